//! Lines and points, which need neither triangulation nor welding.

use glam::Vec3;

use super::faces::{ABSENT, Corner, Polygons};
use crate::scene::{Mesh, Topology};

impl Polygons {
    /// A mesh of the lines or points whose vertices are the positions that `indices` pick.
    pub(super) fn loose_mesh(
        &self,
        topology: Topology,
        mut indices: Vec<u32>,
        positions: &[Vec3],
    ) -> Mesh {
        let used = compact(&mut indices, positions.len());
        let corner = |&position: &u32| match self.has_shared_indices {
            true => Corner::at(position),
            false => Corner {
                uv: ABSENT,
                normal: ABSENT,
                ..Corner::at(position)
            },
        };
        let mut mesh = self.vertex_data(positions, &Vec::from_iter(used.iter().map(corner)));
        // There is no surface from which a missing normal could be computed. If none is usable, the
        // mesh has none, and is then shown unlit.
        if mesh
            .normals
            .iter()
            .all(|normal| normal.try_normalize().is_none())
        {
            mesh.normals.clear();
        }
        (mesh.normals.iter_mut()).for_each(|normal| *normal = normal.normalize_or(Vec3::Y));
        match topology {
            Topology::Lines => mesh.lines = indices.as_chunks().0.to_vec(),
            _ => mesh.points = indices,
        }
        mesh
    }
}

/// Returns the vertices that a mesh needs, and renumbers its `indices` to count among those. Many
/// small meshes may share one long list of vertices, and it would take quadratic time if each
/// copied all of it.
pub fn compact(indices: &mut [u32], vertex_count: usize) -> Vec<u32> {
    if vertex_count <= indices.len() {
        return (0..vertex_count as u32).collect();
    }
    let mut used = indices.to_vec();
    used.sort_unstable();
    used.dedup();
    for index in indices {
        *index = used.partition_point(|other| other < index) as u32;
    }
    used
}
