//! The table by which `shaders/tracing/sky.glsl` aims at the bright parts of the sky.

use glam::{IVec2, UVec2};
use rayon::prelude::*;

use crate::binning::layout::Texel;
use crate::scene::Image;
use crate::scene::mipmaps::{Encoding, Level};

/// The most cells along a side of a face. Each is then about as wide as the sun.
const MOST_CELLS: u32 = 256;

/// Gathering rays find light up to this many times the mean well enough. Only what is brighter is aimed at,
/// which is called MIS compensation (Karlík and others, 2019).
const USUAL: f64 = 2.0;

/// Aiming takes a shadow ray at every point, which a smaller share of the sky's light is not worth.
const LEAST_SHARE: f64 = 0.05;

pub struct SkyTable {
    /// A power of 2.
    pub side: u32,
    /// `SkyCell` in the shader, face by face and row by row.
    pub cells: Vec<Texel>,
}

impl SkyTable {
    /// There is none for a sky that is nearly even.
    pub fn new(faces: [&Image; 6], encoding: Encoding) -> Option<Self> {
        let levels = faces.map(|face| Level::of(face, encoding));
        let side = faces[0].width().next_power_of_two().min(MOST_CELLS);
        let cell = |i: u32| {
            let at = UVec2::new(i % side, i / side % side);
            let middle = (at.as_dvec2() + 0.5) / f64::from(side) * 2.0 - 1.0;
            let solid_angle = (1.0 + middle.length_squared()).powf(-1.5);
            let face = levels[(i / side / side) as usize];
            (brightness(face, at, side), solid_angle)
        };
        let cells: Vec<_> = (0..6 * side * side).into_par_iter().map(cell).collect();
        let all: f64 = cells.iter().map(|(light, angle)| light * angle).sum();
        let mean = all / cells.iter().map(|(_, angle)| angle).sum::<f64>();
        let excess = |(light, angle): &(f64, f64)| (light - USUAL * mean).max(0.0) * angle;
        let weights: Vec<_> = cells.iter().map(excess).collect();
        (weights.iter().sum::<f64>() > LEAST_SHARE * all).then(|| Self {
            side,
            cells: alias_table(&weights),
        })
    }
}

/// The mean over a cell, and over the texels around it, whose light filtering spreads into it.
fn brightness(face: Level, cell: UVec2, side: u32) -> f64 {
    let first = (cell * face.size / side).as_ivec2() - 1;
    let last = (((cell + 1) * face.size + side - 1) / side).as_ivec2();
    let texels = (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| IVec2::new(x, y)));
    let within = |at: IVec2| at.clamp(IVec2::ZERO, face.size.as_ivec2() - 1).as_uvec2();
    let sum: f64 = (texels.map(|at| face.value(within(at)).truncate().element_sum())).sum();
    sum / f64::from((last - first + 1).element_product())
}

/// Vose's construction (1991). Each cell that has less than the mean weight is filled up from one that has more.
fn alias_table(weights: &[f64]) -> Vec<Texel> {
    let total: f64 = weights.iter().sum();
    let mut fill = Vec::from_iter(weights.iter().map(|w| w / total * weights.len() as f64));
    let mut aliases = Vec::from_iter(0..weights.len());
    let (mut short, mut full): (Vec<_>, Vec<_>) = (0..weights.len()).partition(|&i| fill[i] < 1.0);
    while let Some((cell, &donor)) = short.pop().zip(full.last()) {
        aliases[cell] = donor;
        fill[donor] -= 1.0 - fill[cell];
        if fill[donor] < 1.0 {
            short.extend(full.pop());
        }
    }
    let entry = |i: usize| {
        let [threshold, probability] = [fill[i], weights[i] / total].map(|x| (x as f32).to_bits());
        [threshold, aliases[i] as u32, probability, 0]
    };
    (0..weights.len()).map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_alias_table_picks_each_cell_by_its_weight() {
        let weights = [0.0, 5.0, 1.0, 0.0, 0.25, 30.0, 3.75];
        let mut picked = [0.0; 7];
        for (cell, [threshold, alias, ..]) in alias_table(&weights).into_iter().enumerate() {
            let own = f64::from(f32::from_bits(threshold)).min(1.0);
            picked[cell] += own / 7.0;
            picked[alias as usize] += (1.0 - own) / 7.0;
        }
        for (picked, weight) in picked.into_iter().zip(weights) {
            assert!((picked - weight / 40.0).abs() < 1e-6, "{picked} {weight}");
        }
    }
}
