//! The colours, lines, captions and buttons that the panel and the overlays share.

use egui::{
    Align2, Color32, FontFamily, FontId, Painter, Pos2, Rect, ScrollArea, Shape, Stroke, Ui, vec2,
};
use unicode_normalization::char::is_combining_mark;

use super::keys::Action;
use super::mailbox::post;
use crate::scene::Color;

/// The colour of selections and warnings.
pub const ACCENT: Color32 = Color32::from_rgb(255, 196, 92);

/// The colour of error messages.
pub const ERROR_COLOR: Color32 = Color32::from_rgb(255, 170, 160);

/// What is put behind text and lines, so that they show on any picture.
pub const SHADE: Color32 = Color32::from_black_alpha(190);

// Okabe and Ito's colours, which stay distinct for colour-blind readers.
pub const BLUE: Color32 = Color32::from_rgb(86, 180, 233);
pub const ORANGE: Color32 = Color32::from_rgb(230, 159, 0);
pub const GREEN: Color32 = Color32::from_rgb(0, 200, 145);
pub const PURPLE: Color32 = Color32::from_rgb(204, 121, 167);
pub const YELLOW: Color32 = Color32::from_rgb(240, 228, 66);
pub const RED: Color32 = Color32::from_rgb(213, 94, 0);

/// The colours of X, Y and Z.
pub const AXIS_COLORS: [Color32; 3] = [
    Color32::from_rgb(240, 110, 110),
    Color32::from_rgb(140, 215, 110),
    Color32::from_rgb(110, 165, 250),
];

/// The name of the font that has the symbols of mathematics, and of a family that prefers it.
pub const SYMBOLS: &str = "symbols";

/// The font for a user's `text`. A mark such as the hat of a unit vector is drawn only if its letter's
/// own font has it, and the usual one has none.
pub fn font_for(text: &str, size: f32) -> FontId {
    match text.chars().any(is_combining_mark) {
        true => FontId::new(size, FontFamily::Name(SYMBOLS.into())),
        false => FontId::proportional(size),
    }
}

/// A light's colour at full brightness, so that even a dim light's mark shows.
pub fn hue(color: Color) -> Color32 {
    let hue = match color.max_element() {
        brightest if brightest > 0.0 => color / brightest,
        _ => Color::splat(0.5),
    };
    let [r, g, b] = (hue * 255.0).round().to_array().map(|c| c as u8);
    Color32::from_rgb(r, g, b)
}

/// Draws a line between each pair of points.
pub fn lines(painter: &Painter, lines: impl IntoIterator<Item = [Pos2; 2]>, stroke: Stroke) {
    let line = |ends| Shape::line_segment(ends, stroke);
    painter.extend(lines.into_iter().map(line));
}

/// The same, with a dark border.
pub fn bordered_lines(painter: &Painter, ends: &[[Pos2; 2]], width: f32, color: Color32) {
    for stroke in [Stroke::new(width + 2.0, SHADE), Stroke::new(width, color)] {
        lines(painter, ends.iter().copied(), stroke);
    }
}

/// Draws a bordered line with barbs at its tip.
pub fn arrow(painter: &Painter, [start, tip]: [Pos2; 2], color: Color32) {
    let along = (tip - start).normalized();
    let [left, right] = [-4.0, 4.0].map(|side| tip - along * 9.0 + along.rot90() * side);
    bordered_lines(
        painter,
        &[start, left, right].map(|end| [end, tip]),
        2.0,
        color,
    );
}

/// Draws `text` on a dark background, so that it is legible over any picture.
pub fn caption(painter: &Painter, at: Pos2, anchor: Align2, text: String) -> Rect {
    let (padding, font) = (vec2(7.0, 4.0), FontId::proportional(12.0));
    let width = painter.clip_rect().width() - 4.0 * padding.x;
    let galley = painter.layout(text, font, Color32::from_gray(230), width.max(60.0));
    let plate = anchor.anchor_size(at, galley.size() + 2.0 * padding);
    painter.rect_filled(plate, 4.0, SHADE);
    painter.galley(plate.min + padding, galley, Color32::WHITE);
    plate
}

/// A button that does what a key does, and names that key in its tooltip.
pub fn button(ui: &mut Ui, text: &str, action: Action) {
    toggle(ui, text, false, action);
}

/// Such a button, which looks pressed while it is `on`.
pub fn toggle(ui: &mut Ui, text: &str, on: bool, action: Action) {
    let mut response = ui.add(egui::Button::new(text).selected(on));
    if let Some(hint) = action.hint(ui) {
        response = response.on_hover_text(hint);
    }
    if response.clicked() {
        post(ui, action);
    }
}

/// A row with `buttons` from the right, and a title in what they leave.
pub fn title_bar(ui: &mut Ui, title: &str, buttons: &[(&str, Action)]) {
    let title = egui::RichText::new(title).font(font_for(title, 14.0));
    egui::Sides::new().shrink_left().truncate().show(
        ui,
        |ui| ui.label(title.strong()),
        |ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            for &(text, action) in buttons {
                button(ui, text, action);
            }
        },
    );
}

/// A vertical scroll area that grows with its contents, up to `height`.
pub fn scroll_area(height: f32) -> ScrollArea {
    let area = ScrollArea::vertical().max_height(height);
    area.min_scrolled_height(height)
}
