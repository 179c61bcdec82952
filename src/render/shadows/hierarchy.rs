//! The shadow casters of a scene, kept up to date as they and the eye move.

use std::sync::Arc;

use bytemuck::cast;
use glam::{DAffine3, DMat3, DVec3};

use super::buffer::CasterBuffer;
use super::bvh::{Aabb, Bvh};
use super::casters::{self, Caster, CasterMesh, Shapes};
use super::layout::{BvhWriter, CASTERS_ROOT, CasterInstance, INSTANCE_TEXELS, Subtree};
use super::mesh_bvh::MeshBvh;
use super::orientation::better_axes;
use super::structures::StructureInstance;
use crate::Result;
use crate::binning::layout::Texel;
use crate::render::memory::cache::{ByAddress, Cache};
use crate::render::memory::memo::Memo;
use crate::render::memory::upload::{DynamicBuffer, Upload, Uploader};
use crate::render::pipelines::specialization::ShadowConstants;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::setup::Setup;
use crate::scene::{Bounds, Mesh};

/// The shadow casters of a scene. Without shadows there are none, and the buffer is nearly empty.
pub struct Shadows {
    on: bool,
    casters: Vec<Caster>,
    pub buffer: CasterBuffer,
    hierarchies: Cache<ByAddress<Mesh>, Arc<MeshBvh>>,
    /// The top level, and the mean area of its branches when it was built.
    top_level: Option<(Bvh, f32)>,
    /// The rotation from the world into the top level's space: see `orientation`.
    pub axes: DMat3,
    /// The top level's texels, and the eye's position and the instances' version that they are for.
    texels: Vec<Texel>,
    /// The same for ray queries. It is empty in a frame that has none.
    instances: Vec<StructureInstance>,
    pub made_for: Memo<(DVec3, u64)>,
    /// Whether this frame has made those texels, and must upload them.
    pub is_due: bool,
    /// About what a ray costs where the casters are densest, in lights shaded.
    pub ray_cost: f32,
}

impl Shadows {
    pub fn new(setup: &Setup, uploader: &mut Uploader) -> Result<Self> {
        Ok(Self {
            on: false,
            casters: Vec::new(),
            buffer: CasterBuffer::new(Shapes::default(), Vec::new(), 0, setup, uploader)?,
            hierarchies: Cache::default(),
            top_level: None,
            axes: DMat3::IDENTITY,
            texels: Vec::new(),
            instances: Vec::new(),
            made_for: Memo::default(),
            is_due: false,
            ray_cost: 0.0,
        })
    }

    /// Meshes are uploaded again only if the edit has changed which ones cast shadows. After an
    /// error, the previous scene's casters stay.
    pub fn set_scene(
        &mut self,
        gpu_scene: &GpuScene,
        setup: &Setup,
        uploader: &mut Uploader,
    ) -> Result<()> {
        let on = gpu_scene.scene.has_shadows();
        let (casters, shapes) = if on {
            casters::find(gpu_scene)
        } else {
            Default::default()
        };
        if shapes != self.buffer.shapes || casters.len() > self.buffer.capacity {
            let hierarchy = |CasterMesh { mesh, .. }: &CasterMesh| {
                let build = || Ok(Arc::new(MeshBvh::new(mesh)));
                self.hierarchies
                    .get_or_make(ByAddress(Arc::clone(mesh)), build)
            };
            let hierarchies: Vec<_> = shapes.meshes.iter().map(hierarchy).collect::<Result<_>>()?;
            self.hierarchies.sweep();
            self.buffer = CasterBuffer::new(shapes, hierarchies, casters.len(), setup, uploader)?;
        }
        (self.on, self.casters, self.top_level) = (on, casters, None);
        self.made_for.forget();
        self.instances.clear();
        Ok(())
    }

    /// Whether any light has shadows.
    pub fn are_on(&self) -> bool {
        self.on
    }

    /// Whether the latest frame traces its rays with queries.
    pub fn are_queried(&self) -> bool {
        !self.instances.is_empty()
    }

    /// The size of the caster buffer, or 0 if there are no shadows.
    pub fn bytes(&self) -> usize {
        if self.on {
            self.buffer.buffer.size()
        } else {
            0
        }
    }

    pub fn constants(&self, multisampled: bool) -> ShadowConstants {
        ShadowConstants {
            ray_per_sample: multisampled.into(),
            cutout_casters: (!self.buffer.shapes.masks.is_empty()).into(),
            instance_levels: match self.casters.len() {
                1 => 0,
                count => Bvh::max_levels(count, 1),
            },
            mesh_levels: self.buffer.mesh_levels,
        }
    }

