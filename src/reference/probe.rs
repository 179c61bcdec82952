//! The record of one probed pixel: every intermediate value on the way to its colour. The modules
//! `text` and `json` print it.

use std::ops::{Add, Mul};

use glam::{DVec2, DVec3, DVec4};
use rayon::prelude::*;

use super::equation::Reflectance;
use super::estimate::Estimate;
use crate::Frame;
use crate::scene::{Color, ColorSpace, Fog, Light, LightKind, Lighting, Material, Shading};

/// How one pixel comes to have its colour.
///
/// It prints as a worked exercise, with the strongest lights one by one and the rest summed. The
/// alternate form, `{:#}`, shows every light.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    pub(super) color: Color,
    /// The light in the pixel, once all its surfaces are blended.
    pub(super) result: Estimate,
    pub(super) output: Output,
    pub(super) pixel: [u32; 2],
    pub(super) frame: Frame,
    pub(super) color_space: ColorSpace,
    pub(super) lighting: Lighting,
    /// The surfaces that show in the pixel, nearest first.
    pub(super) layers: Vec<Layer>,
    pub(super) backdrop: Backdrop,
    /// The bytes that a device drew at this pixel, to print beside those that are expected.
    pub(crate) drawn: Option<[u8; 3]>,
}

impl Probe {
    /// The colour that is displayed, from 0 to 1.
    pub fn color(&self) -> Color {
        self.color
    }

    /// The light in the pixel, before the exposure, the tone map and the encoding.
    pub fn light(&self) -> Color {
        self.result.value
    }

    /// The standard error of each channel of [`Self::light`], or `None` if no term of it is an estimate.
    pub fn standard_error(&self) -> Option<Color> {
        (!self.result.is_exact()).then_some(self.result.error)
    }

    /// [`Self::color`] as the three bytes that a picture stores.
    pub fn bytes(&self) -> [u8; 3] {
        self.color.to_array().map(|c| (c * 255.0).round() as u8)
    }

    /// How far the drawn colour is from the expected one in its worst channel, in 255ths.
    pub(super) fn drawn_error(&self) -> Option<u8> {
        let pairs = self.drawn?.into_iter().zip(self.bytes());
        pairs
            .map(|(drawn, expected)| drawn.abs_diff(expected))
            .max()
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

    /// N and V at that point, in world space.
    pub(crate) fn normal_and_view(&self) -> Option<(DVec3, DVec3)> {
        self.layers.first().map(|layer| (layer.normal, layer.view))
    }

    /// Ks and the shininess there.
    pub(crate) fn gloss(&self) -> Option<(Color, f64)> {
        let k = self.layers.first()?.shading_points.first()?.reflectance;
        Some((k.specular, k.shininess))
    }

    /// The terms there that go beyond the local model: each one's name, its value, and its standard
    /// error if it is an estimate.
    #[cfg(feature = "viewer")]
    pub(crate) fn traced_terms(&self) -> Vec<(&'static str, Color, Option<Color>)> {
        let Some(layer) = self.layers.first() else {
            return Vec::new();
        };
        let point = &layer.shading_points[0];
        let seen = |seen: &Option<Seen>| {
            Some(seen.as_ref()?.light).filter(|_| self.lighting.reflections > 0)
        };
        let terms = [
            (
                "shadow",
                point
                    .lights
                    .first()
                    .map(Contribution::shadow)
                    .filter(|shadow| !shadow.is_exact()),
            ),
            ("gathered", point.gathered.map(|gathered| gathered.total())),
            ("mirrored", seen(&layer.mirrored)),
            ("refracted", seen(&layer.refracted)),
        ];
        let row = |(name, term): (_, Option<Estimate>)| {
            term.map(|term| (name, term.value, (!term.is_exact()).then_some(term.error)))
        };
        terms.into_iter().filter_map(row).collect()
    }

    /// The light that adds most there: its field, if it is in one, and its index.
    pub(crate) fn strongest_light(&self) -> Option<(Option<usize>, usize)> {
        let lights = self.layers.first()?.interpolated_lights();
        Some(lights.first()?.source.key())
    }
}

/// The steps from a pixel's light to its displayed colour.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Output {
    pub exposure: f64,
    pub exposed: Color,
    pub tone_mapped: Option<Color>,
    /// Clamped and, in linear space, encoded to sRGB.
    pub encoded: Color,
    /// What is added before rounding, in levels of 255.
    pub dither: Option<f64>,
}

