//! A small plot of one factor of the equation, with the probed pixel marked on it.

use egui::{Align2, Color32, FontId, Rect, RichText, Shape, Ui, pos2, vec2};

use crate::viewer::panel::significant;

pub const WIDTH: f32 = 180.0;
const HEIGHT: f32 = 60.0;

pub struct Plot<'a> {
    pub title: &'a str,
    /// The constants of the curve.
    pub constants: &'a str,
    pub color: Color32,
    /// The name and the unit of what runs along the bottom.
    pub variable: [&'a str; 2],
    /// Both axes run from 0 to these.
    pub ends: [f64; 2],
    /// The pixel's place along the bottom.
    pub marked: f64,
}

impl Plot<'_> {
    pub fn show(&self, ui: &mut Ui, curve: impl Fn(f64) -> f64) {
        let ([name, unit], [right, top], value) = (self.variable, self.ends, curve(self.marked));
        let title = format!("{} = {}", self.title, short(value));
        ui.label(RichText::new(title).color(self.color).size(12.0));
        let (_, area) = ui.allocate_space(vec2(WIDTH, HEIGHT + 12.0));
        let frame = Rect::from_min_size(area.min, vec2(WIDTH, HEIGHT));
        let axes = frame.shrink(3.0).with_min_y(frame.top() + 15.0);
        let place = |x: f64| {
            // A curve that is too high leaves by the top.
            let across = [x / right, 1.0 - (curve(x) / top).min(2.0)];
            axes.lerp_inside(across.map(|share| share as f32))
        };
        let (painter, weak) = (ui.painter_at(frame), ui.visuals().weak_text_color());
        painter.rect_filled(frame, 2.0, ui.visuals().extreme_bg_color);
        // The samples crowd toward 0, where both curves are steepest.
        let samples = (0..=96).map(|i| right * (f64::from(i) / 96.0).powi(2));
        painter.add(Shape::line(samples.map(place).collect(), (1.5, self.color)));
        let dot = place(self.marked);
        painter.line_segment([dot, pos2(dot.x, frame.bottom())], (1.0, weak));
        painter.circle_filled(dot, 3.0, Color32::WHITE);
        let heading = frame.shrink2(vec2(3.0, 1.0));
        let (font, color) = (FontId::proportional(10.0), ui.visuals().text_color());
        let marked = format!("{name} = {}{unit}", short(self.marked));
        for (within, anchor, text) in [
            (heading, Align2::LEFT_TOP, short(top)),
            (heading, Align2::RIGHT_TOP, self.constants.into()),
            (area, Align2::LEFT_BOTTOM, "0".into()),
            (area, Align2::CENTER_BOTTOM, marked),
            (area, Align2::RIGHT_BOTTOM, short(right) + unit),
        ] {
            let at = anchor.pos_in_rect(&within);
            ui.painter().text(at, anchor, text, font.clone(), color);
        }
    }
}

/// Three significant figures, with an exponent where that is shorter.
pub fn short(number: f64) -> String {
    match number.abs() {
        ..1e-30 => "0".into(),
        ..1e-4 | 1e6.. => format!("{number:.2e}"),
        _ => significant(number, 3).to_string(),
    }
}
