//! Choosing the axes of a BVH's boxes.
//!
//! A box fits a long, thin thing badly if that lies diagonally, and the boxes of many such things all
//! overlap, so that a ray must test every one. But slats, rods and beams mostly lie in rows, parallel to
//! each other. So a BVH is built in whichever orientation makes its items' boxes smallest.

use glam::{DMat3, DVec3};

/// The rotation into a space in which the items' boxes have less than half the area, if there is one.
/// `edges` gives the edges at one corner of each item, of which a triangle has only two.
pub fn better_axes(count: usize, edges: impl Fn(usize) -> DMat3) -> Option<DMat3> {
    const SAMPLES: usize = 512;
    const CANDIDATES: usize = 8;
    // An odd step does not fall in with a pattern of pairs, such as the two triangles of a quad.
    let sample: Vec<_> = (0..count)
        .step_by((count / SAMPLES) | 1)
        .map(edges)
        .collect();
    let area = |rotation: DMat3| {
        sample
            .iter()
            .map(|&edges| box_area(rotation * edges))
            .sum::<f64>()
    };

    // The candidates are the own axes of the items that have the most to gain, and of some others.
    let own = |&edges: &DMat3| {
        own_axes(edges).map(|axes| (box_area(edges) - 2.0 * box_area(axes * edges), axes))
    };
    let mut loose: Vec<_> = sample
        .iter()
        .filter_map(own)
        .filter(|&(gain, _)| gain > 0.0)
        .collect();
    loose.sort_by(|a, b| b.0.total_cmp(&a.0));
    let candidates = loose
        .iter()
        .step_by(loose.len().div_ceil(CANDIDATES).max(1));
    let (least, best) = candidates
        .map(|&(_, axes)| (area(axes), axes))
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    (2.0 * least < area(DMat3::IDENTITY)).then_some(best)
}

/// Half the area of the box around what the edges span.
fn box_area(edges: DMat3) -> f64 {
    let size = edges.abs() * DVec3::ONE;
    size.x * size.y + size.y * size.z + size.z * size.x
}

/// The rotation that lays the longest edge along X, and the next in the plane of X and Y.
fn own_axes(edges: DMat3) -> Option<DMat3> {
    let mut edges = [edges.x_axis, edges.y_axis, edges.z_axis];
    edges.sort_by(|a, b| b.length_squared().total_cmp(&a.length_squared()));
    let x = edges[0].try_normalize()?;
    let z = x.cross(edges[1]).try_normalize()?;
    Some(DMat3::from_cols(x, z.cross(x), z).transpose())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn diagonal_rods_get_their_own_axes_and_a_tangle_does_not() {
        let rod = DMat3::from_diagonal(DVec3::new(10.0, 0.01, 0.02));
        let turn = DMat3::from_euler(glam::EulerRot::XYZ, 0.3, 0.8, 0.5);
        let floor = DMat3::from_diagonal(DVec3::new(20.0, 0.0, 20.0));
        let on_floor = |rod: DMat3| move |i| if i == 0 { floor } else { rod };
        assert_eq!(better_axes(2000, on_floor(rod)), None);
        let axes = better_axes(2000, on_floor(turn * rod)).unwrap();
        assert!((box_area(axes * turn * rod) - box_area(rod)).abs() < 1e-9);

        let tangle = |i: usize| {
            DMat3::from_euler(
                glam::EulerRot::XYZ,
                i as f64,
                2.3 * i as f64,
                0.7 * i as f64,
            ) * rod
        };
        assert_eq!(better_axes(2000, tangle), None);
    }
}
