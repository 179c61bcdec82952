//! Many lights that share their keys: from a table, or from one seed, the same on every machine.

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use super::table::{Columns, CompactLight, LightTable, TableDefaults};
use crate::Result;
use crate::keys::rule::{ANGLE, COLOR, LENGTH, NAME, NOT_NEGATIVE, POSITIVE};
use crate::keys::{Blank, Key, Keys, Meaning, Rule, Source, keys, require};
use crate::scene::{Bounds, Color, Light, LightKind, Orbit};

/// Lights of random hues, scattered through a box, or the lights of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LightField {
    /// What the viewer calls it.
    pub name: Option<String>,
    /// Its lights, in place of `count`, `seed`, `min` and `max`. A value that the table gives takes
    /// the place of the field's. A scene file names it with `file`.
    pub table: Option<Arc<LightTable>>,
    /// How many lights are scattered. See also [`Self::light_count`].
    pub count: usize,
    /// The first state of the SplitMix64 generator.
    pub seed: u64,
    /// One corner of the box.
    pub min: DVec3,
    /// The opposite corner.
    pub max: DVec3,
    /// In place of the random hues, or of the white of a table that has no colours.
    pub color: Option<Color>,
    /// As for one [`Light`].
    pub intensity: f64,
    /// As for one [`Light`].
    pub attenuation: DVec3,
    /// As for one [`Light`].
    pub range: Option<f64>,
    /// As for one [`Light`], with a random phase added for each. A table's orbit together.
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
    /// As for one [`Light`].
    pub size: f64,
    pub(crate) source: Source<FieldSource>,
}

/// What a field's table is made from.
#[derive(Clone, Debug)]
pub(crate) struct FieldSource {
    pub file: Option<String>,
}

impl Blank for FieldSource {
    const BLANK: &Self = &Self { file: None };
}

impl Default for LightField {
    fn default() -> Self {
        let light = Light::default();
        Self {
            name: None,
            table: None,
            count: 1000,
            seed: 1,
            min: DVec3::new(-10.0, 0.0, -10.0),
            max: DVec3::new(10.0, 2.0, 10.0),
            color: None,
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
            size: light.size,
            source: Source::NONE,
        }
    }
}

impl Keys for LightField {
    const KEYS: &[Key<Self>] = keys! {
        name: NAME,
        count,
        seed,
        kind as "type",
        min: LENGTH,
        max: LENGTH,
        color: COLOR,
        intensity,
        attenuation: NOT_NEGATIVE,
        range: POSITIVE.means(Meaning::Length),
        orbit,
        direction,
        cutoff: ANGLE,
        inner_cutoff: ANGLE,
        exponent: NOT_NEGATIVE,
        shadows,
        size: NOT_NEGATIVE;
        source { file: Rule::of(Meaning::LightFile) };
        not_keys: table, source
    };

    fn check_combinations(&self) -> Result<()> {
        require(
            self.kind != LightKind::Directional,
            "type",
            "a directional light has no position to scatter",
            "Use \"point\" or \"spot\".",
        )?;
        // The keys that a field passes on to its lights follow the rules of a single light.
        let mut shared = self.shared_light();
        if let Some(table) = &self.table {
            if table.columns.cutoff {
                shared.inner_cutoff = shared.inner_cutoff.map(|inner| inner.min(shared.cutoff));
            }
            table.check().map_err(|error| error.under("table"))?;
        }
        shared.check_keys()
    }
}

impl LightField {
    /// How many lights it has: the rows of its table, or else `count`.
    pub fn light_count(&self) -> usize {
        (self.table.as_ref()).map_or(self.count, |table| table.lights.len())
    }

    /// The file that its table was read from.
    pub(crate) fn file(&self) -> Option<&Path> {
        self.table.as_ref()?.path.as_deref()
    }

    /// The box around its lights, before their orbits are added. A table takes a pass over its rows.
    pub(crate) fn bounds(&self) -> Option<Bounds> {
        match &self.table {
            Some(table) => Bounds::around(
                (table.lights.iter()).map(|light| table.origin + light.position.as_dvec3()),
            ),
            None => Bounds::around([self.min, self.max]),
        }
    }

