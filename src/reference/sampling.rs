//! Textures and the sky, filtered as the Vulkan specification describes.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use glam::{DVec2, DVec3, DVec4, I64Vec2};

use crate::error::lock;
use crate::scene::mipmaps::{Encoding, Level, MipChain, Role};
use crate::scene::{Color, ColorSpace, Image, Sky, Texture, Wrap};

/// The maximum anisotropy: the most trilinear samples that are taken along the long axis of a
/// pixel's footprint. The shaders use the same number.
const ANISOTROPY: f64 = 8.0;

/// The parallelogram of texture coordinates that a pixel covers.
pub(super) struct Footprint {
    pub center: DVec2,
    pub sides: [DVec2; 2],
}

impl Footprint {
    /// The same in the coordinates of a map that is tiled `scale` times, with the longer side last.
    /// Also returns the lengths of the sides in texels.
    fn on(&self, map: &Texture, scale: f64) -> (Self, [f64; 2]) {
        let transform = map.tiled_transform(scale);
        let size = DVec2::new(map.image.width().into(), map.image.height().into());
        let texels = |side: DVec2| (side * size).length();
        let mut sides = self.sides.map(|side| transform.matrix2 * side);
        sides.sort_by(|a, b| texels(*a).total_cmp(&texels(*b)));
        let center = transform.transform_point2(self.center);
        (Self { center, sides }, sides.map(texels))
    }

    /// From 0 where only a map's full-size level is read, to 1 where only the smaller ones are.
    pub fn shrinkage(&self, map: &Texture, scale: f64) -> f64 {
        let (_, [_, long]) = self.on(map, scale);
        long.log2().clamp(0.0, 1.0) * f64::from(map.min_filter.has_mipmaps())
    }
}

/// The address of an image, and how its levels are made.
type ChainKey = (usize, Encoding, Role);

/// The mip levels of the images that have been sampled so far.
#[derive(Default)]
pub(super) struct Sampler(Mutex<HashMap<ChainKey, Arc<MipChain>>>);

impl Sampler {
    fn chain(&self, image: &Arc<Image>, (encoding, role): (Encoding, Role)) -> Arc<MipChain> {
        let key = (Arc::as_ptr(image).addr(), encoding, role);
        let known = || lock(&self.0);
        if let Some(chain) = known().get(&key) {
            return chain.clone();
        }
        // The lock is not held meanwhile: this thread may run another probe while it waits for rayon.
        let chain = Arc::new(MipChain::new(image, encoding, role));
        known().entry(key).or_insert(chain).clone()
    }

    /// Samples a map that is tiled `scale` times, with its own filters.
    pub fn texture(
        &self,
        map: &Texture,
        scale: f64,
        footprint: &Footprint,
        filtering: (Encoding, Role),
    ) -> DVec4 {
        let (Footprint { center, sides }, [short, long]) = footprint.on(map, scale);
        let (chain, filter) = (self.chain(&map.image, filtering), map.min_filter);
        if long <= 1.0 {
            return sample_level(chain.level(0), center, map.wrap, !map.nearest);
        }
        let samples = match filter.is_anisotropic() {
            true => (long / short.max(1.0)).round().clamp(1.0, ANISOTROPY),
            false => 1.0,
        };
        let level = (long / samples).log2().max(0.0) * f64::from(filter.has_mipmaps());
        let level = if filter.blends_levels() {
            level
        } else {
            level.round()
        };
        let sample = |i: u32| {
            let uv = center + sides[1] * ((f64::from(i) + 0.5) / samples - 0.5);
            between_levels(level, |level| {
                sample_level(chain.level(level), uv, map.wrap, filter.blends_texels())
            })
        };
        (0..samples as u32).map(sample).sum::<DVec4>() / samples
    }

    /// The sky's colour in a direction, from the mip `level`.
    pub fn sky(&self, sky: &Sky, direction: DVec3, level: f64, space: ColorSpace) -> Color {
        let encoding = sky.encoding(space);
        if level <= 0.0 {
            return cube(&|face| Level::of(&sky.faces[face], encoding), direction).truncate();
        }
        let chains =
            (sky.faces.each_ref()).map(|face| self.chain(face, (encoding, Role::Channels)));
        between_levels(level, |level| {
            cube(&|face| chains[face].level(level), direction)
        })
        .truncate()
    }
}

