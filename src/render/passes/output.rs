//! The output pass: tone mapping, the mean of each pixel's samples, sRGB encoding and dithering.
//! The blended pass does the same within its own rectangle, so that is left out here.

use ash::vk;

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Attachment, Commands};
use crate::render::pipelines::output::OutputPipeline;
use crate::render::pipelines::variants::Variants;

#[derive(Default)]
pub struct Output {
    pipelines: Variants<OutputPipeline>,
}

impl Pass for Output {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        let (targets, plan) = (frame.targets, frame.plan);
        let (Some(samples), Some(set)) = (&targets.samples, &targets.opaque_samples) else {
            return Ok(());
        };
        let variant = OutputPipeline::new(
            frame.setup,
            &frame.gpu_scene.scene,
            targets.formats,
            None,
            plan.loop_limit,
        );
        let blended = (plan.a_buffer.as_ref()).map(|a_buffer| a_buffer.regions.area);
        commands.uses(&samples.image, Access::SHADER_READ);
        commands.pass("output", |commands| {
            for area in around(blended.unwrap_or_default(), targets.extent) {
                let pipeline = self.pipelines.get(frame.setup, variant)?;
                commands.uses(&targets.picture.image, Access::COLOR_ATTACHMENT);
                let picture = Attachment::cleared(&targets.picture.view, [0.0; 4]);
                commands.begin_rendering(area, Some(picture), None);
                commands.bind_pipeline(pipeline);
                commands.bind_set(&pipeline.layout, 1, set);
                commands.draw(0..3, 0..1);
                commands.end_rendering();
            }
            Ok(())
        })
    }
}

/// The parts of a picture that lie above, beside and below a `hole`.
fn around(
    hole: vk::Rect2D,
    vk::Extent2D { width, height }: vk::Extent2D,
) -> impl Iterator<Item = vk::Rect2D> {
    let (left, top) = (hole.offset.x as u32, hole.offset.y as u32);
    let (right, bottom) = (left + hole.extent.width, top + hole.extent.height);
    let parts = [
        (0..width, 0..top),
        (0..left, top..bottom),
        (right..width, top..bottom),
        (0..width, bottom..height),
    ];
    let parts = parts
        .into_iter()
        .filter(|(x, y)| !x.is_empty() && !y.is_empty());
    parts.map(|(x, y)| vk::Rect2D {
        offset: vk::Offset2D::default().x(x.start as i32).y(y.start as i32),
        extent: (vk::Extent2D::default().width(x.len() as u32)).height(y.len() as u32),
    })
}