    /// The greatest range of any of its lights, if they all have one.
    pub(crate) fn longest_range(&self) -> Option<f64> {
        let Some(table) = self.table.as_ref().filter(|table| table.columns.range) else {
            return self.range;
        };
        let longest = table
            .lights
            .iter()
            .fold(0.0, |most, row| row.range.max(most));
        longest.is_finite().then_some(longest.into())
    }

    /// The field's light number `index`, counted from 0.
    ///
    /// # Panics
    ///
    /// If the field has a table with no such row.
    pub fn light(&self, index: usize) -> Light {
        if let Some(table) = &self.table {
            return self.listed_light(table, index);
        }
        let color = self.color(index);
        Light {
            diffuse: color,
            specular: color,
            position: self.position(index),
            orbit: Orbit {
                phase: self.orbit.phase + self.phase(index),
                ..self.orbit
            },
            ..self.shared_light()
        }
    }

    fn listed_light(&self, table: &LightTable, index: usize) -> Light {
        let row = self
            .table_defaults(table.columns)
            .apply(&table.lights[index]);
        let cutoff = f64::from(row.cutoff);
        Light {
            kind: match row.has_cone() {
                true => LightKind::Spot,
                false => LightKind::Point,
            },
            diffuse: row.color.as_dvec3(),
            specular: row.color.as_dvec3(),
            intensity: 1.0,
            position: table.origin + row.position.as_dvec3(),
            direction: row.direction.as_dvec3(),
            range: row.range.is_finite().then_some(row.range.into()),
            cutoff,
            inner_cutoff: self.inner_cutoff.map(|inner| inner.min(cutoff)),
            ..self.shared_light()
        }
    }

    /// What the field's keys add to the rows of a table that has these columns.
    pub(crate) fn table_defaults(&self, columns: Columns) -> TableDefaults {
        let color = self.color.filter(|_| !columns.color).unwrap_or(Color::ONE);
        let intensity = if columns.intensity {
            1.0
        } else {
            self.intensity
        };
        let cutoff = match self.kind == LightKind::Spot || columns.direction {
            true => self.cutoff as f32,
            false => CompactLight::NO_CONE,
        };
        let direction = self.direction.normalize_or(DVec3::NEG_Z);
        TableDefaults {
            tint: (color * intensity).as_vec3(),
            range: (!columns.range).then(|| self.range.map_or(f32::INFINITY, |range| range as f32)),
            direction: (!columns.direction).then(|| direction.as_vec3()),
            cutoff: (!columns.cutoff).then_some(cutoff),
        }
    }

    /// Its `kind`, except that a table with directions or cutoffs makes spots.
    pub(crate) fn effective_kind(&self) -> LightKind {
        match &self.table {
            Some(table) if table.columns.direction || table.columns.cutoff => LightKind::Spot,
            _ => self.kind,
        }
    }

    /// A white light at the origin, with the keys that the field passes on to its lights.
    pub(crate) fn shared_light(&self) -> Light {
        Light {
            kind: self.effective_kind(),
            intensity: self.intensity,
            direction: self.direction,
            attenuation: self.attenuation,
            range: self.range,
            cutoff: self.cutoff,
            exponent: self.exponent,
            inner_cutoff: self.inner_cutoff,
            shadows: self.shadows,
            size: self.size,
            orbit: self.orbit,
            ..Light::default()
        }
    }

    /// One of the five random numbers of a light. `which` counts x, y, z, hue and phase from 0.
    fn random(&self, index: usize, which: u64) -> f64 {
        split_mix(self.seed, index as u64 * 5 + which)
    }

    /// The centre of a scattered light's orbit.
    pub(crate) fn position(&self, index: usize) -> DVec3 {
        let unit = DVec3::from([0, 1, 2].map(|axis| self.random(index, axis)));
        self.min + unit * (self.max - self.min)
    }

    /// The colour of a scattered light.
    pub(crate) fn color(&self, index: usize) -> Color {
        if let Some(color) = self.color {
            return color;
        }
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
