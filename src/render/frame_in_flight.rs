//! The resources that each of the two frames in flight has to itself, so that the CPU can prepare
//! one frame while the device draws the other.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;

use super::draw_list::DrawList;
use super::pipelines::Layouts;
use super::shadows::Shadows;
use super::textures::SampledImage;
use super::uniforms::FrameUniforms;
use super::upload::DynamicBuffer;
use crate::Result;
use crate::gpu::{Commands, Descriptor, DescriptorSet, Device};

pub struct FrameInFlight {
    pub commands: Commands,
    /// Set 0.
    pub set: DescriptorSet,
    pub instances: DynamicBuffer,
    pub sorted_triangles: DynamicBuffer,
    pub shadow_casters: DynamicBuffer,
    shadow_table: DynamicBuffer,
    uniforms: DynamicBuffer,
    /// The generation of the draw list that its buffers hold.
    generation: u64,
}

impl FrameInFlight {
    pub fn new(device: &Arc<Device>, layouts: &Layouts) -> Result<Self> {
        let frame_in_flight = Self {
            generation: 0,
            commands: Commands::new(device, "frame")?,
            set: DescriptorSet::new(&layouts.frame, "frame")?,
            instances: DynamicBuffer::new(device, "instances", Usage::VERTEX_BUFFER)?,
            sorted_triangles: DynamicBuffer::new(device, "sorted triangles", Usage::INDEX_BUFFER)?,
            shadow_casters: DynamicBuffer::new(device, "shadow casters", Usage::VERTEX_BUFFER)?,
            shadow_table: DynamicBuffer::new(device, "shadow table", Usage::STORAGE_BUFFER)?,
            uniforms: DynamicBuffer::new(device, "frame uniforms", Usage::UNIFORM_BUFFER)?,
        };
        frame_in_flight.set.write(
            0,
            Descriptor::Start(&frame_in_flight.uniforms.buffer, size_of::<FrameUniforms>()),
        );
        Ok(frame_in_flight)
    }

    /// Fills the buffers, and returns the number of bytes written. The commands that last used them
    /// must have finished.
    pub fn write(
        &mut self,
        uniforms: &FrameUniforms,
        list: &DrawList,
        sky: &SampledImage,
    ) -> Result<usize> {
        self.set.write(1, sky.descriptor());
        let mut bytes = self.uniforms.write(std::slice::from_ref(uniforms))?;
        if self.generation != list.generation {
            bytes += self.instances.write(&list.instances)?;
            bytes += self.sorted_triangles.write(&list.sorter.triangles)?;
            self.generation = list.generation;
        }
        Ok(bytes)
    }

    /// The same for what the shadows need.
    pub fn write_shadows(&mut self, shadows: &Shadows) -> Result<usize> {
        let bytes = self.shadow_table.write(&shadows.table)?
            + self.shadow_casters.write(&shadows.transforms)?;
        let table = &self.shadow_table.buffer;
        self.set.write(2, Descriptor::Start(table, table.size()));
        self.set.write(3, shadows.descriptor());
        Ok(bytes)
    }
}
