//! The colours, captions and buttons that the panel and the overlays share.

use egui::{Align2, Color32, FontFamily, FontId, Painter, Pos2, Rect, Ui, vec2};
use unicode_normalization::char::is_combining_mark;

use super::keys::Action;
use crate::scene::Color;

/// The colour of selections and warnings.
pub const ACCENT: Color32 = Color32::from_rgb(255, 196, 92);

/// The colour of error messages.
pub const ERROR_COLOR: Color32 = Color32::from_rgb(255, 170, 160);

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
    let brightest = color.max_element();
    let hue = if brightest > 0.0 {
        color / brightest
    } else {
        Color::splat(0.5)
    };
    let [r, g, b] = (hue * 255.0).round().to_array().map(|c| c as u8);
    Color32::from_rgb(r, g, b)
}

/// Draws `text` on a dark background, so that it is legible over any picture.
pub fn caption(painter: &Painter, at: Pos2, anchor: Align2, text: String) -> Rect {
    let padding = vec2(7.0, 4.0);
    let width = painter.clip_rect().width() - 4.0 * padding.x;
    let galley = painter.layout(
        text,
        FontId::proportional(12.0),
        Color32::from_gray(230),
        width.max(60.0),
    );
    let plate = anchor.anchor_size(at, galley.size() + 2.0 * padding);
    painter.rect_filled(plate, 4.0, Color32::from_black_alpha(170));
    painter.galley(plate.min + padding, galley, Color32::WHITE);
    plate
}

/// A button that does what a key does, and names that key in its tooltip.
pub fn button(ui: &mut Ui, text: &str, action: Action, actions: &mut Vec<Action>) {
    toggle(ui, text, false, action, actions);
}

/// Such a button, which looks pressed while it is `on`.
pub fn toggle(ui: &mut Ui, text: &str, on: bool, action: Action, actions: &mut Vec<Action>) {
    let mut response = ui.add(egui::Button::new(text).selected(on));
    if let Some(hint) = action.hint(ui) {
        response = response.on_hover_text(hint);
    }
    actions.extend(response.clicked().then_some(action));
}

/// A title in what is left of a row whose buttons were added from the right.
pub fn heading(ui: &mut Ui, text: &str) {
    let text = egui::RichText::new(text).font(font_for(text, 14.0));
    let label = egui::Label::new(text.strong()).truncate();
    ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
        ui.add(label)
    });
}
