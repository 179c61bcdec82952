//! Reading the keys of one table, and refusing those that nobody asked for.

use glam::DVec3;

use super::tree::{Node, Value};
use super::values::{self, Read};
use crate::scene::Color;
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result};

/// A table whose keys are being read. It learns the valid keys from those that are asked for, so
/// they are written down only once.
pub(super) struct Table<'a> {
    entries: &'a [(String, Node)],
    asked: Vec<&'static str>,
}

impl<'a> Table<'a> {
    /// Runs `keys` on the table at `node`. It must ask for every key that the table may have.
    pub fn read<T>(node: &'a Node, keys: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let Value::Table(entries) = &node.value else {
            return Err(node.mismatch("a table: a [header] in single brackets, or { key = value }"));
        };
        let asked = Vec::with_capacity(32);
        let mut table = Self { entries, asked };
        let value = keys(&mut table)?;
        let is_known = |key: &str| table.asked.iter().any(|asked| same_word(asked, key));
        match entries.iter().find(|(key, _)| !is_known(key)) {
            Some((key, _)) => Err(Error::input(
                format!("unknown key {}", quoted(key)),
                suggest(key, "keys here", table.asked),
            )
            .at_key(key)),
            None => Ok(value),
        }
    }

    /// What `read` makes of the value of `key`, if the table has one.
    pub fn with<T>(
        &mut self,
        key: &'static str,
        read: impl FnOnce(&'a Node) -> Result<T>,
    ) -> Result<Option<T>> {
        self.asked.push(key);
        let mut found = self.entries.iter().filter(|(k, _)| same_word(k, key));
        match (found.next(), found.next()) {
            (_, Some((again, _))) => {
                let problem = format!("{} is given twice, in two spellings", quoted(key));
                Err(Error::input(problem, "Remove one of them.").at_key(again))
            }
            (Some((_, node)), None) => read(node).map(Some).map_err(|e| e.under(key)),
            (None, None) => Ok(None),
        }
    }

    pub fn get<T: Read>(&mut self, key: &'static str) -> Result<Option<T>> {
        self.with(key, T::read)
    }

    pub fn or<T: Read>(&mut self, key: &'static str, default: T) -> Result<T> {
        Ok(self.get(key)?.unwrap_or(default))
    }

    /// Three numbers, of which an override may have given only some.
    pub fn vector(&mut self, key: &'static str, default: DVec3) -> Result<DVec3> {
        self.amendable(key, default, DVec3::read)
    }

    pub fn color(&mut self, key: &'static str, default: Color) -> Result<Color> {
        self.amendable(key, default, values::color)
    }

    /// A vector that `whole` reads, with the numbers that overrides replaced.
    pub fn amendable(
        &mut self,
        key: &'static str,
        default: DVec3,
        whole: fn(&Node) -> Result<DVec3>,
    ) -> Result<DVec3> {
        let read = |node: &Node| match &node.value {
            Value::Amended(written, numbers) => {
                let start = written.as_deref().map_or(Ok(default), whole)?;
                let amended = std::array::from_fn(|i| numbers[i].unwrap_or(start[i]));
                Ok(DVec3::from_array(amended))
            }
            _ => whole(node),
        };
        Ok(self.with(key, read)?.unwrap_or(default))
    }
}
