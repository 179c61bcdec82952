//! Chooses how `specular_power` in `shaders/fast_equation.glsl` raises a cosine to the shininess.

use glam::{DMat3, DVec3, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// GLSL's `pow`, which is also the fastest way on a GPU.
    Pow = 1,
    /// A cubic, then squarings.
    Cubic,
    /// Squarings alone.
    Squared,
}

/// A way to compute x^n for x from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpecularPower {
    pub method: Method,
    pub squarings: u32,
    /// The coefficients of t, t^2 and t^3 in a cubic that approximates (1 - t)^(n / 2^squarings).
    /// Its constant term is 1.
    pub cubic: Vec3,
}

impl SpecularPower {
    pub fn new(shininess: f64, avoid_pow: bool) -> Self {
        let halvings = shininess.log2();
        let (method, squarings) = match shininess {
            // A cubic with no coefficients is 1 everywhere, whereas GLSL leaves pow(0, 0)
            // undefined.
            0.0 => (Method::Cubic, 0),
            _ if !avoid_pow => (Method::Pow, 0),
            1.0..=256.0 if halvings.fract() == 0.0 => (Method::Squared, halvings as u32),
            3.0 => (Method::Cubic, 0),
            4.0..16.0 => (Method::Cubic, 2),
            16.0..1e9 => (Method::Cubic, 3),
            // A broad highlight is too curved near x = 0 for a cubic to follow.
            _ => (Method::Pow, 0),
        };
        Self {
            method,
            squarings,
            cubic: if method == Method::Cubic && shininess > 0.0 {
                fit(shininess, squarings)
            } else {
                Vec3::ZERO
            },
        }
    }
}

/// The cubic that is exact where the highlight has fallen to 50%, to 11% and to 1%.
fn fit(shininess: f64, squarings: u32) -> Vec3 {
    let falls = DVec3::new(-0.7, -2.2, -4.5);
    let t = -(falls / shininess).map(f64::exp_m1);
    let wanted = (falls / f64::from(1 << squarings)).map(f64::exp_m1);
    (DMat3::from_cols(t, t * t, t * t * t).inverse() * wanted).as_vec3()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What the shader computes, in floats as it does.
    fn as_in_shader(specular_power: &SpecularPower, shininess: f32, x: f32) -> f32 {
        let (t, c) = (1.0 - x, specular_power.cubic);
        let base = match specular_power.method {
            Method::Pow => x.powf(shininess),
            Method::Cubic => (1.0 + t * (c.x + t * (c.y + t * c.z))).max(0.0),
            Method::Squared => x,
        };
        (0..specular_power.squarings).fold(base, |x, _| x * x)
    }

    #[test]
    fn any_shininess_is_within_a_thirtieth_of_a_level() {
        let sweep = (0..400).map(|i| 0.5 * 1.03_f64.powi(i));
        for shininess in sweep.chain((0..=130).map(f64::from)) {
            let specular_power = SpecularPower::new(shininess, true);
            for step in 0..=500 {
                // Most steps are near 1, where a sharp highlight lives.
                let x = 1.0 - (step as f32 / 500.0).powi(3);
                let exact = f64::from(x).powf(shininess);
                let error = f64::from(as_in_shader(&specular_power, shininess as f32, x)) - exact;
                assert!(
                    error.abs() < 1.0 / 255.0 / 30.0,
                    "{x}^{shininess} is {error} off"
                );
            }
        }
    }
}
