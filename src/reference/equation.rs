//! The terms of the equation, one function for each, in the symbols of `docs/lighting.md`.

use glam::{DVec3, DVec4};

use crate::scene::{Color, Fog, FogMode, Light, Material, TextureMode, VertexColor};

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
pub(super) fn attenuation(light: &Light, d: f64) -> f64 {
    // With kc = 0, a light that lies exactly on the point would divide by zero.
    1.0 / light.attenuation.dot(DVec3::new(1.0, d, d * d)).max(1e-100)
}

/// The range window, which fades a light smoothly to exactly 0 at its `range`.
pub(super) fn window(light: &Light, d: f64) -> f64 {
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

/// R . V, for Phong's highlight: R is L reflected about the normal, and V points to the eye.
pub(super) fn r_dot_v(n: DVec3, l: DVec3, v: DVec3) -> f64 {
    (2.0 * n.dot(l) * n - l).dot(v)
}

/// N . H, for the Blinn-Phong highlight: H is the half vector between L and V.
pub(super) fn n_dot_h(n: DVec3, l: DVec3, v: DVec3) -> f64 {
    n.dot((l + v).normalize_or_zero())
}

/// The specular factor. `cosine` is R . V or N . H. Rust's `powf` makes 0^0 equal 1, as the
/// equation requires.
pub(super) fn highlight(n_dot_l: f64, cosine: f64, shininess: f64) -> f64 {
    match n_dot_l > 0.0 {
        true => cosine.max(0.0).powf(shininess),
        false => 0.0,
    }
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
