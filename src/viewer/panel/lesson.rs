//! The strip under a lesson's picture: its caption, and the few controls that matter to it.

use egui::{Color32, Id, RichText, Ui};

use super::form::Form;
use crate::scene::Lesson;
use crate::viewer::document::Document;
use crate::viewer::keys::Action;
use crate::viewer::view::View;
use crate::viewer::widgets::{font_for, title_bar};

/// The least width of a control, in points, which decides how many stand side by side.
const CONTROL_WIDTH: f32 = 235.0;
/// The strip shows no more controls than this, so that it cannot crowd out the picture.
const MAX_CONTROLS: usize = 12;
const MARGIN: f32 = 8.0;
const TEXT_COLOR: Color32 = Color32::from_gray(220);
const BUTTONS: [(&str, Action); 5] = [
    ("×", Action::Lesson),
    ("Next", Action::TurnPage(1)),
    ("Previous", Action::TurnPage(-1)),
    ("Gallery", Action::Gallery),
    ("Compare", Action::Compare),
];

/// The shape of the picture that a lesson is framed for. In a narrower one the viewer widens the view.
pub fn aspect(lesson: &Lesson) -> f64 {
    if lesson.side_by_side { 1.0 } else { 16.0 / 9.0 }
}

/// Shows the strip at the bottom of what is left of `ui`. It scrolls if it needs more than half.
pub fn show(ui: &mut Ui, lesson: &Lesson, document: &Document, view: &View) {
    let id = Id::new("lesson");
    let height = ui.data(|data| data.get_temp(id)).unwrap_or(0.0_f32);
    let frame = egui::Frame::new().fill(ui.visuals().panel_fill);
    let strip = egui::Panel::bottom(id).frame(frame.inner_margin(MARGIN));
    let strip = strip.exact_size(height.min(ui.available_height() / 2.0));
    let shown = strip.resizable(false).show(ui, |ui| {
        // A scroll bar that took some of the width would change the height that is needed.
        ui.spacing_mut().scroll.floating_allocated_width = 0.0;
        let area = egui::ScrollArea::vertical().min_scrolled_height(0.0);
        area.show(ui, |ui| contents(ui, lesson, document, view))
    });
    // The panel's border takes one point.
    let needed = shown.inner.content_size.y.ceil() + 2.0 * MARGIN + 1.0;
    if needed != height {
        // egui runs the pass again, so that no picture is rendered at the wrong size.
        ui.data_mut(|data| _ = data.insert_temp(id, needed));
        ui.request_discard("the lesson needs another height");
        ui.request_repaint();
    }
}

fn contents(ui: &mut Ui, lesson: &Lesson, document: &Document, view: &View) {
    let title = lesson.title.as_deref().or(document.title());
    title_bar(ui, title.unwrap_or_default(), &BUTTONS);
    if !lesson.caption.is_empty() {
        let caption = RichText::new(&lesson.caption).font(font_for(&lesson.caption, 13.0));
        ui.label(caption.color(TEXT_COLOR));
    }
    ui.add_space(3.0);

    let controls = &lesson.controls[..lesson.controls.len().min(MAX_CONTROLS)];
    // Long labels make for fewer columns. One may take three fifths of its own.
    let labels = controls.iter().filter_map(|control| control.label.as_ref());
    let needs = labels.map(|label| {
        let label = (ui.painter()).layout_no_wrap(label.clone(), font_for(label, 13.0), TEXT_COLOR);
        label.size().x / 0.6 + 40.0
    });
    let columns = (ui.available_width() / needs.fold(CONTROL_WIDTH, f32::max)) as usize;
    let columns = columns.clamp(1, 3);
    ui.spacing_mut().item_spacing.x = 16.0;
    for row in controls.chunks(columns) {
        ui.columns(columns, |cells| {
            for (ui, control) in cells.iter_mut().zip(row) {
                let mut form = Form::new(ui, view);
                if let Err(error) = form.control(document.history.scene(), control) {
                    form.note(error.problem());
                }
            }
        });
    }
}
