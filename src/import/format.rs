//! The model formats, and what to say of a file that is not what its name says.

use std::path::Path;

use super::model::{Context, ModelFile};
use super::{gltf, obj, paths, ply, stl, text};
use crate::{Error, ErrorKind, Result};

const SUPPORTED: &str = "farol reads OBJ (.obj), glTF (.gltf, .glb), PLY (.ply) and STL (.stl) \
    models, and TOML scenes (.toml).";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Obj,
    Gltf,
    Ply,
    Stl,
}

impl Format {
    /// The format that the name of `path` claims.
    pub fn of(path: &Path) -> Option<Self> {
        match &*paths::extension(path) {
            "obj" => Some(Self::Obj),
            "gltf" | "glb" => Some(Self::Gltf),
            "ply" => Some(Self::Ply),
            "stl" => Some(Self::Stl),
            _ => None,
        }
    }
}

/// Reads the model at `path`, in its format's own colour space.
pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let start = paths::read_start(path, 1024)?;
    let claimed = Format::of(path);
    let loaded = match claimed {
        None => Err(Error::input(
            "this is no format that farol knows",
            SUPPORTED,
        )),
        Some(_) if start.is_empty() => Err(cut_short("the file is empty")),
        Some(Format::Obj) => obj::load(path, context),
        Some(Format::Gltf) => gltf::load(path, context),
        Some(Format::Ply) => ply::load(path, context),
        Some(Format::Stl) => stl::load(path, context),
    };
    // A binary STL file may start with anything, so the content is doubted only after a failure.
    loaded.map_err(|error| mislabelled(&start, claimed).unwrap_or(error))
}

/// A better message than a parser's, if a file that begins with `start` is not what is `claimed`.
fn mislabelled(start: &[u8], claimed: Option<Format>) -> Option<Error> {
    let text = text::decode(start).trim_start().to_lowercase();
    let begins = |signatures: &[&str]| signatures.iter().any(|s| text.starts_with(s));
    let models = [
        (Format::Gltf, "glb", begins(&["gltf"])),
        (
            Format::Gltf,
            "gltf",
            begins(&["{"]) && text.contains("\"asset\""),
        ),
        (Format::Ply, "ply", begins(&["ply\n", "ply\r"])),
        (Format::Stl, "stl", begins(&["solid"])),
    ];
    if let Some((format, extension, _)) = models.into_iter().find(|model| model.2) {
        let problem = format!("the content is that of a .{extension} file, but the name is not");
        let remedy = format!("Rename it to end in .{extension}. {SUPPORTED}");
        return (Some(format) != claimed).then(|| Error::input(problem, remedy));
    }
    let (content, remedy) = if begins(&["version https://git-lfs"]) {
        ("a Git LFS pointer", "Fetch the model with `git lfs pull`.")
    } else if begins(&["<!doctype html", "<html"]) {
        (
            "a web page",
            "Download the raw file, not the page about it.",
        )
    } else if begins(&["pk\x03\x04"]) || start.starts_with(b"\x1f\x8b") {
        (
            "a compressed archive",
            "Unpack it, and open the model inside.",
        )
    } else if begins(&["kaydara fbx", "blender"]) {
        ("an FBX or Blender file", "Export it as glTF.")
    } else if image::guess_format(start).is_ok() && text.contains('\0') {
        ("an image", "Open the model that uses it.")
    } else if claimed == Some(Format::Obj) && text.trim_end_matches('\0').contains('\0') {
        (
            "binary data, and an OBJ model is text",
            "Give it its true extension.",
        )
    } else {
        return None;
    };
    Some(Error::input(
        format!("this is {content}"),
        format!("{remedy} {SUPPORTED}"),
    ))
}

/// The refusal of a file that holds less than it should.
pub(super) fn cut_short(problem: impl Into<String>) -> Error {
    Error::input(
        problem,
        "It was cut short or is damaged: copy, download or export it again.",
    )
}

/// The one warning for all the `features` of the file at `path` that farol does not show.
pub(super) fn warn_of_left_out(features: &[&str], path: &Path, context: &mut Context) {
    if !features.is_empty() {
        let problem = format!(
            "left out, because farol does not draw them: {}",
            features.join(", ")
        );
        context.warn(Error::new(ErrorKind::Input, problem).in_file(path));
    }
}
