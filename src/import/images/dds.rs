//! DirectDraw Surface (DDS) images: block-compressed as BC1 to BC5 or BC7, or uncompressed.

use ddsfile::{Dds, DxgiFormat, PixelFormat};
use rayon::prelude::*;

use super::size;
use crate::import::errors::cut_short;
use crate::scene::Image;
use crate::{Error, Result};

/// Decodes one block of 4 x 4 texels into rows of red, green, blue and alpha.
type BlockDecoder = fn(&[u8], &mut [u8; 64]);

enum Layout {
    /// Blocks of so many bytes.
    Blocks(usize, BlockDecoder),
    /// Texels of so many bytes, with the bit masks of red, green, blue and alpha.
    Packed(usize, [u32; 4]),
}

const BC1: Layout = Layout::Blocks(8, |block, rgba| bcdec_rs::bc1(block, rgba, 16));
const BC2: Layout = Layout::Blocks(16, |block, rgba| bcdec_rs::bc2(block, rgba, 16));
const BC3: Layout = Layout::Blocks(16, |block, rgba| bcdec_rs::bc3(block, rgba, 16));
const BC4: Layout = Layout::Blocks(8, grey_block);
const BC5: Layout = Layout::Blocks(16, normal_block::<false>);
const BC5_SIGNED: Layout = Layout::Blocks(16, normal_block::<true>);
const BC7: Layout = Layout::Blocks(16, |block, rgba| bcdec_rs::bc7(block, rgba, 16));

/// Decodes the largest mip level of the first image in the file.
pub fn decode(bytes: &[u8], name: String) -> Result<Image> {
    let dds = Dds::read(bytes)
        .map_err(|cause| cut_short(format!("the DDS header is damaged: {cause}")))?;
    let (width, height) = (dds.get_width(), dds.get_height());
    size::check(width, height, size::generous_capacity(bytes.len()))?;
    let layout = match &dds.header10 {
        Some(header) => dxgi_layout(header.dxgi_format),
        None => legacy_layout(&dds.header.spf),
    };
    let layout = layout.ok_or_else(|| {
        Error::input(
            "farol does not read the pixel format of this DDS image",
            "Save it as BC1 to BC5, as BC7, or with 8 bits a channel.",
        )
    })?;
    let (columns, rows) = (width as usize, height as usize);
    let length = match layout {
        Layout::Blocks(bytes, _) => bytes * columns.div_ceil(4) * rows.div_ceil(4),
        Layout::Packed(bytes, _) => bytes * columns * rows,
    };
    let data = dds.data.get(..length).filter(|data| !data.is_empty());
    let data = data.ok_or_else(|| cut_short("the image was cut short"))?;
    size::check_memory(width, height, 4)?;
    let rgba = match layout {
        Layout::Blocks(bytes, decoder) => decode_blocks(data, bytes, decoder, columns, rows),
        Layout::Packed(bytes, masks) => {
            (data.chunks(bytes).flat_map(|texel| unpack(texel, masks))).collect()
        }
    };
    Image::new(name, width, height, rgba)
}

/// The layout that the header of Direct3D 10 and later names.
fn dxgi_layout(format: DxgiFormat) -> Option<Layout> {
    use DxgiFormat::*;
    const RED_FIRST: [u32; 4] = [0xff, 0xff00, 0xff_0000, 0xff00_0000];
    let [low, middle, high, alpha] = RED_FIRST;
    Some(match format {
        BC1_Typeless | BC1_UNorm | BC1_UNorm_sRGB => BC1,
        BC2_Typeless | BC2_UNorm | BC2_UNorm_sRGB => BC2,
        BC3_Typeless | BC3_UNorm | BC3_UNorm_sRGB => BC3,
        BC4_Typeless | BC4_UNorm => BC4,
        BC5_Typeless | BC5_UNorm => BC5,
        BC5_SNorm => BC5_SIGNED,
        BC7_Typeless | BC7_UNorm | BC7_UNorm_sRGB => BC7,
        R8G8B8A8_UNorm | R8G8B8A8_UNorm_sRGB => Layout::Packed(4, RED_FIRST),
        B8G8R8A8_UNorm | B8G8R8A8_UNorm_sRGB => Layout::Packed(4, [high, middle, low, alpha]),
        B8G8R8X8_UNorm | B8G8R8X8_UNorm_sRGB => Layout::Packed(4, [high, middle, low, 0]),
        R8G8_UNorm => Layout::Packed(2, [low, middle, 0, 0]),
        R8_UNorm => Layout::Packed(1, [low, low, low, 0]),
        _ => return None,
    })
}

