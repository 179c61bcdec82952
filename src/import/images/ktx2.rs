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
    let transcoder = Transcoder::new(bytes).map_err(damaged)?;
    let rgba = transcoder.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE);
    Image::new(name, width, height, rgba.map_err(damaged)?)
}
