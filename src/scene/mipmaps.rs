//! Mipmap generation with a box filter, and what a texture needs so that filtering keeps its meaning.
//!
//! Averaging texels is right for colours alone. A texel that nobody can see must not tint its
//! neighbours, and the mean alpha of a cut-out says nothing about how much of it passes the alpha
//! test. The renderer uploads these levels, and the probe samples the same ones.

use std::sync::{Arc, LazyLock};

use glam::{DVec4, UVec2, Vec3, Vec4};
use rayon::prelude::*;

use super::Image;
use super::texture::{from_halves, to_halves};
use crate::srgb::decode_srgb;

/// How the texels of a level are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Encoding {
    /// Four bytes that are used as they are.
    Plain,
    /// Four bytes, of which the colours are decoded from sRGB. They are averaged in linear light.
    Srgb,
    /// Four half floats of linear light, for an image that has a high dynamic range.
    Half,
}

/// What the texels are used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// Every channel stands by itself.
    Channels,
    /// Tangent-space normals.
    Normals,
    /// Colours that show in proportion to their alpha.
    Blended,
    /// Colours that show where alpha is at least this byte. In every level but the first, alpha
    /// becomes coverage: the share of the texels that pass that test.
    Cutout(u16),
}

/// One mip level.
#[derive(Clone, Copy)]
pub(crate) struct Level<'a> {
    pub size: UVec2,
    pub bytes: &'a [u8],
    pub encoding: Encoding,
}

/// An image's levels, from its full size down to one texel.
pub(crate) struct MipChain {
    image: Arc<Image>,
    encoding: Encoding,
    /// The first is empty if it is the image as it stands.
    levels: Vec<Vec<u8>>,
}

impl MipChain {
    /// [`Encoding::Half`] is only for an image that has radiance.
    pub fn new(image: &Arc<Image>, encoding: Encoding, role: Role) -> Self {
        let first = match role {
            Role::Normals => with_normal_z(image).unwrap_or_default(),
            _ => Vec::new(),
        };
        let mut chain = Self {
            image: image.clone(),
            encoding,
            levels: vec![first],
        };
        for finer in 0..image.width().max(image.height()).ilog2() as usize {
            let level = chain.level(finer);
            let coarser = match (encoding, role) {
                (Encoding::Half, _) => halve_radiance(level),
                (_, Role::Channels | Role::Normals) => halve(level, |alpha| alpha, |_| 1.0),
                (_, Role::Cutout(least)) if finer == 0 => {
                    let passes = |alpha| 255 * u8::from(u16::from(alpha) >= least);
                    halve(level, passes, by_alpha)
                }
                (_, Role::Blended | Role::Cutout(_)) => halve(level, |alpha| alpha, by_alpha),
            };
            chain.levels.push(coarser);
        }
        if matches!(role, Role::Blended | Role::Cutout(_)) && image.alpha_range()[0] == 0 {
            for finer in (0..chain.len() - 1).rev() {
                chain.levels[finer] = bleed_colors(chain.level(finer), chain.level(finer + 1));
            }
        }
        chain
    }

    pub fn len(&self) -> usize {
        self.levels.len()
    }

    /// Any number past the last level gives the last.
    pub fn level(&self, number: usize) -> Level<'_> {
        let number = number.min(self.len() - 1);
        let whole = Level::of(&self.image, self.encoding);
        Level {
            size: (whole.size >> number as u32).max(UVec2::ONE),
            bytes: match &self.levels[number][..] {
                [] => whole.bytes,
                bytes => bytes,
            },
            ..whole
        }
    }
}

impl<'a> Level<'a> {
    /// An image as it stands.
    pub fn of(image: &'a Image, encoding: Encoding) -> Self {
        Self {
            size: UVec2::new(image.width(), image.height()),
            bytes: match (encoding, image.radiance()) {
                (Encoding::Half, Some(radiance)) => bytemuck::cast_slice(radiance),
                _ => image.rgba(),
            },
            encoding,
        }
    }

