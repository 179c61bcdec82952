//! Opening a model file of any format.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::format::{self, Format};
use super::polygons::Polygons;
use super::{color, paths, text};
use crate::scene::{Camera, ColorSpace, Image, Light, Material, Model, Part, VertexColor};
use crate::{Error, Result, Warning};

/// What the progress through a model file is reported as.
pub(super) const READING: &str = "Reading the model";

/// What the progress of making its meshes is reported as.
pub(super) const BUILDING: &str = "Building meshes";

type Listener = dyn Fn(&str, u64, u64) + Send + Sync;

/// Hears what is being done, how much of it is done and how much there is.
#[derive(Clone)]
pub(crate) struct Progress(pub Arc<Listener>);

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// What the loading of one scene gathers as it goes.
#[derive(Default)]
pub(crate) struct Context {
    pub warnings: Vec<Warning>,
    /// Every file that was read, or was looked for and missed.
    pub files: Vec<PathBuf>,
    pub textures: BTreeSet<TextureFile>,
    /// The scene is only to be described, so normals need not be computed.
    pub is_never_drawn: bool,
    pub progress: Option<Progress>,
    pub images: HashMap<PathBuf, Result<Arc<Image>>>,
}

impl Context {
    pub(super) fn warn(&mut self, warning: Error) {
        self.warnings.push(Warning(warning));
    }

    /// [`paths::find`]. A file that is missing is noted, since it may yet appear.
    pub(super) fn find(&mut self, folder: &Path, written: &str) -> Option<PathBuf> {
        let found = paths::find(folder, written);
        if found.is_none() {
            self.files.push(folder.join(written.replace('\\', "/")));
        }
        found
    }

    /// Finds and lists the texture that a line of text names, which may end in a comment.
    pub(super) fn find_texture(&mut self, folders: &[&Path], written: &str) -> Option<PathBuf> {
        let found = text::readings(written).find_map(|name| {
            let file = folders.iter().find_map(|folder| self.find(folder, name))?;
            Some((name, file))
        });
        let (name, file) = found.unzip();
        self.list_texture(name.unwrap_or(written), file.is_some());
        file
    }

    pub(super) fn list_texture(&mut self, name: &str, found: bool) {
        let name = name.to_owned();
        self.textures.insert(TextureFile { name, found });
    }

    /// [`Polygons::into_parts`], which takes a while for a large model.
    pub(super) fn build(&self, mut polygons: Polygons) -> Vec<Part> {
        polygons.is_never_drawn = self.is_never_drawn;
        self.report(BUILDING, 0, 1);
        let parts = polygons.into_parts();
        self.report(BUILDING, 1, 1);
        parts
    }

    /// [`Self::report`] for a loop over many small things, most of which it passes over.
    pub(super) fn report_reading(&self, done: usize, total: usize) {
        if done.is_multiple_of(1 << 14) {
            self.report(READING, done as u64, total as u64);
        }
    }

    pub(super) fn report(&self, task: &str, done: u64, total: u64) {
        if let Some(Progress(progress)) = &self.progress {
            progress(task, done, total);
        }
    }

    /// Does `work` for each of `items`, and reports the progress as `task`.
    pub(super) fn on_all_cores<T: Sync, U: Send>(
        &self,
        task: &str,
        items: &[T],
        work: impl Fn(&T) -> U + Sync,
    ) -> Vec<U> {
        let done = Mutex::new(0);
        let counted = |item| {
            let result = work(item);
            // The lock keeps the reports in order, so that the last says that all is done.
            if let Ok(mut done) = done.lock() {
                *done += 1;
                self.report(task, *done, items.len() as u64);
            }
            result
        };
        items.par_iter().with_max_len(1).map(counted).collect()
    }
}

/// All that a model file holds.
#[derive(Clone, Debug, Default)]
pub(crate) struct ModelFile {
    pub model: Model,
    /// In the model's space, at a sensible exposure.
    pub lights: Vec<Light>,
    /// In the model's space, with their names.
    pub cameras: Vec<(String, Camera)>,
    /// The space of the colours: the one asked for, or else the format's own.
    pub color_space: ColorSpace,
    /// The names in `model.materials` of those made for the parts that have none in the file. Each
    /// is the scene file's default material, but shows vertex colours.
    pub stand_ins: Vec<String>,
    /// The name of an image beside the model that seems to be meant for those parts.
    pub loose_texture: Option<String>,
}

/// An image that a scene or a model names or holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub(crate) struct TextureFile {
    pub name: String,
    pub found: bool,
}

/// Whether `path` has the extension of a model format.
pub(crate) fn is_model(path: &Path) -> bool {
    Format::of(path).is_some()
}

/// Reads the model at `path`, with its colours in `color_space` if one is asked for.
pub(crate) fn load(
    path: &Path,
    color_space: Option<ColorSpace>,
    context: &mut Context,
) -> Result<ModelFile> {
    context.files.push(path.to_owned());
    let mut file = format::load(path, context).map_err(|error| error.in_file(path))?;
    file.model.name = paths::file_name(path);
    make_names_unique(&mut file.model.materials);
    make_names_unique(&mut file.cameras);
    if let Some(space) = color_space {
        color::convert(&mut file, space);
    }
    file.add_stand_ins();
    Ok(file)
}

impl ModelFile {
    /// Comes after any change of colour space, since the default material is the same in both.
    fn add_stand_ins(&mut self) {
        let Model {
            parts, materials, ..
        } = &mut self.model;
        let stand_in = Material {
            vertex_color: VertexColor::AmbientAndDiffuse,
            ..Material::default()
        };
        let undefined: HashSet<_> = self.stand_ins.iter().collect();
        for (_, material) in materials
            .iter_mut()
            .filter(|(name, _)| undefined.contains(name))
        {
            *material = stand_in.clone();
        }
        let bare = parts.iter_mut().filter(|part| part.material.is_none());
        let bare: Vec<_> = bare.map(|part| &mut part.material).collect();
        if !bare.is_empty() {
            bare.into_iter()
                .for_each(|material| *material = Some(materials.len()));
            materials.push(("default".to_owned(), stand_in));
            make_names_unique(materials);
            self.stand_ins
                .extend(materials.last().map(|(name, _)| name.clone()));
        }
    }
}

/// Adds its place in the list to each name that an earlier item has.
fn make_names_unique<T>(items: &mut [(String, T)]) {
    let mut taken = HashSet::new();
    for (index, (name, _)) in items.iter_mut().enumerate() {
        while !taken.insert(name.clone()) {
            *name = format!("{name}-{index}");
        }
    }
}
