//! The keys that name the images of a material's maps, and of the sky.

use glam::{DAffine2, DVec2};

use crate::Result;
use crate::keys::rule::{ANGLE, VectorKind};
use crate::keys::{Blank, Key, Keys, Meaning, Rule, keys, value};
use crate::scene::{MinFilter, Wrap};

/// What a material's maps are made from.
#[derive(Clone, Debug)]
pub(crate) struct MaterialSource {
    pub diffuse_map: Option<MapSource>,
    pub specular_map: Option<MapSource>,
    pub normal_map: Option<MapSource>,
    pub secondary_map: Option<MapSource>,
    pub opacity_map: Option<MapSource>,
    pub occlusion_map: Option<MapSource>,
    pub maps_from: Option<MapsFrom>,
}

impl Blank for MaterialSource {
    const BLANK: &Self = &Self {
        diffuse_map: None,
        specular_map: None,
        normal_map: None,
        secondary_map: None,
        opacity_map: None,
        occlusion_map: None,
        maps_from: None,
    };
}

impl MaterialSource {
    /// In the order of `Material::maps`.
    pub fn maps(&self) -> [Option<&MapSource>; 6] {
        [
            &self.diffuse_map,
            &self.specular_map,
            &self.normal_map,
            &self.secondary_map,
            &self.opacity_map,
            &self.occlusion_map,
        ]
        .map(Option::as_ref)
    }
}

/// The path of an image, and how it is laid on a surface.
#[derive(Clone, Debug)]
pub(crate) struct MapSource {
    pub image: String,
    pub wrap: [Wrap; 2],
    pub nearest: bool,
    pub min_filter: MinFilter,
    scale: DVec2,
    rotation: f64,
    offset: DVec2,
}

impl Default for MapSource {
    fn default() -> Self {
        Self {
            image: String::new(),
            wrap: [Wrap::Repeat; 2],
            nearest: false,
            min_filter: MinFilter::default(),
            scale: DVec2::ONE,
            rotation: 0.0,
            offset: DVec2::ZERO,
        }
    }
}

impl Keys for MapSource {
    const KEYS: &[Key<Self>] = keys! {
        image: Rule::required("Give its path, as in image = \"wood.png\".").means(Meaning::Image),
        wrap: Rule { vector: VectorKind::Scale, ..Rule::array("one word, or one for u and one for v") },
        nearest,
        min_filter,
        scale,
        rotation: ANGLE,
        offset,
    };
    const HAS_SHORT_FORM: bool = true;
}

impl MapSource {
    pub fn transform(&self) -> DAffine2 {
        let angle = self.rotation.to_radians();
        let transform = DAffine2::from_scale_angle_translation(self.scale, angle, self.offset);
        // The keys have v = 0 at the bottom, as OpenGL does, and a texture has it at the top.
        let flip = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y);
        flip * transform * flip
    }
}

/// A model's own material, whose maps may lie inside the model's file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MapsFrom {
    pub mesh: String,
    pub material: String,
}

const BOTH: Rule =
    Rule::required("Give both keys, as in { mesh = \"car.glb\", material = \"paint\" }.");

impl Keys for MapsFrom {
    const KEYS: &[Key<Self>] = keys! {
        mesh: BOTH.means(Meaning::Mesh),
        material: BOTH.means(Meaning::OwnMaterial),
    };
}

/// What a scene's sky is made from.
#[derive(Clone, Debug)]
pub(crate) struct SceneSource {
    pub sky: Option<SkySource>,
}

impl Blank for SceneSource {
    const BLANK: &Self = &Self { sky: None };
}

/// The `[sky]` table.
#[derive(Clone, Debug)]
pub(crate) struct SkySource {
    pub builtin: Option<String>,
    pub panorama: Option<String>,
    pub cross: Option<String>,
    pub cube: Option<[String; 6]>,
    pub visible: bool,
}

impl Default for SkySource {
    fn default() -> Self {
        Self {
            builtin: None,
            panorama: None,
            cross: None,
            cube: None,
            visible: true,
        }
    }
}

const SIX_IMAGES: Rule = Rule::array("six images, for +X, -X, +Y, -Y, +Z and -Z");

impl Keys for SkySource {
    const KEYS: &[Key<Self>] = keys! {
        builtin: Rule::of(Meaning::BuiltinSky).exclusive(),
        panorama: Rule::of(Meaning::SkyImage).exclusive(),
        cross: Rule::of(Meaning::SkyImage).exclusive(),
        cube: SIX_IMAGES.means(Meaning::Image).exclusive(),
        visible,
    };

    fn check_combinations(&self) -> Result<()> {
        let [a, b, c] = [&self.builtin, &self.panorama, &self.cross].map(Option::is_some);
        let keys = "`cube`, `cross`, `panorama` and `builtin`";
        value::exactly_one(&[a, b, c, self.cube.is_some()], keys)
    }
}

impl SkySource {
    pub fn has_images_of(&self, other: &Self) -> bool {
        let changes = self.changes_from(other);
        changes.iter().all(|(key, _)| *key == "visible")
    }
}
