//! Procedural textures and skies, which a scene can use without any file.

mod generate;
mod night;
mod noise;
mod skies;
mod textures;

use std::sync::Arc;

pub(super) use skies::SkyPattern;

use crate::scene::Image;
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result};

/// If a path starts with `builtin:`, the name after that.
pub(super) fn builtin_name(path: &str) -> Option<&str> {
    let (prefix, name) = path.split_once(':')?;
    same_word(prefix, "builtin").then_some(name.trim())
}

/// The texture that a path such as `builtin:wood` names. Any other path gives `None`.
pub(super) fn texture(path: &str) -> Option<Result<Arc<Image>>> {
    let name = builtin_name(path)?;
    Some(
        match textures::ALL
            .iter()
            .find(|(known, _)| same_word(known, name))
        {
            Some((name, texel)) => generate::generate_cached(name, textures::SIDE, texel),
            None => Err(Error::input(
                format!("no built-in texture is named {}", quoted(name)),
                suggest(
                    name,
                    "built-in textures",
                    textures::ALL.map(|(name, _)| name),
                ),
            )),
        },
    )
}

/// The path of each built-in texture.
#[cfg(feature = "viewer")]
pub(super) fn texture_paths() -> impl Iterator<Item = String> {
    (textures::ALL.iter()).map(|(name, _)| format!("builtin:{name}"))
}
