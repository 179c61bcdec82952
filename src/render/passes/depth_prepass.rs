//! The depth prepass: surfaces are first drawn without lighting, to fill the depth buffer.
//! The early depth test then rejects hidden fragments before they are lit.
//!
//! The same pass does hidden-line removal. It draws the faces of a `hidden-line` object, which are
//! never shaded but hide the edges behind them.

use ash::vk;

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Commands, Pipeline, PipelineDesc};
use crate::render::pipelines::specialization::Specialization;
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
        let triangles = batch.mesh.source.triangles.len() * call.count;
        let pays = (frame.plan.depth_prepass)
            .is_some_and(|most| triangles as f64 <= most as f64 * call.coverage);
        let cutouts = frame.setup.techniques.cutouts_in_prepass;
        for pass in &batch.material_passes {
            let kind = match () {
                () if hides_lines => Kind::HiddenFaces,
                () if pays && pass.is_solid() => Kind::Solid,
                () if pays && cutouts && pass.cuts_out() && pass.constants.lines == 0 => {
                    Kind::Cutout(frame.plan.surfaces.alpha_test(pass))
                }
                () => continue,
            };
            let formats = frame.targets.formats;
            let pipeline = self
                .pipelines
                .get(frame.setup, DepthPipeline { formats, kind })?;
            commands.bind_pipeline(pipeline);
            commands.bind_set(&pipeline.layout, 2, &pass.material);
            batch.mesh.bind(commands);
            commands.set_front_face(call.front_face);
            commands.set_cull_mode(pass.cull);
            for run in frame.draws.runs_of(call) {
                let end = if hides_lines {
                    run.instances.end
                } else {
                    run.near_end
                };
                commands.draw_indexed(batch.mesh.triangles.clone(), 0, run.instances.start..end);
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DepthPipeline {
    formats: Formats,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[expect(
    clippy::large_enum_variant,
    reason = "a box would allocate in every frame"
)]
enum Kind {
    Solid,
    Cutout(Specialization),
    HiddenFaces,
}

impl Variant for DepthPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (name, vertex, fragment, constants) = match &self.kind {
            Kind::Solid => ("depth only", "depth/depth_prepass.vert", None, &[][..]),
            Kind::HiddenFaces => (
                "hidden faces",
                "depth/depth_prepass.vert",
                Some("depth/hidden_faces.frag"),
                &[][..],
            ),
            Kind::Cutout(test) => (
                "depth only, cut out",
                "surface/surface.vert",
                Some("depth/cutout.frag"),
                test.constants(),
            ),
        };
        let load = |file| setup.shader(file, &[]);
        let (vertex, fragment) = (load(vertex)?, fragment.map(load).transpose()?);
        let input = match self.kind {
            Kind::Cutout(_) => VertexInput::all(),
            _ => VertexInput::new::<InstanceData>([0]),
        };
        let desc = PipelineDesc {
            fragment: fragment.as_ref(),
            constants,
            vertex_bindings: &input.bindings,
            vertex_attributes: &input.attributes,
            depth_format: Some(self.formats.depth),
            depth_compare: vk::CompareOp::GREATER,
            depth_write: true,
            // This pushes faces a hair away from the eye, so that they pass the test when they are
            // drawn again. A test that passed equal depths would let the last of two such faces win.
            depth_bias: if self.kind == Kind::HiddenFaces {
                0.0
            } else {
                -8.0
            },
            samples: self.formats.samples,
            ..PipelineDesc::new(name, &setup.layouts.surfaces, &vertex)
        };
        Pipeline::graphics(&setup.device, &desc)
    }
}
