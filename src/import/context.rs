//! The state that is shared by everything that one load reads: warnings, progress and images.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::defects::Defects;
use super::polygons::{self, Polygons};
use super::{paths, text};
use crate::scene::{Image, Part};
use crate::{Error, Result, Warning};

/// The name of the task of reading a model file, in progress reports.
pub(super) const READING: &str = "Reading the model";

/// The name of the task of making its meshes, in progress reports.
pub(super) const BUILDING: &str = "Building meshes";

type Listener = dyn Fn(&str, u64, u64) + Send + Sync;

/// A callback for progress reports. It gets the name of a task, how much of it is done, and its
/// total.
#[derive(Clone)]
pub(crate) struct Progress(pub Arc<Listener>);

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// Everything that is collected while one scene loads.
#[derive(Default)]
pub(crate) struct Context {
    pub warnings: Vec<Warning>,
    /// Every file that was read, or was looked for and missed.
    pub files: Vec<PathBuf>,
    pub textures: BTreeSet<TextureFile>,
    /// Set by `farol info`, which never draws the scene, and so need not compute missing normals.
    pub skips_normals: bool,
    pub progress: Option<Progress>,
    pub images: HashMap<PathBuf, Result<Arc<Image>>>,
    /// The number of textures that are missing or cannot be read.
    pub lost_textures: usize,
    pub finder: paths::Finder,
}

impl Context {
    pub(super) fn warn(&mut self, warning: Error) {
        self.warnings.push(Warning(warning));
    }

    /// Counts a texture that is missing or cannot be read. Only the first few get their `warning`
    /// back, to be shown.
    pub(super) fn count_lost_texture(&mut self, warning: Error) -> Option<Error> {
        self.lost_textures += 1;
        (self.lost_textures <= Defects::MOST_LISTED).then_some(warning)
    }

    pub(super) fn warn_of_texture(&mut self, warning: Error) {
        let shown = self.count_lost_texture(warning);
        self.warnings.extend(shown.map(Warning));
    }

    /// Gives one warning for the lost textures that got none of their own.
    pub(super) fn warn_of_other_textures(&mut self, path: &Path) {
        let rest = std::mem::take(&mut self.lost_textures).saturating_sub(Defects::MOST_LISTED);
        if rest > 0 {
            let problem = match rest {
                1 => "1 more texture is missing or cannot be read".to_owned(),
                _ => format!("{rest} more textures are missing or cannot be read"),
            };
            let remedy = "Run `farol info` on the file to list those that are missing.";
            self.warn(Error::input(problem, remedy).in_file(path));
        }
    }

    pub(super) fn warn_of_defects(&mut self, defects: Defects, path: &Path) {
        (defects.into_warnings()).for_each(|warning| self.warn(warning.in_file(path)));
    }

    /// Gives one warning for all the `features` of the file at `path` that farol does not draw.
    pub(super) fn warn_of_left_out(&mut self, features: &[&str], path: &Path) {
        if !features.is_empty() {
            let problem = format!(
                "left out, because farol does not draw them: {}",
                features.join(", ")
            );
            let remedy =
                "If they matter, bake them into the mesh or its textures before the export.";
            self.warn(Error::input(problem, remedy).in_file(path));
        }
    }

    /// Finds a file with [`paths::Finder`]. A missing one is added to [`Self::files`] too, so that
    /// the viewer reloads the scene when it appears.
    pub(super) fn find(&mut self, folder: &Path, written: &str) -> Option<PathBuf> {
        let found = self.finder.find(folder, written);
        if found.is_none() {
            self.files.push(folder.join(written.replace('\\', "/")));
        }
        found
    }

    /// Finds and lists the texture that a line of text names, which may end in a comment.
    pub(super) fn find_texture(&mut self, folders: &[&Path], written: &str) -> Option<PathBuf> {
        let found = text::name_candidates(written).find_map(|name| {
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

    /// Makes the meshes of the file at `path`, without what its `defects` spoil, and warns of those.
    pub(super) fn build(
        &mut self,
        mut polygons: Polygons,
        defects: Defects,
        path: &Path,
    ) -> Result<Vec<Part>> {
        if !defects.is_empty() {
            polygons.remove_invalid();
        }
        defects.check_damage(polygons.lost_faces, polygons.element_count())?;
        if polygons.is_empty() {
            return Err(polygons::nothing_to_draw());
        }
        self.warn_of_defects(defects, path);
        polygons.skips_normals = self.skips_normals;
        self.report(BUILDING, 0, 1);
        let parts = polygons.into_parts();
        self.report(BUILDING, 1, 1);
        Ok(parts)
    }

    /// Reports the progress of a loop over many small items. Only every 16,384th call reports
    /// anything.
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

    /// Maps `items` through `work` on all cores, and reports the progress under the name `task`.
    pub(super) fn parallel_map<T: Sync, U: Send>(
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

/// An image that a scene or a model names or holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub(crate) struct TextureFile {
    pub name: String,
    pub found: bool,
}
