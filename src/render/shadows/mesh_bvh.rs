//! The bottom level: the BVH of one mesh's triangles.

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::bvh::{Aabb, Bvh, Census};
use super::layout::{LEAF_TRIANGLES, corner_order};
use super::orientation::better_axes;
use crate::scene::{Bounds, Mesh};

pub struct MeshBvh {
    pub bvh: Bvh,
    pub census: Census,
    /// The space that it is built in, if that is not the mesh's own: see `orientation`.
    pub turned: Option<Turned>,
}

pub struct Turned {
    /// From that space to the mesh's.
    pub to_mesh: DAffine3,
    /// The mesh's vertices in that space, and the box around them.
    pub positions: Vec<Vec3>,
    pub bounds: Bounds,
}

impl MeshBvh {
    pub fn new(mesh: &Mesh) -> Self {
        let edges = |triangle: usize| {
            let corner = |i: usize| mesh.positions[mesh.triangles[triangle][i] as usize].as_dvec3();
            let [a, b, c] = corner_order(mesh, triangle as u32).map(corner);
            DMat3::from_cols(b - a, c - a, DVec3::ZERO)
        };
        // The device writes a deformed mesh's vertices, in the mesh's own space.
        let axes = (mesh.deformation.is_none()).then(|| better_axes(mesh.triangles.len(), edges));
        let turned = axes.flatten().map(|axes| {
            // Turning rounds the vertices again, and about their centre it rounds them least.
            let center = mesh
                .bounds(&DAffine3::IDENTITY)
                .unwrap_or_default()
                .center();
            let from_mesh = DAffine3::from_mat3(axes) * DAffine3::from_translation(-center);
            let turn = |position: &Vec3| from_mesh.transform_point3(position.as_dvec3()).as_vec3();
            let positions: Vec<_> = mesh.positions.iter().map(turn).collect();
            Turned {
                to_mesh: from_mesh.inverse(),
                bounds: Bounds::around(positions.iter().map(|position| position.as_dvec3()))
                    .unwrap_or_default(),
                positions,
            }
        });
        let positions = turned
            .as_ref()
            .map_or(&mesh.positions, |turned| &turned.positions);
        let bounds = |triangle: usize| {
            let [a, b, c] = mesh.triangles[triangle].map(|i| Aabb::point(positions[i as usize]));
            a.union(b).union(c)
        };
        let bvh = Bvh::new(mesh.triangles.len(), LEAF_TRIANGLES, bounds);
        Self {
            census: bvh.census(),
            bvh,
            turned,
        }
    }

    /// The vertices of its `mesh`, in the space that it is built in.
    pub fn positions<'a>(&'a self, mesh: &'a Mesh) -> &'a [Vec3] {
        (self.turned.as_ref()).map_or(&mesh.positions, |turned| &turned.positions)
    }
}
