//! How the probe's text writes numbers, colours, estimates and names.

use std::fmt::{self, Display, Formatter};

use glam::DVec3;

use super::estimate::Estimate;
use super::probe::{Contribution, ObjectLabel};
use crate::error::Printable;
use crate::keys::Word;

pub(super) struct Bytes(pub [u8; 3]);

impl Display for Bytes {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [r, g, b] = self.0;
        write!(f, "({r}, {g}, {b}) = #{r:02x}{g:02x}{b:02x}")
    }
}

impl Display for ObjectLabel {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "objects.{} \"{}\"", self.index, Printable(&self.name))
    }
}

/// A light by its key in the scene, its name and its type.
pub(super) struct Named<'a>(pub &'a Contribution);

impl Display for Named<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let source = &self.0.source;
        match source.field {
            Some(field) => write!(f, "number {} of light_fields.{field}", source.index)?,
            None => write!(f, "lights.{}", source.index)?,
        }
        if let Some(name) = &source.name {
            write!(f, " \"{}\"", Printable(name))?;
        }
        write!(f, " ({})", source.kind.word())
    }
}

/// Prints four decimals without trailing zeros. A very small or large number gets three significant
/// figures and an exponent.
#[derive(Clone, Copy)]
pub(super) struct Number(pub f64);

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            // Anything this small is a rounding error, as in the other components of a normal that
            // lies along an axis.
            ..1e-12 => f.write_str("0"),
            ..1e-3 | 1e12.. => write!(f, "{:.2e}", self.0),
            _ => f.write_str(
                format!("{:.4}", self.0)
                    .trim_end_matches('0')
                    .trim_end_matches('.'),
            ),
        }
    }
}

pub(super) struct Triple(pub DVec3);

impl Display for Triple {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.0.to_array().map(Number);
        write!(f, "({x}, {y}, {z})")
    }
}

/// A colour and, if it is not exact, the standard error of its least certain channel.
impl Display for Estimate {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", Triple(self.value), Uncertainty(*self))
    }
}

/// What follows an estimate's value. It is nothing for an exact one.
pub(super) struct Uncertainty(pub Estimate);

impl Display for Uncertainty {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Estimate { error, samples, .. } = self.0;
        match samples {
            0 => Ok(()),
            _ => write!(
                f,
                " ± {}, an estimate from {samples} samples",
                Number(error.max_element())
            ),
        }
    }
}
