//! The render targets: the images that a frame is drawn into.

use std::sync::Arc;

use ash::vk::{self, Format, ImageUsageFlags as Usage};

use crate::Result;
use crate::gpu::{
    Access, Attachment, Descriptor, DescriptorSet, Device, Image, ImageDesc, ImageView, Sampler,
    SetLayout,
};

/// Surfaces write display colours straight to the picture.
pub const DISPLAY: Format = Format::R8G8B8A8_UNORM;
/// Surfaces write linear light, and a view of the picture encodes it.
pub const LINEAR: Format = Format::R8G8B8A8_SRGB;
/// Linear light that is blended. An 8-bit target would clamp it first.
pub const UNCLAMPED: Format = Format::R16G16B16A16_SFLOAT;

/// What a pipeline must know of the images that it draws into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Formats {
    pub color: Format,
    pub depth: Format,
    pub samples: vk::SampleCountFlags,
}

pub struct Target {
    pub image: Image,
    pub view: ImageView,
}

pub struct Targets {
    pub extent: vk::Extent2D,
    pub formats: Formats,
    /// Whether a frame has been submitted, so that the picture has contents and a layout.
    pub drawn: bool,
    /// The result: always [`DISPLAY`] bytes, though its view may be [`LINEAR`].
    pub picture: Target,
    /// With [`UNCLAMPED`], the light before it is encoded, and the set that reads it.
    pub unclamped: Option<(Target, DescriptorSet)>,
    /// With multisampling, the image that is drawn into and then resolved.
    pub multisampled: Option<Target>,
    pub depth: Target,
    /// Whether the last two are transient attachments, whose contents never leave one render pass.
    is_transient: bool,
}

impl Target {
    /// A view of an sRGB `format` is given a UNORM image. The picture needs that, so that copies see
    /// its plain bytes, and SwiftShader resolves a multisampled image that is itself sRGB too dark.
    fn new(
        device: &Arc<Device>,
        name: &str,
        extent: vk::Extent2D,
        format: Format,
        samples: vk::SampleCountFlags,
        usage: Usage,
    ) -> Result<Self> {
        let desc = ImageDesc {
            name,
            format: if format == LINEAR { DISPLAY } else { format },
            also_viewed_as: (format == LINEAR).then_some(LINEAR),
            samples,
            usage,
            width: extent.width,
            height: extent.height,
            ..ImageDesc::default()
        };
        let image = Image::new(device, &desc)?;
        let view = ImageView::new(&image, name, vk::ImageViewType::TYPE_2D, format, 0..1)?;
        Ok(Self { image, view })
    }

    /// The multisampled colour target, if `formats` calls for one, and the depth target.
    fn for_surfaces(
        device: &Arc<Device>,
        extent: vk::Extent2D,
        Formats {
            color,
            depth,
            samples,
        }: Formats,
        more_usage: Usage,
    ) -> Result<(Option<Self>, Self)> {
        let target = |name, format, usage| {
            Self::new(device, name, extent, format, samples, usage | more_usage)
        };
        let multisampled = || target("colour samples", color, Usage::COLOR_ATTACHMENT);
        Ok((
            (samples.as_raw() > 1).then(multisampled).transpose()?,
            target("depth", depth, Usage::DEPTH_STENCIL_ATTACHMENT)?,
        ))
    }
}

/// Vulkan promises 32-bit float depth or 24-bit depth, but not both.
pub fn depth_format(device: &Device) -> Format {
    let features = device.format_features(Format::D32_SFLOAT);
    match features.contains(vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT) {
        true => Format::D32_SFLOAT,
        false => Format::X8_D24_UNORM_PACK32,
    }
}

impl Targets {
    pub fn new(
        device: &Arc<Device>,
        extent: vk::Extent2D,
        formats: Formats,
        encode_layout: &SetLayout,
    ) -> Result<Self> {
        let target = |name, format, usage| {
            let one = vk::SampleCountFlags::TYPE_1;
            Target::new(
                device,
                name,
                extent,
                format,
                one,
                Usage::COLOR_ATTACHMENT | usage,
            )
        };
        let unclamped = || {
            let name = "unclamped light";
            let target = target(name, UNCLAMPED, Usage::SAMPLED)?;
            let sampler = Sampler::new(device, name, &vk::SamplerCreateInfo::default())?;
            let set = DescriptorSet::new(encode_layout, name)?;
            set.write(
                0,
                Descriptor::Texture(&target.view, &sampler, Access::SHADER_READ.layout),
            );
            Ok((target, set))
        };
        let (multisampled, depth) =
            Target::for_surfaces(device, extent, formats, Usage::TRANSIENT_ATTACHMENT)?;
        let encoding = if formats.color == DISPLAY {
            DISPLAY
        } else {
            LINEAR
        };
        let copied = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        Ok(Self {
            extent,
            formats,
            drawn: false,
            picture: target("picture", encoding, copied)?,
            unclamped: (formats.color == UNCLAMPED).then(unclamped).transpose()?,
            multisampled,
            depth,
            is_transient: true,
        })
    }

    /// Replaces the transient attachments by ordinary ones, for a frame in which one render pass
    /// stores them for the next. They then stay, so that a moving camera cannot make them alternate.
    pub fn keep_between_passes(&mut self, device: &Arc<Device>) -> Result<()> {
        if self.is_transient {
            (self.multisampled, self.depth) =
                Target::for_surfaces(device, self.extent, self.formats, Usage::empty())?;
            self.is_transient = false;
        }
        Ok(())
    }

    /// The colour attachment of the surface passes. Only the `first` clears it, to `background`,
    /// and only the `last` resolves its samples.
    pub fn color(&self, first: bool, last: bool, background: [f32; 4]) -> Attachment<'_> {
        let result = &self
            .unclamped
            .as_ref()
            .map_or(&self.picture, |(target, _)| target)
            .view;
        let view = self
            .multisampled
            .as_ref()
            .map_or(result, |samples| &samples.view);
        let mut attachment = if first {
            Attachment::cleared(view, background)
        } else {
            Attachment::loaded(view)
        };
        if last && self.multisampled.is_some() {
            attachment.resolve = Some(result);
            attachment.store = vk::AttachmentStoreOp::DONT_CARE;
        }
        attachment
    }

    /// The depth attachment. Only the `first` pass clears it, to 0, which is the far plane under
    /// reversed Z. The `last` pass does not need to store it.
    pub fn depth(&self, first: bool, last: bool) -> Attachment<'_> {
        let view = &self.depth.view;
        let mut attachment = if first {
            Attachment::cleared(view, [0.0; 4])
        } else {
            Attachment::loaded(view)
        };
        if last {
            attachment.store = vk::AttachmentStoreOp::DONT_CARE;
        }
        attachment
    }
}
