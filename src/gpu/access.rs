//! The ways of using a resource, and the rule by which each use must wait for earlier ones.
//!
//! A device may overlap or reorder commands unless a barrier forbids it. There are three hazards:
//! reading after a write, writing after a write, and writing after a read. Reads never conflict with
//! each other. Changing an image's layout rewrites it, and so counts as a write.

use ash::vk::{AccessFlags2 as Memory, ImageLayout as Layout, PipelineStageFlags2 as Stage};

/// A way of using a resource: the pipeline stages, the memory accesses and the image layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Access {
    pub stage: Stage,
    pub access: Memory,
    pub layout: Layout,
}

impl Access {
    /// The state of a new image, which has no previous use to wait for.
    pub(crate) const NONE: Self = Self::new(Stage::NONE, Memory::NONE, Layout::UNDEFINED);
    /// Drawing into a colour attachment, or resolving a multisampled attachment into it.
    pub(crate) const COLOR_ATTACHMENT: Self = Self::new(
        Stage::COLOR_ATTACHMENT_OUTPUT,
        Memory::from_raw(
            Memory::COLOR_ATTACHMENT_READ.as_raw() | Memory::COLOR_ATTACHMENT_WRITE.as_raw(),
        ),
        Layout::COLOR_ATTACHMENT_OPTIMAL,
    );
    pub(crate) const DEPTH_ATTACHMENT: Self = Self::new(
        Stage::from_raw(Stage::EARLY_FRAGMENT_TESTS.as_raw() | Stage::LATE_FRAGMENT_TESTS.as_raw()),
        Memory::from_raw(
            Memory::DEPTH_STENCIL_ATTACHMENT_READ.as_raw()
                | Memory::DEPTH_STENCIL_ATTACHMENT_WRITE.as_raw(),
        ),
        Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    );
    /// Reading a texture or a buffer in a vertex or fragment shader.
    pub(crate) const SHADER_READ: Self = Self::new(
        Stage::from_raw(Stage::VERTEX_SHADER.as_raw() | Stage::FRAGMENT_SHADER.as_raw()),
        Memory::from_raw(Memory::SHADER_READ.as_raw() | Memory::UNIFORM_READ.as_raw()),
        Layout::SHADER_READ_ONLY_OPTIMAL,
    );
    /// Reading and writing a storage buffer in a vertex or fragment shader.
    pub(crate) const SHADER_WRITE: Self = Self::new(
        Self::SHADER_READ.stage,
        Self::COMPUTE_WRITE.access,
        Layout::UNDEFINED,
    );
    /// Reading a texture or a buffer in a compute shader.
    pub(crate) const COMPUTE_READ: Self = Self {
        stage: Stage::COMPUTE_SHADER,
        ..Self::SHADER_READ
    };
    /// Reading and writing a storage buffer in a compute shader, with or without atomics.
    pub(crate) const COMPUTE_WRITE: Self = Self::new(
        Stage::COMPUTE_SHADER,
        Memory::from_raw(Self::SHADER_READ.access.as_raw() | Memory::SHADER_WRITE.as_raw()),
        Layout::UNDEFINED,
    );

    /// Reading the vertices or the instances that an acceleration structure is built from.
    pub(crate) const BUILD_INPUT: Self = Self::new(
        Stage::ACCELERATION_STRUCTURE_BUILD_KHR,
        Memory::SHADER_READ,
        Layout::UNDEFINED,
    );
    /// Building an acceleration structure, or using its scratch memory.
    pub(crate) const BUILD: Self = Self::new(
        Stage::ACCELERATION_STRUCTURE_BUILD_KHR,
        Memory::from_raw(
            Memory::ACCELERATION_STRUCTURE_READ_KHR.as_raw()
                | Memory::ACCELERATION_STRUCTURE_WRITE_KHR.as_raw(),
        ),
        Layout::UNDEFINED,
    );
    /// Reading one, in a ray query or in the build of the level above it.
    pub(crate) const TRACE: Self = Self::new(
        Stage::from_raw(
            Stage::FRAGMENT_SHADER.as_raw()
                | Stage::COMPUTE_SHADER.as_raw()
                | Stage::ACCELERATION_STRUCTURE_BUILD_KHR.as_raw(),
        ),
        Memory::ACCELERATION_STRUCTURE_READ_KHR,
        Layout::UNDEFINED,
    );

    /// Reading a vertex buffer or an index buffer.
    pub(crate) const VERTEX_INPUT: Self = Self::new(
        Stage::VERTEX_INPUT,
        Memory::from_raw(Memory::VERTEX_ATTRIBUTE_READ.as_raw() | Memory::INDEX_READ.as_raw()),
        Layout::UNDEFINED,
    );
    pub(crate) const TRANSFER_READ: Self = Self::new(
        Stage::ALL_TRANSFER,
        Memory::TRANSFER_READ,
        Layout::TRANSFER_SRC_OPTIMAL,
    );
    pub(crate) const TRANSFER_WRITE: Self = Self::new(
        Stage::ALL_TRANSFER,
        Memory::TRANSFER_WRITE,
        Layout::TRANSFER_DST_OPTIMAL,
    );
    /// Reading mapped memory. It needs a barrier, because waiting for a fence does not by itself make
    /// the device's writes visible to the host.
    pub(crate) const HOST_READ: Self = Self::new(Stage::HOST, Memory::HOST_READ, Layout::UNDEFINED);
    /// Presenting a swapchain image. The semaphore that presentation waits for is signalled at the
    /// same stage, so it also covers the layout transition.
    pub(crate) const PRESENT: Self =
        Self::new(Stage::ALL_COMMANDS, Memory::NONE, Layout::PRESENT_SRC_KHR);

