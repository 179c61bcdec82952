//! Clipping a spot's cone to the bounding box of the objects in view.
//!
//! A lamp that points at the floor lights nothing below the floor, even if it has no range.
//! Bounding only the part of the cone above the floor gives a far smaller volume, and loses no
//! light.

use glam::{DAffine3, DVec3, Vec3, Vec4};

use super::vector_math::{distance, fast_max, fast_min};
use crate::scene::Bounds;

/// The box around the objects in view, in eye space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SceneBounds {
    center: Vec3,
    axes: [Vec3; 3],
    half_size: Vec3,
}

/// Clips cones that share a direction and an angle, against those sides of the box that all of
/// their rays must cross.
pub struct ConeClipper {
    /// Scaled plane equations. At a cone's tip, each gives the longest distance that one of its
    /// rays can travel before it crosses that side.
    walls: [[f32; 4]; 3],
    center: Vec3,
    radius: f32,
}

impl SceneBounds {
    pub fn new(bounds: &Bounds, to_eye: &DAffine3) -> Self {
        let center = to_eye.transform_point3(bounds.center());
        // The margin allows for the rounding of surfaces' positions to floats.
        let margin = 1e-5 * (center.length() + bounds.size().length());
        Self {
            center: center.as_vec3(),
            axes: DVec3::AXES.map(|axis| to_eye.transform_vector3(axis).as_vec3()),
            half_size: (bounds.size() / 2.0 + margin).as_vec3(),
        }
    }

    /// Its six sides, facing inward.
    pub fn sides(&self) -> [Vec4; 6] {
        std::array::from_fn(|side| {
            let inward = self.axes[side / 2] * if side % 2 == 0 { 1.0 } else { -1.0 };
            inward.extend(self.half_size[side / 2] - inward.dot(self.center))
        })
    }

    /// The centre and the radius of a sphere around it.
    pub fn sphere(&self) -> Vec4 {
        self.center.extend(self.half_size.length())
    }

    /// The distance from a point to the farthest that the box can be.
    pub fn farthest_from(&self, point: Vec3) -> f32 {
        point.distance(self.center) + self.half_size.length()
    }

    /// `cos_cutoff` is that of a half-angle of at most 90 degrees.
    #[inline(always)]
    pub fn clipper(&self, direction: Vec3, cos_cutoff: f32) -> ConeClipper {
        /// The uncertainty of a sine that is computed from a cosine near 1.
        const SLACK: f32 = 1e-3;
        let sine = |cosine: f32| fast_max(1.0 - cosine * cosine, 0.0).sqrt() + SLACK;
        let wall = |i: usize| {
            let along = self.axes[i].dot(direction);
            // The cosine between the wall's outward normal and the ray that is farthest from it.
            let slowest = along.abs() * cos_cutoff - sine(along) * sine(cos_cutoff);
            let outward = self.axes[i] * along.signum();
            let plane = (-outward).extend(outward.dot(self.center) + self.half_size[i]);
            if slowest > SLACK {
                (plane / slowest).to_array()
            } else {
                [0.0, 0.0, 0.0, f32::MAX]
            }
        };
        ConeClipper {
            walls: [0, 1, 2].map(wall),
            center: self.center,
            radius: self.half_size.length(),
        }
    }
}

impl ConeClipper {
    /// How far from its tip a cone with this `range` can light anything.
    #[inline(always)]
    pub fn reach(&self, tip: [f32; 3], range: f32) -> f32 {
        let across = Vec3::from(tip).distance(self.center) + self.radius;
        let lengths = self.walls.iter().map(|wall| distance(wall, tip));
        fast_max(lengths.fold(fast_min(across, range), fast_min), 0.0)
    }
}
