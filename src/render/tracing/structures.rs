//! The geometry as acceleration structures, for `shaders/tracing/queries.glsl`.

use ash::vk::GeometryInstanceFlagsKHR as Flags;
use bytemuck::{cast, cast_slice};

use super::geometry::{Geometry, PlacedMesh, rows_of};
use crate::Result;
use crate::binning::layout::Texel;
use crate::gpu::{self, AccelerationStructure, Access, BUILD_INPUT_USAGE, Buffer};
use crate::render::memory::upload::Uploader;

/// Appends what a build needs beside the corners, and returns its address. Every mesh is a row of pairs, so one
/// list of indices serves them all. Where a triangle is alone, the second has no area, and no ray hits it.
pub fn append_indices(geometry: &mut Geometry) -> usize {
    let most = geometry.meshes.iter().map(|mesh| mesh.slots.len()).max();
    let pairs = 0..most.unwrap_or(0).next_multiple_of(2) as u32;
    let indices = Vec::from_iter(pairs.flat_map(|pair| [0, 1, 2, 0, 2, 3].map(|i| 4 * pair + i)));
    let address = geometry.texels.len();
    geometry.texels.extend(indices.as_chunks().0);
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
            vertices: 4 * mesh.slots.start as usize * size_of::<Texel>(),
            vertex_count: 4 * mesh.slots.len() as u32,
            indices: indices * size_of::<Texel>(),
            count: 2 * mesh.slots.len() as u32,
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
