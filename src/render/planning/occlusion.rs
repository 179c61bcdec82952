//! Occlusion culling: an instance that lies wholly behind large, solid faces is not drawn.
//!
//! The CPU draws those faces into a coarse depth buffer, by inner-conservative rasterization: a cell is
//! written only if one face covers all of it, and gets that face's farthest depth there. So nothing that
//! could be seen is ever culled, and no frame depends on the one before.
//!
//! The edge functions are in homogeneous coordinates (Olano and Greer, 1997), which needs no clipping.

use glam::{DAffine3, DVec2, DVec3};

use crate::scene::{Bounds, Lens, Mesh};

const COLUMNS: usize = 256;
const ROWS: usize = 144;
const CELLS: DVec2 = DVec2::new(COLUMNS as f64, ROWS as f64);

/// A face must also cover this much around a cell, in cells, because a device rounds its vertices.
const EDGE_MARGIN: f64 = 0.5;
/// And it must be nearer than what it hides by this factor.
const DEPTH_MARGIN: f64 = 1.001;

/// The sides of a mesh's triangles that are drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sides {
    Both,
    CounterClockwise,
    Clockwise,
}

/// Depths are kept as *nearness*, which is linear across the picture and greater toward the eye.
#[derive(Default)]
pub struct OcclusionBuffer {
    /// Row by row, from the bottom. 0 is as far as can be.
    nearness: Vec<f32>,
}

/// A point in the picture, and its nearness, both multiplied by w.
#[derive(Clone, Copy)]
struct Corner {
    /// x and y in cells, and w.
    at: DVec3,
    nearness: f64,
}

impl Corner {
    fn new(eye: DVec3, lens: &Lens) -> Self {
        let (w, nearness) = match lens.perspective {
            true => (-eye.z, 1.0),
            false => (1.0, lens.far + eye.z),
        };
        let at = ((eye.truncate() / lens.half_size + w) * CELLS / 2.0).extend(w);
        Self { at, nearness }
    }
}

/// The nearness of the near plane.
fn nearest(lens: &Lens) -> f64 {
    let corner = Corner::new(DVec3::NEG_Z * lens.near, lens);
    corner.nearness / corner.at.z
}

/// A triangle as four linear functions of `(x, y, 1)`.
struct Triangle {
    /// Each is positive on the inner side of the edge opposite that corner.
    edges: [DVec3; 3],
    nearness: DVec3,
    is_clockwise: bool,
}

impl Triangle {
    /// There is none if it is seen edge-on.
    fn new([a, b, c]: [Corner; 3]) -> Option<Self> {
        let normals = [b.at.cross(c.at), c.at.cross(a.at), a.at.cross(b.at)];
        let determinant = normals[0].dot(a.at);
        let edges = normals.map(|normal| normal / determinant);
        let nearness = edges[0] * a.nearness + edges[1] * b.nearness + edges[2] * c.nearness;
        (nearness.is_finite() && edges.iter().all(|edge| edge.is_finite())).then_some(Self {
            edges,
            nearness,
            is_clockwise: determinant < 0.0,
        })
    }
}

/// Makes a linear function give, at a cell's first corner, its least value in and around that cell.
fn at_worst(function: DVec3) -> DVec3 {
    let slopes = function.truncate();
    let drop = EDGE_MARGIN * slopes.abs().element_sum() - slopes.min(DVec2::ZERO).element_sum();
    function - DVec3::Z * drop
}

/// If two triangles share an edge, the corners of their quadrilateral. That edge joins its first and third.
fn quadrilateral(first: [u32; 3], second: [u32; 3]) -> Option<[u32; 4]> {
    let turns = |[a, b, c]: [u32; 3]| [[a, b, c], [b, c, a], [c, a, b]];
    turns(first).into_iter().find_map(|[a, b, c]| {
        let [.., d] = (turns(second).into_iter()).find(|other| other[..2] == [a, c])?;
        Some([a, b, c, d])
    })
}

impl OcclusionBuffer {
    pub fn clear(&mut self) {
        self.nearness.clear();
        self.nearness.resize(COLUMNS * ROWS, 0.0);
    }

