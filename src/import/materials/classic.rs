//! Converting the Phong materials of MTL and FBX files to farol's. Exporters fill them in loosely,
//! and `docs/formats.md` lists how each habit is resolved.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::import::materials::baking;
use crate::scene::{Alpha, Color, Image, Material, Texture, VertexColor};

/// For a material that gives a specular colour and no exponent.
const USUAL_SHININESS: f64 = 32.0;

/// What a map is for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum MapKind {
    Diffuse,
    Ambient,
    Specular,
    Emission,
    Opacity,
    Bump,
    Normal,
    /// A map that Phong lighting has no use for. The text is its name in the warning.
    Other(&'static str),
}

/// A material as a file states it. What the file leaves out is `None`.
pub struct ClassicMaterial {
    pub ambient: Option<Color>,
    pub diffuse: Option<Color>,
    pub specular: Option<Color>,
    pub emission: Option<Color>,
    /// 0 means no highlight, since an exponent of 0 would whiten the whole lit side.
    pub shininess: Option<f64>,
    pub opacity: f64,
    pub normal_scale: f64,
    /// The maps that the file names. One whose image is missing is `None`.
    pub maps: BTreeMap<MapKind, Option<Texture>>,
}

/// Converts the materials of one model, which share the maps that are made for them.
#[derive(Default)]
pub struct Converter {
    masked: HashMap<(Option<*const Image>, *const Image), Arc<Image>>,
    visible: HashMap<*const Image, Arc<Image>>,
    /// Keyed also by the bits of their gain.
    normals: HashMap<(*const Image, u64), Arc<Image>>,
}

impl Converter {
    pub fn convert(&mut self, source: &ClassicMaterial) -> Material {
        let texture = |kind| source.maps.get(&kind)?.clone();
        // Exporters write black, or nothing, for a colour that its map replaces.
        let beside_map = |color: Option<Color>| color.filter(|&color| color != Color::ZERO);
        let mut material = Material {
            diffuse_map: texture(MapKind::Diffuse).or_else(|| texture(MapKind::Ambient)),
            specular_map: texture(MapKind::Specular),
            secondary_map: texture(MapKind::Emission),
            shininess: source.shininess.unwrap_or(USUAL_SHININESS).max(0.0),
            opacity: source.opacity,
            normal_scale: source.normal_scale,
            vertex_color: VertexColor::Multiply,
            ..Material::default()
        };

        let (mut diffuse, mut ambient) = (source.diffuse, source.ambient);
        let names_a_map = [MapKind::Diffuse, MapKind::Ambient]
            .iter()
            .any(|s| source.maps.contains_key(s));
        if names_a_map && beside_map(diffuse).is_none() {
            diffuse = material.diffuse_map.is_some().then_some(Color::ONE);
            ambient = beside_map(ambient);
        }
        material.diffuse = diffuse.unwrap_or(material.diffuse);
        // Blender writes a white Ka for everything, which would wash every colour out.
        material.ambient = ambient
            .filter(|&a| a != Color::ONE)
            .unwrap_or(material.diffuse);

        if material.shininess > 0.0 {
            material.specular = match material.specular_map {
                Some(_) => beside_map(source.specular).unwrap_or(Color::ONE),
                None => source.specular.unwrap_or_default(),
            };
        }
        if material.secondary_map.is_some() {
            material.secondary_color = beside_map(source.emission).unwrap_or(Color::ONE);
        } else if !source.maps.contains_key(&MapKind::Emission) {
            material.emission = source.emission.unwrap_or_default();
        }

        material.normal_map = texture(MapKind::Normal)
            .or_else(|| Some(self.normals(texture(MapKind::Bump)?, &mut material.normal_scale)));

        if let Some(mask) = texture(MapKind::Opacity) {
            // A mask that lies on the surface as the colours do is baked into them, which saves
            // sampling it.
            let layout = |map: &Texture| (map.transform, map.wrap, map.second_uvs);
            if (material.diffuse_map.as_ref()).is_none_or(|map| layout(map) == layout(&mask)) {
                material.diffuse_map = Some(self.masked(material.diffuse_map, mask));
            } else {
                material.opacity_map = Some(self.masked(None, mask));
            }
        } else if let Some(Texture { image, .. }) = &mut material.diffuse_map {
            let made = self.visible.entry(Arc::as_ptr(image));
            *image = made.or_insert_with(|| baking::visible(image)).clone();
        }
        // Use alpha testing where the map allows it, as for foliage, which then needs no blending.
        let is_cut_out = |map: &Texture| baking::is_cut_out(&map.image);
        if material.opacity == 1.0 && material.alpha_map().is_some_and(is_cut_out) {
            material.alpha = Alpha::Cutout;
        }
        material
    }

    /// Scaling a normal map would also scale its rounding to 8 bits, and show terraces. So a `scale`
    /// above 1 is baked into the normals that are made from heights. It is rounded up to a power of
    /// two there, so that many materials with their own scales still share a few images.
    fn normals(&mut self, bumps: Texture, scale: &mut f64) -> Texture {
        if baking::is_normal_map(&bumps.image) {
            return bumps;
        }
        let gain = scale.abs().max(1.0).log2().ceil().exp2();
        *scale /= gain;
        let made = self
            .normals
            .entry((Arc::as_ptr(&bumps.image), gain.to_bits()));
        let image = made
            .or_insert_with(|| baking::to_normal_map(&bumps.image, gain))
            .clone();
        Texture { image, ..bumps }
    }

    fn masked(&mut self, color: Option<Texture>, mask: Texture) -> Texture {
        let color_image = color.as_ref().map(|color| &color.image);
        // A `map_d` that names the diffuse map only says that this map's own alpha is to be used.
        if color_image.is_some_and(|image| Arc::ptr_eq(image, &mask.image)) {
            return color.unwrap_or(mask);
        }
        let key = (color_image.map(Arc::as_ptr), Arc::as_ptr(&mask.image));
        let bake = || baking::masked(color_image.map(Arc::as_ref), &mask.image);
        let image = self.masked.entry(key).or_insert_with(bake).clone();
        Texture {
            image,
            ..color.unwrap_or(mask)
        }
    }
}
