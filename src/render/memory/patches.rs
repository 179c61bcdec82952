//! Bringing an array in device memory up to date, by copying only the items that have changed.

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::{Pod, bytes_of};

use super::index_set::IndexSet;
use super::upload::{DynamicBuffer, Upload};
use crate::Result;
use crate::gpu::Buffer;
use crate::render::setup::Setup;

/// The changes that one frame makes to one array. The copies wait for the earlier frames that read the
/// array, on the device, so the host never has to.
pub struct Patches {
    staging: DynamicBuffer,
    copies: Vec<vk::BufferCopy>,
}

impl Patches {
    /// A copy has a cost of its own, so one goes on over a gap of up to this many bytes.
    const LONGEST_GAP: u64 = 1024;

    pub fn new(setup: &Setup, name: &'static str) -> Result<Self> {
        let staging =
            DynamicBuffer::new(&setup.device, name, Usage::TRANSFER_SRC, &setup.techniques)?;
        Ok(Self {
            staging,
            copies: Vec::new(),
        })
    }

    /// Leaves this frame with no changes.
    pub fn clear(&mut self) {
        self.copies.clear();
    }

    /// Stages the `item` at each index in `stale`, which is emptied. Returns the number of bytes.
    pub fn write<T: Pod>(
        &mut self,
        stale: &mut IndexSet,
        item: impl Fn(usize) -> T,
    ) -> Result<usize> {
        let size = size_of::<T>() as u64;
        let end = |copy: &vk::BufferCopy| copy.src_offset + copy.size;
        self.copies.clear();
        for &index in stale.sorted() {
            let offset = u64::from(index) * size;
            match self.copies.last_mut() {
                Some(last) if offset <= last.dst_offset + last.size + Self::LONGEST_GAP => {
                    last.size = offset + size - last.dst_offset;
                }
                _ => self.copies.push(vk::BufferCopy {
                    src_offset: self.copies.last().map_or(0, end),
                    dst_offset: offset,
                    size,
                }),
            }
        }
        let bytes = self.copies.last().map_or(0, end) as usize;
        let indices = (self.copies.iter())
            .flat_map(|copy| copy.dst_offset / size..(copy.dst_offset + copy.size) / size);
        self.staging.fill(bytes, |out| {
            for (out, index) in out.chunks_exact_mut(size as usize).zip(indices) {
                out.copy_from_slice(bytes_of(&item(index as usize)));
            }
        })?;
        stale.clear();
        Ok(bytes)
    }

    pub fn uploads<'a>(&'a self, to: &'a Buffer) -> impl Iterator<Item = Upload<'a>> {
        let from = self.staging.buffer();
        (self.copies.iter()).map(move |&region| Upload { from, to, region })
    }
}
