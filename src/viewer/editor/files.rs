//! Opening, reloading, saving and closing, with a question wherever edits would be lost.

use super::{Editor, Request};
use crate::viewer::dialogs::{Answer, Dialog, Operation};
use crate::viewer::document::{DocumentEvent, LoadKind};
use crate::viewer::markers::{FEW, MarkerMode};
use crate::viewer::navigation::Navigation;
use crate::{Error, Loader, Result};

impl Editor {
    pub fn open(&mut self, path: std::path::PathBuf) {
        self.document.load(Loader::new(path), LoadKind::Open);
    }

    pub(super) fn on_document_event(&mut self, event: DocumentEvent) -> Result<()> {
        match event {
            DocumentEvent::Loaded => self.confirm(match self.document.load_kind {
                LoadKind::Open => Operation::Open,
                LoadKind::Reload => Operation::Reload,
            }),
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
                match self.after_save.take() {
                    // The save has replaced the file, so the scene that was loaded from it earlier
                    // is stale.
                    Some(Operation::Reload) => self.document.reload(),
                    Some(operation) => self.confirm(operation),
                    None => {}
                }
            }
            DocumentEvent::SaveFailed(error) => {
                crate::viewer::notices::tell("error", &error);
                self.ask_for_path(Some(&error));
            }
        }
        Ok(())
    }

    pub(super) fn quit(&mut self) {
        self.confirm(Operation::Quit);
    }

    /// Carries out `operation` if there are no unsaved edits, and otherwise asks the user.
    fn confirm(&mut self, operation: Operation) {
        let is_asking = self.dialog.is_some() && operation == Operation::Reload;
        if self.document.is_saving() {
            self.after_save = self.after_save.or(Some(operation));
        } else if !self.document.history.is_unsaved() {
            self.proceed(operation);
        } else if !is_asking {
            self.dialog = Some(Dialog::Unsaved(operation));
        }
    }

    fn proceed(&mut self, operation: Operation) {
        if operation == Operation::Quit {
            self.has_quit = true;
            return;
        }
        let Some(warnings) = self.document.adopt() else {
            // A newer load is still running. Mark the edits as saved, so that it does not ask
            // again.
            let history = &mut self.document.history;
            return history.mark_saved(history.snapshot());
        };
        self.notices.loaded(&warnings);
        self.viewport.interrupt();
        let (scene, reach) = (self.document.history.scene(), self.document.reach);
        if operation == Operation::Open {
            (self.on_open)(scene);
            self.view.navigation = Navigation::new(scene.camera, reach);
            self.view.marker_mode = if scene.lights.len() <= FEW {
                MarkerMode::Listed
            } else {
                MarkerMode::None
            };
            (self.panel.selection, self.inspector) = (None, None);
            self.panel.surface = Default::default();
        }
        self.view.navigation.follow(scene.camera, reach);
        if let Some(inspector) = &mut self.inspector {
            inspector.outdate();
        }
        self.loads += 1;
        self.requests.push(Request::Upload);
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
            Answer::Cancel => {
                self.after_save = None;
                self.document.decline();
            }
        }
    }
}
