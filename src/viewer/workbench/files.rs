//! Opening, reloading, saving and closing, with a question wherever edits would be lost.

use super::{Request, Workbench};
use crate::viewer::dialogs::{Answer, Dialog, Threat};
use crate::viewer::document::{News, Purpose};
use crate::viewer::markers::{FEW, Marked};
use crate::viewer::navigation::Navigation;
use crate::{Error, Loader, Result};

impl Workbench {
    pub fn open(&mut self, path: std::path::PathBuf) {
        self.document.load(Loader::new(path), Purpose::Open);
    }

    pub(super) fn hear(&mut self, news: News) -> Result<()> {
        match news {
            News::Loaded => self.risk(match self.document.purpose {
                Purpose::Open => Threat::Open,
                Purpose::Reload => Threat::Reload,
            }),
            News::LoadFailed(error) if self.loads == 0 => return Err(error),
            News::LoadFailed(error) => _ = self.notices.error(&error),
            News::Saved(path) => {
                let moved = self.view.navigation.has_moved();
                let advice = if moved {
                    ", without this view: C keeps it as the camera"
                } else {
                    ""
                };
                self.notices
                    .done(format_args!("Saved {}{advice}", path.display()));
                match self.after_save.take() {
                    // What was loaded before the save is not what the file holds now.
                    Some(Threat::Reload) => self.document.reload(),
                    Some(threat) => self.risk(threat),
                    None => {}
                }
            }
            News::SaveFailed(error) => {
                crate::viewer::notices::tell("error", &error);
                self.ask_for_path(Some(&error));
            }
        }
        Ok(())
    }

    pub(super) fn quit(&mut self) {
        self.risk(Threat::Quit);
    }

    /// Goes ahead with `threat` if nothing would be lost, and otherwise asks.
    fn risk(&mut self, threat: Threat) {
        let is_asking = self.dialog.is_some() && threat == Threat::Reload;
        if self.document.is_saving() {
            self.after_save = self.after_save.or(Some(threat));
        } else if !self.document.history.is_unsaved() {
            self.go_ahead(threat);
        } else if !is_asking {
            self.dialog = Some(Dialog::Unsaved(threat));
        }
    }

    fn go_ahead(&mut self, threat: Threat) {
        if threat == Threat::Quit {
            self.has_quit = true;
            return;
        }
        let Some(warnings) = self.document.adopt() else {
            // A newer version is on its way, and will find nothing left to ask about.
            let history = &mut self.document.history;
            return history.mark_saved(history.snapshot());
        };
        self.notices.loaded(&warnings);
        self.viewport.interrupt();
        let (scene, reach) = (self.document.history.scene(), self.document.reach);
        if threat == Threat::Open {
            (self.on_open)(scene);
            self.view.navigation = Navigation::new(scene.camera, reach);
            self.view.marked = if scene.lights.len() <= FEW {
                Marked::Listed
            } else {
                Marked::None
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
        if let Some(Dialog::Unsaved(threat)) = self.dialog.take() {
            self.after_save = Some(threat);
        }
        match answer {
            Answer::Save => self.document.save(self.document.save_path()),
            Answer::SaveAs(path) => self.document.save(path),
            Answer::Discard(threat) => {
                self.after_save = None;
                self.go_ahead(threat);
            }
            Answer::Cancel => {
                self.after_save = None;
                self.document.decline();
            }
        }
    }
}
