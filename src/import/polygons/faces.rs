//! Faces as a model file gives them: polygons whose corners index separate lists of data.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::{DVec3, Vec2, Vec3, Vec4};

use crate::scene::Topology;
use crate::scene::deformation::{Influence, MorphTarget};
use crate::{Error, Result, limits};

/// The index of something that a corner or a face does not have.
pub const ABSENT: u32 = u32::MAX;

/// One corner of a face, as indices into the lists of [`Polygons`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Corner {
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
pub enum Smoothing {
    /// The file does not say, so faces are smoothed together if they meet at less than a crease
    /// angle.
    #[default]
    ByAngle,
    /// Every face keeps its own normal.
    Flat,
    /// Faces of the same smoothing group are smoothed together.
    Group(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    first_corner: u32,
    corner_count: u32,
    pub material: u32,
    pub smoothing: Smoothing,
}

impl Face {
    pub fn corners(&self) -> Range<usize> {
        self.first_corner as usize..(self.first_corner + self.corner_count) as usize
    }
}

/// Faces, lines and points as a file gives them.
///
/// Every corner's position must exist and be finite, which [`Self::remove_invalid`] ensures. A
/// texture coordinate or a normal need not exist.
#[derive(Default)]
pub struct Polygons {
    pub positions: Vec<DVec3>,
    /// For each position, or empty.
    pub colors: Vec<Vec4>,
    /// For each position, or empty.
    pub tangents: Vec<Vec4>,
    /// For each position, or empty.
    pub second_uvs: Vec<Vec2>,
    /// Equally many for each position, or empty.
    pub influences: Vec<Influence>,
    /// Each has its offsets for each position.
    pub targets: Vec<MorphTarget>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    /// A position's index also picks its texture coordinates and its normal. Only then do lines and
    /// points have any.
    pub has_shared_indices: bool,
    /// How many faces were left out for their defects.
    pub lost_faces: usize,
    /// The model is a CAD part, in which even a shallow crease is meant to be sharp.
    pub is_cad_part: bool,
    /// The model will not be drawn, so missing normals need not be computed.
    pub skips_normals: bool,
    pub(super) corners: Vec<Corner>,
    pub(super) faces: Vec<Face>,
    /// The position indices of the lines and of the points, for each material.
    pub(super) loose: BTreeMap<(Topology, u32), Vec<u32>>,
}

/// Refuses more triangles than the limit.
pub fn check_triangle_count(count: u64) -> Result<()> {
    let limit = limits::TRIANGLES;
    if count <= limit as u64 {
        return Ok(());
    }
    Err(Error::input(
        format!("the model has at least {count} triangles, and the limit is {limit}"),
        "Simplify or split the model.",
    ))
}

/// Refuses more offsets of morph targets than the limit.
pub fn check_morph_offsets(count: usize) -> Result<()> {
    let limit = limits::MORPH_OFFSETS;
    if count <= limit {
        return Ok(());
    }
    Err(Error::input(
        format!("the morph targets have about {count} offsets, and the limit is {limit}"),
        "Export fewer targets, or a simpler mesh.",
    ))
}

/// Fails if a face, a line or a list of points has too few corners.
pub fn check_corner_count(topology: Topology, count: usize) -> Result<()> {
    let need = match topology {
        _ if count >= topology.corners() => return Ok(()),
        Topology::Triangles => "a face needs three corners",
        Topology::Lines => "a line needs two vertices",
        Topology::Points => "a point needs a vertex",
    };
    Err(Error::input(
        format!("{need}, and this has {count}"),
        "Complete or remove it.",
    ))
}

/// The refusal of a file that has nothing to draw.
pub fn nothing_to_draw() -> Error {
    Error::input(
        "the model has no triangles, lines or points",
        "Check that the file is whole, and that a mesh was selected for the export.",
    )
}

/// Brings vertex colours into the range 0 to 1. Some files use 0 to 255 even for floating-point
/// colours. NaN marks a vertex without a colour, which becomes white. If all colours are black, the
/// exporter had none to write, and they are dropped.
pub fn normalize_colors(colors: &mut Vec<Vec4>) {
    if (colors.iter()).all(|color| !color.is_finite() || color.truncate() == Vec3::ZERO) {
        *colors = Vec::new();
    }
    let is_bright = |color: &Vec4| color.is_finite() && color.truncate().max_element() > 2.0;
    let white = if colors.iter().any(is_bright) {
        255.0
    } else {
        1.0
    };
    for color in colors {
        *color = match !color.is_finite() {
            true => Vec4::ONE,
            false => (*color / white).clamp(Vec4::ZERO, Vec4::ONE).with_w(1.0),
        };
    }
}

/// A mesh's texture coordinates, from those of a file that has v = 0 at the bottom of the image.
pub fn uv_from_bottom([u, v]: [f64; 2]) -> Vec2 {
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
        check_corner_count(Topology::Triangles, count)?;
        self.faces.push(Face {
            first_corner: first as u32,
            corner_count: count as u32,
            material,
            smoothing,
        });
        check_triangle_count((self.corners.len() - 2 * self.faces.len()) as u64)
    }

