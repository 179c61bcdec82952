//! How far two pictures are apart. `farol diff`, `farol bench --verify` and the tests all use it.

use crate::scene::Image;
use crate::{Error, Result};

/// The difference between two pictures of one size, in 255ths.
///
/// Colours are multiplied by their alpha first, so that those which cannot be seen do not count.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The mean absolute difference, over the red, green and blue of all pixels.
    pub mean: f64,
    /// The root of their mean squared difference.
    pub rmse: f64,
    /// The greatest of [`Self::pixels`].
    pub max: f64,
    /// Each pixel's greatest difference in any channel, alpha included, row by row from the top.
    pub pixels: Vec<f32>,
}

impl Difference {
    /// It fails if their sizes differ.
    pub fn between(a: &Image, b: &Image) -> Result<Self> {
        check_sizes([a, b].map(|image| (image.width(), image.height())))?;
        Ok(Self::of_levels(levels(a).zip(levels(b))))
    }

    /// Each pixel is a colour, multiplied by its alpha, and that alpha. 255 is white and opaque.
    pub(crate) fn of_levels(pairs: impl Iterator<Item = ([f32; 4], [f32; 4])>) -> Self {
        let (mut sum, mut squares, mut pixels) = (0.0, 0.0, Vec::new());
        for (a, b) in pairs {
            let apart: [f32; 4] = std::array::from_fn(|i| distance(a[i], b[i]));
            for channel in apart[..3].iter().copied().map(f64::from) {
                (sum, squares) = (sum + channel, squares + channel * channel);
            }
            pixels.push(apart.into_iter().fold(0.0, f32::max));
        }
        let channels = (3 * pixels.len()).max(1) as f64;
        Self {
            mean: sum / channels,
            rmse: (squares / channels).sqrt(),
            max: pixels.iter().copied().fold(0.0, f32::max).into(),
            pixels,
        }
    }

    /// The peak signal-to-noise ratio, in decibels. It is infinite if the colours are all the same.
    pub fn psnr(&self) -> f64 {
        20.0 * (255.0 / self.rmse).log10()
    }

    /// How many pixels differ by more than `tolerance`.
    pub fn count_beyond(&self, tolerance: f64) -> usize {
        let is_beyond = |&&pixel: &&f32| f64::from(pixel) > tolerance;
        self.pixels.iter().filter(is_beyond).count()
    }
}

/// A float picture may hold infinities and NaNs. Those are as far as can be from anything but their like.
fn distance(a: f32, b: f32) -> f32 {
    match (a - b).abs() {
        _ if a == b || (a.is_nan() && b.is_nan()) => 0.0,
        apart => apart.min(f32::MAX),
    }
}

/// A picture's pixels, in the form that [`Difference::of_levels`] takes.
fn levels(image: &Image) -> impl Iterator<Item = [f32; 4]> {
    image.rgba().as_chunks().0.iter().map(|pixel: &[u8; 4]| {
        let [r, g, b, a] = pixel.map(f32::from);
        [r * a / 255.0, g * a / 255.0, b * a / 255.0, a]
    })
}

/// Takes the width and the height of each picture.
pub(crate) fn check_sizes([a, b]: [(u32, u32); 2]) -> Result<()> {
    if a == b {
        return Ok(());
    }
    Err(Error::input(
        format!(
            "a picture of {}x{} cannot be compared with one of {}x{}",
            a.0, a.1, b.0, b.1
        ),
        format!("Draw both at one size, as with --size {}x{}.", a.0, a.1),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(pixels: &[[u8; 4]]) -> Image {
        Image::new("row", pixels.len() as u32, 1, pixels.concat()).unwrap()
    }

    #[test]
    fn the_figures_are_those_of_the_textbook() {
        let a = row(&[[10, 20, 30, 255], [255, 0, 0, 0]]);
        let b = row(&[[13, 16, 30, 255], [0, 99, 0, 0]]);
        let difference = Difference::between(&a, &b).unwrap();
        assert_eq!(difference.pixels, [4.0, 0.0]);
        assert_eq!((difference.mean, difference.max), (7.0 / 6.0, 4.0));
        assert_eq!(difference.rmse, (25.0_f64 / 6.0).sqrt());
        assert!((difference.psnr() - 41.933).abs() < 1e-3);
        assert_eq!([3.0, 4.0].map(|t| difference.count_beyond(t)), [1, 0]);
        assert!(Difference::between(&a, &row(&[[0; 4]])).is_err());
    }

    #[test]
    fn a_number_that_is_lost_never_passes_for_a_match() {
        assert_eq!(distance(f32::NAN, 0.5), f32::MAX);
        assert_eq!(distance(f32::INFINITY, 0.5), f32::MAX);
        assert_eq!(distance(f32::INFINITY, f32::INFINITY), 0.0);
    }
}
