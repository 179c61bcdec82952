//! The shadow casters of a scene, kept up to date as they and the eye move.

use std::sync::Arc;

use glam::{DMat3, DVec3};

use super::buffer::CasterBuffer;
use super::bvh::Bvh;
use super::casters::{self, Caster, CasterMesh, Shapes};
use super::centering::{CasterStaging, Centering};
use super::layout::CasterInstance;
use super::mesh_bvh::MeshBvh;
use super::top_level::{Placement, TopLevel};
use crate::Result;
use crate::render::memory::cache::{ByAddress, Cache};
use crate::render::memory::memo::Memo;
use crate::render::memory::upload::Uploader;
use crate::render::pipelines::specialization::ShadowConstants;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::setup::Setup;
use crate::scene::Mesh;

/// The shadow casters of a scene. Without shadows there are none, and the buffer is nearly empty.
pub struct Shadows {
    on: bool,
    casters: Vec<Caster>,
    /// For each instance of the scene, its index among those.
    caster_indices: Vec<Option<u32>>,
    pub buffer: CasterBuffer,
    hierarchies: Cache<ByAddress<Mesh>, Arc<MeshBvh>>,
    /// It is built by the first frame that needs it.
    top_level: Option<TopLevel>,
    /// The eye that the top level in the buffer is centred on.
    centered_on: Memo<DVec3>,
    pub centering: Centering,
    /// Whether this frame changes the top level in the buffer.
    pub is_due: bool,
}

impl Shadows {
    pub fn new(setup: &Setup, uploader: &mut Uploader) -> Result<Self> {
        Ok(Self {
            on: false,
            casters: Vec::new(),
            buffer: CasterBuffer::new(Shapes::default(), Vec::new(), 0, setup, uploader)?,
            hierarchies: Cache::default(),
            top_level: None,
            caster_indices: Vec::new(),
            centered_on: Memo::default(),
            centering: Centering::default(),
            is_due: false,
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
            self.centering = Centering::default();
        }
        self.caster_indices = vec![None; casters.last().map_or(0, |last| last.instance + 1)];
        for (index, caster) in (0..).zip(&casters) {
            self.caster_indices[caster.instance] = Some(index);
        }
        (self.on, self.casters, self.top_level) = (on, casters, None);
        Ok(())
    }

    /// Whether any light has shadows.
    pub fn are_on(&self) -> bool {
        self.on
    }

    pub fn caster_count(&self) -> usize {
        self.casters.len()
    }

    /// Whether the latest frame traces its rays with queries.
    pub fn are_queried(&self) -> bool {
        self.buffer.structures.is_some() && self.top_level.as_ref().is_some_and(TopLevel::is_sound)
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

    /// The rotation from the world into the space of the rays.
    pub fn axes(&self) -> DMat3 {
        (self.top_level.as_ref()).map_or(DMat3::IDENTITY, |top_level| top_level.axes)
    }

    /// About what a ray costs where the casters are densest, in lights shaded.
    pub fn ray_cost(&self) -> f32 {
        self.top_level.as_ref().map_or(0.0, TopLevel::ray_cost)
    }

    /// Follows the casters that have moved, and the eye.
    pub fn update(&mut self, gpu_scene: &GpuScene, eye: DVec3, setup: &Setup) {
        self.centering.skip();
        self.is_due = false;
        if !self.on {
            return;
        }
        let (casters, buffer) = (&self.casters, &self.buffer);
        let structures = buffer.structures.as_ref();
        let place = |caster: usize| placement(&casters[caster], buffer, gpu_scene);
        let mut moved = 0;
        if let Some(top_level) = &mut self.top_level {
            let indices = gpu_scene.moved.iter();
            for caster in indices.filter_map(|instance| *self.caster_indices.get(instance)?) {
                top_level.place(caster as usize, &place(caster as usize), structures);
                moved += 1;
            }
            top_level.refit();
        }
        self.top_level.take_if(|top_level| top_level.has_swollen());
        self.is_due = self.centered_on.changes_to(eye) || moved > 0 || self.top_level.is_none();
        let build = || TopLevel::new(casters.len(), place, structures, eye);
        let top_level = self.top_level.get_or_insert_with(build);
        if self.is_due {
            self.centering.plan(top_level, moved, eye, buffer, setup);
        }
    }

    /// Writes what this frame uploads to `staging`, and returns the number of bytes.
    pub fn stage(&mut self, staging: &mut CasterStaging, setup: &Setup) -> Result<usize> {
        (self.top_level.as_mut()).map_or(Ok(0), |top_level| {
            (self.centering).stage(top_level, &self.buffer, staging, setup)
        })
    }

    /// Makes the next frame centre the top level again, even if nothing has moved.
    pub fn forget(&mut self) {
        self.centered_on.forget();
    }

    /// Makes it also send the records that a frame that failed may not have.
    pub fn forget_failed_frame(&mut self) {
        (self.top_level.iter_mut()).for_each(|top_level| top_level.stale.insert_all());
    }
}

fn placement(caster: &Caster, buffer: &CasterBuffer, gpu_scene: &GpuScene) -> Placement {
    let instance = &gpu_scene.instances[caster.instance];
    let (bounds, to_world) = match &buffer.hierarchies[caster.mesh].turned {
        Some(turned) => (turned.bounds, instance.to_world * turned.to_mesh),
        None => (
            gpu_scene.batches[instance.batch].mesh.bounds,
            instance.to_world,
        ),
    };
    Placement {
        bounds,
        to_world,
        leaf: CasterInstance {
            root: 2 * buffer.mesh_addresses[caster.mesh],
            mask: caster.mask.map_or(0, |mask| buffer.mask_addresses[mask]),
            alpha_cutoff: caster.alpha_cutoff,
            number: instance.caster_number as f32,
            ..CasterInstance::default()
        },
        mesh: caster.mesh,
        ray_cost: buffer.ray_costs[caster.mesh],
    }
}
