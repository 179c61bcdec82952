//! The buffers that each of the two frames in flight has to itself, so that the CPU can prepare one
//! frame while the device draws the other. The frame that last used them must have finished before
//! they are written.

use std::sync::{Arc, Weak};

use ash::vk::BufferUsageFlags as Usage;
use glam::DVec3;

use super::gpu_scene::GpuScene;
use super::poses::Poses;
use super::uniforms::{FrameUniforms, origin_near};
use crate::Result;
use crate::gpu::{Buffer, Descriptor, DescriptorSet, Device};
use crate::render::memory::memo::Memo;
use crate::render::memory::patches::Patches;
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::{DynamicBuffer, Upload};
use crate::render::planning::draws::Draws;
use crate::render::setup::Setup;
use crate::render::shadows::centering::CasterStaging;

pub struct FrameBuffers {
    /// Set 0 of all that draws.
    pub set: DescriptorSet,
    pub uniforms: DynamicBuffer,
    pub instances: DynamicBuffer,
    pub sorted_triangles: DynamicBuffer,
    /// The changes to the clusters' instances, and to the table of materials.
    instance_patches: Patches,
    material_patches: Patches,
    /// Set 1 of the skinning pass, and the joint matrices and morph weights in it.
    pub pose_set: DescriptorSet,
    pub poses: DynamicBuffer,
    /// The top level of the shadow casters, on its way to their buffer.
    pub caster_staging: CasterStaging,
    /// The generation of the draws that it holds.
    pub draws: Memo<u64>,
    /// The A-buffer that is in `set`.
    a_buffer: Weak<Buffer>,
}

impl FrameBuffers {
    pub fn new(setup: &Setup) -> Result<Self> {
        let buffer =
            |name, usage| DynamicBuffer::new(&setup.device, name, usage, &setup.techniques);
        let uniforms = buffer("frame uniforms", Usage::UNIFORM_BUFFER)?;
        let set = DescriptorSet::new(&setup.layouts.frame, "frame")?;
        set.write(
            0,
            Descriptor::Start(uniforms.buffer(), size_of::<FrameUniforms>()),
        );
        Ok(Self {
            set,
            uniforms,
            instances: buffer("instances", Usage::VERTEX_BUFFER)?,
            sorted_triangles: buffer("sorted triangles", Usage::INDEX_BUFFER)?,
            instance_patches: Patches::new(setup, "staging for instances")?,
            material_patches: Patches::new(setup, "staging for materials")?,
            pose_set: DescriptorSet::new(&setup.layouts.poses, "poses")?,
            poses: buffer("poses", Usage::STORAGE_BUFFER)?,
            caster_staging: CasterStaging::new(setup)?,
            draws: Memo::default(),
            a_buffer: Weak::new(),
        })
    }

    /// Returns the number of bytes written.
    pub fn write(
        &mut self,
        uniforms: &FrameUniforms,
        gpu_scene: &GpuScene,
        draws: &Draws,
        poses: &Poses,
    ) -> Result<usize> {
        self.set.write(1, gpu_scene.sky.descriptor());
        let mut bytes = self.uniforms.write(std::slice::from_ref(uniforms))?;
        if self.draws.changes_to(draws.generation) {
            bytes += self.instances.write(&draws.instances)?;
            bytes += self.sorted_triangles.write(&draws.sorter.triangles)?;
        } else {
            self.instances.keep();
            self.sorted_triangles.keep();
        }
        bytes += self.poses.write(&poses.texels)?;
        if !poses.jobs.is_empty() {
            (self.pose_set).write(0, Descriptor::Storage(self.poses.buffer()));
        }
        Ok(bytes)
    }

    /// Writes the changes to what stays on the device, for a frame whose eye is at `eye`. Returns the
    /// number of bytes.
    pub fn write_patches(
        &mut self,
        device: &Arc<Device>,
        gpu_scene: &mut GpuScene,
        draws: &Draws,
        eye: DVec3,
    ) -> Result<usize> {
        let mut bytes = gpu_scene.materials.stage(&mut self.material_patches)?;
        let (clusters, patches) = (&mut gpu_scene.clusters, &mut self.instance_patches);
        patches.clear();
        if draws.is_clustered {
            bytes += clusters.stage(device, &gpu_scene.instances, origin_near(eye), patches)?;
        }
        Ok(bytes)
    }

    pub fn bind_a_buffer(&mut self, device: &Device, buffer: &Arc<Buffer>) -> Result<()> {
        if self.a_buffer.as_ptr() != Arc::as_ptr(buffer) {
            texel_buffer::bind(device, buffer, "A-buffer", &self.set, 2)?;
            self.a_buffer = Arc::downgrade(buffer);
        }
        Ok(())
    }

    pub fn uploads<'a>(&'a self, gpu_scene: &'a GpuScene) -> impl Iterator<Item = Upload<'a>> {
        let instances = gpu_scene.clusters.buffer().into_iter();
        let all = [
            &self.uniforms,
            &self.instances,
            &self.sorted_triangles,
            &self.poses,
        ];
        all.into_iter()
            .filter_map(DynamicBuffer::upload)
            .chain(instances.flat_map(|to| self.instance_patches.uploads(to)))
            .chain(self.material_patches.uploads(&gpu_scene.materials.buffer))
    }
}