    /// Refits the top level, if the eye or any object has moved. Its space is centred on the eye.
    pub fn update(&mut self, gpu_scene: &GpuScene, eye: DVec3) {
        self.is_due = self.on && self.made_for.changes_to((eye, gpu_scene.version));
        if !self.is_due {
            return;
        }
        // Refitting keeps the tree's shape, so its boxes swell as neighbours drift apart. When they
        // have doubled in area, it is built again.
        if let Some((bvh, area)) = self.top_level.take()
            && self.write_top_level(&bvh, gpu_scene, eye) <= 2.0 * area
        {
            self.top_level = Some((bvh, area));
            return;
        }
        let edges = |caster: usize| {
            let (bounds, to_world) = self.own_box(caster, gpu_scene);
            to_world.matrix3 * DMat3::from_diagonal(bounds.size())
        };
        self.axes = better_axes(self.casters.len(), edges).unwrap_or(DMat3::IDENTITY);
        let bvh = Bvh::new(self.casters.len(), 1, |caster| {
            self.place(caster, gpu_scene, eye).0
        });
        let area = self.write_top_level(&bvh, gpu_scene, eye);
        self.top_level = Some((bvh, area));
    }

    /// A caster's box in the space of its mesh's BVH, and the transform from there to the world.
    fn own_box(&self, caster: usize, gpu_scene: &GpuScene) -> (Bounds, DAffine3) {
        let caster = &self.casters[caster];
        let instance = &gpu_scene.instances[caster.instance];
        match &self.buffer.hierarchies[caster.mesh].turned {
            Some(turned) => (turned.bounds, instance.to_world * turned.to_mesh),
            None => (
                gpu_scene.batches[instance.batch].mesh.bounds,
                instance.to_world,
            ),
        }
    }

    /// A caster's box in the top level's space, and the transform to there from its mesh's BVH.
    fn place(&self, caster: usize, gpu_scene: &GpuScene, eye: DVec3) -> (Aabb, DAffine3) {
        let (bounds, mut transform) = self.own_box(caster, gpu_scene);
        transform.translation -= eye;
        let transform = DAffine3::from_mat3(self.axes) * transform;
        let bounds = bounds.transformed(&transform);
        let [low, high] = [bounds.min, bounds.max].map(|corner| corner.as_vec3().into());
        (Aabb { low, high }, transform)
    }

    /// Fits `bvh` to where the casters are, and returns the mean area of its branches.
    fn write_top_level(&mut self, bvh: &Bvh, gpu_scene: &GpuScene, eye: DVec3) -> f32 {
        let mut texels = std::mem::take(&mut self.texels);
        let (mut instances, mut can_query) = (
            std::mem::take(&mut self.instances),
            self.buffer.structures.is_some(),
        );
        instances.clear();
        let leaf = |items: &[u32], out: &mut Vec<Texel>| {
            let Some(&index) = items.first() else {
                return Subtree::EMPTY;
            };
            let (caster, buffer) = (&self.casters[index as usize], &self.buffer);
            let mut leaf = CasterInstance {
                root: 2 * buffer.mesh_addresses[caster.mesh],
                mask: caster.mask.map_or(0, |mask| buffer.mask_addresses[mask]),
                alpha_cutoff: caster.alpha_cutoff,
                number: gpu_scene.instances[caster.instance].caster_number as f32,
                ..CasterInstance::default()
            };
            let (bounds, transform) = self.place(index as usize, gpu_scene, eye);
            let has_area = leaf.place(&transform);
            if let (true, Some(structures)) = (has_area, &buffer.structures) {
                let instance =
                    structures.instance(caster.mesh, CASTERS_ROOT + out.len(), &transform);
                can_query &= instance.is_some();
                instances.extend(instance);
            }
            out.extend(cast::<_, [Texel; INSTANCE_TEXELS]>(leaf));
            let ray_cost = buffer.ray_costs[caster.mesh];
            if has_area {
                Subtree { bounds, ray_cost }
            } else {
                Subtree::EMPTY
            }
        };
        let quality = BvhWriter::write(bvh, CASTERS_ROOT, &mut texels, leaf);
        instances.resize(
            if can_query { self.buffer.capacity } else { 0 },
            StructureInstance::default(),
        );
        (self.texels, self.instances, self.ray_cost) = (texels, instances, quality.ray_cost);
        quality.mean_area
    }

    /// The top level, if this frame has a new one.
    fn new_texels(&self) -> &[Texel] {
        if self.is_due { &self.texels } else { &[] }
    }

    /// Writes that to `staging`, and its `instances` for ray queries. Returns the number of bytes.
    pub fn stage(
        &self,
        staging: &mut DynamicBuffer,
        instances: Option<&mut DynamicBuffer>,
    ) -> Result<usize> {
        let new = if self.is_due {
            &self.instances[..]
        } else {
            &[]
        };
        Ok(staging.write(self.new_texels())?
            + instances.map_or(Ok(0), |buffer| buffer.write(new))?)
    }

    /// The copy from `staging`.
    pub fn upload<'a>(&'a self, staging: &'a DynamicBuffer) -> Option<Upload<'a>> {
        let (root, bytes) = (
            CASTERS_ROOT * size_of::<Texel>(),
            size_of_val(self.new_texels()),
        );
        Upload::new(staging.buffer(), 0, &self.buffer.buffer, root, bytes)
    }
}
