//! How far a spot can shine before its cone has left the box around all the objects.
//!
//! A lamp that points at the floor lights nothing below it, whatever its range, and even if it has
//! none. Bounding only the part above makes its sphere far smaller, and loses no light.

use glam::{DAffine3, DVec3, Vec3};

use super::view::{at_least, at_most, distance};
use crate::scene::Bounds;

/// The box around all the objects, in eye space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Room {
    center: Vec3,
    axes: [Vec3; 3],
    half_size: Vec3,
}

/// For cones of one direction and one angle: the walls that all their rays run into.
pub struct Exits {
    /// Each gives, for a tip, the longest that a ray can be before it is through the wall.
    walls: [[f32; 4]; 3],
    center: Vec3,
    radius: f32,
}

impl Room {
    pub fn new(bounds: &Bounds, to_eye: &DAffine3) -> Self {
        let center = to_eye.transform_point3(bounds.center());
        // Surfaces are lit at places that were rounded to floats.
        let margin = 1e-5 * (center.length() + bounds.size().length());
        Self {
            center: center.as_vec3(),
            axes: DVec3::AXES.map(|axis| to_eye.transform_vector3(axis).as_vec3()),
            half_size: (bounds.size() / 2.0 + margin).as_vec3(),
        }
    }

    /// `cos_cutoff` is that of a half-angle of at most 90 degrees.
    #[inline(always)]
    pub fn exits(&self, direction: Vec3, cos_cutoff: f32) -> Exits {
        /// Rounding makes this much of a sine uncertain, where it comes from a cosine near 1.
        const SLACK: f32 = 1e-3;
        let sine = |cosine: f32| at_least(1.0 - cosine * cosine, 0.0).sqrt() + SLACK;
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
        Exits {
            walls: [0, 1, 2].map(wall),
            center: self.center,
            radius: self.half_size.length(),
        }
    }
}

impl Exits {
    /// How far from its tip a cone with this `range` can light anything.
    #[inline(always)]
    pub fn reach(&self, tip: [f32; 3], range: f32) -> f32 {
        let across = Vec3::from(tip).distance(self.center) + self.radius;
        let lengths = self.walls.iter().map(|wall| distance(wall, tip));
        at_least(lengths.fold(at_most(across, range), at_most), 0.0)
    }
}
