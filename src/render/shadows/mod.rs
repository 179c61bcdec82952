//! Ray-traced shadows: the geometry that `shaders/shadows` traces its rays against.
//!
//! It is a two-level bounding volume hierarchy (BVH), as in Vulkan's own ray tracing, but it lies in
//! an ordinary buffer and so needs no extension. The bottom level is a BVH of triangles for each
//! mesh, which is built once. The top level is a BVH of instances, which is refitted when anything
//! moves. Nothing here depends on the lights, so a shadow costs memory and CPU time neither for each
//! light nor when a light moves.

pub(super) mod alpha_mask;
mod buffer;
mod bvh;
mod casters;
pub(super) mod layout;
pub(super) mod refit;

use std::sync::Arc;

use ash::vk;
use bytemuck::cast;
use glam::{DAffine3, DVec3};

use super::cache::{ByAddress, Cache};
use super::gpu_scene::GpuScene;
use super::specialization::ShadowConstants;
use super::upload::{DynamicBuffer, Uploader};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{Commands, DescriptorSet, SetLayout};
use crate::scene::Mesh;
use buffer::CasterBuffer;
use bvh::{Aabb, Bvh};
use casters::{Caster, CasterMesh, Shapes};
use layout::{BvhWriter, CASTERS_ROOT, CasterInstance, INSTANCE_TEXELS, LEAF_TRIANGLES, Subtree};
use refit::Refitter;

/// The shadow casters of a scene. Without shadows there are none, and the buffer is nearly empty.
pub struct Shadows {
    on: bool,
    casters: Vec<Caster>,
    buffer: CasterBuffer,
    refitter: Refitter,
    hierarchies: Cache<ByAddress<Mesh>, Arc<Bvh>>,
    /// The top level, and the mean area of its branches when it was built.
    top_level: Option<(Bvh, f32)>,
    /// The top level's texels, and the eye's position and the time that they are for.
    texels: Vec<Texel>,
    written_for: Option<(DVec3, f64)>,
    /// Whether the device has those texels.
    uploaded: bool,
    /// About what a ray costs where the casters are densest, in lights shaded.
    pub ray_cost: f32,
}

impl Shadows {
    pub fn new(
        layout: &SetLayout,
        posed_layout: &SetLayout,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let refitter = Refitter::new(&uploader.device, posed_layout)?;
        Ok(Self {
            on: false,
            casters: Vec::new(),
            buffer: CasterBuffer::new(Shapes::default(), &[], 0, layout, &refitter, uploader)?,
            refitter,
            hierarchies: Cache::default(),
            top_level: None,
            texels: Vec::new(),
            written_for: None,
            uploaded: true,
            ray_cost: 0.0,
        })
    }

    /// Meshes are uploaded again only if the edit has changed which ones cast shadows. After an
    /// error, the previous scene's casters stay.
    pub fn set_scene(
        &mut self,
        gpu_scene: &GpuScene,
        layout: &SetLayout,
        uploader: &mut Uploader,
    ) -> Result<()> {
        let on = gpu_scene.scene.shadowed_light_count() > 0;
        let (casters, shapes) = if on {
            casters::find(gpu_scene)
        } else {
            Default::default()
        };
        if shapes != self.buffer.shapes || casters.len() > self.buffer.capacity {
            let hierarchy = |CasterMesh { mesh, .. }: &CasterMesh| {
                let bounds = |triangle| layout::triangle_bounds(mesh, triangle);
                let build = || {
                    Ok(Arc::new(Bvh::new(
                        mesh.triangles.len(),
                        LEAF_TRIANGLES,
                        bounds,
                    )))
                };
                self.hierarchies
                    .get_or_make(ByAddress(Arc::clone(mesh)), build)
            };
            let hierarchies: Vec<_> = shapes.meshes.iter().map(hierarchy).collect::<Result<_>>()?;
            self.hierarchies.sweep();
            self.buffer = CasterBuffer::new(
                shapes,
                &hierarchies,
                casters.len(),
                layout,
                &self.refitter,
                uploader,
            )?;
        }
        (self.on, self.casters, self.top_level) = (on, casters, None);
        self.invalidate();
        Ok(())
    }

    /// Makes the next frame refit and upload the top level, even if nothing has moved.
    pub fn invalidate(&mut self) {
        (self.written_for, self.uploaded) = (None, true);
    }

