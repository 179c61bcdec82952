//! Loading the meshes, images and tables of lights that a scene names, each of them once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::read::{CopiedMaps, ModelSource, PendingScene, SkyImages};
use crate::import::context::Context;
use crate::import::{builtin, formats, images, lights, procedural};
use crate::keys::Keys;
use crate::scene::{ColorSpace, Image, LightField, Material, Model, Sky};
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result, Scene};

/// The files of one scene.
pub(in crate::import) struct Assets<'a> {
    folder: &'a Path,
    context: &'a mut Context,
    /// By canonical path, since two spellings may lead to one file.
    models: HashMap<(PathBuf, ColorSpace), Arc<Model>>,
    /// By path as written. A missing image is `None`.
    images: HashMap<String, Option<Arc<Image>>>,
}

impl<'a> Assets<'a> {
    /// Paths start from `folder`.
    pub fn new(folder: &'a Path, context: &'a mut Context) -> Self {
        Self {
            folder,
            context,
            models: HashMap::new(),
            images: HashMap::new(),
        }
    }

    /// Adds a model that was already read from `path`, so that it is not read again.
    pub fn remember(&mut self, path: &Path, color_space: ColorSpace, model: Arc<Model>) {
        self.models.insert((canonical(path), color_space), model);
    }

    /// Loads the models, maps, sky and tables of lights of a pending scene into it. Returns a warning for each
    /// missing image.
    pub(super) fn attach(&mut self, pending: &mut PendingScene) -> Result<Vec<Error>> {
        let scene = &mut pending.scene;
        let mut models: HashMap<&ModelSource, Arc<Model>> = HashMap::new();
        for (i, (object, geometry)) in scene.objects.iter_mut().zip(&pending.models).enumerate() {
            if !models.contains_key(geometry) {
                let model = self.model(geometry, scene.color_space);
                models.insert(
                    geometry,
                    model.map_err(|e| e.under(format!("objects.{i}.mesh")))?,
                );
            }
            object.model = models[geometry].clone();
        }

        let fields = scene.light_fields.iter_mut().zip(&pending.light_files);
        for (i, (field, file)) in fields.enumerate() {
            if let Some(written) = file {
                let loaded = self.load_lights(written, field);
                loaded.map_err(|e| e.under(i).under("light_fields"))?;
            }
        }

        for from in &pending.maps_from {
            let key = format!("materials.{}.maps_from", from.material);
            self.copy_maps(from, scene).map_err(|e| e.under(key))?;
        }
        let warnings = self.load_images(&wanted_images(pending))?;
        let mut masks = HashMap::new();
        for map in &pending.maps {
            let material = pending.scene.materials.get_mut(&map.material);
            if let (Some(image), Some(material)) = (self.image(&map.image), material) {
                map.apply(image, material, &mut masks);
            }
        }
        if let Some((images, visible)) = &pending.sky {
            let visible = *visible;
            pending.scene.sky = self.sky(images)?.map(|sky| Sky { visible, ..sky });
        }
        Ok(warnings)
    }

    fn model(&mut self, geometry: &ModelSource, color_space: ColorSpace) -> Result<Arc<Model>> {
        let written = match geometry {
            &ModelSource::Shape {
                shape,
                divisions,
                inside_out,
            } => {
                let model = Model::divided_shape(shape, divisions);
                return Ok(Arc::new(if inside_out {
                    model.inside_out()
                } else {
                    model
                }));
            }
            ModelSource::Pivot => return Ok(Arc::default()),
            ModelSource::Mesh(written) => written,
        };
        if let Some(name) = procedural::builtin_name(written) {
            return builtin::model(name).map(Arc::new);
        }
        let path = self
            .context
            .find(self.folder, written)
            .ok_or_else(|| not_found("mesh", written))?;
        if let Some(model) = self.models.get(&(canonical(&path), color_space)) {
            return Ok(model.clone());
        }
        let model = Arc::new(formats::load(&path, Some(color_space), self.context)?.model);
        self.remember(&path, color_space, model.clone());
        Ok(model)
    }

    /// Gives `field` the table in the file that is `written` as its `file`.
    fn load_lights(&mut self, written: &str, field: &mut LightField) -> Result<()> {
        // Empty cells take the field's values, and a row must not get the blame for a bad one. The
        // soft edge can only be checked once it is known whether the rows have their own cutoffs.
        let keys = LightField {
            inner_cutoff: None,
            ..field.clone()
        };
        keys.check_keys()?;
        let found = self.context.find(self.folder, written);
        let path = found.ok_or_else(|| not_found("file", written).at_key("file"))?;
        field.table = Some(Arc::new(lights::table::load(&path, field, self.context)?));
        Ok(())
    }

