//! Comparing pictures.

use std::path::Path;

use farol::scene::Image;

pub fn read_png(path: &Path) -> Image {
    let file = image::open(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let (width, height) = (file.width(), file.height());
    Image::new("png", width, height, file.into_rgba8().into_raw()).unwrap()
}

/// Each pixel's greatest difference in any channel.
pub fn differences(a: &Image, b: &Image) -> Vec<u8> {
    assert_eq!((a.width(), a.height()), (b.width(), b.height()));
    let pixels = a.rgba().chunks(4).zip(b.rgba().chunks(4));
    pixels
        .map(|(a, b)| (0..3).map(|i| a[i].abs_diff(b[i])).max().unwrap())
        .collect()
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
    assert_eq!((picture.width(), picture.height()), (width, height));
    let (mut off, mut error) = (0, 0);
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        off +=
            u32::from(is_outside(picture, reference, x, y) || is_outside(reference, picture, x, y));
        let (ours, theirs) = (picture.pixel(x, y), reference.pixel(x, y));
        error += (0..3)
            .map(|i| u32::from(ours[i].abs_diff(theirs[i])))
            .sum::<u32>();
    }
    let percent = 100.0 * f64::from(off) / f64::from(width * height);
    let mean = f64::from(error) / f64::from(3 * width * height);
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
