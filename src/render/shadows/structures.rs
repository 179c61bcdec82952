//! The shadow casters as acceleration structures, for ray queries.
//!
//! They are built from the caster buffer. A bottom level takes its vertices from the leaves of a mesh's
//! BVH, through an array of their addresses, so it follows skinning with no more work than a rebuild.
//! Each instance carries two addresses, by which `shaders/shadows/ray_queries.glsl` finds a triangle
//! that has been hit: that of its `CasterInstance`, and that of its mesh's array.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DVec3};

use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{AccelerationStructure, Access, Buffer, Geometry};
use crate::render::memory::upload::Uploader;

/// An instance has 24 bits for each of its addresses. Every device allows as many instances, and more
/// triangles, than a caster buffer of this length can hold.
pub const MOST_TEXELS: usize = 1 << 24;

/// The bits of an instance's mask. Rays ask for the first. A hidden instance could have none, or no
/// structure, but for each such instance lavapipe leaves another out of its build, and can then crash.
const SHOWN: u32 = 1;
const HIDDEN: u32 = 2;

/// `VkAccelerationStructureInstanceKHR`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct StructureInstance {
    rows: [[f32; 4]; 3],
    custom_index_and_mask: u32,
    table_offset_and_flags: u32,
    structure: u64,
}

impl StructureInstance {
    /// One that only holds the `address` of its `CasterInstance`, for where there are no ray queries.
    pub fn at(address: u32) -> Self {
        Self {
            custom_index_and_mask: address,
            ..Self::default()
        }
    }

    /// Gives it these `axes`, and lets rays hit it. Returns false instead if they are so flat that a
    /// driver could not invert them in floats.
    pub fn show(&mut self, axes: DMat3) -> bool {
        let size = |matrix: DMat3| (matrix.abs() * DVec3::ONE).max_element();
        let inverse = axes.inverse();
        let (forward, back) = (size(axes), size(inverse));
        let is_sound = inverse.is_finite() && forward * back < 1e5 && forward.max(back) < 1e10;
        if is_sound {
            self.rows = rows_of(axes);
            self.custom_index_and_mask |= SHOWN << 24;
        }
        is_sound
    }
}

fn rows_of(axes: DMat3) -> [[f32; 4]; 3] {
    [0, 1, 2].map(|i| axes.row(i).as_vec3().extend(0.0).to_array())
}

/// Where one mesh lies in the caster buffer, in texels.
pub struct MeshPlace {
    pub bvh: std::ops::Range<usize>,
    /// The address of each corner of each triangle, from the start of the BVH.
    pub corners: usize,
    pub triangles: usize,
    pub is_posed: bool,
}

pub struct Structures {
    pub top: AccelerationStructure,
    pub top_scratch: Buffer,
    /// The address in the caster buffer of the instances that `top` is built from.
    pub instances: usize,
    /// One for each mesh.
    pub bottom: Vec<AccelerationStructure>,
    /// Those that follow a pose, each with its scratch buffer.
    pub posed: Vec<(usize, Buffer)>,
    corners: Vec<u32>,
}

impl Structures {
    /// Builds the bottom levels of the rigid meshes, which `casters` already holds. It has room for
    /// the instances at the addresses `instances`.
    pub fn new(
        casters: &Buffer,
        meshes: &[MeshPlace],
        instances: std::ops::Range<usize>,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let (device, mut bottom, mut posed) = (uploader.device.clone(), Vec::new(), Vec::new());
        for mesh in meshes {
            let geometry = Geometry::Triangles {
                vertices: mesh.bvh.start * size_of::<Texel>(),
                vertex_count: mesh.bvh.len() as u32,
                indices: mesh.corners * size_of::<Texel>(),
                count: mesh.triangles as u32,
            };
            let structure =
                AccelerationStructure::new(&device, "caster mesh", geometry, mesh.is_posed, &[])?;
            let scratch = structure.new_scratch(&device)?;
            match mesh.is_posed {
                true => posed.push((bottom.len(), scratch)),
                false => uploader.record(scratch.size(), |commands| {
                    commands.uses(casters, Access::BUILD_INPUT);
                    commands.uses(&structure.buffer, Access::BUILD);
                    commands.build(&structure, casters, &scratch);
                    commands.uses(&structure.buffer, Access::TRACE);
                })?,
            }
            bottom.push(structure);
        }
        let geometry = Geometry::Instances {
            start: instances.start * size_of::<Texel>(),
            count: (instances.len() * size_of::<Texel>() / size_of::<StructureInstance>()) as u32,
        };
        let top =
            AccelerationStructure::new(&device, "caster instances", geometry, false, &bottom)?;
        Ok(Self {
            top_scratch: top.new_scratch(&device)?,
            top,
            instances: instances.start,
            bottom,
            posed,
            corners: meshes.iter().map(|mesh| mesh.corners as u32).collect(),
        })
    }

    /// A tiny instance of mesh number `mesh`, whose `CasterInstance` is at `address`. No ray hits it.
    pub fn hidden_instance(&self, mesh: usize, address: u32) -> StructureInstance {
        StructureInstance {
            rows: rows_of(DMat3::IDENTITY * 1e-6),
            table_offset_and_flags: self.corners[mesh],
            structure: self.bottom[mesh].address,
            custom_index_and_mask: address | HIDDEN << 24,
        }
    }
}
