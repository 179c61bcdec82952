//! An object: an instance of a model, with its transform and its materials.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::{Model, Orbit, Shading};
use crate::keys::rule::SCALE;
use crate::keys::{Key, Keys, keys, words};

/// The axis that points up in a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UpAxis {
    /// As in a scene.
    #[default]
    Y,
    /// As in most CAD programs. The model is turned -90 degrees about X.
    Z,
}

words!(UpAxis { Y: "y", Z: "z" });

impl UpAxis {
    /// From the model's own space to one with +Y up.
    pub(crate) fn to_y_up(self) -> DAffine3 {
        match self {
            Self::Y => DAffine3::IDENTITY,
            Self::Z => DAffine3::from_mat3(DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y)),
        }
    }
}

/// An object: an instance of a model, with its transform and its materials.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// The name by which its children and attached lights refer to it.
    pub name: Option<String>,
    /// Its geometry.
    pub model: Arc<Model>,
    /// The axis that points up in the model. Children and attached lights do not turn with it.
    pub up: UpAxis,
    /// A material of the scene, or a preset, in place of all the model's own.
    pub material: Option<String>,
    /// Replaces single materials of the model: from their names to those of the scene's.
    pub materials: BTreeMap<String, String>,
    /// The variant that the loader chose `model` in. It is kept so that saving can write it.
    pub(crate) variant: Option<String>,
    /// For back faces under two-sided lighting.
    pub back_material: Option<String>,
    /// In the parent's space.
    pub position: DVec3,
    /// Degrees about X, then Y, then Z: after the scale and before the position.
    pub rotation: DVec3,
    /// A mirroring scale keeps the same side in front.
    pub scale: DVec3,
    /// The name of the object that carries this one.
    pub parent: Option<String>,
    /// Overrides the scene's shading mode.
    pub shading: Option<Shading>,
    /// The names of the only lights that reach it. With `None`, all do.
    pub lights: Option<Vec<String>>,
    /// Added to the position.
    pub orbit: Orbit,
    /// Degrees a second, added to the rotation.
    pub spin: DVec3,
    /// The animation of its model that it plays in a loop, by name or by number. `"none"` leaves
    /// the model at rest. With `None`, the first one plays.
    pub animation: Option<String>,
    /// How many seconds of the animation have passed at time 0.
    pub animation_offset: f64,
    /// How many seconds of the animation pass in each second.
    pub animation_speed: f64,
    /// Whether it blocks the lights that have shadows.
    pub casts_shadows: bool,
    /// If a `copies` key made this object, the index of the first copy. The copies share one table
    /// in the scene file, so an edit that is to be saved must change all of them alike.
    pub(crate) copy_of: Option<usize>,
}

// The loader reads `mesh`, `shape` and `copies`: see `import::toml::read::objects`.
impl Keys for Object {
    const KEYS: &[Key<Self>] = keys! {
        name,
        up,
        material,
        materials,
        variant,
        back_material,
        position,
        rotation,
        scale: SCALE,
        parent,
        shading,
        lights,
        orbit,
        spin,
        animation,
        animation_offset,
        animation_speed,
        casts_shadows;
        not_keys: model, copy_of
    };
}

impl Object {
    /// A number for one part of the object with this `index`, small enough for a float to hold. Its
    /// lowest 9 bits order blended surfaces of equal depth, and all of it seeds dithering.
    pub(crate) fn instance_number(index: usize, part: usize) -> u32 {
        (index % 512 + 512 * (part % 32_768)) as u32
    }
    /// The model at the origin, with its own materials.
    pub fn new(model: impl Into<Arc<Model>>) -> Self {
        Self {
            name: None,
            model: model.into(),
            up: UpAxis::Y,
            material: None,
            materials: BTreeMap::new(),
            variant: None,
            back_material: None,
            position: DVec3::ZERO,
            rotation: DVec3::ZERO,
            scale: DVec3::ONE,
            parent: None,
            shading: None,
            lights: None,
            orbit: Orbit::default(),
            spin: DVec3::ZERO,
            animation: None,
            animation_offset: 0.0,
            animation_speed: 1.0,
            casts_shadows: true,
            copy_of: None,
        }
    }

    /// Whether it moves within its parent's space.
    pub(crate) fn is_animated(&self) -> bool {
        self.orbit.moves() || self.spin != DVec3::ZERO
    }

    /// The word for [`Self::animation`] that plays nothing.
    pub(crate) const NO_ANIMATION: &str = "none";

    /// The index of the animation that it plays, among those of its model.
    pub(crate) fn chosen_animation(&self) -> Option<usize> {
        let name = self.animation.as_deref();
        let rig = self.model.rig.as_ref()?;
        name.map_or((!rig.animations.is_empty()).then_some(0), |name| {
            rig.find_animation(name)
        })
    }

    /// Whether anything moves within its model.
    pub(crate) fn plays_animation(&self) -> bool {
        let chosen = self
            .chosen_animation()
            .and_then(|i| self.model.animations().nth(i));
        self.animation_speed != 0.0 && chosen.is_some_and(|(_, duration)| duration > 0.0)
    }

    /// From its own space to its parent's.
    pub(crate) fn local_transform(&self, time: f64) -> DAffine3 {
        let turn = (self.rotation + self.spin * time).map(f64::to_radians);
        let rotation = DMat3::from_rotation_z(turn.z)
            * DMat3::from_rotation_y(turn.y)
            * DMat3::from_rotation_x(turn.x);
        DAffine3::from_mat3_translation(
            rotation * DMat3::from_diagonal(self.scale),
            self.position + self.orbit.offset(time),
        )
    }
}
