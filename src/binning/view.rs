//! The view frustum that lights are binned for, and the projection of spheres into it.
//!
//! The functions that take one sphere have no branches, so that loops over them are vectorised.

use glam::{DAffine3, DVec2, UVec2, Vec2, Vec4};

use super::fields::table::Table;
use super::spot_bounds::SceneBounds;
use super::vector_math::fast_max;
use crate::scene::{Bounds, Camera, Pose, Scene};

/// A picture, and the part of eye space that it shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// Lights may be attached to it.
    pub camera: Camera,
    pub to_eye: DAffine3,
    pub size: UVec2,
    pub pixel_scale: Vec2,
    pub pixel_offset: Vec2,
    pub perspective: bool,
    near: f32,
    far: f32,
    /// How many points are lit for each pixel.
    pub density: f32,
    pub scene_bounds: SceneBounds,
}

impl View {
    /// Whether it sees about what `earlier` did, as the next frame of a moving camera does.
    pub fn resembles(&self, earlier: &Self) -> bool {
        let ahead = |view: &Self| view.camera.target - view.camera.position;
        let zoom = self.pixel_scale.y / earlier.pixel_scale.y;
        let step = self.camera.position.distance(earlier.camera.position);
        self.perspective == earlier.perspective
            && (0.8..1.25).contains(&zoom)
            && ahead(self).angle_between(ahead(earlier)) < 15_f64.to_radians()
            && step < 0.25 * ahead(self).length()
    }

    /// What `camera` sees, for lighting fragments. `scene_bounds` is a world-space box around the objects in view.
    pub fn of_picture(camera: &Camera, scene_bounds: &Bounds, size: UVec2) -> Self {
        let half = size.as_dvec2() / 2.0;
        let lens = camera.lens(half.x / half.y);
        Self {
            camera: *camera,
            to_eye: camera.world_to_eye(),
            size,
            pixel_scale: (half / lens.half_size).as_vec2(),
            pixel_offset: half.as_vec2(),
            perspective: lens.perspective,
            near: lens.near as f32,
            far: lens.far as f32,
            density: 1.0,
            scene_bounds: SceneBounds::new(scene_bounds, &camera.world_to_eye()),
        }
    }

    /// An imaginary orthographic picture of a box in eye space, for lighting the `vertices` in it.
    /// The camera's view would not do, because a visible triangle can have corners outside it.
    pub fn of_box(
        camera: &Camera,
        scene_bounds: &Bounds,
        bounds: &Bounds,
        vertices: usize,
    ) -> Self {
        const SIDE: f64 = 2048.0;
        let margin = bounds.size().max_element().max(1e-30) * 1e-3;
        let (min, max) = (bounds.min - margin, bounds.max + margin);
        let extent = (max - min).truncate();
        let scale = SIDE / extent.max_element();
        let size = (extent * scale).ceil().as_uvec2().max(UVec2::ONE);
        Self {
            camera: *camera,
            to_eye: camera.world_to_eye(),
            size,
            pixel_scale: Vec2::splat(scale as f32),
            pixel_offset: (DVec2::new(-min.x, max.y) * scale).as_vec2(),
            perspective: false,
            near: -max.z as f32,
            far: -min.z as f32,
            density: vertices as f32 / size.element_product() as f32,
            scene_bounds: SceneBounds::new(scene_bounds, &camera.world_to_eye()),
        }
    }

    /// The plane through all the points that project to one `pixel` coordinate along `axis` (0 for
    /// x, 1 for y). Its dot product with `(x, y, z, 1)` is the distance toward greater coordinates.
    pub(super) fn plane(&self, axis: usize, pixel: f32) -> Vec4 {
        let across = (pixel - self.pixel_offset[axis]) / self.pixel_scale[axis];
        let onward = [Vec4::X, Vec4::NEG_Y][axis];
        match self.perspective {
            true => (onward + Vec4::Z * across).normalize(),
            false => onward - Vec4::W * across,
        }
    }

    /// The six sides, facing inward.
    pub fn sides(&self) -> [Vec4; 6] {
        [
            self.plane(0, 0.0),
            -self.plane(0, self.size.x as f32),
            self.plane(1, 0.0),
            -self.plane(1, self.size.y as f32),
            Vec4::new(0.0, 0.0, -1.0, -self.near),
            Vec4::new(0.0, 0.0, 1.0, self.far),
        ]
    }

    /// The least and greatest pixel coordinates along `axis` that a sphere covers. `across` is
    /// its x, or its -y. They may be huge, but are never NaN.
    #[inline(always)]
    pub(super) fn extent(&self, axis: usize, across: f32, depth: f32, radius: f32) -> [f32; 2] {
        const UNBOUNDED: f32 = 1e18;
        // Seen from the side, the sphere is a circle, and the two tangents from the eye bound it
        // (Mara and McGuire, 2013). There is no bound on a side where the tangent points behind the
        // eye, nor on either side if the circle contains the eye.
        let tangent_squared = across * across + depth * depth - radius * radius;
        let tangent = fast_max(tangent_squared, 0.0).sqrt();
        let bound = |side: f32| {
            let run = depth * tangent - side * across * radius;
            let slope = (across * tangent + side * depth * radius) / run;
            let bounds = (tangent_squared > 0.0) & (run > 0.0) & (slope.abs() < UNBOUNDED);
            let slope = if bounds { slope } else { side * UNBOUNDED };
            let edge = if self.perspective {
                slope
            } else {
                across + side * radius
            };
            edge * self.pixel_scale[axis] + self.pixel_offset[axis]
        };
        [bound(-1.0), bound(1.0)]
    }
}

/// A scene at one time, from one view.
pub struct FrameState<'a> {
    pub scene: &'a Scene,
    pub pose: &'a Pose,
    pub view: &'a View,
    /// For each light field up to the last that has a table, that table.
    pub tables: &'a [Option<Table<'a>>],
}
