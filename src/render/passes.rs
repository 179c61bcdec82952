//! The commands of one frame.

use std::ops::Range;

use ash::vk;

use super::draw_list::{DrawList, Run};
use super::features::Output;
use super::legend::Legend;
use super::meshes::INSTANCE_BINDING;
use super::pipelines::{Kind, Layouts, Pipelines};
use super::shading::SurfaceShading;
use super::shadows::Shadows;
use super::stage::{Batch, Layer, Stage};
use super::targets::Targets;
use crate::Result;
use crate::gpu::{Access, Attachment, Buffer, Commands, DescriptorSet};
use crate::scene::Shading;

/// All that the commands of a frame are made from.
pub struct Recorder<'a> {
    pub stage: &'a Stage,
    pub list: &'a DrawList,
    pub targets: &'a Targets,
    pub layouts: &'a Layouts,
    pub pipelines: &'a mut Pipelines,
    pub frame_set: &'a DescriptorSet,
    pub instances: &'a Buffer,
    pub sorted_triangles: &'a Buffer,
    pub shadows: &'a mut Shadows,
    pub shadow_casters: &'a Buffer,
    /// The count at the hot end of the heat map.
    pub heat_top: f32,
    pub shading: SurfaceShading<'a>,
    /// Whether to lay down depth first, so that only the nearest surface of a pixel is lit.
    pub depth_first: bool,
    /// How many surface draws have been recorded.
    pub draws: usize,
    pub shadow_maps_drawn: usize,
}

