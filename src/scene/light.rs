//! A light, and how it changes with time.

use glam::{DAffine3, DQuat, DVec3};

use super::Color;

/// Where a light's rays come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LightKind {
    /// One point.
    #[default]
    Point,
    /// Infinitely far away.
    Directional,
    /// One point, within a cone.
    Spot,
}

/// The space of a light's position and direction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attach {
    /// The scene's.
    #[default]
    World,
    /// Eye space, where the camera looks along -Z.
    Camera,
    /// That of the object of this name.
    Object(String),
}

/// A circle about the Y axis. The default has no radius, and so does nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Orbit {
    /// The size of the circle.
    pub radius: f64,
    /// Degrees a second, counter-clockwise as seen from above.
    pub speed: f64,
    /// Degrees from +X at time 0.
    pub phase: f64,
}

impl Orbit {
    /// An orbit that starts on +X, at `speed` degrees a second.
    pub fn new(radius: f64, speed: f64) -> Self {
        Self {
            radius,
            speed,
            phase: 0.0,
        }
    }

    pub(crate) fn moves(&self) -> bool {
        self.radius != 0.0 && self.speed != 0.0
    }

    /// What the orbit adds to a position.
    pub(crate) fn offset(&self, time: f64) -> DVec3 {
        let (sin, cos) = (self.speed * time + self.phase).to_radians().sin_cos();
        self.radius * DVec3::new(cos, 0.0, -sin)
    }
}

/// What a light is like at one time.
///
/// Each property moves evenly between the keyframes that give it, and holds before the first and
/// after the last. A direction turns the shorter way.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Keyframe {
    /// Seconds.
    pub time: f64,
    /// In place of [`Light::position`].
    pub position: Option<DVec3>,
    /// In place of [`Light::direction`].
    pub direction: Option<DVec3>,
    /// In place of both [`Light::diffuse`] and [`Light::specular`].
    pub color: Option<Color>,
    /// In place of [`Light::intensity`].
    pub intensity: Option<f64>,
}

/// One light. The default is a white point at the origin.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Light {
    /// What objects' light lists call it.
    pub name: Option<String>,
    /// Where its rays come from.
    pub kind: LightKind,
    /// Whether it is switched on.
    pub enabled: bool,
    /// La.
    pub ambient: Color,
    /// Ld.
    pub diffuse: Color,
    /// Ls.
    pub specular: Color,
    /// Scales all three colours.
    pub intensity: f64,
    /// For a point or a spot.
    pub position: DVec3,
    /// The way that a directional light or a spot shines.
    pub direction: DVec3,
    /// kc, kl and kq.
    pub attenuation: DVec3,
    /// The distance at which it has faded to nothing. Without one it has no end.
    pub range: Option<f64>,
    /// A spot's half-angle: 0 to 90 degrees, or 180 for no cone.
    pub cutoff: f64,
    /// How fast a spot dims away from its axis.
    pub exponent: f64,
    /// The half-angle at which a spot's soft edge begins.
    pub inner_cutoff: Option<f64>,
    /// The space of its position and direction.
    pub attach: Attach,
    /// Whether objects block it.
    pub shadows: bool,
    /// Added to the position.
    pub orbit: Orbit,
    /// In order of time.
    pub keyframes: Vec<Keyframe>,
    /// Whether the keyframes play again each time that the last is reached.
    pub repeat: bool,
}

impl Default for Light {
    fn default() -> Self {
        Self {
            name: None,
            kind: LightKind::Point,
            enabled: true,
            ambient: Color::ZERO,
            diffuse: Color::ONE,
            specular: Color::ONE,
            intensity: 1.0,
            position: DVec3::ZERO,
            direction: DVec3::NEG_Z,
            attenuation: DVec3::X,
            range: None,
            cutoff: 45.0,
            exponent: 0.0,
            inner_cutoff: None,
            attach: Attach::World,
            shadows: false,
            orbit: Orbit::default(),
            keyframes: Vec::new(),
            repeat: false,
        }
    }
}

