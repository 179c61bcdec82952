//! Keyframe animation of a model's nodes, with the three interpolations of glTF 2.0.

use std::sync::Arc;

use glam::{DQuat, DVec4};

/// A set of channels that play together, such as a walk cycle.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Animation {
    pub channels: Vec<Channel>,
    /// The time of the last keyframe, in seconds. The animation then starts again.
    pub duration: f64,
}

impl Animation {
    pub fn new(channels: Vec<Channel>) -> Self {
        let ends = channels.iter().filter_map(|channel| channel.times.last());
        let duration = ends.fold(0.0, |latest, &end| f64::max(latest, end.into()));
        Self { channels, duration }
    }

    /// The time within the loop at which the animation is after `time` seconds.
    pub fn looped(&self, time: f64) -> f64 {
        match self.duration > 0.0 && time.is_finite() {
            true => time.rem_euclid(self.duration),
            false => 0.0,
        }
    }
}

/// The property of a node that a channel animates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    Translation,
    /// A quaternion, as x, y, z and w.
    Rotation,
    Scale,
    /// The node is shown while this is above 0.
    Visibility,
    /// The weights of `count` morph targets, starting with the node's target number `first`.
    Weights {
        first: usize,
        count: usize,
    },
}

impl Property {
    /// How many numbers make one value.
    pub fn components(self) -> usize {
        match self {
            Self::Visibility => 1,
            Self::Translation | Self::Scale => 3,
            Self::Rotation => 4,
            Self::Weights { count, .. } => count,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interpolation {
    /// Each value holds until the next keyframe.
    Step,
    /// Linear, or spherical linear (slerp) for a rotation.
    Linear,
    /// A cubic Hermite spline. Each keyframe stores an in-tangent, its value and an out-tangent.
    CubicSpline,
}

impl Interpolation {
    /// How many values each keyframe stores.
    pub fn values_per_key(self) -> usize {
        if self == Self::CubicSpline { 3 } else { 1 }
    }
}

/// The keyframes of one property of one node.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Channel {
    pub node: usize,
    pub property: Property,
    pub interpolation: Interpolation,
    /// At least one, in order.
    pub times: Arc<[f32]>,
    /// The components of all the values of all the keyframes.
    pub values: Arc<[f32]>,
}

impl Channel {
    /// Writes the components of the value at `time` to `result`. The first keyframe holds before
    /// its time, and the last after its time. A rotation may need to be normalized afterwards.
    pub fn sample(&self, time: f64, result: &mut [f64]) {
        let (width, per_key) = (
            self.property.components(),
            self.interpolation.values_per_key(),
        );
        let stored = |key: usize, slot: usize, component: usize| {
            f64::from(self.values[(key * per_key + slot) * width + component])
        };
        // The value is the middle one of a spline's three, and otherwise the only one.
        let value = |key: usize, component: usize| stored(key, per_key / 2, component);
        let mut fill = |component: &dyn Fn(usize) -> f64| {
            (result.iter_mut().enumerate()).for_each(|(i, slot)| *slot = component(i));
        };

        // The times are stored in single precision, so compare in that: a key at 0.1 s is then
        // reached at a time of exactly 0.1.
        let next = self.times.partition_point(|&key| key <= time as f32);
        let last = next.saturating_sub(1);
        if next == 0 || next == self.times.len() || self.interpolation == Interpolation::Step {
            return fill(&|i| value(last, i));
        }
        let [start, end] = [last, next].map(|key| f64::from(self.times[key]));
        let t = ((time - start) / (end - start)).clamp(0.0, 1.0);
        match (self.interpolation, self.property) {
            (Interpolation::CubicSpline, _) => fill(&|i| {
                // The tangents are given per second, and the Hermite basis wants them per segment.
                let leaving = stored(last, 2, i) * (end - start);
                let arriving = stored(next, 0, i) * (end - start);
                hermite([value(last, i), leaving, value(next, i), arriving], t)
            }),
            (_, Property::Rotation) => {
                let quaternion = |key| unit_quaternion(std::array::from_fn(|i| value(key, i)));
                let turned = quaternion(last).slerp(quaternion(next), t).to_array();
                fill(&|i| turned[i]);
            }
            _ => fill(&|i| value(last, i) * (1.0 - t) + value(next, i) * t),
        }
    }
}

/// The cubic that runs from `p0` with the slope `m0` to `p1` with the slope `m1`, at `t`.
fn hermite([p0, m0, p1, m1]: [f64; 4], t: f64) -> f64 {
    let (t2, t3) = (t * t, t * t * t);
    (2.0 * t3 - 3.0 * t2 + 1.0) * p0
        + (t3 - 2.0 * t2 + t) * m0
        + (3.0 * t2 - 2.0 * t3) * p1
        + (t3 - t2) * m1
}

/// The rotation that x, y, z and w stand for. Four zeros give no rotation.
pub(crate) fn unit_quaternion(components: [f64; 4]) -> DQuat {
    DQuat::from_vec4(DVec4::from(components).normalize_or(DVec4::W))
}
