//! The forward pass, which lights and draws the opaque surfaces.

use std::ops::Range;

use ash::vk;
use glam::{DVec3, Vec3};

use super::FrameRecorder;
use crate::Result;
use crate::gpu::Commands;
use crate::render::gpu_scene::{Batch, MaterialPass};
use crate::render::pipelines::PipelineKey;
use crate::render::specialization::Output;
use crate::srgb::encode_srgb;

impl FrameRecorder<'_> {
    /// Draws the opaque surfaces from front to back, and the sky where they leave room for it.
    pub(super) fn draw_opaque_surfaces(
        &mut self,
        commands: &mut Commands,
        area: vk::Rect2D,
        after_prepass: bool,
    ) -> Result<()> {
        let targets = self.targets;
        let color = targets.color(self.background());
        let depth = targets.depth(!after_prepass, self.fragment_lists.is_none());
        // Normals, depths and counts cannot be blended, so there every surface is opaque.
        let blends = self.pipeline_choice.output.is_light();
        commands.begin_rendering(area, Some(color), Some(depth));
        commands.set_viewport(targets.extent.into());
        // The faces of hidden-line objects fill the depth buffer, but the sky shows through them.
        let sky_last = !self.list.has_hidden_lines(self.gpu_scene);
        if !sky_last {
            self.draw_sky(commands, false)?;
        }
        for draw in &self.list.draws {
            let batch = &self.gpu_scene.batches[draw.batch];
            for pass in batch
                .material_passes
                .iter()
                .filter(|pass| !(blends && pass.blends()))
            {
                let (sorted, instances) = (draw.sorted.clone(), draw.instances.clone());
                self.draw_material_pass(commands, batch, pass, sorted, instances)?;
            }
        }
        if sky_last {
            self.draw_sky(commands, true)?;
        }
        if blends && !self.pipeline_choice.orders_blending {
            self.paint_blended_surfaces(commands)?;
        }
        commands.end_rendering();
        Ok(())
    }

    fn background(&self) -> [f32; 4] {
        /// The target may hold half floats, and this is the greatest of them.
        const BRIGHTEST: Vec3 = Vec3::splat(65_504.0);
        if self.transparent {
            return [0.0; 4];
        }
        let mut color = if self.pipeline_choice.output.is_light() {
            self.gpu_scene.scene.background * self.gpu_scene.scene.exposure.exp2()
        } else {
            DVec3::ZERO
        };
        if self.targets.formats.shaders_encode {
            color = color.map(encode_srgb);
        }
        color.as_vec3().min(BRIGHTEST).extend(1.0).to_array()
    }

    fn draw_sky(&mut self, commands: &mut Commands, depth_tested: bool) -> Result<()> {
        let has_sky = self
            .gpu_scene
            .scene
            .sky
            .as_ref()
            .is_some_and(|sky| sky.visible)
            && !self.transparent;
        if has_sky && self.pipeline_choice.output == Output::Color {
            let formats = self.targets.formats;
            commands.bind_pipeline(self.pipelines.get(PipelineKey::Sky {
                formats,
                depth_tested,
            })?);
            commands.set_cull_mode(vk::CullModeFlags::NONE);
            commands.label("sky", |commands| commands.draw(0..3, 0..1));
        }
        Ok(())
    }

    /// Draws the whole mesh, or the range `sorted` of this frame's sorted index buffer.
    pub(super) fn draw_material_pass(
        &mut self,
        commands: &mut Commands,
        batch: &Batch,
        pass: &MaterialPass,
        sorted: Option<Range<u32>>,
        instances: Range<u32>,
    ) -> Result<()> {
        let (key, lights) = self.pipeline_choice.of(batch, pass);
        let pipeline = self.pipelines.get(key)?;
        let lines = pass.constants.lines != 0;
        let layout = &self.layouts.surfaces;
        commands.label(&batch.name, |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_set(layout, 1, lights);
            commands.bind_set(layout, 2, &pass.material);
            commands.set_front_face(batch.front_face);
            commands.set_cull_mode(if lines {
                vk::CullModeFlags::NONE
            } else {
                pass.cull
            });
            batch.mesh.bind(commands);
            let indices = match sorted {
                _ if lines => batch.mesh.edges.clone(),
                Some(sorted) => {
                    commands.bind_index_buffer(self.sorted_triangles, 0);
                    sorted
                }
                None => batch.mesh.triangles.clone(),
            };
            commands.draw_indexed(indices, 0, instances);
        });
        self.draws += 1;
        Ok(())
    }
}
