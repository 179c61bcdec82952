//! Converting MTL materials to farol's. Exporters use the format in different ways, and
//! `docs/formats.md` lists how each difference is resolved.

use std::collections::HashMap;
use std::sync::Arc;

use super::mtl::{Definition, MapKind};
use crate::import::texture_baking;
use crate::scene::{Alpha, Color, Image, Material, Texture, VertexColor, Wrap};

/// For a material that has a specular colour and no `Ns`.
const USUAL_SHININESS: f64 = 32.0;

impl Definition {
    /// Whether the map in `slot` has any effect.
    pub fn shows(&self, slot: MapKind) -> bool {
        match slot {
            MapKind::Ambient => !self.maps.contains_key(&MapKind::Diffuse),
            MapKind::Bump => !self.maps.contains_key(&MapKind::Normal),
            MapKind::Other(_) => false,
            _ => true,
        }
    }

    /// `d` is the opacity. `Tr` is 1 - opacity for most exporters, and the opacity itself for
    /// others. Nobody exports an invisible surface, so an opacity of 0 is taken to be a 1 in the
    /// other convention.
    fn opacity(&self) -> f64 {
        let stated = [self.dissolve, self.transparency.map(|t| 1.0 - t)];
        let visible = stated.into_iter().flatten().find(|&opacity| opacity > 0.0);
        visible.unwrap_or(1.0).min(1.0)
    }

    /// The illumination models 0 and 1 have no highlight. `Ns 0` is taken to mean none too, since
    /// an exponent of 0 would whiten the whole lit side.
    fn has_highlight(&self) -> bool {
        self.illumination.is_none_or(|model| model >= 2.0) && self.shininess.is_none_or(|n| n > 0.0)
    }
}

/// Converts the materials of one model, which share the maps that are made for them.
#[derive(Default)]
pub struct Converter {
    masked: HashMap<(Option<*const Image>, *const Image), Arc<Image>>,
    visible: HashMap<*const Image, Arc<Image>>,
    normals: HashMap<*const Image, Arc<Image>>,
}

impl Converter {
    /// `image` gives the image of each slot that is shown, if it was found.
    pub fn convert(
        &mut self,
        source: &Definition,
        image: impl Fn(MapKind) -> Option<Arc<Image>>,
    ) -> Material {
        let texture = |slot| {
            let map = source.maps.get(&slot)?;
            Some(Texture {
                transform: map.transform(),
                wrap: [if map.clamps {
                    Wrap::Clamp
                } else {
                    Wrap::Repeat
                }; 2],
                ..Texture::new(image(slot)?)
            })
        };
        // Exporters write black, or nothing, for a colour that its map replaces.
        let beside_map = |color: Option<Color>| color.filter(|&color| color != Color::ZERO);
        let mut material = Material {
            diffuse_map: texture(MapKind::Diffuse).or_else(|| texture(MapKind::Ambient)),
            specular_map: texture(MapKind::Specular),
            secondary_map: texture(MapKind::Emission),
            shininess: source.shininess.unwrap_or(USUAL_SHININESS).max(0.0),
            opacity: source.opacity(),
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

        if source.has_highlight() {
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

        material.normal_map =
            texture(MapKind::Normal).or_else(|| Some(self.normals(texture(MapKind::Bump)?)));
        let bumps = source
            .maps
            .get(&MapKind::Normal)
            .or(source.maps.get(&MapKind::Bump));
        material.normal_scale = bumps.map_or(1.0, |map| map.bump_scale);

        if let Some(mask) = texture(MapKind::Opacity) {
            material.diffuse_map = Some(self.masked(material.diffuse_map, mask));
        } else if let Some(Texture { image, .. }) = &mut material.diffuse_map {
            let made = self.visible.entry(Arc::as_ptr(image));
            *image = made
                .or_insert_with(|| texture_baking::visible(image))
                .clone();
        }
        // Use alpha testing where the map allows it, as for foliage, which then needs no sorting or
        // blending.
        let is_cut_out = |map: &Texture| texture_baking::is_cut_out(&map.image);
        if material.opacity == 1.0 && material.diffuse_map.as_ref().is_some_and(is_cut_out) {
            material.alpha = Alpha::Cutout;
        }
        material
    }

    fn normals(&mut self, bumps: Texture) -> Texture {
        let made = self.normals.entry(Arc::as_ptr(&bumps.image));
        let image = made
            .or_insert_with(|| texture_baking::to_normal_map(&bumps.image))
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
        let bake = || texture_baking::masked(color_image.map(Arc::as_ref), &mask.image);
        let image = self.masked.entry(key).or_insert_with(bake).clone();
        Texture {
            image,
            ..color.unwrap_or(mask)
        }
    }
}
