//! How each type of value is read, written and checked.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::rule::{Rule, VectorKind};
use super::setting::Kind;
use super::synonyms::suggest;
use super::tree::{Node, Value};
use crate::spelling::{quoted, same_word, whole_number};
use crate::{Error, Result};

/// A type that a key's value can have.
pub(crate) trait KeyValue: Sized {
    fn read(node: &Node) -> Result<Self>;

    /// [`Self::read`], for a type whose written forms depend on the key's rule or default.
    fn read_by_rule(node: &Node, _rule: Rule, _default: Option<&Self>) -> Result<Self> {
        Self::read(node)
    }

    /// The value as it is saved. `None` is saved by leaving the key out.
    fn write(&self) -> Option<Value>;

    /// The form of its values, which decides the control that it gets.
    fn kind() -> Kind;

    /// The value that stands for a key that is left out, if that has a meaning of its own.
    fn absent() -> Option<Self> {
        None
    }

    /// Checks each number in the value against `rule`.
    fn check(&self, _rule: Rule) -> Result<()> {
        Ok(())
    }
}

impl KeyValue for bool {
    fn kind() -> Kind {
        Kind::Switch
    }

    fn read(node: &Node) -> Result<Self> {
        match &node.value {
            Value::Boolean(value) => Some(*value),
            Value::Text(text) => text.to_lowercase().parse().ok(),
            _ => None,
        }
        .ok_or_else(|| node.mismatch("true or false"))
    }

    fn write(&self) -> Option<Value> {
        Some(Value::Boolean(*self))
    }
}

impl KeyValue for f64 {
    fn kind() -> Kind {
        Kind::Number
    }

    fn read(node: &Node) -> Result<Self> {
        let number = match &node.value {
            Value::Integer(number) => Some(*number as f64),
            Value::Float(number) => Some(*number),
            Value::Text(text) => text.parse().ok(),
            _ => None,
        };
        let finite = number.filter(|number| number.is_finite());
        finite.ok_or_else(|| node.mismatch("a finite number"))
    }

    fn write(&self) -> Option<Value> {
        let is_whole = self.fract() == 0.0 && self.abs() < 1e15;
        Some(match is_whole {
            true => Value::Integer(*self as i64),
            false => Value::Float(*self),
        })
    }

    fn check(&self, rule: Rule) -> Result<()> {
        let (problem, remedy) = match *self {
            x if !x.is_finite() => (format!("{x} is not a finite number"), "Give a finite one."),
            x if !(x as f32).is_finite() => (
                format!("{x:e} is too large for the device's 32-bit numbers"),
                "Give a number between -3.4e38 and 3.4e38.",
            ),
            x if !(rule.allows)(x) => (format!("{x:?} is out of range"), rule.advice),
            _ => return Ok(()),
        };
        Err(Error::input(problem, remedy))
    }
}

impl KeyValue for u64 {
    fn kind() -> Kind {
        Kind::Whole
    }

    fn read(node: &Node) -> Result<Self> {
        /// Above 2^53, a float may have been rounded, and so differ from the integer that was
        /// written.
        const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        let whole = match &node.value {
            Value::Integer(number) => Some(i128::from(*number)),
            Value::Float(x) if x.fract() == 0.0 && x.abs() < EXACT => Some(*x as i128),
            Value::Text(text) => whole_number(text),
            _ => None,
        };
        let whole = whole.and_then(|whole| whole.try_into().ok());
        whole.ok_or_else(|| node.mismatch("a whole number, 0 or more, of at most 64 bits"))
    }

    fn write(&self) -> Option<Value> {
        // TOML's integers end at 2^63, so a larger one is saved as text.
        Some(i64::try_from(*self).map_or_else(|_| Value::Text(self.to_string()), Value::Integer))
    }
}

impl KeyValue for usize {
    fn kind() -> Kind {
        Kind::Whole
    }

    fn read(node: &Node) -> Result<Self> {
        Ok(u64::read(node)?.try_into().unwrap_or(usize::MAX))
    }

    fn write(&self) -> Option<Value> {
        (*self as u64).write()
    }
}

impl KeyValue for u32 {
    fn kind() -> Kind {
        Kind::Whole
    }

    fn read(node: &Node) -> Result<Self> {
        let whole = u64::read(node).ok().and_then(|whole| whole.try_into().ok());
        whole.ok_or_else(|| node.mismatch("a small whole number, 0 or more"))
    }

    fn write(&self) -> Option<Value> {
        u64::from(*self).write()
    }

