//! Commands that copy. An image is in the layout of [`Access::TRANSFER_READ`] as a source, and of
//! [`Access::TRANSFER_WRITE`] as a target.

use ash::vk;

use super::{Access, Buffer, Commands, Image};

const SOURCE: vk::ImageLayout = Access::TRANSFER_READ.layout;
const TARGET: vk::ImageLayout = Access::TRANSFER_WRITE.layout;

impl Image {
    /// A copy of the whole first mip level, with its rows and layers packed from byte 0.
    pub(crate) fn whole_copy(&self) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .image_subresource(self.level(0))
            .image_extent(self.extent.into())
    }
}

impl Commands {
    /// An empty region copies nothing.
    pub(crate) fn copy_buffer(&mut self, from: &Buffer, to: &Buffer, region: vk::BufferCopy) {
        if region.size == 0 {
            return;
        }
        let (from, to) = (self.keep(&from.handle), self.keep(&to.handle));
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, and keeps both ends.
        unsafe { device.cmd_copy_buffer(commands, from, to, &[region]) };
    }

    pub(crate) fn copy_buffer_to_image(
        &mut self,
        from: &Buffer,
        to: &Image,
        region: vk::BufferImageCopy,
    ) {
        let (from, to) = (self.keep(&from.handle), self.keep(&to.handle));
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, and keeps both ends.
        unsafe { device.cmd_copy_buffer_to_image(commands, from, to, TARGET, &[region]) };
    }

    pub(crate) fn copy_image_to_buffer(
        &mut self,
        from: &Image,
        to: &Buffer,
        region: vk::BufferImageCopy,
    ) {
        let (from, to) = (self.keep(&from.handle), self.keep(&to.handle));
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, and keeps both ends.
        unsafe { device.cmd_copy_image_to_buffer(commands, from, SOURCE, to, &[region]) };
    }

    /// Converts the top left corner that both images have, texel for texel.
    pub(crate) fn blit_unscaled(&mut self, from: &Image, to: &Image) {
        let x = from.extent.width.min(to.extent.width) as i32;
        let y = from.extent.height.min(to.extent.height) as i32;
        let shared = [vk::Offset3D::default(), vk::Offset3D { x, y, z: 1 }];
        let region = vk::ImageBlit {
            src_subresource: from.level(0),
            src_offsets: shared,
            dst_subresource: to.level(0),
            dst_offsets: shared,
        };
        let filter = vk::Filter::NEAREST;
        let (from, to) = (self.keep(&from.handle), self.keep(&to.handle));
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, and keeps both ends.
        unsafe { device.cmd_blit_image(commands, from, SOURCE, to, TARGET, &[region], filter) };
    }
}
