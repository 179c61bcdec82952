//! Converts a `VkResult` into an error that names the failed call and suggests a remedy.

use std::env::consts::OS;

use ash::prelude::VkResult;
use ash::vk;

use super::device::loader::driver_advice;
use crate::{Error, ErrorKind, Result};

/// An error for a missing or unsuitable driver, with advice for this operating system.
pub(super) fn driver_unavailable(problem: impl Into<String>) -> Error {
    Error::new(ErrorKind::Unavailable, problem.into()).with_remedy(driver_advice(OS))
}

/// An error for a request that the device cannot meet.
pub(super) fn unsupported(problem: String) -> Error {
    Error::new(ErrorKind::Unavailable, problem)
        .with_remedy("Make the scene or the picture smaller, or use another device.")
}

/// Adds the name of the Vulkan call to a failed result: `result.during("vkCreateImage")`.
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
            driver_advice(OS),
        ),
        vk::Result::ERROR_INITIALIZATION_FAILED => (
            ErrorKind::Unavailable,
            "the Vulkan driver could not start",
            driver_advice(OS),
        ),
        vk::Result::ERROR_LAYER_NOT_PRESENT => (
            ErrorKind::Unavailable,
            "the validation layer is installed, but could not be loaded",
            "Run again with VK_LOADER_DEBUG=error in the environment to see why.",
        ),
        _ => (
            ErrorKind::Vulkan,
            "a Vulkan call failed",
            "Update the driver, or try another device from `farol devices`.",
        ),
    };
    Error::new(kind, format!("{problem} ({call} gave {code:?})")).with_remedy(remedy)
}
