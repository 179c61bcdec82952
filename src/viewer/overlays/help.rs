//! The list of keys, and the button that leads to the lessons.

use egui::{Align2, Grid, RichText, Ui, Window};

use crate::viewer::keys::{Action, Binding, GROUPS, MOUSE};
use crate::viewer::widgets::{ACCENT, scroll_area, toggle};

/// In a window narrower than this many points, the groups are in one column instead of two.
const WIDE: f32 = 600.0;

pub fn show(ui: &Ui, open: &mut bool) {
    let room = ui.content_rect().size();
    let window = Window::new("Keys")
        .open(open)
        .anchor(Align2::CENTER_CENTER, [0.0, 0.0]);
    let columns = if room.x < WIDE { 1 } else { 2 };
    let contents = |ui: &mut Ui| {
        for (column, groups) in GROUPS.chunks(GROUPS.len() / columns).enumerate() {
            ui.vertical(|ui| {
                if column == 0 {
                    group(ui, "Mouse", MOUSE.map(|(how, text)| (how.into(), text)));
                }
                for (name, bindings) in groups {
                    let row = |(key, _, text): &Binding| (ui.format_shortcut(key), *text);
                    group(ui, name, Vec::from_iter(bindings.iter().map(row)));
                }
            });
            ui.add_space(12.0);
        }
    };
    window.collapsible(false).resizable(false).show(ui, |ui| {
        scroll_area(room.y - 70.0).show(ui, |ui| ui.horizontal_top(contents));
    });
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
pub fn point_to_lessons(ui: &Ui, area: egui::Rect) {
    let place = egui::Area::new(egui::Id::new("lessons")).fade_in(false);
    let foot = area.center_bottom() - egui::vec2(0.0, 8.0);
    let place = place.pivot(Align2::CENTER_BOTTOM).fixed_pos(foot);
    place.show(ui, |ui| {
        ui.spacing_mut().button_padding = egui::vec2(10.0, 4.0);
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        toggle(ui, "Open the lessons (G)", true, Action::Gallery);
    });
}