/// What lies behind every surface.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Backdrop {
    pub is_sky: bool,
    /// The hidden-line object that hides the rest of the scene here, if there is one. Between its
    /// lines, such an object shows the backdrop.
    pub hidden_by: Option<ObjectLabel>,
}

/// How the report identifies an object.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct ObjectLabel {
    pub index: usize,
    /// The object's name or, if it has none, its model's name.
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
    /// Whether it is a back face that is lit on its own side.
    pub flipped: bool,
    pub separate_specular: bool,
    pub position: DVec3,
    pub normal: DVec3,
    pub view: DVec3,
    pub uv: DVec2,
    /// Where the lights were summed: one point, or the three vertices under Gouraud shading.
    pub shading_points: Vec<ShadingPoint>,
    pub texel: Option<DVec4>,
    pub specular_texel: Option<Color>,
    /// The primary colour, to which the texture is applied. It includes the highlight unless
    /// `separate_specular` is on.
    pub primary: Color,
    pub textured: Color,
    /// The weight and the colour of the sky that a metal mirrors, which is mixed into `textured`.
    pub metal: Option<(f64, Color)>,
    /// The secondary colour, which is added after texturing: the highlight, if it is separate.
    pub secondary: Color,
    pub secondary_color: Color,
    /// `textured + secondary + secondary_color`.
    pub lit: Color,
    pub mirrored: Option<Seen>,
    pub refracted: Option<Seen>,
    /// `lit`, mixed with the mirrored and the refracted light.
    pub surface: Estimate,
    pub fog: Option<FogSample>,
    pub fogged: Estimate,
    pub alpha: f64,
    pub behind: Color,
    pub blended: Color,
}

impl Layer {
    /// One entry for each light, strongest first, with its values interpolated between the shading
    /// points.
    pub fn interpolated_lights(&self) -> Vec<Contribution> {
        let weighted = |point: &ShadingPoint| {
            let lights = point
                .lights
                .iter()
                .map(|light| (point.weight, light.clone()));
            lights.collect::<Vec<_>>()
        };
        let mut all: Vec<_> = self.shading_points.iter().flat_map(weighted).collect();
        all.retain(|(weight, _)| *weight > 0.0);
        all.sort_by_key(|(_, light)| light.source.key());
        let of_each_light = all.chunk_by(|a, b| a.1.source.key() == b.1.source.key());
        let mut lights: Vec<_> = of_each_light.map(Contribution::interpolated).collect();
        Contribution::sort(&mut lights);
        lights
    }
}

/// What a mirrored or a refracted ray sees.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Seen {
    pub light: Estimate,
    /// The first that it meets.
    pub object: Option<ObjectLabel>,
}

/// The parts of `gathered(bounces)` at a point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Gathered {
    /// The share of the directions in which the point sees the sky.
    pub open: f64,
    /// What comes straight from glowing surfaces.
    pub glow: Estimate,
    /// What comes straight from the sky or the background.
    pub sky: Estimate,
    /// What other surfaces pass on.
    pub bounced: Estimate,
    /// Kd times the total.
    pub diffuse: Estimate,
    /// The specular terms of the glowing surfaces, which are no part of the total.
    pub highlight: Estimate,
}

impl Gathered {
    pub fn total(&self) -> Estimate {
        self.glow + self.sky + self.bounced
    }
}

/// The fog between a surface and the eye.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct FogSample {
    pub settings: Fog,
    pub distance: f64,
    pub factor: f64,
}

/// A place where the lights are summed: the fragment, a vertex or a centroid.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct ShadingPoint {
    /// The point's interpolation weight: 1, or a barycentric coordinate under Gouraud shading.
    pub weight: f64,
    pub position: DVec3,
    pub normal: DVec3,
    pub view: DVec3,
    pub reflectance: Reflectance,
    /// Ka times the scene's ambient light.
    pub scene_ambient: Color,
    /// What each light contributes, strongest first.
    pub lights: Vec<Contribution>,
    /// The terms of all the lights, added up.
    pub sum: Terms,
    /// Under `global`.
    pub gathered: Option<Gathered>,
    /// The primary colour. In display space it is clamped to [0, 1], and so is `secondary`.
    pub primary: Color,
    pub secondary: Color,
}

