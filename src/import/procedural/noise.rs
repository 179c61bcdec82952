//! Noise functions for the procedural textures.

use glam::{FloatExt, IVec2, Vec2};

use crate::scene::split_mix;

/// A number in [0, 1) for a cell of a grid. Each `seed` gives other numbers.
pub(super) fn random(cell: IVec2, seed: u64) -> f32 {
    let [x, y] = cell.as_uvec2().to_array().map(|n| u64::from(n & 0xff_ffff));
    split_mix(seed, x << 24 | y) as f32
}

/// Value noise from 0 to 1: random values on a grid of `cells`, smoothly interpolated. It tiles,
/// with a period of 1 on each axis.
pub(super) fn value_noise(uv: Vec2, cells: IVec2) -> f32 {
    let uv = uv * cells.as_vec2();
    let (corner, t) = (uv.floor().as_ivec2(), uv.fract_gl());
    let t = t * t * (3.0 - 2.0 * t);
    let at = |x, y| {
        random(
            (corner + IVec2::new(x, y)).rem_euclid(cells),
            cells.x as u64,
        )
    };
    at(0, 0)
        .lerp(at(1, 0), t.x)
        .lerp(at(0, 1).lerp(at(1, 1), t.x), t.y)
}

/// Fractional Brownian motion (fBm): four octaves of [`value_noise`], each with twice the frequency
/// and half the amplitude of the last.
pub(super) fn fbm(uv: Vec2, cells: i32) -> f32 {
    let layer = |i: i32| value_noise(uv, IVec2::splat(cells << i)) / (1 << i) as f32;
    (0..4).map(layer).sum::<f32>() / 1.875
}

/// GLSL's `smoothstep`: 0 at `from`, 1 at `to`, and a cubic between them. `from` may be the
/// greater.
pub(super) fn smoothstep(from: f32, to: f32, x: f32) -> f32 {
    let t = ((x - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
