//! Images, their views, and samplers.

use std::ops::{Deref, Range};
use std::sync::Arc;

use ash::vk;

use super::error::{During, unsupported};
use super::handle::{Owned, Shared};
use super::memory::Memory;
use super::tracker::Tracker;
use super::{Device, MemoryLocation, format};
use crate::Result;

/// The description of a two-dimensional image to create.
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
    /// Whether six layers may be viewed as a cube map.
    pub cube: bool,
    /// A second format for views, such as the sRGB equivalent of a UNORM format.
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

/// An image and its memory. Clones share one image.
#[derive(Clone)]
pub(crate) struct Image {
    pub(super) info: ImageInfo,
    pub(super) handle: Shared<vk::Image>,
    pub(super) tracker: Arc<Tracker>,
    pub(super) device: Arc<Device>,
}

/// What an image was created with. An [`Image`] dereferences to it, which makes the fields readable
/// but not writable. The checks in this layer rely on them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ImageInfo {
    pub format: vk::Format,
    pub extent: vk::Extent2D,
    pub mip_levels: u32,
    pub layers: u32,
    pub samples: vk::SampleCountFlags,
    pub(super) usage: vk::ImageUsageFlags,
    pub(super) cube: bool,
    pub(super) also_viewed_as: Option<vk::Format>,
}

impl Deref for Image {
    type Target = ImageInfo;

    fn deref(&self) -> &ImageInfo {
        &self.info
    }
}

impl ImageDesc<'_> {
    /// Panics if no device could create the image, or some could not use it safely.
    fn check(&self) {
        // On Apple's GPUs a transient attachment may have no memory at all. It could then not be viewed
        // in another format or loaded by a later pass, and a large mesh would overflow it.
        assert!(
            !(self.usage).contains(vk::ImageUsageFlags::TRANSIENT_ATTACHMENT),
            "an attachment must not be transient"
        );
        let longest_side = self.width.max(self.height);
        assert!(
            self.width.min(self.height).min(self.layers) > 0
                && (1..=longest_side.ilog2() + 1).contains(&self.mip_levels)
                && !self.usage.is_empty()
                && self.samples.as_raw().is_power_of_two()
                && (self.samples.as_raw() == 1 || (self.mip_levels == 1 && !self.cube))
                && (!self.cube || (self.width == self.height && self.layers >= 6))
                && self.also_viewed_as.is_none_or(|other| {
                    format::texel_size(other) == format::texel_size(self.format)
                        && format::aspect(other) == format::aspect(self.format)
                }),
            "not a valid image: {self:?}"
        );
    }
}

/// Fails if `device` cannot create the image that `info` describes.
fn check_support(device: &Device, name: &str, info: &vk::ImageCreateInfo<'_>) -> Result<()> {
    // SAFETY: the physical device belongs to this instance, and the usage is not empty.
    let limits = unsafe {
        (device.instance.raw).get_physical_device_image_format_properties(
            device.physical,
            info.format,
            info.image_type,
            info.tiling,
            info.usage,
            info.flags,
        )
    };
    let limits = match limits {
        Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED) => vk::ImageFormatProperties::default(),
        other => other.during("vkGetPhysicalDeviceImageFormatProperties")?,
    };
    let vk::Extent3D { width, height, .. } = info.extent;
    if width <= limits.max_extent.width
        && height <= limits.max_extent.height
        && info.mip_levels <= limits.max_mip_levels
        && info.array_layers <= limits.max_array_layers
        && limits.sample_counts.contains(info.samples)
    {
        return Ok(());
    }
    Err(unsupported(format!(
        "this device cannot make the image \"{name}\": {width}x{height}, {:?}, {} layers, {} samples",
        info.format,
        info.array_layers,
        info.samples.as_raw()
    )))
}

impl Image {
    pub(crate) fn new(device: &Arc<Device>, desc: &ImageDesc<'_>) -> Result<Self> {
        desc.check();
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
        // Listing the formats of the views lets a driver keep a mutable-format image compressed.
        let formats = [desc.format, desc.also_viewed_as.unwrap_or(desc.format)];
        let mut format_list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        if formats[0] != formats[1] {
            info.flags |= vk::ImageCreateFlags::MUTABLE_FORMAT;
            info = info.push_next(&mut format_list);
        }
        check_support(device, desc.name, &info)?;
        // SAFETY: the description is valid, and the device supports it.
        let image = unsafe {
            let image = device.raw.create_image(&info, None);
            Owned::new(device, desc.name, image.during("vkCreateImage")?)
        };
        let raw = image.raw;

        // SAFETY: the image belongs to this device.
        let needs = unsafe { device.raw.get_image_memory_requirements(raw) };
        let memory = Memory::new(device, desc.name, needs, MemoryLocation::GpuOnly, false)?;
        let allocation = &memory.allocation;
        // SAFETY: the memory meets the image's requirements, and is freed after the image.
        unsafe { (device.raw).bind_image_memory(raw, allocation.memory(), allocation.offset()) }
            .during("vkBindImageMemory")?;
        Ok(Self {
            info: ImageInfo {
                format: desc.format,
                extent,
                mip_levels: desc.mip_levels,
                layers: desc.layers,
                samples: desc.samples,
                usage: desc.usage,
                cube: desc.cube,
                also_viewed_as: desc.also_viewed_as,
            },
            handle: image.share(memory),
            tracker: Arc::default(),
            device: device.clone(),
        })
    }
}

