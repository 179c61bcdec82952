//! The description of a scene: its objects, materials, lights and camera, and how they move.
//! Nothing here knows of files or of Vulkan.
//!
//! The fields mirror the keys of the scene file, which `docs/scenes.md` lists. Space is
//! right-handed with +Y up, angles are degrees and time is seconds. Transforms are kept in double
//! precision, so that a model far from the origin is as sharp as one at it.

pub(crate) mod animation;
mod bounds;
mod camera;
pub(crate) mod deformation;
mod keyframes;
mod light;
mod material;
mod mesh;
pub(crate) mod mipmaps;
mod model;
mod object;
mod placement;
mod playback;
mod pose;
pub(crate) mod rig;
mod settings;
mod sky;
mod texture;
mod validate;
mod written;

use std::collections::BTreeMap;

use crate::Result;
use crate::keys::rule::COLOR;
use crate::keys::{Key, Keys, Rule, Source, keys, require};
use written::images::SceneSource;

pub use bounds::Bounds;
pub use camera::path::{CameraKeyframe, CameraPath};
pub use camera::{Camera, CameraMount};
pub use light::field::LightField;
pub use light::table::{CompactLight, LightTable};
pub use light::{Attach, Keyframe, Light, LightKind, Orbit};
pub use material::{Alpha, Material, TextureMode, VertexColor};
pub use mesh::Mesh;
pub use model::shapes::Shape;
pub use model::{Model, Part};
pub use object::{Object, ObjectKeyframe, UpAxis};
pub use placement::Placement;
pub use settings::{
    Color, ColorSpace, Fog, FogDistance, FogMode, Lighting, Shading, Specular, ToneMap,
};
pub use sky::Sky;
pub use texture::{Image, MinFilter, Texture, Wrap};

pub(crate) use camera::side::Side;
pub(crate) use camera::{FileCamera, Lens};
pub(crate) use light::PlacedLight;
pub(crate) use light::field::split_mix;
pub(crate) use light::table::{Columns, TableDefaults};
pub(crate) use material::Blocking;
pub(crate) use material::MapSlot;
pub(crate) use mesh::Topology;
pub(crate) use model::VariantMaterial;
pub(crate) use pose::{CarriedLights, Pose};
pub(crate) use texture::to_halves;
pub(crate) use written::images::{MapsFrom, SkySource};
pub(crate) use written::lesson::{Comparison, Control, Lesson};
pub(crate) use written::models::ObjectSource;

/// Everything that is drawn, and the lights that it is drawn by.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// The colour behind everything, where there is no sky.
    pub background: Color,
    /// The shading of objects that do not choose their own.
    pub shading: Shading,
    /// What the numbers in colours and textures mean.
    pub color_space: ColorSpace,
    /// In linear space, every pixel is multiplied by 2 to this power.
    pub exposure: f64,
    /// In linear space, how light beyond white is then brought into range.
    pub tone_map: ToneMap,
    /// Whether noise of less than one level hides the banding of smooth gradients.
    pub dither: bool,
    /// Without one, the view frames the whole scene.
    pub camera: Option<Camera>,
    /// The keyframes that the camera moves through, if it has any.
    pub camera_path: CameraPath,
    /// What carries the camera along as time passes, if anything does.
    pub camera_mount: Option<CameraMount>,
    /// The switches of the lighting model.
    pub lighting: Lighting,
    /// Fog, if there is any.
    pub fog: Option<Fog>,
    /// A cube sky, if there is one.
    pub sky: Option<Sky>,
    /// Materials, by the names that objects use.
    pub materials: BTreeMap<String, Material>,
    /// What is drawn.
    pub objects: Vec<Object>,
    /// Lights that are described one by one.
    pub lights: Vec<Light>,
    /// Lights that are generated from a seed, or listed in a table.
    pub light_fields: Vec<LightField>,
    /// The caption and the controls that the viewer shows with it.
    pub(crate) lesson: Option<Lesson>,
    pub(crate) source: Source<SceneSource>,
}

const STOPS: Rule = Rule::range(|x| x.abs() <= 100.0, "Give from -100 to 100 stops.");

// These are the plain values at the top of a scene file. The loader reads the tables below them.
impl Keys for Scene {
    const KEYS: &[Key<Self>] = keys! {
        background: COLOR,
        shading,
        color_space,
        exposure: STOPS,
        tone_map,
        dither,
        camera_mount,
        lesson;
        source { sky };
        not_keys: camera, camera_path, lighting, fog, sky, materials, objects, lights, light_fields,
            source
    };

    fn check_combinations(&self) -> Result<()> {
        let is_linear = self.color_space == ColorSpace::Linear;
        let used = [
            ("exposure", self.exposure != 0.0),
            ("tone_map", self.tone_map != ToneMap::None),
        ];
        used.into_iter().try_for_each(|(key, is_used)| {
            require(
                is_linear || !is_used,
                key,
                "this needs linear light, and display space has already clamped its colours",
                "Set `color_space = \"linear\"`, or remove the key.",
            )
        })?;
        require(
            is_linear || !self.lighting.global,
            "lighting.global",
            "bounced light adds up rightly only in linear space, and this scene is in display space",
            "Put `color_space = \"linear\"` at the top of the file, or add `--set color_space=linear`.",
        )
    }
}

