//! Reading numbers, vectors, colours, words and lists.

use glam::{DVec2, DVec3};

use super::repair::whole_number;
use super::tree::{Node, Value};
use super::words::Word;
use crate::scene::Color;
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result};

/// A type that has one form in a scene file.
pub(super) trait Read: Sized {
    fn read(node: &Node) -> Result<Self>;
}

impl Read for bool {
    fn read(node: &Node) -> Result<Self> {
        match &node.value {
            Value::Boolean(value) => Some(*value),
            Value::Text(text) => text.to_lowercase().parse().ok(),
            _ => None,
        }
        .ok_or_else(|| node.mismatch("true or false"))
    }
}

impl Read for f64 {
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
}

impl Read for u64 {
    fn read(node: &Node) -> Result<Self> {
        /// Beyond this, a float may not be the integer that was written.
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
}

impl Read for usize {
    fn read(node: &Node) -> Result<Self> {
        Ok(u64::read(node)?.try_into().unwrap_or(usize::MAX))
    }
}

impl Read for String {
    fn read(node: &Node) -> Result<Self> {
        match &node.value {
            Value::Text(text) => Ok(text.clone()),
            _ => Err(node.mismatch("text in quotes")),
        }
    }
}

impl<T: Word> Read for T {
    fn read(node: &Node) -> Result<Self> {
        choose(node, T::WORDS.iter().copied())
    }
}

impl<T: Read> Read for Vec<T> {
    fn read(node: &Node) -> Result<Self> {
        list(node, T::read)
    }
}

impl Read for DVec3 {
    fn read(node: &Node) -> Result<Self> {
        array(node, "three numbers, as in [0, 1, 0]").map(Self::from_array)
    }
}

impl Read for DVec2 {
    fn read(node: &Node) -> Result<Self> {
        one_or_each(node, "one number, or two as in [2, 1]").map(Self::from_array)
    }
}

/// What goes with the word at `node`, among `choices`.
pub(super) fn choose<T>(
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
            suggest(text, "values", words),
        )),
    }
}

/// What `read` makes of each item of a list.
pub(super) fn list<T>(node: &Node, mut read: impl FnMut(&Node) -> Result<T>) -> Result<Vec<T>> {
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

/// What `read` makes of each entry of a table whose keys are the user's own names.
pub(super) fn named<T, C: FromIterator<(String, T)>>(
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
pub(super) fn array<T: Read, const N: usize>(node: &Node, expected: &str) -> Result<[T; N]> {
    let items = match &node.value {
        Value::List(items) if items.len() == N => Vec::read(node)?,
        _ => Vec::new(),
    };
    items.try_into().map_err(|_| node.mismatch(expected))
}

/// A list of `N` values, or one value for them all.
pub(super) fn one_or_each<T: Read + Copy, const N: usize>(
    node: &Node,
    expected: &str,
) -> Result<[T; N]> {
    match &node.value {
        Value::List(_) => array(node, expected),
        _ => T::read(node).map(|value| [value; N]),
    }
}

pub(super) fn scale(node: &Node) -> Result<DVec3> {
    one_or_each(node, "one number, or three as in [1, 2, 1]").map(DVec3::from_array)
}

/// `[r, g, b]`, `"#rrggbb"`, `"#rgb"`, or one number for a grey.
pub(super) fn color(node: &Node) -> Result<Color> {
    const EXPECTED: &str = "a colour: [r, g, b] with 1 as white, or \"#rrggbb\"";
    let Value::Text(text) = &node.value else {
        return one_or_each(node, EXPECTED).map(Color::from_array);
    };
    let hex = text.trim().strip_prefix('#').unwrap_or_default();
    let digits: Option<Vec<u32>> = hex.chars().map(|c| c.to_digit(16)).collect();
    let bytes = match digits.as_deref() {
        Some(&[r, g, b]) => [r, g, b].map(|digit| digit * 17),
        Some(&[r, s, g, h, b, c]) => [r * 16 + s, g * 16 + h, b * 16 + c],
        _ => return Err(node.mismatch(EXPECTED)),
    };
    Ok(Color::from_array(bytes.map(f64::from)) / 255.0)
}

/// The one that was given, of the values of some `keys` that exclude each other.
pub(super) fn exactly_one<T, const N: usize>(values: [Option<T>; N], keys: &str) -> Result<T> {
    let mut given = values.into_iter().flatten();
    let problem = match (given.next(), given.next()) {
        (Some(value), None) => return Ok(value),
        (Some(_), Some(_)) => "the table has keys that exclude each other",
        (None, _) => "the table lacks a key",
    };
    Err(Error::input(
        problem,
        format!("Give exactly one of {keys}."),
    ))
}
