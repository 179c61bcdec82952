//! The page that adds, places and removes objects.

use super::Panel;
use super::form::Form;
use super::surface::label;
use crate::Scene;
use crate::import::toml::controls::Table;
use crate::keys::Word;
use crate::scene::{Object, Shape};
use crate::viewer::document::history::Selection;
use crate::viewer::keys::Action;
use crate::viewer::mailbox::post;
use crate::viewer::overlays::gizmo::GizmoMode;

const MODES: [(GizmoMode, &str); 3] = [
    (GizmoMode::Move, "Move"),
    (GizmoMode::Turn, "Turn"),
    (GizmoMode::Scale, "Resize"),
];

impl Panel {
    pub(super) fn objects(&mut self, form: &mut Form<'_>, scene: &Scene, mode: &mut GizmoMode) {
        let shape_name = |i: usize| Shape::WORDS[i].0.to_owned();
        if let Some(i) = form.menu("Add", "a shape…", Shape::WORDS.len(), shape_name) {
            post(form.ui, Action::AddShape(Shape::WORDS[i].1));
        }

        let numbered = |i: usize| format!("{i}  {}", label(scene, i));
        let shown = self.selected_object().map_or("(none)".into(), numbered);
        if let Some(index) = form.menu("Object", &shown, scene.object_tables().len(), numbered) {
            self.select(Selection::Object(index));
        }
        let Some(index) = self.selected_object() else {
            return form.note("Choose an object here, or click it in the picture.");
        };
        form.switch("Handles", mode, &MODES);
        form.buttons("", &[("Remove the object", Action::RemoveSelected)]);
        let is_copy = |object: &&Object| object.copy_of == Some(index);
        let copies = scene.objects.iter().filter(is_copy).count();
        if copies > 1 {
            form.note(&format!("Its {copies} copies move, turn and go together."));
        }
        form.table(scene, &Table::Object(index), |_| true);
    }

    pub fn selected_object(&self) -> Option<usize> {
        match self.selection? {
            Selection::Object(index) => Some(index),
            _ => None,
        }
    }
}
