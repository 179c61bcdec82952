//! Making an edited scene's models, maps, sky and copies again, where their keys have changed.

use std::path::{Path, PathBuf};

use super::draft::Draft;
use crate::import::context::Context;
use crate::import::toml::{Assets, generate, read, variants};
use crate::{Result, Warning};

impl Draft {
    /// The folder that the scene's paths start from.
    pub fn folder(&self) -> &Path {
        (self.original.as_ref()).map_or(Path::new(""), |document| &document.folder)
    }

    /// Whether an edit has changed a key from which something is made. Such a scene can be drawn and
    /// saved, but shows the old thing.
    pub fn is_stale(&self) -> bool {
        let scene = &self.scene;
        scene.source.is_stale()
            || scene.color_space != self.made_for
            || (scene.materials.values()).any(|material| material.source.is_stale())
            || (scene.object_tables().iter()).any(|object| object.source.is_stale())
            || (scene.light_fields.iter()).any(|field| field.source.is_stale())
    }

    /// The scene as its keys now describe it, with the warnings and the files of what was loaded.
    pub fn remade(&self) -> Result<(Self, Vec<Warning>, Vec<PathBuf>)> {
        let mut draft = self.clone();
        let scene = &mut draft.scene;
        scene.objects = self.object_tables().iter().map(read::original).collect();
        // A model's materials are converted for one colour space.
        if std::mem::replace(&mut draft.made_for, scene.color_space) != scene.color_space {
            let meshes = scene.objects.iter_mut().filter(|o| o.source.mesh.is_some());
            meshes.for_each(|object| object.source.forget_made());
            let heirs = (scene.materials.values_mut()).filter(|m| m.source.maps_from.is_some());
            heirs.for_each(|material| material.source.forget_made());
        }
        let mut context = Context::default();
        let missing = Assets::new(self.folder(), &mut context).attach(scene)?;
        variants::apply(scene)?;
        generate::copies_and_lights(scene)?;
        let warnings = missing.into_iter().map(Warning).chain(context.warnings);
        Ok((draft, warnings.collect(), context.files))
    }

    /// Takes back the edits that made the scene stale, once [`Self::remade`] has failed.
    pub fn revert_sources(&mut self) {
        let scene = &mut self.scene;
        scene.source.revert();
        self.made_for = scene.color_space;
        (scene.materials.values_mut()).for_each(|material| material.source.revert());
        (scene.objects.iter_mut()).for_each(|object| object.source.revert());
        (scene.light_fields.iter_mut()).for_each(|field| field.source.revert());
    }
}
