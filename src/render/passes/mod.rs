//! The commands of one frame. [`FrameRecorder::record`] lists the passes in order, and each pass
//! has a file of its own.

pub mod barriers;
mod depth_prepass;
mod encode_srgb;
mod legend;
mod surfaces;

use super::draw_list::{DrawList, InstancedDraw};
use super::gpu_scene::GpuScene;
use super::meshes::INSTANCE_BINDING;
use super::pipeline_choice::PipelineChoice;
use super::pipelines::{Layouts, Pipelines};
use super::screen_split::ScreenSplit;
use super::specialization::Output;
use super::targets::Targets;
use crate::Result;
use crate::gpu::{Buffer, Commands, DescriptorSet};

/// Everything that the commands of a frame are recorded from.
pub struct FrameRecorder<'a> {
    pub gpu_scene: &'a GpuScene,
    pub list: &'a DrawList,
    pub targets: &'a Targets,
    pub layouts: &'a Layouts,
    pub pipelines: &'a mut Pipelines,
    pub frame_set: &'a DescriptorSet,
    pub instances: &'a Buffer,
    pub sorted_triangles: &'a Buffer,
    pub caster_set: &'a DescriptorSet,
    /// The number of lights at the hot end of the heat map.
    pub heat_map_max: f32,
    pub pipeline_choice: PipelineChoice<'a>,
    /// Whether solid surfaces are drawn in the depth prepass.
    pub depth_prepass: bool,
    /// The rectangles that the surfaces are lit in, one submission at a time.
    pub split: ScreenSplit,
    /// Whether the background is clear, with no sky.
    pub transparent: bool,
    /// How many surface draws have been recorded.
    pub draws: usize,
}

impl FrameRecorder<'_> {
    /// Records the whole frame: its passes in order, and the barriers between them.
    pub fn record(&mut self, commands: &mut Commands) -> Result<()> {
        let targets = self.targets;
        let has_prepass = self.needs_depth_prepass();
        let has_blending = !self.list.blended.draws.is_empty();
        self.build_missing_pipelines()?;

        barriers::before_frame(commands, targets);
        self.bind_frame(commands);

        if has_prepass {
            commands.pass("depth", |commands| self.draw_depth_prepass(commands))?;
            barriers::between_passes(commands);
        }

        commands.pass("opaque surfaces", |commands| {
            self.in_parts(commands, |this, commands, area| {
                this.draw_opaque_surfaces(commands, area, has_prepass, has_blending)
            })
        })?;
        barriers::between_passes(commands);

        if has_blending {
            commands.pass("blended surfaces", |commands| {
                self.in_parts(commands, Self::draw_blended_surfaces)
            })?;
            barriers::between_passes(commands);
        }

        if self.pipeline_choice.output == Output::Heat {
            commands.pass("legend", |commands| self.draw_legend(commands))?;
        }

        if let Some((unclamped, set)) = &targets.unclamped {
            barriers::before_sampling(commands, &unclamped.image);
            commands.pass("encode to sRGB", |commands| self.encode_srgb(commands, set))?;
        }

        if self.pipeline_choice.limits_loops {
            barriers::before_reading_loop_watch(commands);
        }
        barriers::after_frame(commands, targets);
        Ok(())
    }

    /// Binds what all the draws of the frame share.
    fn bind_frame(&self, commands: &mut Commands) {
        commands.bind_set(&self.layouts.surfaces, 0, self.frame_set);
        commands.bind_set(&self.layouts.surfaces, 3, self.caster_set);
        commands.bind_vertex_buffer(INSTANCE_BINDING, self.instances, 0);
    }

    /// Calls `draw` for each rectangle of a split frame, with a new submission for each. Nearly every
    /// frame has only one.
    fn in_parts(
        &mut self,
        commands: &mut Commands,
        draw: impl Fn(&mut Self, &mut Commands, ash::vk::Rect2D) -> Result<()>,
    ) -> Result<()> {
        for (index, area) in self.split.areas().enumerate() {
            if index > 0 {
                barriers::between_passes(commands);
                commands.split()?;
                self.bind_frame(commands);
            }
            draw(self, commands, area)?;
        }
        Ok(())
    }

    /// Building a pipeline is slow, so all that the surfaces lack are built together, on all cores.
    fn build_missing_pipelines(&mut self) -> Result<()> {
        let choice = &self.pipeline_choice;
        let keys = |draw: &InstancedDraw| {
            let batch = &self.gpu_scene.batches[draw.batch];
            let passes = batch.material_passes.iter();
            passes.map(|pass| choice.of(batch, pass).0)
        };
        self.pipelines
            .prepare(self.list.draws.iter().flat_map(keys))
    }
}
