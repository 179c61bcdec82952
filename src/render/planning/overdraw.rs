//! Overdraw is the lighting of fragments that a nearer surface later hides. A depth prepass avoids
//! it, and so does drawing from front to back. Both cost time for each triangle, so they are used
//! only when there are enough lights to repay that. Neither changes the picture.

use super::load::FrameLoad;
use crate::render::tuning::Techniques;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverdrawStrategy {
    /// Objects are drawn from front to back, and nothing more is done.
    None,
    /// The CPU also sorts the triangles within each object. That leaves a little overdraw, but on a
    /// software device it takes a tenth of the time of a depth prepass.
    SortTriangles,
    /// A first pass finds the nearest surface of each pixel.
    DepthPrepass,
}

impl OverdrawStrategy {
    /// Fewer lights than this cost less than the rest of a fragment.
    const SOME_LIGHTS: usize = 8;
    /// With this many, the overdraw that sorting leaves costs more than a depth prepass.
    const MANY_LIGHTS: usize = 8000;

    pub fn choose(load: &FrameLoad, techniques: &Techniques) -> Self {
        let lights = load.cost_in_lights();
        let pays = load.triangles < load.affordable_triangles();
        let can_sort = techniques.sort_triangles && !load.instanced;
        if techniques.always_depth_prepass {
            Self::DepthPrepass
        } else if lights < Self::SOME_LIGHTS || !pays {
            Self::None
        } else if techniques.depth_prepass && (!can_sort || lights >= Self::MANY_LIGHTS) {
            Self::DepthPrepass
        } else if can_sort {
            Self::SortTriangles
        } else {
            Self::None
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Frame, Options, Renderer, Scene, Tuning};

    /// The floor crosses the far plane, and the two cubes lie in the same planes.
    const SCENE: &str = "
        camera = { position = [0, 2, 6], far = 30 }
        objects = [
            { shape = 'plane', scale = 1000, position = [0, -1, 0] },
            { shape = 'cube', material = 'gold' },
            { shape = 'cube', material = 'chrome' },
            { shape = 'cube', position = [0.5, 0, -2], copies = { grid = [1, 1, 5], step = [1, 1, -2] } },
        ]
        light_fields = [{ count = 200, min = [-3, 0, -3], max = [3, 3, 3], intensity = 0.01 }]";

    #[test]
    fn many_lights_get_a_depth_prepass_which_changes_no_pixel() {
        let draw = |allowed: bool| {
            let options = Options {
                validate: true,
                samples: 1,
                tuning: Some(Tuning::Gpu),
                ..Options::default()
            };
            let mut renderer = Renderer::new(&options).unwrap();
            renderer.setup.techniques.depth_prepass = allowed;
            renderer
                .set_scene(&Scene::from_toml(SCENE, ".").unwrap())
                .unwrap();
            let picture = renderer.render(&Frame::new(160, 120)).unwrap();
            let passes = &renderer.stats().passes;
            assert_eq!(passes.iter().any(|pass| pass.0 == "depth"), allowed);
            let calls = renderer.draws.calls.iter();
            let runs = calls.flat_map(|call| renderer.draws.runs_of(call));
            let left_out: u32 = runs.map(|run| run.instances.end - run.near_end).sum();
            assert_eq!(left_out, 1, "the floor");
            picture
        };
        assert!(draw(true) == draw(false));
    }
}
