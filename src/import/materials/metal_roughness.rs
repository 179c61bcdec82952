//! Approximating a physically based surface with Phong's model. `docs/formats.md` gives the mapping.

use glam::DVec4;

use crate::scene::Color;

/// How much of its opacity a wholly transmissive surface loses. The rest keeps glass visible.
const GLASS_CLEARNESS: f64 = 0.75;

/// The opacity that stands in for `transmission`. Only the part that is not metal lets light through.
pub fn glass_opacity(transmission: f64, metallic: f64) -> f64 {
    1.0 - GLASS_CLEARNESS * transmission * (1.0 - metallic)
}

/// The parameters of the metallic-roughness model that decide a highlight.
#[derive(Clone, Copy)]
pub struct MetalRoughness {
    pub base: Color,
    pub metallic: f64,
    pub roughness: f64,
    /// F0: the reflectance of the dielectric (non-metal) part at normal incidence.
    pub reflectance: Color,
}

impl MetalRoughness {
    /// The Blinn-Phong exponent whose lobe is about as wide as that of the microfacet model, which
    /// is 2 / alpha^2 - 2 with alpha = roughness^2 (Walter et al., 2007).
    fn blinn_exponent(&self) -> f64 {
        2.0 / self.roughness.powi(4).max(1e-6) - 2.0
    }

    /// The Phong exponent. The angle between R and V is about twice that between N and H, so the
    /// same lobe needs a quarter of the Blinn-Phong exponent.
    pub fn shininess(&self) -> f64 {
        (self.blinn_exponent() / 4.0).clamp(1.0, 256.0)
    }

    /// The specular colour. The factor (n + 8) / 8 normalizes the Blinn-Phong lobe: a narrow one
    /// reflects the same energy as a wide one, and so is brighter.
    pub fn specular(&self) -> Color {
        let gain = (self.blinn_exponent() + 8.0) / 8.0 * self.smoothness();
        let peak = self.reflectance.lerp(self.base, self.metallic) * gain;
        peak / peak.max_element().max(1.0)
    }

    /// Fades the highlight out with roughness, so that a fully rough surface is all diffuse, even
    /// if it is metal.
    pub fn smoothness(&self) -> f64 {
        1.0 - self.roughness.powi(2)
    }

    /// How much of a mirroring metal the surface is. A rough metal scatters light much as paint does,
    /// and the diffuse term shows its shape better than a blurred sky would.
    pub fn mirroring(&self) -> f64 {
        self.metallic * self.smoothness()
    }

    /// These parameters, multiplied by a `texel` of the metallic-roughness map.
    pub fn under(self, texel: DVec4) -> Self {
        Self {
            roughness: self.roughness * texel.y,
            metallic: self.metallic * texel.z,
            ..self
        }
    }
}
