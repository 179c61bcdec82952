//! Materials: how a surface reflects light.

use std::sync::LazyLock;

use super::mipmaps::{Encoding, Role};
use super::written::images::MaterialSource;
use super::{Color, ColorSpace, Texture};
use crate::Result;
use crate::keys::rule::{ANY, COLOR, FRACTION, NOT_NEGATIVE, POSITIVE};
use crate::keys::{
    Key, KeyValue, Keys, Kind, Rule, Setting, Source, TableReader, keys, value, words,
};

/// How the diffuse map's texel joins the lit colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextureMode {
    /// Their product.
    #[default]
    Modulate,
    /// The texel alone.
    Replace,
    /// The texel over the lit colour, by the texel's alpha.
    Decal,
    /// Their sum.
    Add,
    /// The lit colour less the texel.
    Subtract,
}

words!(TextureMode {
    Modulate: "modulate",
    Replace: "replace",
    Decal: "decal",
    Add: "add",
    Subtract: "subtract"
});

/// What a mesh's vertex colours do. A mesh without any leaves the material as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VertexColor {
    /// Nothing.
    #[default]
    None,
    /// They replace the ambient colour.
    Ambient,
    /// They replace the diffuse colour.
    Diffuse,
    /// They replace both.
    AmbientAndDiffuse,
    /// They replace the specular colour.
    Specular,
    /// They replace the emission.
    Emission,
    /// They multiply the ambient and diffuse colours, the emission and the opacity, as glTF's do.
    Multiply,
}

words!(VertexColor {
    None: "none",
    Ambient: "ambient",
    Diffuse: "diffuse",
    AmbientAndDiffuse: "ambient_and_diffuse",
    Specular: "specular",
    Emission: "emission",
    Multiply: "multiply"
});

/// What a surface's alpha does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alpha {
    /// The surface blends over what is behind it.
    #[default]
    Blend,
    /// The surface is absent where alpha is under [`Material::alpha_cutoff`], and solid elsewhere.
    Cutout,
    /// Nothing: the surface is solid.
    Opaque,
}

words!(Alpha {
    Blend: "blend",
    Cutout: "cutout",
    Opaque: "opaque"
});

/// One of a material's maps, as an index into [`Material::maps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MapSlot {
    Diffuse,
    Specular,
    Normal,
    Secondary,
    Opacity,
    Occlusion,
}

impl MapSlot {
    pub const COUNT: usize = 6;
    pub const ALL: [Self; Self::COUNT] = [
        Self::Diffuse,
        Self::Specular,
        Self::Normal,
        Self::Secondary,
        Self::Opacity,
        Self::Occlusion,
    ];
}

