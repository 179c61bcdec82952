//! The draw calls that light surfaces, which the opaque and the blended pass share.

use ash::vk;

use super::pass::FrameData;
use crate::Result;
use crate::gpu::Commands;
use crate::render::pipelines::surface::SurfacePipeline;
use crate::render::pipelines::variants::Variants;
use crate::render::planning::draws::InstancedDraw;
use crate::render::resources::batches::{Batch, MaterialPass};

/// The surfaces in view that are `blended`, or else those that are not, from front to back.
pub fn surfaces<'a>(
    frame: &'a FrameData,
    blended: bool,
) -> impl Iterator<Item = (&'a InstancedDraw, &'a Batch, &'a MaterialPass)> {
    let all = frame.draws.calls.iter().flat_map(|call| {
        let batch = &frame.gpu_scene.batches[call.batch];
        (batch.material_passes.iter()).map(move |pass| (call, batch, pass))
    });
    all.filter(move |(.., pass)| frame.plan.surfaces.blends(pass) == blended)
}

/// The pipelines of those surfaces.
pub fn pipelines_of<'a>(
    frame: &'a FrameData,
    blended: bool,
) -> impl Iterator<Item = SurfacePipeline> + 'a {
    surfaces(frame, blended).map(|(_, batch, pass)| frame.plan.surfaces.of(batch, pass))
}

/// Draws those surfaces.
pub fn draw_surfaces(
    commands: &mut Commands,
    frame: &FrameData,
    pipelines: &mut Variants<SurfacePipeline>,
    blended: bool,
) -> Result<()> {
    for (call, batch, pass) in surfaces(frame, blended) {
        let pipeline = pipelines.get(frame.setup, frame.plan.surfaces.of(batch, pass))?;
        let lights = frame.lights[pass.constants.per_vertex as usize].as_ref();
        let (_, lights) = lights.expect("every batch has lights").binner().output();
        let lines = pass.constants.lines != 0;
        commands.label(&batch.name, |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_set(&pipeline.layout, 1, lights);
            commands.bind_set(&pipeline.layout, 2, &pass.material);
            commands.set_front_face(call.front_face);
            commands.set_cull_mode(if lines {
                vk::CullModeFlags::NONE
            } else {
                pass.cull
            });
            batch.mesh.bind(commands);
            let indices = match &call.sorted {
                _ if lines => &batch.mesh.edges,
                Some(sorted) => {
                    commands.bind_index_buffer(frame.buffers.sorted_triangles.buffer(), 0);
                    sorted
                }
                None => &batch.mesh.triangles,
            };
            for run in frame.draws.runs_of(call) {
                commands.draw_indexed(indices.clone(), 0, run.instances.clone());
            }
        });
    }
    Ok(())
}
