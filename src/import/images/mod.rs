//! Decoding textures. The format is recognised by the content, not by the file's name.

#[cfg(feature = "dds")]
mod dds;
#[cfg(feature = "basis")]
mod ktx2;
mod png;
mod size;

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use image::{ImageDecoder, ImageFormat, ImageReader};

use super::context::Context;
use super::{errors, panics, paths};
use crate::scene::{Image, to_halves};
use crate::{Error, Result, limits};

/// The name of the task of decoding, in progress reports.
pub(super) const TASK: &str = "Decoding textures";

const REMEDY: &str =
    "Save it again as a PNG, JPEG, WebP, TIFF, TGA, BMP, GIF, HDR, DDS or KTX2 image.";

/// The image in the file at `path`, which is decoded only once for each `context`.
pub(crate) fn load(path: &Path, context: &mut Context) -> Result<Arc<Image>> {
    load_all(&[path.to_owned()], context).remove(0)
}

/// [`load`] for each of `files`, on all cores.
pub(crate) fn load_all(files: &[PathBuf], context: &mut Context) -> Vec<Result<Arc<Image>>> {
    let mut new = files.to_vec();
    new.retain(|path| !context.images.contains_key(path));
    new.sort();
    new.dedup();
    let decoded = context.parallel_map(TASK, &new, |path| {
        decode(&paths::read(path)?, paths::file_name(path)).map_err(|error| error.in_file(path))
    });
    context.files.extend(new.iter().cloned());
    context.images.extend(new.into_iter().zip(decoded));
    let image = |path| context.images[path].clone();
    files.iter().map(image).collect()
}

/// The warning about a texture that is not where a model says.
pub(super) fn missing(written: &str) -> Error {
    Error::input(
        format!("cannot find the texture `{written}`"),
        "Put it beside the model, or correct the path.",
    )
}

/// Turns the failure to read a model's texture into a warning, so that the model opens without it.
/// A texture that is past the size limit remains an error.
pub(super) fn or_warn(
    image: Result<Arc<Image>>,
    context: &mut Context,
) -> Result<Option<Arc<Image>>> {
    match image {
        Err(error) if error.key() != Some(size::KEY) => {
            context.warn_of_texture(error);
            Ok(None)
        }
        image => image.map(Some),
    }
}

/// The image that `bytes` hold.
pub(super) fn decode(bytes: &[u8], name: String) -> Result<Arc<Image>> {
    let decode = || match bytes {
        #[cfg(feature = "dds")]
        [b'D', b'D', b'S', b' ', ..] => dds::decode(bytes, name),
        #[cfg(not(feature = "dds"))]
        [b'D', b'D', b'S', b' ', ..] => Err(errors::needs_feature("DDS images", "dds")),
        #[cfg(feature = "basis")]
        [0xab, b'K', b'T', b'X', b' ', b'2', ..] => ktx2::decode(bytes, name),
        #[cfg(not(feature = "basis"))]
        [0xab, b'K', b'T', b'X', b' ', b'2', ..] => {
            Err(errors::needs_feature("KTX2 images", "basis"))
        }
        _ => decode_common(bytes, name),
    };
    panics::catch("image", decode).map(Arc::new)
}

