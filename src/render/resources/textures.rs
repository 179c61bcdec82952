//! A scene's images on the device, and the samplers that read them.

use std::sync::Arc;

use ash::vk;

use crate::Result;
use crate::gpu::{self, Access, Descriptor, Device, ImageDesc, ImageView, Sampler};
use crate::render::memory::cache::{ByAddress, Cache};
use crate::render::memory::upload::Uploader;
use crate::scene::mipmaps::{Encoding, MipChain, Role};
use crate::scene::{ColorSpace, Image, MinFilter, Sky, Texture, Wrap};

/// An image view and its sampler.
#[derive(Clone)]
pub struct SampledImage(ImageView, Sampler);

impl SampledImage {
    pub fn descriptor(&self) -> Descriptor<'_> {
        Descriptor::Texture(&self.0, &self.1, Access::SHADER_READ.layout)
    }
}

/// How a texture is sampled.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct SamplerKey {
    wrap: [Wrap; 2],
    /// Whether magnified texels show as squares.
    nearest: bool,
    min_filter: MinFilter,
    anisotropic: bool,
}

impl SamplerKey {
    fn of(map: &Texture) -> Self {
        Self {
            wrap: map.wrap,
            nearest: map.nearest,
            min_filter: map.min_filter,
            anisotropic: !map.nearest && map.min_filter.is_anisotropic(),
        }
    }
}

/// Maps that have the same key are the same on the device.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MapKey(*const Image, (Encoding, Role), SamplerKey);

impl MapKey {
    pub fn new(map: &Texture, filtering: (Encoding, Role)) -> Self {
        Self(Arc::as_ptr(&map.image), filtering, SamplerKey::of(map))
    }
}

/// The one or six layers of a texture, and how their mip levels are made.
type ViewKey = (Vec<ByAddress<Image>>, (Encoding, Role));

pub struct Textures {
    views: Cache<ViewKey, ImageView>,
    samplers: Cache<SamplerKey, Sampler>,
    /// A white texel. Every binding must hold an image, even if the shader does not read it.
    blank: Arc<Image>,
    anisotropy: Option<f32>,
}

impl Textures {
    /// `anisotropy` is the most that samplers may ask for.
    pub fn new(anisotropy: Option<f32>) -> Result<Self> {
        Ok(Self {
            views: Cache::default(),
            samplers: Cache::default(),
            blank: Arc::new(Image::new("blank", 1, 1, vec![255; 4])?),
            anisotropy,
        })
    }

    pub fn map(
        &mut self,
        map: Option<&Texture>,
        filtering: (Encoding, Role),
        uploader: &mut Uploader,
    ) -> Result<SampledImage> {
        let image = map.map_or(&self.blank, |map| &map.image).clone();
        let filter = map.map_or_else(SamplerKey::default, SamplerKey::of);
        self.get(&[image], filtering, filter, uploader)
    }

    pub fn sky(
        &mut self,
        sky: Option<&Sky>,
        space: ColorSpace,
        uploader: &mut Uploader,
    ) -> Result<SampledImage> {
        let blank = std::array::from_fn(|_| self.blank.clone());
        let faces = sky.map_or(&blank, |sky| &sky.faces);
        // Some drivers' anisotropic filters do not cross the edges of a cube map, and show seams.
        let filter = SamplerKey {
            wrap: [Wrap::Clamp; 2],
            ..SamplerKey::default()
        };
        let encoding = sky.map_or(Encoding::Plain, |sky| sky.encoding(space));
        self.get(faces, (encoding, Role::Channels), filter, uploader)
    }

    fn get(
        &mut self,
        layers: &[Arc<Image>],
        filtering: (Encoding, Role),
        filter: SamplerKey,
        uploader: &mut Uploader,
    ) -> Result<SampledImage> {
        let key = (layers.iter().cloned().map(ByAddress).collect(), filtering);
        let view = self
            .views
            .get_or_make(key, || upload(layers, filtering, uploader))?;
        let sampler = || sampler(&uploader.device, filter, self.anisotropy);
        Ok(SampledImage(
            view,
            self.samplers.get_or_make(filter, sampler)?,
        ))
    }

    pub fn sweep(&mut self) {
        self.views.sweep();
        self.samplers.sweep();
    }
}

