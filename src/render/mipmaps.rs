//! Mipmap generation with a box filter. It also shrinks an image that is too large for the device.

use std::borrow::Cow;
use std::sync::LazyLock;

use glam::Vec4;
use rayon::prelude::*;

use crate::scene::Image;
use crate::srgb::decode_srgb;

/// One mip level.
pub struct Level<'a> {
    pub width: u32,
    pub height: u32,
    pub rgba: Cow<'a, [u8]>,
}

/// Returns the mip levels of `image` down to one texel, leaving out any with a side over `largest`.
/// If the image is `srgb`, texels are averaged in linear light.
pub fn levels(image: &Image, srgb: bool, largest: u32) -> Vec<Level<'_>> {
    let whole = Level {
        width: image.width(),
        height: image.height(),
        rgba: image.rgba().into(),
    };
    let side = |level: &Level| level.width.max(level.height);
    let next = |level: &Level| (side(level) > 1).then(|| halve(level, srgb));
    let all = std::iter::successors(Some(whole), next);
    all.filter(|level| side(level) <= largest).collect()
}

/// Each texel is the mean of 2 x 2. Where a side is odd, its last texel takes in three.
fn halve(level: &Level, srgb: bool) -> Level<'static> {
    let (width, height) = (level.width as usize, level.height as usize);
    let (half_width, half_height) = ((width / 2).max(1), (height / 2).max(1));
    let sources =
        |i: usize, half: usize, whole: usize| 2 * i..if i + 1 == half { whole } else { 2 * i + 2 };
    let texels: &[[u8; 4]] = level.rgba.as_chunks().0;
    let tables = &*TABLES;
    let decode = &tables.decode[usize::from(srgb)];
    let mut rgba = vec![0; half_width * half_height * 4];
    let rows = rgba.par_chunks_mut(half_width * 4).with_min_len(16);
    rows.enumerate().for_each(|(y, row)| {
        for (x, out) in row.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let (columns, rows) = (
                sources(x, half_width, width),
                sources(y, half_height, height),
            );
            let mut sum = Vec4::ZERO;
            for row in rows.clone() {
                for &[r, g, b, a] in &texels[row * width..][columns.clone()] {
                    let [r, g, b] = [r, g, b].map(|byte| decode[usize::from(byte)]);
                    sum += Vec4::new(r, g, b, a.into());
                }
            }
            let mean = sum / (columns.len() * rows.len()) as f32;
            *out = mean.to_array().map(|value| (value + 0.5) as u8);
            if srgb {
                (0..3).for_each(|i| out[i] = tables.encode[(mean[i] + 0.5) as usize]);
            }
        }
    });
    Level {
        width: half_width as u32,
        height: half_height as u32,
        rgba: rgba.into(),
    }
}

/// Between sRGB bytes and linear light, which runs from 0 to [`LINEAR_WHITE`].
struct Tables {
    /// For plain bytes, then for sRGB ones.
    decode: [[f32; 256]; 2],
    encode: Vec<u8>,
}

const LINEAR_WHITE: f32 = 16_383.0;

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let linear = |byte: f32| decode_srgb(f64::from(byte) / 255.0) as f32 * LINEAR_WHITE;
    let thresholds: Vec<f32> = (0..255_u8)
        .map(|byte| linear(f32::from(byte) + 0.5))
        .collect();
    let encode = |light: u16| thresholds.partition_point(|&t| t <= f32::from(light)) as u8;
    Tables {
        decode: [
            std::array::from_fn(|byte| byte as f32),
            std::array::from_fn(|byte| linear(byte as f32)),
        ],
        encode: (0..=LINEAR_WHITE as u16).map(encode).collect(),
    }
});

#[cfg(test)]
mod tests {
    use super::*;

    fn stripes(width: u32) -> Image {
        let rgba = (0..width).flat_map(|x| [255 * (x % 2) as u8; 4]).collect();
        Image::new("stripes", width, 1, rgba).unwrap()
    }

    #[test]
    fn black_and_white_make_half_the_light() {
        assert_eq!(*levels(&stripes(2), false, 8)[1].rgba, [128; 4]);
        assert_eq!(*levels(&stripes(2), true, 8)[1].rgba, [188, 188, 188, 128]);
    }

    #[test]
    fn an_odd_side_loses_no_texel() {
        assert_eq!(*levels(&stripes(3), false, 8)[1].rgba, [85; 4]);
    }

    #[test]
    fn levels_too_large_for_the_device_are_left_out() {
        let image = stripes(40);
        let widths: Vec<_> = levels(&image, false, 16).iter().map(|l| l.width).collect();
        assert_eq!(widths, [10, 5, 2, 1]);
    }
}
