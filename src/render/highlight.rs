//! How `shine` in `shaders/lighting.glsl` raises a cosine to the shininess.

use glam::{DMat3, DVec3, Vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// GLSL's own: the plain way, and on a GPU the quick one.
    Pow = 1,
    /// A cubic, then squarings.
    Cubic,
    /// Squarings alone.
    Squared,
}

/// A way to compute x^n for x from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Highlight {
    pub method: Method,
    pub squarings: u32,
    /// For t, t^2 and t^3, in a cubic that starts with 1 and follows (1 - t)^(n / 2^squarings).
    pub cubic: Vec3,
}

impl Highlight {
    pub fn new(shininess: f64, avoid_pow: bool) -> Self {
        let halvings = shininess.log2();
        let (method, squarings) = match shininess {
            // The cubic is then 1 everywhere, where pow(0, 0) is undefined.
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
    fn shine(highlight: &Highlight, shininess: f32, x: f32) -> f32 {
        let (t, c) = (1.0 - x, highlight.cubic);
        let base = match highlight.method {
            Method::Pow => x.powf(shininess),
            Method::Cubic => (1.0 + t * (c.x + t * (c.y + t * c.z))).max(0.0),
            Method::Squared => x,
        };
        (0..highlight.squarings).fold(base, |x, _| x * x)
    }

    #[test]
    fn any_shininess_is_within_a_thirtieth_of_a_level() {
        let sweep = (0..400).map(|i| 0.5 * 1.03_f64.powi(i));
        for shininess in sweep.chain((0..=130).map(f64::from)) {
            let highlight = Highlight::new(shininess, true);
            for step in 0..=500 {
                // Most steps are near 1, where a sharp highlight lives.
                let x = 1.0 - (step as f32 / 500.0).powi(3);
                let exact = f64::from(x).powf(shininess);
                let error = f64::from(shine(&highlight, shininess as f32, x)) - exact;
                assert!(
                    error.abs() < 1.0 / 255.0 / 30.0,
                    "{x}^{shininess} is {error} off"
                );
            }
        }
    }
}
