//! A parsed scene file, in which each value knows where it was written.
//!
//! TOML has several ways to write a table or a list. Here each has one form, so that overrides and
//! the readers of keys need not care.

use std::ops::Range;

use toml_edit::{Item, TableLike};

use crate::spelling::{quoted, same_word};
use crate::{Error, Result};

/// Tables and lists within one another. No key lies half as deep.
pub(super) const DEEPEST: usize = 16;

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

/// Parses strict TOML.
pub(super) fn parse(text: &str) -> Result<Node> {
    let document = toml_edit::Document::parse(text).map_err(|e| syntax_error(text, &e))?;
    if document.is_empty() {
        let remedy = "Start from a built-in scene: `farol scenes` lists them.";
        return Err(Error::input("the scene file is empty", remedy));
    }
    from_item(document.as_item(), 0, 0).map_err(|offset| {
        let remedy = format!("Nest tables and lists at most {DEEPEST} deep.");
        Error::input("the values are nested too deeply", remedy).at_line(line_at(text, offset))
    })
}

/// A node, or the offset of a value that lies too deep.
type Converted = std::result::Result<Node, usize>;

/// `near` stands in for the place of a table that is only implied by its children.
fn from_item(item: &Item, near: usize, depth: usize) -> Converted {
    let offset = start(item.span(), near);
    match item {
        Item::Value(value) => from_value(value, offset, depth),
        Item::Table(table) => from_table(table, offset, depth),
        Item::ArrayOfTables(tables) => {
            let tables = tables
                .iter()
                .map(|t| from_table(t, start(t.span(), offset), depth + 1));
            nested(tables.collect::<Result<_, _>>().map(Value::List), offset)
        }
        Item::None => nested(Ok(Value::Table(Vec::new())), offset),
    }
}

fn from_table(table: &dyn TableLike, offset: usize, depth: usize) -> Converted {
    if depth > DEEPEST {
        return Err(offset);
    }
    let entries = table.iter().map(|(key, item)| {
        let near = start(table.key(key).and_then(|key| key.span()), offset);
        Ok((key.to_owned(), from_item(item, near, depth + 1)?))
    });
    nested(entries.collect::<Result<_, _>>().map(Value::Table), offset)
}

fn from_value(value: &toml_edit::Value, near: usize, depth: usize) -> Converted {
    use toml_edit::Value as Toml;
    let offset = start(value.span(), near);
    let value = match value {
        Toml::Boolean(value) => Ok(Value::Boolean(*value.value())),
        Toml::Integer(value) => Ok(Value::Integer(*value.value())),
        Toml::Float(value) => Ok(Value::Float(*value.value())),
        Toml::String(value) => Ok(Value::Text(value.value().clone())),
        Toml::Datetime(value) => Ok(Value::Text(value.value().to_string())),
        Toml::InlineTable(table) => return from_table(table, offset, depth),
        Toml::Array(_) if depth > DEEPEST => Err(offset),
        Toml::Array(items) => {
            let items = items.iter().map(|item| from_value(item, offset, depth + 1));
            items.collect::<Result<_, _>>().map(Value::List)
        }
    };
    nested(value, offset)
}

fn nested(value: Result<Value, usize>, offset: usize) -> Converted {
    let place = Place::Text(offset);
    value.map(|value| Node { place, value })
}

fn start(span: Option<Range<usize>>, near: usize) -> usize {
    span.map_or(near, |span| span.start)
}

fn line_at(text: &str, offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count() + 1
}

fn syntax_error(text: &str, error: &toml_edit::TomlError) -> Error {
    let offset = text.floor_char_boundary(start(error.span(), 0));
    let line_start = text[..offset].rfind('\n').map_or(0, |i| i + 1);
    let line = text[line_start..].lines().next().unwrap_or_default();
    let (key, value) = line.split_once('=').unwrap_or_default();
    let (key, value) = (key.trim(), value.trim());
    let message = error.message();
    let remedy = if line.contains(['\0', '\u{fffd}']) {
        "This is not text. If it is a model, give it the extension of its format."
    } else if message.contains("duplicate") {
        "Give each key and each [table] once. Objects and lights take double brackets: [[lights]]."
    } else if message.contains("recursion") || message.contains("recurse") {
        "The values are nested too deeply. No key needs more than a list of tables of lists."
    } else if value.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
        "Use straight quotes (\"), not curly ones."
    } else if value.starts_with(|c: char| c.is_ascii_digit() || c == '-') && value.contains(',') {
        "Write a fraction with a point, as in 0.5, and a list in brackets, as in [1, 2, 3]."
    } else {
        "Write `key = value` or `[table]` on each line, with text in quotes and lists in brackets."
    };
    let error = Error::input(format!("this is not valid TOML: {message}"), remedy);
    let is_key =
        (1..40).contains(&key.len()) && key.chars().all(|c| c.is_alphanumeric() || c == '_');
    let error = if is_key { error.at_key(key) } else { error };
    error.at_line(line_at(text, offset))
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
