//! Splitting a polygon of n corners into n - 2 triangles.

use earcut::Earcut;
use glam::{DVec2, DVec3};

use super::faces::area_vector;
use super::sweep;

/// Ear clipping copes with an outline that touches or crosses itself, but can take quadratic time
/// or worse. For a polygon with more corners than this, the sweep-line method is tried first.
const SWEEP_ABOVE_CORNERS: u32 = 500;

/// A polygon with more corners than this is never ear-clipped. If the sweep fails too, it becomes a
/// triangle fan.
const MAX_EAR_CLIPPED_CORNERS: u32 = 10_000;

/// Triangulates polygons, and reuses its buffers from one to the next.
#[derive(Default)]
pub(super) struct Triangulator {
    earcut: Earcut<f64>,
    flat: Vec<DVec2>,
    indices: Vec<u32>,
}

impl Triangulator {
    /// Triangles that cover the polygon and wind as it does, as indices into `outline`.
    pub fn triangulate(&mut self, outline: impl Iterator<Item = DVec3> + Clone) -> &[[u32; 3]] {
        let normal = area_vector(outline.clone()).normalize_or(DVec3::Z);
        let (right, up) = normal.any_orthonormal_pair();
        self.flat.clear();
        (self.flat).extend(outline.map(|p| DVec2::new(p.dot(right), p.dot(up))));
        let flat = &self.flat;
        let turn = |[a, b, c]: [u32; 3]| {
            let [a, b, c] = [a, b, c].map(|i| flat[i as usize]);
            (b - a).perp_dot(c - a)
        };

        // A triangle fan from the first corner is what other programs draw. It is correct unless
        // one of its triangles is wound backwards, which can happen only in a concave polygon.
        let count = flat.len() as u32;
        let fan = (2..count).map(|i| [0, i - 1, i]);
        self.indices.clear();
        let folds = fan.clone().any(|triangle| turn(triangle) < 0.0);
        if folds
            && count > SWEEP_ABOVE_CORNERS
            && let Some(triangles) = sweep::triangulate(flat)
        {
            self.indices = triangles.into_flattened();
        } else if !folds || count > MAX_EAR_CLIPPED_CORNERS {
            self.indices.extend(fan.flatten());
        } else {
            let points = flat.iter().map(DVec2::to_array);
            self.earcut.earcut(points, &[], &mut self.indices);
            for triangle in self.indices.as_chunks_mut().0 {
                if turn(*triangle) < 0.0 {
                    triangle.swap(1, 2);
                }
            }
            // Ear clipping skips repeated and collinear corners. Pad with degenerate triangles, so
            // that n corners always give n - 2 triangles.
            self.indices.resize(3 * (count as usize - 2), 0);
        }
        self.indices.as_chunks().0
    }
}
