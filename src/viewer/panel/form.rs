//! Rows of a label and a value, of which the panel's pages are made.
//!
//! A row changes its value only when the user does: one that has more digits than are shown stays as
//! it is.

use egui::{Align, ComboBox, DragValue, Layout, Ui, vec2};

use crate::import::toml::controls::Table;
use crate::keys::rule::VectorKind;
use crate::keys::tree::Value;
use crate::keys::{Meaning, Rule};
use crate::spelling::typed_number;
use crate::viewer::keys::Action;
use crate::viewer::mailbox::{Refusal, post};
use crate::viewer::view::View;
use crate::viewer::widgets::button;

/// `value` rounded to so many digits.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// `value` to three digits, or to three decimals if that is more.
pub fn shortened(value: f64) -> String {
    let digits = significant(value, 3);
    match value.abs() {
        0.0 => "0".into(),
        ..1e-3 | 1e9.. => format!("{digits:e}"),
        ..1.0 => digits.to_string(),
        _ => ((value * 1000.0).round() / 1000.0).to_string(),
    }
}

/// What a control asks for, of the key at `path` in each of `tables`.
#[derive(Clone)]
pub struct Edit {
    pub tables: Vec<Table>,
    pub path: Vec<String>,
    pub change: Change,
}

#[derive(Clone)]
pub enum Change {
    /// `None` leaves the key out.
    Set(Option<Value>),
    /// The user is to choose a file for it.
    Browse(Meaning),
    /// The lesson is to get a control for it.
    Teach,
}

pub struct Form<'a> {
    pub ui: &'a mut Ui,
    /// A typical length in the scene, which sets how fast a drag changes positions and distances.
    pub unit: f64,
    pub time: f64,
}

impl<'a> Form<'a> {
    pub fn new(ui: &'a mut Ui, view: &View) -> Self {
        Self {
            ui,
            unit: significant(view.navigation.radius(), 2),
            time: view.clock.time,
        }
    }

    pub fn heading(&mut self, text: &str) {
        self.ui.add_space(6.0);
        self.ui.strong(text);
    }

    pub fn note(&mut self, text: &str) {
        self.ui.label(egui::RichText::new(text).size(11.0).weak());
    }

    /// A row with a label, and whatever widgets `value` adds.
    pub fn row<R>(&mut self, label: &str, value: impl FnOnce(&mut Ui) -> R) -> R {
        let row = |ui: &mut Ui| columns(ui, |ui| ui.label(label), value).1;
        self.ui.push_id(label, row).inner
    }

    /// One of a few short choices, side by side.
    pub fn switch<T: PartialEq + Copy>(&mut self, label: &str, value: &mut T, all: &[(T, &str)]) {
        self.row(label, |ui| {
            for &(choice, name) in all {
                ui.selectable_value(value, choice, name);
            }
        });
    }

    /// One of the choices, from a list that drops down.
    pub fn choice<T: PartialEq + Copy>(&mut self, label: &str, value: &mut T, all: &[(T, &str)]) {
        let chosen = all.iter().find(|choice| choice.0 == *value);
        let shown = chosen.map_or("", |chosen| chosen.1);
        if let Some(i) = self.menu(label, shown, all.len(), |i| all[i].1.to_owned()) {
            *value = all[i].0;
        }
    }

    /// A row with a [`drop_down`].
    pub fn menu(
        &mut self,
        label: &str,
        shown: &str,
        rows: usize,
        name: impl Fn(usize) -> String,
    ) -> Option<usize> {
        self.row(label, |ui| drop_down(ui, shown, || rows, name))
    }

    /// A row of buttons.
    pub fn buttons(&mut self, label: &str, buttons: &[(&str, Action)]) {
        self.row(label, |ui| {
            for &(text, action) in buttons {
                button(ui, text, action);
            }
        });
    }
}

/// A row of two cells.
pub fn columns<L, V>(
    ui: &mut Ui,
    label: impl FnOnce(&mut Ui) -> L,
    value: impl FnOnce(&mut Ui) -> V,
) -> (L, V) {
    let row = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        // A long label takes some of the value's room, and then a second line.
        let height = ui.spacing().interact_size.y;
        let [least, most] = [0.38, 0.6].map(|share| (share * ui.available_width()).round());
        let layout = Layout::left_to_right(Align::Center);
        let cell = ui.allocate_ui_with_layout(vec2(most, height), layout, |ui| {
            ui.set_min_size(vec2(least.min(104.0), height));
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
            label(ui)
        });
        (cell.inner, value(ui))
    };
    ui.horizontal(row).inner
}

