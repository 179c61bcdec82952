//! Deforming a mesh: morph targets first, and then linear blend skinning, as glTF 2.0 defines them.
//!
//! This is the version on the CPU, which serves the probe and the bounds of a scene.

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::Mesh;
use crate::scene::deformation::{Deformation, MorphTarget};

impl Deformation {
    /// `mesh`, deformed by these joint matrices and morph weights.
    pub fn apply(&self, mesh: &Mesh, joints: &[DAffine3], weights: &[f64]) -> Mesh {
        let mut posed = Mesh {
            deformation: None,
            ..mesh.clone()
        };
        let active = self.targets.iter().zip(weights).filter(|(_, w)| **w != 0.0);
        for i in 0..mesh.positions.len() {
            let morphed = |base: Vec3, list: fn(&MorphTarget) -> &[Vec3]| {
                let offset = |(target, weight)| Some(list(target).get(i)?.as_dvec3() * weight);
                base.as_dvec3() + active.clone().filter_map(offset).sum::<DVec3>()
            };
            let skin = self.skin_matrix(i, joints);
            let position = skin.transform_point3(morphed(mesh.positions[i], |t| &t.positions));
            posed.positions[i] = position.as_vec3().clamp(Vec3::MIN, Vec3::MAX);
            if let Some(normal) = posed.normals.get_mut(i) {
                let turned = normal_matrix(skin.matrix3) * morphed(*normal, |t| &t.normals);
                *normal = turned.normalize_or(normal.as_dvec3()).as_vec3();
            }
            if let Some(tangent) = posed.tangents.get_mut(i) {
                let turned = skin.matrix3 * morphed(tangent.truncate(), |t| &t.tangents);
                *tangent = turned.normalize_or(DVec3::X).as_vec3().extend(tangent.w);
            }
        }
        posed
    }

    /// The weighted sum of the matrices of a vertex's joints.
    fn skin_matrix(&self, vertex: usize, joints: &[DAffine3]) -> DAffine3 {
        let count = self.influences_per_vertex();
        let own = self.influences.get(vertex * count..(vertex + 1) * count);
        let mut sum = if count == 0 {
            DAffine3::IDENTITY
        } else {
            DAffine3::ZERO
        };
        for influence in own.unwrap_or_default() {
            if let Some(joint) = joints.get(influence.joint as usize) {
                sum.matrix3 += joint.matrix3 * f64::from(influence.weight);
                sum.translation += joint.translation * f64::from(influence.weight);
            }
        }
        sum
    }
}

/// The cofactor matrix, which gives the normal of the side that still winds counter-clockwise after
/// the transform. Unlike the inverse transpose, it also exists for a singular transform.
fn normal_matrix(m: DMat3) -> DMat3 {
    let (x, y, z) = (m.x_axis, m.y_axis, m.z_axis);
    DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y))
}
