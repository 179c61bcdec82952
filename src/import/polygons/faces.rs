//! Faces as a model file gives them: polygons whose corners index separate lists of data.

use std::ops::Range;

use glam::{DVec3, Vec2, Vec3, Vec4};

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

/// Faces as a file gives them.
///
/// Every corner's position must exist. A texture coordinate or a normal need not.
#[derive(Default)]
pub struct Polygons {
    pub positions: Vec<DVec3>,
    /// For each position, or empty.
    pub colors: Vec<Vec4>,
    /// For each position, or empty.
    pub tangents: Vec<Vec4>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    /// The model is a CAD part, in which even a shallow crease is meant to be sharp.
    pub is_cad_part: bool,
    /// The model will not be drawn, so missing normals need not be computed.
    pub skips_normals: bool,
    pub(super) corners: Vec<Corner>,
    pub(super) faces: Vec<Face>,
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

/// The refusal of a file that has nothing to draw.
pub fn no_triangles(has_points_or_lines: bool) -> Error {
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

/// Brings vertex colours into the range 0 to 1. Some files use 0 to 255 even for floating-point
/// colours. NaN marks a vertex without a colour, which becomes white. If all colours are black, the
/// exporter had none to write, and they are dropped.
pub fn normalize_colors(colors: &mut Vec<Vec4>) {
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

    /// Gives each face its colour from `colors`. Colours belong to positions, so each face gets its
    /// own copies of its positions.
    pub fn set_face_colors(&mut self, colors: &[Vec4]) {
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