    /// The value that a sampler reads from one texel.
    pub fn value(&self, at: UVec2) -> DVec4 {
        let bytes = || DVec4::from(self.texel(at).map(f64::from)) / 255.0;
        match self.encoding {
            Encoding::Plain => bytes(),
            Encoding::Srgb => bytes().truncate().map(decode_srgb).extend(bytes().w),
            Encoding::Half => from_halves(bytemuck::cast(self.stored::<8>(at)))
                .as_dvec3()
                .extend(1.0),
        }
    }

    fn texel(&self, at: UVec2) -> [u8; 4] {
        self.stored(at)
    }

    fn stored<const BYTES: usize>(&self, at: UVec2) -> [u8; BYTES] {
        self.bytes.as_chunks().0[at.y as usize * self.size.x as usize + at.x as usize]
    }

    fn halved_size(&self) -> UVec2 {
        (self.size / 2).max(UVec2::ONE)
    }

    /// The 2 x 2 texels under one of the next level. Where a side is odd, its last texel has three.
    fn under(&self, coarse: UVec2) -> impl Iterator<Item = UVec2> {
        let is_last = (coarse + 1).cmpeq(self.halved_size());
        let (first, end) = (
            2 * coarse,
            UVec2::select(is_last, self.size, 2 * coarse + 2),
        );
        (first.y..end.y).flat_map(move |y| (first.x..end.x).map(move |x| UVec2::new(x, y)))
    }
}

/// Makes a level of `size` on all cores.
fn generate<const BYTES: usize>(
    size: UVec2,
    texel: impl Fn(UVec2) -> [u8; BYTES] + Sync,
) -> Vec<u8> {
    let mut texels = vec![[0; BYTES]; size.x as usize * size.y as usize];
    let rows = texels.par_chunks_mut(size.x as usize).with_min_len(16);
    rows.enumerate().for_each(|(y, row)| {
        for (x, out) in (0..).zip(row) {
            *out = texel(UVec2::new(x, y as u32));
        }
    });
    texels.into_flattened()
}

/// The weight of a colour that shows by its alpha. The small addend gives a mean even to texels that
/// are all invisible.
fn by_alpha(alpha: f32) -> f32 {
    alpha + 1e-6
}

/// The next level. Its alpha is the mean of `alpha_of` the texels', and `weight_of` that alpha weighs
/// their colours.
fn halve(
    level: Level,
    alpha_of: impl Fn(u8) -> u8 + Sync,
    weight_of: impl Fn(f32) -> f32 + Sync,
) -> Vec<u8> {
    let (tables, is_srgb) = (&*TABLES, level.encoding == Encoding::Srgb);
    let decode = &tables.decode[usize::from(is_srgb)];
    generate(level.halved_size(), |coarse| {
        let (mut colors, mut alphas, mut count) = (Vec4::ZERO, 0.0, 0.0);
        level.under(coarse).for_each(|at| {
            let [color @ .., alpha] = level.texel(at);
            let (color, alpha) = (
                color.map(|byte| decode[usize::from(byte)]),
                f32::from(alpha_of(alpha)),
            );
            colors += Vec3::from(color).extend(1.0) * weight_of(alpha);
            (alphas, count) = (alphas + alpha, count + 1.0);
        });
        let encode = |mean: f32| match is_srgb {
            true => tables.encode[(mean + 0.5) as usize],
            false => (mean + 0.5) as u8,
        };
        let [r, g, b] = (colors.truncate() / colors.w).to_array().map(encode);
        [r, g, b, (alphas / count + 0.5) as u8]
    })
}

fn halve_radiance(level: Level) -> Vec<u8> {
    generate::<8>(level.halved_size(), |coarse| {
        // The alphas are all 1, so their sum is the count.
        let sum: Vec4 = level
            .under(coarse)
            .map(|at| level.value(at).as_vec4())
            .sum();
        bytemuck::cast(to_halves(sum.truncate() / sum.w))
    })
}

