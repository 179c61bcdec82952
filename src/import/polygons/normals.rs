//! Normals for the corners that have none.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::{ABSENT, Face, Polygons, Smoothing, area_vector, outline};

/// Faces that meet at more than this make a crease. It lies between the angles of an eight-sided
/// prism, which is meant to be round, and a six-sided one, which is not.
const CREASE_DEGREES: f32 = 55.0;

/// The same for a machined part, where a 45 degree chamfer must stay sharp.
const MACHINED_CREASE_DEGREES: f32 = 35.0;

/// Comparing every pair of the faces at a point takes quadratic time. A sharp point with more
/// faces than this is the tip of a cone, where each face may as well keep its own normal.
const MOST_FACES_COMPARED: usize = 64;

const PLACES_IN_A_TASK: usize = 4096;

/// Makes every corner's normal a unit vector, and computes those that are absent or zero.
pub(super) fn complete(polygons: &mut Polygons, positions: &[Vec3]) {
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
    if polygons.is_never_drawn {
        for corner in &mut polygons.corners {
            corner.normal = corner.normal.min(polygons.normals.len() as u32);
        }
        return polygons.normals.push(Vec3::Y);
    }

    let places = places(positions);
    let (starts, meetings) = meetings(polygons, &places);
    let surface = Surface::new(polygons, positions);
    let tasks: Vec<Computed> = (0..positions.len())
        .into_par_iter()
        .step_by(PLACES_IN_A_TASK)
        .map(|first| {
            let last = positions.len().min(first + PLACES_IN_A_TASK);
            let at_place = |ends: &[u32]| &meetings[ends[0] as usize..ends[1] as usize];
            surface.normals(starts[first..=last].windows(2).map(at_place))
        })
        .collect();
    drop((surface, meetings));

    for task in tasks {
        for [corner, normal] in task.corners {
            polygons.corners[corner as usize].normal = polygons.normals.len() as u32 + normal;
        }
        polygons.normals.extend(task.normals);
    }
    // Files such as STL repeat a position for each face. Now its copies can share a vertex.
    if polygons.colors.is_empty() && polygons.tangents.is_empty() {
        for corner in &mut polygons.corners {
            corner.position = places[corner.position as usize];
        }
    }
}

/// For each position, the first that equals it. Files repeat a position along a texture's seam,
/// and the light must not show that.
fn places(positions: &[Vec3]) -> Vec<u32> {
    // Adding zero turns -0 into 0.
    let bits = |position: &Vec3| (*position + 0.0).to_array().map(f32::to_bits);
    let mut sorted: Vec<_> = positions.iter().map(bits).zip(0..).collect();
    sorted.par_sort_unstable();
    let mut places = vec![0; positions.len()];
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        for &(_, index) in equal {
            places[index as usize] = equal[0].1;
        }
    }
    places
}

/// A face and its corner.
type Meeting = [u32; 2];

/// The corners that need a normal, sorted by place, and where each place's start in that list.
fn meetings(polygons: &Polygons, places: &[u32]) -> (Vec<u32>, Vec<Meeting>) {
    let place_of = |corner: usize| {
        let corner = polygons.corners[corner];
        (corner.normal == ABSENT).then(|| places[corner.position as usize] as usize)
    };
    let mut starts = vec![0; places.len() + 1];
    for place in (0..polygons.corners.len()).filter_map(place_of) {
        starts[place] += 1;
    }
    let mut total = 0;
    for start in &mut starts {
        total += *start;
        *start = total;
    }
    // Each entry now marks its place's end, and moves to the start as the place fills backwards.
    let mut meetings = vec![[0; 2]; total as usize];
    for (index, face) in polygons.faces.iter().enumerate() {
        for corner in face.corners() {
            if let Some(place) = place_of(corner) {
                starts[place] -= 1;
                meetings[starts[place] as usize] = [index as u32, corner as u32];
            }
        }
    }
    (starts, meetings)
}

/// One face's share of the normal at a place.
struct Wedge {
    corner: u32,
    /// Only wedges of equal `kin` share a normal.
    kin: (Smoothing, u32),
    /// Zero if the face has no area.
    normal: Vec3,
    /// The angle keeps a face's share the same however it is cut up, and the area keeps a large
    /// flat face flat beside a narrow bevel.
    weighted: DVec3,
}

/// Whether `wedges` lie on both sides of a sheet, so that no one normal suits them. Their `sum` is
/// then next to nothing, or else it is the normal of the side with the larger faces.
fn are_back_to_back(wedges: &[Wedge], sum: DVec3) -> bool {
    let total: f64 = wedges.iter().map(|wedge| wedge.weighted.length()).sum();
    let mean = sum.normalize_or_zero().as_vec3();
    sum.length() < 0.1 * total || wedges.iter().any(|wedge| wedge.normal.dot(mean) < -0.9)
}

