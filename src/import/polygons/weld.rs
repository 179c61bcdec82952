//! From polygons to indexed triangle meshes. Corners that have the same position, normal and texture
//! coordinates are welded into one vertex.

use glam::{DAffine3, DVec3, Vec3};
use rayon::prelude::*;

use super::faces::{ABSENT, Corner, Face, Polygons, outline};
use super::triangulate::Triangulator;
use super::{normals, strays};
use crate::scene::deformation::{Deformation, MorphTarget};
use crate::scene::{Bounds, Mesh, Part};

impl Polygons {
    /// One part for each material's faces, in order of index, and then one for its points and one
    /// for its lines. Within a part the faces keep their order.
    pub fn into_parts(mut self) -> Vec<Part> {
        let origin = self.origin();
        let positions = std::mem::take(&mut self.positions).into_iter();
        let mut positions: Vec<_> = positions.map(|p| (p - origin).as_vec3()).collect();
        positions.shrink_to_fit();
        let part = |material: u32, mesh: Mesh| Part {
            transform: DAffine3::from_translation(origin),
            material: (material != ABSENT).then_some(material as usize),
            ..Part::new(mesh)
        };
        let loose: Vec<_> = (std::mem::take(&mut self.loose).into_iter())
            .filter(|(_, indices)| !indices.is_empty())
            .map(|((topology, material), list)| {
                part(material, self.loose_mesh(topology, list, &positions))
            })
            .collect();
        normals::fill_in(&mut self, &positions);

        let mut faces = std::mem::take(&mut self.faces);
        if !faces.is_sorted_by_key(|face| face.material) {
            faces.sort_by_key(|face| face.material);
        }
        let mut welder = Welder::new(positions.len());
        let welded: Vec<_> = (faces.chunk_by(|a, b| a.material == b.material))
            .map(|faces| {
                let triangles = welder.triangles(faces, &self.corners, &positions);
                (faces[0].material, triangles, welder.take_vertices())
            })
            .collect();
        // Free these now. They are most of a large model's memory, and the meshes are about to need
        // as much again.
        drop((faces, welder, std::mem::take(&mut self.corners)));

        let surface = |(material, triangles, vertices): (u32, _, Vec<_>)| {
            part(
                material,
                Mesh {
                    triangles,
                    ..self.vertex_data(&positions, &vertices)
                },
            )
        };
        welded.into_iter().map(surface).chain(loose).collect()
    }

    /// The origin of the meshes' coordinates. Single precision would distort a small model that
    /// lies far from the file's origin, so such a model's vertices are stored relative to its own
    /// centre. Scanners write a point that they missed as zeros, so strays do not count in that.
    fn origin(&self) -> DVec3 {
        const FAR_IN_SIZES: f64 = 16.0;
        let position = |corner: &Corner| self.positions[corner.position as usize];
        let bounds = |corners: &[Corner]| Bounds::around(corners.iter().map(position));
        let loose = self
            .loose
            .values()
            .flatten()
            .map(|&i| self.positions[i as usize]);
        let whole = (self.corners.par_chunks(1 << 16).filter_map(bounds))
            .chain(Bounds::around(loose.clone()))
            .reduce_with(Bounds::union);
        let samples = loose.step_by(strays::sampling_step(self.positions.len()));
        let core = strays::core(samples.collect()).filter(|_| self.corners.is_empty());
        (whole.into_iter().chain(core))
            .find(|bounds| bounds.center().length() > FAR_IN_SIZES * bounds.size().length())
            .map_or(DVec3::ZERO, |bounds| bounds.center())
    }

