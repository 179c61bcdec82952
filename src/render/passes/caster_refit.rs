//! Fits the BVH of each deformed shadow caster to the vertices that skinning has just written.
//! `shadows/refit.rs` prepares the tasks.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Commands, Pipeline, PipelineLayout};
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::setup::Setup;
use crate::render::shadows::refit::RefitWindow;

/// The push constants of `shaders/skinning/refit_casters.comp`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct RefitJob {
    pub first: u32,
    pub count: u32,
    pub window: u32,
    pub mesh: u32,
}

#[derive(Default)]
pub struct CasterRefit {
    pipelines: Variants<RefitPipeline>,
}

impl Pass for CasterRefit {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        let casters = &frame.shadows.buffer;
        let windows = &casters.refit;
        if windows.is_empty() || frame.poses.jobs.is_empty() {
            return Ok(());
        }
        let pipeline = self.pipelines.get(frame.setup, RefitPipeline)?;
        let run = |commands: &mut Commands, window: &RefitWindow, mesh: u32, tasks: &Range<u32>| {
            let job = RefitJob {
                first: tasks.start,
                count: tasks.len() as u32,
                window: window.start,
                mesh,
            };
            commands.push_constants(&pipeline.layout, &job);
            commands.dispatch_in_rows(job.count.div_ceil(64));
        };
        for (mesh, ..) in windows.iter().flat_map(|window| &window.meshes) {
            commands.uses(&mesh.buffer, Access::COMPUTE_READ);
        }
        commands.uses(&casters.buffer, Access::COMPUTE_WRITE);
        // Its time is added to that of the skinning.
        commands.next_pass("skinning", |commands| {
            commands.bind_pipeline(pipeline);
            for window in windows {
                commands.bind_set(&pipeline.layout, 1, &window.set);
                for (mesh, address, corners) in &window.meshes {
                    commands.bind_set(&pipeline.layout, 0, &mesh.set);
                    run(commands, window, *address, corners);
                }
                // Each level of boxes is fitted around the one below it, and so must wait for that.
                for boxes in &window.levels {
                    commands.uses(&casters.buffer, Access::COMPUTE_WRITE);
                    run(commands, window, 0, boxes);
                }
            }
        });
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RefitPipeline;

impl Variant for RefitPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (device, name) = (&setup.device, "refit shadow casters");
        let sets = [&setup.layouts.posed_mesh, &setup.layouts.caster_tasks];
        let layout = PipelineLayout::compute(device, name, &sets, size_of::<RefitJob>())?;
        let shader = setup.shader("skinning/refit_casters.comp", &[])?;
        Pipeline::compute(device, name, &layout, &shader, &[])
    }
}
