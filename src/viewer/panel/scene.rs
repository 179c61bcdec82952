//! The pages of the keys that apply to the whole scene, and of its lesson.

use super::form::{Form, significant};
use crate::Scene;
use crate::import::toml::controls::Table;
use crate::scene::Fog;
use crate::viewer::document::history::History;
use crate::viewer::keys::Action;
use crate::viewer::mailbox::post;

pub fn show(form: &mut Form<'_>, history: &mut History) {
    let objects = &history.scene().objects;
    let own = objects.iter().filter(|o| o.shading.is_some()).count();
    let all = objects.len();
    form.table(history.scene(), &Table::Top, |key| key == "shading");
    if own > 0 {
        form.note(&format!(
            "{own} of {all} objects have their own shading, and ignore this."
        ));
        if form.ui.button("Use it for all objects").clicked() {
            (history.edit().scene.objects.iter_mut()).for_each(|object| object.shading = None);
        }
    }
    let scene = history.scene();
    form.table(scene, &Table::Top, |key| {
        !["shading", "lesson", "camera_mount"].contains(&key)
    });

    form.heading("Lighting");
    form.table(scene, &Table::Lighting, |_| true);
    let overrides = |m: &&crate::scene::Material| m.separate_specular.or(m.two_sided).is_some();
    if let count @ 1.. = scene.materials.values().filter(overrides).count() {
        form.note(&format!(
            "Materials that set separate specular or two-sided lighting for themselves: {count}."
        ));
    }

    if is_switched(form, "Fog", scene.fog.is_some()) {
        // The first values follow the scene's size, so that new fog shows but does not hide everything.
        let first = Fog {
            color: scene.background,
            density: significant(0.25 / form.unit, 2),
            end: significant(6.0 * form.unit, 2),
            ..Fog::default()
        };
        let fog = scene.fog.xor(Some(first));
        history.edit().scene.fog = fog;
    }
    if history.scene().fog.is_some() {
        form.table(history.scene(), &Table::Fog, |_| true);
    }

    let has_camera = history.scene().camera.is_some();
    match (is_switched(form, "Camera", has_camera), has_camera) {
        (true, true) => {
            let scene = &mut history.edit().scene;
            (scene.camera, scene.camera_path, scene.camera_mount) = Default::default();
        }
        (true, false) => post(form.ui, Action::KeepView),
        (false, true) => form.table(history.scene(), &Table::Camera, |_| true),
        (false, false) => {}
    }
    form.table(history.scene(), &Table::Top, |key| key == "camera_mount");
}

/// The heading of a table that the scene may lack. Returns true if its box was just clicked.
fn is_switched(form: &mut Form<'_>, heading: &str, mut is_there: bool) -> bool {
    form.ui.add_space(6.0);
    let heading = egui::RichText::new(heading).strong();
    form.ui.checkbox(&mut is_there, heading).changed()
}

pub fn lesson(form: &mut Form<'_>, scene: &Scene) {
    form.table(scene, &Table::Top, |key| key == "lesson");
    form.note(
        "To give the lesson a control, click a key's name with the right button, on any page.",
    );
}
