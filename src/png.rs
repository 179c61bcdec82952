//! Saving a picture.

use std::io;
use std::path::Path;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

use crate::files::write_atomically;
use crate::scene::Image;
use crate::{Error, Result};

impl Image {
    /// Writes the image as a PNG, without alpha if it is opaque. If that fails, an earlier file at
    /// `path` stays whole.
    pub fn save_png(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let mut png = Vec::new();
        let mut encode = |bytes: &[u8], color: ExtendedColorType| {
            PngEncoder::new(&mut png).write_image(bytes, self.width(), self.height(), color)
        };
        let encoded = if self.alpha_range() == [255; 2] {
            let texels = self.rgba().as_chunks().0.iter();
            let rgb: Vec<_> = texels.map(|&[r, g, b, _]| [r, g, b]).collect();
            encode(rgb.as_flattened(), ExtendedColorType::Rgb8)
        } else {
            encode(self.rgba(), ExtendedColorType::Rgba8)
        };
        encoded.map_err(|cause| Error::io("write", path, &io::Error::other(cause)))?;
        write_atomically(path, &png)
    }
}
