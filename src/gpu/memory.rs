//! A piece of device memory, which goes back to the allocator when it is dropped.

use std::sync::Arc;

use ash::vk;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme};

use super::Device;
use super::device::allocator::allocation_failure;
use crate::Result;
use crate::error::lock;

/// The memory of one buffer or image.
pub(super) struct Memory {
    pub allocation: Allocation,
    device: Arc<Device>,
}

impl Memory {
    /// `linear` is true for buffers. `CpuToGpu` prefers device-local memory that the host can map,
    /// and falls back to system memory when there is none left.
    pub(super) fn new(
        device: &Arc<Device>,
        name: &str,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Self> {
        let desc = AllocationCreateDesc {
            name,
            requirements,
            location,
            linear,
            allocation_scheme: AllocationScheme::GpuAllocatorManaged,
        };
        let allocation = lock(&device.allocator).allocate(&desc);
        Ok(Self {
            allocation: allocation.map_err(allocation_failure)?,
            device: device.clone(),
        })
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // `free` fails only if the allocation came from another allocator, which it did not.
        let _ = lock(&self.device.allocator).free(std::mem::take(&mut self.allocation));
    }
}
