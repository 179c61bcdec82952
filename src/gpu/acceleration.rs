//! Acceleration structures: the BVHs that a driver builds for ray queries.
//!
//! A bottom-level structure holds triangles, and a top-level one holds instances of those.

use std::sync::Arc;

use ash::khr::acceleration_structure::Device as Functions;
use ash::vk::{self, BufferUsageFlags as Usage};

use super::error::During;
use super::handle::Shared;
use super::{Buffer, Device, MemoryLocation};
use crate::Result;

/// The usage of a buffer that a structure is built from.
pub(crate) const BUILD_INPUT_USAGE: Usage = Usage::from_raw(
    Usage::ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR.as_raw()
        | Usage::SHADER_DEVICE_ADDRESS.as_raw(),
);

/// No device needs a structure's scratch memory to be aligned to more.
const SCRATCH_ALIGNMENT: u64 = 256;

/// What a structure is built from. The offsets are in bytes, within one buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Geometry {
    /// Vertices of 16 bytes that begin with their position, and three 32-bit indices for each triangle.
    Triangles {
        vertices: usize,
        vertex_count: u32,
        indices: usize,
        count: u32,
    },
    /// An array of `VkAccelerationStructureInstanceKHR`, whose start is a multiple of 16.
    Instances { start: usize, count: u32 },
}

impl Geometry {
    pub(super) fn count(self) -> u32 {
        let (Self::Triangles { count, .. } | Self::Instances { count, .. }) = self;
        count
    }

    /// The description, for a buffer at `address`.
    pub(super) fn describe(self, address: u64) -> vk::AccelerationStructureGeometryKHR<'static> {
        let at = |offset: usize| vk::DeviceOrHostAddressConstKHR {
            device_address: address + offset as u64,
        };
        let (kind, data) = match self {
            Self::Triangles {
                vertices,
                vertex_count,
                indices,
                ..
            } => {
                let triangles = vk::AccelerationStructureGeometryTrianglesDataKHR::default()
                    .vertex_format(vk::Format::R32G32B32_SFLOAT)
                    .vertex_data(at(vertices))
                    .vertex_stride(16)
                    .max_vertex(vertex_count - 1)
                    .index_type(vk::IndexType::UINT32)
                    .index_data(at(indices));
                (
                    vk::GeometryTypeKHR::TRIANGLES,
                    vk::AccelerationStructureGeometryDataKHR { triangles },
                )
            }
            Self::Instances { start, .. } => {
                let instances =
                    vk::AccelerationStructureGeometryInstancesDataKHR::default().data(at(start));
                (
                    vk::GeometryTypeKHR::INSTANCES,
                    vk::AccelerationStructureGeometryDataKHR { instances },
                )
            }
        };
        vk::AccelerationStructureGeometryKHR::default()
            .geometry_type(kind)
            .geometry(data)
    }

    fn level(self) -> vk::AccelerationStructureTypeKHR {
        match self {
            Self::Triangles { .. } => vk::AccelerationStructureTypeKHR::BOTTOM_LEVEL,
            Self::Instances { .. } => vk::AccelerationStructureTypeKHR::TOP_LEVEL,
        }
    }
}

pub(crate) struct AccelerationStructure {
    pub(super) handle: Shared<vk::AccelerationStructureKHR>,
    /// Its memory, by which passes declare their use of it.
    pub buffer: Buffer,
    /// What an instance refers to it by.
    pub address: u64,
    /// What it has room for.
    pub geometry: Geometry,
    flags: vk::BuildAccelerationStructureFlagsKHR,
    scratch_bytes: u64,
}

/// Its handle has a function of an extension to destroy it, so `Owned` cannot.
struct Owner(vk::AccelerationStructureKHR, Arc<Device>);

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: every set and command buffer that uses the structure keeps this owner alive.
        unsafe { functions(&self.1).destroy_acceleration_structure(self.0, None) }
    }
}

