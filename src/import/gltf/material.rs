//! From glTF's physically based materials to Phong's. `docs/formats.md` gives the mapping.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec4, UVec2, Vec4Swizzles};

use super::invalid;
use super::schema::{self, TextureUse, Whole};
use super::textures::Textures;
use crate::Result;
use crate::import::maps;
use crate::scene::{Alpha, Color, Image, Material, Texture, VertexColor};
use crate::srgb::{decode_srgb, encode_srgb};

/// A highlight hides the detail of its map, so a small one does.
const LONGEST_SPECULAR_SIDE: u32 = 512;

/// The part of a smooth metal's colour that is taken from its diffuse term. A real one has no
/// diffuse term, but it also has surroundings to mirror, without which it would be black.
const METAL_DARKENING: f64 = 0.6;

/// How much of its opacity a wholly transmissive surface loses. The rest keeps glass visible.
const GLASS_CLEARNESS: f64 = 0.75;

impl schema::Material {
    /// The base colour, roughness, emissive and normal maps.
    fn maps(&self) -> [Option<&TextureUse>; 4] {
        let pbr = &self.pbr_metallic_roughness;
        let (base, roughness) = match &self.extensions.glossy {
            Some(glossy) => (&glossy.diffuse_texture, &glossy.specular_glossiness_texture),
            None => (&pbr.base_color_texture, &pbr.metallic_roughness_texture),
        };
        [
            base,
            roughness,
            &self.emissive_texture,
            &self.normal_texture,
        ]
        .map(Option::as_ref)
    }

    /// A mesh has one set of texture coordinates: that of the most important map.
    pub fn uv_set(&self) -> Whole {
        let first = self.maps().into_iter().flatten().next();
        first.map(TextureUse::uv_set).unwrap_or_default()
    }

    /// [`Self::maps`] without those that need another set of coordinates.
    pub fn shown_maps(&self) -> [Option<&TextureUse>; 4] {
        self.maps()
            .map(|map| map.filter(|map| map.uv_set() == self.uv_set()))
    }

    pub fn needs_two_uv_sets(&self) -> bool {
        (self.maps().iter().flatten()).any(|map| map.uv_set() != self.uv_set())
    }
}

/// What decides a highlight.
#[derive(Clone, Copy)]
struct Finish {
    base: Color,
    metallic: f64,
    roughness: f64,
    /// What the part that is not metal reflects, seen head on.
    reflectance: Color,
}

impl Finish {
    /// The exponent of N . H whose lobe is as wide as the microfacets' (Walter et al., 2007).
    fn blinn_exponent(&self) -> f64 {
        2.0 / self.roughness.powi(4).max(1e-6) - 2.0
    }

    /// R . V falls off twice as fast in angle as N . H, and so needs a quarter of the exponent.
    fn shininess(&self) -> f64 {
        (self.blinn_exponent() / 4.0).clamp(1.0, 256.0)
    }

    /// A narrow lobe holds the same energy as a wide one, and so is brighter.
    fn specular(&self) -> Color {
        let gain = (self.blinn_exponent() + 8.0) / 8.0 * self.smoothness();
        let peak = self.reflectance.lerp(self.base, self.metallic) * gain;
        peak / peak.max_element().max(1.0)
    }

    /// A wholly rough surface is all diffuse, even if it is metal.
    fn smoothness(&self) -> f64 {
        1.0 - self.roughness.powi(2)
    }

    /// The finish where the metal-roughness map has `texel`.
    fn under(self, texel: DVec4) -> Self {
        Self {
            roughness: self.roughness * texel.y,
            metallic: self.metallic * texel.z,
            ..self
        }
    }
}

/// The images, and the bits of the numbers, that a specular map is made from.
type Ingredients = ([Option<*const Image>; 2], Vec<u64>);

/// Converts the materials of one file.
pub struct Converter<'a> {
    textures: &'a Textures<'a>,
    specular_maps: HashMap<Ingredients, Arc<Image>>,
}

impl<'a> Converter<'a> {
    pub fn new(textures: &'a Textures<'a>) -> Self {
        Self {
            textures,
            specular_maps: HashMap::new(),
        }
    }

    pub fn convert(&mut self, source: &schema::Material) -> Result<Material> {
        let texture = |map: Option<_>| map.map_or(Ok(None), |map| self.textures.get(map));
        let [base_map, roughness_map, emissive_map, normal_map] = source.shown_maps().map(texture);
        let (extensions, emissive_map) = (&source.extensions, emissive_map?);
        let base = match &extensions.glossy {
            Some(glossy) => glossy.diffuse_factor,
            None => source.pbr_metallic_roughness.base_color_factor,
        };
        let base = base.map_or(DVec4::ONE, DVec4::from).map(fraction);
        let strength = extensions.emissive.emissive_strength.unwrap_or(1.0);
        // The factor of an emissive map that is missing would make the whole surface glow.
        let glows = source.emissive_texture.is_some() == emissive_map.is_some();
        let glow = Color::from(source.emissive_factor).map(fraction) * strength.clamp(0.0, 1e6);
        let normal_scale = source.normal_texture.as_ref().and_then(|map| map.scale);
        let mut material = Material {
            ambient: base.xyz(),
            diffuse: base.xyz(),
            opacity: base.w,
            alpha: alpha(source)?,
            alpha_cutoff: fraction(source.alpha_cutoff.unwrap_or(0.5)),
            diffuse_map: base_map?,
            normal_map: normal_map?,
            normal_scale: normal_scale.unwrap_or(1.0),
            secondary_color: if glows { glow } else { Color::ZERO },
            secondary_map: emissive_map,
            vertex_color: VertexColor::Multiply,
            separate_specular: Some(true),
            two_sided: Some(source.double_sided),
            cull_back_faces: !source.double_sided,
            ..Material::default()
        };
        if material.alpha == Alpha::Opaque {
            material.opacity = 1.0;
        }
        let transmission = fraction(extensions.transmission.transmission_factor);
        if transmission > 0.0 {
            material.alpha = Alpha::Blend;
            material.opacity *= 1.0 - GLASS_CLEARNESS * transmission;
        }

        if extensions.unlit.is_some() {
            material.emission = base.xyz();
            material.ambient = Color::ZERO;
            material.diffuse = Color::ZERO;
            material.secondary_color = Color::ZERO;
        } else if let Some(glossy) = &extensions.glossy {
            add_gloss(&mut material, glossy, roughness_map?);
        } else {
            self.add_metal(&mut material, finish(source, base.xyz()), roughness_map?);
        }
        Ok(material)
    }

