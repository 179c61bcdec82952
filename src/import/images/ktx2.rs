//! KTX2 images with Basis Universal compression (ETC1S or UASTC), transcoded to plain texels.

use basisu::{DecodeFlags, TargetFormat, Transcoder};

use super::size;
use crate::import::errors::invalid;
use crate::import::scalar::Scalar;
use crate::scene::Image;
use crate::{Error, Result};

/// Decodes the largest mip level. farol makes its own smaller ones.
pub fn decode(bytes: &[u8], name: String) -> Result<Image> {
    let damaged = |cause| {
        Error::input(
            format!("the KTX2 image is damaged, or is not Basis Universal ({cause:?})"),
            "Encode it again as ETC1S or UASTC, or save it as a PNG image.",
        )
    };
    // The header has the width at byte 20 and the height at 24. The first level's length after
    // Zstandard decompression is at byte 96. All are checked before the decoder relies on them.
    let number = |at: usize, scalar: Scalar| bytes.get(at..at + 8).map_or(0.0, |b| scalar.read(b));
    let [width, height] = [20, 24].map(|at| number(at, Scalar::U32) as u32);
    size::check(width, height, size::generous_capacity(bytes.len()))?;
    let most_bytes = 6.0 * f64::from(width + 12) * f64::from(height + 12);
    if number(96, Scalar::U64) > most_bytes {
        return Err(invalid(
            "the KTX2 image claims more data than its size needs",
        ));
    }
    size::check_memory(width, height, 8)?;
    let transcoder = Transcoder::new(bytes).map_err(damaged)?;
    let rgba = transcoder.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE);
    let mut rgba = rgba.map_err(damaged)?;
    // The offset of the data format descriptor is at byte 48.
    let descriptor = bytes.get(number(48, Scalar::U32) as usize..);
    if let Some(green) = descriptor.and_then(second_of_two_channels) {
        for texel in rgba.as_chunks_mut::<4>().0 {
            *texel = [texel[0], texel[green], 0, 255];
        }
    }
    Ok(Image::new(name, width, height, rgba)?.with_x_in_grey())
}

/// Where green is in the transcoded texels, if the image has only red and green. Encoders move it
/// to alpha, so that the two are compressed apart.
fn second_of_two_channels(descriptor: &[u8]) -> Option<usize> {
    // The colour models and their channels, as the Khronos Data Format Specification numbers them.
    const ETC1S: u8 = 163;
    const ETC1S_GGG: u8 = 4;
    const UASTC: u8 = 166;
    const UASTC_RRRG: u8 = 5;
    const UASTC_RG: u8 = 6;
    // The descriptor begins with its length, and ends with 16 bytes for each sample.
    let descriptor = descriptor.get(..usize::from(*descriptor.first()?))?;
    let channel = |sample: usize| descriptor.get(31 + 16 * sample).map(|byte| byte & 15);
    match (*descriptor.get(12)?, channel(0)?, channel(1)) {
        (ETC1S, _, Some(ETC1S_GGG)) | (UASTC, UASTC_RRRG, _) => Some(3),
        (UASTC, UASTC_RG, _) => Some(1),
        _ => None,
    }
}
