//! The commands of one frame. [`FrameRecorder::record`] lists the passes in order, and each pass
//! has a file of its own.

pub mod barriers;
mod blending;
mod depth_prepass;
mod legend;
mod output;
mod surfaces;

use super::draw_list::{DrawList, InstancedDraw};
use super::fragment_lists::ListPlan;
use super::gpu_scene::GpuScene;
use super::meshes::INSTANCE_BINDING;
use super::pipeline_choice::PipelineChoice;
use super::pipelines::{Layouts, Pipelines};
use super::screen_split::ScreenSplit;
use super::specialization::{Output, OutputConstants};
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
    pub blending_set: &'a DescriptorSet,
    /// `None` if no blended surface is in view.
    pub fragment_lists: Option<&'a ListPlan>,
    pub output_constants: OutputConstants,
    pub instances: &'a Buffer,
    pub sorted_triangles: &'a Buffer,
    pub caster_set: &'a DescriptorSet,
    /// The number of lights at the hot end of the heat map.
    pub heat_map_max: f32,
    pub pipeline_choice: PipelineChoice<'a>,
    /// If solid surfaces are drawn in the depth prepass, the frame's `affordable_triangles`.
    pub depth_prepass: Option<usize>,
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
        self.build_missing_pipelines()?;

        barriers::before_frame(commands, targets);
        self.bind_frame(commands, self.frame_set);

        if has_prepass {
            commands.pass("depth", |commands| self.draw_depth_prepass(commands))?;
            barriers::between_passes(commands);
        }

        commands.pass("opaque surfaces", |commands| {
            self.in_parts(commands, |this, commands, area| {
                this.draw_opaque_surfaces(commands, area, has_prepass)
            })
        })?;
        barriers::between_passes(commands);

        if targets.formats.has_output_pass {
            barriers::before_output(commands, targets);
            commands.pass("output", |commands| self.draw_unblended_output(commands))?;
        }

        if let Some(lists) = self.fragment_lists {
            commands.pass("blended surfaces", |commands| {
                self.draw_blended_surfaces(commands, lists)
            })?;
        }

        if self.pipeline_choice.output == Output::Heat {
            commands.pass("legend", |commands| self.draw_legend(commands))?;
        }

        if self.pipeline_choice.limits_loops {
            barriers::before_reading_loop_watch(commands);
        }
        barriers::after_frame(commands, targets);
        Ok(())
    }

    /// Binds what all the draws of the frame share.
    fn bind_frame(&self, commands: &mut Commands, frame_set: &DescriptorSet) {
        commands.bind_set(&self.layouts.surfaces, 0, frame_set);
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
                self.bind_frame(commands, self.frame_set);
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
        let output = self.fragment_lists.map(|_| self.output_pipeline(true));
        self.pipelines
            .prepare(self.list.draws.iter().flat_map(keys).chain(output))
    }
}
