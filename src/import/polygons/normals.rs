//! Computing smooth vertex normals for the corners that have none.
//!
//! A normal is the mean of those of the faces around a vertex, weighted by their areas and by their
//! angles at the vertex. Smoothing groups or a crease angle decide which faces take part.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::faces::{ABSENT, Face, Polygons, Smoothing, area_vector, outline};

/// The crease angle: faces whose normals differ by more than this are not smoothed together. It
/// lies between the 45 degrees of an eight-sided prism, which is usually meant to look round, and
/// the 60 of a six-sided one, which is not.
const CREASE_DEGREES: f32 = 55.0;

/// The crease angle of a CAD part, where a 45 degree chamfer must stay sharp.
const CAD_CREASE_DEGREES: f32 = 35.0;

/// Comparing every pair of the faces at a point takes quadratic time. A sharp point with more
/// faces than this is the tip of a cone, where each face may as well keep its own normal.
const MOST_FACES_COMPARED: usize = 64;

const VERTICES_PER_TASK: usize = 4096;

/// Makes every corner's normal a unit vector, and computes those that are absent or zero.
pub(super) fn fill_in(polygons: &mut Polygons, positions: &[Vec3]) {
    let normalize = |n: &mut Vec3| *n = n.as_dvec3().normalize_or_zero().as_vec3();
    polygons.normals.par_iter_mut().for_each(normalize);
    let mut is_complete = true;
    for corner in &mut polygons.corners {
        let normal = polygons.normals.get(corner.normal as usize);
        if normal.is_none_or(|normal| *normal == Vec3::ZERO) {
            corner.normal = ABSENT;
            is_complete = false;
        }
    }
    if is_complete {
        return;
    }
    if polygons.skips_normals {
        for corner in &mut polygons.corners {
            corner.normal = corner.normal.min(polygons.normals.len() as u32);
        }
        return polygons.normals.push(Vec3::Y);
    }

    let canonical = canonical_positions(positions);
    let (starts, incident_corners) = incident_corners(polygons, &canonical);
    let generator = NormalGenerator::new(polygons, positions);
    let tasks: Vec<NewNormals> = (0..positions.len())
        .into_par_iter()
        .step_by(VERTICES_PER_TASK)
        .map(|first| {
            let last = positions.len().min(first + VERTICES_PER_TASK);
            let at_vertex = |ends: &[u32]| &incident_corners[ends[0] as usize..ends[1] as usize];
            generator.normals(starts[first..=last].windows(2).map(at_vertex))
        })
        .collect();
    drop((generator, incident_corners));

    for task in tasks {
        for [corner, normal] in task.corners {
            polygons.corners[corner as usize].normal = polygons.normals.len() as u32 + normal;
        }
        polygons.normals.extend(task.normals);
    }
    // Files such as STL repeat a position for each face. Now its copies can share a vertex.
    if !polygons.has_position_data() {
        for corner in &mut polygons.corners {
            corner.position = canonical[corner.position as usize];
        }
    }
}

/// For each position, the index of the first that is equal to it. Files repeat positions along
/// texture seams, and the shading must be smooth across those.
fn canonical_positions(positions: &[Vec3]) -> Vec<u32> {
    // Adding zero turns -0 into 0.
    let bits = |position: &Vec3| (*position + 0.0).to_array().map(f32::to_bits);
    let mut sorted: Vec<_> = positions.iter().map(bits).zip(0..).collect();
    sorted.par_sort_unstable();
    let mut canonical = vec![0; positions.len()];
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        for &(_, index) in equal {
            canonical[index as usize] = equal[0].1;
        }
    }
    canonical
}

/// A face and its corner.
type FaceCorner = [u32; 2];

