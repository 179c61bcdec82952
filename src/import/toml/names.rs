//! Resolving references whose letter case differs from that of the name they refer to.

use std::collections::{HashMap, HashSet};

use crate::Scene;
use crate::import::paths;
use crate::scene::{Attach, Material};

/// Corrects the case of each reference that matches no name exactly, and exactly one name if case
/// is ignored. Validation reports the references that still match nothing.
pub(super) fn match_cases(scene: &mut Scene) {
    let objects = Names::new(scene.objects.iter().filter_map(|o| o.name.as_deref()));
    let shining = scene.objects.iter().filter(|o| o.own_lights == Some(true));
    let lights = (scene.lights.iter()).chain(shining.flat_map(|o| &o.model.lights));
    let lights = Names::new(lights.filter_map(|l| l.name.as_deref()));
    let materials = Names::new(scene.materials.keys().map(String::as_str));
    let presets = Names::new(Material::preset_names());
    let material = |name: &mut String| {
        // A preset that is spelled exactly is not taken for a material of the scene.
        if !presets.exact.contains(name) && !materials.respell(name) {
            presets.respell(name);
        }
    };
    for object in &mut scene.objects {
        if !object.materials.is_empty() {
            let own = Names::new(object.model.materials.iter().map(|(name, _)| name.as_str()));
            for (mut name, replacement) in std::mem::take(&mut object.materials) {
                own.respell(&mut name);
                object.materials.insert(name, replacement);
            }
        }
        let sides = object.material.iter_mut().chain(&mut object.back_material);
        sides
            .chain(object.materials.values_mut())
            .for_each(material);
        if let Some(parent) = &mut object.parent {
            objects.respell(parent);
        }
        for light in object.lights.iter_mut().flatten() {
            lights.respell(light);
        }
    }
    if let Some(mount) = &mut scene.camera_mount {
        objects.respell(&mut mount.object);
    }
    for light in &mut scene.lights {
        if let Attach::Object(name) = &mut light.attach {
            // "Camera" is the camera too, unless an object has just that name.
            let is_free = name == "camera" || !objects.exact.contains(name);
            if is_free && name.eq_ignore_ascii_case("camera") {
                light.attach = Attach::Camera;
            } else {
                objects.respell(name);
            }
        }
    }
}

struct Names {
    exact: HashSet<String>,
    /// `None` where several names differ only in case.
    folded: HashMap<String, Option<String>>,
}

impl Names {
    fn new<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let exact: HashSet<String> = names.map(String::from).collect();
        let mut folded = HashMap::new();
        for name in &exact {
            let entry = folded.entry(fold(name)).and_modify(|only| *only = None);
            entry.or_insert_with(|| Some(name.clone()));
        }
        Self { exact, folded }
    }

    /// Corrects the case of `name` if it can, and returns whether it is one of these names
    /// afterwards.
    fn respell(&self, name: &mut String) -> bool {
        if self.exact.contains(name) {
            return true;
        }
        let only = self.folded.get(&fold(name)).and_then(Option::as_ref);
        only.map(|only| name.clone_from(only)).is_some()
    }
}

fn fold(name: &str) -> String {
    paths::folded(name).replace(['-', ' '], "_")
}
