//! The output pass, which turns the light of each pixel's samples into the picture's bytes.

use ash::vk;

use super::FrameRecorder;
use crate::Result;
use crate::gpu::{Attachment, Commands};
use crate::render::fragment_lists::ListPlan;
use crate::render::pipelines::PipelineKey;
use crate::render::specialization::OutputConstants;

impl FrameRecorder<'_> {
    /// Draws `area` of the picture, with the fragment lists blended in if there are any.
    pub(super) fn draw_output(
        &mut self,
        commands: &mut Commands,
        area: vk::Rect2D,
        lists: Option<&ListPlan>,
    ) -> Result<()> {
        let (targets, layout) = (self.targets, &self.layouts.output);
        let samples =
            (targets.opaque_samples.as_ref()).expect("the targets are for an output pass");
        let pipeline = self.pipelines.get(self.output_pipeline(lists.is_some()))?;
        commands.begin_rendering(
            area,
            Some(Attachment::cleared(&targets.picture.view, [0.0; 4])),
            None,
        );
        commands.bind_pipeline(pipeline);
        commands.bind_set(layout, 0, samples);
        if let Some(lists) = lists {
            commands.bind_set(layout, 1, &lists.set);
            commands.push_constants(layout, &lists.region(area));
        }
        commands.draw(0..3, 0..1);
        commands.end_rendering();
        Ok(())
    }

    /// Draws the picture above, below and beside the area that has blended surfaces.
    pub(super) fn draw_unblended_output(&mut self, commands: &mut Commands) -> Result<()> {
        let vk::Extent2D { width, height } = self.targets.extent;
        let hole = self
            .fragment_lists
            .map(|lists| lists.regions.area)
            .unwrap_or_default();
        let (left, top) = (hole.offset.x as u32, hole.offset.y as u32);
        let (right, bottom) = (left + hole.extent.width, top + hole.extent.height);
        let around = [
            (0..width, 0..top),
            (0..left, top..bottom),
            (right..width, top..bottom),
            (0..width, bottom..height),
        ];
        for (columns, rows) in around
            .into_iter()
            .filter(|(x, y)| !x.is_empty() && !y.is_empty())
        {
            let area = vk::Rect2D {
                offset: vk::Offset2D::default()
                    .x(columns.start as i32)
                    .y(rows.start as i32),
                extent: vk::Extent2D::default()
                    .width(columns.len() as u32)
                    .height(rows.len() as u32),
            };
            self.draw_output(commands, area, None)?;
            super::barriers::between_passes(commands);
        }
        Ok(())
    }

    pub(super) fn output_pipeline(&self, blends: bool) -> PipelineKey {
        let constants = self.output_constants;
        PipelineKey::Output {
            constants: match blends {
                true => constants,
                false => OutputConstants {
                    texel_fetch: 0,
                    unroll: 1,
                    ..constants
                },
            },
            multisampled: self.targets.formats.is_multisampled(),
            blends,
        }
    }
}
