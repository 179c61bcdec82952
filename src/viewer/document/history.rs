//! The scene that is being edited, with its undo and redo stacks.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::Scene;
use crate::import::toml::save::Draft;

/// The most undo steps. Each is a copy of the scene that shares its meshes and images.
const STEPS: usize = 200;
/// The most lights and objects in all undo steps together. It limits the history of a huge scene to
/// a few hundred megabytes.
const ITEMS: usize = 500_000;

/// The most reloads that can be undone. Each keeps a set of meshes and images of its own.
const RELOADS: usize = 5;

/// A light, a field or an object, by its index in the scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Selection {
    Light(usize),
    Field(usize),
    /// One of [`Scene::object_tables`].
    Object(usize),
}

impl Selection {
    pub fn exists_in(self, scene: &Scene) -> bool {
        match self {
            Self::Light(i) => i < scene.lights.len(),
            Self::Field(i) => i < scene.light_fields.len(),
            Self::Object(i) => i < scene.object_tables().len(),
        }
    }
}

pub struct History {
    current: Arc<Draft>,
    saved: Arc<Draft>,
    past: VecDeque<Arc<Draft>>,
    undone: Vec<Arc<Draft>>,
    /// Whether an undo step is open. All the edits of one drag go into one step.
    in_step: bool,
    changed: bool,
}

impl History {
    pub fn new(draft: Draft) -> Self {
        let current = Arc::new(draft);
        Self {
            saved: current.clone(),
            current,
            past: VecDeque::new(),
            undone: Vec::new(),
            in_step: false,
            changed: false,
        }
    }

    pub fn scene(&self) -> &Scene {
        &self.current.scene
    }

    /// The scene as it is now, for another thread. Later edits leave it alone.
    pub fn snapshot(&self) -> Arc<Draft> {
        self.current.clone()
    }

    /// The scene, for changing. Calling this opens an undo step and marks the scene as unsaved, so
    /// call it only when something does change.
    pub fn edit(&mut self) -> &mut Draft {
        if !std::mem::replace(&mut self.in_step, true) {
            let items = self.scene().lights.len() + self.scene().objects.len();
            while self.past.len() >= (ITEMS / items.max(1)).clamp(1, STEPS) {
                self.past.pop_front();
            }
            self.past.push_back(self.current.clone());
            self.undone.clear();
        }
        self.changed = true;
        Arc::make_mut(&mut self.current)
    }

    /// Edits a part of the scene with immediate-mode widgets, which need `&mut` in every frame.
    /// `form` works on the copy that `read` returns, and `write` stores it only if it has changed.
    pub fn revise<T: Clone + PartialEq>(
        &mut self,
        read: impl FnOnce(&Scene) -> T,
        form: impl FnOnce(&mut T),
        write: impl FnOnce(&mut Scene, T),
    ) {
        let old = read(self.scene());
        let mut new = old.clone();
        form(&mut new);
        if new != old {
            write(&mut self.edit().scene, new);
        }
    }

    /// Switches to a scene from the file, as one step that can be undone. `on_disk` is what the file
    /// now holds, and `merged` is that with the unsaved edits, if any are kept.
    pub fn reload(&mut self, on_disk: Arc<Draft>, merged: Option<Arc<Draft>>) {
        self.end_step();
        self.edit();
        self.end_step();
        self.current = merged.unwrap_or_else(|| on_disk.clone());
        self.saved = on_disk;
        let source = |draft: &Draft| draft.original.as_ref().map(Arc::as_ptr);
        let is_reload = |&i: &usize| source(&self.past[i - 1]) != source(&self.past[i]);
        let oldest_kept = (1..self.past.len())
            .rev()
            .filter(is_reload)
            .nth(RELOADS - 1);
        self.past.drain(..oldest_kept.unwrap_or(0));
    }

    /// The scene as it was last loaded or saved.
    pub fn saved(&self) -> Arc<Draft> {
        self.saved.clone()
    }

    pub fn end_step(&mut self) {
        self.in_step = false;
    }

    pub fn undo(&mut self) {
        if let Some(earlier) = self.past.pop_back() {
            let later = self.go_to(earlier);
            self.undone.push(later);
        }
    }

    pub fn redo(&mut self) {
        if let Some(later) = self.undone.pop() {
            let earlier = self.go_to(later);
            self.past.push_back(earlier);
        }
    }

    /// Undoes the last step, and does not allow it to be redone.
    pub fn reject(&mut self) {
        self.undo();
        self.undone.clear();
    }

    fn go_to(&mut self, draft: Arc<Draft>) -> Arc<Draft> {
        self.in_step = false;
        self.changed = true;
        std::mem::replace(&mut self.current, draft)
    }

    /// Whether the scene has changed since the last call.
    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    pub fn is_unsaved(&self) -> bool {
        !Arc::ptr_eq(&self.current, &self.saved)
    }

    pub fn mark_saved(&mut self, snapshot: Arc<Draft>) {
        self.saved = snapshot;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drag_is_one_step_and_undoing_it_leaves_nothing_to_save() {
        let mut history = History::new(Draft::new(Scene::default()));
        for red in [0.1, 0.2, 0.3] {
            history.edit().scene.background.x = red;
        }
        history.end_step();
        assert!(history.is_unsaved());
        history.undo();
        assert_eq!(history.scene().background.x, 0.0);
        assert!(!history.is_unsaved());
        history.redo();
        assert_eq!(history.scene().background.x, 0.3);
    }

    #[test]
    fn an_edit_made_while_saving_is_still_unsaved() {
        let mut history = History::new(Draft::new(Scene::default()));
        history.edit().scene.background.x = 0.1;
        let saving = history.snapshot();
        history.edit().scene.background.x = 0.2;
        history.mark_saved(saving);
        assert!(history.is_unsaved());
    }
}
