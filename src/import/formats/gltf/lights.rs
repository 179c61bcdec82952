//! The lights of KHR_lights_punctual.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use glam::{DAffine3, DVec3};

use super::schema;
use crate::Result;
use crate::import::errors::invalid;
use crate::scene::{Color, Light, LightKind};

/// The light as the file has it, in candelas or lux.
pub fn convert(source: &schema::Light, transform: &DAffine3) -> Result<Light> {
    let kind = match &*source.kind.to_lowercase() {
        "point" => LightKind::Point,
        "spot" => LightKind::Spot,
        "directional" => LightKind::Directional,
        other => {
            return Err(invalid(format!(
                "`{other}` is none of point, spot and directional"
            )));
        }
    };
    let color = source.color.map_or(Color::ONE, Color::from);
    let color = color.clamp(Color::ZERO, Color::ONE);
    let mut light = Light {
        name: source.name.clone(),
        kind,
        diffuse: color,
        specular: color,
        intensity: source.intensity.unwrap_or(1.0).clamp(0.0, f32::MAX.into()),
        position: transform.translation,
        direction: (transform.matrix3 * DVec3::NEG_Z).normalize_or(DVec3::NEG_Z),
        ..Light::default()
    };
    if kind != LightKind::Directional {
        light.attenuation = DVec3::Z;
        light.range = source.range.filter(|&range| range > 0.0);
    }
    if kind == LightKind::Spot {
        let outer = source.spot.outer_cone_angle.unwrap_or(FRAC_PI_4);
        // Exporters round a right angle up.
        if !(0.0..=FRAC_PI_2 + 1e-3).contains(&outer) {
            return Err(invalid(format!(
                "outerConeAngle is {outer}, and must be 0 to pi / 2"
            )));
        }
        light.cutoff = outer.to_degrees().min(90.0);
        let inner = source.spot.inner_cone_angle.to_degrees().max(0.0);
        light.inner_cutoff = (inner < light.cutoff).then_some(inner);
    }
    Ok(light)
}
