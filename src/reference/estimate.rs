//! Monte Carlo estimates: the mean of many samples, and how far it may be from the true value.

use std::f64::consts::TAU;
use std::ops::{Add, Mul};

use glam::DVec3;
use rayon::prelude::*;

use crate::scene::{Color, split_mix};

/// The samples are taken in this many independent batches, whose spread gives the error.
const BATCHES: u32 = 16;

/// A colour that is either exact, or the mean of some samples.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Estimate {
    pub value: Color,
    /// The standard error of each channel.
    pub error: Color,
    /// 0 for an exact value. A sum has as many as its most sampled part.
    pub samples: u32,
}

impl Estimate {
    pub fn exact(value: Color) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }

    pub fn is_exact(&self) -> bool {
        self.samples == 0
    }

    /// What a function makes of it, if that is close to linear and treats each channel alone.
    pub fn map(self, function: impl Fn(Color) -> Color) -> Self {
        let value = function(self.value);
        let error = (function(self.value + self.error) - value).abs();
        Self {
            value,
            error,
            ..self
        }
    }
}

/// The errors of independent estimates add as the sides of a right triangle do.
impl Add for Estimate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            error: (self.error * self.error + other.error * other.error).map(f64::sqrt),
            samples: self.samples.max(other.samples),
        }
    }
}

impl Mul<f64> for Estimate {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        match factor == 0.0 {
            true => Self::default(),
            false => self.map(|color| color * factor),
        }
    }
}

/// How many samples to take, and which. The same effort always gives the same estimate.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub samples: u32,
    pub seed: u64,
}

impl Effort {
    /// The same effort with other random numbers, for the part of a calculation that has this `number`.
    pub fn part(self, number: u64) -> Self {
        let mixed = (self.seed ^ self.seed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        Self {
            seed: (mixed ^ mixed >> 32).wrapping_add(number + 1),
            ..self
        }
    }

    /// A `share` of the samples, but enough to tell their spread.
    pub fn scaled(self, share: f64) -> Self {
        let samples = (f64::from(self.samples) * share.min(1.0)) as u32;
        Self {
            samples: samples.max(self.samples.min(2)),
            ..self
        }
    }

    /// One number from 0 to 1.
    pub fn chance(self) -> f64 {
        split_mix(self.seed, 0)
    }

    /// Estimates the mean of each of the colours that `sample` gives.
    pub fn means<const N: usize>(
        self,
        sample: impl Fn(&mut Draws) -> [Color; N] + Sync,
    ) -> [Estimate; N] {
        let batches = self.samples.clamp(2, BATCHES);
        let size = self.samples.div_ceil(batches).max(1);
        let batch = |number: u32| {
            let (batch, mut sums) = (self.part(number.into()), [Color::ZERO; N]);
            for index in 0..size {
                let colors = sample(&mut Draws::new(batch, index));
                (0..N).for_each(|i| sums[i] += colors[i]);
            }
            sums.map(|sum| sum / f64::from(size))
        };
        let means: Vec<_> = (0..batches).into_par_iter().map(batch).collect();
        let count = f64::from(batches);
        std::array::from_fn(|i| {
            let value = means.iter().map(|mean| mean[i]).sum::<Color>() / count;
            let squares: Color = means.iter().map(|mean| (mean[i] - value).powf(2.0)).sum();
            Estimate {
                value,
                error: (squares / (count * (count - 1.0))).map(f64::sqrt),
                samples: batches * size,
            }
        })
    }
}

/// The numbers from 0 to 1 that one sample draws.
///
/// The first few follow Halton's sequence, which covers a domain more evenly than chance does. Each
/// batch shifts it at random, so that the batches are independent and their means unbiased (Cranley
/// and Patterson, 1976).
pub(super) struct Draws {
    batch: Effort,
    index: u32,
    drawn: u64,
}

impl Draws {
    fn new(batch: Effort, index: u32) -> Self {
        Self {
            batch,
            index,
            drawn: 0,
        }
    }

    pub fn number(&mut self) -> f64 {
        self.drawn += 1;
        let Some(&base) = [2, 3, 5, 7, 11].get(self.drawn as usize - 1) else {
            return split_mix(self.batch.part(self.index.into()).seed, self.drawn);
        };
        // The radical inverse mirrors the index's digits about the point.
        let (mut digits, mut place, mut sum) = (self.index, 1.0, 0.0);
        while digits > 0 {
            place /= f64::from(base);
            sum += place * f64::from(digits % base);
            digits /= base;
        }
        (sum + split_mix(self.batch.seed, self.drawn)).fract()
    }

    /// A point of the disc of radius 1 that lies square to the unit vector `axis`.
    pub fn in_disc(&mut self, axis: DVec3) -> DVec3 {
        let (x, y) = axis.any_orthonormal_pair();
        let (radius, (sin, cos)) = (self.number().sqrt(), (TAU * self.number()).sin_cos());
        radius * (cos * x + sin * y)
    }

    /// A unit vector W above a surface, with a density of N . W / pi: a point of the disc, lifted.
    pub fn above(&mut self, normal: DVec3) -> DVec3 {
        let across = self.in_disc(normal);
        across + normal * (1.0 - across.length_squared()).max(0.0).sqrt()
    }
}
