//! Comparing pictures.

use std::path::Path;

use farol::Difference;
use farol::glam::Vec4;
use farol::scene::Image;

pub fn read_png(path: &Path) -> Image {
    let file = image::open(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let (width, height) = (file.width(), file.height());
    Image::new("png", width, height, file.into_rgba8().into_raw()).unwrap()
}

/// Each pixel's greatest difference in any channel.
pub fn differences(a: &Image, b: &Image) -> Vec<u8> {
    let pixels = Difference::between(a, b).unwrap().pixels;
    pixels.iter().map(|levels| levels.round() as u8).collect()
}

/// The mean of all colour channels, from 0 to 255.
pub fn brightness(picture: &Image) -> f64 {
    let sum: f64 = picture
        .rgba()
        .chunks(4)
        .flat_map(|pixel| &pixel[..3])
        .map(|&byte| f64::from(byte))
        .sum();
    sum / f64::from(3 * picture.width() * picture.height())
}

/// The rule of `tests/conformance/README.md`.
pub fn conforms(picture: &Image, reference: &Image, allowed_percent: f64) -> Result<(), String> {
    let (width, height) = (reference.width(), reference.height());
    let mean = Difference::between(picture, reference).unwrap().mean;
    let pixels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let is_off =
        |&(x, y): &_| is_outside(picture, reference, x, y) || is_outside(reference, picture, x, y);
    let percent = 100.0 * pixels.filter(is_off).count() as f64 / f64::from(width * height);
    if percent <= allowed_percent && mean <= 0.6 + allowed_percent / 2.0 {
        return Ok(());
    }
    Err(format!(
        "{percent:.2}% of pixels are off (at most {allowed_percent}), and the mean error is {mean:.2}"
    ))
}

/// Whether a pixel of `a` is more than 3 levels outside the 3 x 3 pixels around it in `b`.
fn is_outside(a: &Image, b: &Image, x: u32, y: u32) -> bool {
    let near = |i: u32, size: u32| i.saturating_sub(1)..=(i + 1).min(size - 1);
    (0..3).any(|channel| {
        let around = near(y, b.height())
            .flat_map(|y| near(x, b.width()).map(move |x| b.pixel(x, y)[channel]));
        let (least, greatest) = around.fold((255, 0), |(low, high), v| (v.min(low), v.max(high)));
        let value = a.pixel(x, y)[channel];
        value < least.saturating_sub(3) || value > greatest.saturating_add(3)
    })
}

/// The percentage of the squares of `side` pixels whose means are more than so many `levels` apart.
pub fn percent_off(a: &Image, b: &Image, side: u32, levels: f32) -> f32 {
    let block = |picture: &Image, (x, y): (u32, u32)| {
        let pixel = |i: u32| picture.pixel(x * side + i % side, y * side + i / side);
        let colors = (0..side * side).map(|i| Vec4::from(pixel(i).map(f32::from)));
        colors.sum::<Vec4>() / (side * side) as f32
    };
    let (columns, rows) = (a.width() / side, a.height() / side);
    let places = (0..rows).flat_map(|y| (0..columns).map(move |x| (x, y)));
    let off = places.filter(|&at| (block(a, at) - block(b, at)).abs().max_element() > levels);
    100.0 * off.count() as f32 / (columns * rows) as f32
}
