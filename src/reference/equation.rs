//! The terms of the equation, one function for each, in the symbols of `docs/lighting.md`.

use glam::{DVec3, DVec4};

use crate::scene::{Color, Fog, FogMode, Light, Material, Specular, TextureMode, VertexColor};

/// A light gives a highlight only where N . L is above this. The highlight starts abruptly, so with a
/// threshold of 0 rounding would decide it for a light that lies in a surface's own plane.
pub(super) const GRAZING: f64 = 0.001;

/// A material's colours at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Reflectance {
    pub ambient: Color,
    pub diffuse: Color,
    pub specular: Color,
    pub emission: Color,
    pub shininess: f64,
}

impl Reflectance {
    pub fn new(material: &Material, vertex_color: Option<DVec4>) -> Self {
        let mut k = Self {
            ambient: material.ambient,
            diffuse: material.diffuse,
            specular: material.specular,
            emission: material.emission,
            shininess: material.shininess,
        };
        if let Some(color) = vertex_color.map(DVec4::truncate) {
            match material.vertex_color {
                VertexColor::None => {}
                VertexColor::Ambient => k.ambient = color,
                VertexColor::Diffuse => k.diffuse = color,
                VertexColor::AmbientAndDiffuse => (k.ambient, k.diffuse) = (color, color),
                VertexColor::Specular => k.specular = color,
                VertexColor::Emission => k.emission = color,
                VertexColor::Multiply => {
                    k.ambient *= color;
                    k.diffuse *= color;
                    k.emission *= color;
                }
            }
        }
        k
    }
}

/// 1 / (kc + kl d + kq d^2).
pub(crate) fn attenuation(light: &Light, d: f64) -> f64 {
    // With kc = 0, a light that lies exactly on the point would divide by zero.
    1.0 / light.attenuation.dot(DVec3::new(1.0, d, d * d)).max(1e-100)
}

/// The range window, which fades a light smoothly to exactly 0 at its `range`.
pub(crate) fn window(light: &Light, d: f64) -> f64 {
    let fade = |range: f64| (1.0 - (d / range).powi(4)).clamp(0.0, 1.0).powi(2);
    light.range.map_or(1.0, fade)
}

/// OpenGL's spotlight factor. `cosine` is the cosine of the angle between the spot's axis and the
/// direction from the spot to the point.
pub(super) fn cone(light: &Light, cosine: f64) -> f64 {
    if !light.has_cone() {
        1.0
    } else if cosine >= light.cutoff.to_radians().cos() {
        cosine.powf(light.exponent)
    } else {
        0.0
    }
}

/// The soft edge of a spot, between `inner_cutoff` and `cutoff`, as in KHR_lights_punctual.
pub(super) fn edge(light: &Light, cosine: f64) -> f64 {
    let Some(inner) = light.inner_cutoff.filter(|_| light.has_cone()) else {
        return 1.0;
    };
    let [inner, outer] = [inner, light.cutoff].map(|angle| angle.to_radians().cos());
    let width = (inner - outer).max(f64::MIN_POSITIVE);
    ((cosine - outer) / width).clamp(0.0, 1.0).powi(2)
}

/// R, for Phong's highlight: L reflected about the normal.
pub(crate) fn reflected(n: DVec3, l: DVec3) -> DVec3 {
    2.0 * n.dot(l) * n - l
}

/// H, for the Blinn-Phong highlight: the half vector between L and V.
pub(crate) fn halfway(l: DVec3, v: DVec3) -> DVec3 {
    (l + v).normalize_or_zero()
}

/// The specular factor. `cosine` is R . V or N . H. Rust's `powf` makes 0^0 equal 1, as the
/// equation requires.
pub(crate) fn highlight(n_dot_l: f64, cosine: f64, shininess: f64) -> f64 {
    match n_dot_l > GRAZING {
        true => cosine.max(0.0).powf(shininess),
        false => 0.0,
    }
}

/// Specular anti-aliasing: the shininess of a highlight that is averaged over normals whose slopes
/// have this `variance`, and the factor that keeps its energy.
pub(super) fn widened(shininess: f64, variance: f64, formula: Specular) -> (f64, f64) {
    let spread = if formula == Specular::Blinn { 1.0 } else { 4.0 };
    let wider = shininess / (1.0 + shininess * spread * variance.min(0.25));
    (wider, (wider + 2.0) / (shininess + 2.0))
}

/// The mip level at which a metal of this `shininess` mirrors a sky whose faces have `side` texels.
pub(super) fn sky_blur(shininess: f64, side: u32) -> f64 {
    (0.5 * f64::from(side) / (shininess + 1.0).sqrt()).log2()
}

/// The Khronos PBR Neutral tone mapping curve.
pub(super) fn neutral(color: Color) -> Color {
    const KNEE: f64 = 0.76;
    let least = color.min_element();
    let color = color
        - if least < 0.08 {
            least - 6.25 * least * least
        } else {
            0.04
        };
    let peak = color.max_element();
    if peak < KNEE {
        return color;
    }
    let new_peak = 1.0 - (1.0 - KNEE).powi(2) / (peak + 1.0 - 2.0 * KNEE);
    let saturation = 1.0 / (0.15 * (peak - new_peak) + 1.0);
    Color::splat(new_peak).lerp(color * (new_peak / peak), saturation)
}

/// A fixed number between 0 and 1 for each pixel, as in `shaders/common/noise.glsl`.
pub(super) fn noise([x, y]: [u32; 2], offset: u32) -> f64 {
    let turns = x
        .wrapping_mul(0xc13f_a9a9)
        .wrapping_add(y.wrapping_mul(0x91e1_0da5));
    (f64::from(turns.wrapping_add(offset) >> 24) + 0.5) / 256.0
}

/// The `offset` of the noise by which one triangle of a cut-out is dithered.
pub(super) fn triangle_seed(instance: u32, first_vertex: u32) -> u32 {
    let mixed = (instance.wrapping_mul(0x9e37_79b9) ^ first_vertex).wrapping_mul(0x85eb_ca6b);
    (mixed ^ mixed >> 15).wrapping_mul(0xc2b2_ae35) & 0xff00_0000
}

pub(super) fn texture(mode: TextureMode, primary: Color, texel: DVec4) -> Color {
    let color = texel.truncate();
    match mode {
        TextureMode::Modulate => primary * color,
        TextureMode::Replace => color,
        TextureMode::Decal => primary.lerp(color, texel.w),
        TextureMode::Add => primary + color,
        TextureMode::Subtract => primary - color,
    }
}

/// Refracts a ray that enters from air, by Snell's law. Under total internal reflection, which
/// needs an `ior` below 1, the ray is reflected instead.
pub(super) fn refracted(ray: DVec3, n: DVec3, ior: f64) -> DVec3 {
    let bent = ray.refract(n, 1.0 / ior).try_normalize();
    bent.unwrap_or_else(|| ray.reflect(n))
}

/// The fog factor f: the fraction of a surface's own colour that is left at the distance `z`.
pub(super) fn fog(fog: &Fog, z: f64) -> f64 {
    let f = match fog.mode {
        FogMode::Linear if fog.end == fog.start => f64::from(z < fog.end),
        FogMode::Linear => (fog.end - z) / (fog.end - fog.start),
        FogMode::Exp => (-fog.density * z).exp(),
        FogMode::Exp2 => (-(fog.density * z).powi(2)).exp(),
    };
    f.clamp(0.0, 1.0)
}
