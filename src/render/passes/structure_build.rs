//! Builds the acceleration structures that ray queries trace through: those of the meshes that have
//! just been posed, and then the top level. `shadows/structures.rs` describes them.

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Commands};

#[derive(Default)]
pub struct StructureBuild;

impl Pass for StructureBuild {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        let (shadows, casters) = (frame.shadows, &frame.shadows.buffer.buffer);
        let Some(structures) = (shadows.buffer.structures.as_ref()).filter(|_| shadows.is_due)
        else {
            return Ok(());
        };
        let posed = || {
            (structures.posed.iter()).map(|(mesh, scratch)| (&structures.bottom[*mesh], scratch))
        };
        commands.pass("build device BVH", |commands| {
            commands.uses(casters, Access::BUILD_INPUT);
            if !frame.poses.jobs.is_empty() {
                for (structure, scratch) in posed() {
                    commands.uses(&structure.buffer, Access::BUILD);
                    commands.uses(scratch, Access::BUILD);
                }
                posed()
                    .for_each(|(structure, scratch)| commands.build(structure, casters, scratch));
            }
            if shadows.are_queried() {
                posed().for_each(|(structure, _)| commands.uses(&structure.buffer, Access::TRACE));
                commands.uses(&structures.top.buffer, Access::BUILD);
                commands.uses(&structures.top_scratch, Access::BUILD);
                let count = shadows.caster_count() as u32;
                commands.build_first(count, &structures.top, casters, &structures.top_scratch);
            }
        });
        Ok(())
    }
}
