//! Transfer commands. A source image must be in the layout of [`Access::TRANSFER_READ`], and a
//! destination image in that of [`Access::TRANSFER_WRITE`].

use std::ops::Range;

use ash::vk::{self, BufferUsageFlags as BufferUsage, ImageUsageFlags as ImageUsage};

use crate::gpu::{Access, Buffer, Commands, Image, format};

const SOURCE: vk::ImageLayout = Access::TRANSFER_READ.layout;
const DESTINATION: vk::ImageLayout = Access::TRANSFER_WRITE.layout;

impl Image {
    /// The region that copies all of mip level 0, tightly packed from the start of a buffer.
    pub(crate) fn whole_copy(&self) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .image_subresource(self.level(0))
            .image_extent(self.extent.into())
    }

    /// Panics unless `region` lies inside the image and is tightly packed in the buffer. Returns the
    /// number of bytes that it covers there.
    #[track_caller]
    fn check_copy(&self, usage: ImageUsage, region: &vk::BufferImageCopy) -> u64 {
        let (layers, offset, extent) = (
            region.image_subresource,
            region.image_offset,
            region.image_extent,
        );
        self.check_usage(usage);
        self.check_range(&vk::ImageSubresourceRange {
            aspect_mask: layers.aspect_mask,
            base_mip_level: layers.mip_level,
            level_count: 1,
            base_array_layer: layers.base_array_layer,
            layer_count: layers.layer_count,
        });
        let (vk::Offset3D { x, y, z }, vk::Extent3D { width, height, .. }) = (offset, extent);
        let area = vk::Rect2D {
            offset: vk::Offset2D { x, y },
            extent: vk::Extent2D { width, height },
        };
        self.check_area(layers.mip_level, area);
        let texel_size = format::texel_size(self.format);
        assert!(
            self.samples.as_raw() == 1
                && (z, extent.depth) == (0, 1)
                && (region.buffer_row_length, region.buffer_image_height) == (0, 0)
                && region.buffer_offset.is_multiple_of(texel_size.max(4)),
            "a copy must be single-sampled, flat, tightly packed and aligned: {region:?}"
        );
        u64::from(width) * u64::from(height) * u64::from(layers.layer_count) * texel_size
    }
}

impl Commands {
    /// Sets every 32-bit word in a range of bytes to `word`. An empty range is allowed.
    #[track_caller]
    pub(crate) fn fill_buffer(&mut self, buffer: &Buffer, bytes: Range<usize>, word: u32) {
        let (offset, size) = (bytes.start as u64, bytes.len() as u64);
        if size == 0 {
            return;
        }
        buffer.check(BufferUsage::TRANSFER_DST, offset, size);
        assert!(
            (offset | size).is_multiple_of(4),
            "a fill is of whole words"
        );
        let buffer = self.use_buffer(buffer);
        let (device, commands) = self.outside_rendering();
        // SAFETY: the range is aligned and inside the buffer, which is kept alive.
        unsafe { device.cmd_fill_buffer(commands, buffer, offset, size, word) };
    }

    /// Copies between two different buffers. An empty region is allowed, and copies nothing.
    #[track_caller]
    pub(crate) fn copy_buffer(&mut self, from: &Buffer, to: &Buffer, region: vk::BufferCopy) {
        if region.size == 0 {
            return;
        }
        from.check(BufferUsage::TRANSFER_SRC, region.src_offset, region.size);
        to.check(BufferUsage::TRANSFER_DST, region.dst_offset, region.size);
        let (from, to) = (self.use_buffer(from), self.use_buffer(to));
        assert!(from != to, "a buffer cannot be copied to itself");
        let (device, commands) = self.outside_rendering();
        // SAFETY: the region is inside both buffers, which are kept alive.
        unsafe { device.cmd_copy_buffer(commands, from, to, &[region]) };
    }

    pub(crate) fn copy_buffer_to_image(
        &mut self,
        from: &Buffer,
        to: &Image,
        region: vk::BufferImageCopy,
    ) {
        let bytes = to.check_copy(ImageUsage::TRANSFER_DST, &region);
        from.check(BufferUsage::TRANSFER_SRC, region.buffer_offset, bytes);
        let (from, to) = (self.use_buffer(from), self.keep_alive(&to.handle));
        let (device, commands) = self.outside_rendering();
        // SAFETY: the region is inside the buffer and the image, which are kept alive.
        unsafe { device.cmd_copy_buffer_to_image(commands, from, to, DESTINATION, &[region]) };
    }

    pub(crate) fn copy_image_to_buffer(
        &mut self,
        from: &Image,
        to: &Buffer,
        region: vk::BufferImageCopy,
    ) {
        let bytes = from.check_copy(ImageUsage::TRANSFER_SRC, &region);
        to.check(BufferUsage::TRANSFER_DST, region.buffer_offset, bytes);
        let (from, to) = (self.keep_alive(&from.handle), self.use_buffer(to));
        let (device, commands) = self.outside_rendering();
        // SAFETY: the region is inside the image and the buffer, which are kept alive.
        unsafe { device.cmd_copy_image_to_buffer(commands, from, SOURCE, to, &[region]) };
    }

    /// Copies an area of one colour image to an area of another. It converts the format, and scales
    /// by taking the nearest texel.
    #[track_caller]
    pub(crate) fn blit(
        &mut self,
        from: &Image,
        from_area: vk::Rect2D,
        to: &Image,
        to_area: vk::Rect2D,
    ) {
        from.check_usage(ImageUsage::TRANSFER_SRC);
        to.check_usage(ImageUsage::TRANSFER_DST);
        let can_blit = |image: &Image, feature| {
            (image.device.format_features(image.format)).contains(feature)
                && format::aspect(image.format) == vk::ImageAspectFlags::COLOR
                && image.samples.as_raw() == 1
        };
        assert!(
            can_blit(from, vk::FormatFeatureFlags::BLIT_SRC)
                && can_blit(to, vk::FormatFeatureFlags::BLIT_DST)
                && from.layers == to.layers
                && from.handle.raw != to.handle.raw,
            "these images cannot be blitted"
        );
        let corners = |image: &Image, area: vk::Rect2D| {
            image.check_area(0, area);
            let vk::Offset2D { x, y } = area.offset;
            let (right, bottom) = (x + area.extent.width as i32, y + area.extent.height as i32);
            [(x, y, 0), (right, bottom, 1)].map(|(x, y, z)| vk::Offset3D { x, y, z })
        };
        let region = vk::ImageBlit {
            src_subresource: from.level(0),
            src_offsets: corners(from, from_area),
            dst_subresource: to.level(0),
            dst_offsets: corners(to, to_area),
        };
        let filter = vk::Filter::NEAREST;
        let (from, to) = (self.keep_alive(&from.handle), self.keep_alive(&to.handle));
        let (device, commands) = self.outside_rendering();
        // SAFETY: both images can be blitted, contain the region, and are kept alive.
        unsafe {
            device.cmd_blit_image(commands, from, SOURCE, to, DESTINATION, &[region], filter)
        };
    }
}
