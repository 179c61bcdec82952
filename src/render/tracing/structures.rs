//! The geometry as acceleration structures, for `shaders/tracing/queries.glsl`.

use ash::vk::GeometryInstanceFlagsKHR as Flags;
use bytemuck::{cast, cast_slice};

use super::geometry::{Geometry, PlacedMesh, rows_of};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{self, AccelerationStructure, Access, BUILD_INPUT_USAGE, Buffer};
use crate::render::memory::upload::Uploader;

/// Appends what a build needs beside the triangles, and returns its address. A mesh's corners lie in order,
/// so one list of indices, which only counts, serves them all.
pub fn append_indices(geometry: &mut Geometry) -> usize {
    let most = geometry
        .meshes
        .iter()
        .map(|mesh| mesh.triangles.len())
        .max();
    let (address, count) = (geometry.texels.len(), 3 * most.unwrap_or(0) as u32);
    (geometry.texels).extend((0..count).step_by(4).map(|i| [i, i + 1, i + 2, i + 3]));
    address
}

/// Builds the structures from the `buffer` that holds `geometry`, and returns the top level.
pub fn build(
    geometry: &Geometry,
    buffer: &Buffer,
    indices: usize,
    uploader: &mut Uploader,
) -> Result<AccelerationStructure> {
    let mut bottom = Vec::new();
    for mesh in &geometry.meshes {
        let triangles = gpu::Geometry::Triangles {
            vertices: 3 * mesh.slots.start as usize * size_of::<Texel>(),
            vertex_count: 3 * mesh.triangles.len() as u32,
            indices: indices * size_of::<Texel>(),
            count: mesh.triangles.len() as u32,
        };
        bottom.push(build_one("traced mesh", triangles, buffer, &[], uploader)?);
    }

    // This is `VkAccelerationStructureInstanceKHR`.
    let instance = |placed: &PlacedMesh| -> [Texel; 4] {
        let opacity = if placed.is_plain {
            Flags::FORCE_OPAQUE
        } else {
            Flags::FORCE_NO_OPAQUE
        };
        let [low, high]: [u32; 2] = cast(bottom[placed.mesh].address);
        let [x, y, z] = cast(rows_of(&placed.to_world));
        [x, y, z, [0xff << 24, opacity.as_raw() << 24, low, high]]
    };
    let instances = Vec::from_iter(geometry.placed.iter().map(instance));
    // A buffer cannot be empty.
    let bytes = [cast_slice(&instances), &[0; 16][..]];
    let name = "traced instances";
    let input = uploader.buffer(name, &bytes, BUILD_INPUT_USAGE, Access::BUILD_INPUT)?;
    let count = instances.len() as u32;
    let instances = gpu::Geometry::Instances { start: 0, count };
    build_one(name, instances, &input, &bottom, uploader)
}

fn build_one(
    name: &str,
    geometry: gpu::Geometry,
    input: &Buffer,
    below: &[AccelerationStructure],
    uploader: &mut Uploader,
) -> Result<AccelerationStructure> {
    let structure = AccelerationStructure::new(&uploader.device, name, geometry, false, below)?;
    let scratch = structure.new_scratch(&uploader.device)?;
    uploader.record(scratch.size(), |commands| {
        commands.uses(input, Access::BUILD_INPUT);
        commands.uses(&structure.buffer, Access::BUILD);
        commands.build(&structure, input, &scratch);
        commands.uses(&structure.buffer, Access::TRACE);
    })?;
    Ok(structure)
}
