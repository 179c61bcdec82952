//! The resources that each of the two frames in flight has to itself, so that the CPU can prepare
//! one frame while the device draws the other.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;

use super::draw_list::DrawList;
use super::loop_watch::LoopWatch;
use super::pipelines::Layouts;
use super::shadows::Shadows;
use super::skinning::Skinning;
use super::textures::SampledImage;
use super::tuning::Techniques;
use super::uniforms::FrameUniforms;
use super::upload::DynamicBuffer;
use crate::Result;
use crate::gpu::{Buffer, Commands, Descriptor, DescriptorSet, Device};

pub struct FrameInFlight {
    pub commands: Commands,
    /// Set 0.
    pub set: DescriptorSet,
    /// The same for blended surfaces, with the fragment lists in place of the fragment shader's flag.
    /// A shader may be limited to four storage buffers, so they do not have a binding of their own.
    pub blending_set: DescriptorSet,
    pub instances: DynamicBuffer,
    pub sorted_triangles: DynamicBuffer,
    pub loop_watch: LoopWatch,
    /// Set 1 of the skinning pass, and the joint matrices and morph weights in it.
    pub pose_set: DescriptorSet,
    poses: DynamicBuffer,
    /// The top level of the shadow casters, on its way to their buffer.
    caster_staging: DynamicBuffer,
    uniforms: DynamicBuffer,
    /// The generation of the draw list that its buffers hold.
    generation: u64,
}

impl FrameInFlight {
    pub fn new(
        device: &Arc<Device>,
        layouts: &Layouts,
        skinning: &Skinning,
        techniques: &Techniques,
    ) -> Result<Self> {
        let buffer = |name, usage| DynamicBuffer::new(device, name, usage, techniques);
        let frame = Self {
            generation: 0,
            commands: Commands::new(device, "frame")?,
            set: DescriptorSet::new(&layouts.frame, "frame")?,
            blending_set: DescriptorSet::new(&layouts.frame, "frame, for blending")?,
            instances: buffer("instances", Usage::VERTEX_BUFFER)?,
            sorted_triangles: buffer("sorted triangles", Usage::INDEX_BUFFER)?,
            loop_watch: LoopWatch::new(device)?,
            pose_set: DescriptorSet::new(&skinning.pose_layout, "poses")?,
            poses: buffer("poses", Usage::STORAGE_BUFFER)?,
            caster_staging: buffer("staging for shadow casters", Usage::TRANSFER_SRC)?,
            uniforms: buffer("frame uniforms", Usage::UNIFORM_BUFFER)?,
        };
        for set in [&frame.set, &frame.blending_set] {
            set.write(
                0,
                Descriptor::Start(frame.uniforms.buffer(), size_of::<FrameUniforms>()),
            );
            frame.loop_watch.bind(set, 2);
        }
        Ok(frame)
    }

    /// Fills the buffers, and returns the number of bytes written. The commands that last used them
    /// must have finished.
    pub fn write(
        &mut self,
        uniforms: &FrameUniforms,
        list: &DrawList,
        sky: &SampledImage,
        shadows: &Shadows,
    ) -> Result<usize> {
        self.set.write(1, sky.descriptor());
        let mut bytes = self.uniforms.write(std::slice::from_ref(uniforms))?;
        bytes += shadows.stage(&mut self.caster_staging)?;
        if self.generation != list.generation {
            bytes += self.instances.write(&list.instances)?;
            bytes += self.sorted_triangles.write(&list.sorter.triangles)?;
            self.generation = list.generation;
        }
        Ok(bytes)
    }

    /// Prepares [`Self::blending_set`].
    pub fn bind_fragment_lists(&self, lists: &Buffer, sky: &SampledImage) {
        self.blending_set.write(1, sky.descriptor());
        self.blending_set.write(3, Descriptor::Storage(lists));
    }

    /// Like [`Self::write`], for the poses, if this frame has any.
    pub fn write_poses(&mut self, skinning: &Skinning) -> Result<usize> {
        if !skinning.is_due() {
            return Ok(0);
        }
        let bytes = self.poses.write(&skinning.poses)?;
        self.pose_set
            .write(0, Descriptor::Storage(self.poses.buffer()));
        Ok(bytes)
    }

    /// Records the copies to device memory of what has just been written.
    pub fn record_upload(&mut self, shadows: &mut Shadows) {
        shadows.record_upload(&mut self.commands, &self.caster_staging);
        for buffer in [
            &mut self.uniforms,
            &mut self.instances,
            &mut self.poses,
            &mut self.sorted_triangles,
        ] {
            buffer.record_upload(&mut self.commands);
        }
    }
}
