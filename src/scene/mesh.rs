//! Triangles, and models made of them.

use std::sync::Arc;

use glam::{BVec3, DAffine3, DVec3, Vec2, Vec3, Vec4};

use super::Material;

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

/// Indexed triangles, whose front faces wind counter-clockwise.
///
/// `normals` is as long as `positions`. So is each other list of vertex data, unless it is empty.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// Where the vertices are.
    pub positions: Vec<Vec3>,
    /// Unit normals.
    pub normals: Vec<Vec3>,
    /// Texture coordinates, with v = 0 at the top of the image.
    pub uvs: Vec<Vec2>,
    /// Red, green, blue and alpha.
    pub colors: Vec<Vec4>,
    /// Unit tangents, which point in the direction in which u grows. The bitangent `w *
    /// normal.cross(xyz)` points to the top of the image, as in glTF. If this list is empty, normal
    /// mapping uses tangents that are computed from `uvs`.
    pub tangents: Vec<Vec4>,
    /// Three vertices for each triangle.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// The box around the vertices that triangles use, once moved by `transform`.
    pub(crate) fn bounds(&self, transform: &DAffine3) -> Option<Bounds> {
        let used = self.triangles.as_flattened().iter();
        let positions = used.filter_map(|&i| self.positions.get(i as usize));
        Bounds::around(positions.map(|p| transform.transform_point3(p.as_dvec3())))
    }

    /// [`Self::tangents`], or those that the texture coordinates imply if the mesh has none.
    pub(crate) fn tangents_or_computed(&self) -> Vec<Vec4> {
        if !self.tangents.is_empty() {
            return self.tangents.clone();
        }
        // Each triangle adds its tangent and bitangent to its three vertices, weighted by its area.
        // The sums are then made perpendicular to the normal (Gram-Schmidt).
        let mut sums = vec![[Vec3::ZERO; 2]; self.positions.len()];
        for triangle in self.triangles.iter().filter(|_| !self.uvs.is_empty()) {
            let [p0, p1, p2] = triangle.map(|i| self.positions[i as usize].as_dvec3());
            let [t0, t1, t2] = triangle.map(|i| self.uvs[i as usize].as_dvec2());
            let (e1, e2, d1, d2) = (p1 - p0, p2 - p0, t1 - t0, t2 - t0);
            let weight = e1.cross(e2).length().copysign(d1.perp_dot(d2));
            let right = (e1 * d2.y - e2 * d1.y).normalize_or_zero() * weight;
            let top = (e1 * d2.x - e2 * d1.x).normalize_or_zero() * weight;
            for &i in triangle {
                sums[i as usize][0] += right.as_vec3();
                sums[i as usize][1] += top.as_vec3();
            }
        }
        let tangent = |([right, top], normal): ([Vec3; 2], &Vec3)| {
            let tangent = (right - *normal * normal.dot(right)).as_dvec3();
            let tangent = (tangent.try_normalize())
                .map_or_else(|| normal.any_orthogonal_vector(), |t| t.as_vec3());
            tangent.extend(normal.cross(tangent).dot(top).signum())
        };
        sums.into_iter().zip(&self.normals).map(tangent).collect()
    }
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
}

impl Part {
    /// The mesh as it is, with no material of its own.
    pub fn new(mesh: impl Into<Arc<Mesh>>) -> Self {
        Self {
            mesh: mesh.into(),
            transform: DAffine3::IDENTITY,
            material: None,
        }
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
}

impl Model {
    /// A model of one mesh.
    pub fn new(name: impl Into<String>, mesh: Mesh) -> Self {
        Self {
            name: name.into(),
            parts: vec![Part::new(mesh)],
            materials: Vec::new(),
        }
    }

    /// The number of triangles drawn, with instances counted.
    pub fn triangle_count(&self) -> usize {
        let counts = self.parts.iter().map(|part| part.mesh.triangles.len());
        counts.sum()
    }

    /// The box around the vertices that triangles use, once moved by `transform`.
    pub(crate) fn bounds(&self, transform: &DAffine3) -> Option<Bounds> {
        let bounds = |part: &Part| part.mesh.bounds(&(*transform * part.transform));
        self.parts.iter().filter_map(bounds).reduce(Bounds::union)
    }
}
