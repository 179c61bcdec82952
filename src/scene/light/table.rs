//! Many lights that are listed one by one, in few bytes each: a file's rows, or a program's own.

use std::fmt;
use std::path::PathBuf;

use glam::{DVec3, Vec3};

use super::CUTOFF;
use crate::Result;
use crate::keys::KeyValue;
use crate::keys::require;
use crate::keys::rule::{ANY, DIRECTION, POSITIVE};

/// A point or a spot, with only the values that differ among the lights of a [`LightTable`].
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CompactLight {
    /// In world space.
    pub position: Vec3,
    /// The distance at which it has faded to nothing, or `f32::INFINITY` for no end.
    pub range: f32,
    /// Its diffuse and specular colour, times its intensity.
    pub color: Vec3,
    /// A spot's half-angle: 0 to 90 degrees, or 180 for no cone.
    pub cutoff: f32,
    /// The way that a spot shines. It need not be of unit length.
    pub direction: Vec3,
}

impl CompactLight {
    /// The cutoff of a light that shines every way.
    pub(crate) const NO_CONE: f32 = 180.0;

    /// A light that shines every way.
    #[inline]
    pub fn point(position: Vec3, color: Vec3, range: f32) -> Self {
        Self::spot(position, color, range, Vec3::NEG_Z, Self::NO_CONE)
    }

    /// A cone along `direction`, with a half-angle of `cutoff` degrees.
    #[inline]
    pub fn spot(position: Vec3, color: Vec3, range: f32, direction: Vec3, cutoff: f32) -> Self {
        Self {
            position,
            range,
            color,
            cutoff,
            direction,
        }
    }

    #[inline]
    pub(crate) fn has_cone(&self) -> bool {
        self.cutoff < Self::NO_CONE
    }

    /// Whether [`Self::check`] would pass. It is asked of a million lights in a frame, so it compares
    /// four numbers at a time. A NaN lies within no limits.
    #[inline(always)]
    pub(crate) fn is_valid(&self) -> bool {
        let within = |vector: Vec3, last: f32, least: f32, most: f32| {
            let four = vector.extend(last);
            four.cmpge(Vec3::MIN.extend(least)) & four.cmple(Vec3::MAX.extend(most))
        };
        let place = within(self.position, self.range, f32::MIN_POSITIVE, f32::INFINITY);
        (place & within(self.color, self.cutoff, 0.0, Self::NO_CONE)).all()
            && (!self.has_cone() || self.cutoff <= 90.0 && self.can_be_aimed())
    }

    /// Whether the direction can be normalised in single precision.
    #[inline]
    fn can_be_aimed(&self) -> bool {
        (f32::MIN_POSITIVE..f32::INFINITY).contains(&self.direction.length_squared())
    }

    /// Checks the values by the rules of a single light. An error names the one at fault as its key.
    pub(crate) fn check(&self) -> Result<()> {
        let direction = self.has_cone().then(|| self.direction.as_dvec3());
        let range = (self.range != f32::INFINITY).then_some(f64::from(self.range));
        let checks = [
            ("position", self.position.as_dvec3().check(ANY)),
            ("color", self.color.as_dvec3().check(ANY)),
            ("range", range.check(POSITIVE)),
            ("cutoff", f64::from(self.cutoff).check(CUTOFF)),
            ("direction", direction.check(DIRECTION)),
        ];
        for (key, checked) in checks {
            checked.map_err(|error| error.under(key))?;
        }
        require(
            !self.has_cone() || self.can_be_aimed(),
            "direction",
            "it is too long or too short to normalise",
            "Give a direction whose length is near 1.",
        )
    }
}

/// Which values a table gives, beside the positions. Its field's keys give the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Columns {
    pub color: bool,
    pub intensity: bool,
    pub range: bool,
    pub direction: bool,
    pub cutoff: bool,
}

impl Columns {
    /// A program sets every value of a [`CompactLight`], and the field's intensity scales them all.
    pub const OF_A_PROGRAM: Self = Self {
        color: true,
        intensity: false,
        range: true,
        direction: true,
        cutoff: true,
    };
}

