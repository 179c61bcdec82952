//! The scene that is being edited, with its undo and redo stacks.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::Scene;
use crate::import::toml::controls::Table;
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
    pub fn table(self) -> Table {
        match self {
            Self::Light(i) => Table::Light(i),
            Self::Field(i) => Table::Field(i),
            Self::Object(i) => Table::Object(i),
        }
    }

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
    /// The scene before the edits that have not been accepted yet.
    accepted: Option<Arc<Draft>>,
    /// The last number that was given to a [`Draft::work`].
    work: u64,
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
            accepted: None,
            work: 0,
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
        let work = self.new_work();
        let draft = self.demonstrate();
        draft.work = work;
        draft
    }

    pub fn new_work(&mut self) -> u64 {
        self.work += 1;
        self.work
    }

    /// The same for a lesson's own controls, whose changes are no work that must be kept.
    pub fn demonstrate(&mut self) -> &mut Draft {
        self.accepted.get_or_insert_with(|| self.current.clone());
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

    /// Replaces the scene by its remade form, which is neither a step nor a change to save.
    pub fn amend(&mut self, draft: Draft) {
        let is_saved = !self.is_unsaved();
        self.current = Arc::new(draft);
        if is_saved {
            self.saved = self.current.clone();
        }
    }

    /// Takes back the edit that made the scene stale, with its whole step if nothing has followed it.
    pub fn reject_stale(&mut self) {
        let is_cause =
            |past: &Arc<Draft>| !past.is_stale() && past.original == self.current.original;
        if self.past.back().is_some_and(is_cause) {
            self.undo();
            self.undone.clear();
        } else {
            Arc::make_mut(&mut self.current).revert_sources();
        }
    }

    /// Switches to a scene from the file, as one step that can be undone. `on_disk` is what the file
    /// now holds, and `merged` is that with the unsaved edits, if any are kept.
    pub fn reload(&mut self, on_disk: Arc<Draft>, merged: Option<Arc<Draft>>) {
        self.end_step();
        self.edit();
        self.accept();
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

    /// Takes back the edits since the last [`Self::accept`]. A drag keeps what it had reached.
    pub fn reject(&mut self) {
        if let Some(accepted) = self.accepted.take() {
            let was_step = self.past.pop_back_if(|past| Arc::ptr_eq(past, &accepted));
            self.in_step &= was_step.is_none();
            self.current = accepted;
        }
    }

    pub fn accept(&mut self) {
        self.accepted = None;
    }

    fn go_to(&mut self, draft: Arc<Draft>) -> Arc<Draft> {
        (self.in_step, self.accepted) = (false, None);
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

    /// Whether anything but a lesson's controls has made it differ from the file.
    pub fn has_work(&self) -> bool {
        self.current.work != self.saved.work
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
    fn only_edits_beside_a_lessons_controls_are_work() {
        let mut history = History::new(Draft::new(Scene::default()));
        history.demonstrate().scene.background.x = 0.1;
        history.end_step();
        assert!(history.is_unsaved() && !history.has_work());
        history.edit().scene.background.x = 0.2;
        assert!(history.has_work());
        history.undo();
        assert!(!history.has_work());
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
