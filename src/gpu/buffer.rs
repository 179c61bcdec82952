//! Buffers, their mapped memory, and texel buffer views.

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};

use super::error::{During, unsupported};
use super::handle::{Owned, Shared};
use super::memory::Memory;
use super::tracker::{HostAccess, Tracker};
use super::{Device, MemoryLocation, format};
use crate::Result;

/// A buffer and its memory. Unless it is `GpuOnly`, it is persistently mapped and host-coherent.
pub(crate) struct Buffer {
    pub(super) handle: Shared<vk::Buffer>,
    pub(super) tracker: Arc<Tracker>,
    size: usize,
    usage: Usage,
    mapped: Option<NonNull<u8>>,
    device: Arc<Device>,
}

// SAFETY: mapped memory can be used from any thread. It is reached only through `bytes` and
// `bytes_mut`, which borrow the buffer in the usual way.
unsafe impl Send for Buffer {}
// SAFETY: as for `Send`.
unsafe impl Sync for Buffer {}

impl Buffer {
    /// The alignment of mapped memory. It is enough to cast the bytes to any vector type.
    const ALIGNMENT: u64 = 64;

    /// `size` is in bytes, and may be zero.
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        size: usize,
        usage: Usage,
        location: MemoryLocation,
    ) -> Result<Self> {
        assert!(!usage.is_empty(), "a buffer needs a usage");
        let largest = device.capabilities.largest_buffer;
        if size as u64 > largest {
            let (needed, largest) = (size >> 20, largest >> 20);
            return Err(unsupported(format!(
                "{name} needs a buffer of {needed} MiB, and this device allows {largest}"
            )));
        }
        // Vulkan does not allow empty buffers, so the least size is that of the largest texel.
        let info = vk::BufferCreateInfo::default()
            .size(size.max(16) as u64)
            .usage(usage);
        // SAFETY: the size is within the device's limits, and the usage is not empty.
        let buffer = unsafe {
            let buffer = device.raw.create_buffer(&info, None);
            Owned::new(device, name, buffer.during("vkCreateBuffer")?)
        };
        let raw = buffer.raw;

        // SAFETY: the buffer belongs to this device.
        let mut requirements = unsafe { device.raw.get_buffer_memory_requirements(raw) };
        requirements.alignment = requirements.alignment.max(Self::ALIGNMENT);
        let memory = Memory::new(device, name, requirements, location, true)?;
        let allocation = &memory.allocation;
        // SAFETY: the memory meets the buffer's requirements, and is freed after the buffer.
        unsafe { (device.raw).bind_buffer_memory(raw, allocation.memory(), allocation.offset()) }
            .during("vkBindBufferMemory")?;
        // Integrated GPUs map even `GpuOnly` memory. Hiding that keeps callers portable to the others.
        let mapped = (allocation.mapped_ptr()).filter(|_| location != MemoryLocation::GpuOnly);
        Ok(Self {
            handle: buffer.share(memory),
            tracker: Arc::default(),
            size,
            usage,
            mapped: mapped.map(NonNull::cast),
            device: device.clone(),
        })
    }

    /// A storage buffer in device-local memory, which can also be filled and copied to and from.
    /// `more_usage` adds to that.
    pub(crate) fn storage(
        device: &Arc<Device>,
        name: &str,
        size: usize,
        more_usage: Usage,
    ) -> Result<Self> {
        let usage = Usage::STORAGE_BUFFER | Usage::TRANSFER_SRC | Usage::TRANSFER_DST | more_usage;
        Self::new(device, name, size, usage, MemoryLocation::GpuOnly)
    }

    pub(super) fn has_finished_a_submission(&self) -> bool {
        self.tracker.has_finished_a_submission(&self.device)
    }

    /// Its address on the device. It needs `SHADER_DEVICE_ADDRESS` usage.
    #[track_caller]
    pub(super) fn address(&self) -> u64 {
        self.check(Usage::SHADER_DEVICE_ADDRESS, 0, 0);
        let info = vk::BufferDeviceAddressInfo::default().buffer(self.handle.raw);
        // SAFETY: the buffer has the usage, and its memory is bound.
        unsafe { self.device.raw.get_buffer_device_address(&info) }
    }

    /// The size in bytes.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// Borrows the contents for reading.
    ///
    /// # Panics
    /// If the buffer is `GpuOnly`, or a submission that uses it has not been waited for.
    #[track_caller]
    pub(crate) fn bytes(&self) -> Mapped<'_, &[u8]> {
        let _access = self.tracker.host_access(&self.device, "the buffer");
        // SAFETY: the memory stays mapped while `self` lives, the guard keeps the device from writing
        // to it, and any bit pattern is a valid byte.
        let bytes = unsafe { self.mapping().as_ref() };
        Mapped { bytes, _access }
    }

    /// Borrows the contents of a buffer that the device can only copy from. It may be doing so.
    ///
    /// # Panics
    /// If the buffer is `GpuOnly`, or has any other usage.
    #[track_caller]
    pub(crate) fn source_bytes(&self) -> &[u8] {
        assert!(self.usage == Usage::TRANSFER_SRC, "the device may write it");
        // SAFETY: the memory stays mapped while `self` lives. Only the host can write to it, and that
        // takes `&mut self`.
        unsafe { self.mapping().as_ref() }
    }

    /// Whether a submission that uses it has yet to be waited for.
    pub(crate) fn is_in_use(&self) -> bool {
        self.tracker.is_in_use(&self.device)
    }

    /// Borrows the contents for writing. Avoid reading them: on a discrete GPU that is very slow.
    ///
    /// # Panics
    /// As [`Self::bytes`] does.
    #[track_caller]
    pub(crate) fn bytes_mut(&mut self) -> Mapped<'_, &mut [u8]> {
        let _access = self.tracker.host_access(&self.device, "the buffer");
        // SAFETY: as in `bytes`. A buffer cannot be cloned, so `&mut self` makes this borrow unique.
        let bytes = unsafe { self.mapping().as_mut() };
        Mapped { bytes, _access }
    }

    #[track_caller]
    fn mapping(&self) -> NonNull<[u8]> {
        let start = self.mapped.expect("a GpuOnly buffer is not mapped");
        NonNull::slice_from_raw_parts(start, self.size)
    }

    /// Panics unless the buffer has `usage`, and holds `size` bytes from `offset`.
    #[track_caller]
    pub(super) fn check(&self, usage: Usage, offset: u64, size: u64) {
        assert!(
            self.usage.contains(usage),
            "the buffer was created without {usage:?} usage"
        );
        assert!(
            (offset.checked_add(size)).is_some_and(|end| end <= self.size as u64),
            "{size} bytes at offset {offset} are past the end of a buffer of {}",
            self.size
        );
    }
}