    fn check(&self, rule: Rule) -> Result<()> {
        match (rule.allows)(f64::from(*self)) {
            true => Ok(()),
            false => Err(Error::input(format!("{self} is out of range"), rule.advice)),
        }
    }
}

impl KeyValue for String {
    fn kind() -> Kind {
        Kind::Text
    }

    fn read(node: &Node) -> Result<Self> {
        match &node.value {
            Value::Text(text) => Ok(text.clone()),
            _ => Err(node.mismatch("text in quotes")),
        }
    }

    fn write(&self) -> Option<Value> {
        Some(Value::Text(self.clone()))
    }
}

/// A key whose absence has a meaning of its own.
impl<T: KeyValue> KeyValue for Option<T> {
    fn read(node: &Node) -> Result<Self> {
        T::read(node).map(Some)
    }

    fn read_by_rule(node: &Node, rule: Rule, default: Option<&Self>) -> Result<Self> {
        T::read_by_rule(node, rule, default.and_then(Self::as_ref)).map(Some)
    }

    fn write(&self) -> Option<Value> {
        // A table that has only its defaults must still be there.
        let value = self.as_ref()?.write();
        value.or(Some(Value::Table(Vec::new())))
    }

    fn kind() -> Kind {
        T::kind()
    }

    fn absent() -> Option<Self> {
        Some(None)
    }

    fn check(&self, rule: Rule) -> Result<()> {
        self.as_ref().map_or(Ok(()), |value| value.check(rule))
    }
}

/// A table from the user's own names to other names.
impl KeyValue for BTreeMap<String, String> {
    fn kind() -> Kind {
        Kind::Table(Vec::new())
    }

    fn read(node: &Node) -> Result<Self> {
        named(node, "{ paint = \"gold\" }", |_, node| String::read(node))
    }

    fn write(&self) -> Option<Value> {
        let entry =
            |(key, text): (&String, &String)| (key.clone(), Node::new(Value::Text(text.clone())));
        (!self.is_empty()).then(|| Value::Table(self.iter().map(entry).collect()))
    }
}

impl<T: KeyValue> KeyValue for Vec<T> {
    fn kind() -> Kind {
        Kind::List(Box::new(T::kind()))
    }

    fn read(node: &Node) -> Result<Self> {
        list(node, T::read)
    }

    fn write(&self) -> Option<Value> {
        let items = self.iter().filter_map(T::write);
        Some(Value::List(items.map(Node::new).collect()))
    }

    fn check(&self, rule: Rule) -> Result<()> {
        let mut numbered = self.iter().enumerate();
        numbered.try_for_each(|(i, item)| item.check(rule).map_err(|error| error.under(i)))
    }
}

impl<T: KeyValue + Clone, const N: usize> KeyValue for [T; N] {
    fn kind() -> Kind {
        Kind::Array(N, Box::new(T::kind()))
    }

    fn read(node: &Node) -> Result<Self> {
        array(node, &format!("a list of {N}"))
    }

    fn read_by_rule(node: &Node, rule: Rule, _default: Option<&Self>) -> Result<Self> {
        match rule.vector {
            VectorKind::Scale => one_or_each(node, rule.advice),
            _ => array(node, rule.advice),
        }
    }

    fn write(&self) -> Option<Value> {
        self.to_vec().write()
    }
}

impl KeyValue for DVec3 {
    fn kind() -> Kind {
        <[f64; 3]>::kind()
    }

    fn read(node: &Node) -> Result<Self> {
        array(node, "three numbers, as in [0, 1, 0]").map(Self::from_array)
    }

    fn read_by_rule(node: &Node, rule: Rule, default: Option<&Self>) -> Result<Self> {
        let whole = match rule.vector {
            VectorKind::Plain | VectorKind::Direction => Self::read,
            VectorKind::Color => color,
            VectorKind::Scale => scale,
        };
        let (Value::PartialVector(written, components), Some(&default)) = (&node.value, default)
        else {
            return whole(node);
        };
        let start = written.as_deref().map_or(Ok(default), whole)?;
        Ok(Self::from_array(std::array::from_fn(|i| {
            components[i].unwrap_or(start[i])
        })))
    }

    fn write(&self) -> Option<Value> {
        self.to_array().to_vec().write()
    }

    fn check(&self, rule: Rule) -> Result<()> {
        self.to_array().iter().try_for_each(|x| x.check(rule))?;
        if rule.vector == VectorKind::Direction && self.try_normalize().is_none() {
            return Err(Error::input(
                "a vector of no length points nowhere",
                "Give a direction, such as [0, -1, 0] for down or [0, 1, 0] for up.",
            ));
        }
        Ok(())
    }
}

