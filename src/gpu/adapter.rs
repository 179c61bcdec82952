//! The machine's physical devices: what each can do, and which to use.

use std::ffi::CStr;

use ash::{ext, khr, vk};

use super::RenderDoc;
use super::instance::{Instance, offers};
use super::result::{During, INSTALL_DRIVER};
use super::surface::RawSurface;
use crate::{Error, ErrorKind, Result};

/// What farol uses of Vulkan 1.3.
pub(super) const PARTS_OF_1_3: [&CStr; 5] = [
    khr::dynamic_rendering::NAME,
    khr::synchronization2::NAME,
    khr::maintenance4::NAME,
    ext::shader_demote_to_helper_invocation::NAME,
    ext::extended_dynamic_state::NAME,
];

/// What a device is, and which optional features are in use on it.
#[derive(Clone, Debug)]
pub(crate) struct Capabilities {
    pub name: String,
    pub driver: String,
    pub driver_id: vk::DriverId,
    /// Whether the device is the CPU.
    pub is_software: bool,
    pub limits: vk::PhysicalDeviceLimits,
    /// In bytes.
    pub largest_buffer: u64,
    /// Whether fragment shaders have subgroup quad operations.
    pub quad_operations: bool,
    /// Whether to read buffers through texel views.
    pub texel_fetch: bool,
    /// The greatest anisotropy that a sampler may ask for.
    pub anisotropy: Option<f32>,
    /// How many bits of a timestamp count. Zero if the queue has no timestamps.
    pub timestamp_bits: u32,
}

impl Capabilities {
    /// Forgets everything that Vulkan 1.3 does not guarantee.
    pub(super) fn drop_optional(&mut self) {
        self.quad_operations = false;
        self.texel_fetch = false;
        self.anisotropy = None;
        self.timestamp_bits = 0;
    }
}

/// A physical device.
#[derive(Clone, Debug)]
pub(crate) struct Adapter {
    pub capabilities: Capabilities,
    pub properties: vk::PhysicalDeviceProperties,
    /// Why farol cannot use it, if it cannot.
    pub unusable: Option<String>,
    pub(super) raw: vk::PhysicalDevice,
    pub(super) features: vk::PhysicalDeviceFeatures,
    pub(super) queue_family: u32,
    pub(super) is_portability_subset: bool,
    /// Whether Vulkan 1.3 must be asked for as [`PARTS_OF_1_3`].
    pub(super) hides_1_3: bool,
}

/// Every device, in the order that numbers them.
pub(crate) fn list_adapters() -> Result<Vec<Adapter>> {
    Adapter::all(&Instance::new(false, None)?, None)
}

impl Adapter {
    /// With a surface, a device that cannot present to it is unusable.
    pub(super) fn all(instance: &Instance, surface: Option<&RawSurface>) -> Result<Vec<Self>> {
        // SAFETY: the instance is alive.
        let devices = unsafe { instance.raw.enumerate_physical_devices() }
            .during("vkEnumeratePhysicalDevices")?;
        if devices.is_empty() {
            let error = Error::new(ErrorKind::Unavailable, "no Vulkan device was found");
            return Err(error.with_remedy(INSTALL_DRIVER));
        }
        devices
            .into_iter()
            .map(|raw| Self::examine(&instance.raw, raw, surface))
            .collect()
    }

