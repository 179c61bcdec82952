//! The keys from which the loader makes something else, such as a mesh from a path.

use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// The keys of a [`Source`].
pub(crate) trait Blank: Clone + 'static {
    /// None of them is given.
    const BLANK: &'static Self;
}

/// Holds such keys beside the thing that was made from them, so that they are edited, merged and saved
/// like any others. It also remembers what they were when that was made, so that after an edit the
/// loader makes only what has changed.
#[derive(Clone, Debug)]
pub(crate) struct Source<T> {
    now: Option<Arc<T>>,
    made: Option<Arc<T>>,
}

impl<T: Blank> Source<T> {
    /// For something that a program has made.
    pub const NONE: Self = Self {
        now: None,
        made: None,
    };

    /// The keys as they were when the thing was made.
    pub fn made(&self) -> &T {
        self.made.as_deref().unwrap_or(T::BLANK)
    }

    /// Whether the keys may have changed since then.
    pub fn is_stale(&self) -> bool {
        self.now.as_ref().map(Arc::as_ptr) != self.made.as_ref().map(Arc::as_ptr)
    }

    pub fn mark_made(&mut self) {
        self.made.clone_from(&self.now);
    }

    /// Shares the memory of the same keys among the `recent` ones, since a long list of objects has few
    /// different models.
    pub fn share(&mut self, recent: &mut VecDeque<Arc<T>>)
    where
        T: PartialEq,
    {
        const KEPT: usize = 32;
        let Some(now) = &mut self.now else { return };
        match recent.iter().find(|other| *other == now) {
            Some(same) => now.clone_from(same),
            None => recent.push_front(now.clone()),
        }
        recent.truncate(KEPT);
    }

    /// Has the thing made again, though the keys are the same.
    #[cfg(feature = "viewer")]
    pub fn forget_made(&mut self) {
        self.made = None;
    }

    /// Takes back the changes, since nothing could be made of them.
    #[cfg(feature = "viewer")]
    pub fn revert(&mut self) {
        self.now.clone_from(&self.made);
    }
}

impl<T: Blank> Default for Source<T> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<T: Blank> Deref for Source<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.now.as_deref().unwrap_or(T::BLANK)
    }
}

impl<T: Blank> DerefMut for Source<T> {
    fn deref_mut(&mut self) -> &mut T {
        Arc::make_mut(self.now.get_or_insert_with(|| Arc::new(T::BLANK.clone())))
    }
}

/// Two scenes are equal if they hold the same things, by whichever paths those were found.
impl<T> PartialEq for Source<T> {
    fn eq(&self, _other: &Self) -> bool {
        true
    }
}
