//! Pipeline barriers, using synchronization2. A barrier is described by two [`Access`] values: the
//! previous use of a resource, and the next use, which must wait for it.

use ash::vk::{self, AccessFlags2 as Memory, ImageLayout as Layout, PipelineStageFlags2 as Stage};

use super::{Commands, Image};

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
    /// Reading and writing a storage buffer in a vertex or fragment shader. That needs the
    /// capability `vertex_stores` or `fragment_stores`.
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

    /// Both uses together, for one side of a barrier. The layout is that of `self`.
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

impl Commands {
    /// Makes the use `to` of a whole image wait for the use `from`, and transitions its layout.
    pub(crate) fn image_barrier(&mut self, image: &Image, from: Access, to: Access) {
        let whole = image.range(0..image.mip_levels, 0..image.layers);
        self.image_range_barrier(image, whole, from, to);
    }

    /// Like [`Self::image_barrier`], for the mip levels and layers given by [`Image::range`].
    pub(crate) fn image_range_barrier(
        &mut self,
        image: &Image,
        range: vk::ImageSubresourceRange,
        from: Access,
        to: Access,
    ) {
        image.check_range(&range);
        assert_ne!(to.layout, Layout::UNDEFINED, "an image needs a layout");
        for layout in [from.layout, to.layout] {
            image.check_usage(usage_for(layout));
        }
        let barriers = [vk::ImageMemoryBarrier2::default()
            .src_stage_mask(from.stage)
            .src_access_mask(from.access)
            .old_layout(from.layout)
            .dst_stage_mask(to.stage)
            .dst_access_mask(to.access)
            .new_layout(to.layout)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .image(self.keep_alive(&image.handle))
            .subresource_range(range)];
        let dependency = vk::DependencyInfo::default().image_memory_barriers(&barriers);
        let (device, commands) = self.outside_rendering();
        // SAFETY: the range and the layouts were checked, and the image is kept alive.
        unsafe { device.cmd_pipeline_barrier2(commands, &dependency) };
    }

    /// A global memory barrier: makes the use `to` of any resource wait for the use `from`. It is the
    /// barrier for buffers too, because drivers do the same work for a barrier that names a buffer.
    pub(crate) fn memory_barrier(&mut self, from: Access, to: Access) {
        let barriers = [vk::MemoryBarrier2::default()
            .src_stage_mask(from.stage)
            .src_access_mask(from.access)
            .dst_stage_mask(to.stage)
            .dst_access_mask(to.access)];
        let dependency = vk::DependencyInfo::default().memory_barriers(&barriers);
        let (device, commands) = self.outside_rendering();
        // SAFETY: the command buffer is recording, and the barrier refers to no object.
        unsafe { device.cmd_pipeline_barrier2(commands, &dependency) };
    }
}

/// The usage flag that an image must have been created with, to be put in `layout`.
fn usage_for(layout: Layout) -> vk::ImageUsageFlags {
    use vk::ImageUsageFlags as Usage;
    match layout {
        Layout::COLOR_ATTACHMENT_OPTIMAL => Usage::COLOR_ATTACHMENT,
        Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL => Usage::DEPTH_STENCIL_ATTACHMENT,
        Layout::SHADER_READ_ONLY_OPTIMAL => Usage::SAMPLED,
        Layout::TRANSFER_SRC_OPTIMAL => Usage::TRANSFER_SRC,
        Layout::TRANSFER_DST_OPTIMAL => Usage::TRANSFER_DST,
        _ => Usage::empty(),
    }
}
