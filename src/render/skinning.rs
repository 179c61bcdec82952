//! Skinning and morphing in a compute pass, before anything is drawn.
//!
//! A frame uploads only joint matrices and morph weights. `shaders/skinning.comp` then writes the
//! vertices of each pose once. The depth prepass, the surface passes and the shadow rays all use
//! those, and need to know nothing of skins.

use std::sync::Arc;

use ash::vk::{DescriptorType, ShaderStageFlags};
use bytemuck::{Pod, Zeroable};
use glam::DMat4;

use super::gpu_scene::GpuScene;
use super::posed_mesh::ABSENT;
use crate::Result;
use crate::gpu::{
    Commands, DescriptorSet, Device, Pipeline, PipelineLayout, SetLayout, Shader, Spirv,
    include_spirv,
};

/// The push constants of `shaders/skinning.comp`.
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

/// A compute pipeline whose sets hold only storage buffers. It is built when it is first used, so
/// that a scene without animated meshes does not wait for it.
pub struct ComputePass {
    device: Arc<Device>,
    name: &'static str,
    spirv: Spirv<'static>,
    pub layout: PipelineLayout,
    pipeline: Option<Pipeline>,
}

impl ComputePass {
    /// The layout of a set of so many storage buffers.
    pub fn set_layout(device: &Arc<Device>, name: &str, buffers: usize) -> Result<SetLayout> {
        let binding = (DescriptorType::STORAGE_BUFFER, ShaderStageFlags::COMPUTE);
        SetLayout::new(device, name, &vec![binding; buffers])
    }

    /// `Job` is the type of the shader's push constants.
    pub fn new<Job>(
        device: &Arc<Device>,
        name: &'static str,
        spirv: Spirv<'static>,
        sets: &[&SetLayout],
    ) -> Result<Self> {
        let layout = PipelineLayout::compute(device, name, sets, size_of::<Job>())?;
        Ok(Self {
            device: device.clone(),
            name,
            spirv,
            layout,
            pipeline: None,
        })
    }

    pub fn bind(&mut self, commands: &mut Commands) -> Result<()> {
        let pipeline = match self.pipeline.take() {
            Some(pipeline) => pipeline,
            None => {
                let shader = Shader::new(&self.device, self.spirv)?;
                Pipeline::compute(&self.device, self.name, &self.layout, &shader, &[])?
            }
        };
        commands.bind_pipeline(self.pipeline.insert(pipeline));
        Ok(())
    }

    /// Runs at least `count` invocations, in workgroups of 64.
    pub fn run(&self, commands: &mut Commands, job: &impl Pod, count: u32) {
        // Every device allows 65,535 workgroups along an axis. More are arranged in rows.
        let groups = count.div_ceil(64).max(1);
        let rows = groups.div_ceil(65_535);
        commands.push_constants(&self.layout, job);
        commands.dispatch([groups.div_ceil(rows), rows, 1]);
    }
}

pub struct Skinning {
    pass: ComputePass,
    /// The layout of set 1, which each frame in flight has for its copy of [`Self::poses`].
    pub pose_layout: SetLayout,
    /// The joint matrices and morph weights of all posed meshes. It is empty in a frame that can
    /// keep the vertices of the one before.
    pub poses: Vec<[u32; 4]>,
    /// One for each of the scene's posed meshes.
    jobs: Vec<SkinningJob>,
    /// The time that the posed vertices are for.
    posed_for: Option<f64>,
}

impl Skinning {
    /// `mesh_layout` is that of a posed mesh's set.
    pub fn new(device: &Arc<Device>, mesh_layout: &SetLayout) -> Result<Self> {
        let pose_layout = ComputePass::set_layout(device, "poses", 1)?;
        let (spirv, sets) = (include_spirv!("skinning.comp"), [mesh_layout, &pose_layout]);
        Ok(Self {
            pass: ComputePass::new::<SkinningJob>(device, "skinning", spirv, &sets)?,
            pose_layout,
            poses: Vec::new(),
            jobs: Vec::new(),
            posed_for: None,
        })
    }

    /// Makes the next frame pose every mesh, even if the time has not changed.
    pub fn invalidate(&mut self) {
        self.posed_for = None;
    }

    /// Whether this frame has meshes to pose.
    pub fn is_due(&self) -> bool {
        !self.jobs.is_empty()
    }

    /// Gathers the joint matrices and morph weights for the scene's time, if that has changed.
    pub fn update(&mut self, gpu_scene: &GpuScene) {
        self.poses.clear();
        self.jobs.clear();
        let time = if gpu_scene.moves() {
            gpu_scene.pose.time()
        } else {
            0.0
        };
        if self.posed_for == Some(time) {
            return;
        }
        for posed in &gpu_scene.posed_meshes {
            let (rest, (rig_pose, part)) = (&posed.mesh.rest, gpu_scene.pose_of(posed));
            let joints = self.poses.len() as u32;
            for matrix in rig_pose.joint_matrices(part).take(rest.joint_count) {
                let row = |i| bytemuck::cast::<_, [u32; 4]>(DMat4::from(matrix).row(i).as_vec4());
                self.poses.extend([0, 1, 2].map(row));
            }
            let targets = self.poses.len() as u32;
            for (&[positions, normals, tangents], &weight) in
                rest.targets.iter().zip(rig_pose.morph_weights(part))
            {
                if weight != 0.0 && [positions, normals, tangents] != [ABSENT; 3] {
                    self.poses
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
                target_count: self.poses.len() as u32 - targets,
            });
        }
    }

    /// Records one dispatch for each posed mesh. The caller provides the barriers.
    pub fn record(
        &mut self,
        commands: &mut Commands,
        gpu_scene: &GpuScene,
        pose_set: &DescriptorSet,
    ) -> Result<()> {
        self.pass.bind(commands)?;
        commands.bind_set(&self.pass.layout, 1, pose_set);
        for (posed, job) in gpu_scene.posed_meshes.iter().zip(&self.jobs) {
            commands.bind_set(&self.pass.layout, 0, &posed.mesh.set);
            self.pass.run(commands, job, job.vertex_count);
        }
        self.posed_for = Some(if gpu_scene.moves() {
            gpu_scene.pose.time()
        } else {
            0.0
        });
        Ok(())
    }
}
