//! The render targets: the images that a frame is drawn into.

use std::sync::Arc;

use ash::vk::{self, Format, ImageUsageFlags as Usage};

use crate::Result;
use crate::gpu::{
    Access, Attachment, Descriptor, DescriptorSet, Device, Image, ImageDesc, ImageView, Sampler,
    SetLayout,
};
use crate::render::pipelines::specialization::Output;
use crate::render::tuning::Techniques;
use crate::scene::{ColorSpace, Scene, ToneMap};

/// Surfaces write display colours straight to the picture.
pub const DISPLAY: Format = Format::R8G8B8A8_UNORM;
/// Surfaces write linear light, and a view of the picture encodes it.
pub const LINEAR: Format = Format::R8G8B8A8_SRGB;
/// Light on its way to the output pass, which an 8-bit target would clamp and round first.
pub const UNCLAMPED: Format = Format::R16G16B16A16_SFLOAT;
/// The samples and the picture of a frame that is read back as real numbers.
pub const FLOATS: Format = Format::R32G32B32A32_SFLOAT;

/// What a pipeline must know of the images that it draws into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Formats {
    pub color: Format,
    pub depth: Format,
    pub samples: vk::SampleCountFlags,
    /// Whether the output pass makes the picture. Otherwise surfaces are drawn straight into it, or
    /// into samples that the device resolves into it.
    pub has_output_pass: bool,
    /// Whether shaders must encode their linear light as sRGB, because nothing after them will.
    pub shaders_encode: bool,
}

impl Formats {
    /// For a scene that `blends` surfaces or does not, with `samples` for each pixel.
    pub fn choose(
        device: &Device,
        techniques: &Techniques,
        scene: &Scene,
        blends: bool,
        output: Output,
        samples: u32,
    ) -> Self {
        let is_linear = output.is_light() && scene.color_space == ColorSpace::Linear;
        let has_output_pass =
            output.is_light() && (blends || scene.dither || scene.tone_map != ToneMap::None);
        // A count is spread over three bytes, which a multisample resolve would average into nonsense.
        let samples = if output == Output::Count { 1 } else { samples };
        let shaders_encode =
            techniques.encode_in_shader && is_linear && !has_output_pass && samples == 1;
        Self {
            color: match (has_output_pass, is_linear) {
                (true, _) if is_linear || scene.dither => UNCLAMPED,
                (_, true) if !shaders_encode => LINEAR,
                _ => DISPLAY,
            },
            depth: depth_format(device),
            samples: vk::SampleCountFlags::from_raw(samples),
            shaders_encode,
            has_output_pass,
        }
    }

    /// The same, for a picture of floats. The mean of several normals is no normal, so those get one sample.
    pub fn with_floats(self, output: Output) -> Self {
        Self {
            color: FLOATS,
            samples: if output.is_light() {
                self.samples
            } else {
                vk::SampleCountFlags::TYPE_1
            },
            has_output_pass: true,
            shaders_encode: false,
            ..self
        }
    }

    pub fn has_floats(&self) -> bool {
        self.color == FLOATS
    }

    pub fn is_multisampled(&self) -> bool {
        self.samples != vk::SampleCountFlags::TYPE_1
    }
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
    /// The result: [`FLOATS`], or else [`DISPLAY`] bytes, whose view may be [`LINEAR`].
    pub picture: Target,
    /// For the output pass, the set that reads the next two.
    pub opaque_samples: Option<DescriptorSet>,
    /// The image that surfaces are drawn into, if that is not the picture.
    pub samples: Option<Target>,
    pub depth: Target,
}

impl Target {
    /// A view of an sRGB `format` is given a UNORM image. The picture needs that, so that copies see
    /// its plain bytes, and SwiftShader resolves a multisampled image that is itself sRGB too dark.
    pub fn new(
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

    /// The colour target, if `formats` calls for one beside the picture, and the depth target.
    fn for_surfaces(
        device: &Arc<Device>,
        extent: vk::Extent2D,
        formats: Formats,
        more_usage: Usage,
    ) -> Result<(Option<Self>, Self)> {
        let target = |name, format, usage| {
            Self::new(
                device,
                name,
                extent,
                format,
                formats.samples,
                usage | more_usage,
            )
        };
        let samples = || target("colour samples", formats.color, Usage::COLOR_ATTACHMENT);
        Ok((
            (formats.is_multisampled() || formats.has_output_pass)
                .then(samples)
                .transpose()?,
            target("depth", formats.depth, Usage::DEPTH_STENCIL_ATTACHMENT)?,
        ))
    }
}

/// Vulkan promises 32-bit float depth or 24-bit depth, but not both.
fn depth_format(device: &Device) -> Format {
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
        opaque_samples_layout: &SetLayout,
    ) -> Result<Self> {
        let usage = match formats.has_output_pass {
            true => Usage::SAMPLED,
            false => Usage::empty(),
        };
        let (samples, depth) = Target::for_surfaces(device, extent, formats, usage)?;
        let bind = |samples: &Target| -> Result<DescriptorSet> {
            let name = "opaque samples";
            let sampler = Sampler::new(device, name, &vk::SamplerCreateInfo::default())?;
            let set = DescriptorSet::new(opaque_samples_layout, name)?;
            for (binding, target) in (0..).zip([samples, &depth]) {
                set.write(
                    binding,
                    Descriptor::Texture(&target.view, &sampler, Access::SHADER_READ.layout),
                );
            }
            Ok(set)
        };
        let sampled = samples.as_ref().filter(|_| formats.has_output_pass);
        let view = match formats.color {
            LINEAR | FLOATS => formats.color,
            _ => DISPLAY,
        };
        let usage = Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        Ok(Self {
            extent,
            formats,
            drawn: false,
            picture: Target::new(
                device,
                "picture",
                extent,
                view,
                vk::SampleCountFlags::TYPE_1,
                usage,
            )?,
            opaque_samples: sampled.map(bind).transpose()?,
            samples,
            depth,
        })
    }

    /// Every image, the picture first.
    pub fn all(&self) -> impl Iterator<Item = &Image> {
        let targets = [
            Some(&self.picture),
            self.samples.as_ref(),
            Some(&self.depth),
        ];
        targets.into_iter().flatten().map(|target| &target.image)
    }

    /// The colour attachment of the opaque pass, which clears it to `background`.
    pub fn color(&self, background: [f32; 4]) -> Attachment<'_> {
        let target = self.samples.as_ref().unwrap_or(&self.picture);
        let mut attachment = Attachment::cleared(&target.view, background);
        if self.samples.is_some() && !self.formats.has_output_pass {
            attachment.resolve = Some(&self.picture.view);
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
