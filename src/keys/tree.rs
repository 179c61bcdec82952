//! A parsed scene file, in which each value knows where it was written.
//!
//! TOML has several ways to write a table or a list. Here each has one form, so that overrides and
//! the readers of keys need not care.

use std::collections::HashMap;

use crate::Error;
use crate::spelling::{quoted, same_word};

/// Where a value was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// At this byte of the text.
    Text(usize),
    /// In the override with this index.
    Override(usize),
    /// Nowhere yet: the value is about to be saved.
    New,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub place: Place,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    /// The result of an override such as `position.y=2` on a vector that the file does not write as
    /// a list. It holds the value that the file gives, if any, and the components that replace
    /// those of that value or of the default.
    PartialVector(Option<Box<Node>>, Box<[Option<f64>; 3]>),
}

/// Values are equal if they mean the same, wherever they were written: 1 equals 1.0, and the order
/// of a table's keys does not matter.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::Integer(a), Self::Integer(b)) => a == b,
            (Self::Float(a), Self::Float(b)) => a == b,
            (Self::Integer(a), Self::Float(b)) | (Self::Float(b), Self::Integer(a)) => {
                *a as f64 == *b
            }
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::List(a), Self::List(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.value == b.value)
            }
            (Self::Table(a), Self::Table(b)) => {
                let b: HashMap<_, _> = b.iter().map(|(key, node)| (key, &node.value)).collect();
                a.len() == b.len() && a.iter().all(|(key, node)| b.get(key) == Some(&&node.value))
            }
            _ => false,
        }
    }
}

/// The value of the key that is spelled exactly like `key`.
pub(crate) fn entry<'a>(entries: &'a [(String, Node)], key: &str) -> Option<&'a Node> {
    let entry = entries.iter().find(|entry| entry.0 == key);
    entry.map(|entry| &entry.1)
}

impl Node {
    /// A node that is not in any text yet.
    pub fn new(value: Value) -> Self {
        let place = Place::New;
        Self { place, value }
    }

    pub fn empty_table() -> Self {
        Self::new(Value::Table(Vec::new()))
    }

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

    pub fn entries_mut(&mut self) -> &mut [(String, Node)] {
        match &mut self.value {
            Value::Table(entries) => entries,
            _ => &mut [],
        }
    }

    /// The items of a list. Any other value has none.
    pub fn items_mut(&mut self) -> &mut [Node] {
        match &mut self.value {
            Value::List(items) => items,
            _ => &mut [],
        }
    }

    /// The value of `key`, in any case.
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Node> {
        let entry = self
            .entries_mut()
            .iter_mut()
            .find(|entry| same_word(&entry.0, key));
        entry.map(|entry| &mut entry.1)
    }

    /// The items of the list at `key`.
    pub fn list_mut(&mut self, key: &str) -> &mut [Node] {
        self.get_mut(key).map_or(&mut [], Self::items_mut)
    }

    /// Gives a table's `key` a value, or takes it away.
    pub fn put(&mut self, key: &str, value: Option<Value>) {
        let Value::Table(entries) = &mut self.value else {
            return;
        };
        match (
            entries.iter().position(|entry| same_word(&entry.0, key)),
            value,
        ) {
            (Some(i), Some(value)) => entries[i].1.value = value,
            (Some(i), None) => _ = entries.remove(i),
            (None, Some(value)) => entries.push((key.to_owned(), Self::new(value))),
            (None, None) => {}
        }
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
            Value::PartialVector(..) => "one number of a vector".into(),
        };
        Error::input(
            format!("{found} does not fit here"),
            format!("Give {expected}."),
        )
    }
}
