//! Many lights from one seed, the same on every machine.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::Result;
use crate::keys::{Key, Keys, keys, require};
use crate::scene::{Color, Light, LightKind, Orbit};

/// Lights of random hues, scattered through a box.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LightField {
    /// What the viewer calls it.
    pub name: Option<String>,
    /// How many lights.
    pub count: usize,
    /// The first state of the SplitMix64 generator.
    pub seed: u64,
    /// One corner of the box.
    pub min: DVec3,
    /// The opposite corner.
    pub max: DVec3,
    /// As for one [`Light`].
    pub intensity: f64,
    /// As for one [`Light`].
    pub attenuation: DVec3,
    /// As for one [`Light`].
    pub range: Option<f64>,
    /// As for one [`Light`], with a random phase added for each.
    pub orbit: Orbit,
    /// Points or spots; never directional.
    pub kind: LightKind,
    /// As for one [`Light`].
    pub direction: DVec3,
    /// As for one [`Light`].
    pub cutoff: f64,
    /// As for one [`Light`].
    pub exponent: f64,
    /// As for one [`Light`].
    pub inner_cutoff: Option<f64>,
    /// Whether objects block each of its lights.
    pub shadows: bool,
}

impl Default for LightField {
    fn default() -> Self {
        let light = Light::default();
        Self {
            name: None,
            count: 1000,
            seed: 1,
            min: DVec3::new(-10.0, 0.0, -10.0),
            max: DVec3::new(10.0, 2.0, 10.0),
            intensity: light.intensity,
            attenuation: light.attenuation,
            range: light.range,
            orbit: light.orbit,
            kind: light.kind,
            direction: light.direction,
            cutoff: light.cutoff,
            exponent: light.exponent,
            inner_cutoff: light.inner_cutoff,
            shadows: light.shadows,
        }
    }
}

impl Keys for LightField {
    const KEYS: &[Key<Self>] = keys! {
        name,
        count,
        seed,
        kind as "type",
        min,
        max,
        intensity,
        attenuation,
        range,
        orbit,
        direction,
        cutoff,
        inner_cutoff,
        exponent,
        shadows,
    };

    fn check_combinations(&self) -> Result<()> {
        require(
            self.kind != LightKind::Directional,
            "type",
            "a directional light has no position to scatter",
            "Use \"point\" or \"spot\".",
        )?;
        // The keys that a field passes on to its lights follow the rules of a single light.
        self.light(0).check_keys()
    }
}

impl LightField {
    /// The field's light number `index`, counted from 0.
    pub fn light(&self, index: usize) -> Light {
        let color = self.color(index);
        Light {
            kind: self.kind,
            diffuse: color,
            specular: color,
            intensity: self.intensity,
            position: self.position(index),
            direction: self.direction,
            attenuation: self.attenuation,
            range: self.range,
            cutoff: self.cutoff,
            exponent: self.exponent,
            inner_cutoff: self.inner_cutoff,
            shadows: self.shadows,
            orbit: Orbit {
                phase: self.orbit.phase + self.phase(index),
                ..self.orbit
            },
            ..Light::default()
        }
    }

    /// One of the five random numbers of a light. `which` counts x, y, z, hue and phase from 0.
    fn random(&self, index: usize, which: u64) -> f64 {
        split_mix(self.seed, index as u64 * 5 + which)
    }

    /// The centre of a light's orbit.
    pub(crate) fn position(&self, index: usize) -> DVec3 {
        let unit = DVec3::from([0, 1, 2].map(|axis| self.random(index, axis)));
        self.min + unit * (self.max - self.min)
    }

    pub(crate) fn color(&self, index: usize) -> Color {
        // The three channels are cos(h), cos(h + 120°) and cos(h + 240°). The angle sum formula
        // gives all of them from one sine and cosine.
        let (sin, cos) = (TAU * self.random(index, 3)).sin_cos();
        let sin = sin * 0.75_f64.sqrt();
        (Color::new(cos, -0.5 * cos - sin, -0.5 * cos + sin) * 0.5 + 0.5).max(Color::ZERO)
    }

    /// The light's own phase in degrees, which is added to that of the field's orbit.
    pub(crate) fn phase(&self, index: usize) -> f64 {
        360.0 * self.random(index, 4)
    }
}

/// Output number `n` of the SplitMix64 random number generator, as a number in [0, 1).
///
/// The generator's state is only a counter, so any output can be computed without those before it.
/// That lets a field be generated in parallel.
pub(crate) fn split_mix(seed: u64, n: u64) -> f64 {
    let mut bits = seed.wrapping_add((n + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    for (shift, factor) in [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb)] {
        bits = (bits ^ (bits >> shift)).wrapping_mul(factor);
    }
    ((bits ^ (bits >> 31)) >> 40) as f64 / f64::from(1 << 24)
}
