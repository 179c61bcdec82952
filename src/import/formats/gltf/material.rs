//! From glTF's physically based materials to Phong's. `docs/formats.md` gives the mapping.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec4, UVec2, Vec4Swizzles};

use super::schema::{self, TextureInfo, Uint};
use super::textures::Textures;
use crate::import::errors::invalid;
use crate::import::materials::baking;
use crate::import::materials::metal_roughness::MetalRoughness;
use crate::scene::{Alpha, Color, Image, Material, Texture, VertexColor};
use crate::srgb::{decode_srgb, encode_srgb};
use crate::{Error, Result};

/// The largest side of a baked specular map. Fine detail hardly shows in a highlight, so a small
/// map is enough.
const LONGEST_SPECULAR_SIDE: u32 = 512;

/// How much a smooth metal's diffuse colour is reduced. A real metal has no diffuse term at all,
/// but it reflects its surroundings. In a scene with no sky it would be black without one.
const METAL_DARKENING: f64 = 0.6;

/// The `metal_reflectivity` of a perfect metal. The rest lets the lights show on it.
const METAL_REFLECTIVITY: f64 = 0.85;

/// How much of its opacity a wholly transmissive surface loses. The rest keeps glass visible.
const GLASS_CLEARNESS: f64 = 0.75;

impl schema::Material {
    /// The base colour, roughness, emissive, normal and occlusion maps.
    fn maps(&self) -> [Option<&TextureInfo>; 5] {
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
            &self.occlusion_texture,
        ]
        .map(Option::as_ref)
    }

    /// A mesh has up to two sets of texture coordinates: those of the most important maps.
    pub fn uv_sets(&self) -> [Option<Uint>; 2] {
        let mut sets = self.maps().into_iter().flatten().map(TextureInfo::uv_set);
        let first = sets.next().unwrap_or_default();
        [Some(first), sets.find(|&set| set != first)]
    }

    /// [`Self::maps`] without those that need a third set of coordinates.
    pub fn used_maps(&self) -> [Option<&TextureInfo>; 5] {
        self.maps()
            .map(|map| map.filter(|map| self.uv_sets().contains(&Some(map.uv_set()))))
    }

    pub fn needs_three_uv_sets(&self) -> bool {
        self.used_maps().iter().flatten().count() < self.maps().iter().flatten().count()
    }
}

/// The cache key of a baked map: the addresses of its source images, and the bits of its
/// factors.
type BakeInputs = ([Option<*const Image>; 2], Vec<u64>);

/// Converts the materials of one file.
pub struct Converter<'a> {
    textures: &'a Textures<'a>,
    specular_maps: HashMap<BakeInputs, Arc<Image>>,
    /// The base colour and specular maps of specular-glossiness materials that have metal in them.
    glossy_maps: HashMap<BakeInputs, [Arc<Image>; 2]>,
}

impl<'a> Converter<'a> {
    pub fn new(textures: &'a Textures<'a>) -> Self {
        Self {
            textures,
            specular_maps: HashMap::new(),
            glossy_maps: HashMap::new(),
        }
    }

    /// A map or a mode that has a defect is passed to `note`, and otherwise ignored.
    pub fn convert(&mut self, source: &schema::Material, note: &mut impl FnMut(Error)) -> Material {
        let texture = |map: Option<&TextureInfo>| {
            let texture = self.textures.get(map?).map_err(&mut *note).ok()??;
            let second_uvs = Some(map?.uv_set()) == source.uv_sets()[1];
            Some(Texture {
                second_uvs,
                ..texture
            })
        };
        let [
            base_map,
            roughness_map,
            emissive_map,
            normal_map,
            occlusion_map,
        ] = source.used_maps().map(texture);
        let extensions = &source.extensions;
        let base = match &extensions.glossy {
            Some(glossy) => glossy.diffuse_factor,
            None => source.pbr_metallic_roughness.base_color_factor,
        };
        let base = base.map_or(DVec4::ONE, DVec4::from).map(fraction);
        let strength = extensions.emissive.emissive_strength.unwrap_or(1.0);
        // If the emissive map is missing, drop its factor too, which alone would make the whole
        // surface glow.
        let glows = source.emissive_texture.is_some() == emissive_map.is_some();
        let glow = Color::from(source.emissive_factor).map(fraction) * strength.clamp(0.0, 1e6);
        let normal_scale = source.normal_texture.as_ref().and_then(|map| map.scale);
        let occlusion = source
            .occlusion_texture
            .as_ref()
            .and_then(|map| map.strength);
        let mut material = Material {
            occlusion_map,
            occlusion_strength: fraction(occlusion.unwrap_or(1.0)),
            ambient: base.xyz(),
            diffuse: base.xyz(),
            opacity: base.w,
            alpha: alpha(source).map_err(note).unwrap_or(Alpha::Opaque),
            alpha_cutoff: fraction(source.alpha_cutoff.unwrap_or(0.5)),
            diffuse_map: base_map,
            normal_map,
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
            self.add_gloss(&mut material, glossy, roughness_map);
        } else {
            self.add_metal(&mut material, finish(source, base.xyz()), roughness_map);
        }
        material
    }

