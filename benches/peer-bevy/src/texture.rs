//! A scene's maps as Bevy's images. Bevy makes no mip levels itself.

use bevy::{
    asset::RenderAssetUsages,
    image::{ImageAddressMode, ImageSampler, ImageSamplerDescriptor},
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};
use farol::scene::{MinFilter, Texture};

pub fn has_mipmaps(map: &Texture) -> bool {
    map.min_filter != MinFilter::Linear
}

/// With `srgb`, the texels are colours, and are averaged in linear light.
pub fn convert(map: &Texture, srgb: bool) -> Image {
    let (mut width, mut height) = (map.image.width(), map.image.height());
    let mut image = Image::new_uninit(
        Extent3d {
            width,
            height,
            depth_or_array_layers: 1,
        },
        TextureDimension::D2,
        match srgb {
            true => TextureFormat::Rgba8UnormSrgb,
            false => TextureFormat::Rgba8Unorm,
        },
        RenderAssetUsages::all(),
    );
    let decode = |&[r, g, b, a]: &[u8; 4]| match srgb {
        true => LinearRgba::from(Srgba::rgba_u8(r, g, b, a)).to_vec4(),
        false => LinearRgba::from_u8_array([r, g, b, a]).to_vec4(),
    };
    let encode = |&texel: &Vec4| match srgb {
        true => Srgba::from(LinearRgba::from_vec4(texel)).to_u8_array(),
        false => LinearRgba::from_vec4(texel).to_u8_array(),
    };
    let mut data = map.image.rgba().to_vec();
    let mut level: Vec<_> = data.as_chunks().0.iter().map(decode).collect();
    while has_mipmaps(map) && width.min(height) > 1 {
        (width, height) = (width / 2, height / 2);
        let mean = |i: u32| {
            let first = (i / width * 4 * width + i % width * 2) as usize;
            let below = first + 2 * width as usize;
            (level[first] + level[first + 1] + level[below] + level[below + 1]) / 4.0
        };
        level = (0..width * height).map(mean).collect();
        data.extend(level.iter().flat_map(encode));
        image.texture_descriptor.mip_level_count += 1;
    }
    image.data = Some(data);
    image.sampler = ImageSampler::Descriptor(ImageSamplerDescriptor {
        address_mode_u: ImageAddressMode::Repeat,
        address_mode_v: ImageAddressMode::Repeat,
        ..ImageSamplerDescriptor::linear()
    });
    image
}
