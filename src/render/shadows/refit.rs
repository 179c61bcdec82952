//! The shadows of deformed meshes.
//!
//! Each pose has its own copy of its mesh's BVH, which was built with the mesh at rest. After
//! skinning, `shaders/skinning/refit_casters.comp` copies the posed vertices into its leaves, and then fits
//! its boxes again, one level at a time from the bottom. No vertex passes through the CPU.
//!
//! A crowd's BVHs can outgrow the 128 MiB that some devices allow a storage block. So the shader sees
//! the caster buffer through one or more windows, each of which holds some whole BVHs.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use ash::vk::BufferUsageFlags;
use bytemuck::{cast, cast_slice};

use super::bvh::{Bvh, Node};
use super::layout::{self, BvhChild};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{Access, Buffer, Descriptor, DescriptorSet, SetLayout};
use crate::render::memory::upload::Uploader;
use crate::render::resources::posed_mesh::{self, PosedMesh};
use crate::scene::Mesh;

/// The work of one invocation, as the shader describes it.
type Task = [u32; 2];

/// No device needs a storage block to start on a coarser boundary than these 256 bytes.
const WINDOW_ALIGNMENT: u32 = 16;

/// One mesh's BVH, as it was written for the caster buffer's `address`.
pub struct WrittenBvh<'a> {
    pub mesh: &'a Mesh,
    pub bvh: &'a Bvh,
    pub texels: &'a [Texel],
    pub address: u32,
    /// Whether a pose has three vertices for each triangle.
    pub is_flat: bool,
}

/// The tasks of one mesh. Their addresses start from its BVH, so all its poses share them.
#[derive(Default)]
pub struct MeshTasks {
    corners: Vec<Task>,
    /// The boxes of each level, from the top.
    levels: Vec<Vec<Task>>,
}

impl MeshTasks {
    pub fn new(written: &WrittenBvh) -> Self {
        let mut tasks = Self::default();
        tasks.add_branch(written, &written.bvh.root, 0, 0);
        tasks
    }

    fn add_branch(&mut self, written: &WrittenBvh, children: &[Node], start: u32, level: usize) {
        self.levels
            .resize_with(self.levels.len().max(level + 1), Vec::new);
        for (child, at) in children.iter().zip((start..).step_by(2)) {
            let texels = &written.texels[at as usize..];
            let link = cast::<_, BvhChild>([texels[0], texels[1]]).link;
            let Some(below) = (link / 2).checked_sub(written.address) else {
                continue;
            };
            let count = match child {
                Node::Branch(children) => {
                    self.add_branch(written, children, below, level + 1);
                    children.len()
                }
                Node::Leaf(items) => {
                    let triangles = &written.bvh.order[items.start as usize..items.end as usize];
                    let vertices = triangles.iter().flat_map(|&triangle| {
                        let vertex = move |corner: usize| match written.is_flat {
                            true => 3 * triangle + corner as u32,
                            false => written.mesh.triangles[triangle as usize][corner],
                        };
                        layout::corner_order(written.mesh, triangle).map(vertex)
                    });
                    self.corners.extend((below..).zip(vertices).map(Task::from));
                    3 * triangles.len()
                }
            };
            self.levels[level].push([at, count as u32]);
        }
    }

    /// Makes the mesh's `texels` right for an address that is `distance` further on.
    pub fn move_links(&self, texels: &mut [Texel], distance: u32) {
        for &[at, _] in self.levels.iter().flatten() {
            // The last words of a child's two texels are its `link` and its `skip`.
            for [.., link] in &mut texels[at as usize..][..2] {
                *link += if *link == 0 { 0 } else { 2 * distance };
            }
        }
    }
}

/// A deformed mesh in the caster buffer.
pub struct PosedCaster {
    pub posed: Arc<PosedMesh>,
    /// The addresses of its BVH.
    pub bvh: Range<u32>,
    pub tasks: Rc<MeshTasks>,
}

/// A part of the caster buffer, and the tasks in it.
pub struct RefitWindow {
    /// Set 1 of the shader.
    pub set: DescriptorSet,
    /// The address of its first texel.
    pub start: u32,
    /// Each mesh, with the address of its BVH and the range of tasks of its corners.
    pub meshes: Vec<(Arc<PosedMesh>, u32, Range<u32>)>,
    /// The range of tasks of each level, from the bottom.
    pub levels: Vec<Range<u32>>,
}

impl RefitWindow {
    /// As few windows on `buffer` as hold all the `casters`, which are in the order of their addresses.
    pub fn cover(
        mut casters: &[PosedCaster],
        buffer: &Buffer,
        layout: &SetLayout,
        uploader: &mut Uploader,
    ) -> Result<Vec<Self>> {
        let most_bytes = uploader.device.capabilities.limits.max_storage_buffer_range as usize;
        let mut windows = Vec::new();
        while let Some(first) = casters.first() {
            let start = first.bvh.start - first.bvh.start % WINDOW_ALIGNMENT;
            let bytes_to =
                |last: &PosedCaster| (last.bvh.end - start) as usize * size_of::<Texel>();
            posed_mesh::check_size(&uploader.device, "the shadows", bytes_to(first))?;
            let count = casters.partition_point(|caster| bytes_to(caster) <= most_bytes);
            let (offset, bytes) = (
                start as usize * size_of::<Texel>(),
                bytes_to(&casters[count - 1]),
            );
            let set = DescriptorSet::new(layout, "refit tasks")?;
            set.write(0, Descriptor::Part(buffer, offset, bytes));
            windows.push(Self::new(&casters[..count], start, set, uploader)?);
            casters = &casters[count..];
        }
        Ok(windows)
    }

    /// A task is smaller than what it writes, so the tasks fit in a storage block if the window does.
    fn new(
        casters: &[PosedCaster],
        start: u32,
        set: DescriptorSet,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let (mut tasks, mut shared) = (Vec::<Task>::new(), HashMap::new());
        let mut meshes = Vec::new();
        for caster in casters {
            let corners = shared.entry(Rc::as_ptr(&caster.tasks)).or_insert_with(|| {
                let first = tasks.len() as u32;
                tasks.extend(&caster.tasks.corners);
                first..tasks.len() as u32
            });
            meshes.push((caster.posed.clone(), caster.bvh.start, corners.clone()));
        }
        // The boxes of all meshes share each level's dispatch, so each box needs a task of its own.
        let depth = casters.iter().map(|caster| caster.tasks.levels.len()).max();
        let mut levels = Vec::new();
        for level in (0..depth.unwrap_or(0)).rev() {
            let first = tasks.len() as u32;
            for caster in casters {
                let boxes = caster.tasks.levels.get(level).into_iter().flatten();
                tasks.extend(boxes.map(|&[at, count]| [caster.bvh.start + at, count]));
            }
            levels.push(first..tasks.len() as u32);
        }
        let (usage, read) = (BufferUsageFlags::STORAGE_BUFFER, Access::COMPUTE_READ);
        let tasks = uploader.buffer("refit tasks", &[cast_slice(&tasks)], usage, read)?;
        set.write(1, Descriptor::Storage(&tasks));
        Ok(Self {
            set,
            start,
            meshes,
            levels,
        })
    }
}