    /// Sets the highlight and the reflection from the metallic-roughness model. The highlight's
    /// colour is baked into a specular map, whose alpha says where the metal is. A Phong material has
    /// only one shininess, so that comes from the mean of the roughness map.
    fn add_metal(&mut self, material: &mut Material, finish: MetalRoughness, map: Option<Texture>) {
        let mean = map
            .as_ref()
            .map_or(finish, |map| finish.under(baking::mean(&map.image)));
        material.shininess = mean.shininess();
        material.diffuse *= 1.0 - METAL_DARKENING * mean.metallic * mean.smoothness();
        material.specular = mean.specular();
        material.metal_reflectivity = METAL_REFLECTIVITY * mean.mirroring();
        let base_map = material.diffuse_map.as_ref();
        match map {
            Some(map) => {
                // The base colour can be baked in only if it lies on the surface as this map does.
                let base_map = base_map.filter(|base| layout(base) == layout(&map));
                let image = self.specular_map(finish, &map.image, base_map.map(|m| &m.image));
                material.specular = Color::ONE;
                material.metal_reflectivity = METAL_REFLECTIVITY * f64::from(mean.metallic > 0.0);
                material.specular_map = Some(Texture { image, ..map });
            }
            None if mean.metallic > 0.5 => material.specular_map = base_map.cloned(),
            None => {}
        }
    }

