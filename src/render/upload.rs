//! Getting data to the device: once through a staging buffer, or in every frame through a mapped one.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;

use crate::Result;
use crate::gpu::{Buffer, Commands, Device, MemoryLocation};

/// Records copies from staging buffers into device memory, and submits them in batches.
pub struct Uploader {
    pub device: Arc<Device>,
    commands: Commands,
    /// How many bytes have been staged since the last submission. `None` if nothing is being
    /// recorded.
    pending: Option<usize>,
}

impl Uploader {
    /// A large model is not staged all at once, which would double its memory.
    const BATCH_BYTES: usize = 64 << 20;

    pub fn new(device: &Arc<Device>) -> Result<Self> {
        Ok(Self {
            device: device.clone(),
            commands: Commands::new(device, "uploads")?,
            pending: None,
        })
    }

    /// Writes `pieces` one after another to a staging buffer, and lets `copy` record the copy from
    /// it.
    pub fn upload(
        &mut self,
        pieces: &[&[u8]],
        copy: impl FnOnce(&mut Commands, &Buffer),
    ) -> Result<()> {
        let size = pieces.iter().map(|piece| piece.len()).sum();
        let usage = vk::BufferUsageFlags::TRANSFER_SRC;
        let mut staging = Buffer::new(
            &self.device,
            "staging",
            size,
            usage,
            MemoryLocation::CpuToGpu,
        )?;
        let mut start = 0;
        for piece in pieces {
            staging.bytes_mut()[start..][..piece.len()].copy_from_slice(piece);
            start += piece.len();
        }
        if self.pending.is_none() {
            self.commands.begin()?;
        }
        self.commands
            .label("upload", |commands| copy(commands, &staging));
        let pending = *self.pending.insert(self.pending.unwrap_or(0) + size);
        if pending > Self::BATCH_BYTES {
            self.finish()?;
        }
        Ok(())
    }

    /// Runs what has been staged, and waits for it.
    pub fn finish(&mut self) -> Result<()> {
        if self.pending.take().is_some() {
            self.commands.submit(&[], &[])?;
            self.commands.wait()?;
        }
        Ok(())
    }
}

/// A mapped buffer that is written again in each frame, and grows when it must.
pub struct DynamicBuffer {
    pub buffer: Buffer,
    device: Arc<Device>,
    name: &'static str,
    usage: vk::BufferUsageFlags,
}

impl DynamicBuffer {
    pub fn new(
        device: &Arc<Device>,
        name: &'static str,
        usage: vk::BufferUsageFlags,
    ) -> Result<Self> {
        Ok(Self {
            buffer: Buffer::new(device, name, 4096, usage, MemoryLocation::CpuToGpu)?,
            device: device.clone(),
            name,
            usage,
        })
    }

    /// Makes the buffer at least `bytes` long, and returns whether it had to be replaced.
    pub fn reserve(&mut self, bytes: usize) -> Result<bool> {
        let grows = bytes > self.buffer.size();
        if grows {
            // The extra quarter means that a size which varies a little does not cause another
            // allocation.
            let size = (bytes + bytes / 4).next_multiple_of(4096);
            let location = MemoryLocation::CpuToGpu;
            self.buffer = Buffer::new(&self.device, self.name, size, self.usage, location)?;
        }
        Ok(grows)
    }

    /// Replaces the contents, and returns the number of bytes written.
    pub fn write<T: Pod>(&mut self, items: &[T]) -> Result<usize> {
        let bytes = bytemuck::cast_slice(items);
        self.reserve(bytes.len())?;
        self.buffer.bytes_mut()[..bytes.len()].copy_from_slice(bytes);
        Ok(bytes.len())
    }
}
