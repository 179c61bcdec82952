//! Images, their views, and samplers.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use super::memory::Memory;
use super::owned::{Owned, Shared};
use super::result::During;
use super::{Device, MemoryLocation};
use crate::Result;

/// A two-dimensional image to make.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ImageDesc<'a> {
    pub name: &'a str,
    pub format: vk::Format,
    pub width: u32,
    pub height: u32,
    pub mip_levels: u32,
    pub layers: u32,
    pub samples: vk::SampleCountFlags,
    pub usage: vk::ImageUsageFlags,
    /// Whether six layers may be viewed as a cube.
    pub cube: bool,
    /// A second format for views, such as the sRGB twin of a UNORM one.
    pub also_viewed_as: Option<vk::Format>,
}

impl Default for ImageDesc<'_> {
    fn default() -> Self {
        Self {
            name: "image",
            format: vk::Format::R8G8B8A8_UNORM,
            width: 1,
            height: 1,
            mip_levels: 1,
            layers: 1,
            samples: vk::SampleCountFlags::TYPE_1,
            usage: vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST,
            cube: false,
            also_viewed_as: None,
        }
    }
}

/// An image and its memory. A clone is the same image.
#[derive(Clone)]
pub(crate) struct Image {
    pub format: vk::Format,
    pub extent: vk::Extent2D,
    pub mip_levels: u32,
    pub layers: u32,
    pub(super) handle: Shared<vk::Image>,
    pub(super) device: Arc<Device>,
}

impl Image {
    pub(crate) fn new(device: &Arc<Device>, desc: &ImageDesc<'_>) -> Result<Self> {
        let extent = vk::Extent2D {
            width: desc.width,
            height: desc.height,
        };
        let mut info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(desc.format)
            .extent(extent.into())
            .mip_levels(desc.mip_levels)
            .array_layers(desc.layers)
            .samples(desc.samples)
            .usage(desc.usage);
        if desc.cube {
            info.flags |= vk::ImageCreateFlags::CUBE_COMPATIBLE;
        }
        // Told which formats the views will have, a driver can keep the image compressed.
        let formats = [desc.format, desc.also_viewed_as.unwrap_or(desc.format)];
        let mut format_list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        if formats[0] != formats[1] {
            info.flags |= vk::ImageCreateFlags::MUTABLE_FORMAT;
            info = info.push_next(&mut format_list);
        }
        // SAFETY: all that `info` points to is alive.
        let raw = unsafe { device.raw.create_image(&info, None) }.during("vkCreateImage")?;
        let image = Owned::new(device, desc.name, raw);

        // SAFETY: the image is this device's.
        let needs = unsafe { device.raw.get_image_memory_requirements(raw) };
        let memory = Memory::new(device, desc.name, needs, MemoryLocation::GpuOnly, false)?;
        let allocation = &memory.allocation;
        // SAFETY: the memory meets the image's requirements, and lives as long as it does.
        unsafe { (device.raw).bind_image_memory(raw, allocation.memory(), allocation.offset()) }
            .during("vkBindImageMemory")?;
        Ok(Self {
            format: desc.format,
            extent,
            mip_levels: desc.mip_levels,
            layers: desc.layers,
            handle: image.share(memory),
            device: device.clone(),
        })
    }

    /// Some of the image's mip levels and layers, as barriers and views name them.
    pub(crate) fn range(
        &self,
        levels: Range<u32>,
        layers: Range<u32>,
    ) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange {
            aspect_mask: self.aspect(),
            base_mip_level: levels.start,
            level_count: levels.end - levels.start,
            base_array_layer: layers.start,
            layer_count: layers.end - layers.start,
        }
    }

    /// Every layer of one mip level, as copies name them.
    pub(crate) fn level(&self, mip_level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers {
            aspect_mask: self.aspect(),
            mip_level,
            base_array_layer: 0,
            layer_count: self.layers,
        }
    }

    /// The size of one mip level.
    pub(crate) fn level_extent(&self, mip_level: u32) -> vk::Extent2D {
        vk::Extent2D {
            width: (self.extent.width >> mip_level).max(1),
            height: (self.extent.height >> mip_level).max(1),
        }
    }

    fn aspect(&self) -> vk::ImageAspectFlags {
        match self.format {
            vk::Format::D16_UNORM | vk::Format::X8_D24_UNORM_PACK32 | vk::Format::D32_SFLOAT => {
                vk::ImageAspectFlags::DEPTH
            }
            _ => vk::ImageAspectFlags::COLOR,
        }
    }
}

/// Some layers of an image, with all their mip levels. A clone is the same view.
#[derive(Clone)]
pub(crate) struct ImageView(pub(super) Shared<vk::ImageView>);

impl ImageView {
    pub(crate) fn new(
        image: &Image,
        name: &str,
        view_type: vk::ImageViewType,
        format: vk::Format,
        layers: Range<u32>,
    ) -> Result<Self> {
        let device = &image.device;
        let info = vk::ImageViewCreateInfo::default()
            .image(image.handle.raw)
            .view_type(view_type)
            .format(format)
            .subresource_range(image.range(0..image.mip_levels, layers));
        // SAFETY: the image has memory, and the view keeps it alive.
        let raw =
            unsafe { device.raw.create_image_view(&info, None) }.during("vkCreateImageView")?;
        let view = Owned::new(device, name, raw);
        Ok(Self(view.share(image.handle.clone())))
    }

    /// The usual view: two-dimensional, of the first layer, in the image's own format.
    pub(crate) fn of(image: &Image, name: &str) -> Result<Self> {
        Self::new(image, name, vk::ImageViewType::TYPE_2D, image.format, 0..1)
    }
}

/// How a texture is filtered and repeated. A clone is the same sampler.
#[derive(Clone)]
pub(crate) struct Sampler(pub(super) Shared<vk::Sampler>);

impl Sampler {
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        info: &vk::SamplerCreateInfo<'_>,
    ) -> Result<Self> {
        // SAFETY: `info` names no other object.
        let raw = unsafe { device.raw.create_sampler(info, None) }.during("vkCreateSampler")?;
        Ok(Self(Owned::new(device, name, raw).share(())))
    }
}
