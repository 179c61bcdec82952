//! The classes that a table's lights are sorted into.
//!
//! The lights of a class are so alike that they go in the same group and the same grid. So a table can
//! change without the scene's lights being grouped again, while each class fits in its room.

use std::ops::Range;

use glam::DVec3;

use crate::binning::spheres::WIDEST_BEAM_DEGREES;
use crate::scene::{CompactLight, Light, LightField, LightKind};

/// A shape, and an octave of sizes: the exponent of a float.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Class(u16);

/// How many lights each class has.
pub type Census = [u32; Class::COUNT];

impl Class {
    pub const COUNT: usize = 4 * Self::OCTAVES;
    const OCTAVES: usize = 256;
    /// The octave of a light that has no range.
    const ENDLESS: u16 = 255;

    const POINT: u16 = 0;
    /// A point with a negative colour and no range, which must be kept out of the light trees.
    const DARKENING: u16 = 1;
    const WIDE_SPOT: u16 = 2;
    const NARROW_SPOT: u16 = 3;
    /// A little less than a beam may have, so that rounding cannot put a narrow spot beyond that.
    const NARROW_DEGREES: f32 = WIDEST_BEAM_DEGREES as f32 - 0.1;

    #[inline(always)]
    pub fn of(light: &CompactLight) -> Self {
        let endless = light.range == f32::INFINITY;
        let (shape, size) = if !light.has_cone() {
            let darkens = endless && light.color.cmplt(glam::Vec3::ZERO).any();
            let shape = [Self::POINT, Self::DARKENING][usize::from(darkens)];
            (shape, light.range)
        } else if light.cutoff > Self::NARROW_DEGREES {
            (Self::WIDE_SPOT, light.range)
        } else {
            // A beam's entries in the tiles are about as large as it is wide.
            let slope = light.cutoff.to_radians().max(1e-3);
            (Self::NARROW_SPOT, light.range * slope)
        };
        Self(shape << 8 | (size.to_bits() >> 23) as u16 & 255)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn has_cone(self) -> bool {
        self.0 >> 8 >= Self::WIDE_SPOT
    }

    /// A white light of the field that is as large as any of the class, and is grouped in their place.
    pub fn representative(self, field: &LightField) -> Light {
        let octave = self.0 & 255;
        let size = (octave != Self::ENDLESS).then(|| (f64::from(octave) - 126.0).exp2());
        let (kind, cutoff, range, color) = match self.0 >> 8 {
            Self::POINT => (LightKind::Point, 180.0, size, DVec3::ONE),
            Self::DARKENING => (LightKind::Point, 180.0, size, DVec3::NEG_ONE),
            Self::WIDE_SPOT => (LightKind::Spot, 90.0, size, DVec3::ONE),
            // The slope of this cone is a quarter.
            _ => (LightKind::Spot, 14.0, size.map(|s| 4.0 * s), DVec3::ONE),
        };
        Light {
            kind,
            cutoff,
            // A cone's direction is each light's own, so no two are merged.
            range: range.or((kind == LightKind::Spot).then_some(f64::INFINITY)),
            diffuse: color,
            specular: color,
            intensity: 1.0,
            inner_cutoff: None,
            ..field.shared_light()
        }
    }

    /// For each class, the class that its lights are put in. A few tiny lights, such as sparks that are
    /// dying, join the smallest class that is common. They would otherwise take grids of their own.
    pub fn joined(census: &Census) -> [Self; Self::COUNT] {
        let mut joined = std::array::from_fn(|index| Self(index as u16));
        let shapes = census.chunks(Self::OCTAVES);
        for (counts, joined) in shapes.zip(joined.chunks_mut(Self::OCTAVES)) {
            // A light that could be culled must not join lights that are too large for it.
            let counts = &counts[..127 + 32];
            let (few, mut sum) = (counts.iter().sum::<u32>() / 64, 0);
            let common = counts.iter().position(|count| {
                sum += count;
                sum > few
            });
            if let Some(common) = common {
                let class = joined[common];
                joined[..common].fill(class);
            }
        }
        joined
    }
}

/// The lights of one class in one table.
#[derive(Clone, Debug, PartialEq)]
pub struct TablePart {
    pub class: Class,
    pub rows: Range<usize>,
    /// How many lights the binners have room for.
    pub capacity: usize,
}
