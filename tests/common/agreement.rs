//! The rule by which two renderers' pictures are the same picture.

use image::RgbImage;

/// In 255ths.
const TOLERANCE: u8 = 3;

/// Fails, with the figures, if more than `allowed_percent` of the pixels are off or if the mean
/// error is large. The mean catches a slight bias everywhere, which the count forgives.
pub fn agree(a: &RgbImage, b: &RgbImage, allowed_percent: f64) -> Result<(), String> {
    if a.dimensions() != b.dimensions() {
        return Err(format!(
            "sizes {:?} and {:?} differ",
            a.dimensions(),
            b.dimensions()
        ));
    }
    let off = (a.enumerate_pixels()).filter(|&(x, y, _)| is_off(a, b, x, y) || is_off(b, a, x, y));
    let percent = 100.0 * off.count() as f64 / a.pixels().len() as f64;
    let errors = a
        .iter()
        .zip(b.iter())
        .map(|(a, b)| f64::from(a.abs_diff(*b)));
    let mean = errors.sum::<f64>() / a.len() as f64;
    if percent <= allowed_percent && mean <= 0.6 + allowed_percent / 2.0 {
        return Ok(());
    }
    Err(format!(
        "{percent:.2}% of pixels are off ({allowed_percent}% may be); the mean error is {mean:.2}"
    ))
}

/// Whether a channel lies outside the range of the 3 x 3 pixels around it in `other`. So an edge
/// may move by one pixel, as it does between rasterizers.
fn is_off(picture: &RgbImage, other: &RgbImage, x: u32, y: u32) -> bool {
    let near = |at: u32, size: u32| at.saturating_sub(1)..(at + 2).min(size);
    let around = near(y, other.height()).flat_map(|y| near(x, other.width()).map(move |x| (x, y)));
    (0..3).any(|channel| {
        let value = picture[(x, y)][channel];
        let mut others = around.clone().map(|place| other[place][channel]);
        others
            .clone()
            .all(|other| value > other.saturating_add(TOLERANCE))
            || others.all(|other| value < other.saturating_sub(TOLERANCE))
    })
}
