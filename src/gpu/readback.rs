//! Reads a small result back from the device without stalling a frame.

use std::marker::PhantomData;
use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;

use super::{Access, Buffer, Commands, Device, MemoryLocation};
use crate::Result;

/// A host-visible copy of one value in a device buffer, such as a counter.
///
/// Give each frame in flight its own. The frame records [`Self::copy_from`], and [`Self::latest`]
/// returns the value when that frame's turn comes again and its fence has been waited for.
pub(crate) struct Readback<T> {
    buffer: Buffer,
    value: PhantomData<T>,
}

impl<T: Pod> Readback<T> {
    pub(crate) fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        let (usage, location) = (vk::BufferUsageFlags::TRANSFER_DST, MemoryLocation::GpuToCpu);
        Ok(Self {
            buffer: Buffer::new(device, name, size_of::<T>(), usage, location)?,
            value: PhantomData,
        })
    }

    /// Records a copy of the value at `offset` in `source`, with its barriers. `written_by` is the
    /// last write to `source`. The next write to it must wait for [`Access::TRANSFER_READ`].
    #[track_caller]
    pub(crate) fn copy_from(
        &self,
        commands: &mut Commands,
        source: &Buffer,
        offset: usize,
        written_by: Access,
    ) {
        let region = vk::BufferCopy::default()
            .src_offset(offset as u64)
            .size(size_of::<T>() as u64);
        commands.memory_barrier(written_by, Access::TRANSFER_READ);
        commands.copy_buffer(source, &self.buffer, region);
        commands.memory_barrier(Access::TRANSFER_WRITE, Access::HOST_READ);
    }

    /// The value that was last copied. It never waits: it returns `None` if no copy has been
    /// submitted yet, or if the last one has not been waited for.
    pub(crate) fn latest(&self) -> Option<T> {
        let has_finished = self.buffer.has_finished_a_submission();
        has_finished.then(|| bytemuck::pod_read_unaligned(&self.buffer.bytes()))
    }
}
