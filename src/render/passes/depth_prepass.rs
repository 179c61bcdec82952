//! The depth prepass: surfaces are first drawn with no fragment shader, to fill the depth buffer.
//! The early depth test then rejects hidden fragments before they are lit.
//!
//! The same pass does hidden-line removal. It draws the faces of a `hidden-line` object, which are
//! never shaded but hide the edges behind them.

use super::FrameRecorder;
use crate::Result;
use crate::gpu::Commands;
use crate::render::gpu_scene::MaterialPass;
use crate::render::pipelines::PipelineKey;
use crate::scene::Shading;

impl FrameRecorder<'_> {
    pub(super) fn needs_depth_prepass(&self) -> bool {
        self.depth_prepass.is_some() || self.list.has_hidden_lines(self.gpu_scene)
    }

    pub(super) fn draw_depth_prepass(&mut self, commands: &mut Commands) -> Result<()> {
        let targets = self.targets;
        commands.begin_rendering(targets.extent, None, Some(targets.depth(true, false)));
        for draw in &self.list.draws {
            let batch = &self.gpu_scene.batches[draw.batch];
            // Many triangles in few pixels cost more to draw twice than they can hide.
            let triangles = batch.mesh.source.triangles.len() * draw.instances.len();
            let pays = (self.depth_prepass)
                .is_some_and(|most| triangles as f64 <= most as f64 * draw.coverage);
            let hides_lines = batch.shading == Shading::HiddenLine;
            let (key, end) = match hides_lines {
                true => (
                    PipelineKey::HiddenFaces(targets.formats),
                    draw.instances.end,
                ),
                false => (PipelineKey::Depth(targets.formats), draw.near_end),
            };
            let occludes = |pass: &&MaterialPass| hides_lines || (pays && pass.is_solid());
            for pass in batch.material_passes.iter().filter(occludes) {
                commands.bind_pipeline(self.pipelines.get(key)?);
                batch.mesh.bind(commands);
                commands.set_front_face(batch.front_face);
                commands.set_cull_mode(pass.cull);
                commands.draw_indexed(batch.mesh.triangles.clone(), 0, draw.instances.start..end);
            }
        }
        commands.end_rendering();
        Ok(())
    }
}
