//! The flags by which shaders report that they ran out of iterations.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Type, ShaderStageFlags as Stages};

use super::fit::{LoopLimit, iterations};
use crate::gpu::{Access, Buffer, Commands, Descriptor, DescriptorSet, Device, MemoryLocation};
use crate::{Error, ErrorKind, Result};

/// The flags of one frame in flight: `LoopWatch` in `shaders/software/loop_limit.glsl`.
pub struct LoopWatch {
    /// One for vertex shaders and one for fragment shaders, whose writes have no order between them.
    /// A driver without a limit has none.
    flags: Vec<Buffer>,
    /// Whether the frame already had its loops fully unrolled.
    was_unrolled: bool,
}

impl LoopWatch {
    /// The bindings of the flags, from this number on in the frame's set.
    const FIRST_BINDING: u32 = 5;
    pub const BINDINGS: [(Type, Stages); 2] = [
        (Type::STORAGE_BUFFER, Stages::VERTEX),
        (Type::STORAGE_BUFFER, Stages::FRAGMENT),
    ];

    pub fn bindings(device: &Device) -> &'static [(Type, Stages)] {
        iterations(&device.capabilities).map_or(&[], |_| &Self::BINDINGS)
    }

    pub fn new(device: &Arc<Device>, frame_set: &DescriptorSet) -> Result<Self> {
        let flag = |(binding, _)| -> Result<Buffer> {
            let (usage, location) = (
                vk::BufferUsageFlags::STORAGE_BUFFER,
                MemoryLocation::GpuToCpu,
            );
            let mut flag = Buffer::new(device, "loop watch", size_of::<u32>(), usage, location)?;
            flag.bytes_mut().fill(0);
            frame_set.write(binding, Descriptor::Storage(&flag));
            Ok(flag)
        };
        let flags = (Self::FIRST_BINDING..)
            .zip(Self::bindings(device))
            .map(flag);
        Ok(Self {
            flags: flags.collect::<Result<_>>()?,
            was_unrolled: false,
        })
    }

    /// Lets the passes that `record` records set the flags, and the CPU read them afterwards.
    pub fn watch(
        &mut self,
        limit: LoopLimit,
        commands: &mut Commands,
        record: impl FnOnce(&mut Commands) -> Result<()>,
    ) -> Result<()> {
        self.was_unrolled = limit.has_run_out;
        (self.flags.iter()).for_each(|flag| commands.uses(flag, Access::SHADER_WRITE));
        record(commands)?;
        (self.flags.iter()).for_each(|flag| commands.uses(flag, Access::HOST_READ));
        Ok(())
    }

    /// Whether the frame, which must have finished, ran out and should be drawn again. It is an error
    /// if that could not help. This clears the flags.
    pub fn check(&mut self, limit: &mut LoopLimit) -> Result<bool> {
        let take = |flag: &mut Buffer| std::mem::take(&mut flag.bytes_mut()[0]);
        let ran_out = self.flags.iter_mut().map(take).sum::<u8>() != 0;
        limit.has_run_out |= ran_out;
        match ran_out && self.was_unrolled {
            true => Err(too_many_iterations()),
            false => Ok(ran_out),
        }
    }
}

pub fn too_many_iterations() -> Error {
    let problem = "one point has more lights with shadows, or more blended layers, than this driver can \
                   take: lavapipe ends a shader's loops after 65,535 iterations";
    Error::new(ErrorKind::Unavailable, problem).with_remedy(
        "Give the lights a `range`, use fewer shadows or blended surfaces, or use another device.",
    )
}
