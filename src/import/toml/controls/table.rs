//! The tables of a scene that hold keys.

use crate::Scene;
use crate::keys::{KeyValue, Keys, Kind, Meaning, Rule, Setting};
use crate::scene::{Material, Object};

/// A table of the scene file. The smaller ones, such as `[sky]` or an orbit, are values of its keys.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Table {
    Top,
    Camera,
    Lighting,
    Fog,
    /// One of the scene's, or a preset.
    Material(String),
    Object(usize),
    Light(usize),
    Field(usize),
}

impl Table {
    /// Its keys and their values. A table that the scene lacks has its defaults.
    pub fn settings(&self, scene: &Scene) -> Vec<Setting> {
        match self {
            Self::Top => scene.settings(),
            Self::Camera => {
                let camera = scene.camera.unwrap_or_default();
                [camera.settings(), scene.camera_path.settings()].concat()
            }
            Self::Lighting => scene.lighting.settings(),
            Self::Fog => scene.fog.unwrap_or_default().settings(),
            Self::Material(name) => {
                (scene.material(name).unwrap_or(Material::standard())).settings()
            }
            &Self::Object(i) => object_settings(&scene.objects[i]),
            &Self::Light(i) => scene.lights[i].settings(),
            &Self::Field(i) => scene.light_fields[i].settings(),
        }
    }

    /// What an override or a lesson calls it: by its own name if it has one, and else by its number.
    #[cfg(feature = "viewer")]
    pub fn path(&self, scene: &Scene) -> Vec<String> {
        let (list, name, index) = match self {
            Self::Top => return Vec::new(),
            Self::Camera => return vec!["camera".into()],
            Self::Lighting => return vec!["lighting".into()],
            Self::Fog => return vec!["fog".into()],
            Self::Material(name) => return vec!["materials".into(), name.clone()],
            &Self::Object(i) => ("objects", &scene.objects[i].name, i),
            &Self::Light(i) => ("lights", &scene.lights[i].name, i),
            &Self::Field(i) => ("light_fields", &scene.light_fields[i].name, i),
        };
        vec![
            list.into(),
            name.clone().unwrap_or_else(|| index.to_string()),
        ]
    }
}

/// Two of an object's keys depend on its model: the default of `divisions`, and the keys of `materials`.
fn object_settings(object: &Object) -> Vec<Setting> {
    let mut settings = object.settings();
    for setting in &mut settings {
        match (setting.name.as_str(), object.source.divided_shape()) {
            ("divisions", Some((_, divisions))) => {
                (setting.value, setting.is_optional) = (divisions.write(), false);
            }
            ("materials", _) => {
                let key = |(name, _): &(String, Material)| Setting {
                    is_optional: true,
                    ..Setting::new(name, Rule::of(Meaning::Material), Kind::Text, None)
                };
                setting.kind = Kind::Table(object.model.materials.iter().map(key).collect());
            }
            _ => {}
        }
    }
    settings
}
