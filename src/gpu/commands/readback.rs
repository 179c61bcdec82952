//! Reads a small result back from the device without stalling a frame.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;
use bytemuck::Pod;

use crate::Result;
use crate::gpu::{Access, Buffer, Commands, Device, MemoryLocation};

/// A host-visible copy of one value in a device buffer, such as a counter.
///
/// Give each frame in flight its own. The frame records [`Self::copy_from`], and [`Self::latest`]
/// returns the value when that frame's turn comes again and its fence has been waited for.
pub(crate) struct Readback<T> {
    buffer: Buffer,
    /// Whether a copy has been recorded, and not forgotten since.
    is_written: AtomicBool,
    value: PhantomData<T>,
}

impl<T: Pod> Readback<T> {
    pub(crate) fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        let (usage, location) = (vk::BufferUsageFlags::TRANSFER_DST, MemoryLocation::GpuToCpu);
        Ok(Self {
            buffer: Buffer::new(device, name, size_of::<T>(), usage, location)?,
            is_written: AtomicBool::new(false),
            value: PhantomData,
        })
    }

    /// Records a copy of the value at the start of `source`.
    #[track_caller]
    pub(crate) fn copy_from(&self, commands: &mut Commands, source: &Buffer) {
        let region = vk::BufferCopy::default().size(size_of::<T>() as u64);
        commands.uses(source, Access::TRANSFER_READ);
        commands.uses(&self.buffer, Access::TRANSFER_WRITE);
        commands.copy_buffer(source, &self.buffer, region);
        commands.uses(&self.buffer, Access::HOST_READ);
        self.is_written.store(true, Ordering::Relaxed);
    }

    /// Gives up the last value, until another is copied.
    pub(crate) fn forget(&mut self) {
        *self.is_written.get_mut() = false;
    }

    /// The value that was last copied. It never waits: it returns `None` if no copy has been
    /// submitted yet, or if the last one has not been waited for.
    pub(crate) fn latest(&self) -> Option<T> {
        let has_finished =
            self.is_written.load(Ordering::Relaxed) && self.buffer.has_finished_a_submission();
        has_finished.then(|| bytemuck::pod_read_unaligned(&self.buffer.bytes()))
    }
}
