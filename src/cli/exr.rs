//! OpenEXR files: pictures of floats, whose colours are multiplied by their alpha.

use std::io::{self, Cursor};
use std::path::Path;

use exr::meta::MetaData;
use exr::prelude::{
    Encoding, Image, ReadChannels, ReadLayers, ReadSpecificChannel, SpecificChannels, Vec2,
    WritableImage, read,
};

use crate::files::write_atomically;
use crate::{Error, Result, limits};

/// A width and a height, and the pixels row by row from the top.
type Floats = ((u32, u32), Vec<[f32; 4]>);

pub(super) fn is_exr(bytes: &[u8]) -> bool {
    bytes.starts_with(&exr::meta::magic_number::BYTES)
}

/// Reads the first layer that has red, green and blue. An error is the reason, in words.
pub(super) fn decode(bytes: &[u8]) -> Result<Floats, String> {
    let meta = MetaData::read_from_buffered(bytes, false).map_err(|cause| cause.to_string())?;
    let most = limits::PICTURE_SIDE as usize;
    let mut sizes = meta.headers.iter().map(|header| header.layer_size);
    if sizes.any(|Vec2(width, height)| width.max(height) > most) {
        return Err(format!("it has more than {most} pixels along a side"));
    }
    let blank = |Vec2(width, height): Vec2<usize>, _: &_| -> Floats {
        (
            (width as u32, height as u32),
            vec![[0.0; 4]; width * height],
        )
    };
    let set = |((width, _), pixels): &mut Floats,
               Vec2(x, y): Vec2<usize>,
               pixel: (f32, f32, f32, f32)| {
        pixels[y * *width as usize + x] = pixel.into();
    };
    let channels = read()
        .no_deep_data()
        .largest_resolution_level()
        .specific_channels();
    let channels = channels
        .required("R")
        .required("G")
        .required("B")
        .optional("A", 1.0);
    let layer = channels
        .collect_pixels(blank, set)
        .first_valid_layer()
        .all_attributes();
    let image = layer.non_parallel().from_buffered(Cursor::new(bytes));
    Ok(image
        .map_err(|cause| cause.to_string())?
        .layer_data
        .channel_data
        .pixels)
}

/// Writes `pixels`, which are in rows of `width`, as 32-bit floats with lossless compression.
pub(super) fn save(path: &Path, width: usize, pixels: &[[f32; 4]]) -> Result<()> {
    let pixel = |Vec2(x, y): Vec2<usize>| <(f32, f32, f32, f32)>::from(pixels[y * width + x]);
    let (size, channels) = ((width, pixels.len() / width), SpecificChannels::rgba(pixel));
    let image = Image::from_encoded_channels(size, Encoding::SMALL_LOSSLESS, channels);
    let mut bytes = Cursor::new(Vec::new());
    let written = image.write().non_parallel().to_buffered(&mut bytes);
    written.map_err(|cause| Error::io("write", path, &io::Error::other(cause)))?;
    write_atomically(path, bytes.get_ref())
}
