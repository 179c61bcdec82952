//! Morton order, or Z-order: it keeps lights that are near in space near in memory.

use glam::DVec3;
use rayon::prelude::*;

use crate::scene::Bounds;

/// The numbers below `count`, in the order of their positions along a Morton curve through
/// `bounds`.
pub fn order(count: usize, bounds: &Bounds, position: impl Fn(usize) -> DVec3 + Sync) -> Vec<u32> {
    let scale = 1023.0 / bounds.size().max_element();
    let keyed = |i: usize| {
        let cell = ((position(i) - bounds.min) * scale).as_uvec3();
        let code = spread(cell.x) | spread(cell.y) << 1 | spread(cell.z) << 2;
        u64::from(code) << 32 | i as u64
    };
    let mut keys: Vec<u64> = (0..count).into_par_iter().map(keyed).collect();
    keys.par_sort_unstable();
    keys.iter().map(|&key| key as u32).collect()
}

/// Spreads ten bits apart, with two zeros between each pair.
fn spread(bits: u32) -> u32 {
    let steps = [
        (16, 0x0300_00ff),
        (8, 0x0300_f00f),
        (4, 0x030c_30c3),
        (2, 0x0924_9249),
    ];
    let step = |bits: u32, (shift, mask): (u32, u32)| (bits | bits << shift) & mask;
    steps.into_iter().fold(bits.min(1023), step)
}