    /// Whether any light has shadows.
    pub fn are_on(&self) -> bool {
        self.on
    }

    /// The size of the caster buffer, or 0 if there are no shadows.
    pub fn bytes(&self) -> usize {
        if self.on {
            self.buffer.buffer.size()
        } else {
            0
        }
    }

    pub fn set(&self) -> &DescriptorSet {
        &self.buffer.set
    }

    pub fn constants(&self, multisampled: bool, ray_unroll: u32) -> ShadowConstants {
        ShadowConstants {
            ray_per_sample: multisampled.into(),
            cutout_casters: (!self.buffer.shapes.masks.is_empty()).into(),
            instance_levels: Bvh::max_levels(self.casters.len(), 1),
            mesh_levels: self.buffer.mesh_levels,
            ray_unroll,
        }
    }

    /// Refits the top level, if the eye or any object has moved. Its space is centred on the eye.
    pub fn update(&mut self, gpu_scene: &GpuScene, eye: DVec3) {
        let wanted = (
            eye,
            if gpu_scene.moves() {
                gpu_scene.pose.time()
            } else {
                0.0
            },
        );
        if !self.on || self.written_for.replace(wanted) == Some(wanted) {
            return;
        }
        let (casters, buffer) = (&self.casters, &self.buffer);
        let bounds = |caster: usize| {
            let bounds = gpu_scene.instances[casters[caster].instance].bounds;
            let [low, high] =
                [bounds.min, bounds.max].map(|corner| (corner - eye).as_vec3().into());
            Aabb { low, high }
        };
        let leaf = |items: &[u32], out: &mut Vec<Texel>| {
            let Some(&index) = items.first() else {
                return Subtree::EMPTY;
            };
            let caster = &casters[index as usize];
            let mut leaf = CasterInstance {
                root: 2 * buffer.mesh_addresses[caster.mesh],
                mask: caster.mask.map_or(0, |mask| buffer.mask_addresses[mask]),
                alpha_cutoff: caster.alpha_cutoff,
                ..CasterInstance::default()
            };
            let to_world = gpu_scene.instances[caster.instance].to_world;
            let has_area = leaf.place(&(DAffine3::from_translation(-eye) * to_world));
            out.extend(cast::<_, [Texel; INSTANCE_TEXELS]>(leaf));
            match has_area {
                true => Subtree {
                    bounds: bounds(index as usize),
                    ray_cost: buffer.ray_costs[caster.mesh],
                },
                false => Subtree::EMPTY,
            }
        };
        let mut write = |bvh: &Bvh| {
            let quality = BvhWriter::write(bvh, CASTERS_ROOT, &mut self.texels, leaf);
            self.ray_cost = quality.ray_cost;
            quality.mean_area
        };

        // Refitting keeps the tree's shape, so its boxes swell as neighbours drift apart. When they
        // have doubled in area, it is built again.
        self.top_level
            .take_if(|(bvh, area)| write(bvh) > 2.0 * *area);
        self.top_level.get_or_insert_with(|| {
            let bvh = Bvh::new(casters.len(), 1, bounds);
            let area = write(&bvh);
            (bvh, area)
        });
        self.uploaded = false;
    }

    /// Refits the bottom level of each deformed mesh to the vertices that skinning has just written.
    pub fn record_refit(&mut self, commands: &mut Commands) -> Result<()> {
        (self.buffer.refit.as_ref()).map_or(Ok(()), |plan| self.refitter.record(commands, plan))
    }

    /// Whether this frame has a new top level to copy to the device.
    pub fn needs_upload(&self) -> bool {
        !self.uploaded
    }

    /// Writes a new top level to `staging`, and returns the number of bytes written.
    pub fn stage(&self, staging: &mut DynamicBuffer) -> Result<usize> {
        staging.write(if self.uploaded { &[] } else { &self.texels[..] })
    }

    /// Records the copy from `staging`. The caller provides the barriers.
    pub fn record_upload(&mut self, commands: &mut Commands, staging: &DynamicBuffer) {
        if !std::mem::replace(&mut self.uploaded, true) {
            let region = vk::BufferCopy::default()
                .dst_offset((CASTERS_ROOT * size_of::<Texel>()) as u64)
                .size(size_of_val(&self.texels[..]) as u64);
            commands.copy_buffer(staging.buffer(), &self.buffer.buffer, region);
        }
    }
}
