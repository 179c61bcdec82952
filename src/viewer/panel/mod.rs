//! The panel beside the picture.

mod form;
mod lights;
mod materials;
mod scene;
mod view;

use egui::{Align, Layout, RichText, ScrollArea, Ui};

pub use form::significant;
pub use materials::Surface;
pub use view::show_name;

use super::document::Document;
use super::history::Selection;
use super::keys::Action;
use super::view::View;
use form::Form;

/// The panel's width in points.
const WIDTH: f32 = 290.0;
/// A window narrower than this starts with the panel hidden, so that the picture has enough room.
const MIN_WINDOW_WIDTH: f32 = 2.4 * WIDTH;
/// A window at least this tall shows the frame-time graph under every page. A shorter one has it on
/// the View page only.
const TALL: f32 = 520.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Page {
    #[default]
    Lights,
    Materials,
    Scene,
    View,
}

#[derive(Default)]
pub struct Panel {
    pub selection: Option<Selection>,
    pub surface: Surface,
    /// Whether the running probe was started by a click. If so, its result chooses the surface for
    /// the Materials page.
    pub follows_probe: bool,
    page: Page,
    /// Whether the user has opened or closed the panel. If they have done neither, the window's
    /// width decides.
    wanted: Option<bool>,
    shown: bool,
    /// The selection that the list has been scrolled to.
    revealed: Option<Selection>,
}

impl Panel {
    pub fn toggle(&mut self) {
        self.wanted = Some(!self.shown);
    }

    /// Selects a light, and turns to its page.
    pub fn select(&mut self, selection: Selection) {
        (self.selection, self.page) = (Some(selection), Page::Lights);
    }

    /// Shows the panel on the right of `ui`.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        document: &mut Document,
        view: &mut View,
        actions: &mut Vec<Action>,
    ) {
        let room = ui.content_rect();
        self.shown =
            self.wanted.unwrap_or(room.width() >= MIN_WINDOW_WIDTH) && room.width() > WIDTH;
        if !self.shown {
            return handle(ui, actions);
        }
        let panel = egui::Panel::right("panel")
            .resizable(false)
            .exact_size(WIDTH);
        panel.show(ui, |ui| {
            ui.add_space(4.0);
            header(ui, document, actions);
            view::clock(ui, view, document.history.scene().is_animated(), actions);
            ui.separator();
            self.tabs(ui);
            ui.add_space(2.0);
            let is_tall = room.height() >= TALL;
            if is_tall {
                let frame = egui::Frame::new().inner_margin(egui::Margin::symmetric(0, 6));
                let footer = egui::Panel::bottom("graph").resizable(false).frame(frame);
                footer
                    .exact_size(view.graph.height() + 12.0)
                    .show(ui, |ui| view.graph.show(ui));
            }
            let area = ScrollArea::vertical().id_salt(self.page).auto_shrink(false);
            area.min_scrolled_height(0.0).show(ui, |ui| {
                let history = &mut document.history;
                let form = &mut Form {
                    ui,
                    unit: significant(view.navigation.radius(), 2),
                    color_space: history.scene().color_space,
                };
                match self.page {
                    Page::Lights => self.lights(form, history, actions),
                    Page::Materials => self.materials(form, history),
                    Page::Scene => scene::show(form, history),
                    Page::View => view::show(form, view, !is_tall, actions),
                }
            });
        });
    }

    fn tabs(&mut self, ui: &mut Ui) {
        let pages = [Page::Lights, Page::Materials, Page::Scene, Page::View];
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.columns(pages.len(), |columns| {
            for (ui, page) in columns.iter_mut().zip(pages) {
                ui.vertical_centered_justified(|ui| {
                    ui.selectable_value(&mut self.page, page, format!("{page:?}"));
                });
            }
        });
    }
}

fn header(ui: &mut Ui, document: &Document, actions: &mut Vec<Action>) {
    let row = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        button(ui, "×", Action::Panel, actions);
        button(ui, "Keys", Action::Help, actions);
        button(ui, "Save", Action::Save, actions);
        let mark = if document.history.is_unsaved() {
            "• "
        } else {
            ""
        };
        let title = RichText::new(format!("{mark}{}", document.title().unwrap_or("farol")));
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.add(egui::Label::new(title.strong().size(14.0)).truncate());
        });
    };
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row));
}

/// The button that brings the panel back.
fn handle(ui: &Ui, actions: &mut Vec<Action>) {
    if ui.content_rect().width() > WIDTH {
        let corner = egui::Area::new(egui::Id::new("handle")).fade_in(false);
        let corner = corner.anchor(egui::Align2::RIGHT_TOP, [-6.0, 6.0]);
        corner.show(ui, |ui| button(ui, "☰", Action::Panel, actions));
    }
}

/// A button that does what a key does, and names that key in its tooltip.
fn button(ui: &mut Ui, text: &str, action: Action, actions: &mut Vec<Action>) {
    toggle(ui, text, false, action, actions);
}

fn toggle(ui: &mut Ui, text: &str, on: bool, action: Action, actions: &mut Vec<Action>) {
    let mut response = ui.add(egui::Button::new(text).selected(on));
    if let Some(hint) = action.hint(ui) {
        response = response.on_hover_text(hint);
    }
    actions.extend(response.clicked().then_some(action));
}
