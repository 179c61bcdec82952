//! Messages over the picture. Each goes to standard error too, where it can be copied.

use std::fmt::Display;
use std::io::Write;
use std::time::{Duration, Instant};

use egui::{Align2, Area, Color32, Frame, Id, Label, Painter, Rect, RichText, Ui, vec2};

use super::gui;
use crate::error::Printable;
use crate::{Error, Warning};

pub const ERROR_COLOR: Color32 = Color32::from_rgb(255, 170, 160);
/// How long a note stays.
const NOTE_TIME: Duration = Duration::from_secs(4);

#[derive(Default)]
pub struct Notices {
    /// It stays until it is dismissed or put right.
    error: Option<String>,
    /// The first of a load's warnings, and the number of the rest.
    warning: Option<(String, usize)>,
    /// With the moment when it was first shown.
    note: Option<(String, Option<Instant>)>,
}

/// Writes to standard error, even if nobody reads it any more.
pub fn tell(kind: &str, message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

impl Notices {
    /// Tells whether it is news.
    pub fn error(&mut self, error: &Error) -> bool {
        let text = error.to_string();
        let is_new = self.error.as_ref() != Some(&text);
        if is_new {
            tell("error", &text);
        }
        self.error = Some(text);
        is_new
    }

    /// Takes the place of what was said of the last load.
    pub fn loaded(&mut self, warnings: &[Warning]) {
        warnings.iter().for_each(|warning| tell("warning", warning));
        self.error = None;
        self.warning = (warnings.first()).map(|first| (first.to_string(), warnings.len() - 1));
    }

    /// Something that was done, which is worth a line in the terminal.
    pub fn done(&mut self, text: impl Display) {
        let text = Printable(&text.to_string()).to_string();
        tell("note", &text);
        self.note(text);
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.note = Some((text.into(), None));
    }

    /// Tells whether there was anything to dismiss.
    pub fn dismiss(&mut self) -> bool {
        self.error.take().is_some() | self.warning.take().is_some()
    }

    pub fn show(&mut self, ui: &Ui, painter: &Painter, area: Rect) {
        if let Some((text, shown)) = &mut self.note {
            match NOTE_TIME.checked_sub(shown.get_or_insert_with(Instant::now).elapsed()) {
                Some(left) => {
                    let place = area.center_bottom() - vec2(0.0, 36.0);
                    gui::caption(painter, place, Align2::CENTER_BOTTOM, text.clone());
                    ui.request_repaint_after(left);
                }
                None => self.note = None,
            }
        }
        let text = match (&self.error, &self.warning) {
            (Some(error), _) => RichText::new(error.replace("\n  ", "\n")).color(ERROR_COLOR),
            (None, Some((first, rest))) => {
                let first = first.lines().next().unwrap_or_default();
                let rest = if *rest > 0 {
                    format!(" (and {rest} more in the terminal)")
                } else {
                    String::new()
                };
                RichText::new(format!("{first}{rest}"))
                    .color(gui::ACCENT)
                    .size(12.0)
            }
            (None, None) => return,
        };
        let place = Area::new(Id::new("notice")).fixed_pos(area.min + vec2(8.0, 8.0));
        let place = place.order(egui::Order::Foreground).fade_in(false);
        place.show(ui, |ui| {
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
                    ui.add(Label::new(text).wrap());
                });
            });
        });
    }
}
