//! The keyframes that the camera moves through.

use glam::DVec3;

use super::{Camera, FIELD_OF_VIEW};
use crate::Result;
use crate::keys::rule::{DIRECTION, LENGTH, POSITIVE};
use crate::keys::{Key, Keys, keys, require};
use crate::scene::keyframes::{Moment, TIME, Timed, check_order, lerp, slerp};

/// What the camera is like at one time. Each property moves as a light's
/// [`Keyframe`](crate::scene::Keyframe) does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CameraKeyframe {
    /// Seconds.
    pub time: f64,
    /// In place of [`Camera::position`].
    pub position: Option<DVec3>,
    /// In place of [`Camera::target`].
    pub target: Option<DVec3>,
    /// In place of [`Camera::up`].
    pub up: Option<DVec3>,
    /// In place of [`Camera::fov_y`].
    pub fov_y: Option<f64>,
    /// In place of [`Camera::ortho_height`].
    pub ortho_height: Option<f64>,
}

impl Keys for CameraKeyframe {
    const KEYS: &[Key<Self>] = keys! {
        time: TIME,
        position: LENGTH,
        target: LENGTH,
        up: DIRECTION,
        fov_y: FIELD_OF_VIEW,
        ortho_height: POSITIVE,
    };
}

impl Timed for CameraKeyframe {
    fn time(&self) -> f64 {
        self.time
    }
}

/// How the scene's camera moves. A scene file has these keys in its `[camera]`.
///
/// A [`Frame`](crate::Frame) that has a camera of its own is not affected.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CameraPath {
    /// In order of time. Without any, the camera stands still.
    pub keyframes: Vec<CameraKeyframe>,
    /// Whether the keyframes play again each time that the last is reached.
    pub repeat: bool,
}

impl Keys for CameraPath {
    const KEYS: &[Key<Self>] = keys! {
        keyframes,
        repeat,
    };

    fn check_combinations(&self) -> Result<()> {
        check_order(&self.keyframes)
    }
}

impl CameraPath {
    /// `camera`, with the values that the keyframes give it at `time`.
    pub fn camera_at(&self, camera: Camera, time: f64) -> Camera {
        let mut now = self.interpolated(camera, time);
        // For the instant in which the eye passes through its target, it looks the way that it came.
        if now.forward().is_none() {
            let before = self.interpolated(camera, time - 1e-3).forward();
            now.target = now.position + before.unwrap_or(DVec3::NEG_Z);
        }
        now
    }

    fn interpolated(&self, camera: Camera, time: f64) -> Camera {
        let now = Moment::new(&self.keyframes, self.repeat, time);
        Camera {
            position: (now.value(|key| key.position, DVec3::lerp)).unwrap_or(camera.position),
            target: (now.value(|key| key.target, DVec3::lerp)).unwrap_or(camera.target),
            up: now.value(|key| key.up, slerp).unwrap_or(camera.up),
            fov_y: now.value(|key| key.fov_y, lerp).unwrap_or(camera.fov_y),
            ortho_height: (now.value(|key| key.ortho_height, lerp)).or(camera.ortho_height),
            ..camera
        }
    }

    pub(crate) fn moves(&self) -> bool {
        self.keyframes.len() > 1
    }

    /// Checks the keys, and that no keyframe puts the eye of `camera` on a target that stands still.
    pub(crate) fn check_for(&self, camera: Option<Camera>) -> Result<()> {
        self.check_keys()?;
        let has_targets = self.keyframes.iter().any(|key| key.target.is_some());
        let fixed = camera.filter(|_| !has_targets).map(|camera| camera.target);
        for (i, key) in self.keyframes.iter().enumerate() {
            require(
                key.position.is_none() || key.position != key.target.or(fixed),
                "position",
                "the camera is on its own target, and so looks nowhere",
                "Move `position` or `target`.",
            )
            .map_err(|error| error.under(i).under("keyframes"))?;
        }
        Ok(())
    }
}
