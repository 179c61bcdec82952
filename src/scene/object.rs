//! An object: an instance of a model, with its transform and its materials.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::keyframes::{Moment, TIME, Timed, check_order};
use super::{Model, ObjectSource, Orbit, Shading};
use crate::Result;
use crate::keys::rule::{ANGLE, LENGTH, NAME, NOT_NEGATIVE, SCALE};
use crate::keys::{Key, Keys, Meaning, Rule, Source, keys, require, words};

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

/// Where an object is at one time.
///
/// Each number moves evenly between the keyframes that give it, and holds before the first and after
/// the last. So a rotation from 0 to 720 degrees is two whole turns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ObjectKeyframe {
    /// Seconds.
    pub time: f64,
    /// In place of [`Object::position`].
    pub position: Option<DVec3>,
    /// In place of [`Object::rotation`].
    pub rotation: Option<DVec3>,
    /// In place of [`Object::scale`].
    pub scale: Option<DVec3>,
}

impl Keys for ObjectKeyframe {
    const KEYS: &[Key<Self>] = keys! {
        time: TIME,
        position: LENGTH,
        rotation: ANGLE,
        scale: SCALE,
    };
}

impl Timed for ObjectKeyframe {
    fn time(&self) -> f64 {
        self.time
    }
}

/// An object: an instance of a model, with its transform and its materials.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// The name by which its children and attached lights refer to it.
    pub name: Option<String>,
    /// Text that the viewer shows under it. It is no part of a rendered picture.
    pub label: Option<String>,
    /// Its geometry.
    pub model: Arc<Model>,
    /// The axis that points up in the model. Children and attached lights do not turn with it.
    pub up: UpAxis,
    /// A material of the scene, or a preset, in place of all the model's own.
    pub material: Option<String>,
    /// Replaces single materials of the model: from their names to those of the scene's.
    pub materials: BTreeMap<String, String>,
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
    /// In order of time. The orbit and the spin are added to what they give.
    pub keyframes: Vec<ObjectKeyframe>,
    /// Whether the keyframes play again each time that the last is reached.
    pub repeat: bool,
    /// The animation of its model that it plays in a loop, by name or by number. `"none"` leaves
    /// the model at rest. With `None`, the first one plays.
    pub animation: Option<String>,
    /// How many seconds of the animation have passed at time 0.
    pub animation_offset: f64,
    /// How many seconds of the animation pass in each second.
    pub animation_speed: f64,
    /// If false, it is left out of the picture and casts no shadow. So are its children, and the lights
    /// that are attached to any of them are dark.
    pub visible: bool,
    /// Whether it blocks the lights that have shadows.
    pub casts_shadows: bool,
    /// Whether the lights of its model's file shine. The loader makes them, from this and the next
    /// two. `None` means that they do not, and that the user is to be told.
    pub(crate) own_lights: Option<bool>,
    /// Scales those lights.
    pub(crate) own_intensity: f64,
    /// Whether those lights have shadows.
    pub(crate) own_shadows: bool,
    /// If a `copies` key made this object, the index of the first copy. The copies share one table
    /// in the scene file, so an edit that is to be saved must change all of them alike.
    pub(crate) copy_of: Option<usize>,
    /// What `copies` has added to the position, and to the rotation about Y. The copies share their
    /// keyframes, so these are added to what those give too.
    pub(crate) copy_offset: (DVec3, f64),
    pub(crate) source: Source<ObjectSource>,
}

impl Keys for Object {
    const KEYS: &[Key<Self>] = keys! {
        name: NAME,
        label,
        up,
        material: Rule::of(Meaning::Material),
        materials,
        back_material: Rule::of(Meaning::Material),
        position: LENGTH,
        rotation: ANGLE,
        scale: SCALE,
        parent: Rule::of(Meaning::Object),
        shading,
        lights: Rule::of(Meaning::Light),
        orbit,
        spin: ANGLE,
        keyframes,
        repeat,
        animation: Rule::of(Meaning::Animation),
        animation_offset,
        animation_speed,
        visible,
        casts_shadows,
        own_lights,
        own_intensity: NOT_NEGATIVE,
        own_shadows;
        source {
            mesh: Rule::of(Meaning::Mesh),
            shape,
            divisions,
            inside_out,
            variant: Rule::of(Meaning::Variant),
            copies,
        };
        not_keys: model, copy_of, copy_offset, source
    };

    fn check_combinations(&self) -> Result<()> {
        self.source.check()?;
        let mut signs = None;
        for (i, key) in self.keyframes.iter().enumerate() {
            let own = key.scale.map(DVec3::signum);
            signs = signs.or(own);
            require(
                own.is_none() || own == signs,
                "scale",
                "the scale changes its sign, and so would pass through 0",
                "Give each axis the same sign in every keyframe.",
            )
            .map_err(|error| error.under(i).under("keyframes"))?;
        }
        check_order(&self.keyframes)
    }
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
            label: None,
            model: model.into(),
            up: UpAxis::Y,
            material: None,
            materials: BTreeMap::new(),
            back_material: None,
            position: DVec3::ZERO,
            rotation: DVec3::ZERO,
            scale: DVec3::ONE,
            parent: None,
            shading: None,
            lights: None,
            orbit: Orbit::default(),
            spin: DVec3::ZERO,
            keyframes: Vec::new(),
            repeat: false,
            animation: None,
            animation_offset: 0.0,
            animation_speed: 1.0,
            visible: true,
            casts_shadows: true,
            own_lights: None,
            own_intensity: 1.0,
            own_shadows: false,
            copy_of: None,
            copy_offset: (DVec3::ZERO, 0.0),
            source: Source::NONE,
        }
    }

    /// Whether it moves within its parent's space.
    pub(crate) fn is_animated(&self) -> bool {
        self.orbit.moves() || self.spin != DVec3::ZERO || self.keyframes.len() > 1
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

    /// Its position, rotation and scale at `time`, before its orbit and its spin are added.
    pub(crate) fn keyframed(&self, time: f64) -> [DVec3; 3] {
        let now = Moment::new(&self.keyframes, self.repeat, time);
        let (shift, degrees) = self.copy_offset;
        let position = now.value(|key| Some(key.position? + shift), DVec3::lerp);
        let angles = now.value(|key| Some(key.rotation? + DVec3::Y * degrees), DVec3::lerp);
        let scale = now.value(|key| key.scale, DVec3::lerp);
        [
            position.unwrap_or(self.position),
            angles.unwrap_or(self.rotation),
            scale.unwrap_or(self.scale),
        ]
    }

    /// From its own space to its parent's.
    pub(crate) fn local_transform(&self, time: f64) -> DAffine3 {
        let [position, angles, scale] = self.keyframed(time);
        let turn = (angles + self.spin * time).map(f64::to_radians);
        let rotation = DMat3::from_rotation_z(turn.z)
            * DMat3::from_rotation_y(turn.y)
            * DMat3::from_rotation_x(turn.x);
        DAffine3::from_mat3_translation(
            rotation * DMat3::from_diagonal(scale),
            position + self.orbit.offset(time),
        )
    }
}
