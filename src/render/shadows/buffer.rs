//! The caster buffer on the device, with the meshes' hierarchies and the alpha masks in it.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use ash::vk;
use bytemuck::cast_slice;

use super::casters::{CasterMesh, Shapes};
use super::layout::{self, AlphaInputs, BRANCH_TEXELS, BvhWriter, CASTERS_ROOT, INSTANCE_TEXELS};
use super::mesh_bvh::MeshBvh;
use super::refit::{MeshTasks, PosedCaster, RefitWindow, WrittenBvh};
use super::structures::{MOST_TEXELS, MeshPlace, Structures};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{Access, BUILD_INPUT_USAGE, Buffer, Descriptor, DescriptorSet};
use crate::render::Rays;
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::Uploader;
use crate::render::resources::posed_mesh::ABSENT;
use crate::render::setup::Setup;

pub struct CasterBuffer {
    pub buffer: Buffer,
    pub set: DescriptorSet,
    /// What it holds, and the address of each mesh and mask.
    pub shapes: Shapes,
    pub hierarchies: Vec<Arc<MeshBvh>>,
    pub mesh_addresses: Vec<u32>,
    pub mask_addresses: Vec<u32>,
    /// What a ray through each mesh costs, in lights shaded.
    pub ray_costs: Vec<f32>,
    /// The most levels of any mesh's BVH.
    pub mesh_levels: u32,
    /// How many instances its top level has room for.
    pub capacity: usize,
    /// The address after that room, and after the instances for ray queries.
    pub top_level_end: usize,
    /// The work of following the deformed meshes.
    pub refit: Vec<RefitWindow>,
    /// If rays are traced with queries.
    pub structures: Option<Structures>,
}

impl CasterBuffer {
    /// `hierarchies` has the BVH of each of the meshes. The uploads are not waited for.
    pub fn new(
        shapes: Shapes,
        hierarchies: Vec<Arc<MeshBvh>>,
        capacity: usize,
        setup: &Setup,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let wants_queries = setup.techniques.rays == Rays::Queries && capacity > 0;
        let for_queries =
            wants_queries.then(|| Addresses::new(&shapes, &hierarchies, capacity, true));
        let for_queries = for_queries.filter(|addresses| addresses.end <= MOST_TEXELS);
        let has_queries = for_queries.is_some();
        let addresses =
            for_queries.unwrap_or_else(|| Addresses::new(&shapes, &hierarchies, capacity, false));

        // A lane may read a leaf's worth of texels past the end, and then ignore them.
        let bytes = (addresses.end + layout::leaf_texels(true)) * size_of::<Texel>();
        let (device, name) = (&uploader.device, "shadow casters");
        let remedy = "Set `casts_shadows = false` on the largest objects, or use another device.";
        texel_buffer::check_size(device, "the shadow casters", bytes, remedy)?;
        let usage = if has_queries {
            texel_buffer::USAGE | BUILD_INPUT_USAGE
        } else {
            texel_buffer::USAGE
        };
        let buffer = Buffer::storage(device, name, bytes, usage)?;
        let set = DescriptorSet::new(&setup.layouts.casters, name)?;
        texel_buffer::bind(device, &buffer, name, &set, 0)?;

        let mut upload = |address: u32, texels: &[Texel]| {
            let region = vk::BufferCopy::default()
                .dst_offset(u64::from(address) * size_of::<Texel>() as u64)
                .size(size_of_val(texels) as u64);
            uploader.upload(&[cast_slice(texels)], |commands, staging| {
                commands.uses(&buffer, Access::TRANSFER_WRITE);
                commands.copy_buffer(staging, &buffer, region);
            })
        };
        upload(0, &[Texel::default(); CASTERS_ROOT])?;
        let (mut ray_costs, mut posed_casters) = (Vec::new(), Vec::new());
        // The poses of a mesh start as copies of one BVH, which is written only once.
        let mut at_rest: HashMap<_, (WrittenMesh, Rc<MeshTasks>)> = HashMap::new();
        for ((caster, hierarchy), place) in
            (shapes.meshes.iter().zip(&hierarchies)).zip(&addresses.meshes)
        {
            let address = place.bvh.start as u32;
            let write = || WrittenMesh::new(caster, hierarchy, address, has_queries);
            let written = match &caster.posed {
                None => &write(),
                Some(posed) => {
                    let is_flat = posed.rest.addresses[3] != ABSENT;
                    let key = (Arc::as_ptr(&caster.mesh), is_flat);
                    let known = at_rest
                        .remove(&key)
                        .filter(|(known, _)| known.alpha == caster.alpha);
                    let (written, tasks) =
                        at_rest.entry(key).or_insert(known.unwrap_or_else(|| {
                            let written = write();
                            let tasks = MeshTasks::new(&WrittenBvh {
                                mesh: &caster.mesh,
                                bvh: &hierarchy.bvh,
                                texels: &written.texels,
                                address,
                                is_flat,
                            });
                            (written, Rc::new(tasks))
                        }));
                    tasks.move_links(&mut written.texels, address - written.address);
                    written.address = address;
                    posed_casters.push(PosedCaster {
                        posed: posed.clone(),
                        bvh: address..place.bvh.end as u32,
                        tasks: tasks.clone(),
                    });
                    &*written
                }
            };
            ray_costs.push(written.ray_cost);
            upload(address, &written.texels)?;
            if has_queries {
                upload(place.corners as u32, written.corners.as_chunks().0)?;
            }
        }
        for (mask, &address) in shapes.masks.iter().zip(&addresses.masks) {
            upload(address, &mask.texels())?;
        }
        let structures = || {
            Structures::new(
                &buffer,
                &addresses.meshes,
                addresses.instances.clone(),
                uploader,
            )
        };
        let structures = has_queries.then(structures).transpose()?;
        if let Some(structures) = &structures {
            set.write(2, Descriptor::Structure(&structures.top));
        }
        Ok(Self {
            structures,
            refit: RefitWindow::cover(
                &posed_casters,
                &buffer,
                &setup.layouts.caster_tasks,
                uploader,
            )?,
            buffer,
            set,
            shapes,
            mesh_levels: (hierarchies.iter().map(|own| own.census.levels)).fold(1, u32::max),
            hierarchies,
            mesh_addresses: (addresses.meshes.iter().map(|mesh| mesh.bvh.start as u32)).collect(),
            mask_addresses: addresses.masks,
            ray_costs,
            capacity,
            top_level_end: addresses.instances.end,
        })
    }
}

