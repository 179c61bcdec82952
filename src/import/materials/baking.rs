//! Baking textures: computing the maps that farol's materials need from those that a model file
//! has.

use std::sync::Arc;

use glam::{DVec2, DVec3, DVec4, U8Vec4, UVec2};
use rayon::prelude::*;

use crate::scene::Image;

/// How high white stands above black in a height map, as a part of the image's width.
const RELIEF: f64 = 1.0 / 100.0;

pub fn size(image: &Image) -> UVec2 {
    UVec2::new(image.width(), image.height())
}

/// The texel at `uv` of the repeating image, with channels from 0 to 1.
pub fn sample(image: &Image, uv: DVec2) -> DVec4 {
    let texel = texel_at(image, uv);
    U8Vec4::from(image.pixel(texel.x, texel.y)).as_dvec4() / 255.0
}

fn texel_at(image: &Image, uv: DVec2) -> UVec2 {
    let sides = size(image);
    (uv.fract_gl() * sides.as_dvec2()).as_uvec2().min(sides - 1)
}

/// The brightness at `uv`, from 0 to 1, with all the precision that the file had.
fn height(image: &Image, uv: DVec2) -> f64 {
    let Some(heights) = image.heights() else {
        return brightness(sample(image, uv));
    };
    let texel = texel_at(image, uv).as_usizevec2();
    f64::from(heights[texel.y * image.width() as usize + texel.x]) / f64::from(u16::MAX)
}

/// Makes an image on all cores, by evaluating `color` at the centre of each texel.
pub fn bake(name: String, sides: UVec2, color: impl Fn(DVec2) -> DVec4 + Sync) -> Arc<Image> {
    let mut texels = vec![[0; 4]; sides.x as usize * sides.y as usize];
    let rows = texels.par_chunks_mut(sides.x as usize).enumerate();
    rows.for_each(|(y, row)| {
        for (x, texel) in row.iter_mut().enumerate() {
            let uv = (DVec2::new(x as f64, y as f64) + 0.5) / sides.as_dvec2();
            *texel = (color(uv) * 255.0 + 0.5).as_u8vec4().to_array();
        }
    });
    let image = Image::new(name, sides.x, sides.y, texels.into_flattened());
    Arc::new(image.expect("the sides come from images, which are never empty"))
}

/// Estimates the mean of `measure` over an image, from a grid of samples.
fn estimate_mean(image: &Image, measure: impl Fn(DVec4) -> DVec4) -> DVec4 {
    const SIDE: u32 = 61;
    let uv = |i: u32| (UVec2::new(i % SIDE, i / SIDE).as_dvec2() + 0.5) / f64::from(SIDE);
    let measures = (0..SIDE * SIDE).map(|i| measure(sample(image, uv(i))));
    measures.sum::<DVec4>() / f64::from(SIDE * SIDE)
}

/// Estimates the fraction of the texels that pass `test`.
pub fn estimate_fraction(image: &Image, test: impl Fn(DVec4) -> bool) -> f64 {
    estimate_mean(image, |texel| DVec4::splat(f64::from(test(texel)))).x
}

/// Estimates the mean of all texels.
pub fn mean(image: &Image) -> DVec4 {
    estimate_mean(image, |texel| texel)
}

fn brightness(texel: DVec4) -> f64 {
    texel.truncate().element_sum() / 3.0
}

/// Whether the image's alpha is nearly everywhere 0 or 1, as that of a leaf is, so that it suits
/// alpha testing.
pub fn is_cut_out(image: &Image) -> bool {
    let is_translucent = |texel: DVec4| (0.1..0.9).contains(&texel.w);
    image.alpha_range()[0] == 0 && estimate_fraction(image, is_translucent) < 0.05
}

/// Whether the image's alpha is 0 everywhere, which means that the program that wrote it did not
/// use alpha.
pub fn is_invisible(image: &Image) -> bool {
    image.alpha_range()[1] == 0
}

/// The image, made opaque if it [`is_invisible`].
pub fn visible(image: &Arc<Image>) -> Arc<Image> {
    if !is_invisible(image) {
        return image.clone();
    }
    bake(image.name().to_owned(), size(image), |uv| {
        sample(image, uv).with_w(1.0)
    })
}

/// Combines a `color` map, or white if there is none, with an opacity `mask`. The result's alpha is
/// the mask's alpha or, if the mask is opaque, its brightness.
pub fn masked(color: Option<&Image>, mask: &Image) -> Arc<Image> {
    let has_alpha = mask.alpha_range()[0] < 255;
    let name = format!("{} as alpha", mask.name());
    bake(name, size(mask).max(size(color.unwrap_or(mask))), |uv| {
        let (color, mask) = (
            color.map_or(DVec4::ONE, |c| sample(c, uv)),
            sample(mask, uv),
        );
        color.with_w(if has_alpha { mask.w } else { brightness(mask) })
    })
}

/// An image whose alpha is the opacity that `mask` stands for.
pub fn as_mask(mask: &Arc<Image>) -> Arc<Image> {
    match mask.alpha_range()[0] {
        255 => masked(None, mask),
        _ => mask.clone(),
    }
}

/// Whether a bump map holds normals and not heights. Exporters use the same keyword for both.
pub fn is_normal_map(bumps: &Image) -> bool {
    // The texels of a normal map are unit vectors that point well out of the surface, which no
    // shade of grey is. The unused parts of a texture atlas may have any colour, so a quarter of
    // the texels is enough.
    let channels = bumps.two_channel_normals();
    let is_normal = |texel: DVec4| {
        let vector = texel * 2.0 - 1.0;
        match channels {
            Some([x, y]) => vector[x].hypot(vector[y]) < 0.7,
            None => vector.z > 0.7 && (vector.truncate().length() - 1.0).abs() < 0.15,
        }
    };
    estimate_fraction(bumps, is_normal) > 0.25
}

/// Makes a normal map of a height map, whose heights are multiplied by `gain`.
pub fn to_normal_map(bumps: &Image, gain: f64) -> Arc<Image> {
    let step = size(bumps).as_dvec2().recip();
    bake(format!("{} as normals", bumps.name()), size(bumps), |uv| {
        let height = |uv| height(bumps, uv) * RELIEF * gain;
        let slope =
            |way: DVec2| (height(uv + way * step) - height(uv - way * step)) / (2.0 * step.x);
        // A normal leans away from the rise, and its +Y is toward the top of the image.
        let normal = DVec3::new(-slope(DVec2::X), -slope(DVec2::NEG_Y), 1.0).normalize();
        (normal * 0.5 + 0.5).extend(1.0)
    })
}