/// New normals, and the one that each corner takes.
#[derive(Default)]
struct Computed {
    normals: Vec<Vec3>,
    corners: Vec<[u32; 2]>,
}

impl Computed {
    /// Gives `wedges` the direction of `sum`. Normals from `reusable` on may be used again.
    fn assign(&mut self, wedges: &[Wedge], sum: DVec3, reusable: usize) {
        let fallback = wedges[0].normal.normalize_or(Vec3::Y);
        let normal = sum.try_normalize().map_or(fallback, |n| n.as_vec3());
        let reusable = reusable.max(self.normals.len().saturating_sub(MOST_FACES_COMPARED));
        let known = (reusable..self.normals.len()).find(|&i| self.normals[i] == normal);
        let index = known.unwrap_or_else(|| {
            self.normals.push(normal);
            self.normals.len() - 1
        });
        let corners = wedges.iter().map(|wedge| [wedge.corner, index as u32]);
        self.corners.extend(corners);
    }
}

/// The angle between two edges to within 0.0001 (Abramowitz and Stegun, 4.4.45), which is plenty
/// for a weight. The exact arc cosine is slow.
fn rough_angle(a: DVec3, b: DVec3) -> f64 {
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

struct Surface<'a> {
    polygons: &'a Polygons,
    positions: &'a [Vec3],
    /// Each face's unit normal and the root of its area, which unlike the area fits in an `f32`.
    facets: Vec<(Vec3, f32)>,
    cos_crease: f32,
    cos_half_crease: f32,
}

impl<'a> Surface<'a> {
    fn new(polygons: &'a Polygons, positions: &'a [Vec3]) -> Self {
        let facet = |face: &Face| {
            let area = area_vector(outline(&polygons.corners[face.corners()], positions));
            let size = area.length().sqrt().min(f32::MAX.into());
            (area.normalize_or_zero().as_vec3(), size as f32)
        };
        let crease = match polygons.is_machined {
            true => MACHINED_CREASE_DEGREES.to_radians(),
            false => CREASE_DEGREES.to_radians(),
        };
        Self {
            polygons,
            positions,
            facets: polygons.faces.par_iter().map(facet).collect(),
            cos_crease: crease.cos(),
            cos_half_crease: (crease / 2.0).cos(),
        }
    }

    fn normals<'m>(&self, places: impl Iterator<Item = &'m [Meeting]>) -> Computed {
        let mut computed = Computed::default();
        let mut wedges = Vec::new();
        for meetings in places {
            wedges.clear();
            wedges.extend(meetings.iter().map(|&meeting| self.wedge(meeting)));
            wedges.sort_by_key(|wedge| wedge.kin);
            for kin in wedges.chunk_by(|a, b| a.kin == b.kin) {
                self.share(kin, &mut computed);
            }
        }
        computed
    }

    fn wedge(&self, [face, corner]: Meeting) -> Wedge {
        let (normal, size) = self.facets[face as usize];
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
        Wedge {
            corner,
            // A file that has groups repeats a position in order to make an edge.
            kin: match face.smoothing {
                Smoothing::Group(_) => (face.smoothing, index(here)),
                _ => (face.smoothing, 0),
            },
            normal,
            weighted: normal.as_dvec3() * (f64::from(size).powi(2) * rough_angle(a, b)),
        }
    }

    /// Computes the normals of wedges that are at one place and may share them.
    fn share(&self, wedges: &[Wedge], computed: &mut Computed) {
        let reusable = computed.normals.len();
        let sum: DVec3 = wedges.iter().map(|wedge| wedge.weighted).sum();
        let mean = sum.normalize_or_zero().as_vec3();
        let is_near_mean =
            |w: &Wedge| w.normal == Vec3::ZERO || w.normal.dot(mean) >= self.cos_half_crease;
        let compares = match wedges[0].kin.0 {
            Smoothing::Flat => false,
            Smoothing::ByAngle if !wedges.iter().all(is_near_mean) => {
                wedges.len() <= MOST_FACES_COMPARED
            }
            Smoothing::Group(_) if are_back_to_back(wedges, sum) => {
                wedges.len() <= MOST_FACES_COMPARED
            }
            _ => return computed.assign(wedges, sum, reusable),
        };
        for wedge in wedges {
            let sum = if compares {
                let is_gentle = |other: &&Wedge| other.normal.dot(wedge.normal) >= self.cos_crease;
                wedges.iter().filter(is_gentle).map(|w| w.weighted).sum()
            } else {
                wedge.normal.as_dvec3()
            };
            computed.assign(std::slice::from_ref(wedge), sum, reusable);
        }
    }
}
