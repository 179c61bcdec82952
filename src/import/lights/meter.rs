//! Auto-exposure for the lights of a model file.

use std::f64::consts::PI;

use glam::DVec3;

use crate::scene::{Light, LightKind, Model, Part};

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
    let model = model.at_rest();
    let parts: Vec<_> = model.parts.iter().collect();
    let points = points(&parts, (METER_WORK / lights.len()).clamp(16, 4096));
    let reading = |point: &MeterPoint| {
        (
            lights.iter().map(|light| point.irradiance(light)).sum(),
            point.area,
        )
    };
    if let Some(white) = white(points.iter().map(reading).collect()) {
        for light in lights {
            light.intensity = (light.intensity / white).min(f32::MAX.into());
        }
    }
}

/// The light that is to count as white in a model that its own lamps light, as a room's do. `None`
/// means that it needs other light: nothing in it glows, much of it does, or its glow faces away from
/// most of it, as a car's lamps do. `glow` gives the brightness of a part.
pub fn white_of_glow(model: &Model, glow: impl Fn(&Part) -> f64) -> Option<f64> {
    let (glowing, others): (Vec<_>, Vec<_>) =
        model.shown_parts().partition(|part| glow(part) > 0.0);
    let (patches, points) = (points(&glowing, 512), points(&others, 2048));
    let glows: Vec<_> = glowing.iter().map(|part| glow(part)).collect();
    let area = |points: &[MeterPoint]| points.iter().map(|point| point.area).sum::<f64>();
    let reading = |point: &MeterPoint| {
        let of_patch = |patch: &MeterPoint| {
            let (ray, d) = (point.position - patch.position).normalize_and_length();
            let cosines = ray.dot(patch.normal).max(0.0) * (-ray.dot(point.normal)).max(0.0);
            glows[patch.part] * patch.area * cosines / (PI * d * d + patch.area)
        };
        (
            patches
                .iter()
                .map(of_patch)
                .filter(|light| light.is_finite())
                .sum(),
            point.area,
        )
    };
    let readings: Vec<(f64, f64)> = points.iter().map(reading).collect();
    let white = white(readings.clone())?;
    let lit = readings.iter().filter(|(light, _)| *light > 0.01 * white);
    let lit_area: f64 = lit.map(|(_, area)| area).sum();
    (area(&patches) < 0.25 * area(&points) && lit_area > 0.5 * area(&points)).then_some(white)
}

/// The light that only the brightest of the lit surface exceeds. Each reading has its area.
fn white(mut readings: Vec<(f64, f64)>) -> Option<f64> {
    readings.retain(|&(light, _)| light.is_normal());
    readings.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut allowed = OVEREXPOSED * readings.iter().map(|(_, area)| area).sum::<f64>();
    let white = readings.iter().find(|(_, area)| {
        allowed -= area;
        allowed < 0.0
    });
    white.map(|&(light, _)| light)
}

/// A point of the surface at which the light is measured, and the area that it stands for.
struct MeterPoint {
    /// An index into the parts that were measured.
    part: usize,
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

/// `count` points, spread evenly among the triangles of some parts.
fn points(parts: &[&Part], count: usize) -> Vec<MeterPoint> {
    let total = parts
        .iter()
        .map(|part| part.mesh.triangles.len() as u64)
        .sum::<u64>();
    let mut points = Vec::new();
    let mut passed = 0;
    for (index, part) in parts.iter().enumerate() {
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
                part: index,
                position,
                normal: normal * part.transform.matrix3.determinant().signum(),
                area: area / 2.0 * total as f64 / count as f64,
            });
        }
        passed += mesh.triangles.len() as u64;
    }
    points
}