impl Recorder<'_> {
    /// The whole frame: its passes in order, and the barriers between them.
    pub fn record(&mut self, commands: &mut Commands) -> Result<()> {
        let targets = self.targets;
        let mut batches = self
            .list
            .runs
            .iter()
            .map(|run| &self.stage.batches[run.batch]);
        let depth_pass =
            self.depth_first || batches.any(|batch| batch.shading == Shading::HiddenLine);
        let blended_pass = !self.list.blended.draws.is_empty();

        let shading = &self.shading;
        let kinds = |run: &Run| {
            let batch = &self.stage.batches[run.batch];
            batch.layers.iter().map(|layer| shading.of(batch, layer).0)
        };
        self.pipelines
            .prepare(self.list.runs.iter().flat_map(kinds))?;

        self.shadow_maps_drawn = self.shadows.record(
            commands,
            self.stage,
            self.pipelines,
            self.layouts,
            self.shadow_casters,
        )?;

        targets.begin_frame(commands);
        commands.bind_set(&self.layouts.surfaces, 0, self.frame_set);
        commands.bind_vertex_buffer(INSTANCE_BINDING, self.instances, 0);

        if depth_pass {
            commands.pass("depth", |commands| {
                commands.begin_rendering(targets.extent, None, Some(targets.depth(true, false)));
                let drawn = self.draw_depth(commands);
                commands.end_rendering();
                Targets::between_passes(commands);
                drawn
            })?;
        }

        commands.pass("opaque surfaces", |commands| {
            let color = targets.color(true, !blended_pass, self.background());
            let depth = targets.depth(!depth_pass, !blended_pass);
            commands.begin_rendering(targets.extent, Some(color), Some(depth));
            let drawn = self
                .draw_sky(commands)
                .and_then(|()| self.draw_opaque(commands));
            commands.end_rendering();
            Targets::between_passes(commands);
            drawn
        })?;

        if blended_pass {
            commands.pass("blended surfaces", |commands| {
                let color = targets.color(false, true, self.background());
                commands.begin_rendering(
                    targets.extent,
                    Some(color),
                    Some(targets.depth(false, true)),
                );
                let drawn = self.draw_blended(commands);
                commands.end_rendering();
                Targets::between_passes(commands);
                drawn
            })?;
        }

        if self.shading.output == Output::Heat
            && let Some(legend) = Legend::new(targets.extent, self.heat_top as u32)
        {
            let pipeline = self.pipelines.get(Kind::Legend)?;
            commands.pass("legend", |commands| {
                commands.begin_rendering(
                    legend.area,
                    Some(Attachment::loaded(&targets.picture.view)),
                    None,
                );
                commands.bind_pipeline(pipeline);
                commands.push_constants(&self.layouts.surfaces, &legend.cells);
                commands.draw(0..3, 0..1);
                commands.end_rendering();
            });
        }

        if let Some((unclamped, set)) = &targets.unclamped {
            let pipeline = self.pipelines.get(Kind::Encode)?;
            commands.pass("encode to sRGB", |commands| {
                commands.image_barrier(
                    &unclamped.image,
                    Access::COLOR_ATTACHMENT,
                    Access::SHADER_READ,
                );
                let picture = Attachment::cleared(&targets.picture.view, [0.0; 4]);
                commands.begin_rendering(targets.extent, Some(picture), None);
                commands.bind_pipeline(pipeline);
                commands.bind_set(&self.layouts.encode, 0, set);
                commands.draw(0..3, 0..1);
                commands.end_rendering();
            });
        }

        commands.image_barrier(
            &targets.picture.image,
            Access::COLOR_ATTACHMENT,
            Access::TRANSFER_READ,
        );
        Ok(())
    }

    fn background(&self) -> [f32; 4] {
        let color = if self.shading.output.is_light() {
            self.stage.scene.background
        } else {
            glam::DVec3::ZERO
        };
        color
            .as_vec3()
            .min(glam::Vec3::splat(65_504.0))
            .extend(1.0)
            .to_array()
    }

    /// Solid surfaces, and the faces that hide hidden lines. They are pushed a little away from the
    /// eye, so that the same surfaces, and their edges, then pass the depth test.
    fn draw_depth(&mut self, commands: &mut Commands) -> Result<()> {
        commands.bind_pipeline(self.pipelines.get(Kind::Depth(self.targets.formats))?);
        commands.set_depth_bias(-8.0, -1.5);
        for run in &self.list.runs {
            let batch = &self.stage.batches[run.batch];
            let hides = |layer: &&Layer| {
                batch.shading == Shading::HiddenLine || (self.depth_first && layer.is_solid())
            };
            for layer in batch.layers.iter().filter(hides) {
                batch.mesh.bind(commands);
                commands.set_front_face(batch.front_face);
                commands.set_cull_mode(layer.cull);
                commands.draw_indexed(batch.mesh.triangles.clone(), 0, run.instances.clone());
            }
        }
        Ok(())
    }

    /// First, and with no depth test, so that it also shows within hidden-line objects.
    fn draw_sky(&mut self, commands: &mut Commands) -> Result<()> {
        if self.stage.scene.sky.is_some() && self.shading.output == Output::Color {
            commands.bind_pipeline(self.pipelines.get(Kind::Sky(self.targets.formats))?);
            commands.label("sky", |commands| commands.draw(0..3, 0..1));
        }
        Ok(())
    }

    fn draw_opaque(&mut self, commands: &mut Commands) -> Result<()> {
        for run in &self.list.runs {
            let batch = &self.stage.batches[run.batch];
            for layer in batch.layers.iter().filter(|layer| !layer.blends()) {
                self.draw_layer(
                    commands,
                    batch,
                    layer,
                    run.sorted.clone(),
                    run.instances.clone(),
                )?;
            }
        }
        Ok(())
    }

    fn draw_blended(&mut self, commands: &mut Commands) -> Result<()> {
        for draw in &self.list.blended.draws {
            let batch = &self.stage.batches[draw.batch];
            for layer in batch.layers.iter().filter(|layer| layer.blends()) {
                let instance = draw.instance..draw.instance + 1;
                self.draw_layer(commands, batch, layer, Some(draw.indices.clone()), instance)?;
            }
        }
        Ok(())
    }

    /// Draws the whole mesh, or else a run of the `sorted` triangles.
    fn draw_layer(
        &mut self,
        commands: &mut Commands,
        batch: &Batch,
        layer: &Layer,
        sorted: Option<Range<u32>>,
        instances: Range<u32>,
    ) -> Result<()> {
        let (kind, lights, listed) = self.shading.of(batch, layer);
        let pipeline = self.pipelines.get(kind)?;
        let lines = layer.features.lines != 0;
        let layout = &self.layouts.surfaces;
        commands.label(&batch.name, |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_set(layout, 1, lights);
            commands.bind_set(layout, 2, &layer.material);
            commands.push_constants(layout, &[listed.start, listed.end]);
            commands.set_front_face(batch.front_face);
            commands.set_cull_mode(if lines {
                vk::CullModeFlags::NONE
            } else {
                layer.cull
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
