//! The point of view.

pub(super) mod path;
pub(super) mod side;

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3, DVec4};

use super::Bounds;
use crate::Result;
use crate::keys::rule::{DIRECTION, LENGTH, POSITIVE};
use crate::keys::{Key, KeyValue, Keys, Meaning, Rule, keys, require};

/// The point of view.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Where the eye is.
    pub position: DVec3,
    /// The point in the middle of the picture.
    pub target: DVec3,
    /// The way that is up in the picture.
    pub up: DVec3,
    /// Degrees from the bottom of the picture to its top.
    pub fov_y: f64,
    /// Makes the camera orthographic, with this many units from bottom to top.
    pub ortho_height: Option<f64>,
    /// Nothing nearer is drawn. It may be negative when orthographic.
    pub near: f64,
    /// Nothing farther is drawn.
    pub far: f64,
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            position: DVec3::new(0.0, 0.0, 5.0),
            target: DVec3::ZERO,
            up: DVec3::Y,
            fov_y: 45.0,
            ortho_height: None,
            near: 0.1,
            far: 1000.0,
        }
    }
}

/// An object, or a node of its model, that carries the scene's camera.
///
/// The camera's own values say where it is at time 0, with the model at rest. From there it moves
/// as the mount does. A [`Frame`](crate::Frame) that has a camera of its own is not affected.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CameraMount {
    /// The name of the object.
    pub object: String,
    /// The name of a node of that object's animated model.
    pub node: Option<String>,
}

impl Keys for CameraMount {
    const KEYS: &[Key<Self>] = keys! {
        object: Rule::required("Give the name of the object that carries the camera.")
            .means(Meaning::Object),
        node: Rule::of(Meaning::Node),
    };
}

/// A camera of a model file, in the model's space and with the model at rest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FileCamera {
    pub camera: Camera,
    /// The name of the node that carries it, if that is animated.
    pub node: Option<String>,
    /// The name of that node, animated or not. It is the one that a modelling program shows.
    pub alias: Option<String>,
}

const FIELD_OF_VIEW: Rule = Rule::range(
    |x| x as f32 > 0.0 && x < 180.0,
    "Give an angle between 0 and 180 degrees.",
);

impl Keys for Camera {
    const KEYS: &[Key<Self>] = keys! {
        position: LENGTH,
        target: LENGTH,
        up: DIRECTION,
        fov_y: FIELD_OF_VIEW,
        ortho_height: POSITIVE,
        near,
        far,
    };

    fn check_combinations(&self) -> Result<()> {
        require(
            self.forward().is_some(),
            "position",
            "the camera is on its own target, and so looks nowhere",
            "Move `position` or `target`.",
        )?;
        if self.ortho_height.is_none() {
            self.near.check(POSITIVE).map_err(|e| e.under("near"))?;
        }
        require(
            self.far > self.near,
            "far",
            "`far` is not beyond `near`, so nothing can be seen",
            "Raise `far`, or lower `near`.",
        )
    }
}

impl Camera {
    /// The direction from which a scene with no camera is seen: the front, a little to the right
    /// and above.
    pub(crate) const USUAL_SIDE: DVec3 = DVec3::new(0.5, 0.4, 1.0);

    /// A camera at `position` that looks at `target`.
    pub fn looking_at(position: impl Into<DVec3>, target: impl Into<DVec3>) -> Self {
        Self {
            position: position.into(),
            target: target.into(),
            ..Self::default()
        }
    }

    /// Checks a camera that is used apart from a scene. An error names its key as a scene would.
    pub(crate) fn validate(&self) -> Result<()> {
        self.check_keys().map_err(|error| error.under("camera"))
    }

    /// The unit vector along which it looks, unless it is on its own target.
    fn forward(&self) -> Option<DVec3> {
        (self.target - self.position).try_normalize()
    }

    /// The camera, moved by `transform`.
    pub(crate) fn transformed(&self, transform: &DAffine3) -> Self {
        Self {
            position: transform.transform_point3(self.position),
            target: transform.transform_point3(self.target),
            up: transform.transform_vector3(self.up),
            ..*self
        }
    }

    /// A view of all of `bounds`, from the usual side.
    pub(crate) fn framing(bounds: Option<Bounds>, aspect: f64) -> Self {
        Self::framing_from(Self::USUAL_SIDE.normalize(), bounds, aspect)
    }

