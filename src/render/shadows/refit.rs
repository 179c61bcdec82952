//! The shadows of deformed meshes.
//!
//! Each pose has its own copy of its mesh's BVH, which was built with the mesh at rest. After
//! skinning, `shaders/skinning/refit_casters.comp` copies the posed vertices into its leaves, and then fits
//! its boxes again, one level at a time from the bottom. No vertex passes through the CPU.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::BufferUsageFlags;
use bytemuck::{cast, cast_slice};

use super::bvh::{Bvh, Node};
use super::layout::{self, BvhChild};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{Access, Buffer, Descriptor, DescriptorSet, SetLayout};
use crate::render::memory::upload::Uploader;
use crate::render::resources::posed_mesh::{self, ABSENT, PosedMesh};
use crate::scene::Mesh;

/// The work of one invocation, as the shader describes it.
type Task = [u32; 2];

/// The tasks of all posed meshes, while they are being collected.
#[derive(Default)]
pub struct RefitTasks {
    corners: Vec<Task>,
    /// Each mesh, with its range of `corners`.
    meshes: Vec<(Arc<PosedMesh>, Range<u32>)>,
    /// The boxes of each level, from the top.
    levels: Vec<Vec<Task>>,
}

/// One mesh's BVH, as it was written to the caster buffer at `address`.
pub struct WrittenBvh<'a> {
    pub mesh: &'a Mesh,
    pub bvh: &'a Bvh,
    pub texels: &'a [Texel],
    pub address: u32,
}

impl RefitTasks {
    pub fn add(&mut self, posed: &Arc<PosedMesh>, written: &WrittenBvh) {
        let (first, is_flat) = (self.corners.len() as u32, posed.rest.addresses[3] != ABSENT);
        self.add_branch(written, is_flat, &written.bvh.root, written.address, 0);
        self.meshes
            .push((posed.clone(), first..self.corners.len() as u32));
    }

    fn add_branch(
        &mut self,
        written: &WrittenBvh,
        is_flat: bool,
        children: &[Node],
        address: u32,
        level: usize,
    ) {
        self.levels
            .resize_with(self.levels.len().max(level + 1), Vec::new);
        for (child, at) in children.iter().zip((address..).step_by(2)) {
            let texels = &written.texels[(at - written.address) as usize..];
            let below = cast::<_, BvhChild>([texels[0], texels[1]]).link / 2;
            let count = match child {
                Node::Branch(children) => {
                    self.add_branch(written, is_flat, children, below, level + 1);
                    children.len()
                }
                Node::Leaf(items) => {
                    let triangles = &written.bvh.order[items.start as usize..items.end as usize];
                    let vertices = triangles.iter().flat_map(|&triangle| {
                        layout::corner_order(written.mesh, triangle).map(|corner| match is_flat {
                            true => 3 * triangle + corner as u32,
                            false => written.mesh.triangles[triangle as usize][corner],
                        })
                    });
                    self.corners.extend((below..).zip(vertices).map(Task::from));
                    3 * triangles.len()
                }
            };
            self.levels[level].push([at, count as u32]);
        }
    }

    /// Uploads the tasks, for the BVHs in `casters`. Without posed meshes there is nothing to do.
    pub fn upload(
        self,
        casters: &Buffer,
        layout: &SetLayout,
        uploader: &mut Uploader,
    ) -> Result<Option<RefitPlan>> {
        if self.meshes.is_empty() {
            return Ok(None);
        }
        let (mut tasks, mut levels) = (self.corners, Vec::new());
        for level in self.levels.iter().rev() {
            levels.push(tasks.len() as u32..(tasks.len() + level.len()) as u32);
            tasks.extend(level);
        }
        let name = "the shadows";
        posed_mesh::check_size(
            &uploader.device,
            name,
            casters.size().max(size_of_val(&tasks[..])),
        )?;
        let usage = BufferUsageFlags::STORAGE_BUFFER;
        let tasks = uploader.buffer(
            "refit tasks",
            &[cast_slice(&tasks)],
            usage,
            Access::COMPUTE_READ,
        )?;
        let set = DescriptorSet::new(layout, "refit tasks")?;
        set.write(0, Descriptor::Storage(casters));
        set.write(1, Descriptor::Storage(&tasks));
        Ok(Some(RefitPlan {
            set,
            meshes: self.meshes,
            levels,
        }))
    }
}

/// The tasks on the device.
pub struct RefitPlan {
    pub set: DescriptorSet,
    pub meshes: Vec<(Arc<PosedMesh>, Range<u32>)>,
    /// The range of tasks of each level, from the bottom.
    pub levels: Vec<Range<u32>>,
}
