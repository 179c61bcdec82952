//! A workaround for lavapipe, which silently ends all of a shader invocation's loops after 65,535
//! iterations in total. Other drivers need none of this.
//!
//! Where the CPU knows how many lights a point can get, it unrolls the loops enough in advance. It
//! cannot know how long a shadow ray takes, the lists that the device is about to bin, or how many
//! layers a pixel blends. So those shaders check for themselves, and set a flag if their iterations ran
//! out. The frame is then drawn again with the loops unrolled further, and if that is not enough it is
//! an error. No light, shadow or layer is lost in silence.

use std::sync::Arc;

use ash::vk;

use crate::gpu::{Buffer, Descriptor, DescriptorSet, Device, MemoryLocation};
use crate::{Error, ErrorKind, Result};

/// The flags of one frame in flight: `LoopWatch` in `shaders/lavapipe.glsl`.
pub struct LoopWatch {
    /// One for vertex shaders and one for fragment shaders, whose writes have no order between them.
    flags: [Buffer; 2],
    /// Whether the frame that may set it already has its loops fully unrolled.
    pub unrolled: bool,
}

impl LoopWatch {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let (usage, location) = (
            vk::BufferUsageFlags::STORAGE_BUFFER,
            MemoryLocation::GpuToCpu,
        );
        let flag = || -> Result<Buffer> {
            let mut flag = Buffer::new(device, "loop watch", size_of::<u32>(), usage, location)?;
            flag.bytes_mut().fill(0);
            Ok(flag)
        };
        Ok(Self {
            flags: [flag()?, flag()?],
            unrolled: false,
        })
    }

    /// Binds the flags at `binding` and at the next.
    pub fn bind(&self, set: &DescriptorSet, binding: u32) {
        for (binding, flag) in (binding..).zip(&self.flags) {
            set.write(binding, Descriptor::Storage(flag));
        }
    }

    /// Whether the frame, which must have finished, ran out of iterations. This clears the flags.
    pub fn take(&mut self) -> Result<bool> {
        let take = |flag: &mut Buffer| std::mem::take(&mut flag.bytes_mut()[0]);
        let exhausted = self.flags.each_mut().map(take) != [0; 2];
        if exhausted && self.unrolled {
            return Err(too_many_iterations());
        }
        Ok(exhausted)
    }
}

pub fn too_many_iterations() -> Error {
    let problem = "one point has more lights with shadows, or more blended layers, than this driver can \
                   take: lavapipe ends a shader's loops after 65,535 iterations";
    Error::new(ErrorKind::Unavailable, problem).with_remedy(
        "Give the lights a `range`, use fewer shadows or blended surfaces, or use another device.",
    )
}
