//! The buffers of a deformed mesh: its data at rest, and the vertices of each pose that it is in.

use std::sync::Arc;

use ash::vk::{BufferCopy, BufferUsageFlags as Usage};
use bytemuck::cast_slice;
use glam::Vec3;

use super::mesh_variant::MeshVariant;
use crate::gpu::{Access, Buffer, Descriptor, DescriptorSet, Device, SetLayout};
use crate::render::memory::upload::Uploader;
use crate::scene::Mesh;
use crate::scene::deformation::Deformation;
use crate::{Error, ErrorKind, Result};

/// The address of a list that a mesh does not have.
pub const ABSENT: u32 = u32::MAX;

/// Everything that `shaders/skinning/skinning.comp` reads of one mesh. An address counts words of 4 bytes.
pub struct RestMesh {
    buffer: Buffer,
    /// The addresses of the normals, the tangents, the influences and the corners.
    pub addresses: [u32; 4],
    /// For each morph target, the addresses of its position, normal and tangent offsets.
    pub targets: Vec<[u32; 3]>,
    /// Where a pose has its triangles' normals, which only sided edges need.
    pub face_normals: u32,
    pub influences_per_vertex: u32,
    pub joint_count: usize,
    /// How many vertices a pose has. Under flat shading, that is three for each triangle.
    pub vertex_count: usize,
}

impl RestMesh {
    pub fn new(
        name: &str,
        mesh: &Mesh,
        deformation: &Deformation,
        variant: MeshVariant,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let (flat, tangents) = (
            variant.flat,
            variant.tangents.map_or(&[][..], |_| &mesh.tangents),
        );
        let normals = mesh.normals_or_default();
        let corners = if flat {
            mesh.triangles.as_flattened()
        } else {
            &[]
        };
        let mut lists: Vec<&[u8]> = vec![
            cast_slice(&mesh.positions),
            cast_slice(&normals),
            cast_slice(tangents),
            cast_slice(&deformation.influences),
            cast_slice(corners),
        ];
        for target in &deformation.targets {
            lists.extend(
                [&target.positions, &target.normals, &target.tangents]
                    .map(|list| cast_slice::<Vec3, u8>(list)),
            );
        }
        let mut bytes = 0;
        let mut address = |list: &&[u8]| {
            bytes += list.len();
            if list.is_empty() {
                ABSENT
            } else {
                ((bytes - list.len()) / 4) as u32
            }
        };
        let addresses: Vec<_> = lists.iter().map(&mut address).collect();
        check_size(&uploader.device, name, bytes)?;
        Ok(Self {
            buffer: uploader.buffer(
                &format!("{name} at rest"),
                &lists,
                Usage::STORAGE_BUFFER,
                Access::COMPUTE_READ,
            )?,
            addresses: std::array::from_fn(|i| addresses[1 + i]),
            targets: addresses[5..].as_chunks().0.to_vec(),
            face_normals: match variant.sided_edges {
                true => 10 * mesh.positions.len() as u32,
                false => ABSENT,
            },
            influences_per_vertex: deformation.influences_per_vertex() as u32,
            joint_count: deformation.joint_count(),
            vertex_count: if flat {
                corners.len()
            } else {
                mesh.positions.len()
            },
        })
    }

    /// Replaces its positions, normals and tangents with those of a `mesh` that has as many.
    pub fn write_vertices(&self, mesh: &Mesh, uploader: &mut Uploader) -> Result<()> {
        let (normals, has_tangents) = (mesh.normals_or_default(), self.addresses[1] != ABSENT);
        let tangents = if has_tangents {
            &mesh.tangents[..]
        } else {
            &[]
        };
        let lists: [&[u8]; 3] = [
            cast_slice(&mesh.positions),
            cast_slice(&normals),
            cast_slice(tangents),
        ];
        uploader.upload(&lists, |commands, staging| {
            let region = BufferCopy::default().size(staging.size() as u64);
            commands.uses(&self.buffer, Access::TRANSFER_WRITE);
            commands.copy_buffer(staging, &self.buffer, region);
            commands.uses(&self.buffer, Access::COMPUTE_READ);
        })
    }
}

/// The vertices of a mesh in one pose. Only the device ever writes them.
pub struct PosedMesh {
    pub rest: Arc<RestMesh>,
    pub buffer: Buffer,
    /// Set 0 of the skinning shader.
    pub set: DescriptorSet,
}

impl PosedMesh {
    pub fn new(
        name: &str,
        rest: Arc<RestMesh>,
        device: &Arc<Device>,
        layout: &SetLayout,
    ) -> Result<Self> {
        let [_, tangents, _, corners] = rest.addresses;
        let floats = match (tangents, corners, rest.face_normals) {
            (ABSENT, ABSENT, ABSENT) => 6,
            (_, _, ABSENT) => 10,
            _ => 13,
        };
        let (name, bytes) = (format!("{name}, posed"), 4 * floats * rest.vertex_count);
        check_size(device, &name, bytes)?;
        let buffer = Buffer::storage(device, &name, bytes, Usage::VERTEX_BUFFER)?;
        let set = DescriptorSet::new(layout, &name)?;
        set.write(0, Descriptor::Storage(&rest.buffer));
        set.write(1, Descriptor::Storage(&buffer));
        Ok(Self { rest, buffer, set })
    }

    /// The vertex streams that it replaces, each as its number and its offset in bytes: position,
    /// normal, tangent and the point that is lit.
    pub fn streams(&self) -> [(u32, usize); 4] {
        let [_, tangents, _, corners] = self.rest.addresses;
        let list = size_of::<Vec3>() * self.rest.vertex_count;
        let third_if = |address: u32| if address == ABSENT { 0 } else { 2 * list };
        [
            (0, 0),
            (1, list),
            (4, third_if(tangents)),
            match self.rest.face_normals {
                ABSENT => (5, third_if(corners)),
                address => (5, 4 * address as usize),
            },
        ]
    }
}

/// Fails if a shader of this device could not reach all `bytes` of a storage buffer.
pub fn check_size(device: &Device, name: &str, bytes: usize) -> Result<()> {
    if bytes <= device.capabilities.limits.max_storage_buffer_range as usize {
        return Ok(());
    }
    let megabytes = bytes / 1_000_000;
    let problem = format!(
        "animating {name} needs a buffer of {megabytes} MB, more than this device can read"
    );
    Err(Error::new(ErrorKind::Unavailable, problem)
        .with_remedy("Split or simplify the mesh, or use another device."))
}
