//! The meshes, textures and materials on the device, each kept for as long as the scene uses it.

use std::sync::Arc;

use ash::vk;
use bytemuck::bytes_of;

use super::cache::{Cache, Identity};
use super::highlight::Highlight;
use super::meshes::{DeviceMesh, Form};
use super::textures::{Sampled, Textures};
use super::uniforms::MaterialUniforms;
use super::upload::Uploader;
use crate::Result;
use crate::gpu::{Buffer, Descriptor, DescriptorSet, Device, MemoryLocation, SetLayout};
use crate::scene::{ColorSpace, Material, Mesh, Scene};

/// A material's descriptor set, and how its highlight is computed.
#[derive(Clone)]
pub struct DeviceMaterial {
    pub set: DescriptorSet,
    pub highlight: Highlight,
}

pub struct Resources {
    uploader: Uploader,
    meshes: Cache<(Identity<Mesh>, Form), Arc<DeviceMesh>>,
    textures: Textures,
    material_layout: SetLayout,
    avoid_pow: bool,
}

impl Resources {
    /// With `avoid_pow`, highlights are computed in the way that is quick on a software device.
    pub fn new(device: &Arc<Device>, material_layout: &SetLayout, avoid_pow: bool) -> Result<Self> {
        Ok(Self {
            uploader: Uploader::new(device)?,
            meshes: Cache::default(),
            textures: Textures::new()?,
            material_layout: material_layout.clone(),
            avoid_pow,
        })
    }

    pub fn mesh(&mut self, name: &str, mesh: &Arc<Mesh>, form: Form) -> Result<Arc<DeviceMesh>> {
        let make = || DeviceMesh::new(name, mesh, form, &mut self.uploader).map(Arc::new);
        self.meshes
            .get_or_make((Identity(mesh.clone()), form), make)
    }

    pub fn material(
        &mut self,
        name: &str,
        material: &Material,
        space: ColorSpace,
    ) -> Result<DeviceMaterial> {
        let name = format!("material {name}");
        let highlight = Highlight::new(material.shininess, self.avoid_pow);
        let uniforms = MaterialUniforms::new(material, &highlight);
        let (size, usage) = (size_of_val(&uniforms), vk::BufferUsageFlags::UNIFORM_BUFFER);
        let mut buffer = Buffer::new(
            &self.uploader.device,
            &name,
            size,
            usage,
            MemoryLocation::CpuToGpu,
        )?;
        buffer.bytes_mut().copy_from_slice(bytes_of(&uniforms));

        let set = DescriptorSet::new(&self.material_layout, &name)?;
        set.write(0, Descriptor::Uniform(&buffer));
        // All but the normal map hold colours.
        let is_color = [true, true, false, true];
        for ((binding, map), is_color) in (1..).zip(material.maps()).zip(is_color) {
            let srgb = is_color && space == ColorSpace::Linear;
            set.write(
                binding,
                self.textures
                    .map(map, srgb, &mut self.uploader)?
                    .descriptor(),
            );
        }
        Ok(DeviceMaterial { set, highlight })
    }

    pub fn sky(&mut self, scene: &Scene) -> Result<Sampled> {
        let srgb = scene.color_space == ColorSpace::Linear;
        self.textures
            .sky(scene.sky.as_ref(), srgb, &mut self.uploader)
    }

    /// Completes the uploads, and drops what was not asked for since the last call.
    pub fn finish(&mut self) -> Result<()> {
        self.meshes.sweep();
        self.textures.sweep();
        self.uploader.finish()
    }
}
