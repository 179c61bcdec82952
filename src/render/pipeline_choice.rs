//! Which pipeline, and which lights, a surface is drawn with in one frame.

use super::gpu_scene::{Batch, MaterialPass};
use super::light_loops::LightLoops;
use super::pipelines::PipelineKey;
use super::specialization::{
    AlphaMode, DeviceConstants, Output, SceneConstants, ShadowConstants, Specialization,
};
use super::targets::Formats;
use crate::binning::layout::Group;
use crate::gpu::DescriptorSet;

/// A light buffer, and the loops that read it.
pub type LightBinding<'a> = (&'a DescriptorSet, LightLoops);

/// Everything that the choice depends on, apart from the surface itself.
pub struct PipelineChoice<'a> {
    pub scene: SceneConstants,
    pub shadows: ShadowConstants,
    pub device: DeviceConstants,
    pub output: Output,
    pub formats: Formats,
    /// Whether the driver limits a shader's loops: see `loop_watch`.
    pub limits_loops: bool,
    /// Whether blended surfaces go to the fragment lists.
    pub orders_blending: bool,
    pub fragment_lights: Option<LightBinding<'a>>,
    pub vertex_lights: Option<LightBinding<'a>>,
}

impl<'a> PipelineChoice<'a> {
    /// Returns a material pass's pipeline, and the descriptor set of its light buffer.
    pub fn of(&self, batch: &Batch, pass: &MaterialPass) -> (PipelineKey, &'a DescriptorSet) {
        let mut surface = pass.constants;
        if pass.blends() && !self.output.is_light() {
            // A normal or a count cannot be blended, so the nearest surface shows its own.
            surface.alpha = AlphaMode::Opaque as u32;
        } else if pass.blends() && self.orders_blending {
            surface.alpha = AlphaMode::Ordered as u32;
        }
        let per_vertex = surface.per_vertex != 0;
        let binding = if per_vertex {
            self.vertex_lights
        } else {
            self.fragment_lights
        };
        let (set, loops) = binding.expect("the lights of every visible batch were uploaded");
        let in_quads = !per_vertex && surface.lines == 0;
        let (lights, quads) = loops.for_list(batch.list_kind, in_quads);

        let has_shadows = lights.terms[Group::Shadowed as usize] != 0;
        let mut shadows = if has_shadows {
            self.shadows
        } else {
            ShadowConstants::default()
        };
        // A vertex or a line has one ray, however many samples the picture has.
        shadows.ray_per_sample &= u32::from(in_quads);
        if !quads {
            // The plain traversal has no stack, so one pipeline serves every depth.
            (shadows.instance_levels, shadows.mesh_levels) = (0, 0);
        }
        let key = PipelineKey::Surface {
            formats: self.formats,
            constants: Specialization {
                scene: self.scene,
                surface,
                lights,
                shadows,
                device: self.device,
            },
            quads,
            points: !batch.mesh.source.points.is_empty(),
            watch_loops: self.limits_loops && (has_shadows || loops.may_overrun),
        };
        (key, set)
    }
}