#[track_caller]
pub(super) fn functions(device: &Device) -> &Functions {
    device
        .acceleration
        .as_ref()
        .expect("the device has no ray queries")
}

impl AccelerationStructure {
    /// One that `changes` is built faster, and traced a little more slowly.
    /// It keeps alive the structures `below` it, which its instances may refer to.
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        geometry: Geometry,
        changes: bool,
        below: &[Self],
    ) -> Result<Self> {
        let flags = match changes {
            true => vk::BuildAccelerationStructureFlagsKHR::PREFER_FAST_BUILD,
            false => vk::BuildAccelerationStructureFlagsKHR::PREFER_FAST_TRACE,
        };
        let geometries = [geometry.describe(0)];
        let build = vk::AccelerationStructureBuildGeometryInfoKHR::default()
            .ty(geometry.level())
            .flags(flags)
            .geometries(&geometries);
        let (mut sizes, on_device) = (
            Default::default(),
            vk::AccelerationStructureBuildTypeKHR::DEVICE,
        );
        // SAFETY: there is one count for the one geometry, whose addresses this call ignores.
        unsafe {
            functions(device).get_acceleration_structure_build_sizes(
                on_device,
                &build,
                &[geometry.count()],
                &mut sizes,
            )
        };

        let (bytes, usage) = (
            sizes.acceleration_structure_size,
            Usage::ACCELERATION_STRUCTURE_STORAGE_KHR | Usage::SHADER_DEVICE_ADDRESS,
        );
        let buffer = Buffer::new(device, name, bytes as usize, usage, MemoryLocation::GpuOnly)?;
        let info = vk::AccelerationStructureCreateInfoKHR::default()
            .buffer(buffer.handle.raw)
            .size(bytes)
            .ty(geometry.level());
        // SAFETY: the buffer has the usage and the size, and is kept alive by the structure.
        let (owner, address) = unsafe {
            let raw = functions(device).create_acceleration_structure(&info, None);
            let owner = Owner(
                raw.during("vkCreateAccelerationStructureKHR")?,
                device.clone(),
            );
            device.set_debug_name(owner.0, name);
            let info = vk::AccelerationStructureDeviceAddressInfoKHR::default()
                .acceleration_structure(owner.0);
            (
                owner,
                functions(device).get_acceleration_structure_device_address(&info),
            )
        };
        let below = Vec::from_iter(below.iter().map(|structure| structure.handle.clone()));
        Ok(Self {
            handle: Shared {
                raw: owner.0,
                device: device.raw.handle(),
                keep_alive: Arc::new((owner, buffer.handle.clone(), below)),
            },
            buffer,
            address,
            geometry,
            flags,
            scratch_bytes: sizes.build_scratch_size,
        })
    }

    /// A buffer for its builds to work in.
    pub(crate) fn new_scratch(&self, device: &Arc<Device>) -> Result<Buffer> {
        let (bytes, usage) = (
            self.scratch_bytes + SCRATCH_ALIGNMENT,
            Usage::STORAGE_BUFFER | Usage::SHADER_DEVICE_ADDRESS,
        );
        Buffer::new(
            device,
            "scratch for a build",
            bytes as usize,
            usage,
            MemoryLocation::GpuOnly,
        )
    }

    /// The description of a build, but for its geometry.
    #[track_caller]
    pub(super) fn build_info(
        &self,
        scratch: &Buffer,
    ) -> vk::AccelerationStructureBuildGeometryInfoKHR<'static> {
        scratch.check(Usage::STORAGE_BUFFER, SCRATCH_ALIGNMENT, self.scratch_bytes);
        let device_address = scratch.address().next_multiple_of(SCRATCH_ALIGNMENT);
        vk::AccelerationStructureBuildGeometryInfoKHR::default()
            .ty(self.geometry.level())
            .flags(self.flags)
            .dst_acceleration_structure(self.handle.raw)
            .scratch_data(vk::DeviceOrHostAddressKHR { device_address })
    }
}