/// Groups the corners that need a normal by vertex, with a counting sort. Returns where each
/// vertex's group starts, and the sorted corners.
fn incident_corners(polygons: &Polygons, canonical: &[u32]) -> (Vec<u32>, Vec<FaceCorner>) {
    let vertex_of = |corner: usize| {
        let corner = polygons.corners[corner];
        (corner.normal == ABSENT).then(|| canonical[corner.position as usize] as usize)
    };
    let mut starts = vec![0; canonical.len() + 1];
    for vertex in (0..polygons.corners.len()).filter_map(vertex_of) {
        starts[vertex] += 1;
    }
    let mut total = 0;
    for start in &mut starts {
        total += *start;
        *start = total;
    }
    // After the prefix sum, each entry is the end of its vertex's group. Filling the groups
    // backwards leaves each entry at the start.
    let mut incident_corners = vec![[0; 2]; total as usize];
    for (index, face) in polygons.faces.iter().enumerate() {
        for corner in face.corners() {
            if let Some(vertex) = vertex_of(corner) {
                starts[vertex] -= 1;
                incident_corners[starts[vertex] as usize] = [index as u32, corner as u32];
            }
        }
    }
    (starts, incident_corners)
}

/// One face's contribution to the normal at a vertex.
struct CornerNormal {
    corner: u32,
    /// Only corners of equal `group` share a normal.
    group: (Smoothing, u32),
    /// Zero if the face has no area.
    normal: Vec3,
    /// The normal, weighted by angle and area. The angle makes the result independent of how a face
    /// is triangulated, and the area keeps a large flat face looking flat beside a narrow bevel.
    weighted: DVec3,
}

/// Whether `corners` belong to both sides of a thin sheet, so that no single normal suits them.
/// Their `sum` then nearly cancels, or else it points against some of them.
fn are_back_to_back(corners: &[CornerNormal], sum: DVec3) -> bool {
    let total: f64 = corners.iter().map(|corner| corner.weighted.length()).sum();
    let mean = sum.normalize_or_zero().as_vec3();
    sum.length() < 0.1 * total || corners.iter().any(|corner| corner.normal.dot(mean) < -0.9)
}

/// New normals, and the one that each corner takes.
#[derive(Default)]
struct NewNormals {
    normals: Vec<Vec3>,
    corners: Vec<[u32; 2]>,
}

impl NewNormals {
    /// Gives `corners` the normalized `sum` as their normal. An equal normal at or after the index
    /// `reusable` is shared, so that the vertices can be welded.
    fn assign(&mut self, corners: &[CornerNormal], sum: DVec3, reusable: usize) {
        let fallback = corners[0].normal.normalize_or(Vec3::Y);
        let normal = sum.try_normalize().map_or(fallback, |n| n.as_vec3());
        let reusable = reusable.max(self.normals.len().saturating_sub(MOST_FACES_COMPARED));
        let known = (reusable..self.normals.len()).find(|&i| self.normals[i] == normal);
        let index = known.unwrap_or_else(|| {
            self.normals.push(normal);
            self.normals.len() - 1
        });
        let corners = corners.iter().map(|corner| [corner.corner, index as u32]);
        self.corners.extend(corners);
    }
}

/// The angle between two edges to within 0.0001 (Abramowitz and Stegun, 4.4.45), which is plenty
/// for a weight. The exact arc cosine is slow.
fn approximate_angle(a: DVec3, b: DVec3) -> f64 {
    let cosine = a.dot(b) / (a.length_squared() * b.length_squared()).sqrt();
    // `min` also replaces the NaN of an edge that has no length.
    let x = cosine.abs().min(1.0);
    let acute =
        (1.0 - x).sqrt() * (1.570_728_8 + x * (-0.212_114_4 + x * (0.074_261 - x * 0.018_729_3)));
    if cosine < 0.0 {
        std::f64::consts::PI - acute
    } else {
        acute
    }
}

