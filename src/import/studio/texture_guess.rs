//! Guessing the texture of a model that is distributed with an image, but without a material.

use std::path::{Path, PathBuf};

use crate::Error;
use crate::import::context::Context;
use crate::import::materials::baking;
use crate::import::model_file::ModelFile;
use crate::import::{images, paths};
use crate::picture::png;

/// What may follow the model's name in that of its diffuse map.
const SUFFIXES: [&str; 8] = [
    "albedo",
    "basecolor",
    "color",
    "colour",
    "diffuse",
    "tex",
    "texture",
    "uv",
];

/// The name of the one image beside the model at `path` that is plainly its texture, if the model
/// has texture coordinates and no material. The guess comes with a warning.
pub fn guess(path: &Path, file: &ModelFile, context: &mut Context) -> Option<String> {
    let model = &file.model;
    let has_uvs = model.parts.iter().all(|part| !part.mesh.uvs.is_empty());
    if !has_uvs || file.placeholder_materials.len() < model.materials.len() {
        return None;
    }
    let is_candidate = |image: &PathBuf| {
        matches!(
            &*paths::extension(image),
            "png" | "jpg" | "jpeg" | "tga" | "bmp" | "gif" | "webp" | "tif" | "tiff" | "dds"
        ) && is_named_after(image, path)
            && paths::read_start(image, 256).is_ok_and(|start| !png::is_ours(&start))
    };
    let candidates: Vec<_> = paths::entries(paths::folder_of(path))
        .filter(is_candidate)
        .collect();
    let [candidate] = &candidates[..] else {
        return None;
    };
    // A screenshot of the model would be named after it too, but its sides are seldom powers of
    // two. The image is loaded in a scratch context, so that a rejected one is not listed among the
    // scene's files.
    let image = images::load(candidate, &mut Context::default()).ok()?;
    let has_texture_sides = image.width().is_power_of_two() && image.height().is_power_of_two();
    if !has_texture_sides || baking::is_invisible(&image) {
        return None;
    }
    context.files.push(candidate.clone());
    context.images.insert(candidate.clone(), Ok(image));
    let name = paths::file_name(candidate);
    let warning = Error::input(
        format!("the model has no material, so `{name}` beside it is taken as its texture"),
        "To choose another, add `--set materials.plain.diffuse_map=IMAGE`.",
    );
    context.warn(warning.in_file(path));
    Some(name)
}

/// `spot.png` and `spot_texture.png` are named after `spot.obj`. The latter also suits
/// `spot_low.obj`.
fn is_named_after(image: &Path, model: &Path) -> bool {
    let words = |path: &Path| -> Vec<String> {
        let stem = paths::folded(&path.file_stem().unwrap_or_default().to_string_lossy());
        stem.split(['_', '-', '.', ' '])
            .map(str::to_owned)
            .collect()
    };
    let (image, model) = (words(image), words(model));
    let has_suffix =
        |(last, start): (&String, _)| SUFFIXES.contains(&&**last) && model.starts_with(start);
    image == model || image.split_last().is_some_and(has_suffix)
}
