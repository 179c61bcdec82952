//! The pipelines of `shaders/output/output.frag`, which turn the light of a pixel's samples into the
//! picture's bytes.

use super::specialization::OutputConstants;
use super::variants::Variant;
use crate::Result;
use crate::gpu::{Pipeline, PipelineDesc, PipelineLayout};
use crate::render::loop_limit::fit::LoopLimit;
use crate::render::memory::texel_buffer::use_texel_fetch;
use crate::render::resources::a_buffer::{ABufferPlan, Region};
use crate::render::resources::targets::{DISPLAY, FLOATS, Formats};
use crate::render::setup::Setup;
use crate::scene::{ColorSpace, Scene, ToneMap};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct OutputPipeline {
    constants: OutputConstants,
    macros: [Option<&'static str>; 3],
}

impl OutputPipeline {
    /// With an `a_buffer`, it first blends the fragments there over the samples.
    pub fn new(
        setup: &Setup,
        scene: &Scene,
        formats: Formats,
        a_buffer: Option<&ABufferPlan>,
        limit: LoopLimit,
    ) -> Self {
        let loops = limit.fit_steps(a_buffer.is_some());
        let by_texels = |plan: &ABufferPlan| {
            use_texel_fetch(
                &setup.device,
                setup.techniques.prefer_texel_buffer,
                plan.buffer.size(),
            )
        };
        Self {
            constants: OutputConstants {
                limit: loops.constants,
                linear_space: (scene.color_space == ColorSpace::Linear).into(),
                tone_map: (scene.tone_map == ToneMap::Neutral).into(),
                dither: scene.dither.into(),
                texel_fetch: a_buffer.is_some_and(by_texels).into(),
                floats: formats.has_floats().into(),
            },
            macros: [
                formats.is_multisampled().then_some("MULTISAMPLED"),
                a_buffer.map(|_| "A_BUFFER"),
                loops.watch,
            ],
        }
    }
}

impl Variant for OutputPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (device, macros) = (
            &setup.device,
            Vec::from_iter(self.macros.into_iter().flatten()),
        );
        let name = if macros.contains(&"A_BUFFER") {
            "output, with blending"
        } else {
            "output"
        };
        let sets = [&setup.layouts.frame, &setup.layouts.opaque_samples];
        let layout = PipelineLayout::new(device, name, &sets, size_of::<Region>())?;
        let vertex = setup.shader("output/fullscreen.vert", &[])?;
        let fragment = setup.shader("output/output.frag", &macros)?;
        let desc = PipelineDesc {
            fragment: Some(&fragment),
            constants: bytemuck::cast_slice(std::slice::from_ref(&self.constants)),
            color_format: Some(if self.constants.floats != 0 {
                FLOATS
            } else {
                DISPLAY
            }),
            ..PipelineDesc::new(name, &layout, &vertex)
        };
        Pipeline::graphics(device, &desc)
    }
}
