//! The built-in textures. Each repeats without a seam.

use std::f32::consts::TAU;

use glam::{IVec2, Vec2, Vec3, Vec4};

use super::noise::{fbm, random, smoothstep, value_noise};

/// Texels along a side.
pub(super) const SIDE: u32 = 256;

/// Gives the colour and alpha at a texture coordinate.
type Pattern = fn(Vec2) -> Vec4;

pub(super) const ALL: [(&str, Pattern); 8] = [
    ("checker", checker),
    ("tiles", tiles),
    ("tiles-normal", |uv| normal_of(tiles_height, uv)),
    ("bricks", bricks),
    ("bricks-normal", |uv| normal_of(bricks_height, uv)),
    ("wood", wood),
    ("marble", marble),
    ("lattice", lattice),
];

fn checker(uv: Vec2) -> Vec4 {
    let is_dark = (uv * 8.0).as_ivec2().element_sum() % 2 == 1;
    Vec3::splat(if is_dark { 0.2 } else { 0.95 }).extend(1.0)
}

/// A point on one of the tiles, bricks or planks that cover a texture.
struct Block {
    /// A random number from 0 to 1, which is the same all over the block.
    shade: f32,
    /// The distance to its edge, where the whole texture is 1 wide.
    inset: f32,
}

impl Block {
    /// With `counts` blocks across and down, and every other row moved by `stagger` of a block.
    fn at(uv: Vec2, counts: IVec2, stagger: f32) -> Self {
        let mut uv = uv * counts.as_vec2();
        uv.x += uv.y.floor().rem_euclid(2.0) * stagger;
        let within = uv.fract_gl();
        Self {
            shade: random(uv.floor().as_ivec2().rem_euclid(counts), 1),
            inset: (within.min(1.0 - within) / counts.as_vec2()).min_element(),
        }
    }

    fn tile(uv: Vec2) -> Self {
        Self::at(uv, IVec2::splat(4), 0.0)
    }

    fn brick(uv: Vec2) -> Self {
        Self::at(uv, IVec2::new(4, 10), 0.5)
    }
}

fn tiles(uv: Vec2) -> Vec4 {
    let tile = Block::tile(uv);
    let stone = Vec3::new(1.0, 0.98, 0.94) * (0.62 + 0.2 * tile.shade + 0.2 * fbm(uv, 8));
    Vec3::splat(0.25)
        .lerp(stone, smoothstep(0.002, 0.007, tile.inset))
        .extend(1.0)
}

fn tiles_height(uv: Vec2) -> f32 {
    0.003 * smoothstep(0.0, 0.012, Block::tile(uv).inset) + 0.004 * fbm(uv, 8)
}

fn bricks(uv: Vec2) -> Vec4 {
    let brick = Block::brick(uv);
    let clay = Vec3::new(0.6, 0.24, 0.17).lerp(Vec3::new(0.8, 0.45, 0.3), brick.shade);
    let color = Vec3::new(0.7, 0.67, 0.62).lerp(clay, smoothstep(0.004, 0.009, brick.inset));
    (color * (0.78 + 0.4 * fbm(uv, 16))).extend(1.0)
}

fn bricks_height(uv: Vec2) -> f32 {
    0.008 * smoothstep(0.002, 0.016, Block::brick(uv).inset) + 0.006 * fbm(uv, 16)
}

/// The texel of a normal map for the height field `height`, by central differences.
fn normal_of(height: fn(Vec2) -> f32, uv: Vec2) -> Vec4 {
    let step = 0.5 / SIDE as f32;
    let rise = |way: Vec2| height(uv + way * step) - height(uv - way * step);
    // The map's +Y is toward the top of the image, which is -y here.
    let normal = Vec3::new(-rise(Vec2::X), rise(Vec2::Y), 2.0 * step).normalize();
    (normal * 0.5 + 0.5).extend(1.0)
}

fn wood(uv: Vec2) -> Vec4 {
    let plank = Block::at(uv, IVec2::new(1, 5), 0.0);
    let along = uv + Vec2::X * plank.shade;
    let rings = (value_noise(along, IVec2::new(2, 15)) * 5.0 * TAU).sin() * 0.5 + 0.5;
    let grain = 0.35 * rings + 0.35 * value_noise(along, IVec2::new(6, 120)) + 0.3 * plank.shade;
    let color = Vec3::new(0.48, 0.28, 0.13).lerp(Vec3::new(0.88, 0.66, 0.4), grain);
    (color * (0.35 + 0.65 * smoothstep(0.0, 0.008, plank.inset))).extend(1.0)
}

fn marble(uv: Vec2) -> Vec4 {
    let wave = ((uv.x + uv.y + 1.6 * fbm(uv, 4)) * TAU).sin();
    let stone = wave.abs().powf(0.35);
    Vec3::new(0.35, 0.38, 0.44)
        .lerp(Vec3::new(0.96, 0.95, 0.92), stone)
        .extend(1.0)
}

/// White diagonal bars, with clear holes between them.
fn lattice(uv: Vec2) -> Vec4 {
    let diagonals = Vec2::new(uv.x + uv.y, uv.x - uv.y) * 4.0;
    let from_bar = (diagonals - diagonals.round()).abs().min_element();
    Vec3::ONE.extend(smoothstep(0.16, 0.13, from_bar))
}
