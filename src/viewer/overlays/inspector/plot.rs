//! A small plot of one factor of the equation, with the probed pixel marked on it.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Vec2, pos2, vec2};

use crate::viewer::panel::{shortened, significant};

/// In points, with the title above the curve and the numbers below it.
pub const SIZE: Vec2 = vec2(180.0, 89.0);
const TEXT_COLOR: Color32 = Color32::from_gray(185);

pub struct Plot<'a> {
    pub title: String,
    pub curve: Box<dyn Fn(f64) -> f64 + 'a>,
    /// The constants of the curve.
    pub constants: String,
    pub color: Color32,
    /// The name and the unit of what runs along the bottom.
    pub variable: [&'a str; 2],
    /// Both axes run from 0 to these.
    pub ends: [f64; 2],
    /// The pixel's place along the bottom.
    pub marked: f64,
}

impl Plot<'_> {
    pub fn paint(&self, painter: &Painter, corner: Pos2) {
        let ([name, unit], [right, top], curve) = (self.variable, self.ends, &self.curve);
        let title = format!("{} = {}", self.title, short(curve(self.marked)));
        let font = FontId::proportional(12.0);
        painter.text(corner, Align2::LEFT_TOP, title, font, self.color);
        let area = Rect::from_min_size(corner, SIZE);
        let frame = Rect::from_min_max(area.min + vec2(0.0, 17.0), area.max - vec2(0.0, 12.0));
        let axes = frame.shrink(3.0).with_min_y(frame.top() + 15.0);
        let place = |x: f64| {
            // A curve that is too high leaves by the top.
            let across = [x / right, 1.0 - (curve(x) / top).min(2.0)];
            axes.lerp_inside(across.map(|share| share as f32))
        };
        let inside = painter.with_clip_rect(frame);
        inside.rect_filled(frame, 2.0, Color32::from_gray(10));
        // The samples crowd toward 0, where both curves are steepest.
        let samples = (0..=96).map(|i| right * (f64::from(i) / 96.0).powi(2));
        inside.add(Shape::line(samples.map(place).collect(), (1.5, self.color)));
        let dot = place(self.marked);
        inside.line_segment(
            [dot, pos2(dot.x, frame.bottom())],
            (1.0, Color32::DARK_GRAY),
        );
        inside.circle_filled(dot, 3.0, Color32::WHITE);
        let heading = frame.shrink2(vec2(3.0, 1.0));
        let marked = format!("{name} = {}{unit}", short(self.marked));
        for (within, anchor, text) in [
            (heading, Align2::LEFT_TOP, short(top)),
            (heading, Align2::RIGHT_TOP, self.constants.clone()),
            (area, Align2::LEFT_BOTTOM, "0".into()),
            (area, Align2::CENTER_BOTTOM, marked),
            (area, Align2::RIGHT_BOTTOM, short(right) + unit),
        ] {
            let at = anchor.pos_in_rect(&within);
            painter.text(at, anchor, text, FontId::proportional(10.0), TEXT_COLOR);
        }
    }
}

/// Three significant figures, with an exponent where that is shorter.
pub fn short(number: f64) -> String {
    shortened(significant(number, 3))
}