    const fn new(stage: Stage, access: Memory, layout: Layout) -> Self {
        Self {
            stage,
            access,
            layout,
        }
    }

    fn writes(self) -> bool {
        let attachments = Memory::COLOR_ATTACHMENT_WRITE | Memory::DEPTH_STENCIL_ATTACHMENT_WRITE;
        let others = Memory::SHADER_WRITE
            | Memory::TRANSFER_WRITE
            | Memory::ACCELERATION_STRUCTURE_WRITE_KHR;
        self.access.intersects(attachments | others)
    }

    /// Both uses together. The layout is that of `self`.
    pub(crate) const fn or(self, other: Self) -> Self {
        Self::new(
            Stage::from_raw(self.stage.as_raw() | other.stage.as_raw()),
            Memory::from_raw(self.access.as_raw() | other.access.as_raw()),
            self.layout,
        )
    }

    /// The same use with the layout `UNDEFINED`. As the source of a barrier it is still waited for,
    /// but the driver may discard the image's contents, which can be faster than converting them.
    pub(crate) const fn discarded(self) -> Self {
        Self::new(self.stage, self.access, Layout::UNDEFINED)
    }
}

/// What has been done to one resource, as far as a later use must know.
#[derive(Clone, Copy, Debug)]
pub(super) struct History {
    /// The last write, and the layout that the resource is in.
    write: Access,
    /// All the reads since then. They have already waited for the write.
    reads: Access,
}

impl Default for History {
    fn default() -> Self {
        Self {
            write: Access::NONE,
            reads: Access::NONE,
        }
    }
}

impl History {
    /// Adds a use, and returns the two sides of the barrier that it needs, if it needs one. For a
    /// buffer, the layout of `next` must be `UNDEFINED`.
    pub(super) fn add(&mut self, next: Access) -> Option<[Access; 2]> {
        let Self { write, reads } = *self;
        let changes_layout = next.layout != write.layout;
        if next.writes() || changes_layout {
            (self.write, self.reads) = match next.writes() {
                true => (next, Access::NONE),
                false => (Access::new(next.stage, Memory::NONE, next.layout), next),
            };
            // Reads leave nothing in any cache to flush, so only their stages are waited for. The
            // host's are over before anything more is submitted.
            let earlier = Access {
                stage: write.stage | (reads.stage & !Stage::HOST),
                ..write
            };
            return (changes_layout || !earlier.stage.is_empty()).then_some([earlier, next]);
        }
        self.reads = next.or(reads);
        let has_waited = reads.stage.contains(next.stage) && reads.access.contains(next.access);
        (!has_waited && !write.stage.is_empty()).then_some([write, self.reads])
    }

    /// Lets the next use throw an image's contents away.
    pub(super) fn discard(&mut self) {
        self.write = self.write.discarded();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The stages that each use of a buffer waits for.
    fn waits(uses: &[Access]) -> Vec<Stage> {
        let mut history = History::default();
        let wait = |next: &Access| history.add(next.discarded()).map(|[from, _]| from.stage);
        uses.iter()
            .map(wait)
            .map(Option::unwrap_or_default)
            .collect()
    }

    #[test]
    fn each_hazard_gets_a_barrier_and_nothing_else_does() {
        let (copy, compute) = (Access::TRANSFER_WRITE, Access::COMPUTE_WRITE);
        let (shade, fetch) = (Access::SHADER_READ, Access::VERTEX_INPUT);
        let none = Stage::NONE;
        assert_eq!(waits(&[shade, fetch, shade]), [none; 3]);
        assert_eq!(waits(&[compute, compute]), [none, compute.stage]);
        assert_eq!(waits(&[shade, copy]), [none, shade.stage]);
        let all = copy.stage | shade.stage | fetch.stage;
        assert_eq!(
            waits(&[copy, shade, shade, fetch, compute, shade]),
            [none, copy.stage, none, copy.stage, all, compute.stage]
        );
    }

    #[test]
    fn a_change_of_layout_is_a_write() {
        let mut history = History::default();
        let (drawn, sampled) = (Access::COLOR_ATTACHMENT, Access::SHADER_READ);
        assert_eq!(history.add(drawn), Some([Access::NONE, drawn]));
        assert_eq!(history.add(sampled), Some([drawn, sampled]));
        assert_eq!(history.add(sampled), None);
        let [from, _] = history.add(Access::COMPUTE_READ).unwrap();
        assert_eq!((from.stage, from.layout), (sampled.stage, sampled.layout));

        history.discard();
        let [from, _] = history.add(drawn).unwrap();
        assert_eq!(from.layout, Layout::UNDEFINED);
        assert_eq!(from.stage, sampled.stage | Stage::COMPUTE_SHADER);
    }
}