/// Alpha bleeding: gives each texel of alpha 0 the colour of the visible ones around it, or else that
/// of the `coarser` level. A filter mixes colours without regard to alpha, and the black that such
/// texels usually hold would show as a dark fringe.
fn bleed_colors(level: Level, coarser: Level) -> Vec<u8> {
    let size = level.size.as_ivec2();
    generate(level.size, |at| {
        if level.texel(at)[3] > 0 {
            return level.texel(at);
        }
        let mut sum = Vec4::ZERO;
        for step in (0..9).map(|i| glam::IVec2::new(i % 3 - 1, i / 3 - 1)) {
            let beside = at.as_ivec2() + step;
            // The far edge is a neighbour only if the texture repeats, so it counts for little.
            let (wrapped, weight) = match beside.min_element() >= 0 && beside.cmplt(size).all() {
                true => (beside, 1.0),
                false => (beside.rem_euclid(size), 1e-3),
            };
            let texel = Vec4::from(level.texel(wrapped.as_uvec2()).map(f32::from));
            sum += texel.with_w(1.0) * (texel.w * weight);
        }
        let [r, g, b, _] = match sum.w > 0.0 {
            true => (sum / sum.w + 0.5).as_u8vec4().to_array(),
            false => coarser.texel((at / 2).min(coarser.size - 1)),
        };
        [r, g, b, 0]
    })
}

/// Completes a normal map that stores only X and Y. A normal has length 1, so Z follows from them.
fn with_normal_z(image: &Image) -> Option<Vec<u8>> {
    let (level, channels) = (
        Level::of(image, Encoding::Plain),
        image.two_channel_normals()?,
    );
    let complete = |at| {
        let [x, y] = channels.map(|channel| level.texel(at)[channel]);
        let across = glam::Vec2::new(x.into(), y.into()) / 127.5 - 1.0;
        let z = (1.0 - across.length_squared()).max(0.0).sqrt();
        [x, y, (z * 127.5 + 128.0) as u8, 255]
    };
    Some(generate(level.size, complete))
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

    fn levels(texels: &[[u8; 4]], encoding: Encoding, role: Role) -> Vec<Vec<u8>> {
        let image = Image::new("row", texels.len() as u32, 1, texels.concat()).unwrap();
        let chain = MipChain::new(&image.into(), encoding, role);
        (0..chain.len())
            .map(|i| chain.level(i).bytes.to_vec())
            .collect()
    }

    #[test]
    fn black_and_white_make_half_the_light() {
        let halved = |encoding| levels(&[[0; 4], [255; 4]], encoding, Role::Channels).remove(1);
        assert_eq!(halved(Encoding::Plain), [128; 4]);
        assert_eq!(halved(Encoding::Srgb), [188, 188, 188, 128]);
    }

    #[test]
    fn an_odd_side_loses_no_texel() {
        let stripes = [[0; 4], [255; 4], [0; 4]];
        assert_eq!(
            levels(&stripes, Encoding::Plain, Role::Channels)[1],
            [85; 4]
        );
    }

    #[test]
    fn no_level_keeps_the_colour_of_invisible_texels() {
        let mut row = [[0, 255, 0, 0]; 16];
        row[5] = [200, 0, 0, 255];
        for role in [Role::Blended, Role::Cutout(128)] {
            let texels = levels(&row, Encoding::Srgb, role).concat();
            assert!(texels.chunks(4).all(|texel| texel[..3] == [200, 0, 0]));
        }
    }

    #[test]
    fn a_cut_out_s_levels_hold_its_coverage() {
        let row = [10, 100, 100, 120].map(|alpha| [9, 9, 9, alpha]);
        assert_eq!(levels(&row, Encoding::Plain, Role::Cutout(110))[2][3], 64);
    }

    #[test]
    fn a_normal_map_of_two_channels_gains_its_third() {
        let row = [[128, 128, 0, 255], [204, 128, 0, 255]];
        let full = levels(&row, Encoding::Plain, Role::Normals).remove(0);
        assert_eq!([full[2], full[6]], [255, 229]);
    }
}