impl Scene {
    /// The number of lights that are switched on, those of fields included.
    pub fn light_count(&self) -> usize {
        let single = self.lights.iter().filter(|light| light.enabled).count();
        let fields = self.light_fields.iter();
        fields.fold(single, |sum, field| sum.saturating_add(field.light_count()))
    }

    /// The objects that have a table in the scene file. The others, which follow them, are their
    /// `copies`.
    pub(crate) fn object_tables(&self) -> &[Object] {
        let is_copy =
            |(i, object): (usize, &Object)| object.copy_of.is_some_and(|first| first != i);
        let tables = self.objects.iter().enumerate().position(is_copy);
        &self.objects[..tables.unwrap_or(self.objects.len())]
    }

    /// Which of the [`Self::object_tables`] an object comes from. All its copies come from the same one.
    pub(crate) fn table_of(&self, object: usize) -> usize {
        let copy_of = self.objects.get(object).and_then(|it| it.copy_of);
        copy_of.unwrap_or(object)
    }

    /// How many of the lights that are switched on have shadows.
    pub(crate) fn shadowed_light_count(&self) -> usize {
        let singles = self
            .lights
            .iter()
            .filter(|light| light.enabled && light.shadows);
        let fields = self.light_fields.iter().filter(|field| field.shadows);
        singles.count() + fields.map(LightField::light_count).sum::<usize>()
    }

    /// Whether any light has shadows, or would if a program filled an empty field.
    pub(crate) fn has_shadows(&self) -> bool {
        self.light_fields.iter().any(|field| field.shadows) || self.shadowed_light_count() > 0
    }

    /// Whether it goes beyond the local model, so that its picture is the mean of many samples: by
    /// [`Lighting::global`], by [`Lighting::reflections`] in a material, or by a soft shadow.
    pub fn needs_samples(&self) -> bool {
        let is_soft = |light: &Light| light.enabled && light.shadows && light.size > 0.0;
        self.lighting.global
            || (self.lighting.reflections > 0
                && self.materials_in_use().any(Material::redirects_rays))
            || self.lights.iter().any(is_soft)
            || (self.light_fields.iter()).any(|field| field.shadows && field.size > 0.0)
    }

    /// Whether `material` mirrors or refracts, where neither a sky nor any object could show in it.
    pub(crate) fn has_nothing_to_mirror(&self, material: &Material) -> bool {
        material.redirects_rays() && self.sky.is_none() && self.lighting.reflections == 0
    }

    /// The front's and the back's material of each part of each object.
    pub(crate) fn materials_in_use(&self) -> impl Iterator<Item = &Material> {
        self.objects.iter().flat_map(|object| {
            (object.model.parts.iter()).flat_map(|part| self.materials_of(object, part))
        })
    }

    /// Whether the picture can change with time.
    pub fn is_animated(&self) -> bool {
        (self.objects.iter()).any(|object| object.is_animated() || object.plays_animation())
            || self.camera_path.moves()
            || (self.lights.iter()).any(|light| light.enabled && light.is_animated())
            || (self.light_fields.iter())
                .any(|field| field.light_count() > 0 && field.orbit.moves())
    }

    /// The material of that name: one of [`Self::materials`], or else a preset.
    pub fn material(&self, name: &str) -> Option<&Material> {
        self.materials.get(name).or_else(|| Material::preset(name))
    }

    /// The materials of the front and the back of one part of `object`.
    pub(crate) fn materials_of<'a>(&'a self, object: &'a Object, part: &Part) -> [&'a Material; 2] {
        let named = |name: Option<&String>| self.material(name?);
        let own = part.material.and_then(|i| object.model.materials.get(i));
        let front = named(own.and_then(|(name, _)| object.materials.get(name)))
            .or_else(|| named(object.material.as_ref()))
            .or(own.map(|(_, material)| material))
            .unwrap_or(Material::standard());
        [front, named(object.back_material.as_ref()).unwrap_or(front)]
    }

    /// Whether a surface with this `front` material is lit on its back too.
    pub(crate) fn is_two_sided(&self, front: &Material) -> bool {
        front.two_sided.unwrap_or(self.lighting.two_sided)
    }

    /// The shading of one mesh of `object`. Lines and points are always drawn as a wireframe is:
    /// they are lit at each fragment, and cast no shadow.
    pub(crate) fn shading_of(&self, object: &Object, mesh: &Mesh) -> Shading {
        match mesh.topology() {
            Topology::Triangles => object.shading.unwrap_or(self.shading),
            _ => Shading::Wireframe,
        }
    }

    /// How one part of an object stops shadow rays.
    pub(crate) fn blocking_of<'a>(&'a self, object: &'a Object, part: &Part) -> Blocking<'a> {
        match object.casts_shadows && self.shading_of(object, &part.mesh) != Shading::Wireframe {
            true => self.materials_of(object, part)[0].blocking(!part.mesh.colors.is_empty()),
            false => Blocking::Never,
        }
    }

    /// Whether the edges of a mesh that is drawn as lines depend on which way their triangles face,
    /// as they do under back-face culling and with a back material.
    pub(crate) fn has_sided_edges(&self, mesh: &Mesh, [front, back]: [&Material; 2]) -> bool {
        let two_sided = self.is_two_sided(front);
        !mesh.triangles.is_empty()
            && (front.cull_back_faces || (two_sided && !std::ptr::eq(front, back)))
    }
}
