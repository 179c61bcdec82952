//! Standard views of a scene: along an axis, from a corner, and on a turntable.

use glam::{DQuat, DVec3};

use crate::scene::{Bounds, Camera};

/// The side that a standard view looks from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Front,
    Back,
    Left,
    Right,
    Top,
    Bottom,
    /// From the front, the right and above, at the same angle to all three axes.
    Iso,
}

impl Side {
    /// The unit vector from the target toward the eye, and the direction that is up in the picture.
    fn back_and_up(self) -> (DVec3, DVec3) {
        match self {
            Self::Front => (DVec3::Z, DVec3::Y),
            Self::Back => (DVec3::NEG_Z, DVec3::Y),
            Self::Left => (DVec3::NEG_X, DVec3::Y),
            Self::Right => (DVec3::X, DVec3::Y),
            Self::Top => (DVec3::Y, DVec3::NEG_Z),
            Self::Bottom => (DVec3::NEG_Y, DVec3::Z),
            Self::Iso => (DVec3::ONE.normalize(), DVec3::Y),
        }
    }

    /// The view from this side. Without a camera of the scene's `own`, it frames `bounds`.
    ///
    /// A scene's own camera may look at a small subject on a wide ground, so its target, distance
    /// and lens are kept.
    pub fn camera(self, own: Option<Camera>, bounds: Option<Bounds>, aspect: f64) -> Camera {
        let (back, up) = self.back_and_up();
        let camera = own.unwrap_or_else(|| Camera::framing_from(back, bounds, aspect));
        Camera {
            position: camera.target + back * camera.position.distance(camera.target),
            up,
            ..camera
        }
    }
}

impl Camera {
    /// The vertical axis, which an orbit turns about.
    pub(crate) fn pole(&self) -> DVec3 {
        // A camera that looks straight down has a horizontal `up`, but +Y is still the vertical.
        match (self.position - self.target).normalize().y.abs() > 0.9999 {
            true => DVec3::Y,
            false => self.up.normalize_or(DVec3::Y),
        }
    }

    /// The camera after orbiting its target by `turns` of a circle, counter-clockwise from above.
    pub(crate) fn orbited(&self, turns: f64) -> Self {
        let rotation = DQuat::from_axis_angle(self.pole(), turns * std::f64::consts::TAU);
        Self {
            position: self.target + rotation * (self.position - self.target),
            up: rotation * self.up,
            ..*self
        }
    }

    /// Moves a camera that frames `bounds` back until it frames them all the way round its orbit.
    pub(crate) fn framing_whole_orbit(&self, bounds: Option<Bounds>, aspect: f64) -> Self {
        const STEPS: u32 = 72;
        let distance_at = |step: u32| {
            let turned = self.orbited(f64::from(step) / f64::from(STEPS));
            // Seen from above, the picture itself turns, so only its shorter side can be relied on.
            let aspect = match turned.up.abs_diff_eq(self.up, 1e-9) {
                true => aspect,
                false => return self.distance_to_frame_sphere(bounds, aspect),
            };
            let framing = Self::framing_from(turned.eye_to_world().matrix3.z_axis, bounds, aspect);
            framing.position.distance(framing.target)
        };
        let distance = (0..STEPS).map(distance_at).fold(0.0, f64::max);
        Self {
            position: self.target + self.eye_to_world().matrix3.z_axis * distance,
            ..*self
        }
    }

    /// The distance from which the sphere around `bounds` just fits the picture.
    fn distance_to_frame_sphere(&self, bounds: Option<Bounds>, aspect: f64) -> f64 {
        let radius = bounds.map_or(0.0, |bounds| bounds.size().length() / 2.0);
        radius / self.lens(aspect).half_size.min_element().atan().sin()
    }
}
