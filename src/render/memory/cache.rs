//! Device objects that are kept from one edit of a scene to the next.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::Result;

/// A key that compares by address. It keeps the value alive, so that the address cannot be reused.
pub struct ByAddress<T>(pub Arc<T>);

impl<T> PartialEq for ByAddress<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for ByAddress<T> {}

impl<T> Hash for ByAddress<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

/// A mark-and-sweep cache. A value is made once, and dropped when a whole scene has been uploaded
/// without asking for it.
pub struct Cache<K, V> {
    /// Each value, and whether it has been asked for since the last sweep.
    entries: HashMap<K, (V, bool)>,
}

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self {
            entries: HashMap::new(),
        }
    }
}

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    pub fn get_or_make(&mut self, key: K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        if let Some((value, wanted)) = self.entries.get_mut(&key) {
            *wanted = true;
            return Ok(value.clone());
        }
        let value = make()?;
        self.entries.insert(key, (value.clone(), true));
        Ok(value)
    }

    /// Drops what was not asked for since the last sweep.
    pub fn sweep(&mut self) {
        self.entries.retain(|_, (_, wanted)| std::mem::take(wanted));
    }
}
