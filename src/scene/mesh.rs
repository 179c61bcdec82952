//! Meshes, and models made of them.

use std::borrow::Cow;
use std::sync::Arc;

use glam::{BVec3, DAffine3, DVec3, Vec2, Vec3, Vec4};

use super::deformation::Deformation;
use super::rig::{Binding, Rig, RigPose, find_name_or_number};
use super::{Material, Texture};

/// An axis-aligned bounding box.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The least x, y and z.
    pub min: DVec3,
    /// The greatest x, y and z.
    pub max: DVec3,
}

impl Bounds {
    /// The least box around `points`, if there are any.
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Option<Self> {
        let boxes = points.into_iter().map(|p| Self { min: p, max: p });
        boxes.reduce(Self::union)
    }

    /// The point in the middle.
    pub fn center(&self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// The lengths of the sides.
    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    /// Bits 0, 1 and 2 of a corner's index choose the greatest x, y and z.
    pub(crate) fn corners(&self) -> [DVec3; 8] {
        std::array::from_fn(|i| {
            let greatest = BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0);
            DVec3::select(greatest, self.max, self.min)
        })
    }

    /// The smallest axis-aligned box around this one after `transform`.
    pub(crate) fn transformed(&self, transform: &DAffine3) -> Self {
        let center = transform.transform_point3(self.center());
        let half = transform.matrix3.abs() * (self.size() / 2.0);
        Self {
            min: center - half,
            max: center + half,
        }
    }
}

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

/// The values of the vertices `sources`, from a list that has `each` for a vertex, or is empty.
pub(super) fn gather<T: Copy>(list: &[T], each: usize, sources: &[u32]) -> Vec<T> {
    let values = |&vertex: &u32| list.get(vertex as usize * each..(vertex as usize + 1) * each);
    sources
        .iter()
        .filter_map(values)
        .flatten()
        .copied()
        .collect()
}

/// One mesh of a [`Model`], with its transform and its material.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// Parts that share a mesh are drawn as instances of it.
    pub mesh: Arc<Mesh>,
    /// From the mesh's space to the model's.
    pub transform: DAffine3,
    /// An index into [`Model::materials`].
    pub material: Option<usize>,
    /// How it follows the model's rig, if it does. The rig then takes the place of `transform`.
    pub(crate) binding: Option<Binding>,
    /// The materials that it has in some of the model's variants.
    pub(crate) variants: Option<Arc<[VariantMaterial]>>,
}

/// A part's material in one variant of its model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct VariantMaterial {
    /// An index into [`Model::variants`].
    pub variant: usize,
    /// An index into [`Model::materials`].
    pub material: usize,
}

impl Part {
    /// The mesh as it is, with no material of its own.
    pub fn new(mesh: impl Into<Arc<Mesh>>) -> Self {
        Self {
            mesh: mesh.into(),
            transform: DAffine3::IDENTITY,
            material: None,
            binding: None,
            variants: None,
        }
    }

    /// Whether its transform shrinks it to nothing.
    pub(crate) fn is_hidden(&self) -> bool {
        self.mesh.is_hidden_by(&self.transform)
    }
}

/// The geometry of a model file or of a built-in shape.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// What it is called in messages and in RenderDoc.
    pub name: String,
    /// Its meshes.
    pub parts: Vec<Part>,
    /// Its own materials, each with a name that no other has.
    pub materials: Vec<(String, Material)>,
    /// The names of its variants, such as the colours in which a product is sold.
    pub(crate) variants: Vec<String>,
    /// Only a model that has animations has one.
    pub(crate) rig: Option<Arc<Rig>>,
}

impl Model {
    /// A model of one mesh.
    pub fn new(name: impl Into<String>, mesh: Mesh) -> Self {
        Self {
            name: name.into(),
            parts: vec![Part::new(mesh)],
            ..Self::default()
        }
    }

    /// The number of triangles drawn, with instances counted.
    pub fn triangle_count(&self) -> usize {
        let counts = self.parts.iter().map(|part| part.mesh.triangles.len());
        counts.sum()
    }

    /// The number of line segments drawn, with instances counted.
    pub fn line_count(&self) -> usize {
        self.parts.iter().map(|part| part.mesh.lines.len()).sum()
    }

    /// The number of points drawn, with instances counted.
    pub fn point_count(&self) -> usize {
        self.parts.iter().map(|part| part.mesh.points.len()).sum()
    }

    /// The name of each of its animations, and its length in seconds.
    pub fn animations(&self) -> impl Iterator<Item = (&str, f64)> {
        let animations = self.rig.iter().flat_map(|rig| &rig.animations);
        animations.map(|(name, animation)| (name.as_str(), animation.duration))
    }

    /// The variant with that name, or else with that number.
    pub(crate) fn find_variant(&self, name: &str) -> Option<usize> {
        find_name_or_number(self.variants.iter(), name)
    }

    /// A copy that has the materials of one variant. It shares its meshes and images with this one.
    pub(crate) fn in_variant(&self, variant: usize) -> Self {
        let mut model = self.clone();
        for part in &mut model.parts {
            let mut choices = part.variants.as_deref().unwrap_or_default().iter();
            let chosen = choices.find(|choice| choice.variant == variant);
            part.material = chosen.map(|choice| choice.material).or(part.material);
        }
        model
    }

    /// The parts that are not hidden. It ignores any rig.
    pub(crate) fn shown_parts(&self) -> impl Iterator<Item = &Part> + Clone {
        self.parts.iter().filter(|part| !part.is_hidden())
    }

    /// The model as it stands when no animation plays, with its meshes deformed to match.
    pub(crate) fn at_rest(&self) -> Cow<'_, Self> {
        match &self.rig {
            Some(rig) => Cow::Owned(RigPose::new(rig, None).freeze(self)),
            None => Cow::Borrowed(self),
        }
    }

    /// The box around all that is drawn, once moved by `transform`. It ignores any rig.
    pub(crate) fn bounds(&self, transform: &DAffine3) -> Option<Bounds> {
        let bounds = |part: &Part| part.mesh.bounds(&(*transform * part.transform));
        self.shown_parts().filter_map(bounds).reduce(Bounds::union)
    }
}
