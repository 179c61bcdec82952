//! Making the maps that farol's materials have from those that files have.

use std::sync::Arc;

use glam::{DVec2, DVec3, DVec4, U8Vec4, UVec2};
use rayon::prelude::*;

use crate::scene::Image;

/// How high white stands above black in a height map, as a part of the image's width.
const RELIEF: f64 = 1.0 / 100.0;

pub(super) fn sides(image: &Image) -> UVec2 {
    UVec2::new(image.width(), image.height())
}

/// The texel at `uv` of the repeating image, with channels from 0 to 1.
pub(super) fn sample(image: &Image, uv: DVec2) -> DVec4 {
    let sides = sides(image);
    let texel = (uv.fract_gl() * sides.as_dvec2()).as_uvec2().min(sides - 1);
    U8Vec4::from(image.pixel(texel.x, texel.y)).as_dvec4() / 255.0
}

/// An image with `color` at the centre of each texel, made on all cores.
pub(super) fn paint(
    name: String,
    sides: UVec2,
    color: impl Fn(DVec2) -> DVec4 + Sync,
) -> Arc<Image> {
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

/// The mean of `measure` over texels from all over the image.
fn survey(image: &Image, measure: impl Fn(DVec4) -> DVec4) -> DVec4 {
    const SIDE: u32 = 61;
    let uv = |i: u32| (UVec2::new(i % SIDE, i / SIDE).as_dvec2() + 0.5) / f64::from(SIDE);
    let measures = (0..SIDE * SIDE).map(|i| measure(sample(image, uv(i))));
    measures.sum::<DVec4>() / f64::from(SIDE * SIDE)
}

/// The share of the texels that pass `test`.
fn share(image: &Image, test: impl Fn(DVec4) -> bool) -> f64 {
    survey(image, |texel| DVec4::splat(f64::from(test(texel)))).x
}

/// Close to the mean of all texels.
pub(super) fn mean(image: &Image) -> DVec4 {
    survey(image, |texel| texel)
}

fn brightness(texel: DVec4) -> f64 {
    texel.truncate().element_sum() / 3.0
}

/// Whether the image has holes and little else in its alpha, as a leaf has.
pub(super) fn is_cut_out(image: &Image) -> bool {
    let is_translucent = |texel: DVec4| (0.1..0.9).contains(&texel.w);
    image.alpha_range()[0] == 0 && share(image, is_translucent) < 0.05
}

/// Whether the image's alpha hides all of it, which means that its writer left that unused.
pub(super) fn is_invisible(image: &Image) -> bool {
    image.alpha_range()[1] == 0
}

/// The image, made opaque if it [`is_invisible`].
pub(super) fn visible(image: &Arc<Image>) -> Arc<Image> {
    if !is_invisible(image) {
        return image.clone();
    }
    paint(image.name().to_owned(), sides(image), |uv| {
        sample(image, uv).with_w(1.0)
    })
}

/// `color`, or white, with its alpha taken from `mask`: from the mask's own alpha if it has any.
pub(super) fn masked(color: Option<&Image>, mask: &Image) -> Arc<Image> {
    let has_alpha = mask.alpha_range()[0] < 255;
    let name = format!("{} as alpha", mask.name());
    paint(name, sides(mask).max(sides(color.unwrap_or(mask))), |uv| {
        let (color, mask) = (
            color.map_or(DVec4::ONE, |c| sample(c, uv)),
            sample(mask, uv),
        );
        color.with_w(if has_alpha { mask.w } else { brightness(mask) })
    })
}

/// A bump map as normals. Exporters use one keyword for both normals and heights.
pub(super) fn as_normals(bumps: &Arc<Image>) -> Arc<Image> {
    // No grey is a unit vector that points well out of the surface. The unused parts of an atlas
    // may be any colour, so a minority is enough.
    let is_normal = |texel: DVec4| {
        let vector = texel.truncate() * 2.0 - 1.0;
        vector.z > 0.7 && (vector.length() - 1.0).abs() < 0.15
    };
    if share(bumps, is_normal) > 0.25 {
        return bumps.clone();
    }
    let step = sides(bumps).as_dvec2().recip();
    paint(format!("{} as normals", bumps.name()), sides(bumps), |uv| {
        let height = |uv| brightness(sample(bumps, uv)) * RELIEF;
        let slope =
            |way: DVec2| (height(uv + way * step) - height(uv - way * step)) / (2.0 * step.x);
        // A normal leans away from the rise, and its +Y is toward the top of the image.
        let normal = DVec3::new(-slope(DVec2::X), -slope(DVec2::NEG_Y), 1.0).normalize();
        (normal * 0.5 + 0.5).extend(1.0)
    })
}