impl ImageInfo {
    /// A subresource range: some mip levels of some layers, in the form that barriers and views take.
    pub(crate) fn range(
        &self,
        levels: Range<u32>,
        layers: Range<u32>,
    ) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange {
            aspect_mask: format::aspect(self.format),
            base_mip_level: levels.start,
            level_count: levels.end - levels.start,
            base_array_layer: layers.start,
            layer_count: layers.end - layers.start,
        }
    }

    /// Every layer of one mip level, in the form that copies take.
    pub(crate) fn level(&self, mip_level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers {
            aspect_mask: format::aspect(self.format),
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

    #[track_caller]
    pub(super) fn check_usage(&self, usage: vk::ImageUsageFlags) {
        assert!(
            self.usage.contains(usage),
            "the image was created without {usage:?} usage"
        );
    }

    #[track_caller]
    pub(super) fn check_range(&self, range: &vk::ImageSubresourceRange) {
        let fits = |first: u32, count: u32, total: u32| {
            count > 0 && first.checked_add(count).is_some_and(|end| end <= total)
        };
        assert!(
            range.aspect_mask == format::aspect(self.format)
                && fits(range.base_mip_level, range.level_count, self.mip_levels)
                && fits(range.base_array_layer, range.layer_count, self.layers),
            "the image has no such levels or layers: {range:?}"
        );
    }

    /// Panics unless the rectangle lies inside a mip level.
    #[track_caller]
    pub(super) fn check_area(&self, mip_level: u32, area: vk::Rect2D) {
        let size = self.level_extent(mip_level);
        let fits = |start: i32, length: u32, total: u32| {
            start >= 0 && length > 0 && start as u64 + u64::from(length) <= total.into()
        };
        assert!(
            fits(area.offset.x, area.extent.width, size.width)
                && fits(area.offset.y, area.extent.height, size.height),
            "the area is empty or outside the image: {area:?} in {size:?}"
        );
    }
}

/// A view of some layers of an image, with all their mip levels. Clones share one view.
#[derive(Clone)]
pub(crate) struct ImageView {
    pub(super) handle: Shared<vk::ImageView>,
    pub(super) view_type: vk::ImageViewType,
    pub(super) format: vk::Format,
    pub(super) image: ImageInfo,
}

impl ImageView {
    pub(crate) fn new(
        image: &Image,
        name: &str,
        view_type: vk::ImageViewType,
        format: vk::Format,
        layers: Range<u32>,
    ) -> Result<Self> {
        let range = image.range(0..image.mip_levels, layers);
        image.check_range(&range);
        let type_fits = match view_type {
            vk::ImageViewType::TYPE_2D => range.layer_count == 1,
            vk::ImageViewType::CUBE => range.layer_count == 6 && image.cube,
            other => other == vk::ImageViewType::TYPE_2D_ARRAY,
        };
        let transfers = vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
        assert!(
            type_fits
                && (format == image.format || Some(format) == image.also_viewed_as)
                && !transfers.contains(image.usage),
            "the image cannot be viewed as {view_type:?} of {format:?}"
        );
        let device = &image.device;
        let info = vk::ImageViewCreateInfo::default()
            .image(image.handle.raw)
            .view_type(view_type)
            .format(format)
            .subresource_range(range);
        // SAFETY: the range, type and format were checked, and the view keeps the image alive.
        let view = unsafe {
            let view = device.raw.create_image_view(&info, None);
            Owned::new(device, name, view.during("vkCreateImageView")?)
        };
        Ok(Self {
            handle: view.share(image.handle.clone()),
            view_type,
            format,
            image: image.info,
        })
    }

    /// The usual view: two-dimensional, of the first layer, in the image's own format.
    pub(crate) fn of(image: &Image, name: &str) -> Result<Self> {
        Self::new(image, name, vk::ImageViewType::TYPE_2D, image.format, 0..1)
    }
}

/// How a texture is filtered and repeated. Clones share one sampler.
#[derive(Clone)]
pub(crate) struct Sampler(pub(super) Shared<vk::Sampler>);

impl Sampler {
    pub(crate) fn new(
        device: &Arc<Device>,
        name: &str,
        info: &vk::SamplerCreateInfo<'_>,
    ) -> Result<Self> {
        let capabilities = &device.capabilities;
        let anisotropy_range = 1.0..=capabilities.anisotropy.unwrap_or(0.0);
        assert!(
            info.p_next.is_null()
                && info.flags.is_empty()
                && info.unnormalized_coordinates == vk::FALSE
                && info.min_lod <= info.max_lod
                && info.mip_lod_bias.abs() <= capabilities.limits.max_sampler_lod_bias
                && (info.anisotropy_enable == vk::FALSE
                    || anisotropy_range.contains(&info.max_anisotropy)),
            "not a valid sampler for this device: {info:?}"
        );
        // SAFETY: `info` was checked, and points to nothing else.
        let sampler = unsafe {
            let sampler = device.raw.create_sampler(info, None);
            Owned::new(device, name, sampler.during("vkCreateSampler")?)
        };
        Ok(Self(sampler.share(())))
    }
}