    /// The highlight of the metal-roughness model. Its colour can vary over a surface, but its
    /// width cannot, and follows the map's mean.
    fn add_metal(&mut self, material: &mut Material, finish: Finish, map: Option<Texture>) {
        let mean = map
            .as_ref()
            .map_or(finish, |map| finish.under(maps::mean(&map.image)));
        material.shininess = mean.shininess();
        material.diffuse *= 1.0 - METAL_DARKENING * mean.metallic * mean.smoothness();
        material.specular = mean.specular();
        let base_map = material.diffuse_map.as_ref();
        match map {
            Some(map) => {
                let image = self.specular_map(finish, &map.image, base_map.map(|m| &m.image));
                material.specular = Color::ONE;
                material.specular_map = Some(Texture { image, ..map });
            }
            None if mean.metallic > 0.5 => material.specular_map = base_map.cloned(),
            None => {}
        }
    }

    fn specular_map(
        &mut self,
        finish: Finish,
        map: &Arc<Image>,
        base: Option<&Arc<Image>>,
    ) -> Arc<Image> {
        let numbers = [finish.base, finish.reflectance].map(|color| color.to_array());
        let numbers = numbers
            .iter()
            .flatten()
            .chain([&finish.metallic, &finish.roughness]);
        let images = [Some(map), base].map(|image| image.map(Arc::as_ptr));
        let key = (images, numbers.map(|number| number.to_bits()).collect());
        let bake = || {
            let sides = maps::sides(map).max(maps::sides(base.unwrap_or(map)));
            let sides = sides.min(UVec2::splat(LONGEST_SPECULAR_SIDE));
            maps::paint(format!("{} as specular", map.name()), sides, |uv| {
                let mut here = finish.under(maps::sample(map, uv));
                if let Some(base) = base.filter(|_| here.metallic > 0.0) {
                    here.base *= maps::sample(base, uv).xyz().map(decode_srgb);
                }
                here.specular().map(encode_srgb).extend(1.0)
            })
        };
        self.specular_maps.entry(key).or_insert_with(bake).clone()
    }
}

/// The highlight of the older specular-glossiness model.
fn add_gloss(material: &mut Material, glossy: &schema::SpecularGlossiness, map: Option<Texture>) {
    let mean = map
        .as_ref()
        .map_or(DVec4::ONE, |map| maps::mean(&map.image));
    let finish = Finish {
        base: Color::ZERO,
        metallic: 0.0,
        roughness: 1.0 - fraction(glossy.glossiness_factor.unwrap_or(1.0)) * mean.w,
        reflectance: glossy
            .specular_factor
            .map_or(Color::ONE, Color::from)
            .map(fraction),
    };
    // Here a metal has a black diffuse colour, and gets back what the other model leaves it.
    let mirrored = finish.reflectance * mean.xyz().map(decode_srgb);
    if material.diffuse_map.is_none() {
        material.ambient = material.ambient.max(mirrored);
        material.diffuse = material.diffuse.max(mirrored * (1.0 - METAL_DARKENING));
    }
    material.shininess = finish.shininess();
    material.specular = finish.specular();
    material.specular_map = map;
}

fn finish(source: &schema::Material, base: Color) -> Finish {
    let (pbr, specular) = (&source.pbr_metallic_roughness, &source.extensions.specular);
    let ior = source.extensions.refraction.ior.unwrap_or(1.5).max(0.0);
    let tint = specular
        .specular_color_factor
        .map_or(Color::ONE, Color::from);
    let reflectance = (tint * ((ior - 1.0) / (ior + 1.0)).powi(2)).map(fraction);
    Finish {
        base,
        metallic: fraction(pbr.metallic_factor.unwrap_or(1.0)),
        roughness: fraction(pbr.roughness_factor.unwrap_or(1.0)),
        reflectance: reflectance * fraction(specular.specular_factor.unwrap_or(1.0)),
    }
}

fn alpha(source: &schema::Material) -> Result<Alpha> {
    match source
        .alpha_mode
        .as_deref()
        .map(str::to_uppercase)
        .as_deref()
    {
        None | Some("OPAQUE") => Ok(Alpha::Opaque),
        Some("MASK") => Ok(Alpha::Cutout),
        Some("BLEND") => Ok(Alpha::Blend),
        Some(other) => Err(invalid(format!(
            "`{other}` is none of OPAQUE, MASK and BLEND"
        ))),
    }
}

fn fraction(value: f64) -> f64 {
    value.clamp(0.0, 1.0)
}