/// The layout that the older header gives, as a four-character code or as bit masks.
fn legacy_layout(format: &PixelFormat) -> Option<Layout> {
    if let Some(code) = &format.fourcc {
        return match &code.0.to_le_bytes() {
            b"DXT1" => Some(BC1),
            b"DXT2" | b"DXT3" => Some(BC2),
            // RXGB is DXT5 that holds a normal map, with X in its alpha.
            b"DXT4" | b"DXT5" | b"RXGB" => Some(BC3),
            b"ATI1" | b"BC4U" => Some(BC4),
            b"ATI2" | b"BC5U" => Some(BC5),
            b"BC5S" => Some(BC5_SIGNED),
            _ => None,
        };
    }
    let bits = format
        .rgb_bit_count
        .filter(|bits| matches!(bits, 8 | 16 | 24 | 32))?;
    let alpha = format.a_bit_mask.unwrap_or(0);
    // A luminance image has no colour masks. Its grey is in all the bits that are not alpha.
    let grey = (u32::MAX >> (32 - bits)) & !alpha;
    let [red, green, blue] =
        [format.r_bit_mask, format.g_bit_mask, format.b_bit_mask].map(|mask| mask.unwrap_or(grey));
    Some(Layout::Packed(bits as usize / 8, [red, green, blue, alpha]))
}

/// A channel whose mask is 0 is absent. That is black for a colour, and opaque for alpha.
fn unpack(texel: &[u8], masks: [u32; 4]) -> [u8; 4] {
    let bits = (texel.iter().rev()).fold(0, |bits, &byte| bits << 8 | u32::from(byte));
    std::array::from_fn(|channel| match masks[channel] {
        0 => [0, 0, 0, 255][channel],
        mask => (f64::from(bits & mask) / f64::from(mask) * 255.0).round() as u8,
    })
}

fn decode_blocks(
    data: &[u8],
    bytes: usize,
    decode: BlockDecoder,
    width: usize,
    height: usize,
) -> Vec<u8> {
    let mut rgba = vec![0; 4 * width * height];
    let strips = rgba.par_chunks_mut(4 * 4 * width);
    strips
        .zip(data.par_chunks(bytes * width.div_ceil(4)))
        .for_each(|(strip, blocks)| {
            for (column, block) in blocks.chunks(bytes).enumerate() {
                let mut texels = [0; 64];
                decode(block, &mut texels);
                for (row, decoded) in strip.chunks_mut(4 * width).zip(texels.chunks(16)) {
                    // The last block of a row may reach past the edge of the image.
                    let length = 16.min(row.len() - 16 * column);
                    row[16 * column..][..length].copy_from_slice(&decoded[..length]);
                }
            }
        });
    rgba
}

/// BC4 has one channel, which is shown as grey.
fn grey_block(block: &[u8], rgba: &mut [u8; 64]) {
    let mut greys = [0; 16];
    bcdec_rs::bc4(block, &mut greys, 4, false);
    rgba.copy_from_slice(greys.map(|grey| [grey, grey, grey, 255]).as_flattened());
}

/// BC5 has two channels, which hold the X and Y of a normal map. Z follows from the unit length.
fn normal_block<const SIGNED: bool>(block: &[u8], rgba: &mut [u8; 64]) {
    let mut pairs = [[0.0; 2]; 16];
    bcdec_rs::bc5_float(block, pairs.as_flattened_mut(), 8, SIGNED);
    let texel = |pair: [f32; 2]| {
        let [x, y] = pair.map(|value| if SIGNED { value } else { value * 2.0 - 1.0 });
        let z = (1.0 - x * x - y * y).max(0.0).sqrt();
        [x, y, z, 1.0].map(|value| (value * 127.5 + 128.0) as u8)
    };
    rgba.copy_from_slice(pairs.map(texel).as_flattened());
}
