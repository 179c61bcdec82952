//! Making an image from a function of the texture coordinates.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};

use glam::{Vec2, Vec4};
use rayon::prelude::*;

use crate::Result;
use crate::error::lock;
use crate::scene::Image;

/// Like [`generate`], but returns the earlier image of that name if it is still in use. Reloading a
/// scene then neither generates nor uploads it again.
pub(super) fn generate_cached(
    name: &str,
    side: u32,
    texel: impl Fn(Vec2) -> Vec4 + Sync,
) -> Result<Arc<Image>> {
    static IN_USE: Mutex<BTreeMap<String, Weak<Image>>> = Mutex::new(BTreeMap::new());
    let in_use = || lock(&IN_USE);
    if let Some(image) = in_use().get(name).and_then(Weak::upgrade) {
        return Ok(image);
    }
    let image = generate(name, side, texel)?;
    // The lock is not held while generating, so another thread may have finished the same image
    // first.
    let mut images = in_use();
    let known = images.entry(name.to_owned()).or_default();
    let image = known.upgrade().unwrap_or(image);
    *known = Arc::downgrade(&image);
    Ok(image)
}

/// Generates a square image. `texel` gives the colour and alpha at a texture coordinate, which is
/// (0, 0) at the top left.
fn generate(name: &str, side: u32, texel: impl Fn(Vec2) -> Vec4 + Sync) -> Result<Arc<Image>> {
    let mut texels = vec![[0; 4]; (side * side) as usize];
    let rows = texels.par_chunks_mut(side as usize).enumerate();
    rows.for_each(|(y, row)| {
        for (x, bytes) in row.iter_mut().enumerate() {
            let uv = (Vec2::new(x as f32, y as f32) + 0.5) / side as f32;
            *bytes = (texel(uv) * 255.0 + 0.5)
                .to_array()
                .map(|level| level as u8);
        }
    });
    Image::new(name, side, side, texels.into_flattened()).map(Arc::new)
}
