//! Encoding a scene's light as a record of the light buffer.

use glam::{DAffine3, DVec3, Vec3};

use super::fields::table::Row;
use super::layout::{LightRecord, Terms};
use super::spheres::WIDEST_BEAM_DEGREES;
use crate::scene::{Light, LightKind, PlacedLight};

/// What does not change about a light from frame to frame.
#[derive(Clone, Copy, Debug)]
pub struct LightTemplate {
    /// Complete but for the position, the direction and the colours.
    record: LightRecord,
    ambient: DVec3,
    /// The factor that the colours are multiplied by, in addition to the intensity.
    scale: f64,
    pub terms: Terms,
    /// Infinite for a light that has no range.
    pub range: f32,
    /// Its bounding sphere, for a range of 1: the distance of the centre along the light's
    /// direction, and the radius.
    pub sphere_offset: f32,
    pub sphere_radius: f32,
}

impl LightTemplate {
    pub fn new(light: &Light) -> Self {
        // This names every kind, so that a new one cannot be drawn as a point by mistake.
        let directional = match light.kind {
            LightKind::Directional => true,
            LightKind::Point | LightKind::Spot => false,
        };
        let (k, range) = match directional {
            true => (DVec3::X, None),
            false => (light.attenuation, light.range),
        };
        // Attenuation is normalised so that kc is 1. If kc is nearly 0, that would overflow a
        // float, so the largest coefficient is made 1 instead.
        let divisor = if k.x > k.max_element() * 1e-12 {
            k.x
        } else {
            k.max_element()
        };
        let [kc, kl, kq] = (k / divisor).as_vec3().to_array();
        let mut record = LightRecord {
            inverse_range_squared: range.map_or(0.0, |range| range.powi(-2) as f32),
            kc,
            kl,
            kq,
            w: if directional { 0.0 } else { 1.0 },
            ..LightRecord::DARK
        };
        if light.has_cone() {
            let cos = |degrees: f64| degrees.to_radians().cos();
            let edge = light.inner_cutoff.map_or(0.0, cos) - cos(light.cutoff);
            record.exponent = light.exponent as f32;
            record.cos_cutoff = cos(light.cutoff) as f32;
            if light.inner_cutoff.is_some() && edge > 0.0 {
                record.edge_scale = (1.0 / edge) as f32;
            }
        }
        let needs = [
            (Terms::PRESENT, true),
            (Terms::RANGE, range.is_some()),
            (Terms::LINEAR, kc != 1.0 || kl != 0.0),
            (Terms::CONE, light.has_cone()),
            (Terms::EXPONENT, record.exponent != 0.0),
            (Terms::SPECULAR, light.specular != light.diffuse),
            (Terms::DIRECTIONAL, directional),
            (Terms::AMBIENT, light.ambient != DVec3::ZERO),
        ];
        let (sphere_offset, sphere_radius) = unit_sphere(record.cos_cutoff);
        Self {
            record,
            ambient: light.ambient,
            scale: 1.0 / divisor,
            terms: (needs.into_iter())
                .filter_map(|(term, needed)| needed.then_some(term))
                .collect(),
            range: range.map_or(f32::INFINITY, |range| range as f32),
            sphere_offset,
            sphere_radius,
        }
    }

    /// For a table's spot, which is like this one but for its range and its cone.
    /// `shaders/binning/sources.glsl` does the same.
    #[inline(always)]
    pub fn with_cone(mut self, range: f32, cos_cutoff: f32, cos_inner: f32) -> Self {
        (self.range, self.record.cos_cutoff) = (range, cos_cutoff);
        (self.sphere_offset, self.sphere_radius) = unit_sphere(cos_cutoff);
        if cos_inner > cos_cutoff {
            self.record.edge_scale = 1.0 / (cos_inner - cos_cutoff);
        }
        self
    }

    /// Gives the light its bit in the bit sets of long light lists.
    pub fn set_list_id(&mut self, id: u32) {
        self.record.list_id = id;
        self.terms |= Terms::LIST_ID;
    }

    /// Whether it can be culled. A light whose squared range would overflow a float is treated as
    /// having none. A cone can always be bounded: see `spot_bounds`.
    pub fn is_bounded(&self) -> bool {
        self.size() < 1e15 || self.terms.intersects(Terms::CONE)
    }

    /// For a spot that is too narrow for a sphere to fit it, the tangent of its half-angle.
    pub fn beam_slope(&self) -> Option<f32> {
        // The shader's cosine is a float too, so the cone is widened by its rounding error.
        let cosine = f64::from(self.cos_cutoff()?) - 5e-7;
        let is_narrow = cosine > WIDEST_BEAM_DEGREES.to_radians().cos();
        is_narrow.then(|| ((1.0 - cosine * cosine).sqrt() / cosine) as f32)
    }

    /// The radius of its bounding sphere, before a cone is clipped to the scene's bounds.
    pub fn size(&self) -> f32 {
        self.range * self.sphere_radius
    }

    /// About the radius of its entries in the tiles.
    pub fn entry_size(&self) -> f32 {
        self.range * self.beam_slope().unwrap_or(self.sphere_radius)
    }

    pub fn cos_cutoff(&self) -> Option<f32> {
        self.terms
            .intersects(Terms::CONE)
            .then_some(self.record.cos_cutoff)
    }

    /// Lights of one class have the same attenuation to within 15%, and so can be merged.
    pub fn attenuation_class(&self) -> [i32; 3] {
        let LightRecord { kc, kl, kq, .. } = self.record;
        [kc, kl, kq].map(|k| k.log(1.15).round() as i32)
    }

    pub fn record(&self, light: &PlacedLight, to_eye: &DAffine3) -> LightRecord {
        let direction = to_eye.transform_vector3(light.direction).as_vec3();
        let scaled = |color: DVec3| (color * light.intensity * self.scale).as_vec3();
        LightRecord {
            position: match self.terms.intersects(Terms::DIRECTIONAL) {
                true => -direction,
                false => to_eye.transform_point3(light.position).as_vec3(),
            },
            direction,
            diffuse: scaled(light.diffuse),
            specular: scaled(light.specular),
            ambient: scaled(self.ambient),
            ..self.record
        }
    }

    /// The record of a table's row, which is at `position` in eye space.
    #[inline(always)]
    pub fn record_of_row(&self, row: &Row, position: Vec3) -> LightRecord {
        let color = row.color * self.scale as f32;
        LightRecord {
            position,
            inverse_range_squared: 1.0 / (row.range * row.range),
            diffuse: color,
            specular: color,
            ..self.record
        }
    }
}

/// The offset and the radius of a sphere around what a light of range 1 reaches.
#[inline(always)]
fn unit_sphere(cos: f32) -> (f32, f32) {
    let (offset, radius) = if cos < -1.0 {
        (0.0, 1.0)
    } else if cos < std::f32::consts::FRAC_1_SQRT_2 {
        // The rim of a wide cone is the sphere's equator.
        (cos, (1.0 - cos * cos).sqrt())
    } else {
        // A narrow cone touches the sphere with its tip and its rim.
        (0.5 / cos, 0.5 / cos)
    };
    // A spot's tip may lie exactly on the sphere, so the sphere is enlarged to allow for rounding.
    (offset, radius * 1.001)
}
