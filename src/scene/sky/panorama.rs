//! Resampling an equirectangular picture, which has longitude across and latitude down, into a cube.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{IVec2, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use crate::Result;
use crate::scene::mipmaps::{Encoding, Level};
use crate::scene::{Image, Sky, to_halves};

impl Sky {
    /// The sky of a panorama that has +Y at the top, -Z in the middle, and +X to the right of that.
    pub fn from_panorama(panorama: &Image) -> Result<Self> {
        // Four faces go round the horizon. A small panorama gets more texels than that, so that
        // filtering it twice does not blur it.
        let side = (panorama.width() / 4).clamp(256, 2048);
        let is_hdr = panorama.radiance().is_some();
        let level = Level::of(
            panorama,
            if is_hdr {
                Encoding::Half
            } else {
                Encoding::Plain
            },
        );
        let face = |[middle, right, down]: [Vec3; 3]| {
            let texels = (0..side * side).into_par_iter().map(|i| {
                let at = Vec2::new((i % side) as f32, (i / side) as f32);
                let Vec2 { x, y } = (at + 0.5) / side as f32 * 2.0 - 1.0;
                toward(level, middle + right * x + down * y)
            });
            let image = if is_hdr {
                let radiance = texels.map(|light| to_halves(light.truncate())).collect();
                Image::from_radiance(panorama.name(), side, side, radiance)
            } else {
                let bytes = |color: Vec4| (color * 255.0 + 0.5).as_u8vec4().to_array();
                let rgba: Vec<_> = texels.map(bytes).collect();
                Image::new(panorama.name(), side, side, rgba.into_flattened())
            };
            image.map(Arc::new)
        };
        let [px, nx, py, ny, pz, nz] = Self::AXES.map(face);
        Ok(Self::new([px?, nx?, py?, ny?, pz?, nz?]))
    }
}

/// The panorama's colour in a direction, filtered bilinearly.
fn toward(panorama: Level, direction: Vec3) -> Vec4 {
    let longitude = direction.x.atan2(-direction.z);
    let latitude = direction.y.atan2(direction.x.hypot(direction.z));
    let size = panorama.size.as_ivec2();
    let point = Vec2::new(0.5 + longitude / TAU, 0.5 - latitude / PI) * size.as_vec2() - 0.5;
    let (first, weight) = (point.floor().as_ivec2(), point.fract_gl());
    let texel = |x: i32, y: i32| {
        let at = IVec2::new(
            (first.x + x).rem_euclid(size.x),
            (first.y + y).clamp(0, size.y - 1),
        );
        panorama.value(at.as_uvec2()).as_vec4()
    };
    let row = |y: i32| texel(0, y).lerp(texel(1, y), weight.x);
    row(0).lerp(row(1), weight.y)
}
