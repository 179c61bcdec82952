//! The meshes, textures and materials on the device, each kept for as long as the scene uses it.

use std::sync::Arc;

use ash::vk;
use bytemuck::bytes_of;

use super::cache::{ByAddress, Cache};
use super::meshes::{GpuMesh, MeshVariant};
use super::specular_power::SpecularPower;
use super::textures::{SampledImage, Textures};
use super::tuning::Techniques;
use super::uniforms::MaterialUniforms;
use super::upload::Uploader;
use crate::Result;
use crate::gpu::{Access, Descriptor, DescriptorSet, Device, SetLayout};
use crate::scene::{ColorSpace, Material, Mesh, Scene};

/// A material's descriptor set, and how its highlight is computed.
#[derive(Clone)]
pub struct GpuMaterial {
    pub set: DescriptorSet,
    pub specular_power: SpecularPower,
}

pub struct Resources {
    pub uploader: Uploader,
    meshes: Cache<(ByAddress<Mesh>, MeshVariant), Arc<GpuMesh>>,
    textures: Textures,
    material_layout: SetLayout,
    avoid_pow: bool,
}

impl Resources {
    pub fn new(
        device: &Arc<Device>,
        material_layout: &SetLayout,
        techniques: &Techniques,
    ) -> Result<Self> {
        Ok(Self {
            uploader: Uploader::new(device)?,
            meshes: Cache::default(),
            textures: Textures::new(techniques.sampler_anisotropy)?,
            material_layout: material_layout.clone(),
            avoid_pow: techniques.avoid_pow,
        })
    }

    pub fn mesh(
        &mut self,
        name: &str,
        mesh: &Arc<Mesh>,
        variant: MeshVariant,
    ) -> Result<Arc<GpuMesh>> {
        let make = || GpuMesh::new(name, mesh, variant, &mut self.uploader).map(Arc::new);
        self.meshes
            .get_or_make((ByAddress(mesh.clone()), variant), make)
    }

    pub fn material(
        &mut self,
        name: &str,
        material: &Material,
        space: ColorSpace,
    ) -> Result<GpuMaterial> {
        let name = format!("material {name}");
        let specular_power = SpecularPower::new(material.shininess, self.avoid_pow);
        let uniforms = MaterialUniforms::new(material, &specular_power);
        let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
        let buffer =
            (self.uploader).buffer(&name, &[bytes_of(&uniforms)], usage, Access::SHADER_READ)?;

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
        Ok(GpuMaterial {
            set,
            specular_power,
        })
    }

    pub fn sky(&mut self, scene: &Scene) -> Result<SampledImage> {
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