    fn copy_maps(&mut self, from: &CopiedMaps, scene: &mut Scene) -> Result<()> {
        let model = self.model(&ModelSource::Mesh(from.mesh.clone()), scene.color_space)?;
        let owns = || model.materials.iter();
        let exact = owns().find(|own| own.0 == from.own);
        let Some((_, own)) = exact.or_else(|| owns().find(|own| same_word(&own.0, &from.own)))
        else {
            let problem = format!("the mesh has no material named {}", quoted(&from.own));
            let remedy = suggest(&from.own, "materials", owns().map(|own| own.0.as_str()));
            return Err(Error::input(problem, remedy));
        };
        if let Some(material) = scene.materials.get_mut(&from.material) {
            for (map, own) in material.maps_mut().into_iter().zip(own.maps()) {
                *map = own.cloned();
            }
        }
        Ok(())
    }

    /// Decodes on all cores the images that `wanted` lists, each with the key that names it.
    fn load_images(&mut self, wanted: &[(String, &str)]) -> Result<Vec<Error>> {
        let (mut warnings, mut names, mut files) = (Vec::new(), Vec::new(), Vec::new());
        for (key, written) in wanted {
            if self.images.contains_key(*written) {
                continue;
            }
            let generated = procedural::texture(written)
                .transpose()
                .map_err(|e| e.under(key))?;
            if generated.is_none() {
                let found = self.context.find(self.folder, written);
                self.context.list_texture(written, found.is_some());
                match found {
                    Some(path) => {
                        names.push(*written);
                        files.push(path);
                    }
                    None => {
                        let warning = not_found("image", written).at_key(key);
                        warnings.extend(self.context.count_lost_texture(warning));
                    }
                }
            }
            self.images.insert((*written).to_owned(), generated);
        }
        for (name, image) in names
            .into_iter()
            .zip(images::load_all(&files, self.context))
        {
            self.images.insert(name.to_owned(), Some(image?));
        }
        Ok(warnings)
    }

    fn image(&self, written: &str) -> Option<Arc<Image>> {
        self.images.get(written)?.clone()
    }

    /// A sky that lacks an image is left out.
    fn sky(&self, images: &SkyImages) -> Result<Option<Sky>> {
        match images {
            SkyImages::Builtin(pattern) => pattern.generate().map(Some),
            SkyImages::Cross(path) => {
                let sky = self.image(path).map(|cross| Sky::from_cross(&cross));
                sky.transpose().map_err(|e| e.under("sky.cross"))
            }
            SkyImages::Panorama(path) => {
                let sky = self.image(path).map(|image| Sky::from_panorama(&image));
                sky.transpose().map_err(|e| e.under("sky.panorama"))
            }
            SkyImages::Cube(paths) => {
                let faces: Vec<_> = paths.iter().filter_map(|path| self.image(path)).collect();
                Ok(faces.try_into().ok().map(Sky::new))
            }
        }
    }
}

/// The key and the path of each image that a pending scene names.
fn wanted_images(pending: &PendingScene) -> Vec<(String, &str)> {
    let mut wanted = Vec::new();
    for map in &pending.maps {
        let key = format!(
            "materials.{}.{}",
            map.material,
            Material::MAP_KEYS[map.slot]
        );
        wanted.push((key, map.image.as_str()));
    }
    match pending.sky.as_ref().map(|(images, _)| images) {
        Some(SkyImages::Panorama(path)) => wanted.push(("sky.panorama".into(), path)),
        Some(SkyImages::Cross(path)) => wanted.push(("sky.cross".into(), path)),
        Some(SkyImages::Cube(paths)) => {
            wanted.extend(
                (0..)
                    .zip(paths)
                    .map(|(i, path)| (format!("sky.cube.{i}"), &**path)),
            );
        }
        Some(SkyImages::Builtin(_)) | None => {}
    }
    wanted
}

fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn not_found(what: &str, written: &str) -> Error {
    Error::input(
        format!("cannot find the {what} {}", quoted(written)),
        "Correct the path, which starts from the scene file's folder, or put the file there.",
    )
}
