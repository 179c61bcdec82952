//! The meshes, textures and materials on the device, each kept for as long as the scene uses it.

use std::sync::Arc;

use super::layouts::Layouts;
use super::mesh_variant::MeshVariant;
use super::meshes::GpuMesh;
use super::posed_mesh::{PosedMesh, RestMesh};
use super::textures::{SampledImage, Textures};
use super::uniforms::MaterialData;
use crate::Result;
use crate::gpu::{DescriptorSet, Device, SetLayout};
use crate::render::memory::cache::{ByAddress, Cache};
use crate::render::memory::upload::Uploader;
use crate::render::pipelines::specular_power::SpecularPower;
use crate::render::tuning::Techniques;
use crate::scene::{MapSlot, Material, Mesh, Scene};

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

    /// How a material's highlight is computed.
    pub fn specular_power(&self, material: &Material, scene: &Scene) -> SpecularPower {
        // Specular anti-aliasing changes the shininess from pixel to pixel, which only `pow` can follow.
        let avoid_pow = self.avoid_pow && !scene.lighting.specular_antialiasing;
        SpecularPower::new(material.shininess, avoid_pow)
    }

    /// A material's entry in the table.
    pub fn material_data(&self, material: &Material, scene: &Scene) -> MaterialData {
        let mut data = MaterialData::new(material, &self.specular_power(material, scene));
        if !self.uploader.device.capabilities.large_points {
            data.point_size = 1.0;
        }
        data
    }

    /// A set with a material's maps. Its first two bindings are left for the table.
    pub fn maps(
        &mut self,
        name: &str,
        material: &Material,
        scene: &Scene,
    ) -> Result<DescriptorSet> {
        let set = DescriptorSet::new(&self.material_layout, &format!("material {name}"))?;
        for (slot, map) in MapSlot::ALL.into_iter().zip(material.maps()) {
            let filtering = material.filtering(slot, scene.color_space);
            let image = self.textures.map(map, filtering, &mut self.uploader)?;
            set.write(2 + slot as u32, image.descriptor());
        }
        Ok(set)
    }

    pub fn sky(&mut self, scene: &Scene) -> Result<SampledImage> {
        self.textures
            .sky(scene.sky.as_ref(), scene.color_space, &mut self.uploader)
    }

    /// Drops what was not asked for since the last call.
    pub fn sweep(&mut self) {
        self.meshes.sweep();
        self.rest_meshes.sweep();
        self.posed_meshes.sweep();
        self.textures.sweep();
    }
}