/// How a surface reflects light. The default is OpenGL's default material.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Ka, the fraction of ambient light that it reflects.
    pub ambient: Color,
    /// Kd, the fraction of light that it reflects diffusely.
    pub diffuse: Color,
    /// Ks, the colour of its highlights.
    pub specular: Color,
    /// The light that it emits. The diffuse map is applied to this too.
    pub emission: Color,
    /// The exponent of the highlight.
    pub shininess: f64,
    /// From 0 for invisible to 1 for opaque.
    pub opacity: f64,
    /// Whether alpha blends the surface, cuts holes in it, or is ignored.
    pub alpha: Alpha,
    /// For [`Alpha::Cutout`]. A blended surface casts a shadow where its alpha is at least this.
    pub alpha_cutoff: f64,
    /// Joins the lit colour by [`Self::texture_mode`]. Decoded from sRGB in linear space.
    pub diffuse_map: Option<Texture>,
    /// Multiplies [`Self::specular`]. Decoded from sRGB in linear space.
    pub specular_map: Option<Texture>,
    /// Normals in tangent space, with +Y toward the top of the image, as in glTF.
    pub normal_map: Option<Texture>,
    /// Scales the X and Y of the normal map.
    pub normal_scale: f64,
    /// Multiplies [`Self::secondary_color`]. Decoded from sRGB in linear space.
    pub secondary_map: Option<Texture>,
    /// Its alpha takes the place of the diffuse map's, for a mask with a layout of its own.
    pub opacity_map: Option<Texture>,
    /// Its red multiplies [`Self::ambient`], where lighting is per fragment.
    pub occlusion_map: Option<Texture>,
    /// From 0, at which the occlusion map does nothing, to 1.
    pub occlusion_strength: f64,
    /// How the diffuse map joins the lit colour.
    pub texture_mode: TextureMode,
    /// How many times every map is tiled.
    pub texture_scale: f64,
    /// What the mesh's vertex colours do.
    pub vertex_color: VertexColor,
    /// Added after texturing.
    pub secondary_color: Color,
    /// The weight of the mirrored sky.
    pub reflectivity: f64,
    /// The weight of the sky as a metal mirrors it: tinted by [`Self::ambient`] and the diffuse map,
    /// and as blurred as the highlight. The specular map's alpha multiplies it. It needs a sky.
    pub metal_reflectivity: f64,
    /// The weight of the refracted sky.
    pub transmission: f64,
    /// The index of refraction.
    pub ior: f64,
    /// Overrides the scene's [`separate_specular`](super::Lighting::separate_specular).
    pub separate_specular: Option<bool>,
    /// Overrides the scene's [`two_sided`](super::Lighting::two_sided).
    pub two_sided: Option<bool>,
    /// Whether back faces are left out of the picture. They still cast shadows.
    pub cull_back_faces: bool,
    /// The side in pixels of the square that shows each point of a point cloud.
    pub point_size: f64,
    pub(crate) source: Source<MaterialSource>,
}

const POINT_SIZE: Rule = Rule::range(|x| (1.0..=63.0).contains(&x), "Give from 1 to 63 pixels.");

static STANDARD: Material = Material::OPENGL;

impl Default for Material {
    fn default() -> Self {
        Self::OPENGL
    }
}

impl Keys for Material {
    const KEYS: &[Key<Self>] = keys! {
        ambient: COLOR,
        diffuse: COLOR,
        specular: COLOR,
        emission: COLOR,
        shininess: NOT_NEGATIVE,
        opacity: FRACTION,
        alpha,
        alpha_cutoff: NOT_NEGATIVE,
        normal_scale,
        occlusion_strength: FRACTION,
        texture_mode,
        texture_scale,
        vertex_color,
        secondary_color: COLOR,
        reflectivity: FRACTION,
        metal_reflectivity: FRACTION,
        transmission: FRACTION,
        ior: POSITIVE,
        separate_specular,
        two_sided,
        cull_back_faces,
        point_size: POINT_SIZE;
        source {
            diffuse_map, specular_map, normal_map, secondary_map, opacity_map, occlusion_map, maps_from
        };
        not_keys: diffuse_map, specular_map, normal_map, secondary_map, opacity_map, occlusion_map,
            source
    };

    fn shorthands(&self) -> Vec<Setting> {
        let is_same = |name: &&str| Self::preset(name).is_some_and(|it| it.terms() == self.terms());
        let same = Self::preset_names().find(is_same).map(str::to_owned);
        let kind = Kind::Word(Self::preset_names().collect());
        vec![Setting::new("preset", ANY, kind, same.write())]
    }

    fn read_shorthands(&mut self, table: &mut TableReader) -> Result<()> {
        let presets = Self::preset_names().map(|name| (name, Self::preset(name)));
        if let Some(Some(preset)) = table.with("preset", |node| value::choose(node, presets))? {
            (self.ambient, self.diffuse, self.specular, self.shininess) = preset.terms();
        }
        if table.has("alpha_cutoff") {
            self.alpha = Alpha::Cutout;
        }
        Ok(())
    }

    fn check_combinations(&self) -> Result<()> {
        for (key, map) in Self::MAP_KEYS.into_iter().zip(self.maps()) {
            let mut numbers = map.iter().flat_map(|map| map.transform.to_cols_array());
            numbers.try_for_each(|x| x.check(ANY).map_err(|error| error.under(key)))?;
        }
        Ok(())
    }
}

