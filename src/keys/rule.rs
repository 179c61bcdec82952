//! The rules that a key can be declared with: which numbers it accepts, and how they are written.

use crate::{Error, Result};

/// What a key accepts, beyond the type of its field. Every number must also be finite in single
/// precision, whatever the rule.
#[derive(Clone, Copy)]
pub(crate) struct Rule {
    /// Tests a number, or each component of a vector.
    pub allows: fn(f64) -> bool,
    /// The remedy for a number that fails the test, or for a required key that is absent. For a list
    /// of a fixed length, it says what the list holds.
    pub advice: &'static str,
    pub vector: VectorKind,
    pub is_required: bool,
    /// Whether giving this key takes the place of the table's other exclusive keys.
    pub is_exclusive: bool,
    pub meaning: Meaning,
}

/// What a number measures, or what a text names. It decides how fast a control drags, or what it
/// offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Plain,
    Length,
    Angle,
    /// Text of several lines.
    Prose,
    /// A name or a key, which means something only once it is whole.
    Name,
    Material,
    /// A material that a model file has.
    OwnMaterial,
    Object,
    /// An object, or the camera.
    Carrier,
    Node,
    Light,
    Animation,
    Variant,
    BuiltinSky,
    /// An image file, or a built-in texture.
    Image,
    /// An image file of a whole sky.
    SkyImage,
    Mesh,
    LightFile,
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
    /// Also one value for all the axes.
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
            is_exclusive: false,
            meaning: Meaning::Plain,
        }
    }

    /// A rule that says only what the key's value means.
    pub const fn of(meaning: Meaning) -> Self {
        ANY.means(meaning)
    }

    pub const fn means(self, meaning: Meaning) -> Self {
        Self { meaning, ..self }
    }

    /// A rule for one of several keys, of which a table has only one.
    pub const fn exclusive(self) -> Self {
        Self {
            is_exclusive: true,
            ..self
        }
    }

    /// A rule for a list of a fixed length. An error says that it must have these `items`.
    pub const fn array(items: &'static str) -> Self {
        Self::range(|_| true, items)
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
pub(crate) const LENGTH: Rule = Rule::of(Meaning::Length);
pub(crate) const ANGLE: Rule = Rule::of(Meaning::Angle);
pub(crate) const NAME: Rule = Rule::of(Meaning::Name);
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
