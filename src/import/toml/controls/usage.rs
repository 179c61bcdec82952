//! Which keys matter most, and which have an effect as the scene now is.

use glam::DAffine3;

use super::table::Table;
use crate::Scene;
use crate::import::toml::advice::idle_keys;
use crate::keys::{KeyValue, Keys, Setting};
use crate::scene::{Attach, Camera, ColorSpace, FogMode, LightKind, Material, Orbit};

/// The keys that are wanted most, in the order that they are shown. The others follow as declared.
#[rustfmt::skip]
const FIRST: [&str; 22] = [
    "type", "shape", "mesh", "divisions", "material", "preset", "count", "color", "intensity",
    "position", "rotation", "scale", "direction", "cutoff", "inner_cutoff", "exponent", "attenuation",
    "range", "shadows", "size", "name", "label",
];
#[rustfmt::skip]
const FIRST_OF_MATERIAL: [&str; 9] = [
    "preset", "ambient", "diffuse", "specular", "shininess", "emission", "diffuse_map", "specular_map",
    "normal_map",
];

impl Table {
    /// The place of `key` in the order that the controls are shown in.
    pub fn rank(&self, key: &str) -> usize {
        let first: &[_] = match self {
            Self::Material(_) => &FIRST_OF_MATERIAL,
            Self::Fog => &[],
            _ => &FIRST,
        };
        first
            .iter()
            .position(|name| *name == key)
            .unwrap_or(first.len())
    }

    /// A note to show under the control of `key`.
    pub fn hint(&self, scene: &Scene, key: &str) -> Option<&'static str> {
        match (self, key) {
            (Self::Top, "tone_map") if self.needs_linear(scene, key) => {
                Some("Those two, and Global, need the linear colour space.")
            }
            (Self::Material(name), "reflectivity" | "transmission") => {
                let material = scene.material(name)?;
                let is_cause = (material.reflectivity > 0.0) == (key == "reflectivity");
                (is_cause && scene.has_nothing_to_mirror(material)).then_some(
                    "With no sky, a mirror or glass shows only the background. On the Scene page, \
                     add a sky or raise Reflections.",
                )
            }
            _ => None,
        }
    }

    /// [`Self::settings`], with the values that keyframes give at `time`, and the keys that have those.
    pub fn settings_at(&self, scene: &Scene, time: f64) -> (Vec<Setting>, Vec<&'static str>) {
        let mut settings = self.settings(scene);
        let present = match *self {
            Self::Light(i) if !scene.lights[i].keyframes.is_empty() => {
                let mut light = scene.lights[i].clone();
                light.orbit = Orbit::default();
                let now = light.place(time, &DAffine3::IDENTITY);
                vec![
                    ("position", "position", now.position.write()),
                    ("direction", "direction", now.direction.write()),
                    ("color", "color", now.diffuse.write()),
                    ("diffuse", "color", now.diffuse.write()),
                    ("specular", "color", now.specular.write()),
                    ("intensity", "intensity", now.intensity.write()),
                ]
            }
            Self::Object(i) => {
                let values = scene.objects[i].keyframed(time);
                let named = ["position", "rotation", "scale"].into_iter().zip(values);
                named.map(|(key, now)| (key, key, now.write())).collect()
            }
            Self::Camera => {
                let now = (scene.camera_path).camera_at(scene.camera.unwrap_or_default(), time);
                let keys = Camera::KEYS.iter();
                (keys.map(|key| (key.name, key.name, (key.field)(&now).to_value()))).collect()
            }
            _ => Vec::new(),
        };
        let mut keyframed = Vec::new();
        for (key, given_by, value) in present {
            let keyframes = Setting::named(&settings, "keyframes").map_or(&[][..], Setting::items);
            if keyframes.iter().any(|frame| frame.get(given_by).is_some())
                && let Some(setting) = settings.iter_mut().find(|setting| setting.name == key)
            {
                setting.value = value;
                keyframed.push(key);
            }
        }
        (settings, keyframed)
    }

    /// Whether `key` can be given only once the scene's colour space is linear.
    pub fn needs_linear(&self, scene: &Scene, key: &str) -> bool {
        let needs = matches!(
            (self, key),
            (Self::Top, "exposure" | "tone_map") | (Self::Lighting, "global")
        );
        needs && scene.color_space != ColorSpace::Linear
    }

    /// Whether `key` does nothing until another key is changed, as a point light's `cutoff`.
    pub fn is_idle(&self, scene: &Scene, key: &str) -> bool {
        let is_idle_for = |kind: LightKind| idle_keys(kind).any(|idle| idle.0 == key);
        match *self {
            Self::Lighting => key == "bounces" && !scene.lighting.global,
            Self::Fog => match scene.fog.unwrap_or_default().mode {
                FogMode::Linear => key == "density",
                _ => matches!(key, "start" | "end"),
            },
            Self::Light(i) => {
                let light = &scene.lights[i];
                match key {
                    "node" => !matches!(light.attach, Attach::Object(_)),
                    "size" => !light.shadows,
                    "repeat" => light.keyframes.is_empty(),
                    _ => is_idle_for(light.kind),
                }
            }
            Self::Field(i) => {
                let field = &scene.light_fields[i];
                let given = field.table.as_ref().map(|table| table.columns);
                let is_given = given.is_some_and(|given| match key {
                    "count" | "seed" | "min" | "max" => true,
                    "color" => given.color,
                    "intensity" => given.intensity,
                    "range" => given.range,
                    "direction" => given.direction,
                    "cutoff" => given.cutoff,
                    _ => false,
                });
                is_given || is_idle_for(field.effective_kind()) || (key == "size" && !field.shadows)
            }
            Self::Object(i) => {
                let object = &scene.objects[i];
                match key {
                    "divisions" | "inside_out" => object.source.shape.is_none(),
                    "materials" => object.model.materials.is_empty(),
                    "variant" => object.model.variants.is_empty(),
                    "repeat" => object.keyframes.is_empty(),
                    "own_lights" => object.model.lights.is_empty(),
                    "own_intensity" | "own_shadows" => object.own_lights != Some(true),
                    _ => key.starts_with("animation") && object.model.rig.is_none(),
                }
            }
            Self::Material(ref name) => scene.material(name).is_some_and(|it| it.is_idle(key)),
            Self::Top | Self::Camera => false,
        }
    }
}

impl Material {
    /// See [`Table::is_idle`].
    pub(crate) fn is_idle(&self, key: &str) -> bool {
        match key {
            "texture_mode" => self.diffuse_map.is_none(),
            "texture_scale" => self.maps().iter().all(Option::is_none),
            "normal_scale" => self.normal_map.is_none(),
            "occlusion_strength" => self.occlusion_map.is_none(),
            "ior" => self.transmission == 0.0,
            _ => false,
        }
    }
}
