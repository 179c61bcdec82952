//! What a caller chooses once for a renderer.

use super::{Binning, Tuning};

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
    /// Where lights are moved, culled and binned. Without a choice, the tuning decides.
    pub binning: Option<Binning>,
    /// The shaders of `--shaders`.
    pub(crate) shaders: crate::gpu::ShaderOverrides,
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
            shaders: Default::default(),
        }
    }
}
