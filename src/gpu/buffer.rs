//! Buffers, and views that read them as texels.

use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk;

use super::memory::Memory;
use super::owned::{Owned, Shared};
use super::result::During;
use super::{Device, MemoryLocation};
use crate::{Error, ErrorKind, Result};

/// A buffer and its memory. Unless it is `GpuOnly`, it is always mapped, and coherent.
pub(crate) struct Buffer {
    pub(super) handle: Shared<vk::Buffer>,
    size: usize,
    mapped: Option<NonNull<u8>>,
    device: Arc<Device>,
}

// SAFETY: the mapping belongs to no thread, and is reached only through `bytes` and `bytes_mut`,
// which follow the rules of borrowing.
unsafe impl Send for Buffer {}
// SAFETY: as for `Send`.
unsafe impl Sync for Buffer {}

impl Buffer {
    /// Enough to cast the mapped bytes to any vector type.
    const ALIGNMENT: u64 = 64;

    /// `size` may be zero.
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        size: usize,
        usage: vk::BufferUsageFlags,
        location: MemoryLocation,
    ) -> Result<Self> {
        let largest = device.capabilities.largest_buffer;
        if size as u64 > largest {
            let (needed, largest) = (size >> 20, largest >> 20);
            let problem =
                format!("{name} needs a buffer of {needed} MiB, and this device allows {largest}");
            return Err(Error::new(ErrorKind::Unavailable, problem)
                .with_remedy("Make the scene or the picture smaller, or use another device."));
        }
        // Vulkan has no empty buffers, and a view needs a whole texel.
        let info = vk::BufferCreateInfo::default()
            .size(size.max(16) as u64)
            .usage(usage);
        // SAFETY: `info` is complete, and its size is not zero.
        let raw = unsafe { device.raw.create_buffer(&info, None) }.during("vkCreateBuffer")?;
        let buffer = Owned::new(device, name, raw);

        // SAFETY: the buffer is this device's.
        let mut requirements = unsafe { device.raw.get_buffer_memory_requirements(raw) };
        requirements.alignment = requirements.alignment.max(Self::ALIGNMENT);
        let memory = Memory::new(device, name, requirements, location, true)?;
        let allocation = &memory.allocation;
        // SAFETY: the memory meets the buffer's requirements, and lives as long as it does.
        unsafe { (device.raw).bind_buffer_memory(raw, allocation.memory(), allocation.offset()) }
            .during("vkBindBufferMemory")?;
        // Some devices can map all their memory. Code that relied on that would fail on others.
        let mapped = (allocation.mapped_ptr()).filter(|_| location != MemoryLocation::GpuOnly);
        Ok(Self {
            handle: buffer.share(memory),
            size,
            mapped: mapped.map(NonNull::cast),
            device: device.clone(),
        })
    }

    /// In bytes.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// The contents, once the commands that write them have been waited for.
    ///
    /// # Panics
    /// If the buffer is `GpuOnly`.
    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: `size` bytes stay mapped as long as `self`, and any value is a valid byte.
        unsafe { self.mapping().as_ref() }
    }

    /// The contents, to write while no submitted commands use them. Reading them back is slow on a
    /// discrete device.
    ///
    /// # Panics
    /// If the buffer is `GpuOnly`.
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `bytes`. A buffer cannot be cloned, so the borrow is the only one.
        unsafe { self.mapping().as_mut() }
    }

    fn mapping(&self) -> NonNull<[u8]> {
        let start = self.mapped.expect("a GpuOnly buffer is not mapped");
        NonNull::slice_from_raw_parts(start, self.size)
    }
}

/// A buffer, seen as a row of texels.
#[derive(Clone)]
pub(crate) struct BufferView(pub(super) Shared<vk::BufferView>);

impl BufferView {
    /// A view of the first `bytes`, which are at most `max_texel_buffer_elements` texels. The
    /// buffer needs `STORAGE_TEXEL_BUFFER` usage.
    pub(crate) fn new(
        buffer: &Buffer,
        name: &str,
        format: vk::Format,
        bytes: usize,
    ) -> Result<Self> {
        let device = &buffer.device;
        let info = vk::BufferViewCreateInfo::default()
            .buffer(buffer.handle.raw)
            .format(format)
            .range(bytes as u64);
        // SAFETY: the buffer has memory, and the view keeps it alive.
        let raw =
            unsafe { device.raw.create_buffer_view(&info, None) }.during("vkCreateBufferView")?;
        let view = Owned::new(device, name, raw);
        Ok(Self(view.share(buffer.handle.clone())))
    }
}
