//! Cutting a sky out of one image of an unfolded cube.

use std::sync::Arc;

use crate::scene::{Image, Sky};
use crate::{Error, Result};

impl Sky {
    /// The sky of a cross that is four faces wide and three tall, or three wide and four tall.
    ///
    /// ```text
    ///    +Y              +Y
    /// -X +Z +X -Z     -X +Z +X
    ///    -Y              -Y
    ///                    -Z (upside down, as unfolding leaves it)
    /// ```
    pub fn from_cross(cross: &Image) -> Result<Self> {
        let (width, height) = (cross.width(), cross.height());
        let side = width.min(height) / 3;
        // A cross that was scaled to a round width may be a few texels off 4:3, so allow for that.
        if side == 0 || width.max(height).abs_diff(side * 4) > (side / 16).min(3) {
            return Err(Error::input(
                format!(
                    "{} is {width}x{height}, which is no cross of squares",
                    cross.name()
                ),
                "Give an image whose sides are as 4 to 3 or as 3 to 4, or six images as `cube`.",
            ));
        }
        let side = side.min(width.max(height) / 4);
        let back = if width > height { (3, 1) } else { (1, 3) };
        let cut = |(column, row): (u32, u32)| {
            let (left, top) = (column * side, row * side);
            let places = (top..top + side).flat_map(|y| (left..left + side).map(move |x| (x, y)));
            let mut places: Vec<_> = places.collect();
            if row == 3 {
                places.reverse();
            }
            let places = places.into_iter();
            let face = match cross.radiance() {
                Some(all) => {
                    let light = |(x, y): (u32, u32)| all[y as usize * width as usize + x as usize];
                    Image::from_radiance(cross.name(), side, side, places.map(light).collect())
                }
                None => {
                    let rgba = places.flat_map(|(x, y)| cross.pixel(x, y)).collect();
                    Image::new(cross.name(), side, side, rgba)
                }
            };
            face.map(Arc::new)
        };
        let [px, nx, py, ny, pz, nz] = [(2, 1), (0, 1), (1, 0), (1, 2), (1, 1), back].map(cut);
        Ok(Self::new([px?, nx?, py?, ny?, pz?, nz?]))
    }
}
