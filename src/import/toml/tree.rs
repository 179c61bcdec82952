//! A parsed scene file, in which each value knows where it was written.
//!
//! TOML has several ways to write a table or a list. Here each has one form, so that overrides and
//! the readers of keys need not care.

use crate::Error;
use crate::spelling::{quoted, same_word};

/// Where a value was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// At this byte of the text.
    Text(usize),
    /// In the override with this index.
    Set(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub place: Place,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    /// From overrides: a vector that was not written as a list, or not at all, with some of its
    /// three numbers replaced.
    Amended(Option<Box<Node>>, Box<[Option<f64>; 3]>),
}

impl Node {
    /// The entries of a table. Any other value has none.
    pub fn entries(&self) -> &[(String, Node)] {
        match &self.value {
            Value::Table(entries) => entries,
            _ => &[],
        }
    }

    /// The value of `key`, in any case.
    pub fn get(&self, key: &str) -> Option<&Node> {
        let entry = self.entries().iter().find(|(k, _)| same_word(k, key));
        entry.map(|(_, node)| node)
    }

    /// The error for a value that is not the `expected` kind.
    pub fn mismatch(&self, expected: &str) -> Error {
        let found = match &self.value {
            Value::Boolean(value) => value.to_string(),
            Value::Integer(value) => value.to_string(),
            Value::Float(value) => format!("{value:?}"),
            Value::Text(text) => quoted(text),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
            Value::Amended(..) => "one number of a vector".into(),
        };
        Error::input(
            format!("{found} does not fit here"),
            format!("Give {expected}."),
        )
    }

    /// The child that a dotted `path` starts with, and the rest of the path. A name may itself hold
    /// dots, so the longest that fits is taken, and of those one in the same case.
    fn step<'p>(&self, path: &'p str) -> Option<(&Node, &'p str)> {
        if let Value::List(items) = &self.value {
            let (index, rest) = path.split_once('.').unwrap_or((path, ""));
            return Some((items.get(index.parse::<usize>().ok()?)?, rest));
        }
        let fit = |key: &str| {
            let (start, rest) = path.split_at_checked(key.len())?;
            let rest = rest.strip_prefix('.').or(rest.is_empty().then_some(rest))?;
            same_word(start, key).then_some(((key.len(), start == key), rest))
        };
        let fits = self
            .entries()
            .iter()
            .filter_map(|(key, node)| Some((fit(key)?, node)));
        let ((_, rest), node) = fits.max_by_key(|((score, _), _)| *score)?;
        Some((node, rest))
    }
}

/// The number of the line that holds the byte at `offset`.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count() + 1
}

/// Adds to an error the line of its key, or the override that gave it. A key that was left out is
/// blamed on its table. An error about another file is left alone.
pub(super) fn locate(error: Error, root: &Node, text: &str, sets: &[String]) -> Error {
    let Some(key) = error.key().filter(|_| error.file().is_none()) else {
        return error;
    };
    let (mut table, mut node, mut rest) = (root, root, key);
    while let Some((child, after)) = node.step(rest) {
        (node, rest) = (child, after);
        if matches!(node.value, Value::Table(_)) {
            table = node;
        }
    }
    match node.place {
        Place::Set(index) => error.with_key(format!("--set {}", sets[index])),
        Place::Text(offset) => {
            // Keys of one table can clash, so an override beside this one may be the true cause.
            let beside = table
                .entries()
                .iter()
                .filter(|_| !std::ptr::eq(table, root));
            let mut overrides = beside.filter_map(|(_, node)| match node.place {
                Place::Set(index) => Some(format!("{key} (with --set {})", sets[index])),
                Place::Text(_) => None,
            });
            let key = overrides.next_back().unwrap_or_else(|| key.to_owned());
            error.with_key(key).at_line(line_at(text, offset))
        }
    }
}