    /// A view of all of `bounds`, from the side that the unit vector `back` points to.
    pub(crate) fn framing_from(back: DVec3, bounds: Option<Bounds>, aspect: f64) -> Self {
        /// The part of the picture's width or height that the box may fill.
        const FILL: f64 = 0.94;
        let Some(bounds) = bounds else {
            return Self::default();
        };
        let mut camera = Self::looking_at(back, DVec3::ZERO);
        let to_eye = camera.eye_to_world().matrix3.transpose();
        let slope = camera.lens(aspect).half_size * FILL;
        let distance_for = |corner: DVec3| {
            let p = to_eye * (corner - bounds.center());
            p.z + (p.truncate().abs() / slope).max_element()
        };
        let distance = bounds.corners().map(distance_for).into_iter();
        let distance = distance.fold(bounds.size().length() * 0.6, f64::max);
        let distance = if distance > 0.0 { distance } else { 1.0 };
        camera.target = bounds.center();
        camera.position = camera.target + back * distance;
        camera.near = distance / 1000.0;
        camera.far = distance * 100.0;
        camera
    }

    /// From eye space, where the camera looks along -Z with +Y up, to the world.
    pub(crate) fn eye_to_world(&self) -> DAffine3 {
        let back = (self.position - self.target).normalize_or(DVec3::Z);
        // If the camera looks straight along `up`, the cross product vanishes. Another up vector is
        // used then, so that -Z is up in a view from above.
        let right = [self.up, DVec3::NEG_Z * back.y.signum(), DVec3::Y]
            .into_iter()
            .map(|up| up.normalize_or_zero().cross(back))
            .find(|right| right.length() > 1e-12)
            .map_or(DVec3::X, DVec3::normalize);
        let axes = DMat3::from_cols(right, back.cross(right), back);
        DAffine3::from_mat3_translation(axes, self.position)
    }

    pub(crate) fn world_to_eye(&self) -> DAffine3 {
        self.eye_to_world().inverse()
    }

    /// The projection, for a picture `aspect` times as wide as tall.
    pub(crate) fn lens(&self, aspect: f64) -> Lens {
        let half_height = match self.ortho_height {
            Some(height) => height / 2.0,
            None => (self.fov_y.to_radians() / 2.0).tan(),
        };
        Lens {
            half_size: DVec2::new(half_height * aspect, half_height),
            perspective: self.ortho_height.is_none(),
            near: self.near,
            far: self.far,
        }
    }

    /// The world-space origin and unit direction of the ray through `point`, which is in pixels
    /// from the top left corner of a picture of `size`. The origin lies at depth 0.
    pub(crate) fn ray(&self, point: DVec2, size: DVec2) -> (DVec3, DVec3) {
        let lens = self.lens(size.x / size.y);
        let across = (point / size * 2.0 - 1.0) * DVec2::new(1.0, -1.0) * lens.half_size;
        let (origin, direction) = if lens.perspective {
            (DVec3::ZERO, across.extend(-1.0).normalize())
        } else {
            (across.extend(0.0), DVec3::NEG_Z)
        };
        let space = self.eye_to_world();
        (space.transform_point3(origin), space.matrix3 * direction)
    }
}

/// A projection from eye space. Depth is the distance along the view axis, which is -z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lens {
    /// Half the width and height of the view: at depth 1, or at every depth if orthographic.
    pub half_size: DVec2,
    pub perspective: bool,
    pub near: f64,
    pub far: f64,
}

impl Lens {
    /// The projection matrix to Vulkan's clip space, where +Y is down.
    ///
    /// It uses reversed Z: near maps to depth 1, and far to 0. Floating-point numbers are densest
    /// near 0, which makes up for the precision that the perspective division loses far away.
    pub fn projection(&self) -> DMat4 {
        let Self { near, far, .. } = *self;
        let (z, w) = if self.perspective {
            let slope = near / (far - near);
            (DVec4::new(0.0, 0.0, slope, -1.0), DVec4::Z * slope * far)
        } else {
            let slope = 1.0 / (far - near);
            (DVec4::Z * slope, DVec4::new(0.0, 0.0, slope * far, 1.0))
        };
        DMat4::from_cols(
            DVec4::X / self.half_size.x,
            DVec4::NEG_Y / self.half_size.y,
            z,
            w,
        )
    }

    /// The six planes of the view frustum, in eye space. `plane.dot(p.extend(1.0))` is the signed
    /// distance of the point `p` from a plane, and is positive on the inside.
    pub fn planes(&self) -> [DVec4; 6] {
        let side = |inward: DVec3, half: f64| match self.perspective {
            true => (inward - DVec3::Z * half).normalize().extend(0.0),
            false => inward.extend(half),
        };
        [
            side(DVec3::X, self.half_size.x),
            side(DVec3::NEG_X, self.half_size.x),
            side(DVec3::Y, self.half_size.y),
            side(DVec3::NEG_Y, self.half_size.y),
            DVec3::NEG_Z.extend(-self.near),
            DVec3::Z.extend(self.far),
        ]
    }
}
