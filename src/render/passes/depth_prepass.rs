//! The depth prepass: surfaces are first drawn with no fragment shader, to fill the depth buffer.
//! The early depth test then rejects hidden fragments before they are lit.
//!
//! The same pass does hidden-line removal. It draws the faces of a `hidden-line` object, which are
//! never shaded but hide the edges behind them.

use ash::vk;

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Commands, Pipeline, PipelineDesc, Shader, Spirv};
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::planning::draws::InstancedDraw;
use crate::render::resources::meshes::VertexInput;
use crate::render::resources::targets::Formats;
use crate::render::resources::uniforms::InstanceData;
use crate::render::setup::Setup;
use crate::scene::Shading;

#[derive(Default)]
pub struct DepthPrepass {
    pipelines: Variants<DepthPipeline>,
}

impl Pass for DepthPrepass {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        if !frame.has_depth_prepass() {
            return Ok(());
        }
        let targets = frame.targets;
        frame.uses_meshes(commands);
        commands.uses(&targets.depth.image, Access::DEPTH_ATTACHMENT);
        commands.pass("depth", |commands| {
            commands.begin_rendering(targets.extent, None, Some(targets.depth(true, false)));
            frame.bind_meshes(commands);
            for call in &frame.draws.calls {
                self.draw(commands, frame, call)?;
            }
            commands.end_rendering();
            Ok(())
        })
    }
}

impl DepthPrepass {
    fn draw(
        &mut self,
        commands: &mut Commands,
        frame: &FrameData,
        call: &InstancedDraw,
    ) -> Result<()> {
        let batch = &frame.gpu_scene.batches[call.batch];
        let hides_lines = batch.shading == Shading::HiddenLine;
        // Many triangles in few pixels cost more to draw twice than they can hide.
        let triangles = batch.mesh.source.triangles.len() * call.instances.len();
        let pays = (frame.plan.depth_prepass)
            .is_some_and(|most| triangles as f64 <= most as f64 * call.coverage);
        let end = if hides_lines {
            call.instances.end
        } else {
            call.near_end
        };
        let variant = DepthPipeline {
            formats: frame.targets.formats,
            hides_lines,
        };
        for pass in
            (batch.material_passes.iter()).filter(|pass| hides_lines || (pays && pass.is_solid()))
        {
            commands.bind_pipeline(self.pipelines.get(frame.setup, variant)?);
            batch.mesh.bind(commands);
            commands.set_front_face(batch.front_face);
            commands.set_cull_mode(pass.cull);
            commands.draw_indexed(batch.mesh.triangles.clone(), 0, call.instances.start..end);
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DepthPipeline {
    formats: Formats,
    hides_lines: bool,
}

impl Variant for DepthPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let load = |file| Shader::new(&setup.device, Spirv::built_in(file, &[]));
        let vertex = load("depth/depth_prepass.vert")?;
        let fragment = (self.hides_lines.then(|| load("depth/hidden_faces.frag"))).transpose()?;
        let input = VertexInput::new::<InstanceData>([0]);
        let name = if self.hides_lines {
            "hidden faces"
        } else {
            "depth only"
        };
        let desc = PipelineDesc {
            fragment: fragment.as_ref(),
            vertex_bindings: &input.bindings,
            vertex_attributes: &input.attributes,
            depth_format: Some(self.formats.depth),
            depth_compare: vk::CompareOp::GREATER,
            depth_write: true,
            // This pushes faces a hair away from the eye, so that they pass the test when they are
            // drawn again. A test that passed equal depths would let the last of two such faces win.
            depth_bias: if self.hides_lines { 0.0 } else { -8.0 },
            samples: self.formats.samples,
            ..PipelineDesc::new(name, &setup.layouts.surfaces, &vertex)
        };
        Pipeline::graphics(&setup.device, &desc)
    }
}
