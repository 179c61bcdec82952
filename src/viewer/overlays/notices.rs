//! Messages over the picture. Each goes to standard error too, where it can be copied.

use std::fmt::Display;
use std::io::Write;
use std::time::{Duration, Instant};

use egui::{Align2, Area, Frame, Id, Label, Painter, Rect, RichText, Ui, vec2};

use crate::error::Printable;
use crate::viewer::widgets::{self, ERROR_COLOR};
use crate::{Error, Warning};

/// How long a note stays.
const NOTE_TIME: Duration = Duration::from_secs(4);

/// What is wrong with the scene, or with the shaders. It stays until it is dismissed or mended.
#[derive(Default)]
struct Problems {
    error: Option<String>,
    /// One line about the warnings, and the first of them in full.
    warning: Option<[String; 2]>,
}

#[derive(Default)]
pub struct Notices {
    scene: Problems,
    /// Those of `--shaders`.
    shaders: Problems,
    /// A short-lived note, and the time at which it was first shown.
    note: Option<(String, Option<Instant>)>,
}

/// Writes to standard error. Unlike `eprintln!`, it does not panic if the pipe is closed.
pub fn tell(kind: &str, message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

/// Prints the warnings, and sums them up by the first. Its line keeps the last `names` of its path.
fn report(warnings: &[Warning], names: usize) -> Option<[String; 2]> {
    warnings.iter().for_each(|warning| tell("warning", warning));
    let first = warnings.first()?;
    let text = first.to_string();
    let line = text.lines().next()?;
    let folder = (first.0.file()).and_then(|file| file.ancestors().nth(names)?.to_str());
    let short = folder.and_then(|folder| line.strip_prefix(folder)?.strip_prefix(['/', '\\']));
    let line = short.unwrap_or(line);
    let line = match warnings.len() {
        1 => line.to_owned(),
        count => format!("{count} warnings, all in the terminal. {line}"),
    };
    Some([line, text.replace("\n  ", "\n")])
}

impl Notices {
    /// Shows an error. Returns false if the same one is already showing.
    pub fn error(&mut self, error: &Error) -> bool {
        let text = error.to_string();
        let is_new = self.scene.error.as_ref() != Some(&text);
        if is_new {
            tell("error", &text);
        }
        self.scene.error = Some(text);
        is_new
    }

    pub fn shaders_failed(&mut self, error: &Error) {
        tell("error", error);
        self.shaders.error = Some(error.to_string());
    }

    /// If they `replace` other shaders, this also clears an error of those ones' pipelines.
    pub fn shaders_compiled(&mut self, warnings: &[Warning], replace: bool) {
        // A file may be unused only because of the folder that it is in.
        (self.shaders.error, self.shaders.warning) = (None, report(warnings, 2));
        if replace {
            self.scene.error = None;
            self.note("Compiled the shaders");
        }
    }

    /// Replaces the last load's error and warnings with those of a successful load.
    pub fn loaded(&mut self, warnings: &[Warning]) {
        (self.scene.error, self.scene.warning) = (None, report(warnings, 1));
    }

    /// An edit may have mended what the load warned of.
    pub fn edited(&mut self) {
        self.scene.warning = None;
    }

    /// Shows a note, and prints it to the terminal too.
    pub fn done(&mut self, text: impl Display) {
        let text = Printable(&text.to_string()).to_string();
        tell("note", &text);
        self.note(text);
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.note = Some((text.into(), None));
    }

    /// Closes the error and the warning. Returns false if there was neither.
    pub fn dismiss(&mut self) -> bool {
        let closed = [&mut self.scene, &mut self.shaders].map(std::mem::take);
        (closed.iter()).any(|it| it.error.is_some() || it.warning.is_some())
    }

    /// Returns how much of the top of `area` it covers.
    pub fn show(&mut self, ui: &Ui, painter: &Painter, area: Rect) -> f32 {
        if let Some((text, shown)) = &mut self.note {
            match NOTE_TIME.checked_sub(shown.get_or_insert_with(Instant::now).elapsed()) {
                Some(left) => {
                    let place = area.center_bottom() - vec2(0.0, 36.0);
                    widgets::caption(painter, place, Align2::CENTER_BOTTOM, text.clone());
                    ui.request_repaint_after(left);
                }
                None => self.note = None,
            }
        }
        let error = self.shaders.error.as_ref().or(self.scene.error.as_ref());
        let warning = (self.shaders.warning.as_ref()).or(self.scene.warning.as_ref());
        let (label, tip) = match (error, warning) {
            (Some(error), _) => {
                let text = RichText::new(error.replace("\n  ", "\n")).color(ERROR_COLOR);
                (Label::new(text).wrap(), None)
            }
            // A warning gets only one line, because the picture is still usable. Hovering shows the
            // rest.
            (None, Some([line, whole])) => {
                let text = RichText::new(line).color(widgets::ACCENT).size(11.0);
                (Label::new(text).truncate(), Some(whole.clone()))
            }
            (None, None) => return 0.0,
        };
        let place = Area::new(Id::new("notice")).fixed_pos(area.min + vec2(8.0, 8.0));
        let place = place.order(egui::Order::Foreground).fade_in(false);
        let shown = place.show(ui, |ui| {
            Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_max_width((area.width() - 64.0).max(40.0));
                ui.horizontal_top(|ui| {
                    if ui
                        .small_button("×")
                        .on_hover_text("Dismiss (Escape)")
                        .clicked()
                    {
                        self.dismiss();
                    }
                    let response = ui.add(label.selectable(true).show_tooltip_when_elided(false));
                    if let Some(tip) = tip {
                        response.on_hover_text(tip);
                    }
                });
            });
        });
        shown.response.rect.bottom() - area.top()
    }
}
