//! A scene that remembers which of its lights were in the file.

use crate::Scene;
use crate::scene::Attach;

/// A scene that is being edited.
///
/// Lights and fields are added at the end, and removed only through the methods here. So each one
/// that is left can be matched with its table in the file, and keeps its own comments.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub scene: Scene,
    /// The numbers that the first lights had when they were loaded. The rest are new.
    pub(super) kept_lights: Vec<usize>,
    pub(super) kept_fields: Vec<usize>,
    /// Whether the scene was generated to show a model. Its lights on the camera are then the
    /// default ones.
    pub shows_model: bool,
}

impl Draft {
    pub fn new(scene: Scene) -> Self {
        Self {
            kept_lights: (0..scene.lights.len()).collect(),
            kept_fields: (0..scene.light_fields.len()).collect(),
            shows_model: false,
            scene,
        }
    }

    /// Removes a light, from the objects' lists too.
    pub fn remove_light(&mut self, index: usize) {
        forget(&mut self.kept_lights, index);
        let name = self.scene.lights.remove(index).name;
        if self.scene.lights.iter().all(|other| other.name != name) {
            let lists = self
                .scene
                .objects
                .iter_mut()
                .filter_map(|o| o.lights.as_mut());
            lists.for_each(|list| list.retain(|listed| Some(listed) != name.as_ref()));
        }
    }

    pub fn remove_field(&mut self, index: usize) {
        forget(&mut self.kept_fields, index);
        self.scene.light_fields.remove(index);
    }

    /// The field that [`Scene::scatter_lights`] made.
    pub fn scattered(&self) -> Option<usize> {
        let mut fields = self.scene.light_fields.iter();
        fields.position(|field| field.name.as_deref() == Some(Scene::SCATTERED))
    }

    /// As when a file is loaded, scattered lights take the place of a model's stand-in lights.
    pub fn scatter_lights(&mut self, count: usize) {
        if self.shows_model && self.scattered().is_some() != (count > 0) {
            let lights = self.scene.lights.iter_mut();
            (lights.filter(|light| light.attach == Attach::Camera))
                .for_each(|light| light.enabled = count == 0);
        }
        match self.scattered() {
            Some(index) if count == 0 => self.remove_field(index),
            _ => self.scene.scatter_lights(count),
        }
    }
}

fn forget(kept: &mut Vec<usize>, index: usize) {
    if index < kept.len() {
        kept.remove(index);
    }
}
