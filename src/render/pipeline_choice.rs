//! Which pipeline, and which lights, a surface is drawn with in one frame.

use std::ops::Range;

use super::gpu_scene::{Batch, MaterialPass};
use super::light_buffer::LightBinding;
use super::pipelines::PipelineKey;
use super::specialization::{AlphaMode, Output, SceneConstants, Specialization};
use super::targets::Formats;
use crate::gpu::DescriptorSet;
use crate::scene::Scene;

/// Everything that the choice depends on, apart from the surface itself.
pub struct PipelineChoice<'a> {
    pub scene: &'a Scene,
    pub constants: SceneConstants,
    pub output: Output,
    pub formats: Formats,
    pub fragment_lights: Option<LightBinding<'a>>,
    pub vertex_lights: Option<LightBinding<'a>>,
}

impl<'a> PipelineChoice<'a> {
    /// Returns a material pass's pipeline, the descriptor set of its light buffer, and its range of
    /// the listed lights.
    pub fn of(
        &self,
        batch: &Batch,
        pass: &MaterialPass,
    ) -> (PipelineKey, &'a DescriptorSet, Range<u32>) {
        let mut surface = pass.constants;
        if pass.blends() && !self.output.is_light() {
            // A normal or a count cannot be blended, so the nearest surface shows its own.
            surface.alpha = AlphaMode::Opaque as u32;
        }
        let per_vertex = surface.per_vertex != 0;
        let binding = if per_vertex {
            self.vertex_lights
        } else {
            self.fragment_lights
        };
        let binding = binding.expect("the lights of every visible batch were uploaded");
        let in_quads = !per_vertex && surface.lines == 0;
        let (lights, quads, listed) = binding.for_object(self.scene, batch.object, in_quads);
        let key = PipelineKey::Surface {
            formats: self.formats,
            constants: Specialization {
                scene: self.constants,
                surface,
                lights,
                device: binding.device,
            },
            quads,
        };
        (key, binding.set, listed)
    }
}
