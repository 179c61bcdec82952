//! Making and changing the nodes of the loader's tree.

use std::collections::BTreeMap;

use glam::DVec3;

use crate::import::toml::tree::{Node, Place, Value};
use crate::import::toml::words::Word;
use crate::spelling::same_word;

/// A node that is in no text yet.
pub fn node(value: Value) -> Node {
    let place = Place::Set(usize::MAX);
    Node { place, value }
}

pub fn empty_table() -> Node {
    node(Value::Table(Vec::new()))
}

/// The keys of a table, each with its value unless it is left out.
pub type Keys = Vec<(&'static str, Option<Value>)>;

/// A type that has one form in a scene file. `None` is written by leaving the key out.
pub trait Write {
    fn write(&self) -> Option<Value>;
}

impl Write for bool {
    fn write(&self) -> Option<Value> {
        Some(Value::Boolean(*self))
    }
}

impl Write for f64 {
    fn write(&self) -> Option<Value> {
        let is_whole = self.fract() == 0.0 && self.abs() < 1e15;
        Some(if is_whole {
            Value::Integer(*self as i64)
        } else {
            Value::Float(*self)
        })
    }
}

impl Write for u64 {
    fn write(&self) -> Option<Value> {
        // TOML's integers end at 2^63.
        Some(i64::try_from(*self).map_or_else(|_| Value::Text(self.to_string()), Value::Integer))
    }
}

impl Write for String {
    fn write(&self) -> Option<Value> {
        Some(Value::Text(self.clone()))
    }
}

impl<T: Word> Write for T {
    fn write(&self) -> Option<Value> {
        self.word().to_owned().write()
    }
}

impl<T: Write> Write for Option<T> {
    fn write(&self) -> Option<Value> {
        self.as_ref()?.write()
    }
}

impl<T: Write> Write for Vec<T> {
    fn write(&self) -> Option<Value> {
        Some(Value::List(
            self.iter().filter_map(T::write).map(node).collect(),
        ))
    }
}

impl Write for DVec3 {
    fn write(&self) -> Option<Value> {
        self.to_array().to_vec().write()
    }
}

impl Write for BTreeMap<String, String> {
    fn write(&self) -> Option<Value> {
        let entry =
            |(key, text): (&String, &String)| (key.clone(), node(Value::Text(text.clone())));
        (!self.is_empty()).then(|| Value::Table(self.iter().map(entry).collect()))
    }
}

/// A table of those `keys` that have values.
pub fn table(keys: Keys) -> Option<Value> {
    let present = keys
        .into_iter()
        .filter_map(|(key, value)| Some((key.to_owned(), node(value?))));
    Some(Value::Table(present.collect()))
}

/// Whether two values mean the same, wherever and in whatever order they were written.
pub fn same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Boolean(a), Value::Boolean(b)) => a == b,
        (Value::Integer(a), Value::Integer(b)) => a == b,
        (Value::Float(a), Value::Float(b)) => a == b,
        (Value::Integer(a), Value::Float(b)) | (Value::Float(b), Value::Integer(a)) => {
            *a as f64 == *b
        }
        (Value::Text(a), Value::Text(b)) => a == b,
        (Value::List(a), Value::List(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(&a.value, &b.value))
        }
        (Value::Table(a), Value::Table(b)) => {
            let is_in_b =
                |(key, a): &(String, Node)| entry(b, key).is_some_and(|b| same(&a.value, &b.value));
            a.len() == b.len() && a.iter().all(is_in_b)
        }
        _ => false,
    }
}

/// The value of the key that is spelled exactly so.
pub fn entry<'a>(entries: &'a [(String, Node)], key: &str) -> Option<&'a Node> {
    entries
        .iter()
        .find(|entry| entry.0 == key)
        .map(|entry| &entry.1)
}

impl Node {
    pub(super) fn entries_mut(&mut self) -> &mut [(String, Node)] {
        match &mut self.value {
            Value::Table(entries) => entries,
            _ => &mut [],
        }
    }

    /// The items of a list. Any other value has none.
    pub(super) fn items_mut(&mut self) -> &mut [Node] {
        match &mut self.value {
            Value::List(items) => items,
            _ => &mut [],
        }
    }

    /// The value of `key`, in any case.
    pub(super) fn get_mut(&mut self, key: &str) -> Option<&mut Node> {
        let entry = self
            .entries_mut()
            .iter_mut()
            .find(|entry| same_word(&entry.0, key));
        entry.map(|entry| &mut entry.1)
    }

    /// The items of the list at `key`.
    pub(super) fn list_mut(&mut self, key: &str) -> &mut [Node] {
        self.get_mut(key).map_or(&mut [], Self::items_mut)
    }

    /// Gives a table's `key` a value, or takes it away.
    pub(super) fn put(&mut self, key: &str, value: Option<Value>) {
        let Value::Table(entries) = &mut self.value else {
            return;
        };
        match (
            entries.iter().position(|entry| same_word(&entry.0, key)),
            value,
        ) {
            (Some(i), Some(value)) => entries[i].1.value = value,
            (Some(i), None) => _ = entries.remove(i),
            (None, Some(value)) => entries.push((key.to_owned(), node(value))),
            (None, None) => {}
        }
    }

    /// Writes those of the `new` keys that differ from the `old`, and tells whether any did.
    pub(super) fn update(&mut self, old: Keys, new: Keys) -> bool {
        let mut changed = false;
        for ((key, old), (_, new)) in old.into_iter().zip(new) {
            if !old
                .as_ref()
                .zip(new.as_ref())
                .map_or(old.is_some() == new.is_some(), |(a, b)| same(a, b))
            {
                self.put(key, new);
                changed = true;
            }
        }
        changed
    }
}
