//! Moving between keyframes, which lights, objects and the camera all do alike.

use glam::{DQuat, DVec3};

use crate::Result;
use crate::keys::{Rule, require};

/// The rule of a keyframe's `time`.
pub(super) const TIME: Rule = Rule::required("Give the time of the keyframe in seconds.");

/// A keyframe of any kind.
pub(super) trait Timed {
    fn time(&self) -> f64;
}

/// A list of keyframes, divided at one time.
pub(super) struct Moment<'a, K> {
    time: f64,
    past: &'a [K],
    future: &'a [K],
}

impl<'a, K: Timed> Moment<'a, K> {
    /// With `repeat`, the time starts again from 0 at the last keyframe.
    pub fn new(keyframes: &'a [K], repeat: bool, time: f64) -> Self {
        let period = keyframes.last().map_or(0.0, Timed::time);
        let time = match repeat && period > 0.0 {
            true => time.rem_euclid(period),
            false => time,
        };
        let (past, future) = keyframes.split_at(keyframes.partition_point(|k| k.time() <= time));
        Self { time, past, future }
    }

    /// Interpolates one property between the keyframes that give it. `None` if no keyframe does.
    pub fn value<T>(
        &self,
        property: impl Fn(&K) -> Option<T>,
        mix: impl Fn(T, T, f64) -> T,
    ) -> Option<T> {
        let timed = |key: &K| Some((key.time(), property(key)?));
        match (
            self.past.iter().rev().find_map(timed),
            self.future.iter().find_map(timed),
        ) {
            (Some((t0, a)), Some((t1, b))) => Some(mix(a, b, (self.time - t0) / (t1 - t0))),
            (before, after) => before.or(after).map(|(_, value)| value),
        }
    }
}

/// Checks that the value of a key `keyframes` is in order of time.
pub(super) fn check_order(keyframes: &[impl Timed]) -> Result<()> {
    for (i, [earlier, later]) in keyframes.array_windows().enumerate() {
        require(
            later.time() >= earlier.time(),
            "time",
            "it is earlier than the keyframe before it",
            "List the keyframes in order of time.",
        )
        .map_err(|error| error.under(i + 1).under("keyframes"))?;
    }
    Ok(())
}

/// Linear interpolation: the number that lies the fraction `t` of the way from `a` to `b`.
pub(super) fn lerp(a: f64, b: f64, t: f64) -> f64 {
    a + (b - a) * t
}

/// Spherical linear interpolation: the direction `a`, rotated the fraction `t` of the way to `b`.
pub(super) fn slerp(a: DVec3, b: DVec3, t: f64) -> DVec3 {
    let (a, b) = (a.normalize_or(DVec3::NEG_Z), b.normalize_or(DVec3::NEG_Z));
    let (axis, angle) = DQuat::from_rotation_arc(a, b).to_axis_angle();
    DQuat::from_axis_angle(axis, angle * t) * a
}
