//! Pipeline barriers, using synchronization2.
//!
//! A pass does not write its barriers. It declares how it uses each resource, with
//! [`Commands::uses`]. The resource remembers its earlier uses, those of earlier frames too, and the
//! barrier follows from the two by the rule in `access.rs`. Declarations that come together share one
//! `vkCmdPipelineBarrier2`, which is recorded just before the next command.

use ash::vk::{self, ImageLayout as Layout};

use crate::gpu::{Access, Buffer, Commands, Image};

/// A buffer or an image.
pub(crate) trait Resource {
    fn declare(&self, commands: &mut Commands, next: Access);
}

impl Resource for Buffer {
    /// Buffers share one global memory barrier, because drivers do the same work for a barrier that
    /// names a buffer.
    fn declare(&self, commands: &mut Commands, next: Access) {
        let barrier = commands.revise(&self.tracker, |history| history.add(next.discarded()));
        if let Some([from, to]) = barrier {
            let all = commands.memory_barrier.get_or_insert_default();
            all.src_stage_mask |= from.stage;
            all.src_access_mask |= from.access;
            all.dst_stage_mask |= to.stage;
            all.dst_access_mask |= to.access;
        }
    }
}

impl Resource for Image {
    fn declare(&self, commands: &mut Commands, next: Access) {
        if let Some([from, to]) = commands.revise(&self.tracker, |history| history.add(next)) {
            commands.image_barrier(self, from, to);
        }
    }
}

impl Commands {
    /// Declares how the commands that follow use a resource, so that they wait for whatever they must.
    /// Commands that must wait for each other need a declaration each.
    ///
    /// Recordings that share a resource must be submitted in the order that they were made in.
    #[track_caller]
    pub(crate) fn uses(&mut self, resource: &impl Resource, access: Access) {
        self.check_outside_rendering();
        resource.declare(self, access);
    }

    /// Declares that an image's contents are no longer needed. That can spare the device a conversion.
    pub(crate) fn discard(&mut self, image: &Image) {
        self.revise(&image.tracker, |history| history.discard());
    }

    /// A barrier written by hand: makes the use `to` of an image wait for the use `from`. It is for
    /// an image that is never declared, such as a swapchain's, whose earlier uses are not farol's.
    #[track_caller]
    pub(crate) fn image_barrier(&mut self, image: &Image, from: Access, to: Access) {
        self.check_outside_rendering();
        assert_ne!(to.layout, Layout::UNDEFINED, "an image needs a layout");
        for layout in [from.layout, to.layout] {
            image.check_usage(usage_for(layout));
        }
        let raw = self.keep_alive(&image.handle);
        // The barriers of one command have no order among them.
        if self.image_barriers.iter().any(|other| other.image == raw) {
            self.record_barriers();
        }
        let barrier = vk::ImageMemoryBarrier2::default()
            .src_stage_mask(from.stage)
            .src_access_mask(from.access)
            .old_layout(from.layout)
            .dst_stage_mask(to.stage)
            .dst_access_mask(to.access)
            .new_layout(to.layout)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .image(raw)
            .subresource_range(image.range(0..image.mip_levels, 0..image.layers));
        self.image_barriers.push(barrier);
    }

    /// Records the barriers that have been gathered since the last command.
    pub(in crate::gpu) fn record_barriers(&mut self) {
        let memory = self.memory_barrier.take();
        if memory.is_none() && self.image_barriers.is_empty() {
            return;
        }
        let dependency = vk::DependencyInfo::default()
            .memory_barriers(memory.as_slice())
            .image_memory_barriers(&self.image_barriers);
        let (device, commands) = self.recording();
        // SAFETY: barriers are gathered only outside a render pass, and none can begin before they
        // are recorded. The layouts were checked, and the images are kept alive.
        unsafe { device.cmd_pipeline_barrier2(commands, &dependency) };
        self.image_barriers.clear();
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
