//! Draws which instance is the nearest at each pixel, and its depth, with no lighting. It has its own
//! targets and its own submission, so the picture of the last frame stays as it is.

use ash::vk::{self, ImageUsageFlags as Usage, PrimitiveTopology as Topology};

use super::pass::FrameObjects;
use super::skinning::Skinning;
use crate::Result;
use crate::gpu::{Access, Attachment, Buffer, Commands, Pipeline, PipelineDesc};
use crate::render::pipelines::specialization::Specialization;
use crate::render::pipelines::surface::{SurfaceChoice, polygon_offset};
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::planning::draws::InstancedDraw;
use crate::render::resources::meshes::VertexInput;
use crate::render::resources::targets::Target;
use crate::render::setup::Setup;
use crate::scene::Shading;

/// A pixel of `shaders/depth/surface_id.frag`.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct SurfaceId {
    /// One more than the instance's place in the frame's instance buffer, or 0 where there is none.
    pub instance: u32,
    pub depth: f32,
}

const FORMAT: vk::Format = vk::Format::R32G32_UINT;

#[derive(Default)]
pub struct SurfaceIds {
    skinning: Skinning,
    pipelines: Variants<IdPipeline>,
    /// The ids and the depth buffer.
    targets: Option<[Target; 2]>,
}

impl SurfaceIds {
    /// Records the drawing of an `area` of a picture of this `extent`, and its copy to `out`.
    pub fn record(
        &mut self,
        commands: &mut Commands,
        frame: &FrameObjects,
        surfaces: &SurfaceChoice,
        (extent, area): (vk::Extent2D, vk::Rect2D),
        out: &Buffer,
    ) -> Result<()> {
        let target = |name, format, usage| {
            let samples = vk::SampleCountFlags::TYPE_1;
            Target::new(&frame.setup.device, name, extent, format, samples, usage)
        };
        let targets = match self
            .targets
            .take()
            .filter(|old| old[0].image.extent == extent)
        {
            Some(targets) => targets,
            None => [
                target(
                    "surface ids",
                    FORMAT,
                    Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC,
                )?,
                target(
                    "depth of ids",
                    surfaces.formats.depth,
                    Usage::DEPTH_STENCIL_ATTACHMENT,
                )?,
            ],
        };
        let [ids, depth] = &targets;

        let uploads = || frame.buffers.uploads(frame.gpu_scene);
        uploads().for_each(|upload| commands.uses(upload.to, Access::TRANSFER_WRITE));
        uploads().for_each(|upload| commands.copy_buffer(upload.from, upload.to, upload.region));
        self.skinning.pose(commands, frame)?;

        frame.uses_meshes(commands);
        commands.uses(&ids.image, Access::COLOR_ATTACHMENT);
        commands.uses(&depth.image, Access::DEPTH_ATTACHMENT);
        commands.label("surface ids", |commands| -> Result<()> {
            let cleared = |view| Some(Attachment::cleared(view, [0.0; 4]));
            commands.begin_rendering(area, cleared(&ids.view), cleared(&depth.view));
            commands.set_viewport(extent.into());
            frame.bind_meshes(commands);
            for call in &frame.draws.calls {
                self.draw(commands, frame, surfaces, call)?;
            }
            commands.end_rendering();
            Ok(())
        })?;

        let vk::Offset2D { x, y } = area.offset;
        let region = (ids.image.whole_copy())
            .image_offset(vk::Offset3D { x, y, z: 0 })
            .image_extent(area.extent.into());
        commands.uses(&ids.image, Access::TRANSFER_READ);
        commands.uses(out, Access::TRANSFER_WRITE);
        commands.copy_image_to_buffer(&ids.image, out, region);
        commands.uses(out, Access::HOST_READ);
        self.targets = Some(targets);
        Ok(())
    }

    fn draw(
        &mut self,
        commands: &mut Commands,
        frame: &FrameObjects,
        surfaces: &SurfaceChoice,
        call: &InstancedDraw,
    ) -> Result<()> {
        let batch = &frame.gpu_scene.batches[call.batch];
        // The faces of a hidden-line object hide what is behind them, so they count as its surface.
        let (topology, indices) = match batch.shading {
            _ if !batch.mesh.source.points.is_empty() => (Topology::POINT_LIST, &batch.mesh.edges),
            Shading::Wireframe => (Topology::LINE_LIST, &batch.mesh.edges),
            _ => (Topology::TRIANGLE_LIST, &batch.mesh.triangles),
        };
        for pass in &batch.material_passes {
            let mut constants = surfaces.alpha_test(pass);
            constants.surface.flip = pass.constants.flip;
            if topology == Topology::LINE_LIST {
                constants.surface.sided_lines = pass.constants.sided_lines;
            }
            let variant = IdPipeline {
                constants,
                topology,
                depth: surfaces.formats.depth,
            };
            let pipeline = self.pipelines.get(frame.setup, variant)?;
            commands.bind_pipeline(pipeline);
            commands.bind_set(&pipeline.layout, 2, &pass.material);
            commands.set_front_face(call.front_face);
            commands.set_cull_mode(match topology {
                Topology::TRIANGLE_LIST => pass.cull,
                _ => vk::CullModeFlags::NONE,
            });
            batch.mesh.bind(commands);
            for run in frame.draws.runs_of(call) {
                commands.draw_indexed(indices.clone(), 0, run.instances.clone());
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct IdPipeline {
    constants: Specialization,
    topology: Topology,
    depth: vk::Format,
}

impl Variant for IdPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let load = |file| setup.shader(file, &[]);
        let (vertex, fragment) = (
            load("surface/surface.vert")?,
            load("depth/surface_id.frag")?,
        );
        let (depth_bias, slope_bias) = polygon_offset(setup, &self.constants.surface);
        let input = VertexInput::all();
        let desc = PipelineDesc {
            fragment: Some(&fragment),
            constants: self.constants.constants(),
            vertex_bindings: &input.bindings,
            vertex_attributes: &input.attributes,
            topology: self.topology,
            color_format: Some(FORMAT),
            depth_format: Some(self.depth),
            depth_compare: vk::CompareOp::GREATER,
            depth_write: true,
            depth_bias,
            slope_bias,
            ..PipelineDesc::new("surface ids", &setup.layouts.surfaces, &vertex)
        };
        Pipeline::graphics(&setup.device, &desc)
    }
}
