//! Culling narrow spots by their cones.
//!
//! A sphere around a long, thin cone is almost empty. So such a cone is treated as a stack of discs
//! along its axis. Those that reach the inner side of a plane form one interval of the axis, so
//! clipping the cone to the scene's box, to the view or to a tile only shortens an interval. Each
//! tile then gets a small sphere around just the piece that crosses it.

use glam::{Vec2, Vec3, Vec4};

use super::spheres::{BoundingSphere, Coverage};
use super::vector_math::{clamped_floor, fast_max, fast_min};
use super::view::View;

/// A piece of a cone, in eye space: the discs from `near` to `far` along its axis.
#[derive(Clone, Copy, Debug)]
pub struct Beam {
    pub apex: Vec3,
    axis: Vec3,
    /// A disc's radius for each unit of its distance from the apex.
    slope: f32,
    near: f32,
    far: f32,
    /// How far rounding may have moved it.
    margin: f32,
}

impl Beam {
    #[inline(always)]
    pub fn new(apex: Vec3, axis: Vec3, slope: f32, length: f32) -> Self {
        Self {
            apex,
            axis,
            slope,
            near: 0.0,
            far: length,
            margin: 1e-6 * apex.abs().element_sum(),
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.near > self.far
    }

    /// Keeps the discs that reach the inner side of a plane.
    #[inline(always)]
    pub fn clipped(mut self, plane: Vec4) -> Self {
        // The innermost point of the disc at distance s lies `start + s * rate` inside the plane.
        let normal = plane.truncate();
        let start = normal.dot(self.apex) + plane.w + self.margin;
        let rate = normal.dot(self.axis) + self.slope * normal.cross(self.axis).length();
        let crossing = -start / rate;
        if rate >= 0.0 {
            self.near = fast_max(crossing, self.near);
        } else {
            self.far = fast_min(crossing, self.far);
        }
        self
    }

    /// The spheres around its first and its last disc. It lies within their convex hull.
    #[inline(always)]
    fn ends(&self) -> [BoundingSphere; 2] {
        [self.near, self.far].map(|distance| BoundingSphere {
            center: self.apex + self.axis * distance,
            radius: self.slope * distance + self.margin,
        })
    }

    /// The smallest sphere that passes through the rims of both end discs, or that has the larger
    /// one as its equator.
    #[inline(always)]
    pub fn bounding_sphere(&self) -> BoundingSphere {
        let middle = 0.5 * (self.near + self.far) * (1.0 + self.slope * self.slope);
        let middle = fast_min(middle, self.far);
        let to_far_rim = Vec2::new(self.far - middle, self.slope * self.far);
        BoundingSphere {
            center: self.apex + self.axis * middle,
            radius: to_far_rim.length() * 1.001 + self.margin,
        }
    }

    /// Its least and its greatest depth.
    #[inline(always)]
    pub fn depths(&self) -> [f32; 2] {
        // A disc that faces the eye has no extent in depth.
        let tilt = self.axis.truncate().length();
        let [a, b] = self
            .ends()
            .map(|end| (-end.center.z, end.radius * tilt + self.margin));
        [
            fast_min(a.0 - a.1, b.0 - b.1),
            fast_max(a.0 + a.1, b.0 + b.1),
        ]
    }

    /// The pixel coordinates that each of its ends covers along `axis`, or `None` if one reaches the
    /// plane of the eye, where a projection has no bound.
    #[inline(always)]
    fn end_extents(&self, view: &View, axis: usize) -> Option<[[f32; 2]; 2]> {
        let ends = self.ends();
        let in_front = ends.iter().all(|end| -end.center.z > end.radius);
        let extent = |end: BoundingSphere| {
            let across = [end.center.x, -end.center.y][axis];
            view.extent(axis, across, -end.center.z, end.radius)
        };
        (in_front || !view.perspective).then(|| ends.map(extent))
    }

    /// The least and the greatest pixel coordinate that it covers along `axis`.
    #[inline(always)]
    pub fn extent(&self, view: &View, axis: usize) -> [f32; 2] {
        match self.end_extents(view, axis) {
            Some([a, b]) => [fast_min(a[0], b[0]), fast_max(a[1], b[1])],
            None => [0.0, view.size[axis] as f32],
        }
    }

    /// The first and the last row of pixels that it covers.
    #[inline(always)]
    pub fn rows(&self, view: &View) -> [u16; 2] {
        let last_row = (view.size.y - 1) as f32;
        (self.extent(view, 1)).map(|row| clamped_floor(row, last_row) as u16)
    }

    /// Adds an estimate of the strip that it covers in the picture.
    #[inline(always)]
    pub fn add_to(&self, coverage: &mut Coverage, view: &View) {
        let size = view.size.as_vec2();
        let [near, far] = self.ends().map(|end| {
            let depth = if view.perspective {
                fast_max(-end.center.z, 1e-30)
            } else {
                1.0
            };
            let scale = view.pixel_scale / depth;
            let pixel = Vec2::new(end.center.x, -end.center.y) * scale + view.pixel_offset;
            (
                pixel.clamp(Vec2::ZERO, size),
                fast_min(end.radius * scale.y, 0.5 * size.y),
            )
        });
        let width = near.1 + far.1;
        let length = (near.0 - far.0).abs().element_sum() + width;
        coverage.count += 1.0;
        coverage.sides += length + width;
        coverage.area += length * width;
        coverage.radius = fast_max(self.bounding_sphere().radius, coverage.radius);
    }
}
