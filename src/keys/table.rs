//! Reading the keys of one table, and refusing any unknown key.

use super::synonyms::suggest;
use super::tree::{Node, Value};
use super::value::KeyValue;
use crate::spelling::{quoted, same_word};
use crate::{Error, Result};

/// A table whose keys are being read. It remembers which keys were asked for. Any other key in the
/// table is then unknown, and the remembered ones are suggested in its place.
pub(crate) struct TableReader<'a> {
    entries: &'a [(String, Node)],
    asked: Vec<&'static str>,
}

impl<'a> TableReader<'a> {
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
                suggest(key, "keys here", &table.asked),
            )
            .at_key(key)),
            None => Ok(value),
        }
    }

    /// The result of `read` for the value of `key`, or `None` if the table does not have the key.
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

    pub fn get<T: KeyValue>(&mut self, key: &'static str) -> Result<Option<T>> {
        self.with(key, T::read)
    }

    pub fn or<T: KeyValue>(&mut self, key: &'static str, default: T) -> Result<T> {
        Ok(self.get(key)?.unwrap_or(default))
    }

    /// Whether the table has `key`. This does not count as reading it.
    pub fn has(&self, key: &str) -> bool {
        self.entries.iter().any(|(given, _)| same_word(given, key))
    }
}
