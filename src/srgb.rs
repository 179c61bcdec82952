//! The sRGB transfer function, for one channel.

/// From what a display is sent to the light that it gives.
pub(crate) fn decode_srgb(encoded: f64) -> f64 {
    match encoded <= 0.040_45 {
        true => encoded / 12.92,
        false => ((encoded + 0.055) / 1.055).powf(2.4),
    }
}

/// The inverse of [`decode_srgb`].
pub(crate) fn encode_srgb(linear: f64) -> f64 {
    match linear <= 0.003_130_8 {
        true => 12.92 * linear,
        false => 1.055 * linear.powf(1.0 / 2.4) - 0.055,
    }
}
