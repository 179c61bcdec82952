//! The blended surfaces: order-independent transparency, as `shaders/blending/lists.glsl` describes.

use ash::vk;

use super::{FrameRecorder, barriers};
use crate::Result;
use crate::gpu::Commands;
use crate::render::fragment_lists::ListPlan;

impl FrameRecorder<'_> {
    /// For each region in turn, lights the blended fragments and blends them into the picture.
    pub(super) fn draw_blended_surfaces(
        &mut self,
        commands: &mut Commands,
        lists: &ListPlan,
    ) -> Result<()> {
        for (index, area) in lists.regions.areas().enumerate() {
            if index > 0 {
                commands.split()?;
            }
            barriers::before_clearing_lists(commands);
            lists.clear(commands, index == 0);
            barriers::before_appending(commands);
            commands.label("fill fragment lists", |commands| {
                self.append_fragments(commands, area, lists)
            })?;
            barriers::before_resolving_lists(commands, self.targets);
            commands.label("blend fragment lists", |commands| {
                self.draw_output(commands, area, Some(lists))
            })?;
            barriers::after_resolving_lists(commands, self.targets);
            barriers::between_passes(commands);
        }
        barriers::around_reporting_lists(commands, |commands| lists.report(commands));
        Ok(())
    }

    /// This has no colour attachment. The draws go from front to back, which leaves most lists sorted.
    fn append_fragments(
        &mut self,
        commands: &mut Commands,
        area: vk::Rect2D,
        lists: &ListPlan,
    ) -> Result<()> {
        self.bind_frame(commands, self.blending_set);
        commands.begin_rendering(area, None, Some(self.targets.depth(false, false)));
        commands.set_viewport(self.targets.extent.into());
        commands.push_constants(&self.layouts.surfaces, &lists.region(area));
        for draw in &self.list.draws {
            let batch = &self.gpu_scene.batches[draw.batch];
            for pass in batch.material_passes.iter().filter(|pass| pass.blends()) {
                self.draw_material_pass(
                    commands,
                    batch,
                    pass,
                    draw.sorted.clone(),
                    draw.instances.clone(),
                )?;
            }
        }
        commands.end_rendering();
        Ok(())
    }

    /// The fallback for a device that has no fragment lists is the painter's algorithm: whole objects
    /// are blended from the farthest, and within one the back faces go first.
    pub(super) fn paint_blended_surfaces(&mut self, commands: &mut Commands) -> Result<()> {
        for (batch, instance) in self.list.back_to_front(self.gpu_scene) {
            for pass in batch
                .material_passes
                .iter()
                .rev()
                .filter(|pass| pass.blends())
            {
                self.draw_material_pass(commands, batch, pass, None, instance..instance + 1)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::{Frame, Options, Renderer, Scene};

    #[test]
    fn without_fragment_lists_separate_panes_still_blend_in_order() {
        let text = "
            camera.ortho_height = 1
            lighting.ambient = 0
            materials.red = { emission = [1, 0, 0], opacity = 0.6 }
            materials.blue = { emission = [0, 0, 1], opacity = 0.6 }
            objects = [
                { shape = 'plane', material = 'red', rotation = [90, 0, 0], position = [0, 0, -1] },
                { shape = 'plane', material = 'red', rotation = [90, 0, 0], position = [0, 0, 1] },
                { shape = 'plane', material = 'blue', rotation = [90, 0, 0] },
            ]";
        let options = Options {
            validate: true,
            ..Options::default()
        };
        let mut renderer = Renderer::new(&options).unwrap();
        renderer.techniques.fragment_lists = false;
        renderer
            .set_scene(&Scene::from_toml(text, ".").unwrap())
            .unwrap();
        let [red, _, blue, _] = renderer.render(&Frame::new(8, 8)).unwrap().pixel(4, 4);
        assert!(
            red.abs_diff(177) <= 1 && blue.abs_diff(61) <= 1,
            "{red} {blue}"
        );
    }
}
