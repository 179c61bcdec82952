//! Boxes within boxes, so that a ray need not try every triangle of a mesh.

use std::ops::Range;

use crate::scene::{Bounds, Mesh};

/// Triangles in a box that is not split further.
const LEAF: usize = 8;

/// A box around a run of triangles.
///
/// Runs follow the mesh's own order, in which neighbours nearly always lie close together. Sorting
/// would give tighter boxes, but would cost more than the few rays of a probe can save.
pub(super) struct Hierarchy {
    bounds: Bounds,
    triangles: Range<usize>,
    halves: Option<Box<[Self; 2]>>,
}

impl Hierarchy {
    /// `None` for a mesh without triangles.
    pub fn new(mesh: &Mesh) -> Option<Self> {
        Self::around(mesh, 0..mesh.triangles.len())
    }

    fn around(mesh: &Mesh, triangles: Range<usize>) -> Option<Self> {
        let (bounds, halves) = if triangles.len() <= LEAF {
            let corners = mesh.triangles[triangles.clone()].as_flattened().iter();
            let points = corners.map(|&i| mesh.positions[i as usize].as_dvec3());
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
            halves,
        })
    }

    /// Calls `visit` with the index of each triangle whose boxes are all `wanted`.
    pub fn visit(&self, wanted: &impl Fn(&Bounds) -> bool, visit: &mut impl FnMut(usize)) {
        if wanted(&self.bounds) {
            match &self.halves {
                Some(halves) => halves.iter().for_each(|half| half.visit(wanted, visit)),
                None => self.triangles.clone().for_each(visit),
            }
        }
    }
}
