//! Copies what the CPU has written for this frame from mapped memory to device memory, where a GPU
//! reads it fastest.

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Commands};

#[derive(Default)]
pub struct Uploads;

impl Pass for Uploads {
    fn is_in_survey(&self) -> bool {
        true
    }

    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        let uploads = || {
            let due = frame
                .lights
                .iter()
                .flatten()
                .filter(|lights| lights.is_due());
            let lights = due.flat_map(|lights| lights.binner().uploads()).flatten();
            let casters = (frame.shadows.centering)
                .uploads(&frame.shadows.buffer, &frame.buffers.caster_staging);
            frame
                .buffers
                .uploads(frame.gpu_scene)
                .chain(lights)
                .chain(casters)
        };
        // No two of them overlap, so one barrier serves them all.
        uploads().for_each(|upload| commands.uses(upload.to, Access::TRANSFER_WRITE));
        uploads().for_each(|upload| commands.copy_buffer(upload.from, upload.to, upload.region));
        Ok(())
    }
}