/// The lights of a [`LightField`](super::field::LightField) that lists them.
#[derive(Clone)]
#[non_exhaustive]
pub struct LightTable {
    /// Added to each position, so that survey coordinates keep their precision.
    pub(crate) origin: DVec3,
    /// Without a column of colours, each colour is a grey: the row's intensity, or else 1.
    pub(crate) lights: Vec<CompactLight>,
    pub(crate) columns: Columns,
    /// The file that it was read from.
    pub(crate) path: Option<PathBuf>,
    /// Found once, so that validating a scene does not read a million rows again.
    first_invalid: Option<usize>,
}

impl LightTable {
    /// A program's own lights.
    pub fn new(lights: Vec<CompactLight>) -> Self {
        Self::with_columns(lights, Columns::OF_A_PROGRAM)
    }

    pub(crate) fn with_columns(lights: Vec<CompactLight>, columns: Columns) -> Self {
        Self {
            origin: DVec3::ZERO,
            first_invalid: lights.iter().position(|light| !light.is_valid()),
            lights,
            columns,
            path: None,
        }
    }

    /// The rows. Those of a file lack what its columns lack, and may be measured from a point among
    /// them, so use [`LightField::light`](super::field::LightField::light) for one as it shines.
    pub fn lights(&self) -> &[CompactLight] {
        &self.lights
    }

    /// Fails with the first row that cannot be drawn, whose index is then the start of the key.
    pub(crate) fn check(&self) -> Result<()> {
        self.first_invalid.map_or(Ok(()), |index| {
            (self.lights[index].check()).map_err(|error| error.under(index))
        })
    }
}

impl PartialEq for LightTable {
    /// Copies of a scene share their tables, so comparing them seldom has to read the rows.
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || (self.origin, self.columns, &self.lights)
                == (other.origin, other.columns, &other.lights)
    }
}

impl fmt::Debug for LightTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LightTable")
            .field("path", &self.path)
            .field("columns", &self.columns)
            .field("rows", &self.lights.len())
            .finish_non_exhaustive()
    }
}

/// What a field's keys add to each row of its table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TableDefaults {
    /// The product of the field's colour and intensity, less whichever of them the table gives.
    pub tint: Vec3,
    /// Each of these is `None` if the table gives it.
    pub range: Option<f32>,
    pub direction: Option<Vec3>,
    pub cutoff: Option<f32>,
}

impl TableDefaults {
    /// A row as it shines. Its position is still measured from the table's origin.
    #[inline]
    pub fn apply(&self, light: &CompactLight) -> CompactLight {
        CompactLight {
            position: light.position,
            range: self.range.unwrap_or(light.range),
            color: light.color * self.tint,
            cutoff: self.cutoff.unwrap_or(light.cutoff),
            direction: self.direction.unwrap_or(light.direction),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_test_of_a_light_agrees_with_the_one_that_explains() {
        let odd = [0.0, -1.0, 1e-30, 1e-45, 1e30, 90.0, 91.0, 180.0];
        let odd = odd.into_iter().chain([f32::INFINITY, f32::NAN]);
        let values: [fn(&mut CompactLight) -> &mut f32; 5] = [
            |light| &mut light.position.y,
            |light| &mut light.range,
            |light| &mut light.color.x,
            |light| &mut light.cutoff,
            |light| &mut light.direction.z,
        ];
        let mut refused = 0;
        for number in odd {
            for (value, cutoff) in values.iter().flat_map(|v| [(v, 30.0), (v, 180.0)]) {
                let mut light = CompactLight::spot(Vec3::X, Vec3::ONE, 2.0, Vec3::Z, cutoff);
                *value(&mut light) = number;
                assert_eq!(light.is_valid(), light.check().is_ok(), "{light:?}");
                refused += usize::from(!light.is_valid());
            }
        }
        assert_eq!(refused, 32);
    }
}
