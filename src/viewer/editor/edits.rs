//! Carrying out what the controls ask for, and taking back what would make the scene invalid.

use egui::Ui;

use super::Editor;
use super::browser::Browser;
use super::dialogs::Dialog;
use crate::import::toml::controls::Table;
use crate::viewer::mailbox::{Refusal, collect};
use crate::viewer::panel::{Change, Edit};
use crate::{Error, Result};

impl Editor {
    /// An edit by one of a lesson's own controls `is_demonstration`.
    pub(super) fn apply(&mut self, edit: Edit, is_demonstration: bool) {
        let (history, Edit { tables, path, .. }) = (&mut self.document.history, &edit);
        let outcome: Result<()> = match &edit.change {
            Change::Set(value) => {
                let draft = match is_demonstration {
                    true => history.demonstrate(),
                    false => history.edit(),
                };
                (tables.iter()).try_for_each(|table| draft.set(table, path, value.clone()))
            }
            Change::Browse(meaning) => {
                let browser = Browser::new(history.snapshot().folder(), Some(*meaning));
                return self.dialog = Some(Dialog::Choose(browser, edit, is_demonstration));
            }
            Change::Teach => {
                let key = [&tables[0].path(history.scene()), &path[..]].concat();
                history.edit().add_control(key.join("."));
                self.shows_lesson = true;
                Ok(())
            }
        };
        if let Err(error) = outcome {
            self.document.history.reject();
            return self.refuse(&error);
        }
        if !is_demonstration {
            self.notices.edited();
        }
        if edit.tables[0] == Table::Camera {
            self.view.navigation.reset();
        }
    }

    fn refuse(&mut self, error: &Error) {
        let reason = error.to_string().replace("\n  ", "\n");
        self.notices.note(format!("Not changed: {reason}"));
    }

    /// Accepts this pass's edits, or undoes them if they make the scene invalid.
    pub(super) fn commit_edits(&mut self, ui: &Ui) {
        for Refusal(reason) in collect(ui) {
            self.notices.note(format!("Not changed: {reason}"));
            ui.request_repaint();
        }
        let history = &mut self.document.history;
        if !history.take_changed() {
            return;
        }
        match history.scene().validate_all_but_meshes() {
            Ok(()) => history.accept(),
            Err(error) => {
                history.reject();
                self.refuse(&error);
            }
        }
        self.check_selection();
        self.follow_camera();
        self.follow_lesson(false);
        // The title and the list of lights were laid out before the edit, so they need another pass.
        ui.request_repaint();
    }

    /// Has the models and images that edits have named loaded.
    pub(super) fn remake(&mut self, ui: &Ui) {
        match self.document.remake() {
            None => return,
            Some(Ok(warnings)) if warnings.is_empty() => {}
            Some(Ok(warnings)) => self.notices.loaded(&warnings),
            Some(Err(error)) => self.refuse(&error),
        }
        self.check_selection();
        ui.request_repaint();
    }
}
