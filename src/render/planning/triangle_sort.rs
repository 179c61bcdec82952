//! Sorting the triangles of one instance by depth.

use std::ops::Range;

use glam::{DAffine3, DVec4, Vec3, Vec4};
use rayon::prelude::*;

use crate::render::resources::meshes::GpuMesh;

/// A frame's sorted triangles. Its arrays keep their memory from frame to frame.
#[derive(Default)]
pub struct TriangleSorter {
    /// The triangles of every instance that has been sorted, which make one index buffer.
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle of the last instance, its sort key and its index.
    order: Vec<(f32, u32)>,
    /// For each vertex of the last instance, its depth and its outcode: a bit for each side of the
    /// frustum that it lies outside.
    vertices: Vec<(f32, u32)>,
}

impl TriangleSorter {
    /// Adds the triangles that may be in view, and returns their range of indices. They go from front
    /// to back, so that the early depth test rejects most hidden fragments.
    pub fn front_to_back(
        &mut self,
        mesh: &GpuMesh,
        to_eye: &DAffine3,
        sides: &[DVec4; 6],
    ) -> Range<u32> {
        let to_mesh = glam::DMat4::from(*to_eye).transpose();
        let depth = (to_mesh * DVec4::NEG_Z).as_vec4();
        // Only the device knows where the triangles of a deformed mesh are. They are sorted as they
        // lie at rest, and none is culled.
        let sides = sides.map(|side| {
            if mesh.posed.is_some() {
                Vec4::W
            } else {
                (to_mesh * side).as_vec4()
            }
        });
        let measure = |position: &Vec3| {
            let point = position.extend(1.0);
            let outside = |bits: u32, side: &Vec4| bits << 1 | u32::from(side.dot(point) < 0.0);
            (depth.dot(point), sides.iter().fold(0, outside))
        };
        self.vertices.clear();
        if !mesh.source.triangles.is_empty() {
            self.vertices
                .extend(mesh.source.positions.iter().map(measure));
        }

        self.order.clear();
        self.order.reserve(mesh.source.triangles.len());
        for (number, triangle) in (0..).zip(&mesh.source.triangles) {
            let [a, b, c] = triangle.map(|i| self.vertices[i as usize]);
            if a.1 & b.1 & c.1 == 0 {
                // Sorting by the farthest corner puts a floor after the things that stand on it.
                self.order.push((a.0.max(b.0).max(c.0), number));
            }
        }
        self.order
            .par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));

        let first = 3 * self.triangles.len() as u32;
        self.triangles
            .extend(self.order.iter().map(|&(_, number)| mesh.triangle(number)));
        first..3 * self.triangles.len() as u32
    }
}
