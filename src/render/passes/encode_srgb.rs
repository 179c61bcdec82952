//! The last pass of a scene that blends in linear light: from half floats to the picture's bytes.

use super::FrameRecorder;
use crate::Result;
use crate::gpu::{Attachment, Commands, DescriptorSet};
use crate::render::pipelines::PipelineKey;

impl FrameRecorder<'_> {
    /// `light` binds the image that the surfaces were drawn into.
    pub(super) fn encode_srgb(
        &mut self,
        commands: &mut Commands,
        light: &DescriptorSet,
    ) -> Result<()> {
        let pipeline = self.pipelines.get(PipelineKey::Encode)?;
        let picture = Attachment::cleared(&self.targets.picture.view, [0.0; 4]);
        commands.begin_rendering(self.targets.extent, Some(picture), None);
        commands.bind_pipeline(pipeline);
        commands.bind_set(&self.layouts.encode, 0, light);
        commands.draw(0..3, 0..1);
        commands.end_rendering();
        Ok(())
    }
}