/// The alpha of a map at one point, from its full-size level.
pub(super) fn alpha_at(map: &Texture, scale: f64, uv: DVec2) -> f64 {
    let uv = map.tiled_transform(scale).transform_point2(uv);
    sample_level(
        Level::of(&map.image, Encoding::Plain),
        uv,
        map.wrap,
        !map.nearest,
    )
    .w
}

fn between_levels(level: f64, sample: impl Fn(usize) -> DVec4) -> DVec4 {
    let finer = level.min(64.0) as usize;
    sample(finer).lerp(sample(finer + 1), level.min(64.0).fract())
}

/// Bilinear filtering of one level of a cube map.
fn cube<'a>(level_of: &dyn Fn(usize) -> Level<'a>, direction: DVec3) -> DVec4 {
    let (face, uv) = face_toward(direction);
    let side = f64::from(level_of(face).size.x);
    // Seamless cube map filtering: a texel beyond the edge of one face is taken from the
    // neighbouring face.
    let on_cube = |at: I64Vec2| {
        let across = (at.as_dvec2() + 0.5) / side * 2.0 - 1.0;
        let [out, right, down] = Sky::AXES[face].map(|axis| axis.as_dvec3());
        let (face, uv) = face_toward(out + right * across.x + down * across.y);
        sample_level(level_of(face), uv, [Wrap::Clamp; 2], false)
    };
    // Only three texels meet at a corner of the cube. The missing fourth is their mean.
    let texel = |at: I64Vec2| {
        let own = at.clamp(I64Vec2::ZERO, I64Vec2::splat(side as i64 - 1));
        match at.cmpne(own).all() {
            true => (on_cube(own) + on_cube(own.with_x(at.x)) + on_cube(own.with_y(at.y))) / 3.0,
            false => on_cube(at),
        }
    };
    bilinear(uv * side, texel)
}

/// The face of the sky in a direction, and the place on it.
pub(super) fn face_toward(direction: DVec3) -> (usize, DVec2) {
    let axis = direction.abs().max_position();
    let face = 2 * axis + usize::from(direction[axis] < 0.0);
    let [out, right, down] = Sky::AXES[face].map(|way| way.as_dvec3().dot(direction));
    (face, DVec2::new(right, down) / out * 0.5 + 0.5)
}

/// Bilinear interpolation of the four texels around `point`, which is in texels from the top left
/// corner.
fn bilinear(point: DVec2, texel: impl Fn(I64Vec2) -> DVec4) -> DVec4 {
    let first = (point - 0.5).floor();
    let weight = point - 0.5 - first;
    let at = |x: f64, y: f64| texel((first + DVec2::new(x, y)).as_i64vec2());
    let row = |y: f64| at(0.0, y).lerp(at(1.0, y), weight.x);
    row(0.0).lerp(row(1.0), weight.y)
}

/// The nearest texel of one level or, if it `blends`, the bilinear mean of four.
fn sample_level(level: Level, uv: DVec2, wrap: [Wrap; 2], blends: bool) -> DVec4 {
    let texel = |at: I64Vec2| {
        let at = [0, 1].map(|axis| wrapped(at[axis], level.size[axis].into(), wrap[axis]) as u32);
        level.value(at.into())
    };
    let point = uv * level.size.as_dvec2();
    match blends {
        true => bilinear(point, texel),
        false => texel(point.floor().as_i64vec2()),
    }
}

/// Which of `count` texels stands at `index`, which may lie beyond them.
fn wrapped(index: i64, count: i64, wrap: Wrap) -> i64 {
    match wrap {
        Wrap::Repeat => index.rem_euclid(count),
        Wrap::Clamp => index.clamp(0, count - 1),
        Wrap::Mirror => {
            let index = index.rem_euclid(2 * count);
            index.min(2 * count - 1 - index)
        }
    }
}
