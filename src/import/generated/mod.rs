//! Textures and skies that are computed, so that a scene can use them without any file.

mod night;
mod noise;
mod skies;
mod textures;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use glam::{Vec2, Vec4};
use rayon::prelude::*;

pub(super) use skies::SkyPattern;

use crate::scene::Image;
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result};

/// What follows `builtin:` in a path that starts so.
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
            Some((name, texel)) => painted(name, textures::SIDE, texel),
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

/// [`paint`], unless the image of that name is still in use. So reloading a scene neither paints
/// nor uploads it again.
fn painted(name: &str, side: u32, texel: impl Fn(Vec2) -> Vec4 + Sync) -> Result<Arc<Image>> {
    static IN_USE: Mutex<BTreeMap<String, Weak<Image>>> = Mutex::new(BTreeMap::new());
    let in_use = || IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(image) = in_use().get(name).and_then(Weak::upgrade) {
        return Ok(image);
    }
    let image = paint(name, side, texel)?;
    // The lock is not held while painting, so another thread may have finished first.
    let mut images = in_use();
    let known = images.entry(name.to_owned()).or_default();
    let image = known.upgrade().unwrap_or(image);
    *known = Arc::downgrade(&image);
    Ok(image)
}

/// A square image. `texel` gives the colour and alpha at a place, from 0 at the top left to 1.
fn paint(name: &str, side: u32, texel: impl Fn(Vec2) -> Vec4 + Sync) -> Result<Arc<Image>> {
    let mut texels = vec![[0; 4]; (side * side) as usize];
    let rows = texels.par_chunks_mut(side as usize).enumerate();
    rows.for_each(|(y, row)| {
        for (x, bytes) in row.iter_mut().enumerate() {
            let place = (Vec2::new(x as f32, y as f32) + 0.5) / side as f32;
            *bytes = (texel(place) * 255.0 + 0.5)
                .to_array()
                .map(|level| level as u8);
        }
    });
    Image::new(name, side, side, texels.into_flattened()).map(Arc::new)
}
