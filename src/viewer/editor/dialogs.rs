//! Modal dialogs: those that choose a file, and the questions that come before any loss of edits.

use std::path::{Path, PathBuf};

use egui::{Key, Modal, RichText, Ui};

use super::browser::{self, Browser};
use super::gallery::Gallery;
use crate::import::builtin::EMPTY;
use crate::import::formats::is_model;
use crate::viewer::panel::Edit;
use crate::viewer::widgets::ERROR_COLOR;

/// An operation that would discard unsaved edits, and so waits for the user's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Quit,
    Open,
}

pub enum Dialog {
    Unsaved(Operation),
    /// The file and the viewer have both changed these keys. The viewer's values are in effect.
    Conflict(Vec<String>),
    Open(Browser),
    /// The file is for this edit, which may be a lesson's demonstration.
    Choose(Browser, Edit, bool),
    Gallery,
    SaveAs {
        path: String,
        /// Why the last save failed.
        failure: Option<String>,
    },
}

pub enum Answer {
    Save,
    SaveAs(PathBuf),
    Discard(Operation),
    /// Gives the keys in conflict the file's values.
    PreferFile,
    Open(PathBuf),
    Cancel,
}

impl Dialog {
    pub fn show(&mut self, ui: &Ui, title: &str, gallery: &mut Gallery) -> Option<Answer> {
        let widest = match self {
            Self::Gallery => 1000.0,
            _ => 380.0,
        };
        let width = (ui.content_rect().width() - 40.0).clamp(60.0, widest);
        let modal = Modal::new(egui::Id::new("dialog")).show(ui, |ui| {
            ui.set_width(width);
            ui.spacing_mut().item_spacing = egui::vec2(8.0, 8.0);
            ui.spacing_mut().button_padding = egui::vec2(10.0, 4.0);
            match self {
                Self::Unsaved(operation) => unsaved(ui, *operation, title),
                Self::Conflict(keys) => conflict(ui, keys, title),
                Self::Open(browser) | Self::Choose(browser, ..) => {
                    let chosen = browser.show(ui).map(Answer::Open);
                    buttons(ui, [("Cancel", Answer::Cancel)]).or(chosen)
                }
                Self::Gallery => {
                    let chosen = gallery.show(ui).map(Answer::Open);
                    let empty = Answer::Open(EMPTY.name.into());
                    buttons(ui, [("Cancel", Answer::Cancel), ("New scene", empty)]).or(chosen)
                }
                Self::SaveAs { path, failure } => save_as(ui, path, failure.as_deref()),
            }
        });
        let escaped = ui.input(|input| input.key_pressed(Key::Escape));
        modal.inner.or(escaped.then_some(Answer::Cancel))
    }
}

fn unsaved(ui: &mut Ui, operation: Operation, title: &str) -> Option<Answer> {
    let (cause, discard) = match operation {
        Operation::Quit => ("Closing the window", "Discard and close"),
        Operation::Open => ("Opening another file", "Discard and open"),
    };
    ui.heading("Unsaved edits");
    ui.label(format!(
        "You have edited {title}. {cause} would lose those edits."
    ));
    let (save, cancel) = (("Save", Answer::Save), ("Cancel", Answer::Cancel));
    buttons(ui, [save, (discard, Answer::Discard(operation)), cancel])
}

fn conflict(ui: &mut Ui, keys: &[String], title: &str) -> Option<Answer> {
    const LISTED: usize = 5;
    let more = keys.get(LISTED).map_or("", |_| ", and more");
    let keys = keys[..keys.len().min(LISTED)].join(", ");
    ui.heading("Changed in two places");
    ui.label(format!("Both you and {title} have changed {keys}{more}."));
    let mine = ("Keep mine", Answer::Cancel);
    buttons(ui, [mine, ("Use the file's", Answer::PreferFile)])
}

fn save_as(ui: &mut Ui, path: &mut String, failure: Option<&str>) -> Option<Answer> {
    ui.heading("Save as");
    if let Some(failure) = failure {
        ui.label(RichText::new(failure.replace("\n  ", "\n")).color(ERROR_COLOR));
    }
    let entered = browser::path_field(ui, path);
    let mut path = browser::expand_home(path.trim());
    // What follows the point of a name such as `2.shadows` is no extension.
    let extension = path.extension().unwrap_or_default();
    if !extension.eq_ignore_ascii_case("toml") && !is_model(&path) {
        path.as_mut_os_string().push(".toml");
    }
    let is_new = |folder: &&Path| !Path::new(".").join(folder).exists();
    let new_folder = path.parent().filter(is_new);
    let label = new_folder.map_or("Save", |_| "Make the folder and save");
    let save = || Answer::SaveAs(path.clone());
    buttons(ui, [(label, save()), ("Cancel", Answer::Cancel)]).or(entered.then(save))
}

fn buttons<const N: usize>(ui: &mut Ui, choices: [(&str, Answer); N]) -> Option<Answer> {
    let row = |ui: &mut Ui| {
        let clicked = choices.map(|(text, answer)| ui.button(text).clicked().then_some(answer));
        clicked.into_iter().flatten().next()
    };
    ui.horizontal_wrapped(row).inner
}
