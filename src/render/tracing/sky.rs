//! The table by which `shaders/tracing/sky.glsl` aims at the bright parts of the sky.

use glam::{DVec2, IVec2, UVec2};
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
    /// `SkyEntry` in the shader, for the cells face by face and row by row.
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
            cells: entries(&weights),
        })
    }
}

/// The mean over a cell. Bilinear filtering spreads an eighth of each texel's light into the next.
fn brightness(face: Level, cell: UVec2, side: u32) -> f64 {
    let first = (cell * face.size / side).as_ivec2() - 1;
    let last = (((cell + 1) * face.size + side - 1) / side).as_ivec2();
    let (mut sum, mut weights) = (0.0, 0.0);
    for at in (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| IVec2::new(x, y))) {
        let is_border = at.cmpeq(first) | at.cmpeq(last);
        let weight =
            DVec2::select(is_border, DVec2::splat(1.0 / 6.0), DVec2::ONE).element_product();
        let within = at.clamp(IVec2::ZERO, face.size.as_ivec2() - 1).as_uvec2();
        sum += weight * face.value(within).truncate().element_sum();
        weights += weight;
    }
    sum / weights
}

fn entries(weights: &[f64]) -> Vec<Texel> {
    let total: f64 = weights.iter().sum();
    let mut entries = vec![Texel::default(); weights.len()];
    let (mut sum, mut before, mut listed) = (0.0, 0.0, 0);
    for (cell, weight) in weights.iter().enumerate() {
        sum += weight;
        // The shader's numbers are multiples of 2^-24, so these are the probabilities that it really has.
        let cumulative = ((sum / total * 16_777_216.0).round() / 16_777_216.0) as f32;
        if cumulative > before {
            entries[cell][0] = (cumulative - before).to_bits();
            entries[listed][1..3].copy_from_slice(&[cell as u32, cumulative.to_bits()]);
            (before, listed) = (cumulative, listed + 1);
        }
    }
    entries[0][3] = listed as u32;
    entries
}