    /// Adds points, or line segments of two `positions` each.
    pub fn add_loose(
        &mut self,
        topology: Topology,
        positions: impl IntoIterator<Item = u32>,
        material: u32,
    ) -> Result<()> {
        let indices = self.loose.entry((topology, material)).or_default();
        indices.extend(positions);
        check_triangle_count((indices.len() / topology.corners()) as u64)
    }

    /// The number of faces, line segments and points.
    pub fn element_count(&self) -> usize {
        let loose = self
            .loose
            .iter()
            .map(|((topology, _), list)| list.len() / topology.corners());
        self.faces.len() + loose.sum::<usize>()
    }

    pub fn is_empty(&self) -> bool {
        self.element_count() == 0
    }

    /// Whether vertices at the same place may still differ in the data that belongs to positions.
    pub(super) fn has_position_data(&self) -> bool {
        let lengths = [
            self.colors.len(),
            self.tangents.len(),
            self.second_uvs.len(),
        ];
        lengths != [0; 3] || !self.influences.is_empty() || !self.targets.is_empty()
    }

    /// Removes whatever uses a position that does not exist, or is not finite.
    pub fn remove_invalid(&mut self) {
        let positions = &self.positions;
        let is_valid = |index: u32| {
            positions
                .get(index as usize)
                .is_some_and(|p| p.as_vec3().is_finite())
        };
        let (old, count) = (std::mem::take(&mut self.corners), self.faces.len());
        self.faces.retain_mut(|face| {
            let corners = &old[face.corners()];
            let is_kept = corners.iter().all(|corner| is_valid(corner.position));
            face.first_corner = self.corners.len() as u32;
            self.corners.extend(corners.iter().filter(|_| is_kept));
            is_kept
        });
        self.lost_faces += count - self.faces.len();
        for ((topology, _), indices) in &mut self.loose {
            let elements = indices.chunks(topology.corners());
            let kept = elements.filter(|element| element.iter().all(|&index| is_valid(index)));
            *indices = kept.flatten().copied().collect();
        }
        let unusable = self
            .positions
            .iter_mut()
            .filter(|p| !p.as_vec3().is_finite());
        unusable.for_each(|position| *position = DVec3::ZERO);
    }

    /// `new_indices` has one for each old index.
    pub fn renumber_materials(&mut self, new_indices: &[u32]) {
        for face in self.faces.iter_mut().filter(|face| face.material != ABSENT) {
            face.material = new_indices[face.material as usize];
        }
        for ((topology, old), indices) in std::mem::take(&mut self.loose) {
            let new = new_indices.get(old as usize).copied().unwrap_or(ABSENT);
            self.loose
                .entry((topology, new))
                .or_default()
                .extend(indices);
        }
    }

    /// Gives each face its colour from `colors`. Colours belong to positions, so each face gets its
    /// own copies of its positions.
    pub fn set_face_colors(&mut self, colors: &[Vec4]) {
        let shared = std::mem::take(&mut self.positions);
        // Lines and points go on using the shared positions.
        if !self.loose.is_empty() {
            self.positions.clone_from(&shared);
        }
        self.colors.resize(self.positions.len(), Vec4::NAN);
        for (index, face) in self.faces.iter().enumerate() {
            for corner in &mut self.corners[face.corners()] {
                self.positions.push(shared[corner.position as usize]);
                self.colors
                    .push(colors.get(index).copied().unwrap_or(Vec4::NAN));
                corner.position = self.positions.len() as u32 - 1;
            }
        }
    }
}

/// The positions of `corners`.
pub(super) fn outline(
    corners: &[Corner],
    positions: &[Vec3],
) -> impl Iterator<Item = DVec3> + Clone {
    let position = |corner: &Corner| positions[corner.position as usize].as_dvec3();
    corners.iter().map(position)
}

/// Newell's method: the normal of a polygon, which may be concave or not planar. Its length is
/// twice the polygon's area.
pub(super) fn area_vector(mut outline: impl Iterator<Item = DVec3>) -> DVec3 {
    let first = outline.next().unwrap_or_default();
    let (mut sum, mut last) = (DVec3::ZERO, DVec3::ZERO);
    for point in outline {
        sum += last.cross(point - first);
        last = point - first;
    }
    sum
}
