//! Rows of a label and a value, of which the panel's pages are made.
//!
//! A row changes its value only when the user does: one that is out of the row's range, or has
//! more digits than are shown, stays as it is.

use std::ops::RangeInclusive;

use egui::{Align, ComboBox, DragValue, Layout, Ui, vec2};
use glam::DVec3;

use crate::scene::{Color, ColorSpace};

const LABEL_WIDTH: f32 = 88.0;

/// The values that a number may take, and how much a drag of one point changes it.
#[derive(Clone)]
pub struct NumberRange {
    range: RangeInclusive<f64>,
    speed: f64,
    /// Whether a drag is quicker in proportion as the value is larger.
    relative: bool,
}

impl NumberRange {
    pub const FRACTION: Self = Self::between(0.0, 1.0);
    /// Zero or more, such as an intensity.
    pub const AMOUNT: Self = Self::amount(0.0, 0.002);

    pub const fn between(least: f64, greatest: f64) -> Self {
        Self {
            range: least..=greatest,
            speed: (greatest - least) / 200.0,
            relative: false,
        }
    }

    pub const fn any(speed: f64) -> Self {
        Self {
            range: f64::MIN..=f64::MAX,
            speed,
            relative: false,
        }
    }

    /// `least` or more, of any magnitude.
    pub const fn amount(least: f64, speed: f64) -> Self {
        Self {
            range: least..=f64::MAX,
            speed,
            relative: true,
        }
    }

    fn field<'a>(&self, value: &'a mut f64) -> DragValue<'a> {
        let relative = if self.relative {
            value.abs() / 100.0
        } else {
            0.0
        };
        DragValue::new(value)
            .speed(self.speed.max(relative))
            .range(self.range.clone())
            .clamp_existing_to_range(false)
            .update_while_editing(false)
            .custom_formatter(|value, _| shortened(value))
            .custom_parser(|text| text.trim().parse().ok().filter(|v: &f64| v.is_finite()))
    }
}

/// `value` rounded to so many digits.
pub fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// `value` to three digits, or to three decimals if that is more.
fn shortened(value: f64) -> String {
    let digits = significant(value, 3);
    match value.abs() {
        0.0 => "0".into(),
        ..1e-3 | 1e9.. => format!("{digits:e}"),
        ..1.0 => digits.to_string(),
        _ => ((value * 1000.0).round() / 1000.0).to_string(),
    }
}

pub struct Form<'a> {
    pub ui: &'a mut Ui,
    /// A typical length in the scene, which sets how fast a drag changes positions and distances.
    pub unit: f64,
    pub color_space: ColorSpace,
}

impl<'a> Form<'a> {
    pub fn new(ui: &'a mut Ui, view: &crate::viewer::view::View, scene: &crate::Scene) -> Self {
        Self {
            ui,
            unit: significant(view.navigation.radius(), 2),
            color_space: scene.color_space,
        }
    }

