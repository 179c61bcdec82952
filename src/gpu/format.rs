//! Facts about image formats that Vulkan has no query for.

use ash::vk::{self, Format as F};

pub(super) fn aspect(format: F) -> vk::ImageAspectFlags {
    match format {
        F::D16_UNORM | F::X8_D24_UNORM_PACK32 | F::D32_SFLOAT => vk::ImageAspectFlags::DEPTH,
        _ => vk::ImageAspectFlags::COLOR,
    }
}

/// The size of one texel in bytes.
///
/// # Panics
/// If the format is not in this table. Add it when farol starts to use it.
pub(super) fn texel_size(format: F) -> u64 {
    match format {
        F::R8_UNORM => 1,
        F::R16_UNORM | F::R16_SFLOAT | F::D16_UNORM => 2,
        F::R8G8B8A8_UNORM | F::R8G8B8A8_SRGB | F::B8G8R8A8_UNORM | F::B8G8R8A8_SRGB => 4,
        F::R32_UINT | F::R32_SFLOAT | F::D32_SFLOAT | F::X8_D24_UNORM_PACK32 => 4,
        F::R16G16_SFLOAT | F::B10G11R11_UFLOAT_PACK32 | F::E5B9G9R9_UFLOAT_PACK32 => 4,
        F::R16G16B16A16_UNORM | F::R16G16B16A16_SFLOAT | F::R32G32_UINT | F::R32G32_SFLOAT => 8,
        F::R32G32B32A32_UINT | F::R32G32B32A32_SFLOAT => 16,
        _ => panic!("the texel size of {format:?} is not known"),
    }
}
