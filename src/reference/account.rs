//! Every number on the way to a pixel's colour. `text` and `json` write them out.

use std::ops::{Add, Mul};

use glam::{DVec2, DVec3, DVec4};
use rayon::prelude::*;

use super::equation::Reflectance;
use crate::Frame;
use crate::scene::{Color, ColorSpace, Fog, Light, LightKind, Lighting, Material, Shading};

/// How one pixel comes to have its colour.
///
/// It prints as a worked exercise, with the strongest lights one by one and the rest summed. The
/// alternate form, `{:#}`, shows every light.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    pub(super) color: Color,
    /// The colour before it is clamped and encoded.
    pub(super) result: Color,
    pub(super) pixel: [u32; 2],
    pub(super) frame: Frame,
    pub(super) color_space: ColorSpace,
    pub(super) lighting: Lighting,
    /// From the front.
    pub(super) layers: Vec<Layer>,
    pub(super) backdrop: Backdrop,
}

impl Probe {
    /// The colour that is displayed, from 0 to 1.
    pub fn color(&self) -> Color {
        self.color
    }

    /// The same, as a picture stores it.
    pub fn bytes(&self) -> [u8; 3] {
        self.color.to_array().map(|c| (c * 255.0).round() as u8)
    }

    /// The nearest object in the pixel, as an index into [`Scene::objects`](crate::Scene::objects).
    pub fn object(&self) -> Option<usize> {
        self.layers.first().map(|layer| layer.object.index)
    }

    /// The name of the material there: one of the scene's, a preset, or the model's own.
    pub fn material(&self) -> Option<&str> {
        (self.layers.first()).map(|layer| layer.material_name.as_str())
    }

    /// The point of that object, in world space.
    pub fn position(&self) -> Option<DVec3> {
        self.layers.first().map(|layer| layer.position)
    }
}

/// What lies behind every surface.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Backdrop {
    pub is_sky: bool,
    /// The hidden-line object, if it shows through the inside of one.
    pub hidden_by: Option<ObjectLabel>,
}

/// How a user knows an object.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct ObjectLabel {
    pub index: usize,
    /// Its own name, or else its model's.
    pub name: String,
}

/// One surface in a pixel.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Layer {
    pub object: ObjectLabel,
    pub triangle: usize,
    pub material_name: String,
    pub material: Material,
    pub shading: Shading,
    pub back_face: bool,
    pub two_sided: bool,
    pub separate_specular: bool,
    pub position: DVec3,
    pub normal: DVec3,
    pub view: DVec3,
    pub uv: DVec2,
    /// One site, or three under Gouraud shading.
    pub sites: Vec<Site>,
    pub texel: Option<DVec4>,
    pub specular_texel: Option<Color>,
    /// What texturing starts from. It includes the highlight unless that is separate.
    pub primary: Color,
    pub textured: Color,
    /// What is added after texturing.
    pub secondary: Color,
    pub secondary_color: Color,
    /// The sum of the last three.
    pub lit: Color,
    pub mirrored: Option<Color>,
    pub refracted: Option<Color>,
    /// With the sky mixed in.
    pub surface: Color,
    pub fog: Option<Fogging>,
    pub fogged: Color,
    pub alpha: f64,
    pub behind: Color,
    pub blended: Color,
}

impl Layer {
    /// One entry for each light, strongest first, with the numbers of the sites interpolated.
    pub fn interpolated_lights(&self) -> Vec<Contribution> {
        let weighted = |site: &Site| {
            let lights = site.lights.iter().map(|light| (site.weight, light.clone()));
            lights.collect::<Vec<_>>()
        };
        let mut all: Vec<_> = self.sites.iter().flat_map(weighted).collect();
        all.retain(|(weight, _)| *weight > 0.0);
        all.sort_by_key(|(_, light)| light.source.key());
        let of_each_light = all.chunk_by(|a, b| a.1.source.key() == b.1.source.key());
        let mut lights: Vec<_> = of_each_light.map(Contribution::interpolated).collect();
        Contribution::sort(&mut lights);
        lights
    }
}

/// The fog between a surface and the eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Fogging {
    pub settings: Fog,
    pub distance: f64,
    pub factor: f64,
}

