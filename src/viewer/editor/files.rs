//! Opening, reloading, saving and closing, with a question wherever edits would be lost.

use std::path::{Path, PathBuf};

use super::Editor;
use super::dialogs::{Answer, Dialog, Operation};
use crate::import::builtin::EMPTY;
use crate::import::course;
use crate::import::toml::save::written_path;
use crate::keys::KeyValue;
use crate::viewer::document::{DocumentEvent, LoadKind};
use crate::viewer::overlays::markers::{FEW, MarkerMode};
use crate::viewer::overlays::notices::tell;
use crate::viewer::panel::Change;
use crate::viewer::view::navigation::Navigation;
use crate::{Error, Result};

impl Editor {
    /// Opens a file, or the first lesson of a folder.
    pub fn open(&mut self, path: PathBuf) {
        self.document.open(course::first(&path).unwrap_or(path));
    }

    /// Opens the file that comes `step` places after the open one. A clicker stops at the end of its
    /// course, and the arrows go round.
    pub(super) fn open_neighbour(&mut self, step: isize, goes_round: bool) {
        let Some(current) = self.document.requested() else {
            return;
        };
        let siblings = course::siblings(current);
        let index = siblings.iter().position(|path| path == current);
        let mut next = index.map_or(0, |index| index as isize + step);
        if goes_round {
            next = next.rem_euclid(siblings.len().max(1) as isize);
        }
        let note = match siblings.get(next as usize).filter(|path| *path != current) {
            Some(path) => return self.open(path.clone()),
            None if goes_round => "The folder has no other file of this kind",
            None if step > 0 => "This is the last lesson",
            None => "This is the first lesson",
        };
        self.notices.note(note);
    }

    /// Notes the folder of the open file, whose lessons the gallery lists from now on.
    fn follow_course(&mut self) {
        let folder = self.document.requested().and_then(Path::parent);
        if let Some(folder) = folder.filter(|_| !self.document.is_builtin()) {
            self.course = folder.to_owned();
        }
    }

    /// A new scene is given its name when it is first saved.
    pub(super) fn save(&mut self) {
        match self.document.is_builtin() && self.document.title() == Some(EMPTY.name) {
            true => self.ask_for_path(None),
            false => self.document.save(self.document.save_path()),
        }
    }

    pub(super) fn on_document_event(&mut self, event: DocumentEvent) -> Result<()> {
        match event {
            DocumentEvent::Loaded if self.document.load_kind == LoadKind::Open => {
                self.confirm(Operation::Open)
            }
            // The save will replace the file, so what was loaded from it is about to be stale.
            DocumentEvent::Loaded if self.document.is_saving() => self.reloads_after_save = true,
            DocumentEvent::Loaded => self.adopt(),
            DocumentEvent::LoadFailed(error) if self.loads == 0 => return Err(error),
            DocumentEvent::LoadFailed(error) => _ = self.notices.error(&error),
            DocumentEvent::Saved(path) => {
                self.follow_course();
                let advice = match self.view.navigation.has_moved() {
                    true => ", without this view: C keeps it as the camera",
                    false => "",
                };
                (self.notices).done(format_args!("Saved {}{advice}", path.display()));
                if let Some(operation) = self.after_save.take() {
                    self.confirm(operation);
                }
            }
            DocumentEvent::SaveFailed(error) => {
                tell("error", &error);
                self.ask_for_path(Some(&error));
            }
        }
        if self.reloads_after_save && !self.document.is_saving() {
            self.reloads_after_save = false;
            self.document.reload(LoadKind::Reload);
        }
        Ok(())
    }

    /// Carries out `operation` if there are no unsaved edits, and otherwise asks the user.
    pub(super) fn confirm(&mut self, operation: Operation) {
        if self.document.is_saving() {
            self.after_save = self.after_save.or(Some(operation));
        } else if !self.document.history.has_work() {
            self.proceed(operation);
        } else {
            self.dialog = Some(Dialog::Unsaved(operation));
        }
    }

    fn proceed(&mut self, operation: Operation) {
        match operation {
            Operation::Quit => self.has_quit = true,
            Operation::Open => self.adopt(),
        }
    }

    /// Switches to the scene that has been loaded.
    fn adopt(&mut self) {
        let had_edits = self.document.history.is_unsaved();
        let Some((warnings, conflicts)) = self.document.adopt() else {
            return;
        };
        self.notices.loaded(&warnings);
        self.dialog
            .take_if(|dialog| matches!(dialog, Dialog::Conflict(_)));
        let (kind, notices) = (self.document.load_kind, &mut self.notices);
        match kind {
            _ if !conflicts.is_empty() => self.dialog = Some(Dialog::Conflict(conflicts)),
            _ if !had_edits => {}
            LoadKind::Reload => notices.note("Merged the file's changes with your edits"),
            LoadKind::Revert => notices.note("Reverted to the file. Undo brings your edits back."),
            LoadKind::Open => {}
        }
        self.gestures.interrupt();
        let (scene, reach) = (self.document.history.scene(), self.document.reach);
        if kind == LoadKind::Open {
            (self.on_open)(scene);
            self.openings += 1;
            if self.loads > 0 {
                self.view.clock.time = 0.0;
            }
            self.view.navigation = Navigation::new(scene.camera, reach);
            self.view.marker_mode = match scene.lights.len() {
                ..=FEW => MarkerMode::Listed,
                _ => MarkerMode::None,
            };
            (self.panel.selection, self.inspector) = (None, None);
            self.panel.surface = Default::default();
        }
        self.follow_camera();
        self.follow_lesson(kind == LoadKind::Open);
        self.follow_course();
        self.loads += 1;
    }

    pub(super) fn ask_for_path(&mut self, failure: Option<&Error>) {
        let mut path = self.document.new_path();
        if self.document.is_builtin() {
            path = crate::files::unused_path(&self.course.join(path));
        }
        self.dialog = Some(Dialog::SaveAs {
            path: path.to_string_lossy().into(),
            failure: failure.map(Error::to_string),
        });
    }

    pub(super) fn answer(&mut self, answer: Answer) {
        match (self.dialog.take(), &answer) {
            (Some(Dialog::Unsaved(operation)), _) => self.after_save = Some(operation),
            (Some(Dialog::Choose(_, mut edit, is_demonstration)), Answer::Open(file)) => {
                let written = written_path(file, self.document.history.snapshot().folder());
                edit.change = Change::Set(written.write());
                return self.apply(edit, is_demonstration);
            }
            _ => {}
        }
        match answer {
            Answer::Save => self.save(),
            Answer::SaveAs(path) => {
                // If the folder cannot be made, the save fails and says why.
                let _ = path.parent().map(std::fs::create_dir_all);
                self.document.save(path);
            }
            Answer::Discard(operation) => {
                self.after_save = None;
                self.proceed(operation);
            }
            Answer::PreferFile => self.document.prefer_file(),
            Answer::Open(path) => self.open(path),
            Answer::Cancel => {
                self.after_save = None;
                self.document.decline();
            }
        }
    }
}
