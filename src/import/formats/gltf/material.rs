//! From glTF's physically based materials to Phong's. `docs/formats.md` gives the mapping.

use glam::{DVec4, Vec4Swizzles};

use super::bakery::{Orders, Recipe, lie_alike};
use super::schema::{self, TextureInfo, Uint};
use super::textures::Textures;
use super::transmission;
use crate::import::errors::invalid;
use crate::import::materials::baking;
use crate::import::materials::metal_roughness::MetalRoughness;
use crate::import::model_file::Optics;
use crate::scene::{Alpha, Color, MapSlot, Material, Texture, VertexColor};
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

impl schema::Material {
    /// The base colour, roughness, emissive, normal, occlusion and transmission maps.
    fn maps(&self) -> [Option<&TextureInfo>; 6] {
        let pbr = &self.pbr_metallic_roughness;
        let (base, roughness) = match &self.extensions.glossy {
            Some(glossy) => (&glossy.diffuse_texture, &glossy.specular_glossiness_texture),
            None => (&pbr.base_color_texture, &pbr.metallic_roughness_texture),
        };
        let transmission = match self.transmission() > 0.0 {
            true => &self.extensions.transmission.transmission_texture,
            false => &None,
        };
        [
            base,
            roughness,
            &self.emissive_texture,
            &self.normal_texture,
            &self.occlusion_texture,
            transmission,
        ]
        .map(Option::as_ref)
    }

    /// A mesh has up to two sets of texture coordinates: those of the most important maps.
    pub fn uv_sets(&self) -> [Option<Uint>; 2] {
        let mut sets = self.maps().into_iter().flatten().map(TextureInfo::uv_set);
        // Materials that take turns on one mesh must agree on which set is which.
        if self.shares_meshes && sets.clone().all(|set| set.0 < 2) {
            return [Some(Uint(0)), Some(Uint(1))];
        }
        let first = sets.next().unwrap_or_default();
        [Some(first), sets.find(|&set| set != first)]
    }

    /// [`Self::maps`] without those that need a third set of coordinates.
    pub fn used_maps(&self) -> [Option<&TextureInfo>; 6] {
        self.maps()
            .map(|map| map.filter(|map| self.uv_sets().contains(&Some(map.uv_set()))))
    }

    /// The factor of transmission, which an unlit material does not have.
    fn transmission(&self) -> f64 {
        let factor = self.extensions.transmission.transmission_factor;
        fraction(factor) * f64::from(self.extensions.unlit.is_none())
    }

    /// Whether it is blended only for its transmission, so that no alpha may show.
    pub fn is_glass_without_alpha(&self) -> bool {
        self.transmission() > 0.0 && alpha(self).unwrap_or(Alpha::Opaque) == Alpha::Opaque
    }

    /// What a ray tracer would mirror, if this is a plain, polished metal. A mirror has no tint, so the metal
    /// must be nearly grey.
    pub fn optics(&self) -> Option<Optics> {
        let base = self.pbr_metallic_roughness.base_color_factor;
        let base = base.map_or(DVec4::ONE, DVec4::from).map(fraction);
        let (finish, color) = (finish(self, base.xyz()), base.xyz());
        let is_plain = self.maps().iter().all(Option::is_none)
            && self.extensions.glossy.is_none()
            && self.extensions.unlit.is_none()
            && self.emissive_factor == [0.0; 3]
            && base.w == 1.0;
        let is_polished = finish.metallic >= 0.9 && finish.roughness <= 0.1;
        let is_grey = color.min_element() > 0.85 * color.max_element();
        (is_plain && is_polished && is_grey).then_some(Optics {
            diffuse: Color::ZERO,
            reflectivity: (color.element_sum() / 3.0).min(Optics::MOST),
            transmission: 0.0,
            ior: 1.0,
        })
    }

    pub fn needs_three_uv_sets(&self) -> bool {
        self.used_maps().iter().flatten().count() < self.maps().iter().flatten().count()
    }
}

