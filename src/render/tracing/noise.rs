//! How noisy a picture still is.
//!
//! The mean of n samples differs from the mean of the first n / 2 about as much as it differs from the truth.
//! The samples' own variance would say far more, because it cannot know how evenly they are spread.

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use crate::scene::{ColorSpace, Scene};
use crate::srgb::encode_srgb;

/// Pixels are judged in runs of this many.
const RUN: usize = 32;

/// A run whose error is under this many levels has settled.
const SETTLED: f64 = 0.02;

/// What a display would be sent for each pixel, in 255ths, were there no tone map.
pub fn levels(means: Vec<Vec4>, scene: &Scene) -> Vec<Vec3> {
    let exposure = scene.exposure.exp2();
    let level = |mean: Vec4| {
        let color = (mean.truncate().as_dvec3() * exposure).map(|light| light.clamp(0.0, 1.0));
        let is_linear = scene.color_space == ColorSpace::Linear;
        255.0
            * if is_linear {
                color.map(encode_srgb)
            } else {
                color
            }
            .as_vec3()
    };
    means.into_par_iter().map(level).collect()
}

/// The root mean square error of `now`, in levels, given the picture of `half` as many samples. What has
/// settled does not count, so that a plain background does not hide the noise of a small model.
pub fn between(half: &[Vec3], now: &[Vec3]) -> f64 {
    let mean_square = |(half, now): (&[Vec3], &[Vec3])| {
        let squares = half.iter().zip(now).map(|(a, b)| a.distance_squared(*b));
        f64::from(squares.sum::<f32>()) / (3 * now.len()) as f64
    };
    let runs = half.chunks(RUN).zip(now.chunks(RUN)).map(mean_square);
    let noisy = runs.filter(|&square| square > SETTLED * SETTLED);
    let (sum, count) = noisy.fold((0.0, 0_u32), |(sum, count), square| {
        (sum + square, count + 1)
    });
    (sum / f64::from(count.max(1))).sqrt()
}
