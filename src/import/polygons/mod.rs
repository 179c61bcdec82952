//! From the polygons of any model format to meshes of triangles with normals.

mod normals;
mod sweep;
mod triangulate;

use std::ops::Range;

use glam::{DAffine3, DVec3, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use crate::scene::{Bounds, Mesh, Part};
use crate::{Error, Result, limits};
use triangulate::Triangulator;

/// The index of something that a corner or a face does not have.
pub(super) const ABSENT: u32 = u32::MAX;

/// One corner of a face, as indices into the lists of [`Polygons`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Corner {
    pub position: u32,
    pub uv: u32,
    pub normal: u32,
}

impl Corner {
    /// For formats that have one index for all of a vertex's data.
    pub fn at(index: u32) -> Self {
        Self {
            position: index,
            uv: index,
            normal: index,
        }
    }
}

/// Which faces share a computed normal where they meet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Smoothing {
    /// The file does not say: those that meet at a gentle angle.
    #[default]
    ByAngle,
    /// None.
    Flat,
    /// Those of the same group.
    Group(u32),
}

#[derive(Clone, Copy, Debug)]
struct Face {
    first_corner: u32,
    corner_count: u32,
    material: u32,
    smoothing: Smoothing,
}

impl Face {
    fn corners(&self) -> Range<usize> {
        self.first_corner as usize..(self.first_corner + self.corner_count) as usize
    }
}

/// Faces as a file gives them.
///
/// Every corner's position must exist. A texture coordinate or a normal need not.
#[derive(Default)]
pub(super) struct Polygons {
    pub positions: Vec<DVec3>,
    /// For each position, or empty.
    pub colors: Vec<Vec4>,
    /// For each position, or empty.
    pub tangents: Vec<Vec4>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    /// The model is of the machined kind, in which even a shallow crease is meant.
    pub is_machined: bool,
    /// The model is only to be described, so any normal will do where the file has none.
    pub is_never_drawn: bool,
    corners: Vec<Corner>,
    faces: Vec<Face>,
}

/// Refuses more triangles than the limit.
pub(super) fn check_triangle_count(count: u64) -> Result<()> {
    let limit = limits::TRIANGLES;
    if count <= limit as u64 {
        return Ok(());
    }
    Err(Error::input(
        format!("the model has at least {count} triangles, and the limit is {limit}"),
        "Simplify or split the model.",
    ))
}

/// The refusal of a file that has nothing to draw.
pub(super) fn no_triangles(has_points_or_lines: bool) -> Error {
    if has_points_or_lines {
        Error::input(
            "the model has only points, lines or curves, and farol draws surfaces",
            "Export it as a mesh with faces. If it should have some, it may have been cut short.",
        )
    } else {
        Error::input(
            "the model has no triangles",
            "Check that the file is whole, and that something was selected for the export.",
        )
    }
}

/// Brings colours into 0 to 1. Some files count to 255 even in real numbers. NaN stands for a
/// vertex without a colour, which becomes white. Colours that are all black were never painted,
/// and are dropped.
pub(super) fn normalize_colors(colors: &mut Vec<Vec4>) {
    if (colors.iter()).all(|color| color.is_nan() || color.truncate() == Vec3::ZERO) {
        *colors = Vec::new();
    }
    let is_bright = |color: &Vec4| color.truncate().max_element() > 2.0;
    let white = if colors.iter().any(is_bright) {
        255.0
    } else {
        1.0
    };
    for color in colors {
        *color = match color.is_nan() {
            true => Vec4::ONE,
            false => (*color / white).clamp(Vec4::ZERO, Vec4::ONE).with_w(1.0),
        };
    }
}

/// A mesh's texture coordinates, from those of a file that has v = 0 at the bottom of the image.
pub(super) fn uv_from_bottom([u, v]: [f64; 2]) -> Vec2 {
    Vec2::new(u as f32, (1.0 - v) as f32)
}

impl Polygons {
    /// Adds a face of three or more corners. Its `material` may be [`ABSENT`].
    pub fn add_face(
        &mut self,
        corners: impl IntoIterator<Item = Corner>,
        material: u32,
        smoothing: Smoothing,
    ) -> Result<()> {
        let first = self.corners.len();
        self.corners.extend(corners);
        let count = self.corners.len() - first;
        if count < 3 {
            return Err(Error::input(
                format!("a face needs three corners, and this has {count}"),
                "Complete or remove it. If the file was cut short, copy or export it again.",
            ));
        }
        self.faces.push(Face {
            first_corner: first as u32,
            corner_count: count as u32,
            material,
            smoothing,
        });
        check_triangle_count((self.corners.len() - 2 * self.faces.len()) as u64)
    }

