//! What each of the two frames in flight has for itself.

use std::sync::Arc;

use ash::vk::BufferUsageFlags as Usage;

use super::draw_list::DrawList;
use super::pipelines::Layouts;
use super::shadows::Shadows;
use super::textures::Sampled;
use super::uniforms::FrameUniforms;
use super::upload::Stream;
use crate::Result;
use crate::gpu::{Commands, Descriptor, DescriptorSet, Device};

pub struct Slot {
    pub commands: Commands,
    /// Set 0.
    pub set: DescriptorSet,
    pub instances: Stream,
    pub sorted_triangles: Stream,
    pub shadow_casters: Stream,
    shadow_table: Stream,
    uniforms: Stream,
    /// That of the draw list that it holds.
    edition: u64,
}

impl Slot {
    pub fn new(device: &Arc<Device>, layouts: &Layouts) -> Result<Self> {
        let slot = Self {
            edition: 0,
            commands: Commands::new(device, "frame")?,
            set: DescriptorSet::new(&layouts.frame, "frame")?,
            instances: Stream::new(device, "instances", Usage::VERTEX_BUFFER)?,
            sorted_triangles: Stream::new(device, "sorted triangles", Usage::INDEX_BUFFER)?,
            shadow_casters: Stream::new(device, "shadow casters", Usage::VERTEX_BUFFER)?,
            shadow_table: Stream::new(device, "shadow table", Usage::STORAGE_BUFFER)?,
            uniforms: Stream::new(device, "frame uniforms", Usage::UNIFORM_BUFFER)?,
        };
        slot.set.write(
            0,
            Descriptor::Start(&slot.uniforms.buffer, size_of::<FrameUniforms>()),
        );
        Ok(slot)
    }

    /// Fills the slot, once its commands have been waited for, and says how many bytes that took.
    pub fn write(
        &mut self,
        uniforms: &FrameUniforms,
        list: &DrawList,
        sky: &Sampled,
    ) -> Result<usize> {
        self.set.write(1, sky.descriptor());
        let mut bytes = self.uniforms.write(std::slice::from_ref(uniforms))?;
        if self.edition != list.edition {
            bytes += self.instances.write(&list.instances)?;
            bytes += self.sorted_triangles.write(&list.sorter.triangles)?;
            self.edition = list.edition;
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
