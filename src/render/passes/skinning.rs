//! Skinning and morphing in a compute pass, before anything is drawn.
//!
//! It writes the vertices of each pose once. The depth prepass, the surface passes and the shadow rays
//! all use those, and need to know nothing of skins.

use super::pass::{FrameData, FrameObjects, Pass};
use crate::Result;
use crate::gpu::{Access, Commands, Pipeline, PipelineLayout};
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::resources::poses::SkinningJob;
use crate::render::setup::Setup;

#[derive(Default)]
pub struct Skinning {
    pipelines: Variants<SkinningPipeline>,
}

impl Pass for Skinning {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        self.pose(commands, &frame.objects())
    }
}

impl Skinning {
    pub fn pose(&mut self, commands: &mut Commands, frame: &FrameObjects) -> Result<()> {
        let (meshes, jobs) = (&frame.gpu_scene.posed_meshes, &frame.poses.jobs);
        if jobs.is_empty() {
            return Ok(());
        }
        let pipeline = self.pipelines.get(frame.setup, SkinningPipeline)?;
        commands.uses(frame.buffers.poses.buffer(), Access::COMPUTE_READ);
        for posed in meshes {
            commands.uses(&posed.mesh.buffer, Access::COMPUTE_WRITE);
        }
        commands.pass("skinning", |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_set(&pipeline.layout, 1, &frame.buffers.pose_set);
            for (posed, job) in meshes.iter().zip(jobs) {
                commands.bind_set(&pipeline.layout, 0, &posed.mesh.set);
                commands.push_constants(&pipeline.layout, job);
                commands.dispatch_in_rows(job.vertex_count.div_ceil(64));
            }
        });
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SkinningPipeline;

impl Variant for SkinningPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (device, name) = (&setup.device, "skinning");
        let sets = [&setup.layouts.posed_mesh, &setup.layouts.poses];
        let layout = PipelineLayout::compute(device, name, &sets, size_of::<SkinningJob>())?;
        let shader = setup.shader("skinning/skinning.comp", &[])?;
        Pipeline::compute(device, name, &layout, &shader, &[])
    }
}
