//! Projects world-space points, lines and circles into the window, for egui to draw over the
//! picture.

use std::f64::consts::TAU;

use egui::{Pos2, Rect, Vec2, vec2};
use glam::{DAffine3, DVec3, DVec4};

use crate::scene::{Camera, Lens};

#[derive(Clone, Copy)]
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

    /// How far `world` is in front of the eye.
    pub fn depth(&self, world: DVec3) -> f64 {
        -self.to_eye.transform_point3(world).z
    }

    /// A direction in eye space.
    pub fn direction(&self, world: DVec3) -> DVec3 {
        self.to_eye.matrix3 * world
    }

    /// The ends of the part of a line that is in view.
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
    pub fn polygon(&self, corners: &[DVec3]) -> Vec<Pos2> {
        let to_eye = |&world: &DVec3| self.to_eye.transform_point3(world);
        let mut corners = Vec::from_iter(corners.iter().map(to_eye));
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

    /// The part of a curve that is in view, as so many `steps` of it. `at` takes a number from 0 to 1.
    pub fn curve(&self, steps: u32, at: impl Fn(f64) -> DVec3) -> Vec<[Pos2; 2]> {
        let step = |i| [i, i + 1].map(|i| at(f64::from(i) / f64::from(steps)));
        (0..steps).filter_map(|i| self.segment(step(i))).collect()
    }

    /// The same for a circle about the unit vector `axis`.
    pub fn circle(&self, center: DVec3, axis: DVec3, radius: f64) -> Vec<[Pos2; 2]> {
        self.curve(48, |turns| center + spoke(axis, turns) * radius)
    }

    /// The outline of a sphere. From inside there is none.
    pub fn outline(&self, center: DVec3, radius: f64) -> Vec<[Pos2; 2]> {
        if !self.lens.perspective {
            return self.circle(center, self.to_eye.matrix3.row(2), radius);
        }
        // In perspective, the silhouette is the circle where rays from the eye touch the sphere. It
        // is nearer and smaller than the equator.
        let to_eye = self.camera.position - center;
        let ratio = radius * radius / to_eye.length_squared();
        if ratio >= 1.0 {
            return Vec::new();
        }
        let radius = radius * (1.0 - ratio).sqrt();
        self.circle(center + to_eye * ratio, to_eye.normalize(), radius)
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
