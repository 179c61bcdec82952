//! Vulkan's result codes, as errors that name the call and say what to do.

use ash::prelude::VkResult;
use ash::vk;

use crate::{Error, ErrorKind, Result};

pub(super) const INSTALL_DRIVER: &str = "Install or update your graphics card's Vulkan driver. \
    Mesa has one that needs no card: on Debian and Ubuntu, \
    `sudo apt install libvulkan1 mesa-vulkan-drivers`.";

/// Names the Vulkan call that gave a result.
pub(super) trait During<T> {
    fn during(self, call: &str) -> Result<T>;
}

impl<T> During<T> for VkResult<T> {
    fn during(self, call: &str) -> Result<T> {
        self.map_err(|code| failure(call, code))
    }
}

pub(super) fn failure(call: &str, code: vk::Result) -> Error {
    let (kind, problem, remedy) = match code {
        vk::Result::ERROR_OUT_OF_HOST_MEMORY
        | vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
        | vk::Result::ERROR_OUT_OF_POOL_MEMORY
        | vk::Result::ERROR_MEMORY_MAP_FAILED => (
            ErrorKind::OutOfMemory,
            "out of memory",
            "Close other programs, or try a smaller picture, fewer lights or smaller textures.",
        ),
        vk::Result::ERROR_DEVICE_LOST => (
            ErrorKind::DeviceLost,
            "the device was lost",
            "Try again. A driver resets the device if one frame takes seconds: \
             a smaller picture or fewer lights may help.",
        ),
        vk::Result::ERROR_SURFACE_LOST_KHR => (
            ErrorKind::SurfaceLost,
            "the window's surface was lost",
            "Open the window again.",
        ),
        vk::Result::ERROR_INCOMPATIBLE_DRIVER => (
            ErrorKind::Unavailable,
            "no Vulkan driver was found",
            INSTALL_DRIVER,
        ),
        vk::Result::ERROR_INITIALIZATION_FAILED => (
            ErrorKind::Unavailable,
            "the Vulkan driver could not start",
            INSTALL_DRIVER,
        ),
        _ => (
            ErrorKind::Vulkan,
            "a Vulkan call failed",
            "Update the driver, or try another device from `farol devices`.",
        ),
    };
    Error::new(kind, format!("{problem} ({call} gave {code:?})")).with_remedy(remedy)
}
