//! The caster buffer on the device, with the meshes' hierarchies and the alpha masks in it.

use std::sync::Arc;

use ash::vk;
use bytemuck::cast_slice;

use super::casters::{CasterMesh, Shapes};
use super::layout::{self, BRANCH_TEXELS, BvhWriter, CASTERS_ROOT, INSTANCE_TEXELS};
use super::mesh_bvh::MeshBvh;
use super::refit::{RefitPlan, RefitTasks, WrittenBvh};
use super::structures::{MOST_TEXELS, MeshPlace, Structures};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{Access, BUILD_INPUT_USAGE, Buffer, Descriptor, DescriptorSet};
use crate::render::Rays;
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::Uploader;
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
    /// The work of following the deformed meshes, if there are any.
    pub refit: Option<RefitPlan>,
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
        // A BVH of n items has no more than n branches.
        let mut end = CASTERS_ROOT + capacity.max(1) * (BRANCH_TEXELS + INSTANCE_TEXELS);
        let mut allocate = |texels: usize| {
            end += texels;
            (end - texels) as u32
        };
        let (mut mesh_addresses, mut mesh_levels, mut places) = (Vec::new(), 1, Vec::new());
        let wants_queries = setup.techniques.rays == Rays::Queries && capacity > 0;
        for (mesh, hierarchy) in shapes.meshes.iter().zip(&hierarchies) {
            let (census, leaf) = (
                hierarchy.bvh.census(),
                layout::leaf_texels(mesh.alpha.is_some()),
            );
            let length = census.branches * BRANCH_TEXELS + census.leaves * leaf;
            let (start, triangles) = (allocate(length), mesh.mesh.triangles.len());
            mesh_addresses.push(start);
            places.push(MeshPlace {
                bvh: start as usize..start as usize + length,
                corners: allocate(if wants_queries {
                    (3 * triangles).div_ceil(4)
                } else {
                    0
                }) as usize,
                triangles,
                is_posed: mesh.posed.is_some(),
            });
            mesh_levels = mesh_levels.max(census.levels);
        }
        let masks = shapes.masks.iter();
        let mask_addresses: Vec<_> = masks.map(|mask| allocate(mask.texel_count())).collect();

        // A lane may read a leaf's worth of texels past the end, and then ignore them.
        let bytes = (end + layout::leaf_texels(true)) * size_of::<Texel>();
        let (device, name) = (&uploader.device, "shadow casters");
        let remedy = "Set `casts_shadows = false` on the largest objects, or use another device.";
        texel_buffer::check_size(device, "the shadow casters", bytes, remedy)?;
        let has_queries = wants_queries && end <= MOST_TEXELS;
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
        let mut ray_costs = Vec::new();
        let (mut texels, mut tasks) = (Vec::new(), RefitTasks::default());
        for ((CasterMesh { mesh, alpha, posed }, hierarchy), place) in
            shapes.meshes.iter().zip(&hierarchies).zip(&places)
        {
            let (bvh, positions) = (&hierarchy.bvh, hierarchy.positions(mesh));
            let (pieces, address) = (mesh.pieces(), place.bvh.start as u32);
            let mut corners = Vec::new();
            let quality = BvhWriter::write(bvh, address as usize, &mut texels, |triangles, out| {
                if has_queries {
                    corners.extend((out.len() as u32..).take(3 * triangles.len()));
                }
                layout::write_triangles(mesh, positions, &pieces, alpha.as_ref(), triangles, out)
            });
            ray_costs.push(quality.ray_cost);
            upload(address, &texels)?;
            corners.resize(corners.len().next_multiple_of(4), 0);
            if has_queries {
                upload(place.corners as u32, corners.as_chunks().0)?;
            }
            if let Some(posed) = posed {
                tasks.add(
                    posed,
                    &WrittenBvh {
                        mesh,
                        bvh,
                        texels: &texels,
                        address,
                    },
                );
            }
        }
        for (mask, &address) in shapes.masks.iter().zip(&mask_addresses) {
            upload(address, &mask.texels())?;
        }
        let structures = (has_queries
            .then(|| Structures::new(&buffer, &places, capacity, uploader)))
        .transpose()?;
        if let Some(structures) = &structures {
            set.write(2, Descriptor::Structure(&structures.top));
        }
        Ok(Self {
            structures,
            refit: tasks.upload(&buffer, &setup.layouts.refit_tasks, uploader)?,
            buffer,
            set,
            shapes,
            hierarchies,
            mesh_addresses,
            mask_addresses,
            ray_costs,
            mesh_levels,
            capacity,
        })
    }
}
