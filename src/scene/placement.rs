//! Where an object is, apart from all else about it.

use std::sync::Arc;

use glam::{DQuat, DVec3, EulerRot};
use rayon::prelude::*;

use super::{Object, Scene};
use crate::Result;
use crate::keys::rule::SCALE;
use crate::keys::{Key, Keys, keys};

/// The three fields of an [`Object`] that place it in its parent's space.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// As [`Object::position`].
    pub position: DVec3,
    /// As [`Object::rotation`]: degrees about X, then Y, then Z.
    pub rotation: DVec3,
    /// As [`Object::scale`].
    pub scale: DVec3,
}

impl Keys for Placement {
    const KEYS: &[Key<Self>] = keys! {
        position,
        rotation,
        scale: SCALE,
    };
}

impl Placement {
    /// At `position`, neither turned nor scaled.
    pub fn at(position: impl Into<DVec3>) -> Self {
        Self {
            position: position.into(),
            rotation: DVec3::ZERO,
            scale: DVec3::ONE,
        }
    }

    /// The same, with the rotation of a unit quaternion, such as a physics engine gives.
    #[must_use]
    pub fn turned(self, rotation: DQuat) -> Self {
        let (z, y, x) = rotation.to_euler(EulerRot::ZYX);
        let rotation = DVec3::new(x, y, z).map(f64::to_degrees);
        Self { rotation, ..self }
    }

    /// The same, with this scale along every axis.
    #[must_use]
    pub fn scaled(self, scale: f64) -> Self {
        let scale = DVec3::splat(scale);
        Self { scale, ..self }
    }

    /// Checks it as that of the scene's object with this index.
    pub(crate) fn validate(&self, object: usize) -> Result<()> {
        (self.check_keys()).map_err(|error| error.under(object).under("objects"))
    }
}

/// Whether two values of a struct are equal in some fields. Every other field must be listed as
/// ignored, so a new one does not compile until it has been given a place.
macro_rules! same_fields {
    ($a:expr, $b:expr; $($field:ident),+; ignoring $($ignored:ident),+) => {{
        let Self { $($field,)+ $($ignored: _,)+ } = $a;
        $(*$field == $b.$field)&&+
    }};
}

impl Object {
    /// Its position, rotation and scale.
    pub fn placement(&self) -> Placement {
        Placement {
            position: self.position,
            rotation: self.rotation,
            scale: self.scale,
        }
    }

    /// Sets all three.
    pub fn set_placement(&mut self, placement: Placement) {
        Placement {
            position: self.position,
            rotation: self.rotation,
            scale: self.scale,
        } = placement;
    }

    fn is_rearrangement_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.model, &other.model)
            && same_fields!(self, other; name, label, up, material, materials, back_material,
                parent, shading, lights, orbit, spin, keyframes, repeat, animation,
                animation_offset, animation_speed, casts_shadows, own_lights, own_intensity,
                own_shadows, copy_of, copy_offset;
                ignoring source, model, position, rotation, scale, visible)
    }
}

impl Scene {
    /// Whether it is `other` but for its camera, and its objects' placements and visibility.
    pub(crate) fn is_rearrangement_of(&self, other: &Self) -> bool {
        /// Fewer items than this are not worth waking another core for.
        const LEAST_SHARE: usize = 4096;
        let objects = self.objects.par_iter().zip(&other.objects);
        let lights = self.lights.par_iter().zip(&other.lights);
        same_fields!(self, other; background, shading, color_space, exposure, tone_map, dither,
            camera_path, camera_mount, lighting, fog, sky, materials, light_fields, lesson;
            ignoring source, camera, objects, lights)
            && (self.objects.len(), self.lights.len()) == (other.objects.len(), other.lights.len())
            && (objects.with_min_len(LEAST_SHARE)).all(|(a, b)| a.is_rearrangement_of(b))
            && (lights.with_min_len(LEAST_SHARE)).all(|(a, b)| a == b)
    }
}
