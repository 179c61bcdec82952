//! Meshes: vertices, and the triangles, lines or points that join them.

mod deform;
mod pieces;
mod tangents;

use std::borrow::Cow;
use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec2, Vec3, Vec4};

use super::deformation::{Deformation, gather};
use super::{Bounds, Texture};

/// Indexed triangles, whose front faces wind counter-clockwise; or else lines, or else points.
///
/// Each list of vertex data is as long as `positions`, or is empty. Only lines and points may do
/// without `normals`, and are then lit as if they faced +Y.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// Where the vertices are.
    pub positions: Vec<Vec3>,
    /// Unit normals.
    pub normals: Vec<Vec3>,
    /// Texture coordinates, with v = 0 at the top of the image.
    pub uvs: Vec<Vec2>,
    /// A second set, for the textures that [ask for it](super::Texture::second_uvs).
    pub second_uvs: Vec<Vec2>,
    /// Red, green, blue and alpha.
    pub colors: Vec<Vec4>,
    /// Unit tangents, which point in the direction in which u grows. The bitangent `w *
    /// normal.cross(xyz)` points to the top of the image, as in glTF. If this list is empty, normal
    /// mapping uses MikkTSpace's.
    pub tangents: Vec<Vec4>,
    /// Three vertices for each triangle.
    pub triangles: Vec<[u32; 3]>,
    /// Two vertices for each line segment. A mesh that has triangles has none.
    pub lines: Vec<[u32; 2]>,
    /// The vertices that are drawn as points. A mesh that has triangles or lines has none.
    pub points: Vec<u32>,
    /// How the vertices follow the rig of an animated model.
    pub(crate) deformation: Option<Arc<Deformation>>,
}

/// The kind of primitive that a mesh is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Topology {
    Points,
    Lines,
    Triangles,
}

impl Topology {
    /// The number of vertices of one primitive.
    pub fn corners(self) -> usize {
        self as usize + 1
    }
}

impl Mesh {
    pub(crate) fn topology(&self) -> Topology {
        match (self.triangles.len(), self.lines.len(), self.points.len()) {
            (0, 0, 1..) => Topology::Points,
            (0, 1.., _) => Topology::Lines,
            _ => Topology::Triangles,
        }
    }

    /// The vertices of all its primitives, one primitive after another.
    pub(crate) fn indices(&self) -> &[u32] {
        match self.topology() {
            Topology::Points => &self.points,
            Topology::Lines => self.lines.as_flattened(),
            Topology::Triangles => self.triangles.as_flattened(),
        }
    }

    /// The number of its triangles, line segments or points.
    pub(crate) fn primitive_count(&self) -> usize {
        self.indices().len() / self.topology().corners()
    }

    /// The vertices of one primitive. A line or a point repeats its last vertex to make three.
    pub(crate) fn primitive(&self, index: usize) -> [u32; 3] {
        let corners = self.topology().corners();
        [0, 1, 2].map(|corner| self.indices()[index * corners + corner.min(corners - 1)])
    }

    /// [`Self::normals`] or, for lines and points that have none, +Y for each vertex.
    pub(crate) fn normals_or_default(&self) -> Cow<'_, [Vec3]> {
        match self.normals.is_empty() {
            true => vec![Vec3::Y; self.positions.len()].into(),
            false => self.normals.as_slice().into(),
        }
    }

    /// The texture coordinates by which `texture` is laid out. They may be empty.
    pub(crate) fn uvs_for(&self, texture: &Texture) -> &[Vec2] {
        self.uv_set(texture.second_uvs)
    }

    /// The first or the `second` set of texture coordinates. The first stands in for a missing second.
    pub(crate) fn uv_set(&self, second: bool) -> &[Vec2] {
        match second && !self.second_uvs.is_empty() {
            true => &self.second_uvs,
            false => &self.uvs,
        }
    }

    /// Whether `transform` shrinks it to nothing. Files hide a node by giving it a scale of 0.
    pub(crate) fn is_hidden_by(&self, transform: &DAffine3) -> bool {
        let m = transform.matrix3;
        let (x, y, z) = (m.x_axis, m.y_axis, m.z_axis);
        match self.topology() {
            // A transform that leaves only one dimension also leaves no triangle any area.
            Topology::Triangles => [x.cross(y), y.cross(z), z.cross(x)] == [DVec3::ZERO; 3],
            _ => [x, y, z] == [DVec3::ZERO; 3],
        }
    }

    /// The box around the vertices that its primitives use, once moved by `transform`.
    pub(crate) fn bounds(&self, transform: &DAffine3) -> Option<Bounds> {
        let used = self.indices().iter();
        let positions = used.filter_map(|&i| self.positions.get(i as usize));
        Bounds::around(positions.map(|p| transform.transform_point3(p.as_dvec3())))
    }

    /// A mesh of other `triangles`, whose vertices are copies of those that `sources` name.
    pub(crate) fn with_vertices(&self, sources: &[u32], triangles: Vec<[u32; 3]>) -> Self {
        let positions = gather(&self.positions, 1, sources);
        let deformation =
            (self.deformation.as_ref()).map(|own| own.with_vertices(sources, &positions));
        Self {
            positions,
            normals: gather(&self.normals, 1, sources),
            uvs: gather(&self.uvs, 1, sources),
            second_uvs: gather(&self.second_uvs, 1, sources),
            colors: gather(&self.colors, 1, sources),
            tangents: gather(&self.tangents, 1, sources),
            triangles,
            deformation: deformation.map(Arc::new),
            ..Self::default()
        }
    }

    /// The same triangles, each with three vertices of its own.
    pub(crate) fn with_unshared_vertices(&self) -> Self {
        let triangles = (0..self.triangles.len() as u32).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]);
        self.with_vertices(self.triangles.as_flattened(), triangles.collect())
    }
}