    /// Draws a solid mesh. No cell on the diagonal of a quadrilateral lies within either half, so
    /// consecutive triangles that share an edge are drawn as one face.
    pub fn draw(&mut self, mesh: &Mesh, to_eye: &DAffine3, sides: Sides, lens: &Lens) {
        let corner = |index: u32| {
            let position = mesh.positions[index as usize].as_dvec3();
            Corner::new(to_eye.transform_point3(position), lens)
        };
        let triangle = |corners| {
            Triangle::new(corners).filter(|triangle| match sides {
                Sides::Both => true,
                Sides::CounterClockwise => !triangle.is_clockwise,
                Sides::Clockwise => triangle.is_clockwise,
            })
        };
        let mut triangles = mesh.triangles.iter().copied().peekable();
        while let Some(first) = triangles.next() {
            let pair = (triangles.peek()).and_then(|&second| quadrilateral(first, second));
            if let Some(corners @ [a, b, c, d]) = pair.map(|indices| indices.map(corner))
                && let (Some(one), Some(other)) = (triangle([a, b, c]), triangle([a, c, d]))
                && one.is_clockwise == other.is_clockwise
            {
                let edges = [one.edges[0], one.edges[2], other.edges[0], other.edges[1]];
                self.fill(&corners, edges, [one.nearness, other.nearness], lens);
                triangles.next();
            } else if let corners = first.map(corner)
                && let Some(one) = triangle(corners)
            {
                let [a, b, c] = one.edges;
                self.fill(&corners, [a, b, c, c], [one.nearness; 2], lens);
            }
        }
    }

    /// Fills the cells inside all `edges` with the farther of two `planes`.
    fn fill(&mut self, corners: &[Corner], edges: [DVec3; 4], planes: [DVec3; 2], lens: &Lens) {
        let [low, high] = extent(corners).unwrap_or([DVec2::ZERO, CELLS]);
        if (high - low).min_element() < 1.0 + 2.0 * EDGE_MARGIN {
            return;
        }
        // What lies before the near plane is not drawn, so that is two more edges.
        let near = planes.map(|plane| DVec3::Z * nearest(lens) / DEPTH_MARGIN - plane);
        let [a, b, c, d] = edges;
        let limits = [a, b, c, d, near[0], near[1]].map(at_worst);
        let planes = planes.map(at_worst);
        for row in low.y as usize..(high.y as usize).min(ROWS) {
            let in_row = |function: DVec3| (function.x, function.y * row as f64 + function.z);
            let (mut first, mut last) = (0.0, CELLS.x - 1.0);
            for (slope, value) in limits.map(in_row) {
                match slope {
                    0.0 if value >= 0.0 => {}
                    0.0 => last = -1.0,
                    ..0.0 => last = f64::min(last, -value / slope),
                    _ => first = f64::max(first, -value / slope),
                }
            }
            let columns = first.ceil() as usize..(last + 1.0) as usize;
            let cells = self.nearness[row * COLUMNS..][..COLUMNS].get_mut(columns.clone());
            let [one, other] = planes.map(in_row);
            for (cell, x) in cells.into_iter().flatten().zip(columns) {
                let x = x as f64;
                *cell = cell.max(f64::min(one.0 * x + one.1, other.0 * x + other.1) as f32);
            }
        }
    }

    /// Whether all of a box that can be in the picture is hidden.
    pub fn hides(&self, bounds: &Bounds, to_eye: &DAffine3, lens: &Lens) -> bool {
        let corners =
            (bounds.corners()).map(|corner| Corner::new(to_eye.transform_point3(corner), lens));
        let Some([low, high]) = extent(&corners) else {
            return false;
        };
        let nearness = corners.iter().map(|corner| corner.nearness / corner.at.z);
        let nearness = (nearness.fold(0.0, f64::max) * DEPTH_MARGIN) as f32;
        let [low, high] = [low, high].map(|at| at.clamp(DVec2::ZERO, CELLS - 1.0).as_usizevec2());
        (low.y..=high.y).all(|row| {
            let cells = &self.nearness[row * COLUMNS..][low.x..=high.x];
            cells.iter().all(|&cell| cell > nearness)
        })
    }
}

/// The rectangle around some corners, in cells. There is none if any is not in front of the eye.
fn extent(corners: &[Corner]) -> Option<[DVec2; 2]> {
    let widen = |[low, high]: [DVec2; 2], corner: &Corner| {
        let at = corner.at.truncate() / corner.at.z;
        (corner.at.z > 0.0 && at.is_finite()).then(|| [low.min(at), high.max(at)])
    };
    corners.iter().try_fold([DVec2::MAX, DVec2::MIN], widen)
}