    /// A mesh that has these `vertices`, and no primitives yet.
    pub(super) fn vertex_data(&self, positions: &[Vec3], vertices: &[Corner]) -> Mesh {
        /// The items that `indices` pick, or nothing if they pick none.
        fn gather<T: Copy + Default>(
            items: &[T],
            indices: impl Iterator<Item = u32> + Clone,
        ) -> Vec<T> {
            let picked = indices.map(|i| items.get(i as usize));
            if items.is_empty() || picked.clone().all(|item| item.is_none()) {
                return Vec::new();
            }
            picked
                .map(|item| item.copied().unwrap_or_default())
                .collect()
        }
        let by_position = vertices.iter().map(|vertex| vertex.position);
        let own_positions = gather(positions, by_position.clone());
        let deformation = (!self.influences.is_empty() || !self.targets.is_empty()).then(|| {
            let count = self.influences.len() / positions.len();
            let influences = |i: u32| &self.influences[i as usize * count..][..count];
            let target = |target: &MorphTarget| MorphTarget {
                positions: gather(&target.positions, by_position.clone()),
                normals: gather(&target.normals, by_position.clone()),
                tangents: gather(&target.tangents, by_position.clone()),
            };
            let influences = by_position.clone().flat_map(influences).copied().collect();
            Deformation::new(
                &own_positions,
                influences,
                self.targets.iter().map(target).collect(),
            )
        });
        Mesh {
            positions: own_positions,
            deformation: deformation.map(Into::into),
            second_uvs: gather(&self.second_uvs, by_position.clone()),
            normals: gather(&self.normals, vertices.iter().map(|vertex| vertex.normal)),
            uvs: gather(&self.uvs, vertices.iter().map(|vertex| vertex.uv)),
            colors: gather(&self.colors, by_position.clone()),
            tangents: gather(&self.tangents, by_position),
            ..Mesh::default()
        }
    }
}

/// Gives equal corners the same vertex. The vertices at each position form a linked list, newest
/// first. That is much quicker than a hash map, because neighbouring faces then touch neighbouring
/// memory.
struct Welder {
    vertices: Vec<Corner>,
    /// For each position, the head of its list of vertices.
    newest: Vec<u32>,
    /// For each vertex, the next in its list.
    older: Vec<u32>,
}

impl Welder {
    /// The longest search along a list. Without a limit, a position that very many faces share
    /// would take quadratic time. Giving up early only costs a duplicate vertex.
    const LONGEST_SEARCH: usize = 12;

    fn new(position_count: usize) -> Self {
        Self {
            vertices: Vec::new(),
            newest: vec![ABSENT; position_count],
            older: Vec::new(),
        }
    }

    fn vertex(&mut self, corner: Corner) -> u32 {
        let newest = &mut self.newest[corner.position as usize];
        let mut candidate = *newest;
        for _ in 0..Self::LONGEST_SEARCH {
            match self.vertices.get(candidate as usize) {
                Some(vertex) if *vertex == corner => return candidate,
                Some(_) => candidate = self.older[candidate as usize],
                None => break,
            }
        }
        self.older.push(*newest);
        *newest = self.vertices.len() as u32;
        self.vertices.push(corner);
        *newest
    }

    fn triangles(
        &mut self,
        faces: &[Face],
        corners: &[Corner],
        positions: &[Vec3],
    ) -> Vec<[u32; 3]> {
        let count = faces.iter().map(|face| face.corners().len() - 2).sum();
        let mut triangles = Vec::with_capacity(count);
        let mut triangulator = Triangulator::default();
        for face in faces {
            let corners = &corners[face.corners()];
            if let &[a, b, c] = corners {
                triangles.push([self.vertex(a), self.vertex(b), self.vertex(c)]);
                continue;
            }
            for triangle in triangulator.triangulate(outline(corners, positions)) {
                triangles.push(triangle.map(|i| self.vertex(corners[i as usize])));
            }
        }
        triangles
    }

    /// The vertices so far. The next mesh starts with none.
    fn take_vertices(&mut self) -> Vec<Corner> {
        for vertex in &self.vertices {
            self.newest[vertex.position as usize] = ABSENT;
        }
        self.older.clear();
        std::mem::take(&mut self.vertices)
    }
}
