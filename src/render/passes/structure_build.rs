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
        let (Some(structures), Some(instances)) =
            (&shadows.buffer.structures, &frame.buffers.caster_instances)
        else {
            return Ok(());
        };
        if !shadows.is_due {
            return Ok(());
        }
        let posed = || {
            (structures.posed.iter()).map(|(mesh, scratch)| (&structures.bottom[*mesh], scratch))
        };
        commands.pass("build device BVH", |commands| {
            if !frame.poses.jobs.is_empty() {
                commands.uses(casters, Access::BUILD_INPUT);
                for (structure, scratch) in posed() {
                    commands.uses(&structure.buffer, Access::BUILD);
                    commands.uses(scratch, Access::BUILD);
                }
                posed()
                    .for_each(|(structure, scratch)| commands.build(structure, casters, scratch));
            }
            if shadows.are_queried() {
                posed().for_each(|(structure, _)| commands.uses(&structure.buffer, Access::TRACE));
                commands.uses(instances.buffer(), Access::BUILD_INPUT);
                commands.uses(&structures.top.buffer, Access::BUILD);
                commands.uses(&structures.top_scratch, Access::BUILD);
                commands.build(&structures.top, instances.buffer(), &structures.top_scratch);
            }
        });
        Ok(())
    }
}
