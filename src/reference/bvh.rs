//! A bounding volume hierarchy (BVH), so that a ray need not be tested against every triangle of a
//! mesh.

use std::ops::Range;

use crate::scene::{Bounds, Mesh};

/// The most triangles in a leaf.
const LEAF_TRIANGLES: usize = 8;

/// A node of the BVH: an axis-aligned box around a range of consecutive triangles.
///
/// Ranges are halved in the mesh's own order, in which neighbours nearly always lie close together.
/// Sorting would give tighter boxes, but would cost more than it saves on the few rays of a probe.
pub(super) struct Bvh {
    bounds: Bounds,
    triangles: Range<usize>,
    children: Option<Box<[Self; 2]>>,
}

impl Bvh {
    /// `None` for an empty mesh. Lines and points count as triangles without area.
    pub fn new(mesh: &Mesh) -> Option<Self> {
        Self::around(mesh, 0..mesh.primitive_count())
    }

    fn around(mesh: &Mesh, triangles: Range<usize>) -> Option<Self> {
        let (bounds, children) = if triangles.len() <= LEAF_TRIANGLES {
            let corners = triangles.clone().flat_map(|i| mesh.primitive(i));
            let points = corners.map(|i| mesh.positions[i as usize].as_dvec3());
            (Bounds::around(points)?, None)
        } else {
            let middle = triangles.start.midpoint(triangles.end);
            let first = Self::around(mesh, triangles.start..middle)?;
            let second = Self::around(mesh, middle..triangles.end)?;
            let bounds = first.bounds.union(second.bounds);
            (bounds, Some(Box::new([first, second])))
        };
        Some(Self {
            bounds,
            triangles,
            children,
        })
    }

    /// Enters only the nodes whose boxes pass `wanted`, and calls `visit` with the index of each
    /// triangle in the leaves that it reaches.
    pub fn visit(&self, wanted: &impl Fn(&Bounds) -> bool, visit: &mut impl FnMut(usize)) {
        if wanted(&self.bounds) {
            match &self.children {
                Some(children) => children.iter().for_each(|half| half.visit(wanted, visit)),
                None => self.triangles.clone().for_each(visit),
            }
        }
    }
}
