//! The joint matrices and morph weights of the deformed meshes, which are all that a frame uploads
//! for them. `passes/skinning.rs` turns them into vertices.

use bytemuck::{Pod, Zeroable};
use glam::DMat4;

use super::gpu_scene::GpuScene;
use super::posed_mesh::ABSENT;
use crate::binning::layout::Texel;
use crate::render::memory::memo::Memo;

/// The push constants of `shaders/skinning/skinning.comp`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct SkinningJob {
    pub normals: u32,
    pub tangents: u32,
    pub influences: u32,
    pub corners: u32,
    pub face_normals: u32,
    pub influences_per_vertex: u32,
    pub vertex_count: u32,
    pub joints: u32,
    pub targets: u32,
    pub target_count: u32,
}

/// Both arrays are empty in a frame that can keep the vertices of the one before.
#[derive(Default)]
pub struct Poses {
    pub texels: Vec<Texel>,
    /// One for each of the scene's posed meshes.
    pub jobs: Vec<SkinningJob>,
    pub made_for: Memo<Option<f64>>,
}

impl Poses {
    /// Gathers them for the scene's time, if that has changed.
    pub fn update(&mut self, gpu_scene: &GpuScene) {
        self.texels.clear();
        self.jobs.clear();
        if !self.made_for.changes_to(gpu_scene.motion_time()) {
            return;
        }
        for posed in &gpu_scene.posed_meshes {
            let (rest, pose) = (&posed.mesh.rest, gpu_scene.pose_of(posed));
            let joints = self.texels.len() as u32;
            let matrices = pose
                .iter()
                .flat_map(|(pose, part)| pose.joint_matrices(part));
            for matrix in matrices.take(rest.joint_count) {
                let row = |i| bytemuck::cast::<_, [u32; 4]>(DMat4::from(matrix).row(i).as_vec4());
                self.texels.extend([0, 1, 2].map(row));
            }
            let targets = self.texels.len() as u32;
            let weights = pose.map_or(&[][..], |(pose, part)| pose.morph_weights(part));
            for (&[positions, normals, tangents], &weight) in rest.targets.iter().zip(weights) {
                if weight != 0.0 && [positions, normals, tangents] != [ABSENT; 3] {
                    self.texels
                        .push([positions, normals, tangents, (weight as f32).to_bits()]);
                }
            }
            let [normals, tangents, influences, corners] = rest.addresses;
            self.jobs.push(SkinningJob {
                normals,
                tangents,
                influences,
                corners,
                face_normals: rest.face_normals,
                influences_per_vertex: rest.influences_per_vertex,
                vertex_count: rest.vertex_count as u32,
                joints,
                targets,
                target_count: self.texels.len() as u32 - targets,
            });
        }
    }
}
