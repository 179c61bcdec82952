//! The caster buffer on the device, with the meshes' hierarchies and the alpha masks in it.

use std::sync::Arc;

use ash::vk;
use bytemuck::cast_slice;

use super::casters::{CasterMesh, Shapes};
use super::layout::{self, BRANCH_TEXELS, BvhWriter, CASTERS_ROOT, INSTANCE_TEXELS};
use super::mesh_bvh::MeshBvh;
use super::refit::{RefitPlan, RefitTasks, WrittenBvh};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{Access, Buffer, DescriptorSet};
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::Uploader;
use crate::render::resources::layouts::Layouts;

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
}

impl CasterBuffer {
    /// `hierarchies` has the BVH of each of the meshes. The uploads are not waited for.
    pub fn new(
        shapes: Shapes,
        hierarchies: Vec<Arc<MeshBvh>>,
        capacity: usize,
        layouts: &Layouts,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        // A BVH of n items has no more than n branches.
        let mut end = CASTERS_ROOT + capacity.max(1) * (BRANCH_TEXELS + INSTANCE_TEXELS);
        let mut allocate = |texels: usize| {
            end += texels;
            (end - texels) as u32
        };
        let (mut mesh_addresses, mut mesh_levels) = (Vec::new(), 1);
        for (mesh, hierarchy) in shapes.meshes.iter().zip(&hierarchies) {
            let (census, leaf) = (
                hierarchy.bvh.census(),
                layout::leaf_texels(mesh.alpha.is_some()),
            );
            mesh_addresses.push(allocate(
                census.branches * BRANCH_TEXELS + census.leaves * leaf,
            ));
            mesh_levels = mesh_levels.max(census.levels);
        }
        let masks = shapes.masks.iter();
        let mask_addresses: Vec<_> = masks.map(|mask| allocate(mask.texel_count())).collect();

        // A lane may read a leaf's worth of texels past the end, and then ignore them.
        let bytes = (end + layout::leaf_texels(true)) * size_of::<Texel>();
        let (device, name) = (&uploader.device, "shadow casters");
        let remedy = "Set `casts_shadows = false` on the largest objects, or use another device.";
        texel_buffer::check_size(device, "the shadow casters", bytes, remedy)?;
        let buffer = Buffer::storage(device, name, bytes, texel_buffer::USAGE)?;
        let set = DescriptorSet::new(&layouts.casters, name)?;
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
        for ((CasterMesh { mesh, alpha, posed }, hierarchy), &address) in
            shapes.meshes.iter().zip(&hierarchies).zip(&mesh_addresses)
        {
            let (bvh, positions) = (&hierarchy.bvh, hierarchy.positions(mesh));
            let pieces = mesh.pieces();
            let quality = BvhWriter::write(bvh, address as usize, &mut texels, |triangles, out| {
                layout::write_triangles(mesh, positions, &pieces, alpha.as_ref(), triangles, out)
            });
            ray_costs.push(quality.ray_cost);
            upload(address, &texels)?;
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
        Ok(Self {
            refit: tasks.upload(&buffer, &layouts.refit_tasks, uploader)?,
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
