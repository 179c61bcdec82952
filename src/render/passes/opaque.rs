//! The forward pass, which lights and draws the opaque surfaces, and the sky behind them.

use ash::vk;
use glam::{DVec3, Vec3};

use super::pass::{FrameData, Pass};
use super::surface_draws::{draw_surfaces, pipelines_of};
use crate::Result;
use crate::gpu::{Access, Commands, Pipeline, PipelineDesc};
use crate::render::pipelines::specialization::Output;
use crate::render::pipelines::surface::SurfacePipeline;
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::resources::targets::Formats;
use crate::render::setup::Setup;
use crate::render::tracing::film::PicturePipeline;
use crate::srgb::encode_srgb;

#[derive(Default)]
pub struct OpaqueSurfaces {
    surfaces: Variants<SurfacePipeline>,
    sky: Variants<SkyPipeline>,
    film: Variants<PicturePipeline>,
}

impl Pass for OpaqueSurfaces {
    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        frame.uses_meshes(commands);
        frame.uses_lights(commands);
        (frame.film.iter()).for_each(|film| commands.uses(&film.buffer, Access::SHADER_READ));
        commands.pass("opaque surfaces", |commands| {
            // A costly frame is drawn in rectangles, with a submission for each. Most have only one.
            for (index, area) in frame.plan.split.areas().enumerate() {
                if index > 0 {
                    commands.split()?;
                }
                self.draw(commands, frame, area)?;
            }
            Ok(())
        })
    }

    fn lacks_pipelines(&self, frame: &FrameData) -> bool {
        self.surfaces.lacks(pipelines_of(frame, false))
    }

    fn build_pipelines(&mut self, frame: &FrameData) -> Result<()> {
        self.surfaces.build(frame.setup, pipelines_of(frame, false))
    }
}

impl OpaqueSurfaces {
    fn draw(&mut self, commands: &mut Commands, frame: &FrameData, area: vk::Rect2D) -> Result<()> {
        let targets = frame.targets;
        commands.uses(&targets.depth.image, Access::DEPTH_ATTACHMENT);
        commands.uses(&targets.picture.image, Access::COLOR_ATTACHMENT);
        if let Some(samples) = &targets.samples {
            commands.uses(&samples.image, Access::COLOR_ATTACHMENT);
        }
        let depth = targets.depth(!frame.has_depth_prepass(), frame.plan.a_buffer.is_none());
        commands.begin_rendering(area, Some(targets.color(background(frame))), Some(depth));
        commands.set_viewport(targets.extent.into());
        frame.bind_meshes(commands);
        // The sky is drawn last, where nothing covers it. But the faces of hidden-line objects fill the
        // depth buffer, and it must show through them.
        let sky_last = !frame.draws.has_hidden_lines(frame.gpu_scene);
        if !sky_last {
            self.draw_sky(commands, frame, false)?;
        }
        if let Some(film) = frame.film {
            film.draw(
                commands,
                &mut self.film,
                (frame.setup, targets.formats, &frame.buffers.set),
            )?;
            frame.bind_meshes(commands);
        }
        draw_surfaces(commands, frame, &mut self.surfaces, false)?;
        // A film has its own sky.
        if sky_last && frame.film.is_none() {
            self.draw_sky(commands, frame, true)?;
        }
        commands.end_rendering();
        Ok(())
    }

    fn draw_sky(
        &mut self,
        commands: &mut Commands,
        frame: &FrameData,
        is_last: bool,
    ) -> Result<()> {
        let is_visible = (frame.gpu_scene.scene.sky.as_ref()).is_some_and(|sky| sky.visible);
        if is_visible && !frame.plan.transparent && frame.plan.surfaces.output == Output::Color {
            let formats = frame.targets.formats;
            commands.bind_pipeline(
                self.sky
                    .get(frame.setup, SkyPipeline { formats, is_last })?,
            );
            commands.set_cull_mode(vk::CullModeFlags::NONE);
            commands.label("sky", |commands| commands.draw(0..3, 0..1));
        }
        Ok(())
    }
}

/// The colour that the target is cleared to.
fn background(frame: &FrameData) -> [f32; 4] {
    /// The target may hold half floats, and this is the greatest of them.
    const BRIGHTEST: Vec3 = Vec3::splat(65_504.0);
    if frame.plan.transparent {
        return [0.0; 4];
    }
    let mut color = if frame.plan.surfaces.output.is_light() {
        frame.gpu_scene.scene.background * frame.gpu_scene.scene.exposure.exp2()
    } else {
        DVec3::ZERO
    };
    if frame.targets.formats.shaders_encode {
        color = color.map(encode_srgb);
    }
    color.as_vec3().min(BRIGHTEST).extend(1.0).to_array()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SkyPipeline {
    formats: Formats,
    /// Whether it is drawn after the surfaces, and only where they left the far plane's depth.
    is_last: bool,
}

impl Variant for SkyPipeline {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let load = |file| setup.shader(file, &[]);
        let (vertex, fragment) = (load("sky/sky.vert")?, load("sky/sky.frag")?);
        let desc = PipelineDesc {
            fragment: Some(&fragment),
            constants: &[self.formats.shaders_encode.into()],
            color_format: Some(self.formats.color),
            depth_format: Some(self.formats.depth),
            depth_compare: match self.is_last {
                true => vk::CompareOp::EQUAL,
                false => vk::CompareOp::ALWAYS,
            },
            samples: self.formats.samples,
            ..PipelineDesc::new("sky", &setup.layouts.surfaces, &vertex)
        };
        Pipeline::graphics(&setup.device, &desc)
    }
}
