//! Opening, reloading, saving and closing, with a question wherever edits would be lost.

use super::Editor;
use super::dialogs::{Answer, Dialog, Operation};
use crate::viewer::document::{DocumentEvent, LoadKind};
use crate::viewer::overlays::markers::{FEW, MarkerMode};
use crate::viewer::overlays::notices::tell;
use crate::viewer::view::navigation::Navigation;
use crate::{Error, Result};

impl Editor {
    pub fn open(&mut self, path: std::path::PathBuf) {
        self.document.open(path);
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
                let moved = self.view.navigation.has_moved();
                let advice = if moved {
                    ", without this view: C keeps it as the camera"
                } else {
                    ""
                };
                self.notices
                    .done(format_args!("Saved {}{advice}", path.display()));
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

    pub(super) fn quit(&mut self) {
        self.confirm(Operation::Quit);
    }

    /// Carries out `operation` if there are no unsaved edits, and otherwise asks the user.
    fn confirm(&mut self, operation: Operation) {
        // Moving a built-in lesson's own controls is no work to be kept.
        let has_work = self.document.history.is_unsaved()
            && (self.has_own_edits || !self.document.is_builtin());
        if self.document.is_saving() {
            self.after_save = self.after_save.or(Some(operation));
        } else if !has_work {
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
        match self.document.load_kind {
            _ if !conflicts.is_empty() => self.dialog = Some(Dialog::Conflict(conflicts)),
            LoadKind::Reload if had_edits => self
                .notices
                .note("Merged the file's changes with your edits"),
            LoadKind::Revert if had_edits => self
                .notices
                .note("Reverted to the file. Undo brings your edits back."),
            _ => {}
        }
        self.viewport.interrupt();
        let (scene, reach) = (self.document.history.scene(), self.document.reach);
        if self.document.load_kind == LoadKind::Open {
            (self.on_open)(scene);
            if self.loads > 0 {
                self.view.clock.time = 0.0;
            }
            self.has_own_edits = false;
            self.view.navigation = Navigation::new(scene.camera, reach);
            self.view.marker_mode = if scene.lights.len() <= FEW {
                MarkerMode::Listed
            } else {
                MarkerMode::None
            };
            (self.panel.selection, self.inspector) = (None, None);
            self.panel.surface = Default::default();
        }
        self.follow_camera();
        self.follow_lesson(self.document.load_kind == LoadKind::Open);
        self.loads += 1;
    }

    pub(super) fn ask_for_path(&mut self, failure: Option<&Error>) {
        self.dialog = Some(Dialog::SaveAs {
            path: self.document.new_path().to_string_lossy().into(),
            failure: failure.map(Error::to_string),
        });
    }

    pub(super) fn answer(&mut self, answer: Answer) {
        if let Some(Dialog::Unsaved(operation)) = self.dialog.take() {
            self.after_save = Some(operation);
        }
        match answer {
            Answer::Save => self.document.save(self.document.save_path()),
            Answer::SaveAs(path) => self.document.save(path),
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
