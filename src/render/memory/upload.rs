//! Getting data to the device: once with an [`Uploader`], or in every frame with a
//! [`DynamicBuffer`].

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;

use crate::Result;
use crate::gpu::{Access, Buffer, Commands, Device, MemoryLocation};
use crate::render::tuning::Techniques;

/// Records copies from staging buffers into device memory, and submits many at a time.
pub struct Uploader {
    pub device: Arc<Device>,
    commands: Commands,
    /// Those of earlier submissions, which were still running when more had to be recorded.
    earlier: Vec<Commands>,
    /// How many bytes have ever been staged.
    pub staged_bytes: usize,
    /// How many bytes have been staged since the last submission. `None` if nothing is being
    /// recorded.
    pending: Option<usize>,
}

impl Uploader {
    /// A large model is not staged all at once, which would double its memory.
    const MOST_STAGED_BYTES: usize = 64 << 20;

    pub fn new(device: &Arc<Device>) -> Result<Self> {
        Ok(Self {
            device: device.clone(),
            commands: Commands::new(device, "uploads")?,
            earlier: Vec::new(),
            staged_bytes: 0,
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
        self.staged_bytes += size;
        self.record(size, |commands| copy(commands, &staging))
    }

    /// Starts a recording, without waiting for the device.
    fn begin(&mut self) -> Result<()> {
        if self.commands.may_be_running() {
            let finished = self.earlier.iter().position(|old| !old.may_be_running());
            let next = match finished {
                Some(index) => self.earlier.swap_remove(index),
                None => Commands::new(&self.device, "uploads")?,
            };
            self.earlier
                .push(std::mem::replace(&mut self.commands, next));
        }
        self.commands.begin()
    }

    /// Records commands that keep `size` bytes alive until they have run.
    pub fn record(&mut self, size: usize, record: impl FnOnce(&mut Commands)) -> Result<()> {
        if self.pending.is_none() {
            self.begin()?;
        }
        self.commands.label("upload", record);
        let pending = *self.pending.insert(self.pending.unwrap_or(0) + size);
        if pending > Self::MOST_STAGED_BYTES {
            self.finish()?;
        }
        Ok(())
    }

    /// Makes a buffer in device memory that holds `pieces`, one after another, for the use `read_by`.
    /// It never changes, so that use is declared here once and for all.
    pub fn buffer(
        &mut self,
        name: &str,
        pieces: &[&[u8]],
        usage: vk::BufferUsageFlags,
        read_by: Access,
    ) -> Result<Buffer> {
        let size = pieces.iter().map(|piece| piece.len()).sum();
        let usage = usage | vk::BufferUsageFlags::TRANSFER_DST;
        let buffer = Buffer::new(&self.device, name, size, usage, MemoryLocation::GpuOnly)?;
        self.upload(pieces, |commands, staging| {
            let region = vk::BufferCopy::default().size(size as u64);
            commands.uses(&buffer, Access::TRANSFER_WRITE);
            commands.copy_buffer(staging, &buffer, region);
            commands.uses(&buffer, read_by);
        })?;
        Ok(buffer)
    }

    /// Starts what has been staged. Any frame that is submitted later sees the result.
    pub fn submit(&mut self) -> Result<()> {
        (self.pending.take()).map_or(Ok(()), |_| self.commands.submit(&[], &[]))
    }

    /// Runs what has been staged, and waits for it.
    pub fn finish(&mut self) -> Result<()> {
        self.submit()?;
        self.earlier.iter_mut().try_for_each(Commands::wait)?;
        self.commands.wait()
    }
}

/// A buffer that the CPU writes again and again, and that grows when it must. A frame that reads it
/// must have finished before it is next written.
pub struct DynamicBuffer {
    mapped: Buffer,
    /// If uploads are staged, the copy in device memory that the device reads.
    device_local: Option<Buffer>,
    /// How many bytes this frame has written to `mapped`.
    pending: usize,
    device: Arc<Device>,
    name: &'static str,
    usage: vk::BufferUsageFlags,
}

impl DynamicBuffer {
    pub fn new(
        device: &Arc<Device>,
        name: &'static str,
        usage: vk::BufferUsageFlags,
        techniques: &Techniques,
    ) -> Result<Self> {
        // A buffer that is only copied from is itself a staging buffer.
        let staged = techniques.stage_uploads && usage != vk::BufferUsageFlags::TRANSFER_SRC;
        Self::with_size(device, name, usage, staged, 4096)
    }

    fn with_size(
        device: &Arc<Device>,
        name: &'static str,
        usage: vk::BufferUsageFlags,
        staged: bool,
        size: usize,
    ) -> Result<Self> {
        let (from, to) = (
            vk::BufferUsageFlags::TRANSFER_SRC,
            vk::BufferUsageFlags::TRANSFER_DST,
        );
        let device_local = || Buffer::new(device, name, size, usage | to, MemoryLocation::GpuOnly);
        Ok(Self {
            mapped: match staged {
                true => Buffer::new(device, "staging", size, from, MemoryLocation::CpuToGpu)?,
                false => Buffer::new(device, name, size, usage, MemoryLocation::CpuToGpu)?,
            },
            device_local: staged.then(device_local).transpose()?,
            pending: 0,
            device: device.clone(),
            name,
            usage,
        })
    }

    /// The buffer that the device reads.
    pub fn buffer(&self) -> &Buffer {
        self.device_local.as_ref().unwrap_or(&self.mapped)
    }

    /// Makes the buffer at least `bytes` long, and returns whether it had to be replaced.
    pub fn reserve(&mut self, bytes: usize) -> Result<bool> {
        let grows = bytes > self.mapped.size();
        if grows {
            // The extra quarter means that a size which varies a little does not cause another
            // allocation.
            let size = (bytes + bytes / 4).next_multiple_of(4096);
            let staged = self.device_local.is_some();
            *self = Self::with_size(&self.device, self.name, self.usage, staged, size)?;
        }
        Ok(grows)
    }

    /// Replaces the contents with the `bytes` that `write` produces.
    pub fn fill(&mut self, bytes: usize, write: impl FnOnce(&mut [u8])) -> Result<()> {
        self.reserve(bytes)?;
        write(&mut self.mapped.bytes_mut()[..bytes]);
        self.pending = bytes;
        Ok(())
    }

    /// Gives `write` the whole buffer. It returns how many bytes of it are the new contents.
    pub fn fill_up_to(&mut self, write: impl FnOnce(&mut [u8]) -> usize) {
        let size = self.mapped.size();
        self.pending = write(&mut self.mapped.bytes_mut()[..size]).min(size);
    }

    /// Replaces the contents, and returns the number of bytes written.
    pub fn write<T: Pod>(&mut self, items: &[T]) -> Result<usize> {
        let bytes = bytemuck::cast_slice(items);
        self.fill(bytes.len(), |out| out.copy_from_slice(bytes))?;
        Ok(bytes.len())
    }

    /// Leaves the contents as they are, so that this frame has nothing to upload.
    pub fn keep(&mut self) {
        self.pending = 0;
    }

    /// The copy to device memory of what was last written, if uploads are staged.
    pub fn upload(&self) -> Option<Upload<'_>> {
        Upload::new(
            &self.mapped,
            0,
            self.device_local.as_ref()?,
            0,
            self.pending,
        )
    }
}

/// A copy from mapped memory to device memory, which the frame's first pass makes.
pub struct Upload<'a> {
    pub from: &'a Buffer,
    pub to: &'a Buffer,
    pub region: vk::BufferCopy,
}

impl<'a> Upload<'a> {
    /// Each buffer is followed by an offset in it. There is no upload of 0 `bytes`.
    pub fn new(
        from: &'a Buffer,
        source: usize,
        to: &'a Buffer,
        destination: usize,
        bytes: usize,
    ) -> Option<Self> {
        let region = vk::BufferCopy {
            src_offset: source as u64,
            dst_offset: destination as u64,
            size: bytes as u64,
        };
        (bytes > 0).then_some(Self { from, to, region })
    }
}
