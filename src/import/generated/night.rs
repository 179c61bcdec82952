//! The night sky: stars and an aurora, over mountains whose feet are lost in mist.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use glam::{IVec2, Vec2, Vec3};

use super::noise::{clouds, noise, ramp, random};

const MIST: Vec3 = Vec3::new(0.11, 0.12, 0.25);

/// The ranges of mountains, from the back: their peaks in a whole turn, height and colour.
const RANGES: [(i32, f32, Vec3); 2] = [
    (30, 0.13, Vec3::new(0.12, 0.11, 0.26)),
    (46, 0.07, Vec3::new(0.06, 0.07, 0.17)),
];

/// The aurora's curtains: their folds in a whole turn, and the least height of their hems.
const CURTAINS: [(i32, f32); 2] = [(17, 0.06), (23, 0.13)];

/// What lies in one direction of the compass. The sky has millions of texels and is painted at
/// every start, so this is worked out once for all the texels above it.
struct Bearing {
    ridges: [f32; 2],
    curtains: [Curtain; 2],
}

struct Curtain {
    hem: f32,
    height: f32,
    strength: f32,
}

impl Bearing {
    /// The bearing at that part of a whole turn.
    fn at(turn: f32) -> &'static Self {
        const COUNT: usize = 8192;
        static ALL: LazyLock<Vec<Bearing>> = LazyLock::new(|| {
            (0..COUNT)
                .map(|i| Bearing::new(i as f32 / COUNT as f32))
                .collect()
        });
        &ALL[(turn * COUNT as f32) as usize % COUNT]
    }

    fn new(turn: f32) -> Self {
        let place = Vec2::X * turn;
        let around = |cells: i32| noise(place, IVec2::new(cells, 1));
        let curtain = |(folds, lowest): (i32, f32)| {
            let rays = 0.4 + 0.35 * around(folds * 7) + 0.25 * around(folds * 23);
            Curtain {
                hem: lowest + 0.13 * around(folds) + 0.025 * around(folds * 3),
                height: 0.36 * rays,
                strength: rays * ramp(0.1, 0.8, around(folds - 4)),
            }
        };
        Self {
            ridges: RANGES.map(|(peaks, height, _)| height * clouds(place, peaks).powf(1.5)),
            curtains: CURTAINS.map(curtain),
        }
    }
}

/// The colour in a unit direction.
pub(super) fn night(way: Vec3) -> Vec3 {
    if way.y <= 0.0 {
        return MIST;
    }
    let (turn, height) = (way.x.atan2(way.z) / TAU + 0.5, way.y);
    let glow = (1.0 - height).powi(9);
    let mut color = Vec3::new(0.015, 0.025, 0.08) + Vec3::new(0.3, 0.16, 0.32) * glow;
    color += stars(turn, height) * (1.0 - glow);
    // The rays lean a little.
    for curtain in &Bearing::at(turn + height * 0.03).curtains {
        color += curtain.color(height);
    }
    for (ridge, (_, tallest, rock)) in Bearing::at(turn).ridges.iter().zip(RANGES) {
        if height < tallest {
            let slope = MIST.lerp(rock, ramp(0.0, tallest * 0.4, height));
            color = color.lerp(slope, ramp(0.0015, -0.0015, height - ridge));
        }
    }
    color
}

impl Curtain {
    /// A sharp green hem, which fades upward through violet.
    fn color(&self, height: f32) -> Vec3 {
        const SOFTNESS: f32 = 0.02;
        let above = height - self.hem;
        if !(-SOFTNESS..self.height).contains(&above) {
            return Vec3::ZERO;
        }
        let (green, violet) = (Vec3::new(0.03, 0.62, 0.42), Vec3::new(0.4, 0.15, 0.8));
        let fade = ramp(-SOFTNESS, SOFTNESS / 2.0, above) * ramp(self.height, 0.0, above).powi(2);
        green.lerp(violet, ramp(0.0, 0.14, above)) * fade * self.strength
    }
}

/// One cell of a grid in five holds a star, and most of those are faint.
fn stars(turn: f32, height: f32) -> Vec3 {
    let place = Vec2::new(turn * 500.0, height * 80.0);
    let cell = place.as_ivec2();
    let luck = random(cell, 1) * 5.0;
    if luck > 1.0 {
        return Vec3::ZERO;
    }
    let center = cell.as_vec2() + Vec2::new(random(cell, 2), random(cell, 3)) * 0.6 + 0.2;
    Vec3::new(0.85, 0.9, 1.0) * (0.15 + luck.powi(4)) * ramp(0.17, 0.0, center.distance(place))
}
