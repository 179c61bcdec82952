//! The command that builds an acceleration structure.

use ash::vk;

use crate::gpu::acceleration::{BUILD_INPUT_USAGE, functions};
use crate::gpu::{AccelerationStructure, Buffer, Commands, Geometry};

impl Commands {
    /// Builds a structure from `input`. Nothing checks the indices or the addresses in that.
    #[track_caller]
    pub(crate) fn build(
        &mut self,
        structure: &AccelerationStructure,
        input: &Buffer,
        scratch: &Buffer,
    ) {
        self.build_first(structure.geometry.count(), structure, input, scratch);
    }

    /// The same from only the first `count` triangles or instances.
    #[track_caller]
    pub(crate) fn build_first(
        &mut self,
        count: u32,
        structure: &AccelerationStructure,
        input: &Buffer,
        scratch: &Buffer,
    ) {
        assert!(
            count <= structure.geometry.count(),
            "the structure has no room for {count}"
        );
        let count = u64::from(count);
        match structure.geometry {
            Geometry::Triangles {
                vertices,
                vertex_count,
                indices,
                ..
            } => {
                input.check(
                    BUILD_INPUT_USAGE,
                    vertices as u64,
                    16 * u64::from(vertex_count),
                );
                input.check(BUILD_INPUT_USAGE, indices as u64, 12 * count);
            }
            Geometry::Instances { start, .. } => {
                input.check(BUILD_INPUT_USAGE, start as u64, 64 * count)
            }
        }
        let geometries = [structure.geometry.describe(input.address())];
        let info = structure.build_info(scratch).geometries(&geometries);
        let range =
            vk::AccelerationStructureBuildRangeInfoKHR::default().primitive_count(count as u32);
        self.keep_alive(&structure.handle);
        for buffer in [input, scratch] {
            self.use_buffer(buffer);
        }
        let (_, commands) = self.outside_rendering();
        // SAFETY: the structure was sized for this geometry, the buffers hold it and its scratch memory,
        // and all three are kept alive.
        unsafe {
            functions(self.device()).cmd_build_acceleration_structures(
                commands,
                &[info],
                &[&[range]],
            )
        };
    }
}
