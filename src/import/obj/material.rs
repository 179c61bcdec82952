//! From what an MTL library says to what its author meant. `docs/formats.md` lists the guesses.

use std::collections::HashMap;
use std::sync::Arc;

use super::mtl::{Definition, Slot};
use crate::import::maps;
use crate::scene::{Alpha, Color, Image, Material, Texture, VertexColor, Wrap};

/// For a material that has a specular colour and no `Ns`.
const USUAL_SHININESS: f64 = 32.0;

impl Definition {
    /// Whether the map in `slot` has any effect.
    pub fn shows(&self, slot: Slot) -> bool {
        match slot {
            Slot::Ambient => !self.maps.contains_key(&Slot::Diffuse),
            Slot::Bump => !self.maps.contains_key(&Slot::Normal),
            Slot::Other(_) => false,
            _ => true,
        }
    }

    /// `d` is opacity, and `Tr` is its opposite to most exporters and the same to others. Nobody
    /// exports a surface in order to hide it, so an opacity of 0 is the other convention's 1.
    fn opacity(&self) -> f64 {
        let stated = [self.dissolve, self.transparency.map(|t| 1.0 - t)];
        let visible = stated.into_iter().flatten().find(|&opacity| opacity > 0.0);
        visible.unwrap_or(1.0).min(1.0)
    }

    /// Models 0 and 1 have no highlight. An exponent of 0 would whiten the whole lit side.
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
        image: impl Fn(Slot) -> Option<Arc<Image>>,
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
            diffuse_map: texture(Slot::Diffuse).or_else(|| texture(Slot::Ambient)),
            specular_map: texture(Slot::Specular),
            secondary_map: texture(Slot::Emission),
            shininess: source.shininess.unwrap_or(USUAL_SHININESS).max(0.0),
            opacity: source.opacity(),
            vertex_color: VertexColor::Multiply,
            ..Material::default()
        };

        let (mut diffuse, mut ambient) = (source.diffuse, source.ambient);
        let names_a_map = [Slot::Diffuse, Slot::Ambient]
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
        } else if !source.maps.contains_key(&Slot::Emission) {
            material.emission = source.emission.unwrap_or_default();
        }

        material.normal_map =
            texture(Slot::Normal).or_else(|| Some(self.normals(texture(Slot::Bump)?)));
        let bumps = source
            .maps
            .get(&Slot::Normal)
            .or(source.maps.get(&Slot::Bump));
        material.normal_scale = bumps.map_or(1.0, |map| map.bump_scale);

        if let Some(mask) = texture(Slot::Opacity) {
            material.diffuse_map = Some(self.masked(material.diffuse_map, mask));
        } else if let Some(Texture { image, .. }) = &mut material.diffuse_map {
            let made = self.visible.entry(Arc::as_ptr(image));
            *image = made.or_insert_with(|| maps::visible(image)).clone();
        }
        // Leaves that cross one another cannot be sorted for blending, and do not need it.
        let is_cut_out = |map: &Texture| maps::is_cut_out(&map.image);
        if material.opacity == 1.0 && material.diffuse_map.as_ref().is_some_and(is_cut_out) {
            material.alpha = Alpha::Cutout;
        }
        material
    }

    fn normals(&mut self, bumps: Texture) -> Texture {
        let made = self.normals.entry(Arc::as_ptr(&bumps.image));
        let image = made
            .or_insert_with(|| maps::as_normals(&bumps.image))
            .clone();
        Texture { image, ..bumps }
    }

    fn masked(&mut self, color: Option<Texture>, mask: Texture) -> Texture {
        let color_image = color.as_ref().map(|color| &color.image);
        // Naming the diffuse map again only says that its alpha counts.
        if color_image.is_some_and(|image| Arc::ptr_eq(image, &mask.image)) {
            return color.unwrap_or(mask);
        }
        let key = (color_image.map(Arc::as_ptr), Arc::as_ptr(&mask.image));
        let bake = || maps::masked(color_image.map(Arc::as_ref), &mask.image);
        let image = self.masked.entry(key).or_insert_with(bake).clone();
        Texture {
            image,
            ..color.unwrap_or(mask)
        }
    }
}
