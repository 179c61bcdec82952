//! A scene that remembers which of its lights and objects were in the file.

use std::collections::HashSet;
use std::sync::Arc;

use crate::Scene;
use crate::import::loader::Document;
use crate::import::toml::read::original;
use crate::keys::Keys;
use crate::scene::{Attach, ColorSpace, Light, Object, Shape};

/// A scene that is being edited.
///
/// Lights, fields and objects are added at the end, and removed only through the methods here. So
/// each one that is left can be matched with its table in the file, and keeps its own comments.
#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub scene: Scene,
    /// The numbers that the first lights had when they were loaded. The rest are new.
    pub(super) kept_lights: Vec<usize>,
    pub(super) kept_fields: Vec<usize>,
    pub(super) kept_objects: Vec<usize>,
    /// The colour space that the models were read for.
    pub(super) made_for: ColorSpace,
    /// Tells apart the states that the user's own edits lead to. A lesson's controls leave it alone.
    pub work: u64,
    /// The text that those numbers refer to. Every save applies the edits to this text, and not to
    /// the last saved one, so undoing past a save or a reload needs no special case.
    pub original: Option<Arc<Document>>,
    /// Whether the scene was generated to show a model. Its lights on the camera are then the
    /// default ones.
    pub shows_model: bool,
}

impl Draft {
    pub fn new(scene: Scene) -> Self {
        Self {
            kept_lights: (0..scene.light_tables().len()).collect(),
            kept_fields: (0..scene.light_fields.len()).collect(),
            kept_objects: (0..scene.object_tables().len()).collect(),
            made_for: scene.color_space,
            work: 0,
            original: None,
            shows_model: false,
            scene,
        }
    }

    /// Adds a light after the other [`Scene::light_tables`], and returns its index.
    pub fn add_light(&mut self, light: Light) -> usize {
        let index = self.scene.light_tables().len();
        self.scene.lights.insert(index, light);
        index
    }

    /// Removes a light, from the objects' lists too. One of a model's own goes only with its object.
    pub fn remove_light(&mut self, index: usize) {
        if self.scene.lights[index].owner().is_some() {
            return;
        }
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

    /// See [`Scene::object_tables`].
    pub fn object_tables(&self) -> &[Object] {
        self.scene.object_tables()
    }

    /// Adds an object whose model is `shape`, and returns its index.
    pub fn add_shape(&mut self, shape: Shape, mut object: Object) -> usize {
        object.source.shape = Some(shape);
        object.source.mark_made();
        self.add_object(object)
    }

    /// Adds an object, without any copies that it had, and returns its index.
    pub(super) fn add_object(&mut self, object: Object) -> usize {
        let (index, mut object) = (self.object_tables().len(), original(&object));
        if object.source.made().copies.is_some() {
            object.source.forget_made();
        }
        self.scene.objects.insert(index, object);
        self.place_own_lights();
        index
    }

    /// Replaces one of the [`Self::object_tables`], and changes its copies in the same way.
    pub fn set_object(&mut self, index: usize, new: Object) {
        let objects = &mut self.scene.objects;
        let old = &objects[index];
        let changed: Vec<_> = new
            .changes_from(old)
            .into_iter()
            .map(|(name, _)| name)
            .collect();
        let (step, turn) = (new.position - old.position, new.rotation - old.rotation);
        let lead = new.orbit.phase - old.orbit.phase;
        if new.copy_of.is_some() && !changed.is_empty() {
            for copy in objects
                .iter_mut()
                .filter(|copy| copy.copy_of == Some(index))
            {
                let own = (
                    copy.position + step,
                    copy.rotation + turn,
                    copy.orbit.phase + lead,
                );
                let keys = Object::KEYS
                    .iter()
                    .filter(|key| changed.contains(&key.name));
                keys.for_each(|key| (key.copy)(copy, &new));
                (copy.position, copy.rotation, copy.orbit.phase) = own;
                (copy.name, copy.source) = (None, new.source.clone());
            }
        }
        objects[index] = new;
        if changed.iter().any(|key| key.starts_with("own_")) {
            self.place_own_lights();
        }
    }

    /// Makes the models' lights again, and takes those that are gone out of the objects' lists.
    fn place_own_lights(&mut self) {
        let scene = &mut self.scene;
        scene.place_own_lights();
        let names: HashSet<_> = scene.lights.iter().flat_map(|light| &light.name).collect();
        let lists = scene.objects.iter_mut().filter_map(|o| o.lights.as_mut());
        lists.for_each(|list| list.retain(|listed| names.contains(listed)));
    }

    /// Removes an object, with its copies, its children and the lights that any of them carry.
    pub fn remove_object(&mut self, index: usize) {
        let objects = self.object_tables();
        let (mut doomed, mut names) = (vec![index], HashSet::new());
        let mut visited = 0;
        while let Some(&parent) = doomed.get(visited) {
            visited += 1;
            if let Some(name) = objects[parent]
                .name
                .clone()
                .filter(|name| names.insert(name.clone()))
            {
                doomed.extend(
                    (0..objects.len()).filter(|&i| objects[i].parent.as_ref() == Some(&name)),
                );
            }
        }
        doomed.sort_unstable();
        doomed
            .into_iter()
            .rev()
            .for_each(|i| self.remove_object_table(i));
        for i in (0..self.scene.lights.len()).rev() {
            if matches!(&self.scene.lights[i].attach, Attach::Object(name) if names.contains(name))
            {
                self.remove_light(i);
            }
        }
    }

    /// Removes an object and its copies, and nothing that refers to them.
    pub(super) fn remove_object_table(&mut self, index: usize) {
        forget(&mut self.kept_objects, index);
        let objects = &mut self.scene.objects;
        objects.remove(index);
        objects.retain(|object| object.copy_of != Some(index));
        let firsts = objects
            .iter_mut()
            .filter_map(|object| object.copy_of.as_mut());
        firsts.for_each(|first| *first -= usize::from(*first > index));
        self.place_own_lights();
    }

    /// The field that [`Scene::scatter_lights`] made.
    pub fn scattered(&self) -> Option<usize> {
        let mut fields = self.scene.light_fields.iter();
        fields.position(|field| field.is_scattered())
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
