//! `farol devices`: the machine's Vulkan devices.

use std::fmt;

use ash::vk;
use serde::Serialize;

use super::output;
use crate::error::Printable;
use crate::gpu::{self, Adapter};
use crate::{Rays, Result, Tuning};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Entry<'a> {
    number: usize,
    name: &'a str,
    kind: &'static str,
    tuning: &'static str,
    rays: &'static str,
    ray_queries: bool,
    driver: &'a str,
    vulkan: String,
    default: bool,
    unusable: Option<&'a str>,
}

pub(super) fn run(args: &Args) -> Result<()> {
    let adapters = gpu::list_adapters()?;
    let best = Adapter::choose(&adapters, None);
    let entries: Vec<_> = (adapters.iter().enumerate())
        .map(|(number, adapter)| Entry::new(number, adapter, best == Ok(number)))
        .collect();
    if args.json {
        output::print_json(&entries)?;
    } else {
        output::print(entries.iter().map(Entry::to_string).collect::<String>())?;
    }
    // With no usable device, the command fails and says what to install.
    best.map(drop)
}

impl<'a> Entry<'a> {
    fn new(number: usize, adapter: &'a Adapter, default: bool) -> Self {
        let version = adapter.properties.api_version;
        let tuning = Tuning::default_for(&adapter.capabilities);
        Self {
            number,
            name: &adapter.capabilities.name,
            kind: match adapter.properties.device_type {
                vk::PhysicalDeviceType::DISCRETE_GPU => "discrete",
                vk::PhysicalDeviceType::INTEGRATED_GPU => "integrated",
                vk::PhysicalDeviceType::VIRTUAL_GPU => "virtual",
                vk::PhysicalDeviceType::CPU => "software",
                _ => "other",
            },
            tuning: tuning.name(),
            rays: Rays::default_for(&adapter.capabilities, tuning).name(),
            ray_queries: adapter.capabilities.ray_queries,
            driver: &adapter.capabilities.driver,
            vulkan: format!(
                "{}.{}.{}",
                vk::api_version_major(version),
                vk::api_version_minor(version),
                vk::api_version_patch(version)
            ),
            default,
            unusable: adapter.unusable.as_deref(),
        }
    }
}

impl fmt::Display for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if self.default { "  (default)" } else { "" };
        let (name, driver) = (Printable(self.name), Printable(self.driver));
        writeln!(f, "{}: {name}{mark}", self.number)?;
        writeln!(
            f,
            "   {} device, Vulkan {}, {driver}",
            self.kind, self.vulkan
        )?;
        match self.unusable {
            Some(reason) => writeln!(f, "   cannot be used: {reason}"),
            None => {
                let has = if self.ray_queries { "has" } else { "has no" };
                writeln!(
                    f,
                    "   tuning: {}\n   rays: {} (it {has} ray queries)",
                    self.tuning, self.rays
                )
            }
        }
    }
}
