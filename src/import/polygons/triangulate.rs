//! Splitting a polygon of n corners into n - 2 triangles.

use earcut::Earcut;
use glam::{DVec2, DVec3};

use super::{area_vector, sweep};

/// Cutting ears copes with an outline that touches or crosses itself, but can take quadratic time
/// or worse. A polygon with more corners than this is swept, if it can be.
const MOST_CORNERS_CUT_FIRST: u32 = 500;

/// One with more than this that cannot be swept becomes a fan.
const MOST_CORNERS_CUT: u32 = 10_000;

/// Keeps its memory from one polygon to the next.
#[derive(Default)]
pub(super) struct Triangulator {
    earcut: Earcut<f64>,
    flat: Vec<DVec2>,
    indices: Vec<u32>,
}

impl Triangulator {
    /// Triangles that cover the polygon and wind as it does, as indices into `outline`.
    pub fn split(&mut self, outline: impl Iterator<Item = DVec3> + Clone) -> &[[u32; 3]] {
        let normal = area_vector(outline.clone()).normalize_or(DVec3::Z);
        let (right, up) = normal.any_orthonormal_pair();
        self.flat.clear();
        (self.flat).extend(outline.map(|p| DVec2::new(p.dot(right), p.dot(up))));
        let flat = &self.flat;
        let turn = |[a, b, c]: [u32; 3]| {
            let [a, b, c] = [a, b, c].map(|i| flat[i as usize]);
            (b - a).perp_dot(c - a)
        };

        // A fan from the first corner is what other programs draw, and is right unless it folds.
        let count = flat.len() as u32;
        let fan = (2..count).map(|i| [0, i - 1, i]);
        self.indices.clear();
        let folds = fan.clone().any(|triangle| turn(triangle) < 0.0);
        if folds
            && count > MOST_CORNERS_CUT_FIRST
            && let Some(triangles) = sweep::triangulate(flat)
        {
            self.indices = triangles.into_flattened();
        } else if !folds || count > MOST_CORNERS_CUT {
            self.indices.extend(fan.flatten());
        } else {
            let points = flat.iter().map(DVec2::to_array);
            self.earcut.earcut(points, &[], &mut self.indices);
            for triangle in self.indices.as_chunks_mut().0 {
                if turn(*triangle) < 0.0 {
                    triangle.swap(1, 2);
                }
            }
            // Ear cutting skips corners that repeat or lie in line. They still count, as
            // triangles without area.
            self.indices.resize(3 * (count as usize - 2), 0);
        }
        self.indices.as_chunks().0
    }
}
