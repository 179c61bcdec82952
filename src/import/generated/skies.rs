//! The built-in skies.

use std::f32::consts::TAU;

use glam::{IVec2, Vec2, Vec3};

use super::noise::{clouds, noise, ramp, random};
use crate::Result;
use crate::scene::Sky;

/// A sky that has yet to be painted.
#[derive(Clone, Copy)]
pub(in crate::import) struct SkyPattern {
    /// Texels along the side of a face.
    side: u32,
    /// The colour in a unit direction.
    color: fn(Vec3) -> Vec3,
}

impl SkyPattern {
    #[rustfmt::skip]
    pub const ALL: [(&str, Self); 2] = [
        ("day", Self { side: 256, color: day }),
        ("night", Self { side: 768, color: night }),
    ];

    pub fn paint(self) -> Result<Sky> {
        // The ways to the middle of each face, then to its right and to its bottom.
        let faces = [
            [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
            [Vec3::NEG_X, Vec3::Z, Vec3::NEG_Y],
            [Vec3::Y, Vec3::X, Vec3::Z],
            [Vec3::NEG_Y, Vec3::X, Vec3::NEG_Z],
            [Vec3::Z, Vec3::X, Vec3::NEG_Y],
            [Vec3::NEG_Z, Vec3::NEG_X, Vec3::NEG_Y],
        ];
        let [px, nx, py, ny, pz, nz] = faces.map(|[middle, right, down]| {
            super::paint("sky", self.side, |place| {
                let Vec2 { x, y } = place * 2.0 - 1.0;
                (self.color)((middle + right * x + down * y).normalize()).extend(1.0)
            })
        });
        Ok(Sky::new([px?, nx?, py?, ny?, pz?, nz?]))
    }
}

fn day(way: Vec3) -> Vec3 {
    let haze = Vec3::new(0.8, 0.87, 0.94);
    if way.y <= 0.0 {
        return haze.lerp(Vec3::new(0.36, 0.34, 0.31), ramp(-0.1, -0.5, way.y));
    }
    let clear = haze.lerp(Vec3::new(0.17, 0.39, 0.8), 1.0 - (1.0 - way.y).powi(4));
    // Clouds lie in a level layer, and so crowd together toward the horizon.
    let cloud = clouds(Vec2::new(way.x, way.z) / (way.y + 0.2) * 0.12, 16);
    clear.lerp(Vec3::ONE, ramp(0.5, 0.75, cloud) * ramp(0.0, 0.12, way.y))
}

/// Stars and an aurora over mountains, whose feet are lost in mist.
fn night(way: Vec3) -> Vec3 {
    const MIST: Vec3 = Vec3::new(0.11, 0.12, 0.25);
    if way.y <= 0.0 {
        return MIST;
    }
    // The part of a turn around the horizon, and the height above it.
    let place = Vec2::new(way.x.atan2(way.z) / TAU + 0.5, way.y);
    let glow = (1.0 - way.y).powi(9);
    let clear = Vec3::new(0.015, 0.025, 0.08) + Vec3::new(0.3, 0.16, 0.3) * glow;
    let sky = clear + aurora(place) + stars(place) * (1.0 - glow);
    if way.y > 0.13 {
        return sky;
    }
    let ranges = [
        (14, 0.13, Vec3::new(0.11, 0.1, 0.24)),
        (23, 0.07, Vec3::new(0.05, 0.06, 0.15)),
    ];
    ranges
        .into_iter()
        .fold(sky, |behind, (peaks, height, rock)| {
            let ridge = height * clouds(Vec2::new(place.x, 0.0), peaks * 2).powf(1.5);
            let color = MIST.lerp(rock, ramp(0.0, height * 0.4, way.y));
            behind.lerp(color, ramp(0.0015, -0.0015, way.y - ridge))
        })
}

/// Curtains with a sharp green hem, which fade upward through violet.
fn aurora(place: Vec2) -> Vec3 {
    let around = |cells: i32| {
        noise(
            Vec2::new(place.x + place.y * 0.04, 0.0),
            IVec2::new(cells, 1),
        )
    };
    let curtain = |(folds, lowest): (i32, f32)| {
        let above = place.y - lowest - 0.16 * around(folds);
        if !(-0.03..0.4).contains(&above) {
            return Vec3::ZERO;
        }
        let rays = 0.55 + 0.3 * around(folds * 9) + 0.15 * around(folds * 29);
        let strength = ramp(-0.03, 0.012, above) * ramp(0.4 * rays, 0.0, above).powi(3) * rays;
        let color =
            Vec3::new(0.05, 0.6, 0.42).lerp(Vec3::new(0.4, 0.15, 0.7), ramp(0.0, 0.17, above));
        color * strength * ramp(0.15, 0.8, around(folds - 4))
    };
    [(13, 0.07), (19, 0.16)].into_iter().map(curtain).sum()
}

/// One star in each cell of a grid. Most are too faint to see.
fn stars(place: Vec2) -> Vec3 {
    let place = place * Vec2::new(400.0, 64.0);
    let cell = place.floor().as_ivec2();
    let center = Vec2::new(random(cell, 1), random(cell, 2)) * 0.6 + 0.2;
    let brightness = random(cell, 3).powi(9) * ramp(0.17, 0.0, center.distance(place.fract_gl()));
    Vec3::new(0.85, 0.9, 1.0) * brightness
}