/// One layer makes a flat texture, and six a cube. Levels that are too large for the device are left out.
fn upload(
    layers: &[Arc<Image>],
    (encoding, role): (Encoding, Role),
    uploader: &mut Uploader,
) -> Result<ImageView> {
    let limits = &uploader.device.capabilities.limits;
    let cube = layers.len() == 6;
    let (kind, view_type, largest) = match cube {
        true => (
            "sky",
            vk::ImageViewType::CUBE,
            limits.max_image_dimension_cube,
        ),
        false => (
            "texture",
            vk::ImageViewType::TYPE_2D,
            limits.max_image_dimension2_d,
        ),
    };
    let whole: Vec<_> = layers
        .iter()
        .map(|layer| MipChain::new(layer, encoding, role))
        .collect();
    let fitting = whole.iter().map(|chain| {
        let levels = (0..chain.len()).map(|number| chain.level(number));
        levels
            .filter(|level| level.size.max_element() <= largest)
            .collect()
    });
    let chains: Vec<Vec<_>> = fitting.collect();
    let name = format!("{kind} {}", layers[0].name());
    let desc = ImageDesc {
        name: &name,
        format: match encoding {
            Encoding::Plain => vk::Format::R8G8B8A8_UNORM,
            Encoding::Srgb => vk::Format::R8G8B8A8_SRGB,
            Encoding::Half => vk::Format::R16G16B16A16_SFLOAT,
        },
        width: chains[0][0].size.x,
        height: chains[0][0].size.y,
        mip_levels: chains[0].len() as u32,
        layers: layers.len() as u32,
        cube,
        ..ImageDesc::default()
    };
    let image = gpu::Image::new(&uploader.device, &desc)?;

    // Level by level, and within each the layers in order.
    let levels = 0..chains[0].len();
    let pieces = levels.flat_map(|level| chains.iter().map(move |chain| chain[level].bytes));
    uploader.upload(&pieces.collect::<Vec<_>>(), |commands, staging| {
        commands.uses(&image, Access::TRANSFER_WRITE);
        let mut offset = 0;
        for (number, level) in (0..).zip(&chains[0]) {
            let region = vk::BufferImageCopy::default()
                .buffer_offset(offset)
                .image_subresource(image.level(number))
                .image_extent(image.level_extent(number).into());
            commands.copy_buffer_to_image(staging, &image, region);
            offset += (level.bytes.len() * chains.len()) as u64;
        }
        commands.uses(&image, Access::SHADER_READ);
        if cube {
            // The path tracer reads the sky too.
            commands.uses(&image, Access::COMPUTE_READ);
        }
    })?;
    ImageView::new(&image, &name, view_type, desc.format, 0..desc.layers)
}

fn sampler(device: &Arc<Device>, key: SamplerKey, anisotropy: Option<f32>) -> Result<Sampler> {
    let SamplerKey {
        wrap,
        nearest,
        min_filter,
        ..
    } = key;
    let [u, v] = wrap.map(|wrap| match wrap {
        Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
        Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
        Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
    });
    let [magnified, shrunken] = [!nearest, min_filter.blends_texels()].map(|blends| match blends {
        true => vk::Filter::LINEAR,
        false => vk::Filter::NEAREST,
    });
    let anisotropy = anisotropy.filter(|_| key.anisotropic);
    let info = vk::SamplerCreateInfo::default()
        .mag_filter(magnified)
        .min_filter(shrunken)
        .mipmap_mode(match min_filter.blends_levels() {
            true => vk::SamplerMipmapMode::LINEAR,
            false => vk::SamplerMipmapMode::NEAREST,
        })
        .address_mode_u(u)
        .address_mode_v(v)
        .anisotropy_enable(anisotropy.is_some())
        .max_anisotropy(anisotropy.unwrap_or(1.0).min(16.0))
        // A limit of 0 would also keep to the first level, but it would count as magnification.
        .max_lod(if min_filter.has_mipmaps() {
            vk::LOD_CLAMP_NONE
        } else {
            0.25
        });
    Sampler::new(
        device,
        &format!("{magnified:?} sampler, {min_filter:?}, {wrap:?}"),
        &info,
    )
}
