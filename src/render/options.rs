//! What a caller chooses once for a renderer.

use crate::gpu::{Capabilities, DeviceOptions};

/// How a renderer is set up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// A device's number, or part of its name. Without one, the best is used.
    pub device: Option<String>,
    /// Turns on the validation layer, with synchronization checks. Any message is an error.
    pub validate: bool,
    /// If false, every light is evaluated at every pixel: slowly, for the same picture.
    pub culling: bool,
    /// Samples for each pixel: 1 or 4.
    pub samples: u32,
    /// Uses none of Vulkan's optional features, whatever this one offers.
    pub fallback: bool,
    /// The kind of device to tune for. Without one, the device's own kind is used.
    pub tuning: Option<Tuning>,
    /// Where lights are moved, culled and binned. Without a choice, the tuning and the number of
    /// lights decide.
    pub binning: Option<Binning>,
    /// How shadow rays are traced. Without a choice, that is by queries under the GPU tuning, if the
    /// device has them.
    pub rays: Option<Rays>,
    /// The side of the lights' screen tiles: a multiple of 4 from 8 to 32,768 pixels. Without one, each
    /// frame chooses. If the binner cannot have that size, it takes the next larger that it can, and
    /// [`Stats::tile_sizes`](crate::Stats::tile_sizes) says which.
    pub tile_size: Option<u32>,
    /// Whether the depth of opaque surfaces is drawn before they are lit. Without a choice, each frame
    /// weighs its lights against its triangles.
    pub depth_prepass: Option<bool>,
    /// The shaders of `--shaders`.
    pub(crate) shaders: crate::gpu::ShaderOverrides,
}

impl Options {
    pub(crate) const TILE_SIZES: &str = "use a multiple of 4 from 8 to 32768";

    pub(crate) fn is_tile_size(size: u32) -> bool {
        (8..=32_768).contains(&size) && size.is_multiple_of(4)
    }

    pub(crate) fn for_device(&self) -> DeviceOptions {
        DeviceOptions {
            choice: self.device.clone(),
            validate: self.validate,
            fallback: self.fallback,
            without_ray_queries: self.rays == Some(Rays::Bvh),
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            device: None,
            validate: false,
            culling: true,
            samples: 4,
            fallback: false,
            tuning: None,
            binning: None,
            rays: None,
            tile_size: None,
            depth_prepass: None,
            shaders: Default::default(),
        }
    }
}

/// The kind of device that a renderer's choices of technique are made for.
///
/// Either tuning runs on any device and gives the same picture, so only the speed differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tuning {
    /// For a graphics card, where arithmetic is cheap and the CPU sets the pace.
    Gpu,
    /// For a driver that runs shaders on the CPU, such as Mesa's lavapipe.
    Software,
}

impl Tuning {
    /// The word that `--tuning` takes: `gpu` or `software`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gpu => "gpu",
            Self::Software => "software",
        }
    }

    /// The tuning that a device gets unless [`Options::tuning`] says otherwise.
    pub(crate) fn default_for(device: &Capabilities) -> Self {
        if device.is_software {
            Self::Software
        } else {
            Self::Gpu
        }
    }
}

/// Where lights are moved, culled and sorted into screen tiles. The picture is the same either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binning {
    /// In compute passes. The lights are uploaded once, so a frame costs the CPU next to nothing.
    Device,
    /// On all the CPU's cores, which is the faster way under a software driver.
    Host,
}

impl Binning {
    /// The word that `--binning` takes: `device` or `host`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Device => "device",
            Self::Host => "host",
        }
    }
}

/// How shadow rays are traced. The picture is the same either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rays {
    /// With Vulkan's ray queries, which use a GPU's ray tracing hardware.
    Queries,
    /// Through farol's own bounding volume hierarchy, on any device.
    Bvh,
}

impl Rays {
    /// The word that `--rays` takes: `queries` or `bvh`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Queries => "queries",
            Self::Bvh => "bvh",
        }
    }

    /// What a device gets unless [`Options::rays`] says otherwise.
    pub(crate) fn default_for(device: &Capabilities, tuning: Tuning) -> Self {
        match device.ray_queries && tuning == Tuning::Gpu {
            true => Self::Queries,
            false => Self::Bvh,
        }
    }
}
