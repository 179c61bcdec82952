//! The night sky: stars and an aurora, above mountains that fade into mist at the horizon.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use glam::{IVec2, Vec2, Vec3};

use super::noise::{fbm, random, smoothstep, value_noise};

const MIST: Vec3 = Vec3::new(0.11, 0.12, 0.25);

/// The mountain ranges, farthest first. Each has its number of peaks around the horizon, its height
/// and its colour.
const RANGES: [(i32, f32, Vec3); 2] = [
    (30, 0.13, Vec3::new(0.12, 0.11, 0.26)),
    (46, 0.07, Vec3::new(0.06, 0.07, 0.17)),
];

/// The aurora's curtains. Each has its number of folds around the horizon, and the least height of
/// its lower edge.
const CURTAINS: [(i32, f32); 2] = [(17, 0.06), (23, 0.13)];

/// The mountains and the aurora at one azimuth. The sky has millions of texels and is generated at
/// every start, so this is computed once for each vertical column of them.
struct Azimuth {
    ridges: [f32; 2],
    curtains: [Curtain; 2],
}

struct Curtain {
    lower_edge: f32,
    height: f32,
    strength: f32,
}

impl Azimuth {
    /// The azimuth at the fraction `turn` of a full circle.
    fn at(turn: f32) -> &'static Self {
        const COUNT: usize = 8192;
        static ALL: LazyLock<Vec<Azimuth>> = LazyLock::new(|| {
            (0..COUNT)
                .map(|i| Azimuth::new(i as f32 / COUNT as f32))
                .collect()
        });
        &ALL[(turn * COUNT as f32) as usize % COUNT]
    }

    fn new(turn: f32) -> Self {
        let uv = Vec2::X * turn;
        let around = |cells: i32| value_noise(uv, IVec2::new(cells, 1));
        let curtain = |(folds, lowest): (i32, f32)| {
            let rays = 0.4 + 0.35 * around(folds * 7) + 0.25 * around(folds * 23);
            Curtain {
                lower_edge: lowest + 0.13 * around(folds) + 0.025 * around(folds * 3),
                height: 0.36 * rays,
                strength: rays * smoothstep(0.1, 0.8, around(folds - 4)),
            }
        };
        Self {
            ridges: RANGES.map(|(peaks, height, _)| height * fbm(uv, peaks).powf(1.5)),
            curtains: CURTAINS.map(curtain),
        }
    }
}

/// The colour in a unit direction.
pub(super) fn night(direction: Vec3) -> Vec3 {
    if direction.y <= 0.0 {
        return MIST;
    }
    let (turn, height) = (direction.x.atan2(direction.z) / TAU + 0.5, direction.y);
    let glow = (1.0 - height).powi(9);
    let mut color = Vec3::new(0.015, 0.025, 0.08) + Vec3::new(0.3, 0.16, 0.32) * glow;
    color += stars(turn, height) * (1.0 - glow);
    // Shifting the azimuth with the height makes the aurora's rays lean a little.
    for curtain in &Azimuth::at(turn + height * 0.03).curtains {
        color += curtain.color(height);
    }
    for (ridge, (_, tallest, rock)) in Azimuth::at(turn).ridges.iter().zip(RANGES) {
        if height < tallest {
            let slope = MIST.lerp(rock, smoothstep(0.0, tallest * 0.4, height));
            color = color.lerp(slope, smoothstep(0.0015, -0.0015, height - ridge));
        }
    }
    color
}

impl Curtain {
    /// The curtain's colour at a height: a sharp green lower edge, which fades upward through
    /// violet.
    fn color(&self, height: f32) -> Vec3 {
        const SOFTNESS: f32 = 0.02;
        let above = height - self.lower_edge;
        if !(-SOFTNESS..self.height).contains(&above) {
            return Vec3::ZERO;
        }
        let (green, violet) = (Vec3::new(0.03, 0.62, 0.42), Vec3::new(0.4, 0.15, 0.8));
        let fade = smoothstep(-SOFTNESS, SOFTNESS / 2.0, above)
            * smoothstep(self.height, 0.0, above).powi(2);
        green.lerp(violet, smoothstep(0.0, 0.14, above)) * fade * self.strength
    }
}

/// The sky is divided into a grid, in which one cell in five holds a star. Most stars are faint.
fn stars(turn: f32, height: f32) -> Vec3 {
    let uv = Vec2::new(turn * 500.0, height * 80.0);
    let cell = uv.as_ivec2();
    let luck = random(cell, 1) * 5.0;
    if luck > 1.0 {
        return Vec3::ZERO;
    }
    let center = cell.as_vec2() + Vec2::new(random(cell, 2), random(cell, 3)) * 0.6 + 0.2;
    Vec3::new(0.85, 0.9, 1.0) * (0.15 + luck.powi(4)) * smoothstep(0.17, 0.0, center.distance(uv))
}