/// The properties of a [`Light`] that depend on the time, in world space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlacedLight {
    pub position: DVec3,
    /// Of unit length.
    pub direction: DVec3,
    /// Not yet scaled by `intensity`, like `specular`.
    pub diffuse: Color,
    pub specular: Color,
    pub intensity: f64,
}

impl Light {
    /// A white light at `position`.
    pub fn point(position: impl Into<DVec3>) -> Self {
        Self {
            position: position.into(),
            ..Self::default()
        }
    }

    /// A white light that travels along `direction`.
    pub fn directional(direction: impl Into<DVec3>) -> Self {
        Self {
            kind: LightKind::Directional,
            direction: direction.into(),
            ..Self::default()
        }
    }

    /// A white cone from `position` along `direction`, with a half-angle of `cutoff` degrees.
    pub fn spot(position: impl Into<DVec3>, direction: impl Into<DVec3>, cutoff: f64) -> Self {
        Self {
            kind: LightKind::Spot,
            direction: direction.into(),
            cutoff,
            ..Self::point(position)
        }
    }

    /// Whether it is a spot that is limited to a cone.
    pub(crate) fn has_cone(&self) -> bool {
        self.kind == LightKind::Spot && self.cutoff < 180.0
    }

    /// Whether it changes within the space that it is attached to.
    pub(crate) fn is_animated(&self) -> bool {
        self.orbit.moves() || self.keyframes.len() > 1
    }

    /// The light at `time`, when `space` leads from what it is attached to into the world.
    pub(crate) fn place(&self, time: f64, space: &DAffine3) -> PlacedLight {
        let position = self.animated(time, |key| key.position, DVec3::lerp);
        let direction = self.animated(time, |key| key.direction, turn);
        let color = self.animated(time, |key| key.color, DVec3::lerp);
        let intensity = self.animated(time, |key| key.intensity, |a, b, t| a + (b - a) * t);
        let position = position.unwrap_or(self.position) + self.orbit.offset(time);
        let direction = space.transform_vector3(direction.unwrap_or(self.direction));
        PlacedLight {
            position: space.transform_point3(position),
            direction: direction.normalize_or(DVec3::NEG_Z),
            diffuse: color.unwrap_or(self.diffuse),
            specular: color.unwrap_or(self.specular),
            intensity: intensity.unwrap_or(self.intensity),
        }
    }

    /// One property at `time`, if any keyframe gives it.
    fn animated<T>(
        &self,
        time: f64,
        property: impl Fn(&Keyframe) -> Option<T>,
        mix: impl Fn(T, T, f64) -> T,
    ) -> Option<T> {
        let period = self.keyframes.last()?.time;
        let repeats = self.repeat && period > 0.0;
        let time = if repeats {
            time.rem_euclid(period)
        } else {
            time
        };
        let passed = self.keyframes.partition_point(|key| key.time <= time);
        let (past, future) = self.keyframes.split_at(passed);
        let timed = |key: &Keyframe| Some((key.time, property(key)?));
        match (
            past.iter().rev().find_map(timed),
            future.iter().find_map(timed),
        ) {
            (Some((t0, a)), Some((t1, b))) => Some(mix(a, b, (time - t0) / (t1 - t0))),
            (before, after) => before.or(after).map(|(_, value)| value),
        }
    }
}

/// The direction that has turned the fraction `t` of the way from `a` to `b`.
fn turn(a: DVec3, b: DVec3, t: f64) -> DVec3 {
    let (a, b) = (a.normalize_or(DVec3::NEG_Z), b.normalize_or(DVec3::NEG_Z));
    let (axis, angle) = DQuat::from_rotation_arc(a, b).to_axis_angle();
    DQuat::from_axis_angle(axis, angle * t) * a
}
