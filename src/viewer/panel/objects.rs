//! The page that adds, places and removes objects.

use super::Panel;
use super::form::{Form, NumberRange};
use super::surface::label;
use crate::keys::{Keys, Word};
use crate::scene::{Object, ObjectKeyframe, Shape, UpAxis};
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
    // A value that the keyframes give replaces the object's own, so that control is greyed out.
    let is_free = |has: fn(&ObjectKeyframe) -> bool| !object.keyframes.iter().any(has);
    let free_position = is_free(|key| key.position.is_some());
    let free_rotation = is_free(|key| key.rotation.is_some());
    let free_scale = is_free(|key| key.scale.is_some());
    if !object.keyframes.is_empty() {
        form.note("Its keyframes set the values that are greyed out.");
        if form.ui.button("Remove the keyframes").clicked() {
            object.keyframes.clear();
        }
    }
    form.enabled_if(free_position, |form| {
        form.vector("Position", &mut object.position, form.place())
    });
    form.enabled_if(free_rotation, |form| {
        form.vector("Rotation", &mut object.rotation, NumberRange::any(0.5))
    });
    form.enabled_if(free_scale, |form| {
        form.vector("Scale", &mut object.scale, NumberRange::any(0.01))
    });
    form.vector("Spin", &mut object.spin, NumberRange::any(0.5));
    form.switch(
        "Up axis",
        &mut object.up,
        &[(UpAxis::Y, "Y"), (UpAxis::Z, "Z")],
    );
    form.check("Visible", &mut object.visible);
    form.check("Casts shadows", &mut object.casts_shadows);
    if !object.model.lights.is_empty() {
        let mut shine = object.own_lights == Some(true);
        form.check("Its own lights", &mut shine);
        object.own_lights = (shine || object.own_lights.is_some()).then_some(shine);
        if shine {
            form.number(
                "Their intensity",
                &mut object.own_intensity,
                NumberRange::AMOUNT,
            );
            form.check("Their shadows", &mut object.own_shadows);
        }
    }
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
