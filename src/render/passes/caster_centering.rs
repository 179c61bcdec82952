//! Centres a large top level of shadow casters on the eye. `shadows/centering.rs` plans it.

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Commands, Pipeline, PipelineLayout};
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::setup::Setup;
use crate::render::shadows::centering::CenteringJob;

const NAME: &str = "place casters";

#[derive(Default)]
pub struct CasterCentering {
    pipelines: Variants<CenteringPipeline>,
}

impl Pass for CasterCentering {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        let Some((job, records)) = frame.shadows.centering.job() else {
            return Ok(());
        };
        let pipeline = self.pipelines.get(frame.setup, CenteringPipeline)?;
        commands.uses(&records.buffer, Access::COMPUTE_READ);
        commands.uses(&frame.shadows.buffer.buffer, Access::COMPUTE_WRITE);
        commands.pass(NAME, |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_set(&pipeline.layout, 0, &records.set);
            commands.push_constants(&pipeline.layout, job);
            // Each caster has a box, so there are no more casters than boxes.
            commands.dispatch_in_rows(job.box_count.div_ceil(64));
        });
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CenteringPipeline;

impl Variant for CenteringPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (device, sets) = (&setup.device, [&setup.layouts.caster_tasks]);
        let layout = PipelineLayout::compute(device, NAME, &sets, size_of::<CenteringJob>())?;
        let shader = setup.shader("shadows/center_top_level.comp", &[])?;
        Pipeline::compute(device, NAME, &layout, &shader, &[])
    }
}
