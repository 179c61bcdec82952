//! The page that adds, places and removes objects.

use super::Panel;
use super::form::{Form, NumberRange};
use super::surface::label;
use crate::keys::{Keys, Word};
use crate::scene::{Object, Shape, UpAxis};
use crate::viewer::document::history::{History, Selection};
use crate::viewer::keys::Action;
use crate::viewer::overlays::gizmo::GizmoMode;
use crate::viewer::widgets::button;

const MODES: [(GizmoMode, &str); 3] = [
    (GizmoMode::Move, "Move"),
    (GizmoMode::Turn, "Turn"),
    (GizmoMode::Scale, "Resize"),
];

impl Panel {
    pub(super) fn objects(
        &mut self,
        form: &mut Form<'_>,
        history: &mut History,
        mode: &mut GizmoMode,
        actions: &mut Vec<Action>,
    ) {
        let shape_name = |i: usize| Shape::WORDS[i].0.to_owned();
        let added = form.menu("Add", "a shape…", Shape::WORDS.len(), shape_name);
        actions.extend(added.map(|i| Action::AddShape(Shape::WORDS[i].1)));

        let scene = history.scene();
        let numbered = |i: usize| format!("{i}  {}", label(scene, i));
        let shown = self.selected_object().map_or("(none)".into(), numbered);
        if let Some(index) = form.menu("Object", &shown, scene.object_tables().len(), numbered) {
            self.select(Selection::Object(index));
        }
        let Some(index) = self.selected_object() else {
            return form.note("Choose an object here, or click it in the picture.");
        };
        form.switch("Handles", mode, &MODES);
        let mut object = scene.objects[index].clone();
        adjust(form, &mut object);
        let copies = scene
            .objects
            .iter()
            .filter(|o| o.copy_of == Some(index))
            .count();
        if copies > 1 {
            form.note(&format!("Its {copies} copies move, turn and go together."));
        }
        if let Some(parent) = &object.parent {
            form.note(&format!(
                "It moves with {parent}, in whose space it is placed."
            ));
        }
        button(form.ui, "Remove", Action::RemoveSelected, actions);
        if !object.changes_from(&scene.objects[index]).is_empty() {
            history.edit().set_object(index, object);
        }
    }

    pub fn selected_object(&self) -> Option<usize> {
        match self.selection? {
            Selection::Object(index) => Some(index),
            _ => None,
        }
    }
}

fn adjust(form: &mut Form<'_>, object: &mut Object) {
    form.vector("Position", &mut object.position, form.place());
    form.vector("Rotation", &mut object.rotation, NumberRange::any(0.5));
    form.vector("Scale", &mut object.scale, NumberRange::any(0.01));
    form.vector("Spin", &mut object.spin, NumberRange::any(0.5));
    form.switch(
        "Up axis",
        &mut object.up,
        &[(UpAxis::Y, "Y"), (UpAxis::Z, "Z")],
    );
    form.check("Casts shadows", &mut object.casts_shadows);
    let animations = object.model.rig.iter().flat_map(|rig| &rig.animations);
    let names: Vec<_> = animations
        .map(|(name, _)| name.as_str())
        .chain(["none"])
        .collect();
    if names.len() > 1 {
        let shown = object.animation.as_deref().unwrap_or(names[0]);
        if let Some(i) = form.menu("Animation", shown, names.len(), |i| names[i].to_owned()) {
            object.animation = Some(names[i].to_owned());
        }
        form.number(
            "Its speed",
            &mut object.animation_speed,
            NumberRange::any(0.01),
        );
    }
}
