//! The surface whose material the panel shows, and how an edit of that material is stored.

use crate::scene::{Material, Object, Part};
use crate::viewer::document::history::History;
use crate::{Probe, Scene};

/// The surfaces of one object that have the same material in its model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Surface {
    pub object: usize,
    /// An index into the model's materials, if it has any.
    pub own: usize,
}

impl Surface {
    /// The surface at a probed pixel. It is identified by the name of its material.
    pub fn probed(scene: &Scene, probe: &Probe) -> Option<Self> {
        let (object, name) = probe.object().zip(probe.material())?;
        let owns = &scene.objects.get(object)?.model.materials;
        let fits = |&own: &usize| Self { object, own }.given(scene).unwrap_or(&owns[own].0) == name;
        let own = (0..owns.len()).find(fits).unwrap_or(0);
        Some(Self { object, own })
    }

    pub(super) fn own(self, scene: &Scene) -> Option<&(String, Material)> {
        scene.objects[self.object].model.materials.get(self.own)
    }

    /// The name of the scene material or preset that replaces the model's own on this surface, if
    /// one does.
    pub(super) fn given(self, scene: &Scene) -> Option<&String> {
        let object = &scene.objects[self.object];
        let single = self.own(scene).and_then(|own| object.materials.get(&own.0));
        single.or(object.material.as_ref())
    }

    /// The same, if it is one of the scene's own materials.
    fn shared(self, scene: &Scene) -> Option<&String> {
        (self.given(scene)).filter(|name| scene.materials.contains_key(*name))
    }

    pub fn material(self, scene: &Scene) -> Material {
        let part = Part {
            material: Some(self.own),
            ..Part::new(crate::scene::Mesh::default())
        };
        scene.materials_of(&scene.objects[self.object], &part)[0].clone()
    }

    /// The name of the scene's material that edits of this surface go to. A preset or a model's own
    /// material cannot be changed, so the scene first gets a copy of it.
    pub(super) fn editable(self, history: &mut History) -> String {
        (self.shared(history.scene()).cloned())
            .unwrap_or_else(|| self.give_copy(&mut history.edit().scene))
    }

    /// How many other objects change when this surface's material is edited.
    pub(super) fn sharers(self, scene: &Scene) -> usize {
        let Some(name) = self.shared(scene) else {
            return 0;
        };
        let uses_it = |object: &Object| {
            let sides = object.material.iter().chain(&object.back_material);
            sides
                .chain(object.materials.values())
                .any(|used| used == name)
        };
        let table = scene.table_of(self.object);
        let others = (0..scene.objects.len()).filter(|&i| scene.table_of(i) != table);
        others.filter(|&i| uses_it(&scene.objects[i])).count()
    }

    /// Adds a copy of the material to the scene, for this surface alone, and returns its new name.
    pub(super) fn give_copy(self, scene: &mut Scene) -> String {
        let given = self.given(scene).cloned();
        let object = &scene.objects[self.object];
        let from_model = object
            .copy_of_material(self.own)
            .filter(|_| given.is_none());
        let material = from_model.unwrap_or_else(|| self.material(scene));
        let own = self.own(scene).map(|own| own.0.clone());
        let own = own.filter(|own| object.material.is_none() || object.materials.contains_key(own));
        let stem = given
            .or(own.clone())
            .unwrap_or_else(|| label(scene, self.object));
        let mut names = std::iter::once(stem.clone()).chain((2..).map(|n| format!("{stem}-{n}")));
        let name = names.find(|name| scene.material(name).is_none());
        let name = name.unwrap_or(stem);
        scene.materials.insert(name.clone(), material);
        for object in self.objects(scene) {
            match own.clone() {
                Some(own) => _ = object.materials.insert(own, name.clone()),
                None => object.material = Some(name.clone()),
            }
        }
        name
    }

    /// This surface's object and its `copies`. They share one table in the file, so they must
    /// change together.
    pub(super) fn objects(self, scene: &mut Scene) -> impl Iterator<Item = &mut Object> {
        let first = scene.table_of(self.object);
        let objects = scene.objects.iter_mut().enumerate();
        objects
            .filter_map(move |(i, object)| (object.copy_of.unwrap_or(i) == first).then_some(object))
    }
}

/// Its name, or else its model's.
pub(super) fn label(scene: &Scene, object: usize) -> String {
    let object = &scene.objects[object];
    object.name.as_ref().unwrap_or(&object.model.name).clone()
}