impl ShadingPoint {
    /// The diffuse and the specular light from all sources, with their errors.
    pub fn estimates(&self) -> [Estimate; 2] {
        let gathered = self.gathered.unwrap_or_default();
        let start = [gathered.diffuse, gathered.highlight];
        self.lights
            .iter()
            .fold(start, |[diffuse, specular], light| {
                let term = |value: Color| {
                    light
                        .shadow()
                        .map(|shadow| value * shadow / light.shadow.max(f64::MIN_POSITIVE))
                };
                [
                    diffuse + term(light.terms.diffuse),
                    specular + term(light.terms.specular),
                ]
            })
    }
}

/// Identifies a light: one of the scene's list, or one that a light field generates.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct LightId {
    pub field: Option<usize>,
    /// The light's index within its field or, if `field` is `None`, within the scene's lights.
    pub index: usize,
    pub name: Option<Box<str>>,
    pub kind: LightKind,
}

impl LightId {
    pub fn new(field: Option<usize>, index: usize, light: &Light) -> Self {
        Self {
            field,
            index,
            name: light.name.as_deref().map(Box::from),
            kind: light.kind,
        }
    }

    pub fn key(&self) -> (Option<usize>, usize) {
        (self.field, self.index)
    }
}

/// What the equation is given for one light at one shading point, beside N, V and the material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct LightInputs {
    /// L, R and H, in world space.
    pub vectors: [DVec3; 3],
    /// La, Ld and Ls, before the intensity.
    pub colors: Terms,
    /// kc, kl and kq.
    pub attenuation: DVec3,
}

/// What one light contributes at one shading point.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Contribution {
    pub source: LightId,
    pub inputs: LightInputs,
    pub distance: Option<f64>,
    pub n_dot_l: f64,
    pub r_dot_v: f64,
    pub n_dot_h: f64,
    pub intensity: f64,
    pub attenuation: f64,
    pub window: f64,
    /// The spot factor: the equation's `cone` times its soft `edge`.
    pub cone: f64,
    pub shadow: f64,
    /// If the light has a size, the shadow is an estimate from so many samples. Otherwise both are 0.
    pub shadow_error: f64,
    pub shadow_samples: u32,
    pub terms: Terms,
}

impl Contribution {
    /// Sorts by strength, strongest first. Lights of equal strength keep the scene's order.
    pub fn sort(lights: &mut [Self]) {
        lights.par_sort_unstable_by(|a, b| {
            let stronger = b.terms.strength().total_cmp(&a.terms.strength());
            stronger.then_with(|| a.source.key().cmp(&b.source.key()))
        });
    }

    /// Dims it by the share of its light that is unblocked, which is the same in each channel.
    pub fn cast_shadow(&mut self, shadow: Estimate) {
        (self.shadow, self.shadow_error, self.shadow_samples) =
            (shadow.value.x, shadow.error.x, shadow.samples);
        self.terms.diffuse *= self.shadow;
        self.terms.specular *= self.shadow;
    }

    pub fn shadow(&self) -> Estimate {
        Estimate {
            value: Color::splat(self.shadow),
            error: Color::splat(self.shadow_error),
            samples: self.shadow_samples,
        }
    }

    pub fn reach(&self) -> f64 {
        self.intensity * self.attenuation * self.window * self.cone
    }

    /// Interpolates one light's values between the vertices that it reaches. Each entry has its
    /// vertex's weight.
    fn interpolated(entries: &[(f64, Self)]) -> Self {
        let total: f64 = entries.iter().map(|(weight, _)| weight).sum();
        let mean = |of: fn(&Self) -> f64| {
            let weighted = entries.iter().map(|(weight, light)| weight * of(light));
            weighted.sum::<f64>() / total
        };
        let first = &entries[0].1;
        let direction = |i: usize| {
            let weighted = entries.iter().map(|(w, light)| w * light.inputs.vectors[i]);
            weighted.sum::<DVec3>().normalize_or_zero()
        };
        Self {
            source: first.source.clone(),
            inputs: LightInputs {
                vectors: [0, 1, 2].map(direction),
                ..first.inputs
            },
            distance: first.distance.map(|_| mean(|l| l.distance.unwrap_or(0.0))),
            n_dot_l: mean(|l| l.n_dot_l),
            r_dot_v: mean(|l| l.r_dot_v),
            n_dot_h: mean(|l| l.n_dot_h),
            intensity: first.intensity,
            attenuation: mean(|l| l.attenuation),
            window: mean(|l| l.window),
            cone: mean(|l| l.cone),
            shadow: mean(|l| l.shadow),
            shadow_error: 0.0,
            shadow_samples: 0,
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
