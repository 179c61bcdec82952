//! Buffers of 16-byte texels that shaders read: the lights, the light lists and the shadow casters.
//!
//! Each is bound twice, as a storage block and as a storage texel buffer. Devices differ in which is
//! faster and in which can be longer. The specialization constant `TEXEL_FETCH` chooses one.

use ash::vk::{self, BufferUsageFlags as Usage};

use crate::binning::layout::Texel;
use crate::gpu::{Buffer, BufferView, Descriptor, DescriptorSet, Device};
use crate::{Error, ErrorKind, Result};

pub const USAGE: Usage =
    Usage::from_raw(Usage::STORAGE_BUFFER.as_raw() | Usage::STORAGE_TEXEL_BUFFER.as_raw());

/// How many bytes a shader can read through a storage block, and through a texel buffer.
fn readable_bytes(device: &Device) -> [usize; 2] {
    let limits = &device.capabilities.limits;
    let texels = match device.capabilities.texel_fetch {
        true => limits.max_texel_buffer_elements.min(i32::MAX as u32) as usize,
        false => 1,
    };
    [
        limits.max_storage_buffer_range as usize,
        texels * size_of::<Texel>(),
    ]
}

/// Fails if no shader of this device could read `bytes`.
pub fn check_size(device: &Device, contents: &str, bytes: usize, remedy: &str) -> Result<()> {
    if readable_bytes(device).iter().any(|&most| bytes <= most) {
        return Ok(());
    }
    let megabytes = bytes / 1_000_000;
    let problem =
        format!("{contents} need a buffer of {megabytes} MB, more than this device can read");
    Err(Error::new(ErrorKind::Unavailable, problem).with_remedy(remedy))
}

/// Whether shaders read through texel buffers, when the longest buffer has `bytes`. If either way would
/// do, they do if that `is_preferred`.
pub fn use_texel_fetch(device: &Device, is_preferred: bool, bytes: usize) -> bool {
    let [by_block, by_view] = readable_bytes(device);
    bytes <= by_view && (is_preferred || bytes > by_block)
}

/// Binds as much of `buffer` as can be read, as a block at `binding` and as texels at the next.
pub fn bind(
    device: &Device,
    buffer: &Buffer,
    name: &str,
    set: &DescriptorSet,
    binding: u32,
) -> Result<()> {
    let [by_block, by_view] = readable_bytes(device).map(|most| most.min(buffer.size()));
    let view = BufferView::new(buffer, name, vk::Format::R32G32B32A32_UINT, by_view)?;
    set.write(binding, Descriptor::Start(buffer, by_block));
    set.write(binding + 1, Descriptor::Texels(&view));
    Ok(())
}
