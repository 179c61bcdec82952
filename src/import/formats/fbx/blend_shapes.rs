//! The blend shapes of an FBX mesh, which become its morph targets.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DQuat, DVec3, Vec3};
use rayon::prelude::*;

use super::convert::vector;
use crate::scene::deformation::MorphTarget;
use crate::scene::{Mesh, Part};

/// The channels of a mesh's blend shapes, each of which is one morph target.
pub fn blend_channels(mesh: &ufbx::Mesh) -> impl Iterator<Item = &ufbx::BlendChannel> {
    mesh.blend_deformers
        .into_iter()
        .flat_map(|deformer| &deformer.channels)
}

/// The shape that a channel has at its full weight. Any shapes on the way there are skipped.
pub fn target(channel: &ufbx::BlendChannel, vertices: &[usize]) -> MorphTarget {
    let Some(shape) = &channel.target_shape else {
        return MorphTarget::default();
    };
    let places: HashMap<_, _> = shape
        .offset_vertices
        .iter()
        .map(|&v| v as usize)
        .zip(0..)
        .collect();
    let spread = |offsets: &[ufbx::Vec3]| -> Vec<Vec3> {
        let offset = |vertex| {
            offsets
                .get::<usize>(*places.get(vertex)?)
                .map(|&v| vector(v).as_vec3())
        };
        let vertices = vertices.iter().filter(|_| !offsets.is_empty());
        vertices
            .map(|v| offset(v).filter(|v| v.is_finite()).unwrap_or_default())
            .collect()
    };
    // Most exporters write zeros for the normals, and mean that they follow from the new shape.
    let has_normals = shape
        .normal_offsets
        .iter()
        .any(|&n| vector(n).length() > 1e-4);
    MorphTarget {
        positions: spread(&shape.position_offsets),
        normals: if has_normals {
            spread(&shape.normal_offsets)
        } else {
            Vec::new()
        },
        tangents: Vec::new(),
    }
}

/// Computes the normal offsets of the targets that have none. `parts` are those of one mesh.
///
/// Each normal turns as far as the faces that share it do. That keeps the file's own normals at a
/// weight of 0, and its hard edges at any weight.
pub fn add_missing_normals(parts: &mut [Part]) {
    let count = |part: &Part| Some(part.mesh.deformation.as_ref()?.targets.len());
    let Some(count @ 1..) = parts.first().and_then(count) else {
        return;
    };
    let surface = Surface::new(parts);
    let before = surface.normals(None);
    let of_target = |target: usize| {
        let is_given = |mesh: &&Mesh| !target_of(mesh, target).normals.is_empty();
        if surface.meshes.iter().any(is_given) {
            return Vec::new();
        }
        let after = surface.normals(Some(target));
        let offset = |(normal, &group): (&Vec3, &usize)| {
            let (from, to) = (before[group], after[group]);
            if from == to || from == DVec3::ZERO || to == DVec3::ZERO {
                return Vec3::ZERO;
            }
            (DQuat::from_rotation_arc(from, to) * normal.as_dvec3()).as_vec3() - *normal
        };
        let of_mesh = |(mesh, groups): (&&Mesh, &Vec<usize>)| -> Vec<Vec3> {
            mesh.normals.iter().zip(groups).map(offset).collect()
        };
        surface
            .meshes
            .iter()
            .zip(&surface.groups)
            .map(of_mesh)
            .collect()
    };
    let computed: Vec<Vec<Vec<Vec3>>> = (0..count).into_par_iter().map(of_target).collect();
    for (target, of_parts) in computed.into_iter().enumerate() {
        for (part, normals) in parts.iter_mut().zip(of_parts) {
            if let Some(deformation) = &mut Arc::make_mut(&mut part.mesh).deformation {
                Arc::make_mut(deformation).targets[target].normals = normals;
            }
        }
    }
}

fn target_of(mesh: &Mesh, target: usize) -> &MorphTarget {
    let deformation = mesh.deformation.as_ref();
    &deformation
        .expect("all parts of a mesh have its targets")
        .targets[target]
}

/// The meshes of some parts, joined again where a texture seam or a change of material split them.
struct Surface<'a> {
    meshes: Vec<&'a Mesh>,
    /// For each vertex of each mesh, a number that it shares with those of equal position and normal.
    groups: Vec<Vec<usize>>,
    group_count: usize,
}

impl<'a> Surface<'a> {
    fn new(parts: &'a [Part]) -> Self {
        let meshes: Vec<_> = parts.iter().map(|part| &*part.mesh).collect();
        let mut numbers = HashMap::new();
        let mut number = |(position, normal): (&Vec3, &Vec3)| {
            // Adding zero turns -0 into 0.
            let key = [position, normal].map(|v| (*v + 0.0).to_array().map(f32::to_bits));
            let next = numbers.len();
            *numbers.entry(key).or_insert(next)
        };
        let groups = (meshes.iter())
            .map(|mesh| {
                mesh.positions
                    .iter()
                    .zip(&mesh.normals)
                    .map(&mut number)
                    .collect()
            })
            .collect();
        Self {
            meshes,
            groups,
            group_count: numbers.len(),
        }
    }

    /// For each group, the mean normal of its triangles by area: at rest, or in the shape of a target.
    fn normals(&self, target: Option<usize>) -> Vec<DVec3> {
        let mut sums = vec![DVec3::ZERO; self.group_count];
        for (mesh, groups) in self.meshes.iter().zip(&self.groups) {
            let offsets = target.map_or(&[][..], |target| &target_of(mesh, target).positions);
            let position = |i: u32| {
                let offset = offsets.get(i as usize).copied().unwrap_or_default();
                mesh.positions[i as usize].as_dvec3() + offset.as_dvec3()
            };
            for triangle in &mesh.triangles {
                let [a, b, c] = triangle.map(position);
                let area = (b - a).cross(c - a);
                triangle
                    .iter()
                    .for_each(|&i| sums[groups[i as usize]] += area);
            }
        }
        sums.into_iter().map(DVec3::normalize_or_zero).collect()
    }
}
