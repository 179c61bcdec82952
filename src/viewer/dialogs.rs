//! Modal dialogs: the question about unsaved edits, and "Save as".

use std::path::PathBuf;

use egui::{Key, Modal, RichText, TextEdit, Ui};

use super::notices::ERROR_COLOR;

/// An operation that would discard unsaved edits, and so waits for the user's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Quit,
    Open,
    Reload,
}

pub enum Dialog {
    Unsaved(Operation),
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
    Cancel,
}

impl Dialog {
    pub fn show(&mut self, ui: &Ui, title: &str) -> Option<Answer> {
        let width = (ui.content_rect().width() - 40.0).clamp(60.0, 380.0);
        let modal = Modal::new(egui::Id::new("dialog")).show(ui, |ui| {
            ui.set_width(width);
            ui.spacing_mut().item_spacing = egui::vec2(8.0, 8.0);
            ui.spacing_mut().button_padding = egui::vec2(10.0, 4.0);
            match self {
                Self::Unsaved(operation) => unsaved(ui, *operation, title),
                Self::SaveAs { path, failure } => save_as(ui, path, failure.as_deref()),
            }
        });
        let escaped = ui.input(|input| input.key_pressed(Key::Escape));
        modal.inner.or(escaped.then_some(Answer::Cancel))
    }
}

fn unsaved(ui: &mut Ui, operation: Operation, title: &str) -> Option<Answer> {
    let (cause, discard, cancel) = match operation {
        Operation::Quit => ("Closing the window", "Discard and close", "Cancel"),
        Operation::Open => ("Opening another file", "Discard and open", "Cancel"),
        Operation::Reload => (
            "Reloading it from the disk",
            "Discard and reload",
            "Keep editing",
        ),
    };
    ui.heading("Unsaved edits");
    ui.label(format!(
        "You have edited {title}. {cause} would lose those edits."
    ));
    buttons(
        ui,
        [
            ("Save", Answer::Save),
            (discard, Answer::Discard(operation)),
            (cancel, Answer::Cancel),
        ],
    )
}

fn save_as(ui: &mut Ui, path: &mut String, failure: Option<&str>) -> Option<Answer> {
    ui.heading("Save as");
    if let Some(failure) = failure {
        ui.label(RichText::new(failure.replace("\n  ", "\n")).color(ERROR_COLOR));
    }
    let field = ui.add(TextEdit::singleline(path).desired_width(f32::INFINITY));
    let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
    let save = || {
        let path = path.trim();
        let in_home = path.strip_prefix("~/").zip(std::env::home_dir());
        let mut path = in_home.map_or_else(|| path.into(), |(rest, home)| home.join(rest));
        if path.extension().is_none() {
            path.set_extension("toml");
        }
        Answer::SaveAs(path)
    };
    buttons(ui, [("Save", save()), ("Cancel", Answer::Cancel)]).or(entered.then(save))
}

fn buttons<const N: usize>(ui: &mut Ui, choices: [(&str, Answer); N]) -> Option<Answer> {
    let row = |ui: &mut Ui| {
        let clicked = choices.map(|(text, answer)| ui.button(text).clicked().then_some(answer));
        clicked.into_iter().flatten().next()
    };
    ui.horizontal_wrapped(row).inner
}