/// A drop-down list that lays out only its visible rows, so it can be very long. Returns the row that
/// was just picked.
pub fn drop_down(
    ui: &mut Ui,
    shown: &str,
    rows: impl FnOnce() -> usize,
    name: impl Fn(usize) -> String,
) -> Option<usize> {
    let mut picked = None;
    let list = |ui: &mut Ui, rows: std::ops::Range<usize>| {
        for (i, name) in rows.map(|i| (i, name(i))) {
            if ui.selectable_label(name == shown, name).clicked() {
                picked = Some(i);
            }
        }
    };
    let menu = ComboBox::from_id_salt("menu")
        .selected_text(shown)
        .truncate();
    let menu = menu.width(ui.available_width()).height(300.0);
    menu.show_ui(ui, |ui| {
        let area = egui::ScrollArea::vertical().max_height(280.0);
        area.show_rows(ui, ui.spacing().interact_size.y, rows(), list);
    });
    picked
}

/// The numbers that a field takes.
#[derive(Clone, Copy)]
pub struct Numbers {
    pub rule: Rule,
    pub is_whole: bool,
    /// See [`Form::unit`].
    pub unit: f64,
}

impl Numbers {
    /// Fields that share the rest of the row.
    pub fn show(self, ui: &mut Ui, values: &mut [f64]) {
        let gaps = ui.spacing().item_spacing.x * (values.len() - 1) as f32;
        let width = ((ui.available_width() - gaps) / values.len() as f32).floor();
        ui.spacing_mut().interact_size.x = width;
        ui.spacing_mut().button_padding.x = 1.0;
        for value in values {
            let (old, shown) = (*value, shortened(*value));
            // A long number is cut off, where it would otherwise widen the panel.
            let (_, place) = ui.allocate_space(vec2(width, ui.available_height()));
            let centered = Layout::centered_and_justified(egui::Direction::TopDown);
            let mut cell = ui.new_child(egui::UiBuilder::new().max_rect(place).layout(centered));
            cell.shrink_clip_rect(place.expand(1.0));
            let text = |value: f64, _| match self.is_whole {
                true => value.to_string(),
                false => shortened(value),
            };
            let field = DragValue::new(value)
                .speed(self.speed(old))
                .custom_formatter(text);
            let response = typed(&mut cell, field, self.is_whole).on_hover_text(old.to_string());
            if response.dragged() && *value != old {
                *value = self.reachable(old, *value);
            } else if shown.parse() == Ok(*value) {
                // When a field loses the focus, egui parses its text, which is rounded. Keep the
                // exact value unless the user typed another.
                *value = old;
            }
        }
    }

    /// How much a drag of one point changes `value`.
    fn speed(self, value: f64) -> f64 {
        match self.rule.meaning {
            _ if self.is_whole => (value / 50.0).max(0.1),
            Meaning::Length => self.unit / 200.0,
            Meaning::Angle => 0.5,
            _ => (value.abs() / 100.0).max(0.004),
        }
    }

    /// A drag from `old` stops where the rule's numbers end, which bisection finds.
    pub fn reachable(self, old: f64, new: f64) -> f64 {
        let stops_at_zero = self.is_whole || self.rule.vector == VectorKind::Color;
        let allows = |x: f64| (self.rule.allows)(x) && (x >= old.min(0.0) || !stops_at_zero);
        let (mut good, mut bad) = (old, if self.is_whole { new.round() } else { new });
        if allows(bad) {
            return bad;
        }
        for _ in 0..40 {
            let middle = good.midpoint(bad);
            *(if allows(middle) { &mut good } else { &mut bad }) = middle;
        }
        Some((good * 1e6).round() / 1e6)
            .filter(|&edge| allows(edge))
            .unwrap_or(old)
    }
}

/// Adds a field whose text may have a decimal comma. Text that is no number gets a [`Refusal`].
pub fn typed(ui: &mut Ui, field: DragValue<'_>, is_whole: bool) -> egui::Response {
    let context = ui.ctx().clone();
    let refuse = |why| post(&context, Refusal(why));
    let parse = |text: &str| typed_number(text, is_whole).map_err(refuse).ok();
    ui.add(field.update_while_editing(false).custom_parser(parse))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::keys::rule::{COLOR, FRACTION, POSITIVE};

    #[test]
    fn a_drag_stops_at_the_end_of_its_rule() {
        let drag = |rule, old, new| {
            Numbers {
                rule,
                is_whole: false,
                unit: 1.0,
            }
            .reachable(old, new)
        };
        assert_eq!(
            [1.7, -3.0, 0.25].map(|new| drag(FRACTION, 0.9, new)),
            [1.0, 0.0, 0.25]
        );
        assert_eq!(
            [drag(POSITIVE, 0.1, -1.0), drag(COLOR, 0.1, -1.0)],
            [0.1, 0.0]
        );
    }

    #[test]
    fn numbers_of_any_magnitude_keep_their_first_digits() {
        let values = [0.0, 0.329412, -2.5, 6e6 + 0.25, 1.23456e-7, 3e12];
        let texts = ["0", "0.329", "-2.5", "6000000.25", "1.23e-7", "3e12"];
        assert_eq!(values.map(shortened), texts);
    }
}
