//! Tangents for a mesh that has none, by MikkTSpace (Mikkelsen, 2008).
//!
//! A normal map is right only under the tangents that it was baked with, and nearly every baker uses
//! these. They belong to corners and not to vertices: where texture coordinates are mirrored, one
//! vertex has opposite tangents on its two sides, and must be split.

use std::collections::HashMap;

use bevy_mikktspace::{Geometry, TangentSpace};
use glam::{Vec2, Vec4};

use super::Mesh;

impl Mesh {
    /// The same triangles in the same order, with tangents that follow the first or the `second` set
    /// of texture coordinates. Vertices keep their indices, and split ones are added at the end.
    pub(crate) fn with_tangents(&self, second: bool) -> Self {
        let mut corners = Corners {
            mesh: self,
            uvs: self.uv_set(second),
            tangents: vec![[None; 3]; self.triangles.len()],
        };
        if !corners.uvs.is_empty() {
            // The error type has no values.
            let _ = bevy_mikktspace::generate_tangents(&mut corners);
        }

        let mut sources: Vec<u32> = (0..self.positions.len() as u32).collect();
        let mut tangents: Vec<Option<Vec4>> = vec![None; sources.len()];
        let (mut triangles, mut copies) = (self.triangles.clone(), HashMap::new());
        let indices = triangles.as_flattened_mut().iter_mut();
        for (index, tangent) in indices.zip(corners.tangents.as_flattened()) {
            let Some(tangent) = *tangent else { continue };
            if *tangents[*index as usize].get_or_insert(tangent) != tangent {
                let key = (*index, tangent.to_array().map(f32::to_bits));
                *index = *copies.entry(key).or_insert_with(|| {
                    sources.push(*index);
                    tangents.push(Some(tangent));
                    sources.len() as u32 - 1
                });
            }
        }
        let mut mesh = self.with_vertices(&sources, triangles);
        // A vertex whose triangles have no area in the texture may take any tangent.
        let pairs = tangents.into_iter().zip(&mesh.normals);
        mesh.tangents = pairs
            .map(|(tangent, normal)| tangent.unwrap_or(normal.any_orthogonal_vector().extend(1.0)))
            .collect();
        mesh
    }
}

/// A mesh as MikkTSpace reads it, and the tangents that it finds.
struct Corners<'a> {
    mesh: &'a Mesh,
    uvs: &'a [Vec2],
    tangents: Vec<[Option<Vec4>; 3]>,
}

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.mesh.triangles[face][corner] as usize
    }
}

impl Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.triangles.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[self.vertex(face, corner)].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.normals[self.vertex(face, corner)].into()
    }

    /// The bitangent must point to the top of the image, so v is counted upward.
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let uv = self.uvs[self.vertex(face, corner)];
        [uv.x, 1.0 - uv.y]
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        let tangent = space.map(|space| Vec4::from(space.tangent_encoded()));
        self.tangents[face][corner] =
            tangent.filter(|t| t.is_finite() && t.truncate().length() > 0.5);
    }
}
