//! The blended surfaces, by order-independent transparency: `shaders/transparency/a_buffer.glsl` has
//! the method. For each region in turn, their fragments are lit into the A-buffer, and then blended
//! into the picture.

use ash::vk;

use super::pass::{FrameData, Pass};
use super::surface_draws::{draw_surfaces, pipelines_of};
use crate::Result;
use crate::gpu::{Access, Attachment, Commands};
use crate::render::pipelines::output::OutputPipeline;
use crate::render::pipelines::surface::SurfacePipeline;
use crate::render::pipelines::variants::Variants;
use crate::render::resources::a_buffer::ABufferPlan;

#[derive(Default)]
pub struct BlendedSurfaces {
    surfaces: Variants<SurfacePipeline>,
    output: Variants<OutputPipeline>,
}

impl Pass for BlendedSurfaces {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        let Some(a_buffer) = &frame.plan.a_buffer else {
            return Ok(());
        };
        frame.uses_meshes(commands);
        frame.uses_lights(commands);
        commands.pass("blended surfaces", |commands| {
            for (index, area) in a_buffer.regions.areas().enumerate() {
                if index > 0 {
                    commands.split()?;
                }
                a_buffer.clear(commands, index == 0);
                commands.label("fill A-buffer", |commands| {
                    self.fill(commands, frame, a_buffer, area)
                })?;
                commands.label("blend A-buffer", |commands| {
                    self.blend(commands, frame, a_buffer, area)
                })?;
            }
            a_buffer.report(commands);
            Ok(())
        })
    }

    fn lacks_pipelines(&self, frame: &FrameData) -> bool {
        self.surfaces.lacks(pipelines_of(frame, true))
    }

    fn build_pipelines(&mut self, frame: &FrameData) -> Result<()> {
        let output = (frame.plan.a_buffer.iter()).map(|a_buffer| output_pipeline(frame, a_buffer));
        let (surfaces, output) = rayon::join(
            || self.surfaces.build(frame.setup, pipelines_of(frame, true)),
            || self.output.build(frame.setup, output),
        );
        surfaces.and(output)
    }
}

fn output_pipeline(frame: &FrameData, a_buffer: &ABufferPlan) -> OutputPipeline {
    let (scene, formats) = (&frame.gpu_scene.scene, frame.targets.formats);
    OutputPipeline::new(
        frame.setup,
        scene,
        formats,
        Some(a_buffer),
        frame.plan.loop_limit,
    )
}

impl BlendedSurfaces {
    /// This has no colour attachment. The draws go from front to back, which leaves most chains sorted.
    fn fill(
        &mut self,
        commands: &mut Commands,
        frame: &FrameData,
        a_buffer: &ABufferPlan,
        area: vk::Rect2D,
    ) -> Result<()> {
        let targets = frame.targets;
        commands.uses(&*a_buffer.buffer, Access::SHADER_WRITE);
        commands.uses(&targets.depth.image, Access::DEPTH_ATTACHMENT);
        commands.begin_rendering(area, None, Some(targets.depth(false, false)));
        commands.set_viewport(targets.extent.into());
        frame.bind_meshes(commands);
        commands.push_constants(&frame.setup.layouts.surfaces, &a_buffer.region(area));
        draw_surfaces(commands, frame, &mut self.surfaces, true)?;
        commands.end_rendering();
        Ok(())
    }

    fn blend(
        &mut self,
        commands: &mut Commands,
        frame: &FrameData,
        a_buffer: &ABufferPlan,
        area: vk::Rect2D,
    ) -> Result<()> {
        let targets = frame.targets;
        let (samples, set) = (targets
            .samples
            .as_ref()
            .zip(targets.opaque_samples.as_ref()))
        .expect("a scene that blends has an output pass");
        let pipeline = self
            .output
            .get(frame.setup, output_pipeline(frame, a_buffer))?;
        commands.uses(&*a_buffer.buffer, Access::SHADER_WRITE);
        commands.uses(&samples.image, Access::SHADER_READ);
        commands.uses(&targets.depth.image, Access::SHADER_READ);
        commands.uses(&targets.picture.image, Access::COLOR_ATTACHMENT);
        let picture = Attachment::cleared(&targets.picture.view, [0.0; 4]);
        commands.begin_rendering(area, Some(picture), None);
        commands.bind_pipeline(pipeline);
        commands.bind_set(&pipeline.layout, 0, &frame.buffers.set);
        commands.bind_set(&pipeline.layout, 1, set);
        commands.push_constants(&pipeline.layout, &a_buffer.region(area));
        commands.draw(0..3, 0..1);
        commands.end_rendering();
        Ok(())
    }
}
