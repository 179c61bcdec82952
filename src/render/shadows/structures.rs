//! The shadow casters as acceleration structures, for ray queries.
//!
//! They are built from the caster buffer. A bottom level takes its vertices from the leaves of a mesh's
//! BVH, through an array of their addresses, so it follows skinning with no more work than a rebuild.
//! Each instance carries two addresses, by which `shaders/shadows/ray_queries.glsl` finds a triangle
//! that has been hit: that of its `CasterInstance`, and that of its mesh's array.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat4, DVec3};

use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{AccelerationStructure, Access, Buffer, Geometry};
use crate::render::memory::upload::Uploader;

/// An instance has 24 bits for each of its addresses. Every device allows as many instances, and more
/// triangles, than a caster buffer of this length can hold.
pub const MOST_TEXELS: usize = 1 << 24;

/// `VkAccelerationStructureInstanceKHR`. One that is all zero is inactive.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
pub struct StructureInstance {
    rows: [[f32; 4]; 3],
    custom_index_and_mask: u32,
    table_offset_and_flags: u32,
    structure: u64,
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
    /// One for each mesh.
    pub bottom: Vec<AccelerationStructure>,
    /// Those that follow a pose, each with its scratch buffer.
    pub posed: Vec<(usize, Buffer)>,
    corners: Vec<u32>,
}

impl Structures {
    /// Builds the bottom levels of the rigid meshes, which `casters` already holds.
    pub fn new(
        casters: &Buffer,
        meshes: &[MeshPlace],
        instances: usize,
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
            count: instances as u32,
        };
        let top =
            AccelerationStructure::new(&device, "caster instances", geometry, false, &bottom)?;
        Ok(Self {
            top_scratch: top.new_scratch(&device)?,
            top,
            bottom,
            posed,
            corners: meshes.iter().map(|mesh| mesh.corners as u32).collect(),
        })
    }

    /// An instance of mesh number `mesh`, whose `CasterInstance` is at `address`. There is none if the
    /// transform is so flat that a driver could not invert it in floats.
    pub fn instance(
        &self,
        mesh: usize,
        address: usize,
        transform: &DAffine3,
    ) -> Option<StructureInstance> {
        let size = |matrix: glam::DMat3| (matrix.abs() * DVec3::ONE).max_element();
        let (forward, inverse) = (size(transform.matrix3), size(transform.matrix3.inverse()));
        let is_sound = transform.matrix3.inverse().is_finite()
            && forward * inverse < 1e5
            && forward.max(inverse) < 1e10;
        is_sound.then(|| StructureInstance {
            rows: [0, 1, 2].map(|i| DMat4::from(*transform).row(i).as_vec4().to_array()),
            custom_index_and_mask: address as u32 | 0xff << 24,
            table_offset_and_flags: self.corners[mesh],
            structure: self.bottom[mesh].address,
        })
    }
}