impl KeyValue for DVec2 {
    fn kind() -> Kind {
        <[f64; 2]>::kind()
    }

    fn read(node: &Node) -> Result<Self> {
        one_or_each(node, "one number, or two as in [2, 1]").map(Self::from_array)
    }

    fn write(&self) -> Option<Value> {
        self.to_array().to_vec().write()
    }
}

/// Looks up the word at `node` in `choices`, and returns the value that is paired with it.
pub(crate) fn choose<T>(
    node: &Node,
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> Result<T> {
    let (words, mut meanings): (Vec<&str>, Vec<T>) = choices.into_iter().unzip();
    let Value::Text(text) = &node.value else {
        return Err(node.mismatch(&format!("one of these, in quotes: {}", words.join(", "))));
    };
    match words.iter().position(|word| same_word(word, text.trim())) {
        Some(index) => Ok(meanings.swap_remove(index)),
        None => Err(Error::input(
            format!("unknown value {}", quoted(text)),
            suggest(text, "values", &words),
        )),
    }
}

/// Reads each item of a list with `read`.
pub(crate) fn list<T>(node: &Node, mut read: impl FnMut(&Node) -> Result<T>) -> Result<Vec<T>> {
    match &node.value {
        Value::List(items) => (items.iter().enumerate())
            .map(|(i, item)| read(item).map_err(|e| e.under(i)))
            .collect(),
        Value::Table(_) => {
            Err(node.mismatch("a list of tables, each under a [[header]] in double brackets"))
        }
        _ => Err(node.mismatch("a list in brackets")),
    }
}

/// Reads each entry of a table whose keys are names that the user chose.
pub(crate) fn named<T, C: FromIterator<(String, T)>>(
    node: &Node,
    example: &str,
    mut read: impl FnMut(&str, &Node) -> Result<T>,
) -> Result<C> {
    let Value::Table(entries) = &node.value else {
        return Err(node.mismatch(&format!("a table of names, as in {example}")));
    };
    let entry = |(name, node): &(String, Node)| {
        Ok((name.clone(), read(name, node).map_err(|e| e.under(name))?))
    };
    entries.iter().map(entry).collect()
}

/// A list of exactly `N` values.
fn array<T: KeyValue, const N: usize>(node: &Node, expected: &str) -> Result<[T; N]> {
    let items = match &node.value {
        Value::List(items) if items.len() == N => Vec::read(node)?,
        _ => Vec::new(),
    };
    items.try_into().map_err(|_| node.mismatch(expected))
}

/// A list of `N` values, or one value for them all.
fn one_or_each<T: KeyValue + Clone, const N: usize>(node: &Node, expected: &str) -> Result<[T; N]> {
    match &node.value {
        Value::List(_) => array(node, expected),
        _ => T::read(node).map(|value| std::array::from_fn(|_| value.clone())),
    }
}

fn scale(node: &Node) -> Result<DVec3> {
    one_or_each(node, "one number, or three as in [1, 2, 1]").map(DVec3::from_array)
}

/// `[r, g, b]`, `"#rrggbb"`, `"#rgb"`, or one number for a grey.
fn color(node: &Node) -> Result<DVec3> {
    const EXPECTED: &str = "a colour: [r, g, b] with 1 as white, or \"#rrggbb\"";
    let Value::Text(text) = &node.value else {
        return one_or_each(node, EXPECTED).map(DVec3::from_array);
    };
    let hex = text.trim().strip_prefix('#').unwrap_or_default();
    let digits: Option<Vec<u32>> = hex.chars().map(|c| c.to_digit(16)).collect();
    let bytes = match digits.as_deref() {
        Some(&[r, g, b]) => [r, g, b].map(|digit| digit * 17),
        Some(&[r, s, g, h, b, c]) => [r * 16 + s, g * 16 + h, b * 16 + c],
        _ => return Err(node.mismatch(EXPECTED)),
    };
    Ok(DVec3::from_array(bytes.map(f64::from)) / 255.0)
}

/// Fails unless exactly one of some `keys` that exclude each other is `given`.
pub(crate) fn exactly_one(given: &[bool], keys: &str) -> Result<()> {
    let problem = match given.iter().filter(|&&is_given| is_given).count() {
        0 => "the table lacks a key",
        1 => return Ok(()),
        _ => "the table has keys that exclude each other",
    };
    Err(Error::input(
        problem,
        format!("Give exactly one of {keys}."),
    ))
}
