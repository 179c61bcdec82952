//! The buffer in which shaders count their work: `shaders/common/work.glsl`.

use std::sync::Arc;

use ash::vk::BufferUsageFlags;

use super::layouts::Layouts;
use crate::gpu::{Access, Buffer, Commands, Descriptor, DescriptorSet, Device, Readback};
use crate::{Error, ErrorKind, Result};

/// In the order of the shader's `WORK_` constants.
pub type Totals = [u64; 6];

pub struct WorkCounters {
    buffer: Buffer,
    pub totals: Readback<Totals>,
}

impl WorkCounters {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        if !Layouts::can_count_work(device) {
            let problem =
                "this device's shaders cannot have one more buffer, to count their work in";
            return Err(
                Error::new(ErrorKind::Unavailable, problem).with_remedy("Use another device.")
            );
        }
        let (name, bytes) = ("work counters", size_of::<Totals>() + size_of::<u64>());
        Ok(Self {
            buffer: Buffer::storage(device, name, bytes, BufferUsageFlags::empty())?,
            totals: Readback::new(device, name)?,
        })
    }

    /// Zeroes the counters, and puts them in the frame's set.
    pub fn begin(&self, commands: &mut Commands, frame_set: &DescriptorSet) {
        frame_set.write(4, Descriptor::Storage(&self.buffer));
        commands.uses(&self.buffer, Access::TRANSFER_WRITE);
        commands.fill_buffer(&self.buffer, 0..self.buffer.size(), 0);
        commands.uses(&self.buffer, Access::SHADER_WRITE);
    }

    pub fn end(&self, commands: &mut Commands) {
        self.totals.copy_from(commands, &self.buffer);
    }
}