/// A map or a mode that has a defect is passed to `note`, and otherwise ignored.
pub fn convert(
    source: &schema::Material,
    textures: &Textures,
    orders: &mut Orders,
    note: &mut impl FnMut(Error),
) -> Material {
    let texture = |map: Option<&TextureInfo>| {
        let texture = textures.get(map?).map_err(&mut *note).ok()??;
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
        transmission_map,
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
    let finish = finish(source, base.xyz());
    let metallic = finish.metallic * f64::from(extensions.glossy.is_none());
    let clearness = (source.transmission(), transmission_map.as_ref());
    transmission::add(
        &mut material,
        clearness,
        (metallic, roughness_map.as_ref()),
        orders,
    );

    if extensions.unlit.is_some() {
        material.emission = base.xyz();
        material.ambient = Color::ZERO;
        material.diffuse = Color::ZERO;
        material.secondary_color = Color::ZERO;
    } else if let Some(glossy) = &extensions.glossy {
        add_gloss(&mut material, glossy, roughness_map, orders);
    } else {
        add_metal(&mut material, finish, roughness_map, orders);
    }
    material
}

/// Sets the highlight and the reflection from the metallic-roughness model. The highlight's
/// colour is baked into a specular map, whose alpha says where the metal is. A Phong material has
/// only one shininess, so that comes from the mean of the roughness map.
fn add_metal(
    material: &mut Material,
    finish: MetalRoughness,
    map: Option<Texture>,
    orders: &mut Orders,
) {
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
            let base_map = base_map.filter(|base| lie_alike(base, &map));
            let recipe = specular_recipe(finish, &map, base_map);
            material.specular = Color::ONE;
            material.metal_reflectivity = METAL_REFLECTIVITY * f64::from(mean.metallic > 0.0);
            orders.add(material, MapSlot::Specular, &map, recipe);
        }
        None if mean.metallic > 0.5 => material.specular_map = base_map.cloned(),
        None => {}
    }
}

fn specular_recipe(
    mut finish: MetalRoughness,
    map: &Texture,
    mut base: Option<&Texture>,
) -> Recipe {
    // Only a metal's highlight has the base colour. Without any, all colours can share one map.
    if finish.metallic == 0.0 || map.image.ranges()[1][2] == 0 {
        (finish.base, base) = (Color::ONE, None);
    }
    let (map, base) = (map.image.clone(), base.map(|base| base.image.clone()));
    let colors = [finish.base, finish.reflectance].map(|color| color.to_array());
    Recipe {
        sources: [map.clone()].into_iter().chain(base.clone()).collect(),
        factors: [colors.as_flattened(), &[finish.metallic, finish.roughness]].concat(),
        purpose: "specular",
        longest_side: LONGEST_SPECULAR_SIDE,
        texel: Box::new(move |uv| {
            let mut here = finish.under(baking::sample(&map, uv));
            if let Some(base) = base.as_ref().filter(|_| here.metallic > 0.0) {
                here.base *= baking::sample(base, uv).xyz().map(decode_srgb);
            }
            here.specular().map(encode_srgb).extend(here.mirroring())
        }),
    }
}

/// The same for the older specular-glossiness model. There, a metal is a surface whose specular
/// colour is bright and whose diffuse colour is black.
fn add_gloss(
    material: &mut Material,
    glossy: &schema::SpecularGlossiness,
    map: Option<Texture>,
    orders: &mut Orders,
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
            if base_map.as_ref().is_none_or(|base| lie_alike(base, map))
                && baking::estimate_fraction(&map.image, is_metal) > 0.01 =>
        {
            let [colors, specular] =
                glossy_recipes(material.diffuse, factors, map, base_map.as_ref());
            orders.add(
                material,
                MapSlot::Diffuse,
                base_map.as_ref().unwrap_or(map),
                colors,
            );
            orders.add(material, MapSlot::Specular, map, specular);
            material.metal_reflectivity = METAL_REFLECTIVITY;
            finish.base = Color::ONE;
        }
        _ => return material.specular_map = map,
    }
    material.ambient = finish.base;
    material.diffuse = finish.base * darkening;
}

/// The recipes of a base colour map, which has the colours of the metals too, and of a specular map
/// whose alpha says where they are.
fn glossy_recipes(
    diffuse: Color,
    factors: DVec4,
    map: &Texture,
    base: Option<&Texture>,
) -> [Recipe; 2] {
    let recipe = |purpose, longest_side, texel: fn(MetalRoughness, [DVec4; 2]) -> DVec4| {
        let (map, base) = (map.image.clone(), base.map(|base| base.image.clone()));
        Recipe {
            sources: [map.clone()].into_iter().chain(base.clone()).collect(),
            factors: [&diffuse.to_array()[..], &factors.to_array()].concat(),
            purpose,
            longest_side,
            texel: Box::new(move |uv| {
                let base =
                    (base.as_ref()).map_or(DVec4::ONE, |base| linear(baking::sample(base, uv)));
                let gloss = baking::sample(&map, uv);
                texel(
                    glossy_finish(diffuse * base.xyz(), factors * linear(gloss)),
                    [base, gloss],
                )
            }),
        }
    };
    [
        recipe("colours", u32::MAX, |finish, [base, _]| {
            finish.base.map(encode_srgb).extend(base.w)
        }),
        recipe("gloss", LONGEST_SPECULAR_SIDE, |finish, [_, gloss]| {
            gloss.with_w(finish.mirroring())
        }),
    ]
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
