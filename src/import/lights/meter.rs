//! Auto-exposure for the lights of a model file.

use glam::DVec3;

use crate::scene::{Light, LightKind, Model};

/// The share of the lit surface that may be brighter than white.
const OVEREXPOSED: f64 = 0.05;

/// Auto-exposure evaluates at most this many pairs of a light and a point.
const METER_WORK: usize = 1 << 22;

/// Auto-exposure: scales all the lights by one factor, so that the well-lit parts of the model show
/// their full colour.
///
/// A model file has no exposure setting, and exporters disagree on the units of light by a factor of
/// a thousand. So this measures the light on the model's surface, as a light meter would.
pub fn auto_expose(lights: &mut [Light], model: &Model) {
    if lights.is_empty() {
        return;
    }
    let points = points(
        &model.at_rest(),
        (METER_WORK / lights.len()).clamp(16, 4096),
    );
    let reading = |point: &MeterPoint| {
        (
            lights.iter().map(|light| point.irradiance(light)).sum(),
            point.area,
        )
    };
    let mut readings: Vec<(f64, f64)> = points.iter().map(reading).collect();
    readings.retain(|&(light, _)| light.is_normal());
    readings.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut allowed = OVEREXPOSED * readings.iter().map(|(_, area)| area).sum::<f64>();
    let white = readings.iter().find(|(_, area)| {
        allowed -= area;
        allowed < 0.0
    });
    if let Some((white, _)) = white {
        for light in lights {
            light.intensity = (light.intensity / white).min(f32::MAX.into());
        }
    }
}

/// A point of the surface at which the light is measured, with the area of its triangle as its
/// weight.
struct MeterPoint {
    position: DVec3,
    normal: DVec3,
    area: f64,
}

impl MeterPoint {
    /// Roughly the irradiance from `light`, on whichever side of the surface faces it. The soft
    /// edges of cones and ranges are ignored.
    fn irradiance(&self, light: &Light) -> f64 {
        let power = light.intensity * light.diffuse.max_element();
        if light.kind == LightKind::Directional {
            // The angle is ignored, since some part of the model will face the light squarely.
            return power;
        }
        let (ray, distance) = (self.position - light.position).normalize_and_length();
        let misses = light.has_cone() && ray.dot(light.direction) < light.cutoff.to_radians().cos();
        let attenuation = light
            .attenuation
            .dot(DVec3::new(1.0, distance, distance * distance));
        match misses || light.range.is_some_and(|range| distance >= range) {
            true => 0.0,
            false => power * ray.dot(self.normal).abs() / attenuation,
        }
    }
}

/// `count` points, spread evenly among the model's triangles.
fn points(model: &Model, count: usize) -> Vec<MeterPoint> {
    let total = model.triangle_count() as u64;
    let mut points = Vec::new();
    let mut passed = 0;
    for part in &model.parts {
        let mesh = &part.mesh;
        let next = |done: usize| (done as u64 * total / count as u64 - passed) as usize;
        while let Some(triangle) = mesh.triangles.get(next(points.len())) {
            let corner = |i: u32| mesh.positions[i as usize].as_dvec3();
            let [a, b, c] = triangle.map(|i| part.transform.transform_point3(corner(i)));
            // The R2 low-discrepancy sequence (Roberts, 2018) covers a large triangle evenly,
            // however many points fall on it.
            let [u, v] = [0.754_877_666, 0.569_840_291]
                .map(|step| (step * points.len() as f64 + 0.5).fract());
            let (normal, area) = (b - a).cross(c - a).normalize_and_length();
            let position = a.lerp(b.lerp(c, v), u.sqrt());
            points.push(MeterPoint {
                position,
                normal,
                area,
            });
        }
        passed += mesh.triangles.len() as u64;
    }
    points
}
