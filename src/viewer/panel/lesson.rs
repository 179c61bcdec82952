//! The strip under a lesson's picture: its caption, and the few controls that matter to it.

use egui::{Align, Layout, Ui};

use super::form::{Edit, Form};
use crate::scene::Lesson;
use crate::viewer::document::Document;
use crate::viewer::keys::Action;
use crate::viewer::view::View;
use crate::viewer::widgets::{button, font_for, heading};

/// The least width of a control, in points, which decides how many stand side by side.
const CONTROL_WIDTH: f32 = 235.0;
/// The strip shows no more controls than this, so that it cannot crowd out the picture.
const MAX_CONTROLS: usize = 12;

/// The shape of the picture that a lesson is framed for. In a narrower one the viewer widens the view.
pub fn aspect(lesson: &Lesson) -> f64 {
    if lesson.side_by_side { 1.0 } else { 16.0 / 9.0 }
}

/// Shows the strip at the bottom of what is left of `ui`, and returns what its controls ask for.
pub fn show(
    ui: &mut Ui,
    lesson: &Lesson,
    document: &Document,
    view: &View,
    actions: &mut Vec<Action>,
) -> Vec<Edit> {
    const MARGIN: f32 = 8.0;
    const ROW: f32 = 21.0;
    // The height is worked out first, so that the picture has its final size in the first frame.
    let width = ui.available_width() - 2.0 * MARGIN;
    let font = font_for(&lesson.caption, 13.0);
    let color = egui::Color32::from_gray(220);
    let caption = ui
        .painter()
        .layout(lesson.caption.clone(), font, color, width);
    let controls = &lesson.controls[..lesson.controls.len().min(MAX_CONTROLS)];
    // Long labels make for fewer columns. One may take three fifths of its own.
    let labels = controls.iter().filter_map(|control| control.label.as_ref());
    let needs = labels.map(|label| {
        let label = (ui.painter()).layout_no_wrap(label.clone(), font_for(label, 13.0), color);
        label.size().x / 0.6 + 40.0
    });
    let columns = ((width / needs.fold(CONTROL_WIDTH, f32::max)) as usize).clamp(1, 3);
    let rows = 1 + controls.len().div_ceil(columns);
    let height = caption.size().y + ROW * rows as f32 + 2.0 * MARGIN + 6.0;

    let mut edits = Vec::new();
    let frame = egui::Frame::new()
        .fill(ui.visuals().panel_fill)
        .inner_margin(MARGIN);
    let strip = egui::Panel::bottom("lesson").resizable(false).frame(frame);
    let strip = strip.exact_size(height.min(ui.available_height() / 2.0));
    let contents = |ui: &mut Ui| {
        ui.horizontal(|ui| header(ui, lesson, document, actions));
        ui.label(caption);
        ui.add_space(3.0);
        ui.spacing_mut().item_spacing.x = 16.0;
        for row in controls.chunks(columns) {
            ui.columns(columns, |cells| {
                for (ui, control) in cells.iter_mut().zip(row) {
                    let mut form = Form::new(ui, view, &mut edits);
                    if let Err(error) = form.control(document.history.scene(), control) {
                        form.note(error.problem());
                    }
                }
            });
        }
    };
    let area = egui::ScrollArea::vertical().min_scrolled_height(0.0);
    strip.show(ui, |ui| area.show(ui, contents));
    edits
}

fn header(ui: &mut Ui, lesson: &Lesson, document: &Document, actions: &mut Vec<Action>) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        button(ui, "×", Action::Lesson, actions);
        button(ui, "Next", Action::TurnPage(1), actions);
        button(ui, "Previous", Action::TurnPage(-1), actions);
        button(ui, "Gallery", Action::Gallery, actions);
        button(ui, "Compare", Action::Compare, actions);
        let title = lesson.title.as_deref().or(document.title());
        heading(ui, title.unwrap_or_default());
    });
}
