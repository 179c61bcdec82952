//! The rules that a key can be declared with: which numbers it accepts, and how they are written.

use crate::{Error, Result};

/// What a key accepts, beyond the type of its field. Every number must also be finite in single
/// precision, whatever the rule.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    /// Tests a number, or each component of a vector.
    pub allows: fn(f64) -> bool,
    /// The remedy for a number that fails the test, or for a required key that is absent.
    pub advice: &'static str,
    pub vector: VectorKind,
    pub is_required: bool,
}

/// What a vector of three numbers means, which decides how it may be written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum VectorKind {
    /// A list of three numbers.
    Plain,
    /// The same, but not all zero.
    Direction,
    /// Also `"#rrggbb"`, `"#rgb"`, or one number for a grey.
    Color,
    /// Also one number for all three axes.
    Scale,
}

impl Rule {
    /// A rule for the numbers that pass `allows`.
    pub const fn range(allows: fn(f64) -> bool, advice: &'static str) -> Self {
        Self {
            allows,
            advice,
            vector: VectorKind::Plain,
            is_required: false,
        }
    }

    /// A rule for a key that has no default.
    pub const fn required(advice: &'static str) -> Self {
        Self {
            advice,
            is_required: true,
            ..ANY
        }
    }
}

pub(crate) const ANY: Rule = Rule::range(|_| true, "");
pub(crate) const NOT_NEGATIVE: Rule = Rule::range(|x| x >= 0.0, "Give 0 or more.");
/// The device computes in single precision, where a smaller number may be flushed to zero.
pub(crate) const POSITIVE: Rule =
    Rule::range(|x| x >= f32::MIN_POSITIVE.into(), "Give a number above 0.");
pub(crate) const FRACTION: Rule =
    Rule::range(|x| (0.0..=1.0).contains(&x), "Give a number from 0 to 1.");
pub(crate) const COLOR: Rule = Rule {
    vector: VectorKind::Color,
    ..ANY
};
pub(crate) const DIRECTION: Rule = Rule {
    vector: VectorKind::Direction,
    ..ANY
};
pub(crate) const SCALE: Rule = Rule {
    vector: VectorKind::Scale,
    ..Rule::range(
        |x| (POSITIVE.allows)(x.abs()),
        "A scale of 0 leaves no surface to light. Give a small number instead.",
    )
};

/// Fails with an error at `key` unless the condition `holds`.
pub(crate) fn require(holds: bool, key: &str, problem: &str, remedy: &str) -> Result<()> {
    match holds {
        true => Ok(()),
        false => Err(Error::input(problem, remedy).at_key(key)),
    }
}
