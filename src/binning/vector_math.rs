//! Small pieces of arithmetic, mostly in forms that the compiler can turn into vector instructions.

use glam::{DVec3, Vec3};

/// How far `(x, y, z)` lies on the inner side of `plane`.
#[inline(always)]
pub(super) fn distance(plane: &[f32; 4], [x, y, z]: [f32; 3]) -> f32 {
    plane[0] * x + plane[1] * y + plane[2] * z + plane[3]
}

/// `f32::max` in one instruction. NaN gives `least`.
#[inline(always)]
pub(super) fn fast_max(value: f32, least: f32) -> f32 {
    if value > least { value } else { least }
}

/// `f32::min` in one instruction. NaN gives `most`.
#[inline(always)]
pub(super) fn fast_min(value: f32, most: f32) -> f32 {
    if value < most { value } else { most }
}

/// Rounds `value` down and clamps it to between 0 and `last`, which is under 2^23. Adding 2^23
/// moves the integer into the float's low bits. Rust's `as` would stop a loop from being
/// vectorised.
#[inline(always)]
pub(super) fn clamped_floor(value: f32, last: f32) -> u32 {
    const NO_FRACTION: f32 = (1 << 23) as f32;
    (fast_min(fast_max(value, 0.0), last).floor() + NO_FRACTION).to_bits() - NO_FRACTION.to_bits()
}

/// An exclusive prefix sum.
#[inline(always)]
pub(super) fn counts_to_starts(counts: &mut [u32]) {
    let mut sum = 0;
    for count in counts {
        sum += std::mem::replace(count, sum);
    }
}

/// A point as two floats, whose sum is nearly as precise as a double.
pub fn split_double(point: DVec3) -> [Vec3; 2] {
    let high = point.as_vec3();
    [high, (point - high.as_dvec3()).as_vec3()]
}
