//! A coarse grid over a table's lights, for sorting them through space.
//!
//! The CPU's binner, and a software device after it, would otherwise miss the cache at nearly every light.

use glam::{UVec3, Vec3};

use crate::binning::spheres::BLOCK_SIZE;
use crate::scene::CompactLight;

/// The cells are numbered along a Morton curve, so dropping a number's low bits gives a coarser cell.
pub struct Cells {
    min: Vec3,
    per_unit: Vec3,
    last: UVec3,
    /// For each axis and each coordinate, the bits that it adds to a cell's number.
    codes: [Vec<u16>; 3],
    pub bits: u32,
}

impl Cells {
    /// With more cells, a counting sort would write to more pages at once than the TLB holds.
    const MOST_BITS: u32 = 9;

    /// How many bits give so many lights about a block to a cell.
    pub fn bits_for(count: usize) -> u32 {
        (count / BLOCK_SIZE).max(1).ilog2().min(Self::MOST_BITS)
    }

    /// 2^`bits` cells, over the box around a sample of `lights`.
    pub fn new(lights: &[CompactLight], bits: u32) -> Self {
        let sample = lights.iter().step_by(lights.len() / 256 + 1);
        let widen = |(min, max): (Vec3, Vec3), light: &CompactLight| {
            (min.min(light.position), max.max(light.position))
        };
        let (min, max) = sample.fold((Vec3::MAX, Vec3::MIN), widen);
        // Each bit, from the highest, halves the cells along their longest side.
        let mut codes = [0; 3].map(|_| vec![0]);
        let mut shape = Vec3::ONE;
        for bit in (0..bits).rev() {
            let axis = ((max - min) / shape).max_position();
            let halves = |&code: &u16| [code, code | 1 << bit];
            codes[axis] = codes[axis].iter().flat_map(halves).collect();
            shape[axis] *= 2.0;
        }
        Self {
            min,
            per_unit: shape / (max - min),
            last: shape.as_uvec3() - 1,
            codes,
            bits,
        }
    }

    /// The cell that is nearest to `position`.
    #[inline(always)]
    pub fn of(&self, position: Vec3) -> u16 {
        // The cast turns a negative number into 0, and so too the NaN of a box with no height.
        let cell = (position - self.min) * self.per_unit;
        let UVec3 { x, y, z } = cell.as_uvec3().min(self.last);
        self.codes[0][x as usize] | self.codes[1][y as usize] | self.codes[2][z as usize]
    }
}