struct NormalGenerator<'a> {
    polygons: &'a Polygons,
    positions: &'a [Vec3],
    /// Each face's unit normal, and the square root of its area, which unlike the area always fits
    /// in an `f32`.
    face_normals: Vec<(Vec3, f32)>,
    cos_crease: f32,
    cos_half_crease: f32,
}

impl<'a> NormalGenerator<'a> {
    fn new(polygons: &'a Polygons, positions: &'a [Vec3]) -> Self {
        let facet = |face: &Face| {
            let area = area_vector(outline(&polygons.corners[face.corners()], positions));
            let size = area.length().sqrt().min(f32::MAX.into());
            (area.normalize_or_zero().as_vec3(), size as f32)
        };
        let crease = match polygons.is_cad_part {
            true => CAD_CREASE_DEGREES.to_radians(),
            false => CREASE_DEGREES.to_radians(),
        };
        Self {
            polygons,
            positions,
            face_normals: polygons.faces.par_iter().map(facet).collect(),
            cos_crease: crease.cos(),
            cos_half_crease: (crease / 2.0).cos(),
        }
    }

    fn normals<'m>(&self, canonical: impl Iterator<Item = &'m [FaceCorner]>) -> NewNormals {
        let mut computed = NewNormals::default();
        let mut corners = Vec::new();
        for incident_corners in canonical {
            corners.clear();
            corners.extend(
                incident_corners
                    .iter()
                    .map(|&face_corner| self.corner(face_corner)),
            );
            corners.sort_by_key(|corner| corner.group);
            for group in corners.chunk_by(|a, b| a.group == b.group) {
                self.smooth(group, &mut computed);
            }
        }
        computed
    }

    fn corner(&self, [face, corner]: FaceCorner) -> CornerNormal {
        let (normal, size) = self.face_normals[face as usize];
        let face = self.polygons.faces[face as usize];
        let (ring, here) = (face.corners(), corner as usize);
        let before = if here == ring.start { ring.end } else { here } - 1;
        let after = if here + 1 == ring.end {
            ring.start
        } else {
            here + 1
        };
        let index = |corner: usize| self.polygons.corners[corner].position;
        let point = |corner| self.positions[index(corner) as usize].as_dvec3();
        let (a, b) = (point(before) - point(here), point(after) - point(here));
        CornerNormal {
            corner,
            // A file with smoothing groups repeats a position in order to make a sharp edge, so
            // equal positions are kept apart there.
            group: match face.smoothing {
                Smoothing::Group(_) => (face.smoothing, index(here)),
                _ => (face.smoothing, 0),
            },
            normal,
            weighted: normal.as_dvec3() * (f64::from(size).powi(2) * approximate_angle(a, b)),
        }
    }

    /// Computes the normals of corners that are at one vertex and may share them.
    fn smooth(&self, corners: &[CornerNormal], computed: &mut NewNormals) {
        let reusable = computed.normals.len();
        let sum: DVec3 = corners.iter().map(|corner| corner.weighted).sum();
        let mean = sum.normalize_or_zero().as_vec3();
        let is_near_mean =
            |w: &CornerNormal| w.normal == Vec3::ZERO || w.normal.dot(mean) >= self.cos_half_crease;
        let compares = match corners[0].group.0 {
            Smoothing::Flat => false,
            Smoothing::ByAngle if !corners.iter().all(is_near_mean) => {
                corners.len() <= MOST_FACES_COMPARED
            }
            Smoothing::Group(_) if are_back_to_back(corners, sum) => {
                corners.len() <= MOST_FACES_COMPARED
            }
            _ => return computed.assign(corners, sum, reusable),
        };
        for corner in corners {
            let sum = if compares {
                let is_gentle =
                    |other: &&CornerNormal| other.normal.dot(corner.normal) >= self.cos_crease;
                corners.iter().filter(is_gentle).map(|w| w.weighted).sum()
            } else {
                corner.normal.as_dvec3()
            };
            computed.assign(std::slice::from_ref(corner), sum, reusable);
        }
    }
}
