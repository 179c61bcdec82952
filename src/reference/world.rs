//! A scene posed for one frame: all that shading a point may need to look at.

use glam::DVec3;

use super::geometry::Geometry;
use super::lights::Lights;
use super::sampling::Sampler;
use crate::scene::{Camera, Color, ColorSpace, Pose};
use crate::{Frame, Scene};

pub(super) struct World<'a> {
    pub scene: &'a Scene,
    /// Whether it goes beyond the local model.
    pub is_traced: bool,
    pub camera: Camera,
    pub geometry: Geometry<'a>,
    pub lights: Lights<'a>,
    pub sampler: Sampler,
}

impl<'a> World<'a> {
    pub fn new(scene: &'a Scene, frame: &Frame) -> Self {
        let pose = Pose::at(scene, frame.time);
        let own_camera = || pose.carry_camera(scene, scene.camera_or_framing(frame.aspect()));
        let camera = frame.camera.unwrap_or_else(own_camera);
        let is_traced = scene.needs_samples();
        Self {
            scene,
            is_traced,
            camera,
            geometry: Geometry::new(scene, &pose, is_traced),
            lights: Lights::new(scene, &pose, &camera),
            sampler: Sampler::default(),
        }
    }

    /// The sky in a direction, or the background if there is no sky.
    pub fn environment(&self, direction: DVec3) -> Color {
        let sky = self.scene.sky.as_ref();
        let seen = sky.map(|sky| {
            self.sampler
                .sky(sky, direction, 0.0, self.scene.color_space)
        });
        self.clamped(seen.unwrap_or(self.scene.background))
    }

    /// Clamps a colour to [0, 1] in display space. In linear space, only negative values are
    /// clamped.
    pub fn clamped(&self, color: Color) -> Color {
        let ceiling = if self.is_linear() { f64::MAX } else { 1.0 };
        color.clamp(Color::ZERO, Color::splat(ceiling))
    }

    pub fn is_linear(&self) -> bool {
        self.scene.color_space == ColorSpace::Linear
    }
}
