//! The meshes, textures and materials on the device, each kept for as long as the scene uses it.

use std::sync::Arc;

use ash::vk;
use bytemuck::bytes_of;

use super::layouts::Layouts;
use super::mesh_variant::MeshVariant;
use super::meshes::GpuMesh;
use super::posed_mesh::{PosedMesh, RestMesh};
use super::textures::{SampledImage, Textures};
use super::uniforms::MaterialUniforms;
use crate::Result;
use crate::gpu::{Access, Descriptor, DescriptorSet, Device, SetLayout};
use crate::render::memory::cache::{ByAddress, Cache};
use crate::render::memory::upload::Uploader;
use crate::render::pipelines::specular_power::SpecularPower;
use crate::render::tuning::Techniques;
use crate::scene::{MapSlot, Material, Mesh, Scene};

/// A material's descriptor set, and how its highlight is computed.
#[derive(Clone)]
pub struct GpuMaterial {
    pub set: DescriptorSet,
    pub specular_power: SpecularPower,
}

pub struct Resources {
    pub uploader: Uploader,
    meshes: Cache<(ByAddress<Mesh>, MeshVariant), Arc<GpuMesh>>,
    rest_meshes: Cache<(ByAddress<Mesh>, MeshVariant), Arc<RestMesh>>,
    /// Keyed also by their number among the poses of a scene.
    posed_meshes: Cache<(ByAddress<RestMesh>, usize), Arc<PosedMesh>>,
    posed_layout: SetLayout,
    textures: Textures,
    material_layout: SetLayout,
    avoid_pow: bool,
}

impl Resources {
    pub fn new(device: &Arc<Device>, layouts: &Layouts, techniques: &Techniques) -> Result<Self> {
        Ok(Self {
            uploader: Uploader::new(device)?,
            meshes: Cache::default(),
            rest_meshes: Cache::default(),
            posed_meshes: Cache::default(),
            posed_layout: layouts.posed_mesh.clone(),
            textures: Textures::new(techniques.sampler_anisotropy)?,
            material_layout: layouts.material.clone(),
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

    /// The buffer for the scene's pose number `number`, which is one of `mesh`. It is `None` if the
    /// mesh is rigid.
    pub fn posed_mesh(
        &mut self,
        name: &str,
        mesh: &Arc<Mesh>,
        variant: MeshVariant,
        number: usize,
    ) -> Result<Option<Arc<PosedMesh>>> {
        let Some(deformation) = &mesh.deformation else {
            return Ok(None);
        };
        let uploader = &mut self.uploader;
        let rest = self
            .rest_meshes
            .get_or_make((ByAddress(mesh.clone()), variant), || {
                RestMesh::new(name, mesh, deformation, variant, uploader).map(Arc::new)
            })?;
        let make = || {
            PosedMesh::new(name, rest.clone(), &uploader.device, &self.posed_layout).map(Arc::new)
        };
        self.posed_meshes
            .get_or_make((ByAddress(rest.clone()), number), make)
            .map(Some)
    }

    pub fn material(
        &mut self,
        name: &str,
        material: &Material,
        scene: &Scene,
    ) -> Result<GpuMaterial> {
        let name = format!("material {name}");
        // Specular anti-aliasing changes the shininess from pixel to pixel, which only `pow` can follow.
        let avoid_pow = self.avoid_pow && !scene.lighting.specular_antialiasing;
        let specular_power = SpecularPower::new(material.shininess, avoid_pow);
        let mut uniforms = MaterialUniforms::new(material, &specular_power);
        if !self.uploader.device.capabilities.large_points {
            uniforms.point_size = 1.0;
        }
        let usage = vk::BufferUsageFlags::UNIFORM_BUFFER;
        let buffer =
            (self.uploader).buffer(&name, &[bytes_of(&uniforms)], usage, Access::SHADER_READ)?;

        let set = DescriptorSet::new(&self.material_layout, &name)?;
        set.write(0, Descriptor::Uniform(&buffer));
        for (slot, map) in MapSlot::ALL.into_iter().zip(material.maps()) {
            let filtering = material.filtering(slot, scene.color_space);
            let image = self.textures.map(map, filtering, &mut self.uploader)?;
            set.write(1 + slot as u32, image.descriptor());
        }
        Ok(GpuMaterial {
            set,
            specular_power,
        })
    }

    pub fn sky(&mut self, scene: &Scene) -> Result<SampledImage> {
        self.textures
            .sky(scene.sky.as_ref(), scene.color_space, &mut self.uploader)
    }

    /// Completes the uploads, and drops what was not asked for since the last call.
    pub fn finish(&mut self) -> Result<()> {
        self.meshes.sweep();
        self.rest_meshes.sweep();
        self.posed_meshes.sweep();
        self.textures.sweep();
        self.uploader.finish()
    }
}
