//! Saving a picture.

use std::io;
use std::path::Path;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder, ImageError};

use crate::files::write_atomically;
use crate::scene::Image;
use crate::{Error, Result};

/// Exif data with one entry: the software, tag 0x131, is the six characters at byte 26.
const SIGNATURE: &[u8] = b"II*\0\x08\0\0\0\x01\0\x31\x01\x02\0\x06\0\0\0\x1a\0\0\0\0\0\0\0farol\0";

/// Whether farol wrote the file that begins with `start`. Its picture of a model must never be
/// taken for that model's texture.
pub(crate) fn is_ours(start: &[u8]) -> bool {
    memchr::memmem::find(start, SIGNATURE).is_some()
}

impl Image {
    /// Writes the image as a PNG, without alpha if it is opaque. If that fails, an earlier file at
    /// `path` stays whole.
    pub fn save_png(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let mut png = Vec::new();
        let mut encode = |bytes: &[u8], color: ExtendedColorType| {
            let mut encoder = PngEncoder::new(&mut png);
            (encoder.set_exif_metadata(SIGNATURE.to_vec())).map_err(ImageError::Unsupported)?;
            encoder.write_image(bytes, self.width(), self.height(), color)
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
