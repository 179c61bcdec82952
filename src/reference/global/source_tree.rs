//! Picking one of many sources of light, the more often the more that it is likely to give a point
//! (Conty and Kulla, 2018). A poor guess adds noise, and never bias, since a sample is divided by
//! the probability of its pick.

use glam::DVec3;

use crate::reference::bvh::sort_into_halves;
use crate::reference::rays::SurfacePoint;
use crate::scene::Bounds;

/// A light or a glowing triangle, or several together.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub bounds: Bounds,
    /// How bright it is at a distance of 1.
    pub power: f64,
    /// kc, kl and kq, which add up to 1.
    pub attenuation: DVec3,
    pub range: f64,
}

impl Source {
    fn with(self, other: Self) -> Self {
        let power = self.power + other.power;
        Self {
            bounds: self.bounds.union(other.bounds),
            power,
            attenuation: (self.attenuation).lerp(other.attenuation, other.power / power),
            range: self.range.max(other.range),
        }
    }

    /// A guess at what it gives a point. It is 0 only if all of it is out of range, or below the horizon.
    fn importance(&self, point: &SurfacePoint) -> f64 {
        let (offset, half) = (
            self.bounds.center() - point.position,
            self.bounds.size() / 2.0,
        );
        let height = point.normal.dot(offset) + point.normal.abs().dot(half);
        let gap = (offset.abs() - half).max(DVec3::ZERO).length();
        if height <= 0.0 || gap >= self.range {
            return 0.0;
        }
        let d = offset.length().max(half.length());
        let cosine = (height / d).min(1.0);
        self.power * cosine / self.attenuation.dot(DVec3::new(1.0, d, d * d)).max(1e-100)
    }
}

/// Sources that are each known by a `T`.
pub(super) struct SourceTree<T> {
    whole: Source,
    parts: Parts<T>,
}

enum Parts<T> {
    One(T),
    Halves(Box<[SourceTree<T>; 2]>),
}

impl<T: Copy + Send> SourceTree<T> {
    /// `None` if no source has any power.
    pub fn new(sources: Vec<(Source, T)>) -> Option<Self> {
        let shining = sources.into_iter().filter(|(source, _)| source.power > 0.0);
        let mut placed: Vec<_> = shining.map(|each| (each.0.bounds.center(), each)).collect();
        sort_into_halves(&mut placed);
        (!placed.is_empty()).then(|| Self::of(&placed))
    }

    fn of(sorted: &[(DVec3, (Source, T))]) -> Self {
        if let [(_, (whole, name))] = *sorted {
            let parts = Parts::One(name);
            return Self { whole, parts };
        }
        let (first, second) = sorted.split_at(sorted.len() / 2);
        let halves = [first, second].map(Self::of);
        Self {
            whole: halves[0].whole.with(halves[1].whole),
            parts: Parts::Halves(Box::new(halves)),
        }
    }

    /// The source that a `number` from 0 to 1 picks for a point, and the probability of that.
    pub fn pick(&self, point: &SurfacePoint, mut number: f64) -> Option<(T, f64)> {
        let (mut node, mut probability) = (self, 1.0);
        loop {
            let [first, second] = match &node.parts {
                Parts::One(name) => return Some((*name, probability)),
                Parts::Halves(halves) => halves.each_ref(),
            };
            let [a, b] = [first, second].map(|half| half.whole.importance(point));
            let share = Some(a / (a + b)).filter(|share| share.is_finite())?;
            // What is left of the number is stretched to run from 0 to 1 again.
            (node, probability, number) = match number < share || b == 0.0 {
                true => (first, probability * share, number / share),
                false => (
                    second,
                    probability * (1.0 - share),
                    (number - share) / (1.0 - share),
                ),
            };
        }
    }
}