/// Decodes the formats that the `image` crate reads.
fn decode_common(bytes: &[u8], name: String) -> Result<Image> {
    let format = format_of(bytes)?;
    let essentials = (format == ImageFormat::Png).then(|| png::essentials(bytes));
    let (bytes, capacity) = match &essentials {
        Some((bytes, capacity)) => (&bytes[..], *capacity),
        None => (bytes, capacity(format, bytes.len())),
    };
    let damaged = |cause| Error::input(format!("the image cannot be decoded: {cause}"), REMEDY);
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut decoder_limits = image::Limits::default();
    decoder_limits.max_alloc = Some(u64::from(limits::TEXTURE_SIDE).pow(2) * 4);
    reader.limits(decoder_limits);
    let decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    size::check(width, height, capacity)?;
    // Some decoders hold the texels twice, and they are then converted to four bytes each.
    let decoded_bytes = u64::from(decoder.color_type().bytes_per_pixel());
    let copies = if format == ImageFormat::Png { 1 } else { 2 };
    size::check_memory(width, height, copies * decoded_bytes + 4)?;
    if format == ImageFormat::Jpeg && !is_whole_jpeg(bytes) {
        return Err(Error::input(
            "the image was cut short",
            "Copy or export it again.",
        ));
    }
    let decoded = image::DynamicImage::from_decoder(decoder).map_err(damaged)?;
    if format == ImageFormat::Hdr {
        let light = decoded.into_rgb32f();
        let radiance = light.pixels().map(|texel| to_halves(texel.0.into()));
        return Image::from_radiance(name, width, height, radiance.collect());
    }
    let heights = precise_greys(&decoded);
    let mut rgba = decoded.into_rgba8().into_raw();
    // Many programs write TGA and BMP files with an alpha of 0 everywhere when they mean that there
    // is no alpha.
    let texels = rgba.as_chunks_mut::<4>().0;
    if matches!(format, ImageFormat::Tga | ImageFormat::Bmp) && texels.iter().all(|t| t[3] == 0) {
        texels.iter_mut().for_each(|texel| texel[3] = 255);
    }
    let image = Image::new(name, width, height, rgba)?;
    Ok(heights.into_iter().fold(image, Image::with_heights))
}

/// The texels of a grey image that has more than 8 bits, which may be a height map.
fn precise_greys(image: &image::DynamicImage) -> Option<Vec<u16>> {
    use image::GenericImageView;
    let color = image.color();
    let is_grey = |(_, _, image::Rgba([r, g, b, _])): (u32, u32, image::Rgba<u8>)| r == g && g == b;
    let is_precise = color.bytes_per_pixel() > color.channel_count();
    (is_precise && image.pixels().all(is_grey)).then(|| image.to_luma16().into_raw())
}

fn format_of(bytes: &[u8]) -> Result<ImageFormat> {
    use ImageFormat::{Bmp, Gif, Hdr, Jpeg, Png, Tga, Tiff, WebP};
    // TGA has no signature, but few values are valid for its palette, type and depth.
    if let [0 | 1, 1..=3 | 9..=11, ..] = bytes.get(1..).unwrap_or_default()
        && let Some(8 | 15 | 16 | 24 | 32) = bytes.get(16)
    {
        return Ok(Tga);
    }
    let problem = match image::guess_format(bytes) {
        Ok(Tiff) if !cfg!(feature = "tiff") => {
            return Err(errors::needs_feature("TIFF images", "tiff"));
        }
        Ok(WebP) if !cfg!(feature = "webp") => {
            return Err(errors::needs_feature("WebP images", "webp"));
        }
        Ok(format @ (Png | Jpeg | Bmp | Gif | Hdr | Tiff | WebP)) => return Ok(format),
        Ok(other) => format!("farol does not read {other:?} images"),
        Err(_) if bytes.is_empty() => "the image is empty".to_owned(),
        Err(_) => "this is no image that farol knows".to_owned(),
    };
    Err(Error::input(problem, REMEDY))
}

/// Whether a JPEG file reaches its end-of-image marker. The decoder does not report a truncated
/// file, but fills what is missing with grey.
fn is_whole_jpeg(mut bytes: &[u8]) -> bool {
    while let Some(at) = memchr::memchr(0xff, bytes) {
        bytes = &bytes[at + 1..];
        match *bytes {
            [0xd9, ..] => return true,
            // An escaped byte of data, padding, or a marker that has no segment.
            [0x00 | 0x01 | 0xd0..=0xd8 | 0xff, ..] => {}
            // A segment is skipped whole, since it may hold a thumbnail with an end of its own.
            [_, high, low, ..] => {
                let length = usize::from(u16::from_be_bytes([high, low]));
                bytes = bytes.get(1 + length..).unwrap_or_default();
            }
            _ => break,
        }
    }
    false
}

/// The most texels that a file can hold, which its format achieves on an image of one colour.
fn capacity(format: ImageFormat, file_length: usize) -> u64 {
    let texels_in_a_byte = match format {
        ImageFormat::Gif => 4096,
        ImageFormat::Jpeg => 1024,
        ImageFormat::Tiff | ImageFormat::WebP => return size::generous_capacity(file_length),
        _ => 128,
    };
    file_length as u64 * texels_in_a_byte
}
