//! Cutting boxes by planes, to find the part of one that a light or a camera sees.

use glam::{DVec3, DVec4};

/// The corners of a box, or of a slice of a view, in the order of `Bounds::corners`.
pub(super) type Corners = [DVec3; 8];

/// The corners of each side, in order round it.
const SIDES: [[usize; 4]; 6] = [
    [0, 2, 6, 4],
    [1, 3, 7, 5],
    [0, 1, 5, 4],
    [2, 3, 7, 6],
    [0, 1, 3, 2],
    [4, 5, 7, 6],
];

/// Calls `visit` with the corners of what is left of the sides of a box, inside all of `planes`.
/// A point `p` is inside a plane where `plane.dot(p.extend(1.0)) >= 0`.
pub(super) fn visit_inside(corners: &Corners, planes: &[DVec4], mut visit: impl FnMut(DVec3)) {
    let mut is_cut = false;
    for &plane in planes {
        match corners.iter().filter(|&&p| height(plane, p) >= 0.0).count() {
            0 => return,
            inside => is_cut |= inside < corners.len(),
        }
    }
    if !is_cut {
        return corners.iter().copied().for_each(visit);
    }
    for side in SIDES {
        let whole = side.into_iter().map(|i| corners[i]).collect();
        let left = planes.iter().fold(whole, Polygon::cut);
        left.points().iter().copied().for_each(&mut visit);
    }
}

fn height(plane: DVec4, point: DVec3) -> f64 {
    plane.dot(point.extend(1.0))
}

/// A convex polygon. It lives on the stack, since a frame cuts very many.
struct Polygon {
    corners: [DVec3; Self::CAPACITY],
    count: usize,
}

impl Polygon {
    /// A cut adds at most one corner. A quadrilateral meets the sides of a view and of a light.
    const CAPACITY: usize = 4 + 6 + 5;

    fn points(&self) -> &[DVec3] {
        &self.corners[..self.count]
    }

    /// The part inside `plane` (Sutherland and Hodgman, 1974).
    fn cut(self, &plane: &DVec4) -> Self {
        let points = self.points();
        let edges = points.iter().zip(points.iter().cycle().skip(1));
        let kept = edges.flat_map(|(&from, &to)| {
            let (start, end) = (height(plane, from), height(plane, to));
            let crosses = (start >= 0.0) != (end >= 0.0);
            let crossing = crosses.then(|| from.lerp(to, start / (start - end)));
            (start >= 0.0).then_some(from).into_iter().chain(crossing)
        });
        kept.collect()
    }
}

impl FromIterator<DVec3> for Polygon {
    /// Only rounding, in a polygon that lies in a plane that cuts it, can give too many corners.
    fn from_iter<I: IntoIterator<Item = DVec3>>(points: I) -> Self {
        let mut corners = [DVec3::ZERO; Self::CAPACITY];
        let mut count = 0;
        for (corner, point) in corners.iter_mut().zip(points) {
            *corner = point;
            count += 1;
        }
        Self { corners, count }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Bounds;

    fn left_of_cube(planes: &[DVec4]) -> Option<(DVec3, DVec3)> {
        let cube = Bounds::around([DVec3::NEG_ONE, DVec3::ONE]).unwrap();
        let mut points = Vec::new();
        visit_inside(&cube.corners(), planes, |point| points.push(point));
        Bounds::around(points).map(|left| (left.min, left.max))
    }

    #[test]
    fn a_plane_cuts_off_a_corner() {
        let corner = DVec4::new(1.0, 1.0, 1.0, -2.5);
        assert_eq!(
            left_of_cube(&[corner]),
            Some((DVec3::splat(0.5), DVec3::ONE))
        );
    }

    #[test]
    fn nothing_is_left_between_planes_that_each_leave_something() {
        let planes = [
            DVec4::new(1.0, 1.0, 0.0, -1.5),
            DVec4::new(1.0, -1.0, 0.0, -1.5),
        ];
        assert_eq!(left_of_cube(&planes), None);
    }
}