/// Name, ambient, diffuse, specular and shininess.
type Preset = (&'static str, [f64; 3], [f64; 3], [f64; 3], f64);

#[rustfmt::skip]
const PRESETS: [Preset; 9] = [
    ("black-plastic", [0.0; 3], [0.01; 3], [0.5; 3], 32.0),
    ("brass", [0.329412, 0.223529, 0.027451], [0.780392, 0.568627, 0.113725], [0.992157, 0.941176, 0.807843], 27.8974),
    ("bronze", [0.2125, 0.1275, 0.054], [0.714, 0.4284, 0.18144], [0.393548, 0.271906, 0.166721], 25.6),
    ("chrome", [0.25; 3], [0.4; 3], [0.774597; 3], 76.8),
    ("copper", [0.19125, 0.0735, 0.0225], [0.7038, 0.27048, 0.0828], [0.256777, 0.137622, 0.086014], 12.8),
    ("gold", [0.24725, 0.1995, 0.0745], [0.75164, 0.60648, 0.22648], [0.628281, 0.555802, 0.366065], 51.2),
    ("pewter", [0.10588, 0.058824, 0.113725], [0.427451, 0.470588, 0.541176], [0.3333, 0.3333, 0.521569], 9.84615),
    ("silver", [0.19225; 3], [0.50754; 3], [0.508273; 3], 51.2),
    ("polished-silver", [0.23125; 3], [0.2775; 3], [0.773911; 3], 89.6),
];

/// How a surface stops light.
pub(crate) enum Blocking<'a> {
    Never,
    Always,
    /// Where the alpha of this map, and perhaps of the vertices, is high enough.
    ByAlpha(Option<&'a Texture>, bool),
}

impl Material {
    /// What a preset gives.
    fn terms(&self) -> (Color, Color, Color, f64) {
        (self.ambient, self.diffuse, self.specular, self.shininess)
    }

    /// Whether it shows a mirrored or a refracted ray.
    pub(crate) fn redirects_rays(&self) -> bool {
        self.reflectivity != 0.0 || self.transmission != 0.0
    }

    /// Whether any of it may have a colour where no light falls. That is its glow: its textured
    /// emission and its secondary colour.
    pub(crate) fn may_glow(&self) -> bool {
        let texel_glows = !matches!(
            self.texture_mode,
            TextureMode::Modulate | TextureMode::Subtract
        );
        self.emission != Color::ZERO
            || self.secondary_color != Color::ZERO
            || self.vertex_color == VertexColor::Emission
            || (self.diffuse_map.is_some() && texel_glows)
    }

    /// Whether anything behind it may show through by blending.
    pub(crate) fn may_blend(&self) -> bool {
        let has_clear_texels = self
            .alpha_map()
            .is_some_and(|map| map.image.alpha_range()[0] < 255);
        self.alpha == Alpha::Blend
            && (self.opacity < 1.0
                || has_clear_texels
                || self.vertex_color == VertexColor::Multiply)
    }

    /// How it stops shadow rays, on a mesh that `has_colors` or not.
    pub(crate) fn blocking(&self, has_colors: bool) -> Blocking<'_> {
        let map = self.alpha_map();
        let range = map.map_or([255; 2], |map| map.image.alpha_range());
        let [least, greatest] = range.map(|alpha| self.opacity * f64::from(alpha) / 255.0);
        let vertex_alpha = self.vertex_color == VertexColor::Multiply && has_colors;
        let least = if vertex_alpha { 0.0 } else { least };
        if self.alpha == Alpha::Opaque || least >= self.alpha_cutoff {
            Blocking::Always
        } else if greatest < self.alpha_cutoff {
            Blocking::Never
        } else {
            Blocking::ByAlpha(map, vertex_alpha)
        }
    }

    const OPENGL: Self = Self {
        ambient: Color::splat(0.2),
        diffuse: Color::splat(0.8),
        specular: Color::ZERO,
        emission: Color::ZERO,
        shininess: 0.0,
        opacity: 1.0,
        alpha: Alpha::Blend,
        alpha_cutoff: 0.5,
        diffuse_map: None,
        specular_map: None,
        normal_map: None,
        normal_scale: 1.0,
        secondary_map: None,
        opacity_map: None,
        occlusion_map: None,
        occlusion_strength: 1.0,
        texture_mode: TextureMode::Modulate,
        texture_scale: 1.0,
        vertex_color: VertexColor::None,
        secondary_color: Color::ZERO,
        reflectivity: 0.0,
        metal_reflectivity: 0.0,
        transmission: 0.0,
        ior: 1.5,
        separate_specular: None,
        two_sided: None,
        cull_back_faces: false,
        point_size: 3.0,
        source: Source::NONE,
    };

    /// The material of a surface that names none.
    pub(crate) fn standard() -> &'static Self {
        &STANDARD
    }

    /// The names that [`Self::preset`] knows.
    pub fn preset_names() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(|preset| preset.0)
    }

    /// One of the classic materials, such as `"copper"`.
    pub fn preset(name: &str) -> Option<&'static Self> {
        static MATERIALS: LazyLock<[Material; PRESETS.len()]> = LazyLock::new(|| {
            PRESETS.map(|(_, ambient, diffuse, specular, shininess)| Material {
                ambient: ambient.into(),
                diffuse: diffuse.into(),
                specular: specular.into(),
                shininess,
                ..Material::OPENGL
            })
        });
        Some(&MATERIALS[Self::preset_names().position(|preset| preset == name)?])
    }

    /// What a scene file calls each of [`Self::maps`].
    pub(crate) const MAP_KEYS: [&str; MapSlot::COUNT] = [
        "diffuse_map",
        "specular_map",
        "normal_map",
        "secondary_map",
        "opacity_map",
        "occlusion_map",
    ];

    /// The maps, in the order of [`MapSlot`].
    pub(crate) fn maps(&self) -> [Option<&Texture>; MapSlot::COUNT] {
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

    pub(crate) fn maps_mut(&mut self) -> [&mut Option<Texture>; MapSlot::COUNT] {
        [
            &mut self.diffuse_map,
            &mut self.specular_map,
            &mut self.normal_map,
            &mut self.secondary_map,
            &mut self.opacity_map,
            &mut self.occlusion_map,
        ]
    }

    /// Which map's alpha multiplies the opacity. A decal uses its alpha to mix colours instead.
    pub(crate) fn alpha_slot(&self) -> Option<MapSlot> {
        match (&self.opacity_map, &self.diffuse_map) {
            (Some(_), _) => Some(MapSlot::Opacity),
            (_, Some(_)) if self.texture_mode != TextureMode::Decal => Some(MapSlot::Diffuse),
            _ => None,
        }
    }

    pub(crate) fn alpha_map(&self) -> Option<&Texture> {
        self.maps()[self.alpha_slot()? as usize]
    }

    /// How the mip levels of one of its maps are made.
    pub(crate) fn filtering(&self, slot: MapSlot, space: ColorSpace) -> (Encoding, Role) {
        let is_color = matches!(
            slot,
            MapSlot::Diffuse | MapSlot::Specular | MapSlot::Secondary
        );
        let encoding = match is_color && space == ColorSpace::Linear {
            true => Encoding::Srgb,
            false => Encoding::Plain,
        };
        let has_alpha =
            self.maps()[slot as usize].is_some_and(|map| map.image.alpha_range()[0] < 255);
        let gives_alpha = has_alpha && self.alpha_slot() == Some(slot);
        let role = match (slot, self.alpha) {
            (MapSlot::Normal, _) => Role::Normals,
            (MapSlot::Diffuse, _) if has_alpha && self.texture_mode == TextureMode::Decal => {
                Role::Blended
            }
            (_, Alpha::Blend) if gives_alpha => Role::Blended,
            (_, Alpha::Cutout) if gives_alpha => {
                Role::Cutout((255.0 * self.alpha_cutoff / self.opacity).ceil() as u16)
            }
            _ => Role::Channels,
        };
        (encoding, role)
    }
}
