//! The allocator. Vulkan allows few allocations, so gpu-allocator suballocates from large blocks.

use ash::vk;
use gpu_allocator::vulkan::{Allocator, AllocatorCreateDesc};
use gpu_allocator::{AllocationError, AllocationSizes};

use crate::gpu::error::failure;
use crate::{Error, Result};

/// # Safety
/// `device` was created from `physical_device`, which belongs to `instance`, and outlives the result.
/// It has the feature `buffer_device_address` if that is asked for.
pub(in crate::gpu) unsafe fn allocator(
    instance: &ash::Instance,
    device: &ash::Device,
    physical_device: vk::PhysicalDevice,
    buffer_device_address: bool,
) -> Result<Allocator> {
    const MIB: u64 = 1 << 20;
    // Blocks start small and double, so that a small scene takes little memory.
    let allocation_sizes = AllocationSizes::new(16 * MIB, 16 * MIB)
        .with_max_device_memblock_size(256 * MIB)
        .with_max_host_memblock_size(64 * MIB);
    Allocator::new(&AllocatorCreateDesc {
        instance: instance.clone(),
        device: device.clone(),
        physical_device,
        debug_settings: Default::default(),
        buffer_device_address,
        allocation_sizes,
    })
    .map_err(allocation_failure)
}

/// Recovers the `VkResult` from the error's text, which is the only form that gpu-allocator keeps.
pub(in crate::gpu) fn allocation_failure(cause: AllocationError) -> Error {
    let (call, text, otherwise) = match &cause {
        AllocationError::FailedToMap(text) => {
            ("vkMapMemory", &**text, vk::Result::ERROR_MEMORY_MAP_FAILED)
        }
        AllocationError::Internal(text) => ("vkAllocateMemory", &**text, vk::Result::ERROR_UNKNOWN),
        _ => (
            "vkAllocateMemory",
            "",
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
        ),
    };
    let code = [
        vk::Result::ERROR_DEVICE_LOST,
        vk::Result::ERROR_OUT_OF_HOST_MEMORY,
    ]
    .into_iter()
    .find(|code| text.contains(&format!("{code:?}")) || text == code.to_string());
    failure(call, code.unwrap_or(otherwise))
}
