//! A light, and how it changes with time.

pub(super) mod field;
mod own;
mod scatter;
pub(super) mod table;

use glam::{DAffine3, DVec3};

use super::Color;
use super::keyframes::{Moment, TIME, Timed, check_order, lerp, slerp};
use crate::Result;
use crate::keys::rule::{ANGLE, COLOR, DIRECTION, LENGTH, NAME, NOT_NEGATIVE, POSITIVE};
use crate::keys::tree::Value;
use crate::keys::{
    Key, KeyValue, Keys, Kind, Meaning, Node, Rule, Setting, TableReader, keys, require, words,
};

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

words!(LightKind {
    Point: "point",
    Directional: "directional",
    Spot: "spot"
});

/// The space of a light's position and direction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Attach {
    /// World space.
    #[default]
    World,
    /// Eye space, where the camera looks along -Z.
    Camera,
    /// The local space of the object with this name.
    Object(String),
    /// The space of the model of the object with this index, after [`Object::up`](super::Object::up)
    /// has turned it. A scene file's `own_lights` makes such lights.
    Model(usize),
}

impl KeyValue for Attach {
    fn kind() -> Kind {
        Kind::Text
    }

    fn absent() -> Option<Self> {
        Some(Self::World)
    }

    /// An object may be named "Camera", so the loader tells the two apart once it knows all names.
    fn read(node: &Node) -> Result<Self> {
        String::read(node).map(Self::Object)
    }

    fn write(&self) -> Option<Value> {
        match self {
            Self::World | Self::Model(_) => None,
            Self::Camera => "camera".to_owned().write(),
            Self::Object(name) => name.write(),
        }
    }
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

impl Keys for Orbit {
    const KEYS: &[Key<Self>] = keys! {
        radius: LENGTH,
        speed: ANGLE,
        phase: ANGLE,
    };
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

impl Keys for Keyframe {
    const KEYS: &[Key<Self>] = keys! {
        time: TIME,
        position: LENGTH,
        direction: DIRECTION,
        color: COLOR,
        intensity,
    };
}

impl Timed for Keyframe {
    fn time(&self) -> f64 {
        self.time
    }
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
    /// La, the colour of its ambient light.
    pub ambient: Color,
    /// Ld, the colour of its diffuse light.
    pub diffuse: Color,
    /// Ls, the colour of its specular light.
    pub specular: Color,
    /// Scales all three colours.
    pub intensity: f64,
    /// For a point or a spot.
    pub position: DVec3,
    /// The way that a directional light or a spot shines.
    pub direction: DVec3,
    /// The constant, linear and quadratic coefficients kc, kl and kq. At the distance d, the light
    /// is divided by kc + kl d + kq d^2.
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
    /// The name of a node in the animated model of the object that it is attached to. Its position
    /// and direction are then in that node's space.
    pub node: Option<String>,
    /// Whether objects block it.
    pub shadows: bool,
    /// The diameter of the disc that softens its shadows; in degrees for a directional light. Nothing
    /// else about the light depends on it, and no transform scales it.
    pub size: f64,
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
            node: None,
            shadows: false,
            size: 0.0,
            orbit: Orbit::default(),
            keyframes: Vec::new(),
            repeat: false,
        }
    }
}

const CUTOFF: Rule = Rule::range(
    |x| (0.0..=90.0).contains(&x) || x == 180.0,
    "Give the cone's half-angle, from 0 to 90 degrees, or 180 for no cone.",
);

impl Keys for Light {
    const KEYS: &[Key<Self>] = keys! {
        name: NAME,
        kind as "type",
        enabled,
        position: LENGTH,
        direction,
        ambient: COLOR,
        diffuse: COLOR,
        specular: COLOR,
        intensity,
        attenuation: NOT_NEGATIVE,
        range: POSITIVE.means(Meaning::Length),
        cutoff: CUTOFF.means(Meaning::Angle),
        inner_cutoff: ANGLE,
        exponent: NOT_NEGATIVE,
        attach: Rule::of(Meaning::Carrier),
        node: Rule::of(Meaning::Node),
        shadows,
        size: NOT_NEGATIVE,
        orbit,
        keyframes,
        repeat,
    };

    fn shorthands(&self) -> Vec<Setting> {
        vec![Setting::new(
            "color",
            COLOR,
            Color::kind(),
            self.diffuse.write(),
        )]
    }

    fn read_shorthands(&mut self, table: &mut TableReader) -> Result<()> {
        let read = |node| Color::read_by_rule(node, COLOR, Some(&self.diffuse));
        if let Some(color) = table.with("color", read)? {
            (self.diffuse, self.specular) = (color, color);
        }
        Ok(())
    }

    fn check_combinations(&self) -> Result<()> {
        if self.kind != LightKind::Point {
            self.direction
                .check(DIRECTION)
                .map_err(|error| error.under("direction"))?;
        }
        require(
            self.kind == LightKind::Directional
                || (POSITIVE.allows)(self.attenuation.max_element()),
            "attenuation",
            "all three terms are zero, which divides the light by zero",
            "Make one of them positive. [1, 0, 0] is a light that does not fade.",
        )?;
        require(
            self.kind != LightKind::Directional || self.size < 180.0,
            "size",
            "a directional light's size is the angle that it spans, and this is half the sky or more",
            "Give less than 180 degrees. The sun spans about 0.5.",
        )?;
        if let (LightKind::Spot, Some(inner)) = (self.kind, self.inner_cutoff) {
            inner
                .check(NOT_NEGATIVE)
                .map_err(|error| error.under("inner_cutoff"))?;
            require(
                inner <= self.cutoff,
                "inner_cutoff",
                "the soft edge begins outside the cone",
                "Make `inner_cutoff` less than `cutoff`.",
            )?;
        }
        check_order(&self.keyframes)
    }
}

/// The properties of a [`Light`] that depend on the time, in world space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlacedLight {
    pub position: DVec3,
    /// Of unit length.
    pub direction: DVec3,
    /// The diffuse colour. Neither it nor `specular` has been multiplied by `intensity`.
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

    /// The light at `time`. `space` transforms from the space that it is attached to into world
    /// space.
    pub(crate) fn place(&self, time: f64, space: &DAffine3) -> PlacedLight {
        let now = Moment::new(&self.keyframes, self.repeat, time);
        let position = now.value(|key| key.position, DVec3::lerp);
        let direction = now.value(|key| key.direction, slerp);
        let color = now.value(|key| key.color, DVec3::lerp);
        let intensity = now.value(|key| key.intensity, lerp);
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
}
