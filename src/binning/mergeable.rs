//! Which lights `merge_distant` may put in one tree.

use glam::DVec3;

use super::encode::LightTemplate;
use super::layout::Terms;
use crate::scene::{Attach, Bounds, Light};

/// Lights of one class can be summed into one light.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MergeClass {
    attenuation: [i32; 3],
    /// For a spot, the bits of its direction, its two angles and its exponent.
    cone: Option<[u64; 6]>,
}

impl MergeClass {
    /// `None` for a light that is never merged.
    pub fn of(light: &Light, template: &LightTemplate) -> Option<Self> {
        // A light with a negative colour could cancel its neighbours in a tree, and their sum would
        // then have no centre of power.
        let keyed = (light.keyframes.iter())
            .flat_map(|key| [key.intensity, key.color.map(|color| color.min_element())]);
        let least = light
            .ambient
            .min(light.diffuse)
            .min(light.specular)
            .min_element();
        let darkens = (keyed.flatten().chain([least, light.intensity])).any(|value| value < 0.0);
        // The sum of some spots is a spot only while they all point the same way.
        let turns = light.attach != Attach::World
            || light.keyframes.iter().any(|key| key.direction.is_some());
        let excluded = Terms::RANGE | Terms::DIRECTIONAL | Terms::LIST_ID;
        if darkens
            || light.shadows
            || template.terms.intersects(excluded)
            || light.has_cone() && turns
        {
            return None;
        }
        let DVec3 { x, y, z } = light.direction.normalize_or(DVec3::NEG_Z);
        let inner = light.inner_cutoff.unwrap_or(light.cutoff);
        Some(Self {
            attenuation: template.attenuation_class(),
            cone: (light.has_cone())
                .then(|| [x, y, z, light.cutoff, inner, light.exponent].map(f64::to_bits)),
        })
    }

    pub fn has_cone(&self) -> bool {
        self.cone.is_some()
    }
}

/// Whether so many of some spots' cones overlap that a tree is faster than culling them exactly.
///
/// It counts the cones over a lattice of points in `bounds`, the box around the objects. `sample`
/// holds some of the `count` spots, evenly chosen.
pub fn cones_overlap_widely(sample: &[Light], count: usize, bounds: &Bounds) -> bool {
    /// A walk of a tree of spots costs about as much as shading this many exactly.
    const BREAK_EVEN: f64 = 600.0;
    const SIDE: u32 = 5;
    let lattice = (0..SIDE.pow(3)).map(|i| {
        let cell = glam::UVec3::new(i % SIDE, i / SIDE % SIDE, i / SIDE / SIDE);
        bounds.min + bounds.size() * cell.as_dvec3() / f64::from(SIDE - 1)
    });
    let cones_over = |point: DVec3| {
        let angle = |light: &Light| (point - light.position).angle_between(light.direction);
        (sample.iter())
            .filter(|light| angle(light).to_degrees() < light.cutoff)
            .count()
    };
    // Points that no spot reaches cost little either way, so they are left out of the mean.
    let lit: Vec<usize> = lattice.map(cones_over).filter(|&cones| cones > 0).collect();
    let share = lit.iter().sum::<usize>() as f64 / (lit.len() * sample.len()).max(1) as f64;
    share * count as f64 > BREAK_EVEN
}
