//! Interpreting an MTL material. Exporters use the format in different ways, and `docs/formats.md`
//! lists how each difference is resolved.

use std::sync::Arc;

use super::mtl::{Definition, Map};
use crate::import::materials::classic::{ClassicMaterial, MapKind};
use crate::import::model_file::Optics;
use crate::scene::{Color, Image, Material, Texture, Wrap};
use crate::srgb::decode_srgb;

impl Definition {
    /// Whether the map of this kind has any effect.
    pub fn shows(&self, kind: MapKind) -> bool {
        match kind {
            MapKind::Ambient => !self.maps.contains_key(&MapKind::Diffuse),
            MapKind::Bump => !self.maps.contains_key(&MapKind::Normal),
            MapKind::Other(_) => false,
            _ => true,
        }
    }

    /// `image` gives the image of each map that is shown, if it was found.
    pub fn interpret(&self, image: impl Fn(&Map) -> Option<Arc<Image>>) -> ClassicMaterial {
        let texture = |map: &Map| {
            Some(Texture {
                transform: map.transform(),
                wrap: [if map.clamps {
                    Wrap::Clamp
                } else {
                    Wrap::Repeat
                }; 2],
                ..Texture::new(image(map)?)
            })
        };
        let shown = self.maps.iter().filter(|(kind, _)| self.shows(**kind));
        let bumps = (self.maps.get(&MapKind::Normal)).or(self.maps.get(&MapKind::Bump));
        ClassicMaterial {
            ambient: self.ambient,
            diffuse: self.diffuse,
            specular: self.specular,
            emission: self.emission,
            // The illumination models 0 and 1 have no highlight.
            shininess: match self.illumination {
                Some(model) if model < 2.0 => Some(0.0),
                _ => self.shininess,
            },
            opacity: self.opacity(),
            normal_scale: bumps.map_or(1.0, |map| map.bump_scale),
            maps: shown.map(|(kind, map)| (*kind, texture(map))).collect(),
        }
    }

    /// What a ray tracer would mirror and refract, if this is a plain material that asks for that. It gets
    /// the light that its diffuse colour leaves over. `Tf` is not read, since exporters disagree on whether
    /// it is the light that passes, and `illum 4` is what Maya writes for everything.
    pub fn optics(&self) -> Option<Optics> {
        let glows = self.emission.is_some_and(|glow| glow != Color::ZERO);
        let diffuse = self.diffuse.unwrap_or(Material::default().diffuse);
        let left_over = (1.0 - diffuse.max_element()).min(Optics::MOST);
        let ior = self.ior.filter(|ior| (1.0..=10.0).contains(ior));
        let ior = ior.unwrap_or(Material::default().ior);
        let (mirrored, is_glass) = match self.illumination? {
            3.0 | 5.0 => (self.specular?.element_sum() / 3.0, false),
            // Fresnel's reflectance, for a ray that meets the surface head on.
            6.0 | 7.0 => (((ior - 1.0) / (ior + 1.0)).powi(2), true),
            _ => return None,
        };
        let reflectivity = mirrored.min(left_over);
        let transmission = f64::from(is_glass) * (left_over - reflectivity);
        let is_plain = self.maps.is_empty() && self.opacity() == 1.0 && !glows;
        (is_plain && reflectivity + transmission > 0.0).then_some(Optics {
            diffuse: diffuse.map(decode_srgb),
            reflectivity,
            transmission,
            ior,
        })
    }

    /// `d` is the opacity. `Tr` is 1 - opacity for most exporters, and the opacity itself for
    /// others. Nobody exports an invisible surface, so an opacity of 0 is taken to be a 1 in the
    /// other convention.
    fn opacity(&self) -> f64 {
        let stated = [self.dissolve, self.transparency.map(|t| 1.0 - t)];
        let visible = stated.into_iter().flatten().find(|&opacity| opacity > 0.0);
        visible.unwrap_or(1.0).min(1.0)
    }
}
