//! Projects world-space points, lines and circles into the window, for egui to draw over the
//! picture.

use std::f64::consts::TAU;

use egui::{Pos2, Rect, Shape, Stroke, Vec2, vec2};
use glam::{DAffine3, DVec3, DVec4};

use crate::scene::{Camera, Lens};

pub struct Projector {
    pub camera: Camera,
    /// Where the picture is in the window.
    pub area: Rect,
    to_eye: DAffine3,
    lens: Lens,
    /// The frustum planes without the far one, so that a light beyond it still has a marker.
    planes: [DVec4; 5],
}

impl Projector {
    pub fn new(camera: Camera, area: Rect) -> Self {
        let lens = camera.lens(f64::from(area.aspect_ratio()));
        let [planes @ .., _far] = lens.planes();
        Self {
            camera,
            area,
            to_eye: camera.world_to_eye(),
            lens,
            planes,
        }
    }

    /// Half the width and height of the view at the depth of `eye`, which is in eye space.
    fn half_size(&self, eye: DVec3) -> glam::DVec2 {
        self.lens.half_size * if self.lens.perspective { -eye.z } else { 1.0 }
    }

    fn on_screen(&self, eye: DVec3) -> Pos2 {
        let across = (eye.truncate() / self.half_size(eye)).as_vec2();
        self.area.center() + vec2(across.x, -across.y) * self.area.size() / 2.0
    }

    /// Where `world` shows, if it is in view.
    pub fn point(&self, world: DVec3) -> Option<Pos2> {
        let eye = self.to_eye.transform_point3(world);
        let inside = (self.planes.iter()).all(|plane| plane.dot(eye.extend(1.0)) >= 0.0);
        inside.then(|| self.on_screen(eye))
    }

    /// The step in the world that moves `world` by `drag` on the screen, at the same depth.
    pub fn step(&self, world: DVec3, drag: Vec2) -> DVec3 {
        let half_height = self.half_size(self.to_eye.transform_point3(world)).y;
        let across = DVec3::new(drag.x.into(), (-drag.y).into(), 0.0);
        self.to_eye.matrix3.transpose() * across * 2.0 * half_height / f64::from(self.area.height())
    }

    /// A direction in eye space.
    pub fn direction(&self, world: DVec3) -> DVec3 {
        self.to_eye.matrix3 * world
    }

    /// The part of a line that is in view.
    pub fn line(&self, ends: [DVec3; 2], stroke: Stroke) -> Option<Shape> {
        Some(Shape::line_segment(self.segment(ends)?, stroke))
    }

    /// The ends of that part, on the screen.
    pub fn segment(&self, ends: [DVec3; 2]) -> Option<[Pos2; 2]> {
        let [mut a, mut b] = ends.map(|end| self.to_eye.transform_point3(end));
        for plane in self.planes {
            let [da, db] = [a, b].map(|end| plane.dot(end.extend(1.0)));
            match (da < 0.0, db < 0.0) {
                (true, true) => return None,
                (true, false) => a = a.lerp(b, da / (da - db)),
                (false, true) => b = a.lerp(b, da / (da - db)),
                (false, false) => {}
            }
        }
        Some([a, b].map(|end| self.on_screen(end)))
    }

    /// The corners of the part of a convex polygon that is in view, by Sutherland and Hodgman's method.
    pub fn polygon(&self, corners: impl Iterator<Item = DVec3>) -> Vec<Pos2> {
        let mut corners: Vec<_> = corners
            .map(|world| self.to_eye.transform_point3(world))
            .collect();
        for plane in self.planes {
            let side = |eye: DVec3| plane.dot(eye.extend(1.0));
            if corners.iter().all(|&corner| side(corner) >= 0.0) {
                continue;
            }
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            let kept = edges.flat_map(|(&a, &b)| {
                let (da, db) = (side(a), side(b));
                let crossing = ((da < 0.0) != (db < 0.0)).then(|| a.lerp(b, da / (da - db)));
                [(da >= 0.0).then_some(a), crossing]
            });
            corners = kept.flatten().collect();
        }
        corners.iter().map(|&eye| self.on_screen(eye)).collect()
    }

    /// The part of a circle about the unit vector `axis` that is in view.
    pub fn circle(&self, center: DVec3, axis: DVec3, radius: f64, stroke: Stroke) -> Vec<Shape> {
        let sides = self.circle_segments(center, axis, radius).into_iter();
        sides
            .map(|side| Shape::line_segment(side, stroke))
            .collect()
    }

    /// The same, as the ends of short lines on the screen.
    pub fn circle_segments(&self, center: DVec3, axis: DVec3, radius: f64) -> Vec<[Pos2; 2]> {
        const SIDES: u32 = 48;
        let corner = |i: u32| center + spoke(axis, f64::from(i) / f64::from(SIDES)) * radius;
        let sides = (0..SIDES).map(|i| [corner(i), corner(i + 1)]);
        sides.filter_map(|side| self.segment(side)).collect()
    }

    /// The outline of a sphere. From inside there is none.
    pub fn outline(&self, center: DVec3, radius: f64, stroke: Stroke) -> Vec<Shape> {
        if !self.lens.perspective {
            return self.circle(center, self.to_eye.matrix3.row(2), radius, stroke);
        }
        // In perspective, the silhouette is the circle where rays from the eye touch the sphere. It
        // is nearer and smaller than the equator.
        let to_eye = self.camera.position - center;
        let ratio = radius * radius / to_eye.length_squared();
        if ratio >= 1.0 {
            return Vec::new();
        }
        let radius = radius * (1.0 - ratio).sqrt();
        self.circle(center + to_eye * ratio, to_eye.normalize(), radius, stroke)
    }
}

/// A unit vector perpendicular to `axis`, rotated about it by `turns` of a full circle.
pub fn spoke(axis: DVec3, turns: f64) -> DVec3 {
    let (u, v) = axis.any_orthonormal_pair();
    let (sin, cos) = (turns * TAU).sin_cos();
    u * cos + v * sin
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_follows_the_pointer_under_either_projection() {
        for ortho_height in [None, Some(6.0)] {
            let camera = Camera {
                ortho_height,
                ..Camera::looking_at([3.0, 4.0, 5.0], DVec3::ZERO)
            };
            let area = Rect::from_min_size(egui::pos2(10.0, 0.0), vec2(640.0, 400.0));
            let projector = Projector::new(camera, area);
            let (world, drag) = (DVec3::new(0.5, 1.0, -2.0), vec2(-40.0, 25.0));
            let moved = projector
                .point(world + projector.step(world, drag))
                .unwrap();
            assert!(moved.distance(projector.point(world).unwrap() + drag) < 1e-3);
            assert!(projector.point(camera.position * 2.0).is_none());
        }
    }
}
