//! What `shaders/tracing/trace.comp` is told: its specialization constants, its job, and its pipeline.

use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec2, Vec3};

use crate::Result;
use crate::gpu::{Pipeline, PipelineLayout, Shader};
use crate::render::pipelines::specialization::Specialization;
use crate::render::pipelines::variants::Variant;
use crate::render::setup::Setup;

/// Every constant, in the order of their ids. A boolean is 0 or 1.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct TraceConstants {
    pub shared: Specialization,
    pub global: u32,
    pub shows_direct: u32,
    pub shows_indirect: u32,
    pub instanced: u32,
    pub has_lamps: u32,
    pub has_glow: u32,
    pub aims_at_sky: u32,
    pub has_trees: u32,
    pub has_ranges: u32,
    pub rounds: u32,
    pub in_parts: u32,
    pub clamps_means: u32,
}

/// The push constants: `TraceJob` in `shaders/tracing/resources.glsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct TraceJob {
    pub eye: Vec3,
    pub near: f32,
    pub half_size: Vec2,
    pub far: f32,
    pub sample_number: u32,
    pub size: UVec2,
    pub within_pixel: Vec2,
    pub first_strip: u32,
    pub strip_step: u32,
    pub strips: u32,
    pub spacing: u32,
    pub bounces: u32,
    pub reflections: u32,
    pub backdrop: u32,
    pub root: u32,
    pub lists: u32,
    pub sky_cells: u32,
    pub sky_side: u32,
    pub layer: u32,
    pub corner: u32,
    pub is_last_part: u32,
}

/// What a ray from the camera shows if it meets nothing.
pub enum Backdrop {
    Clear,
    Color,
    Sky,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TracePipeline {
    pub constants: TraceConstants,
    pub has_queries: bool,
}

impl Variant for TracePipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (device, name) = (&setup.device, "trace paths");
        let sets = [&setup.layouts.traced_scene, &setup.layouts.film];
        let layout = PipelineLayout::compute(device, name, &sets, size_of::<TraceJob>())?;
        let macros = self.has_queries.then_some("QUERY_RAYS");
        let spirv = setup
            .shaders
            .module("tracing/trace.comp", macros.as_slice());
        let constants = bytemuck::cast_slice(std::slice::from_ref(&self.constants));
        let shader = match setup.techniques.remove_dead_code {
            true => Shader::specialized(device, spirv, constants)?,
            false => Shader::new(device, spirv)?,
        };
        Pipeline::compute(device, name, &layout, &shader, constants)
    }
}
