//! Opening a model file: choosing the reader for its format, and explaining a file that is not what
//! its name says.

mod conversion;
#[cfg(feature = "fbx")]
mod fbx;
mod gltf;
pub(super) mod obj;
pub(super) mod ply;
mod stl;

use std::path::Path;

use crate::import::context::Context;
use crate::import::errors::cut_short;
use crate::import::materials::color_space;
use crate::import::model_file::{ModelFile, make_names_unique};
use crate::import::{paths, text};
use crate::scene::ColorSpace;
use crate::{Error, Result};

const SUPPORTED: &str = "farol reads OBJ (.obj), glTF (.gltf, .glb), FBX (.fbx), PLY (.ply) and \
    STL (.stl) models, and TOML scenes (.toml).";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Obj,
    Gltf,
    Fbx,
    Ply,
    Stl,
}

impl Format {
    /// The format that the name of `path` claims.
    pub fn of(path: &Path) -> Option<Self> {
        match &*paths::extension(path) {
            "obj" => Some(Self::Obj),
            // A VRM avatar is a GLB file.
            "gltf" | "glb" | "vrm" => Some(Self::Gltf),
            "fbx" => Some(Self::Fbx),
            "ply" => Some(Self::Ply),
            "stl" => Some(Self::Stl),
            _ => None,
        }
    }
}

/// Whether `path` has the extension of a model format.
pub(crate) fn is_model(path: &Path) -> bool {
    Format::of(path).is_some()
}

/// Reads the model at `path`, with its colours in `color_space` if one is asked for.
pub(super) fn load(
    path: &Path,
    color_space: Option<ColorSpace>,
    context: &mut Context,
) -> Result<ModelFile> {
    context.files.push(path.to_owned());
    let mut file = read(path, context).map_err(|error| error.in_file(path))?;
    file.model.name = paths::file_name(path);
    make_names_unique(&mut file.model.materials);
    make_names_unique(&mut file.model.cameras);
    file.freeze_if_still();
    let is_hidden = file.model.rig.is_none() && file.model.shown_parts().next().is_none();
    if is_hidden && !file.model.parts.is_empty() {
        let warning = Error::input(
            "every mesh of the model is hidden",
            "Make its nodes visible, and export it again.",
        );
        context.warn(warning.in_file(path));
    }
    if let Some(space) = color_space {
        color_space::convert(&mut file, space);
    }
    file.give_model_its_lights();
    file.add_unlit_materials();
    file.add_placeholder_materials();
    Ok(file)
}

/// Reads the model at `path`, in its format's own colour space.
fn read(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let start = paths::read_start(path, 1024)?;
    let claimed = Format::of(path);
    if let Some(advice) = conversion::advice(&paths::extension(path)) {
        let problem = format!("farol does not read .{} files", paths::extension(path));
        return Err(Error::input(problem, format!("{advice} {SUPPORTED}")));
    }
    let loaded = match claimed {
        None => Err(Error::input(
            "this is no format that farol knows",
            SUPPORTED,
        )),
        Some(_) if start.is_empty() => Err(cut_short("the file is empty")),
        Some(Format::Obj) => obj::load(path, context),
        Some(Format::Gltf) => gltf::load(path, context),
        #[cfg(feature = "fbx")]
        Some(Format::Fbx) => fbx::load(path, context),
        #[cfg(not(feature = "fbx"))]
        Some(Format::Fbx) => Err(crate::import::errors::needs_feature("FBX models", "fbx")),
        Some(Format::Ply) => ply::load(path, context),
        Some(Format::Stl) => stl::load(path, context),
    };
    // A binary STL file may begin with any bytes, even another format's signature. So the content
    // is checked against the name only after reading has failed.
    loaded.map_err(|error| mislabelled(&start, claimed).unwrap_or(error))
}

/// Recognises a file that begins with `start` as something other than the `claimed` format, and
/// explains that. This is more help than the parser's own error.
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
        (Format::Fbx, "fbx", begins(&["kaydara fbx", "; fbx"])),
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
    } else if begins(&["blender"]) {
        (
            "a Blender file",
            "Open it in Blender, and export it as glTF.",
        )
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
