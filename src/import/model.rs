//! Opening a model file of any format.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::{obj, paths};
use crate::scene::{Camera, ColorSpace, Image, Light, Material, Model, VertexColor};
use crate::{Error, Result, Warning};

/// Hears what is being done, how much of it is done and how much there is. Any thread may call it.
pub(crate) type Progress = Arc<dyn Fn(&str, u64, u64) + Send + Sync>;

/// What the loading of one scene gathers as it goes.
#[derive(Default)]
pub(crate) struct Context {
    pub warnings: Vec<Warning>,
    /// Every file that was read, or was looked for and missed.
    pub files: Vec<PathBuf>,
    pub progress: Option<Progress>,
    pub images: HashMap<PathBuf, Result<Arc<Image>>>,
}

impl Context {
    pub(super) fn warn(&mut self, warning: Error) {
        self.warnings.push(Warning(warning));
    }

    pub(super) fn report(&self, task: &str, done: u64, total: u64) {
        if let Some(progress) = &self.progress {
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
        let done = AtomicU64::new(0);
        let counted = |item| {
            let result = work(item);
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            self.report(task, done, items.len() as u64);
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
    pub textures: Vec<TextureFile>,
    /// The name in `model.materials` of the material made for the parts that had none. It is the
    /// scene file's default material, but shows vertex colours.
    pub default_material: Option<String>,
}

/// An image that a model file names or holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TextureFile {
    pub name: String,
    pub found: bool,
}

/// Whether `path` has the extension of a model format.
pub(crate) fn is_model(path: &Path) -> bool {
    matches!(
        &*paths::extension(path),
        "obj" | "gltf" | "glb" | "ply" | "stl"
    )
}

/// Reads the model at `path`, with its colours in `color_space` if one is asked for.
pub(crate) fn load(
    path: &Path,
    color_space: Option<ColorSpace>,
    context: &mut Context,
) -> Result<ModelFile> {
    context.files.push(path.to_owned());
    let mut file = obj::load(path, context).map_err(|error| error.in_file(path))?;
    file.model.name = paths::file_name(path);
    file.color_space = color_space.unwrap_or(file.color_space);
    file.add_default_material();
    Ok(file)
}

impl ModelFile {
    fn add_default_material(&mut self) {
        let Model {
            parts, materials, ..
        } = &mut self.model;
        let mut bare = parts.iter_mut().filter(|p| p.material.is_none()).peekable();
        let is_needed = bare.peek().is_some();
        if is_needed {
            bare.for_each(|part| part.material = Some(materials.len()));
            let material = Material {
                vertex_color: VertexColor::AmbientAndDiffuse,
                ..Material::default()
            };
            materials.push(("default".to_owned(), material));
        }
        make_names_unique(materials);
        let last = materials.last().filter(|_| is_needed);
        self.default_material = last.map(|(name, _)| name.clone());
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
