//! Loading the meshes, images and tables of lights that a scene names, each of them once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::import::context::Context;
use crate::import::materials::baking;
use crate::import::procedural::SkyPattern;
use crate::import::{builtin, formats, images, lights, procedural};
use crate::keys::tree::Value;
use crate::keys::{Keys, Node, value};
use crate::scene::{ColorSpace, Image, LightField, MapSlot, MapsFrom, Material, Model};
use crate::scene::{ObjectSource, Sky, SkySource, Texture};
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

    /// Makes the models, maps, sky and tables of lights whose keys are new, or have changed since they
    /// were made. Returns a warning for each missing image.
    pub(super) fn attach(&mut self, scene: &mut Scene) -> Result<Vec<Error>> {
        let mut models: HashMap<_, Arc<Model>> = HashMap::new();
        for (i, object) in scene.objects.iter_mut().enumerate() {
            let (source, made) = (&object.source, object.source.made());
            let geometry = source.geometry();
            if geometry == made.geometry() && source.variant == made.variant {
                continue;
            }
            if !models.contains_key(&geometry) {
                let model = self.model(source, scene.color_space);
                let model = model.map_err(|e| e.under(format!("objects.{i}.mesh")))?;
                models.insert(geometry.clone(), model);
            }
            object.model = models[&geometry].clone();
        }

        for (i, field) in scene.light_fields.iter_mut().enumerate() {
            if field.source.file != field.source.made().file {
                let loaded = self.load_lights(field);
                loaded.map_err(|e| e.under(i).under("light_fields"))?;
            }
        }

        for (name, material) in &mut scene.materials {
            let inherited = self.inherit_maps(material, scene.color_space);
            inherited.map_err(|e| e.under(format!("materials.{name}.maps_from")))?;
        }
        let warnings = self.load_images(&wanted_images(scene))?;
        let mut masks = HashMap::new();
        for material in scene.materials.values_mut() {
            self.lay_maps(material, &mut masks);
        }
        if let Some(sky) = new_sky(scene) {
            scene.sky = self.sky(sky)?;
        }
        let keys = scene.source.sky.as_ref();
        let kept = scene.sky.take().zip(keys.map(|keys| keys.visible));
        scene.sky = kept.map(|(sky, visible)| Sky { visible, ..sky });
        Ok(warnings)
    }

    fn model(&mut self, source: &ObjectSource, color_space: ColorSpace) -> Result<Arc<Model>> {
        match (&source.mesh, source.divided_shape()) {
            (Some(written), _) => self.mesh(written, color_space),
            (None, Some((shape, divisions))) => {
                let model = Model::divided_shape(shape, divisions as u32);
                Ok(Arc::new(match source.inside_out {
                    true => model.inside_out(),
                    false => model,
                }))
            }
            (None, None) => Ok(Arc::default()),
        }
    }

    fn mesh(&mut self, written: &str, color_space: ColorSpace) -> Result<Arc<Model>> {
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

    /// Gives `field` the table in its `file`, or none.
    fn load_lights(&mut self, field: &mut LightField) -> Result<()> {
        field.table = None;
        let Some(written) = &field.source.file else {
            return Ok(());
        };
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

    /// Gives a material the maps of its `maps_from`, or none, in each slot that has changed.
    /// [`Self::lay_maps`] then puts its own over them.
    fn inherit_maps(&mut self, material: &mut Material, color_space: ColorSpace) -> Result<()> {
        let source = material.source.clone();
        let is_new = source.maps_from != source.made().maps_from;
        let (now, made) = (source.maps(), source.made().maps());
        let inherits = |i: usize| match (now[i], made[i]) {
            (None, Some(_)) => true,
            (_, None) => is_new,
            (Some(now), Some(made)) => now.image != made.image,
        };
        if !(0..MapSlot::COUNT).any(inherits) {
            return Ok(());
        }
        let own = match &source.maps_from {
            Some(from) => self.own_material(from, color_space)?,
            None => Material::default(),
        };
        let maps = material.maps_mut().into_iter().zip(own.maps()).enumerate();
        (maps.filter(|(i, _)| inherits(*i))).for_each(|(_, (map, own))| *map = own.cloned());
        Ok(())
    }

    fn own_material(&mut self, from: &MapsFrom, color_space: ColorSpace) -> Result<Material> {
        let (model, name) = (self.mesh(&from.mesh, color_space)?, &from.material);
        let owns = || model.materials.iter();
        let exact = owns().find(|own| own.0 == *name);
        let Some((_, own)) = exact.or_else(|| owns().find(|own| same_word(&own.0, name))) else {
            let problem = format!("the mesh has no material named {}", quoted(name));
            let remedy = suggest(name, "materials", owns().map(|own| own.0.as_str()));
            return Err(Error::input(problem, remedy));
        };
        Ok(own.clone())
    }

    /// Gives a material the maps of its own keys, now that their images are here. `masks` has the
    /// opacity maps that were made so far, by the addresses of their images.
    fn lay_maps(&self, material: &mut Material, masks: &mut HashMap<*const Image, Arc<Image>>) {
        let source = material.source.clone();
        for (slot, keys) in source.maps().into_iter().enumerate() {
            let Some(keys) = keys else { continue };
            let image = match new_image(material, slot) {
                None => material.maps()[slot].map(|map| map.image.clone()),
                Some(path) if slot == MapSlot::Opacity as usize => self.image(path).map(|image| {
                    let mask = masks.entry(Arc::as_ptr(&image));
                    mask.or_insert_with(|| baking::as_mask(&image)).clone()
                }),
                Some(path) => self.image(path),
            };
            let texture = image.map(|image| Texture {
                min_filter: keys.min_filter,
                transform: keys.transform(),
                wrap: keys.wrap,
                nearest: keys.nearest,
                ..Texture::new(image)
            });
            // Where the image is missing, a map from `maps_from` stays.
            if texture.is_some() || source.maps_from.is_none() {
                *material.maps_mut()[slot] = texture;
            }
        }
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
    fn sky(&self, keys: &SkySource) -> Result<Option<Sky>> {
        if let Some(name) = &keys.builtin {
            let patterns = SkyPattern::ALL.map(|sky| (sky.name, sky));
            let pattern = value::choose(&Node::new(Value::Text(name.clone())), patterns);
            let pattern = pattern.map_err(|e| e.under("sky.builtin"))?;
            pattern.generate().map(Some)
        } else if let Some(path) = &keys.cross {
            let sky = self.image(path).map(|cross| Sky::from_cross(&cross));
            sky.transpose().map_err(|e| e.under("sky.cross"))
        } else if let Some(path) = &keys.panorama {
            let sky = self.image(path).map(|image| Sky::from_panorama(&image));
            sky.transpose().map_err(|e| e.under("sky.panorama"))
        } else {
            let paths = keys.cube.iter().flatten();
            let faces: Vec<_> = paths.filter_map(|path| self.image(path)).collect();
            Ok(faces.try_into().ok().map(Sky::new))
        }
    }
}

/// The path of one of a material's maps, unless the material has that image already.
fn new_image(material: &Material, slot: usize) -> Option<&str> {
    let path = &material.source.maps()[slot]?.image;
    let is_made = material.source.made().maps()[slot].is_some_and(|made| made.image == *path);
    (!is_made).then_some(path)
}

/// The keys of the sky, unless the scene has those images already.
fn new_sky(scene: &Scene) -> Option<&SkySource> {
    let made = scene.source.made().sky.as_ref();
    (scene.source.sky.as_ref()).filter(|keys| !made.is_some_and(|made| keys.has_images_of(made)))
}

/// The key and the path of each image that a scene names, and does not have yet.
fn wanted_images(scene: &Scene) -> Vec<(String, &str)> {
    let mut wanted = Vec::new();
    for (name, material) in &scene.materials {
        for (slot, key) in Material::MAP_KEYS.into_iter().enumerate() {
            let path = new_image(material, slot);
            wanted.extend(path.map(|path| (format!("materials.{name}.{key}"), path)));
        }
    }
    if let Some(sky) = new_sky(scene) {
        wanted.extend((sky.panorama.as_deref()).map(|path| ("sky.panorama".into(), path)));
        wanted.extend((sky.cross.as_deref()).map(|path| ("sky.cross".into(), path)));
        let faces = sky.cube.iter().flatten().enumerate();
        wanted.extend(faces.map(|(i, path)| (format!("sky.cube.{i}"), &**path)));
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
