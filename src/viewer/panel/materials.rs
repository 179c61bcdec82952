//! The page that chooses and adjusts an object's material.

use super::Panel;
use super::form::{Edit, Form};
use super::surface::{Surface, label};
use crate::import::toml::controls::Table;
use crate::keys::Keys;
use crate::scene::{Material, Object};
use crate::viewer::document::history::History;
use crate::viewer::mailbox::{collect, post};
use crate::viewer::widgets::ACCENT;

impl Panel {
    pub(super) fn materials(&mut self, form: &mut Form<'_>, history: &mut History) {
        let scene = history.scene();
        if scene.objects.is_empty() {
            return form.note("The scene has no objects.");
        }
        let surface = &mut self.surface;
        surface.object = surface.object.min(scene.objects.len() - 1);
        let numbered = |i: usize| format!("{i}  {}", label(scene, i));
        let shown = numbered(surface.object);
        if let Some(object) = form.menu("Object", &shown, scene.objects.len(), numbered) {
            *surface = Surface { object, own: 0 };
        }
        let owns = &scene.objects[surface.object].model.materials;
        surface.own = surface.own.min(owns.len().saturating_sub(1));
        if owns.len() > 1 {
            let name = |i: usize| owns[i].0.clone();
            surface.own =
                (form.menu("Surface", &name(surface.own), owns.len(), name)).unwrap_or(surface.own);
        }
        let surface = *surface;
        choose(form, history, surface);
        let sharers = surface.sharers(history.scene());
        if sharers > 0 {
            let objects = if sharers == 1 { "object" } else { "objects" };
            let warning = format!("Shared with {sharers} other {objects}, which will change too.");
            form.ui.colored_label(ACCENT, warning);
            if form.ui.button("Give this object its own copy").clicked() {
                surface.give_copy(&mut history.edit().scene);
            }
        }
        form.ui.separator();
        let (scene, material) = (history.scene(), surface.material(history.scene()));
        let table = Table::Material(surface.given(scene).cloned().unwrap_or_default());
        form.keys(scene, &table, material.settings(), &[], |key| {
            material.is_idle(key)
        });
        // The edits go to the scene's own material, which may have to be made first.
        for edit in collect::<Edit>(form.ui) {
            let tables = vec![Table::Material(surface.editable(history))];
            post(form.ui, Edit { tables, ..edit });
        }
        form.note("Click a surface in the picture to adjust its material.");
    }
}

/// The row that says which material the surface has.
fn choose(form: &mut Form<'_>, history: &mut History, surface: Surface) {
    const OWN: &str = "(its own)";
    let scene = history.scene();
    let presets = Material::preset_names().filter(|name| !scene.materials.contains_key(*name));
    let mut names = vec![OWN];
    names.extend(scene.materials.keys().map(String::as_str));
    presets.for_each(|name| names.push(name));
    let shown = surface.given(scene).map_or(OWN, String::as_str);
    let picked = form.menu("Material", shown, names.len(), |i| names[i].to_owned());
    if let Some(i) = picked.filter(|&i| names[i] != shown) {
        let name = (i > 0).then(|| names[i].to_owned());
        let own = surface.own(scene).map(|own| own.0.clone());
        for object in surface.objects(&mut history.edit().scene) {
            give(object, own.clone(), name.clone());
        }
    }
}

/// Assigns the material `name` to the surfaces whose material in the model is `own`. `None`
/// restores the model's material.
fn give(object: &mut Object, own: Option<String>, name: Option<String>) {
    let is_part = object.model.materials.len() > 1;
    match (own, name) {
        (Some(own), Some(name)) if is_part => _ = object.materials.insert(own, name),
        (own, name) => {
            object
                .materials
                .retain(|single, _| Some(single) != own.as_ref());
            object.material = name;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scene;
    use crate::scene::{Color, Model};

    #[test]
    fn adjusting_a_preset_or_a_models_material_changes_only_that_surface() {
        let owns = ["paint", "gold"].map(|name| (name.to_owned(), Material::default()));
        let mut object = Object::new(Model {
            materials: owns.into(),
            ..Model::default()
        });
        let mut scene = Scene::default();
        scene.objects.push(object.clone());
        object.material = Some("gold".into());
        scene.objects.extend([object.clone(), object]);
        let red = Material {
            diffuse: Color::X,
            ..Material::default()
        };
        let at = |object, own| Surface { object, own };
        for surface in [at(0, 1), at(1, 0)] {
            let name = surface.give_copy(&mut scene);
            scene.materials.insert(name, red.clone());
        }
        assert_eq!(at(0, 0).material(&scene), Material::default());
        assert_eq!(at(0, 1).material(&scene), red);
        assert_eq!(at(1, 0).material(&scene), red);
        assert_eq!(Some(&at(2, 0).material(&scene)), Material::preset("gold"));
    }
}