    /// Rows that are greyed out unless they are `enabled`.
    pub fn enabled_if(&mut self, enabled: bool, rows: impl FnOnce(&mut Form<'_>)) {
        let (unit, color_space) = (self.unit, self.color_space);
        (self.ui).add_enabled_ui(enabled, |ui| {
            rows(&mut Form {
                ui,
                unit,
                color_space,
            })
        });
    }

    pub fn slider(&mut self, label: &str, value: &mut f64, range: RangeInclusive<f64>) {
        self.row(label, |ui| {
            const VALUE_WIDTH: f32 = 44.0;
            ui.spacing_mut().slider_width = (ui.available_width() - VALUE_WIDTH).max(20.0);
            let slider = egui::Slider::new(value, range).show_value(false);
            ui.add(slider.clamping(egui::SliderClamping::Edits));
            ui.label(shortened(*value));
        });
    }

    pub fn place(&self) -> NumberRange {
        NumberRange::any(self.unit / 200.0)
    }

    /// The range of a length, which must be positive.
    pub fn length(&self) -> NumberRange {
        NumberRange::amount(self.unit * 1e-6, self.unit / 1000.0)
    }

    pub fn heading(&mut self, text: &str) {
        self.ui.add_space(6.0);
        self.ui.strong(text);
    }

    pub fn note(&mut self, text: &str) {
        self.ui.label(egui::RichText::new(text).size(11.0).weak());
    }

    /// A row with a label, and whatever widgets `value` adds.
    pub fn row(&mut self, label: &str, value: impl FnOnce(&mut Ui)) {
        self.columns(label, |ui| drop(ui.label(label)), value);
    }

    fn columns(&mut self, id: &str, label: impl FnOnce(&mut Ui), value: impl FnOnce(&mut Ui)) {
        let row = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_size(size);
                label(ui);
            });
            value(ui);
        };
        self.ui.push_id(id, |ui| ui.horizontal(row));
    }

    pub fn number(&mut self, label: &str, value: &mut f64, scale: NumberRange) {
        self.row(label, |ui| fields(ui, [value], &scale));
    }

    pub fn count(&mut self, label: &str, count: &mut usize, greatest: usize) {
        let speed = (*count as f64 / 50.0).max(0.5);
        let field = DragValue::new(count).range(0..=greatest).speed(speed);
        let field = field
            .clamp_existing_to_range(false)
            .update_while_editing(false);
        self.row(label, |ui| drop(ui.add_sized(ui.available_size(), field)));
    }

    /// A number that may be absent. Ticking its box sets it to `first`.
    pub fn optional(
        &mut self,
        label: &str,
        value: &mut Option<f64>,
        first: f64,
        scale: NumberRange,
    ) {
        let (mut present, mut number) = (value.is_some(), value.unwrap_or(first));
        let shown = present;
        let tick = |ui: &mut Ui| drop(ui.checkbox(&mut present, label));
        self.columns(label, tick, |ui| {
            if shown {
                fields(ui, [&mut number], &scale);
            }
        });
        *value = present.then_some(number);
    }

    pub fn vector(&mut self, label: &str, vector: &mut DVec3, scale: NumberRange) {
        let DVec3 { x, y, z } = vector;
        self.row(label, |ui| fields(ui, [x, y, z], &scale));
    }

    /// A swatch that opens a picker, and the numbers, which may be above 1.
    pub fn color(&mut self, label: &str, color: &mut Color) {
        let linear = self.color_space == ColorSpace::Linear;
        self.row(label, |ui| {
            ui.spacing_mut().interact_size.x = 20.0;
            let mut bytes = color.to_array().map(|c| match linear {
                true => egui::ecolor::gamma_u8_from_linear_f32(c as f32),
                false => (c * 255.0).round() as u8,
            });
            if ui.color_edit_button_srgb(&mut bytes).changed() {
                let picked = bytes.map(|byte| match linear {
                    true => f64::from(egui::ecolor::linear_f32_from_gamma_u8(byte)),
                    false => f64::from(byte) / 255.0,
                });
                *color = (Color::from(picked) * 1e4).round() / 1e4;
            }
            let DVec3 { x, y, z } = color;
            fields(ui, [x, y, z], &NumberRange::amount(0.0, 0.005));
        });
    }

    pub fn check(&mut self, label: &str, value: &mut bool) {
        self.ui.checkbox(value, label);
    }

    /// One of a few short choices, side by side.
    pub fn switch<T: PartialEq + Copy>(
        &mut self,
        label: &str,
        value: &mut T,
        choices: &[(T, &str)],
    ) {
        self.row(label, |ui| {
            for &(choice, name) in choices {
                ui.selectable_value(value, choice, name);
            }
        });
    }

    /// One of the choices, from a list that drops down.
    pub fn choice<T: PartialEq + Copy>(
        &mut self,
        label: &str,
        value: &mut T,
        choices: &[(T, &str)],
    ) {
        let chosen = choices.iter().find(|choice| choice.0 == *value);
        let names = |i: usize| choices[i].1.to_owned();
        if let Some(i) = self.menu(
            label,
            chosen.map_or("", |chosen| chosen.1),
            choices.len(),
            names,
        ) {
            *value = choices[i].0;
        }
    }

    /// A drop-down list that lays out only its visible rows, so it can be very long. Returns the
    /// row that was just picked.
    pub fn menu(
        &mut self,
        label: &str,
        shown: &str,
        rows: usize,
        name: impl Fn(usize) -> String,
    ) -> Option<usize> {
        let mut picked = None;
        let mut list = |ui: &mut Ui, rows: std::ops::Range<usize>| {
            for (i, name) in rows.map(|i| (i, name(i))) {
                if ui.selectable_label(name == shown, name).clicked() {
                    picked = Some(i);
                }
            }
        };
        self.row(label, |ui| {
            let menu = ComboBox::from_id_salt(label)
                .selected_text(shown)
                .truncate();
            menu.width(ui.available_width())
                .height(300.0)
                .show_ui(ui, |ui| {
                    let area = egui::ScrollArea::vertical().max_height(280.0);
                    area.show_rows(ui, ui.spacing().interact_size.y, rows, &mut list);
                });
        });
        picked
    }
}

/// Fields that share the rest of the row.
fn fields<const N: usize>(ui: &mut Ui, values: [&mut f64; N], scale: &NumberRange) {
    let gaps = ui.spacing().item_spacing.x * (N - 1) as f32;
    let width = ((ui.available_width() - gaps) / N as f32).floor();
    ui.spacing_mut().interact_size.x = width;
    ui.spacing_mut().button_padding.x = 1.0;
    for value in values {
        let (old, shown) = (*value, shortened(*value));
        // A long number is cut off, where it would otherwise widen the panel.
        let (_, place) = ui.allocate_space(vec2(width, ui.available_height()));
        let centered = Layout::centered_and_justified(egui::Direction::TopDown);
        let mut cell = ui.new_child(egui::UiBuilder::new().max_rect(place).layout(centered));
        cell.shrink_clip_rect(place.expand(1.0));
        let response = cell.add(scale.field(value)).on_hover_text(old.to_string());
        // When a field loses the focus, egui parses its text, which is rounded. Keep the exact
        // value unless the user typed another.
        if !response.dragged() && shown.parse() == Ok(*value) {
            *value = old;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::shortened;

    #[test]
    fn numbers_of_any_magnitude_keep_their_first_digits() {
        let values = [0.0, 0.329412, -2.5, 6e6 + 0.25, 1.23456e-7, 3e12];
        let texts = ["0", "0.329", "-2.5", "6000000.25", "1.23e-7", "3e12"];
        assert_eq!(values.map(shortened), texts);
    }
}
