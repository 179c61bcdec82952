//! The page that chooses and adjusts an object's material.

use super::Panel;
use super::form::{Form, NumberRange};
use super::scene::SHADINGS;
use super::surface::{Surface, label};
use crate::scene::{Material, Object, TextureMode};
use crate::viewer::document::history::History;

const TEXTURE_MODES: [(TextureMode, &str); 5] = [
    (TextureMode::Modulate, "Modulate"),
    (TextureMode::Replace, "Replace"),
    (TextureMode::Decal, "Decal"),
    (TextureMode::Add, "Add"),
    (TextureMode::Subtract, "Subtract"),
];
const OVERRIDES: [(Option<bool>, &str); 3] =
    [(None, "As scene"), (Some(true), "On"), (Some(false), "Off")];

impl Panel {
    pub(super) fn materials(&mut self, form: &mut Form<'_>, history: &mut History) {
        let scene = history.scene();
        if scene.objects.is_empty() {
            return form.note("The scene has no objects.");
        }
        let surface = &mut self.surface;
        surface.object = surface.object.min(scene.objects.len() - 1);
        let numbered = |i: usize| format!("{i}  {}", label(scene, i));
        if let Some(object) = form.menu(
            "Object",
            &numbered(surface.object),
            scene.objects.len(),
            numbered,
        ) {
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
            form.ui
                .colored_label(crate::viewer::widgets::ACCENT, warning);
            if form.ui.button("Give this object its own copy").clicked() {
                let material = surface.material(history.scene());
                surface.give_copy(&mut history.edit().scene, material);
            }
        }
        form.ui.separator();
        let has_points = history.scene().objects[surface.object].model.point_count() > 0;
        history.revise(
            |scene| surface.material(scene),
            |material| {
                adjust(form, material);
                if has_points {
                    let sizes = NumberRange::between(1.0, 63.0);
                    form.number("Point size", &mut material.point_size, sizes);
                }
            },
            |scene, material| surface.set_material(scene, material),
        );
        form.note("Click a surface in the picture to adjust its material.");
    }
}

/// The rows that belong to the object: which material it has, and how it is shaded.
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
    let mut shadings = vec![(None, "As scene")];
    shadings.extend(SHADINGS.map(|(shading, name)| (Some(shading), name)));
    history.revise(
        |scene| scene.objects[surface.object].shading,
        |shading| form.choice("Shading", shading, &shadings),
        |scene, shading| {
            surface
                .objects(scene)
                .for_each(|object| object.shading = shading)
        },
    );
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

fn adjust(form: &mut Form<'_>, material: &mut Material) {
    let terms = |m: &Material| (m.ambient, m.diffuse, m.specular, m.shininess);
    let presets: Vec<_> = Material::preset_names()
        .filter_map(|name| Some((name, Material::preset(name)?)))
        .collect();
    let same = presets
        .iter()
        .find(|preset| terms(preset.1) == terms(material));
    let shown = same.map_or("(none)", |preset| preset.0);
    if let Some(i) = form.menu("Preset", shown, presets.len(), |i| presets[i].0.to_owned()) {
        let m = &mut *material;
        (m.ambient, m.diffuse, m.specular, m.shininess) = terms(presets[i].1);
    }
    form.color("Ambient", &mut material.ambient);
    form.color("Diffuse", &mut material.diffuse);
    form.color("Specular", &mut material.specular);
    form.number(
        "Shininess",
        &mut material.shininess,
        NumberRange::amount(0.0, 0.2),
    );
    form.color("Emission", &mut material.emission);
    form.number("Opacity", &mut material.opacity, NumberRange::FRACTION);
    if material.diffuse_map.is_some() {
        form.choice("Texture", &mut material.texture_mode, &TEXTURE_MODES);
        form.switch(
            "Separate spec.",
            &mut material.separate_specular,
            &OVERRIDES,
        );
    }
    if material.maps().iter().any(Option::is_some) {
        form.number(
            "Tiling",
            &mut material.texture_scale,
            NumberRange::amount(1e-3, 0.01),
        );
    }
    let rest = |other: f64| NumberRange::between(0.0, (1.0 - other).max(0.0));
    form.number(
        "Reflectivity",
        &mut material.reflectivity,
        rest(material.transmission),
    );
    form.number(
        "Metal (with a sky)",
        &mut material.metal_reflectivity,
        NumberRange::FRACTION,
    );
    form.number(
        "Transmission",
        &mut material.transmission,
        rest(material.reflectivity),
    );
    if material.transmission > 0.0 {
        form.number(
            "Refraction",
            &mut material.ior,
            NumberRange::between(1.0, 3.0),
        );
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
        at(0, 1).set_material(&mut scene, red.clone());
        at(1, 0).set_material(&mut scene, red.clone());
        assert_eq!(at(0, 0).material(&scene), Material::default());
        assert_eq!(at(0, 1).material(&scene), red);
        assert_eq!(at(1, 0).material(&scene), red);
        assert_eq!(Some(&at(2, 0).material(&scene)), Material::preset("gold"));
    }
}