/// Where each part of a caster buffer lies, in texels.
struct Addresses {
    instances: Range<usize>,
    meshes: Vec<MeshPlace>,
    masks: Vec<u32>,
    end: usize,
}

impl Addresses {
    /// With `for_queries`, there is room for what the acceleration structures are built from.
    fn new(
        shapes: &Shapes,
        hierarchies: &[Arc<MeshBvh>],
        capacity: usize,
        for_queries: bool,
    ) -> Self {
        // A BVH of n items has no more than n branches.
        let mut end = CASTERS_ROOT + capacity.max(1) * (BRANCH_TEXELS + INSTANCE_TEXELS);
        let mut allocate = |texels: usize| {
            end += texels;
            end - texels..end
        };
        let if_queried = |texels: usize| if for_queries { texels } else { 0 };
        let instances = allocate(if_queried(capacity * INSTANCE_TEXELS));
        let place = |(mesh, hierarchy): (&CasterMesh, &Arc<MeshBvh>)| {
            let (census, triangles) = (hierarchy.census, mesh.mesh.triangles.len());
            let leaf = layout::leaf_texels(mesh.alpha.is_some());
            MeshPlace {
                bvh: allocate(census.branches * BRANCH_TEXELS + census.leaves * leaf),
                corners: allocate(if_queried((3 * triangles).div_ceil(4))).start,
                triangles,
                is_posed: mesh.posed.is_some(),
            }
        };
        let meshes = shapes.meshes.iter().zip(hierarchies).map(place).collect();
        let masks = shapes.masks.iter();
        Self {
            instances,
            meshes,
            masks: (masks.map(|mask| allocate(mask.texel_count()).start as u32)).collect(),
            end,
        }
    }
}

/// One mesh's BVH, as the texels that go at `address`.
struct WrittenMesh {
    texels: Vec<Texel>,
    address: u32,
    alpha: Option<AlphaInputs>,
    /// For ray queries: see [`MeshPlace::corners`]. It fills whole texels.
    corners: Vec<u32>,
    ray_cost: f32,
}

impl WrittenMesh {
    fn new(caster: &CasterMesh, hierarchy: &MeshBvh, address: u32, has_queries: bool) -> Self {
        let (mesh, alpha) = (&caster.mesh, caster.alpha);
        let (positions, pieces) = (hierarchy.positions(mesh), mesh.pieces());
        let (mut texels, mut corners) = (Vec::new(), Vec::new());
        let leaf = |triangles: &[u32], out: &mut Vec<Texel>| {
            if has_queries {
                corners.extend((out.len() as u32..).take(3 * triangles.len()));
            }
            layout::write_triangles(mesh, positions, &pieces, alpha.as_ref(), triangles, out)
        };
        let ray_cost = BvhWriter::write(&hierarchy.bvh, address as usize, &mut texels, leaf);
        corners.resize(corners.len().next_multiple_of(4), 0);
        Self {
            texels,
            address,
            alpha,
            corners,
            ray_cost,
        }
    }
}
