//! How `shine` in `shaders/lighting.glsl` raises a cosine to the shininess.

use glam::{DVec3, Vec3};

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
    /// The Taylor coefficients of (1 - t)^(n / 2^squarings), for t, t^2 and t^3.
    pub cubic: Vec3,
}

impl Highlight {
    /// More squarings would magnify a float's rounding more than they shrink the cubic's error.
    const MOST_SQUARINGS: u32 = 5;
    /// Under this, the cubic's error shows.
    const LEAST_APPROXIMATED: f64 = 8.0;

    pub fn new(shininess: f64, avoid_pow: bool) -> Self {
        let squarings = (shininess.log2() as u32).min(Self::MOST_SQUARINGS);
        let p = shininess / f64::from(1 << squarings);
        let cubic = DVec3::new(-p, p * (p - 1.0) / 2.0, -p * (p - 1.0) * (p - 2.0) / 6.0);
        let (method, squarings) = if shininess == 0.0 {
            // The cubic is then 1 everywhere, where pow(0, 0) is undefined.
            (Method::Cubic, 0)
        } else if !avoid_pow || shininess > 1e9 {
            (Method::Pow, 0)
        } else if p == 1.0 {
            (Method::Squared, squarings)
        } else if shininess >= Self::LEAST_APPROXIMATED {
            (Method::Cubic, squarings)
        } else {
            (Method::Pow, 0)
        };
        Self {
            method,
            squarings,
            cubic: cubic.as_vec3(),
        }
    }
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