/// A place where the lights are summed: the fragment, a vertex or a centroid.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Site {
    /// Its share of the pixel.
    pub weight: f64,
    pub position: DVec3,
    pub normal: DVec3,
    pub view: DVec3,
    pub reflectance: Reflectance,
    /// Ka times the scene's ambient light.
    pub scene_ambient: Color,
    /// Strongest first.
    pub lights: Vec<Contribution>,
    /// Of all the lights.
    pub sum: Terms,
    /// Clamped, like `secondary`.
    pub primary: Color,
    pub secondary: Color,
}

/// Which light.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Source {
    pub field: Option<usize>,
    /// In its field, or else in the scene's lights.
    pub index: usize,
    pub name: Option<Box<str>>,
    pub kind: LightKind,
}

impl Source {
    pub fn new(field: Option<usize>, index: usize, light: &Light) -> Self {
        Self {
            field,
            index,
            name: light.name.as_deref().map(Box::from),
            kind: light.kind,
        }
    }

    fn key(&self) -> (Option<usize>, usize) {
        (self.field, self.index)
    }
}

/// What one light gives to one site.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Contribution {
    pub source: Source,
    pub distance: Option<f64>,
    pub n_dot_l: f64,
    pub r_dot_v: f64,
    pub n_dot_h: f64,
    pub intensity: f64,
    pub attenuation: f64,
    pub window: f64,
    /// With the soft edge.
    pub cone: f64,
    pub shadow: f64,
    pub terms: Terms,
}

impl Contribution {
    /// Puts the strongest first, and equals in the scene's order.
    pub fn sort(lights: &mut [Self]) {
        lights.par_sort_unstable_by(|a, b| {
            let stronger = b.terms.strength().total_cmp(&a.terms.strength());
            stronger.then_with(|| a.source.key().cmp(&b.source.key()))
        });
    }

    pub fn reach(&self) -> f64 {
        self.intensity * self.attenuation * self.window * self.cone
    }

    /// One light, from its weighted entries at the vertices that it reaches.
    fn interpolated(entries: &[(f64, Self)]) -> Self {
        let total: f64 = entries.iter().map(|(weight, _)| weight).sum();
        let mean = |of: fn(&Self) -> f64| {
            let weighted = entries.iter().map(|(weight, light)| weight * of(light));
            weighted.sum::<f64>() / total
        };
        let first = &entries[0].1;
        Self {
            source: first.source.clone(),
            distance: first.distance.map(|_| mean(|l| l.distance.unwrap_or(0.0))),
            n_dot_l: mean(|l| l.n_dot_l),
            r_dot_v: mean(|l| l.r_dot_v),
            n_dot_h: mean(|l| l.n_dot_h),
            intensity: first.intensity,
            attenuation: mean(|l| l.attenuation),
            window: mean(|l| l.window),
            cone: mean(|l| l.cone),
            shadow: mean(|l| l.shadow),
            terms: Terms::sum(entries.iter().map(|(weight, light)| light.terms * *weight)),
        }
    }
}

/// The three terms of one light, or of several.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Terms {
    pub ambient: Color,
    pub diffuse: Color,
    pub specular: Color,
}

impl Terms {
    pub fn sum(terms: impl Iterator<Item = Self>) -> Self {
        terms.fold(Self::default(), Add::add)
    }

    pub fn strength(&self) -> f64 {
        (self.ambient.abs() + self.diffuse.abs() + self.specular.abs()).element_sum()
    }
}

impl Add for Terms {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            ambient: self.ambient + other.ambient,
            diffuse: self.diffuse + other.diffuse,
            specular: self.specular + other.specular,
        }
    }
}

impl Mul<f64> for Terms {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self {
            ambient: self.ambient * factor,
            diffuse: self.diffuse * factor,
            specular: self.specular * factor,
        }
    }
}

/// A setting's name as the scene file spells it: `HiddenLine` is `hidden-line`.
pub(super) fn keyword(setting: impl std::fmt::Debug) -> String {
    let mut word = String::new();
    for letter in format!("{setting:?}").chars() {
        if letter.is_uppercase() && !word.is_empty() {
            word.push('-');
        }
        word.push(letter.to_ascii_lowercase());
    }
    word
}
