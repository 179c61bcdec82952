//! Barriers: each names one use of a resource, and the next use that must wait for it.

use ash::vk::{self, AccessFlags2 as Memory, ImageLayout as Layout, PipelineStageFlags2 as Stage};

use super::{Commands, Image};

/// One way to use a resource: in which stages, how, and for an image in which layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Access {
    pub stage: Stage,
    pub access: Memory,
    pub layout: Layout,
}

impl Access {
    /// Before an image's first use.
    pub(crate) const NONE: Self = Self::new(Stage::NONE, Memory::NONE, Layout::UNDEFINED);
    /// Also the target of a resolve.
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
    /// A texture or a buffer that either shader stage reads.
    pub(crate) const SHADER_READ: Self = Self::new(
        Stage::from_raw(Stage::VERTEX_SHADER.as_raw() | Stage::FRAGMENT_SHADER.as_raw()),
        Memory::from_raw(Memory::SHADER_READ.as_raw() | Memory::UNIFORM_READ.as_raw()),
        Layout::SHADER_READ_ONLY_OPTIMAL,
    );
    /// Vertex and index buffers.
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
    /// A fence alone does not make the device's writes visible to the host.
    pub(crate) const HOST_READ: Self = Self::new(Stage::HOST, Memory::HOST_READ, Layout::UNDEFINED);
    /// Followed by a semaphore that is signalled after all commands.
    pub(crate) const PRESENT: Self =
        Self::new(Stage::ALL_COMMANDS, Memory::NONE, Layout::PRESENT_SRC_KHR);

    const fn new(stage: Stage, access: Memory, layout: Layout) -> Self {
        Self {
            stage,
            access,
            layout,
        }
    }

    /// As the source of a barrier: still waits for this use, but lets the image's contents go.
    pub(crate) const fn discarded(self) -> Self {
        Self::new(self.stage, self.access, Layout::UNDEFINED)
    }
}

impl Commands {
    /// Orders two uses of a whole image, and changes its layout between them.
    pub(crate) fn image_barrier(&mut self, image: &Image, from: Access, to: Access) {
        let whole = image.range(0..image.mip_levels, 0..image.layers);
        self.image_range_barrier(image, whole, from, to);
    }

    /// The same for a part, from [`Image::range`].
    pub(crate) fn image_range_barrier(
        &mut self,
        image: &Image,
        range: vk::ImageSubresourceRange,
        from: Access,
        to: Access,
    ) {
        let barriers = [vk::ImageMemoryBarrier2::default()
            .src_stage_mask(from.stage)
            .src_access_mask(from.access)
            .old_layout(from.layout)
            .dst_stage_mask(to.stage)
            .dst_access_mask(to.access)
            .new_layout(to.layout)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .image(self.keep(&image.handle))
            .subresource_range(range)];
        self.barrier(&vk::DependencyInfo::default().image_memory_barriers(&barriers));
    }

    /// Orders two uses of all memory, with no change of layout. Drivers do no less work for a
    /// barrier that names one buffer.
    pub(crate) fn memory_barrier(&mut self, from: Access, to: Access) {
        let barriers = [vk::MemoryBarrier2::default()
            .src_stage_mask(from.stage)
            .src_access_mask(from.access)
            .dst_stage_mask(to.stage)
            .dst_access_mask(to.access)];
        self.barrier(&vk::DependencyInfo::default().memory_barriers(&barriers));
    }

    fn barrier(&mut self, dependency: &vk::DependencyInfo<'_>) {
        let (device, commands) = self.recording();
        // SAFETY: the buffer is recording, and keeps any image that is named.
        unsafe { device.cmd_pipeline_barrier2(commands, dependency) };
    }
}
