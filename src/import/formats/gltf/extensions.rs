//! Which extensions of glTF farol reads, and which it can do without.

use crate::import::errors;
use crate::import::formats::conversion;
use crate::{Error, Result};

const ALWAYS_SUPPORTED: [&str; 13] = [
    "EXT_mesh_gpu_instancing",
    // This only tells an editor which triangles were once one polygon.
    "FB_ngon_encoding",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
];

/// The extensions that need a decoder, each with its cargo feature and whether that is on.
const DECODED: [(&str, &str, bool); 6] = [
    (
        "KHR_draco_mesh_compression",
        "draco",
        cfg!(feature = "draco"),
    ),
    (
        "EXT_meshopt_compression",
        "meshopt",
        cfg!(feature = "meshopt"),
    ),
    (
        "KHR_meshopt_compression",
        "meshopt",
        cfg!(feature = "meshopt"),
    ),
    ("KHR_texture_basisu", "basis", cfg!(feature = "basis")),
    ("EXT_texture_webp", "webp", cfg!(feature = "webp")),
    ("MSFT_texture_dds", "dds", cfg!(feature = "dds")),
];

/// The words in the names of extensions that change only a surface's finish, its lighting or the
/// file's metadata. Without them the model still has its right shape.
const COSMETIC: [&str; 7] = [
    "materials",
    "texture",
    "packing",
    "lights",
    "xmp",
    "animation",
    "techniques",
];

pub fn is_supported(name: &str) -> bool {
    ALWAYS_SUPPORTED.contains(&name) || DECODED.iter().any(|&(own, _, is_on)| own == name && is_on)
}

/// Refuses a file whose geometry cannot be read without one of its `required` extensions.
pub fn check_required(required: &[String]) -> Result<()> {
    let is_cosmetic = |name: &str| {
        name.split('_')
            .nth(1)
            .is_some_and(|word| COSMETIC.contains(&word))
    };
    let Some(name) = required
        .iter()
        .find(|name| !is_supported(name) && !is_cosmetic(name))
    else {
        return Ok(());
    };
    let error = match DECODED.iter().find(|decoded| decoded.0 == name) {
        Some((_, feature, _)) => errors::needs_feature(name, feature),
        None if name.contains("splat") => Error::input(
            format!("the model needs {name}, and farol does not draw such Gaussian splats"),
            conversion::SPLATS,
        ),
        None => Error::input(
            format!("the model needs {name}, which farol lacks"),
            "Export it again without that extension.",
        ),
    };
    Err(error.at_key("extensionsRequired"))
}