    fn specular_map(
        &mut self,
        finish: MetalRoughness,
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
            let sides = baking::size(map).max(baking::size(base.unwrap_or(map)));
            let sides = sides.min(UVec2::splat(LONGEST_SPECULAR_SIDE));
            baking::bake(format!("{} as specular", map.name()), sides, |uv| {
                let mut here = finish.under(baking::sample(map, uv));
                if let Some(base) = base.filter(|_| here.metallic > 0.0) {
                    here.base *= baking::sample(base, uv).xyz().map(decode_srgb);
                }
                here.specular().map(encode_srgb).extend(here.mirroring())
            })
        };
        self.specular_maps.entry(key).or_insert_with(bake).clone()
    }

    /// The same for the older specular-glossiness model. There, a metal is a surface whose specular
    /// colour is bright and whose diffuse colour is black.
    fn add_gloss(
        &mut self,
        material: &mut Material,
        glossy: &schema::SpecularGlossiness,
        map: Option<Texture>,
    ) {
        let factors = glossy.specular_factor.map_or(Color::ONE, Color::from);
        let factors = factors
            .extend(glossy.glossiness_factor.unwrap_or(1.0))
            .map(fraction);
        let mean = map
            .as_ref()
            .map_or(DVec4::ONE, |map| baking::mean(&map.image));
        let mut finish = glossy_finish(material.diffuse, factors * linear(mean));
        let darkening = 1.0 - METAL_DARKENING * finish.mirroring();
        material.shininess = finish.shininess();
        finish.reflectance = factors.xyz();
        material.specular = MetalRoughness {
            metallic: 0.0,
            ..finish
        }
        .specular();

        let base_map = material.diffuse_map.clone();
        let is_metal = |texel| glossy_finish(Color::ZERO, factors * linear(texel)).metallic > 0.5;
        match (&map, &base_map) {
            (None, None) => material.metal_reflectivity = METAL_REFLECTIVITY * finish.mirroring(),
            (Some(map), base_map)
                if base_map
                    .as_ref()
                    .is_none_or(|base| layout(base) == layout(map))
                    && baking::estimate_fraction(&map.image, is_metal) > 0.01 =>
            {
                let base = base_map.as_ref().map(|base| &base.image);
                let [colors, image] = self.glossy_maps(material.diffuse, factors, &map.image, base);
                let like = base_map.as_ref().unwrap_or(map).clone();
                material.diffuse_map = Some(Texture {
                    image: colors,
                    ..like
                });
                material.specular_map = Some(Texture {
                    image,
                    ..map.clone()
                });
                material.metal_reflectivity = METAL_REFLECTIVITY;
                finish.base = Color::ONE;
            }
            _ => return material.specular_map = map,
        }
        material.ambient = finish.base;
        material.diffuse = finish.base * darkening;
    }

    /// Bakes a base colour map, which has the colours of the metals too, and a specular map whose
    /// alpha says where they are.
    fn glossy_maps(
        &mut self,
        diffuse: Color,
        factors: DVec4,
        map: &Arc<Image>,
        base: Option<&Arc<Image>>,
    ) -> [Arc<Image>; 2] {
        let numbers = diffuse.to_array().into_iter().chain(factors.to_array());
        let images = [Some(map), base].map(|image| image.map(Arc::as_ptr));
        let key = (images, numbers.map(f64::to_bits).collect());
        let finish_at = |uv| {
            let base = base.map_or(DVec4::ONE, |base| linear(baking::sample(base, uv)));
            let specular = factors * linear(baking::sample(map, uv));
            (glossy_finish(diffuse * base.xyz(), specular), base.w)
        };
        let bake = || {
            let sides = baking::size(map).max(baking::size(base.unwrap_or(map)));
            let colors = baking::bake(format!("{} as colours", map.name()), sides, |uv| {
                let (finish, alpha) = finish_at(uv);
                finish.base.map(encode_srgb).extend(alpha)
            });
            let sides = sides.min(UVec2::splat(LONGEST_SPECULAR_SIDE));
            let specular = baking::bake(format!("{} as specular", map.name()), sides, |uv| {
                baking::sample(map, uv).with_w(finish_at(uv).0.mirroring())
            });
            [colors, specular]
        };
        self.glossy_maps.entry(key).or_insert_with(bake).clone()
    }
}

/// What decides how a map lies on a surface.
fn layout(map: &Texture) -> (bool, glam::DAffine2) {
    (map.second_uvs, map.transform)
}

/// A texel with its colour decoded from sRGB.
fn linear(texel: DVec4) -> DVec4 {
    texel.xyz().map(decode_srgb).extend(texel.w)
}

/// The metallic-roughness surface that has a `diffuse` colour, and a `specular` one with the
/// glossiness as its alpha. Dielectrics reflect up to a tenth of the light, and metals half or more.
fn glossy_finish(diffuse: Color, specular: DVec4) -> MetalRoughness {
    // A bright diffuse colour beside a bright specular one is an exporter's glossy paint.
    let paint = fraction(diffuse.max_element() / specular.xyz().max_element().max(1e-6));
    let metallic = fraction((specular.xyz().max_element() - 0.1) / 0.4) * (1.0 - paint);
    MetalRoughness {
        base: diffuse.max(specular.xyz() * metallic),
        metallic,
        roughness: 1.0 - specular.w,
        reflectance: specular.xyz(),
    }
}

fn finish(source: &schema::Material, base: Color) -> MetalRoughness {
    let (pbr, specular) = (&source.pbr_metallic_roughness, &source.extensions.specular);
    let ior = source.extensions.refraction.ior.unwrap_or(1.5).max(0.0);
    let tint = specular
        .specular_color_factor
        .map_or(Color::ONE, Color::from);
    let reflectance = (tint * ((ior - 1.0) / (ior + 1.0)).powi(2)).map(fraction);
    MetalRoughness {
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