/// The mapped bytes of a buffer. No commands that use the buffer can be submitted while it lives.
pub(crate) struct Mapped<'a, Bytes> {
    bytes: Bytes,
    _access: HostAccess<'a>,
}

impl<Bytes: Deref<Target = [u8]>> Deref for Mapped<'_, Bytes> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl DerefMut for Mapped<'_, &mut [u8]> {
    fn deref_mut(&mut self) -> &mut [u8] {
        self.bytes
    }
}

/// A storage texel buffer view, through which a shader reads a buffer with `imageLoad`.
#[derive(Clone)]
pub(crate) struct BufferView {
    pub(super) handle: Shared<vk::BufferView>,
    pub(super) tracker: Arc<Tracker>,
}

impl BufferView {
    /// Views the first `bytes` of a buffer that has `STORAGE_TEXEL_BUFFER` usage.
    pub(crate) fn new(
        buffer: &Buffer,
        name: &str,
        format: vk::Format,
        bytes: usize,
    ) -> Result<Self> {
        let (device, bytes) = (&buffer.device, bytes as u64);
        buffer.check(Usage::STORAGE_TEXEL_BUFFER, 0, bytes);
        let texel_size = format::texel_size(format);
        assert!(
            bytes > 0 && bytes.is_multiple_of(texel_size),
            "a view holds a whole number of texels, and at least one"
        );
        let texels = bytes / texel_size;
        let features = device.format_properties(format).buffer_features;
        if texels > device.capabilities.limits.max_texel_buffer_elements.into()
            || !features.contains(vk::FormatFeatureFlags::STORAGE_TEXEL_BUFFER)
        {
            return Err(unsupported(format!(
                "{name} needs a view of {texels} texels of {format:?}, which this device cannot make"
            )));
        }
        let info = vk::BufferViewCreateInfo::default()
            .buffer(buffer.handle.raw)
            .format(format)
            .range(bytes);
        // SAFETY: the usage, range and format were checked, and the view keeps the buffer alive.
        let view = unsafe {
            let view = device.raw.create_buffer_view(&info, None);
            Owned::new(device, name, view.during("vkCreateBufferView")?)
        };
        Ok(Self {
            handle: view.share(buffer.handle.clone()),
            tracker: buffer.tracker.clone(),
        })
    }
}
