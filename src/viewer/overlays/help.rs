//! The list of keys, and the button that leads to the lessons.

use egui::{Align2, Grid, RichText, Ui, Window};

use crate::viewer::keys::{Action, GROUPS, MOUSE};
use crate::viewer::widgets::{ACCENT, toggle};

/// In a window narrower than this many points, the groups are in one column instead of two.
const WIDE: f32 = 600.0;

pub fn show(ui: &Ui, open: &mut bool) {
    let room = ui.content_rect().size();
    let window = Window::new("Keys")
        .open(open)
        .anchor(Align2::CENTER_CENTER, [0.0, 0.0]);
    window.collapsible(false).resizable(false).show(ui, |ui| {
        let area = egui::ScrollArea::vertical().max_height(room.y - 70.0);
        area.min_scrolled_height(room.y - 70.0).show(ui, |ui| {
            let left = |ui: &mut Ui| {
                group(
                    ui,
                    "Mouse",
                    MOUSE.map(|(gesture, text)| (gesture.to_owned(), text)),
                );
                keys(ui, 0..2);
            };
            if room.x < WIDE {
                left(ui);
                return keys(ui, 2..4);
            }
            ui.horizontal_top(|ui| {
                ui.vertical(left);
                ui.add_space(12.0);
                ui.vertical(|ui| keys(ui, 2..4));
            });
        });
    });
}

fn keys(ui: &mut Ui, groups: std::ops::Range<usize>) {
    for (name, bindings) in &GROUPS[groups] {
        let rows = bindings
            .iter()
            .map(|(key, _, text)| (ui.format_shortcut(key), *text));
        let rows: Vec<_> = rows.collect();
        group(ui, name, rows);
    }
}

fn group(ui: &mut Ui, name: &str, rows: impl IntoIterator<Item = (String, &'static str)>) {
    ui.strong(name);
    let grid = Grid::new(name).min_col_width(76.0).min_row_height(0.0);
    grid.spacing([6.0, 2.0]).show(ui, |ui| {
        for (key, text) in rows {
            ui.label(RichText::new(key).color(ACCENT));
            ui.label(text);
            ui.end_row();
        }
    });
    ui.add_space(6.0);
}

/// The button on the opening screen that leads to the gallery.
pub fn point_to_lessons(ui: &Ui, area: egui::Rect, actions: &mut Vec<Action>) {
    let place = egui::Area::new(egui::Id::new("lessons")).fade_in(false);
    let foot = area.center_bottom() - egui::vec2(0.0, 8.0);
    let place = place.pivot(Align2::CENTER_BOTTOM).fixed_pos(foot);
    place.show(ui, |ui| {
        ui.spacing_mut().button_padding = egui::vec2(10.0, 4.0);
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        toggle(ui, "Open the lessons (G)", true, Action::Gallery, actions);
    });
}