    fn examine(
        instance: &ash::Instance,
        raw: vk::PhysicalDevice,
        surface: Option<&RawSurface>,
    ) -> Result<Self> {
        // SAFETY: the device came from this instance.
        let (properties, features, families, extensions) = unsafe {
            (
                instance.get_physical_device_properties(raw),
                instance.get_physical_device_features(raw),
                instance.get_physical_device_queue_family_properties(raw),
                instance.enumerate_device_extension_properties(raw),
            )
        };
        let extensions = extensions.during("vkEnumerateDeviceExtensionProperties")?;

        let mut queue = None;
        for (index, family) in (0..).zip(&families) {
            if family.queue_flags.contains(vk::QueueFlags::GRAPHICS)
                && surface.map_or(Ok(true), |surface| surface.accepts(raw, index))?
            {
                queue = Some((index, family.timestamp_valid_bits));
                break;
            }
        }
        // Every feature that `Device` insists on is a required part of Vulkan 1.3.
        let hides_1_3 = hides_1_3(properties.api_version, &extensions);
        let unusable = if properties.api_version < vk::API_VERSION_1_3 && !hides_1_3 {
            Some("it does not have Vulkan 1.3")
        } else if surface.is_some()
            && (queue.is_none() || !offers(&extensions, khr::swapchain::NAME))
        {
            Some("it cannot draw to this window")
        } else if queue.is_none() {
            Some("it has no graphics queue")
        } else {
            None
        };
        let (queue_family, timestamp_bits) = queue.unwrap_or_default();

        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut subgroups = vk::PhysicalDeviceSubgroupProperties::default();
        let mut memory = vk::PhysicalDeviceMaintenance3Properties::default();
        let mut buffers =
            vk::PhysicalDeviceMaintenance4Properties::default().max_buffer_size(u64::MAX);
        if properties.api_version >= vk::API_VERSION_1_2 {
            let mut all = vk::PhysicalDeviceProperties2::default()
                .push_next(&mut driver)
                .push_next(&mut subgroups)
                .push_next(&mut memory);
            if properties.api_version >= vk::API_VERSION_1_3 {
                all = all.push_next(&mut buffers);
            }
            // SAFETY: the device's version has the call and these structures.
            unsafe { instance.get_physical_device_properties2(raw, &mut all) };
        }
        let driver_id = driver.driver_id;
        let driver = [driver.driver_name_as_c_str(), driver.driver_info_as_c_str()].map(text);
        let capabilities = Capabilities {
            name: text(properties.device_name_as_c_str()),
            driver: driver.join(" ").trim().to_owned(),
            driver_id,
            is_software: properties.device_type == vk::PhysicalDeviceType::CPU,
            limits: properties.limits,
            largest_buffer: memory
                .max_memory_allocation_size
                .min(buffers.max_buffer_size),
            quad_operations: has_fragment_quads(&subgroups),
            texel_fetch: true,
            anisotropy: (features.sampler_anisotropy == vk::TRUE)
                .then_some(properties.limits.max_sampler_anisotropy),
            timestamp_bits,
        };
        Ok(Self {
            capabilities,
            properties,
            unusable: unusable.map(str::to_owned),
            raw,
            features,
            queue_family,
            hides_1_3,
            is_portability_subset: offers(&extensions, khr::portability_subset::NAME),
        })
    }

    /// The number of the device that `choice` names, by number or by part of its name. Among
    /// several, or with no choice, it is the usable one that is likely to be fastest.
    pub(crate) fn choose(adapters: &[Self], choice: Option<&str>) -> Result<usize> {
        let wanted = choice.unwrap_or_default().trim().to_lowercase();
        // A long number is part of a name, such as 4090.
        let number = wanted.parse().ok().filter(|&n: &usize| n < 100);
        let found = adapters
            .iter()
            .enumerate()
            .filter(|(index, adapter)| match number {
                Some(number) => *index == number,
                None => adapter.capabilities.name.to_lowercase().contains(&wanted),
            })
            .min_by_key(|(_, adapter)| (adapter.unusable.is_some(), adapter.rank()));
        let Some((index, adapter)) = found else {
            let names = adapters.iter().enumerate();
            let names: Vec<_> = names
                .map(|(index, adapter)| format!("{index} for {}", adapter.capabilities.name))
                .collect();
            return Err(Error::input(
                format!("no device matches \"{wanted}\""),
                format!("Give part of a name, or a number: {}.", names.join(", ")),
            ));
        };
        match &adapter.unusable {
            None => Ok(index),
            Some(reason) => {
                let problem = format!("{} cannot be used: {reason}", adapter.capabilities.name);
                Err(Error::new(ErrorKind::Unavailable, problem).with_remedy(INSTALL_DRIVER))
            }
        }
    }

    fn rank(&self) -> u8 {
        match self.properties.device_type {
            vk::PhysicalDeviceType::DISCRETE_GPU => 0,
            vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
            vk::PhysicalDeviceType::CPU => 3,
            _ => 2,
        }
    }
}

/// RenderDoc calls a 1.3 device 1.2 if it cannot replay buffer addresses there, as on lavapipe. It
/// still offers all that farol uses, as the extensions that 1.3 took in.
fn hides_1_3(version: u32, extensions: &[vk::ExtensionProperties]) -> bool {
    (vk::API_VERSION_1_2..vk::API_VERSION_1_3).contains(&version)
        && RenderDoc::running().is_some()
        && PARTS_OF_1_3.iter().all(|name| offers(extensions, name))
}

fn has_fragment_quads(subgroups: &vk::PhysicalDeviceSubgroupProperties<'_>) -> bool {
    let operations = vk::SubgroupFeatureFlags::BASIC | vk::SubgroupFeatureFlags::QUAD;
    subgroups.subgroup_size >= 4
        && subgroups.supported_operations.contains(operations)
        && (subgroups.supported_stages).contains(vk::ShaderStageFlags::FRAGMENT)
}

fn text<E>(name: Result<&CStr, E>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}