    pub fn has_faces(&self) -> bool {
        !self.faces.is_empty()
    }

    /// `new_indices` has one for each old index.
    pub fn renumber_materials(&mut self, new_indices: &[u32]) {
        for face in self.faces.iter_mut().filter(|face| face.material != ABSENT) {
            face.material = new_indices[face.material as usize];
        }
    }

    /// Gives each face one of `colors`, and so positions of its own.
    pub fn paint_faces(&mut self, colors: &[Vec4]) {
        let shared = std::mem::take(&mut self.positions);
        self.colors.clear();
        for (index, face) in self.faces.iter().enumerate() {
            for corner in &mut self.corners[face.corners()] {
                self.positions.push(shared[corner.position as usize]);
                self.colors
                    .push(colors.get(index).copied().unwrap_or(Vec4::NAN));
                corner.position = self.positions.len() as u32 - 1;
            }
        }
    }

    /// One part for each material, in order of index. Within a part the faces keep their order.
    pub fn into_parts(mut self) -> Vec<Part> {
        let origin = self.origin();
        let positions = std::mem::take(&mut self.positions).into_iter();
        let mut positions: Vec<_> = positions.map(|p| (p - origin).as_vec3()).collect();
        positions.shrink_to_fit();
        normals::complete(&mut self, &positions);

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
        // These are most of a large model's memory, and the meshes are about to need as much.
        drop((faces, welder, std::mem::take(&mut self.corners)));

        let part = |(material, triangles, vertices): (u32, _, Vec<_>)| Part {
            mesh: self.mesh(&positions, &vertices, triangles).into(),
            transform: DAffine3::from_translation(origin),
            material: (material != ABSENT).then_some(material as usize),
        };
        welded.into_iter().map(part).collect()
    }

    /// The point that the meshes are measured from. Single precision would blur a small model
    /// far from the file's origin, so such a model is measured from its own centre.
    fn origin(&self) -> DVec3 {
        const FAR_IN_SIZES: f64 = 16.0;
        let position = |corner: &Corner| self.positions[corner.position as usize];
        let bounds = |corners: &[Corner]| Bounds::around(corners.iter().map(position));
        (self.corners.par_chunks(1 << 16).filter_map(bounds))
            .reduce_with(Bounds::union)
            .filter(|bounds| bounds.center().length() > FAR_IN_SIZES * bounds.size().length())
            .map_or(DVec3::ZERO, |bounds| bounds.center())
    }

    fn mesh(&self, positions: &[Vec3], vertices: &[Corner], triangles: Vec<[u32; 3]>) -> Mesh {
        /// The items that `indices` pick, or nothing if they pick none.
        fn gather<T: Copy + Default>(
            items: &[T],
            indices: impl Iterator<Item = u32> + Clone,
        ) -> Vec<T> {
            let picked = indices.map(|i| items.get(i as usize));
            if picked.clone().all(|item| item.is_none()) {
                return Vec::new();
            }
            picked
                .map(|item| item.copied().unwrap_or_default())
                .collect()
        }
        let by_position = vertices.iter().map(|vertex| vertex.position);
        Mesh {
            positions: gather(positions, by_position.clone()),
            normals: gather(&self.normals, vertices.iter().map(|vertex| vertex.normal)),
            uvs: gather(&self.uvs, vertices.iter().map(|vertex| vertex.uv)),
            colors: gather(&self.colors, by_position.clone()),
            tangents: gather(&self.tangents, by_position),
            triangles,
        }
    }
}

/// Gives equal corners the same vertex. The vertices at each position are linked in a list, newest
/// first, which is much quicker than hashing because neighbouring faces touch neighbouring memory.
struct Welder {
    vertices: Vec<Corner>,
    /// For each position.
    newest: Vec<u32>,
    /// For each vertex.
    older: Vec<u32>,
}

impl Welder {
    /// Looking further would take quadratic time at the hub of a fan. A miss costs only a vertex.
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
            for triangle in triangulator.split(outline(corners, positions)) {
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

/// Where `corners` are.
fn outline(corners: &[Corner], positions: &[Vec3]) -> impl Iterator<Item = DVec3> + Clone {
    let position = |corner: &Corner| positions[corner.position as usize].as_dvec3();
    corners.iter().map(position)
}

/// The normal of a polygon, which may be concave or warped, with twice its area as its length.
fn area_vector(mut outline: impl Iterator<Item = DVec3>) -> DVec3 {
    let first = outline.next().unwrap_or_default();
    let (mut sum, mut last) = (DVec3::ZERO, DVec3::ZERO);
    for point in outline {
        sum += last.cross(point - first);
        last = point - first;
    }
    sum
}
