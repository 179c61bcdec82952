//! Saving an edited scene, as an edit of the text that it came from.
//!
//! The text is parsed into the loader's tree, and the overrides are applied as they were when it
//! was loaded. [`update`] then reads that tree as the loader does, and writes into it each value
//! that differs from the edited scene. [`text_edit`] carries the changes over to the text, and
//! leaves the rest as the user wrote it.

mod draft;
mod encoding;
#[cfg(test)]
pub(crate) mod every_key;
pub(crate) mod merge;
mod paths;
#[cfg(test)]
mod random_edits;
mod remake;
mod set;
#[cfg(test)]
mod tests;
mod text_edit;
mod update;

use std::fs;
use std::path::{Path, PathBuf};

pub(crate) use draft::Draft;
pub(crate) use paths::written_path;

use super::{overrides, parse, repair};
use crate::files::write_atomically;
use crate::import::loader::{Document, Origin};
use crate::import::paths::{extension, folder_of};
use crate::import::text;
use crate::keys::tree::Place;
use crate::{Error, Result};

/// The scene file that a save goes to, and what is believed to be in it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Home {
    pub path: PathBuf,
    /// As it was last read or written.
    text: String,
}

impl Home {
    /// The file that a document was read from. A model or a built-in scene has none until it is
    /// saved.
    pub fn of(document: &Document) -> Option<Self> {
        let Origin::SceneFile(path) = &document.origin else {
            return None;
        };
        Some(Self {
            path: path.clone(),
            text: document.text.clone(),
        })
    }

    /// Whether the file is there, as it was left.
    pub fn is_unchanged(&self) -> bool {
        fs::read(&self.path).is_ok_and(|bytes| text::decode(&bytes) == self.text)
    }

    fn is_at(&self, path: &Path) -> bool {
        let same = |path: PathBuf| self.path.canonicalize().is_ok_and(|own| own == path);
        path.canonicalize().is_ok_and(same)
    }
}

/// Writes `draft`, which was loaded from `document`, to `path`. The only file that it replaces is
/// `home`, and that only if nobody else has changed it.
pub(crate) fn save(
    document: &Document,
    draft: &Draft,
    path: &Path,
    home: Option<&Home>,
) -> Result<Home> {
    let home = home.filter(|home| home.path == path || home.is_at(path));
    if home.is_none() && extension(path) != "toml" {
        return Err(
            Error::input("a scene is saved as TOML", "End the name with .toml.").in_file(path),
        );
    }
    let text =
        edited_text(document, draft, folder_of(path)).map_err(|error| error.in_file(path))?;
    // Check the file only now, just before writing, so that another program has the least time to
    // change it in between.
    let old = replaceable(path, home).map_err(|error| error.in_file(path))?;
    write_atomically(path, &encoding::like(&old, &text))?;
    let path = path.to_owned();
    Ok(Home { path, text })
}

/// The bytes at `path`, if they may be replaced.
fn replaceable(path: &Path, home: Option<&Home>) -> Result<Vec<u8>> {
    const REMEDY: &str = "Save under another name.";
    if path.symlink_metadata().is_err() {
        return Ok(Vec::new());
    }
    let Some(home) = home else {
        return Err(Error::input("this file exists already", REMEDY));
    };
    let bytes = crate::import::paths::read(path)?;
    if text::decode(&bytes) != home.text {
        let remedy = "Save under another name, or reload it and lose your own edits.";
        return Err(Error::input(
            "the file has changed on disk since it was read",
            remedy,
        ));
    }
    if path
        .metadata()
        .is_ok_and(|file| file.permissions().readonly())
    {
        return Err(Error::input("the file is read-only", REMEDY));
    }
    Ok(bytes)
}

/// The text of `draft`, for a file in `folder`.
fn edited_text(document: &Document, draft: &Draft, folder: &Path) -> Result<String> {
    draft.scene.validate_all_but_meshes()?;
    let text = repair::repair(&document.text);
    let before = parse::parse(&text)?;
    let mut after = before.clone();
    if let Some(file) = &document.light_file {
        overrides::add_light_file(&mut after, file);
    }
    for (index, assignment) in document.sets.iter().enumerate() {
        overrides::apply(
            &mut after,
            assignment,
            Place::Override(index),
            document.scatters,
        )?;
    }
    update::drop_partial_vectors(&mut after);
    update::add_and_remove(&mut after, draft);
    let scene = update::drop_idle_keys(&mut after, draft);
    // Writing one key can change the default of another, as a light's `color` does. So repeat until
    // the tree loads as the edited scene.
    for _ in 0..3 {
        if !update::write_differences(&mut after, &scene)? {
            break;
        }
    }
    let mut edited = text_edit::apply(&text, &before, &after)?;
    if update::write_differences(&mut parse::parse(&edited)?, &scene)? {
        let remedy = "This is a fault in farol: please report it, with the scene file.";
        return Err(Error::input(
            "the edits cannot be written to this file",
            remedy,
        ));
    }
    if paths::rebase(&mut after, &document.folder, folder)? {
        edited = text_edit::apply(&text, &before, &after)?;
    }
    Ok(encoding::with_line_endings_of(&document.text, edited))
}
