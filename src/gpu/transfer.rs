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

    fn corners(&self, mip_level: u32) -> [vk::Offset3D; 2] {
        let vk::Extent2D { width, height } = self.level_extent(mip_level);
        let (x, y) = (width as i32, height as i32);
        [vk::Offset3D::default(), vk::Offset3D { x, y, z: 1 }]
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

    /// Scales the whole of one mip level, in every layer, onto another.
    pub(crate) fn blit_image(
        &mut self,
        (from, from_level): (&Image, u32),
        (to, to_level): (&Image, u32),
        filter: vk::Filter,
    ) {
        let region = vk::ImageBlit {
            src_subresource: from.level(from_level),
            src_offsets: from.corners(from_level),
            dst_subresource: to.level(to_level),
            dst_offsets: to.corners(to_level),
        };
        self.blit(from, to, region, filter);
    }

    /// Converts the top left corner that both images have, texel for texel.
    pub(crate) fn blit_unscaled(&mut self, from: &Image, to: &Image) {
        let ([origin, a], [_, b]) = (from.corners(0), to.corners(0));
        let shared = [origin, a.x(a.x.min(b.x)).y(a.y.min(b.y))];
        let region = vk::ImageBlit {
            src_subresource: from.level(0),
            src_offsets: shared,
            dst_subresource: to.level(0),
            dst_offsets: shared,
        };
        self.blit(from, to, region, vk::Filter::NEAREST);
    }

    fn blit(&mut self, from: &Image, to: &Image, region: vk::ImageBlit, filter: vk::Filter) {
        let (from, to) = (self.keep(&from.handle), self.keep(&to.handle));
        let (device, commands) = self.recording();
        // SAFETY: the command buffer is recording, and keeps both ends.
        unsafe { device.cmd_blit_image(commands, from, SOURCE, to, TARGET, &[region], filter) };
    }
}
