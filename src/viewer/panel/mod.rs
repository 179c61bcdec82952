//! The panel beside the picture, and a lesson's strip of controls under it.

mod controls;
mod form;
pub mod graph;
pub mod lesson;
mod lights;
mod materials;
mod objects;
mod scene;
mod surface;
mod table;
#[cfg(test)]
mod tests;
mod view;

use egui::{ScrollArea, Ui};

pub use form::{Change, Edit, shortened, significant};
pub use surface::Surface;
pub use view::show_name;

use super::document::Document;
use super::keys::Action;
use super::view::View;
use super::widgets::{button, title_bar};
use crate::viewer::document::history::Selection;
use crate::viewer::overlays::inspector::Inspector;
use form::Form;

/// The panel's width in points.
const WIDTH: f32 = 290.0;
/// Its width while it shows the probe's calculation, which has long lines.
const WORKING_WIDTH: f32 = 450.0;
/// A lesson starts with the panel hidden in a window narrower than this. Its own strip has the
/// controls that matter.
const MIN_LESSON_WINDOW_WIDTH: f32 = 1000.0;
/// A window narrower than this starts with the panel hidden, so that the picture has enough room.
const MIN_WINDOW_WIDTH: f32 = 2.4 * WIDTH;
/// A window at least this tall shows the frame-time graph under every page. A shorter one has it on
/// the View page only.
const TALL: f32 = 520.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Page {
    #[default]
    Lights,
    Objects,
    Materials,
    Scene,
    Lesson,
    View,
}

#[derive(Default)]
pub struct Panel {
    pub selection: Option<Selection>,
    pub surface: Surface,
    /// Whether the probe's calculation takes the place of the page.
    pub shows_working: bool,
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
        if !std::mem::take(&mut self.shows_working) {
            self.wanted = Some(!self.shown);
        }
    }

    /// Selects a light or an object, and turns to its page.
    pub fn select(&mut self, selection: Selection) {
        (self.selection, self.page) = (Some(selection), Page::Lights);
        if let Selection::Object(object) = selection {
            (self.page, self.surface) = (Page::Objects, Surface { object, own: 0 });
        }
    }

    /// Chooses the surface that was clicked. While the Objects page is open, that also selects its
    /// object, and a click on the background selects none.
    pub fn follow_click(&mut self, surface: Option<Surface>, scene: &crate::Scene) {
        self.surface = surface.unwrap_or(self.surface);
        if self.selects_objects() {
            self.selection = surface.map(|it| Selection::Object(scene.table_of(it.object)));
        }
    }

    /// Whether a click in the picture is for selecting an object, and not for the probe.
    pub fn selects_objects(&self) -> bool {
        self.page == Page::Objects && self.shown && !self.shows_working
    }

    /// An edit may make the scene a lesson, which must not close the panel.
    pub fn keep_open(&mut self) {
        self.wanted = Some(true);
    }

    /// Shows the panel on the right of `ui`. `working` is the open probe.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        document: &mut Document,
        view: &mut View,
        working: Option<&Inspector>,
    ) {
        let room = ui.content_rect();
        self.shows_working &= working.is_some();
        if let Some(inspector) = working.filter(|_| self.shows_working) {
            let width = WORKING_WIDTH.min(room.width() / 2.0);
            let panel = egui::Panel::right("working").resizable(false);
            panel.exact_size(width).show(ui, |ui| {
                ui.add_space(4.0);
                title_bar(ui, "The pixel, term by term", &[("Back", Action::Panel)]);
                inspector.show_working(ui);
            });
            return;
        }
        let least = match document.history.scene().lesson {
            Some(_) => MIN_LESSON_WINDOW_WIDTH,
            None => MIN_WINDOW_WIDTH,
        };
        self.shown = self.wanted.unwrap_or(room.width() >= least) && room.width() > WIDTH;
        if !self.shown {
            return handle(ui);
        }
        let panel = egui::Panel::right("panel").resizable(false);
        panel.exact_size(WIDTH).show(ui, |ui| {
            ui.add_space(4.0);
            header(ui, document);
            view::clock(ui, view, document.history.scene());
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
                let (history, form) = (&mut document.history, &mut Form::new(ui, view));
                match self.page {
                    Page::Lights => self.lights(form, history),
                    Page::Objects => self.objects(form, history.scene(), &mut view.gizmo_mode),
                    Page::Materials => self.materials(form, history),
                    Page::Scene => scene::show(form, history),
                    Page::Lesson => scene::lesson(form, history.scene()),
                    Page::View => view::show(form, view, !is_tall),
                }
            });
        });
    }

    fn tabs(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            ui.spacing_mut().button_padding.x = 3.0;
            use Page::{Lesson, Lights, Materials, Objects, Scene, View};
            for page in [Lights, Objects, Materials, Scene, Lesson, View] {
                ui.selectable_value(&mut self.page, page, format!("{page:?}"));
            }
        });
    }
}

fn header(ui: &mut Ui, document: &Document) {
    let mark = document.history.is_unsaved().then_some("• ");
    let title = [mark, document.title()].map(Option::unwrap_or_default);
    let buttons = [
        ("×", Action::Panel),
        ("Keys", Action::Help),
        ("Save", Action::Save),
        ("Open", Action::Open),
    ];
    title_bar(ui, &title.concat(), &buttons);
}

/// The button that brings the panel back.
fn handle(ui: &Ui) {
    if ui.content_rect().width() > WIDTH {
        let corner = egui::Area::new(egui::Id::new("handle")).fade_in(false);
        let corner = corner.anchor(egui::Align2::RIGHT_TOP, [-6.0, 6.0]);
        corner.show(ui, |ui| button(ui, "☰", Action::Panel));
    }
}
