//! How much work the shaders do for a frame. These counts do not depend on the machine, and a GPU's
//! time follows them.

use crate::render::Renderer;
use crate::render::pipelines::specialization::Output;
use crate::render::resources::work_counters::WorkCounters;
use crate::{Frame, Result};

/// Means over the pixels that a surface covers, and over the shadow rays. A pixel's rays to one light
/// count as one. Lighting at vertices is not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct Work {
    /// Those that are lit. Hidden and blended ones make it more than 1.
    pub fragments_per_pixel: f64,
    pub lights_tested_per_pixel: f64,
    pub lights_shaded_per_pixel: f64,
    /// Those that give the nearest surface any light. No culling could shade fewer.
    pub lights_reaching_per_pixel: f64,
    pub rays_per_pixel: f64,
    pub boxes_per_ray: f64,
    /// Full tests, without those that a triangle's plane alone decided.
    pub triangles_per_ray: f64,
}

impl Renderer {
    /// Draws the frame with counters in its shaders. Its picture is not to be used.
    pub(crate) fn count_work(&mut self, frame: &Frame) -> Result<Work> {
        let (pixels, reaching, _) = self.count_lights(frame)?;
        self.counters = Some(WorkCounters::new(&self.setup.device)?);
        let drawn = self
            .draw_output(frame, Output::Color)
            .and_then(|()| self.wait());
        let totals = self
            .counters
            .take()
            .and_then(|counters| counters.totals.latest());
        drawn?;
        let [fragments, tested, shaded, rays, boxes, triangles] = totals.unwrap_or_default();
        let per_pixel = |total: u64| total as f64 / pixels.max(1) as f64;
        let per_ray = |total: u64| {
            if rays == 0 {
                0.0
            } else {
                total as f64 / rays as f64
            }
        };
        Ok(Work {
            fragments_per_pixel: per_pixel(fragments),
            lights_tested_per_pixel: per_pixel(tested),
            lights_shaded_per_pixel: per_pixel(shaded),
            lights_reaching_per_pixel: per_pixel(reaching as u64),
            rays_per_pixel: per_pixel(rays),
            boxes_per_ray: per_ray(boxes),
            triangles_per_ray: per_ray(triangles),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, Rays, Scene, Tuning};

    /// A wall fills the picture, behind a pane and a cut-out that is all hole. Three lights reach all of
    /// it, a fourth reaches nothing, and the sun's rays all hit a plane behind the camera.
    const SCENE: &str = "
        camera = { position = [0, 0, 5], ortho_height = 1 }
        materials.glass = { opacity = 0.5 }
        materials.hole = { opacity = 0.1, alpha = 'cutout' }
        objects = [
            { shape = 'plane', rotation = [90, 0, 0], casts_shadows = false },
            { shape = 'plane', rotation = [90, 0, 0], position = [0, 0, 1], material = 'glass', casts_shadows = false },
            { shape = 'plane', rotation = [90, 0, 0], position = [0, 0, 2], material = 'hole' },
            { shape = 'plane', rotation = [90, 0, 0], position = [0, 0, 6] },
        ]
        lights = [
            { position = [0, 0, 3] },
            { position = [0, 0, 3], range = 10 },
            { position = [0, 0, 3], range = 0.1 },
            { type = 'directional', direction = [0, 0, -1], shadows = true },
        ]";

    #[test]
    fn the_counts_of_a_simple_scene_are_exact() {
        let options = Options {
            validate: true,
            samples: 1,
            tuning: Some(Tuning::Gpu),
            rays: Some(Rays::Bvh),
            ..Options::default()
        };
        let mut renderer = Renderer::new(&options).unwrap();
        renderer
            .set_scene(&Scene::from_toml(SCENE, ".").unwrap())
            .unwrap();
        let frame = Frame::new(32, 32);
        let before = renderer.render(&frame).unwrap();
        let work = renderer.count_work(&frame).unwrap();
        assert!(
            (6.0..=8.0).contains(&work.lights_tested_per_pixel),
            "{work:?}"
        );
        let expected = Work {
            fragments_per_pixel: 2.0,
            lights_shaded_per_pixel: 6.0,
            lights_reaching_per_pixel: 3.0,
            rays_per_pixel: 2.0,
            boxes_per_ray: 2.0,
            triangles_per_ray: 2.0,
            ..work
        };
        assert_eq!(work, expected);
        assert!(renderer.render(&frame).unwrap() == before);
    }
}
