//! A scattered light field as a structure of arrays, so that vector instructions can move it.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec2, Vec3};
use rayon::prelude::*;

use crate::binning::encode::LightTemplate;
use crate::binning::morton;
use crate::binning::spheres::{BLOCK_SIZE, Spheres};
use crate::scene::{Bounds, LightField, Orbit, PlacedLight};

/// Up to [`BLOCK_SIZE`] lights of a field that lie close together, with an array for each property.
#[derive(Debug)]
pub struct FieldChunk {
    /// The centre of the lights' box. The offsets from it are small enough for floats.
    pub center: DVec3,
    /// The distance from the centre to the farthest corner.
    pub radius: f64,
    offsets: [Vec<f32>; 3],
    cos_phase: Vec<f32>,
    sin_phase: Vec<f32>,
    /// The three channels of a field's light always add up to 1.5, so blue is not stored. It is
    /// empty if the field has one colour.
    red_and_green: Vec<Vec2>,
}

impl FieldChunk {
    fn new(field: &LightField, members: &[u32]) -> Self {
        let each = || members.iter().map(|&i| i as usize);
        let positions: Vec<DVec3> = each().map(|i| field.position(i)).collect();
        let bounds = Bounds::around(positions.iter().copied());
        let (center, size) = bounds.map(|b| (b.center(), b.size())).unwrap_or_default();
        let offsets = |axis| {
            positions
                .iter()
                .map(|&p| (p - center)[axis] as f32)
                .collect()
        };
        let phases = each().map(|i| (field.phase(i).to_radians() as f32).sin_cos());
        let (sin_phase, cos_phase) = phases.unzip();
        Self {
            center,
            radius: size.length() / 2.0,
            offsets: [0, 1, 2].map(offsets),
            cos_phase,
            sin_phase,
            red_and_green: each()
                .filter(|_| field.color.is_none())
                .map(|i| field.color(i).truncate().as_vec2())
                .collect(),
        }
    }

    pub fn len(&self) -> usize {
        self.cos_phase.len()
    }

    /// A light's hue, or white if the field has one colour.
    #[inline(always)]
    pub fn color(&self, light: usize) -> Vec3 {
        let with_blue = |hue: &Vec2| hue.extend((1.5 - hue.x - hue.y).max(0.0));
        self.red_and_green.get(light).map_or(Vec3::ONE, with_blue)
    }

    /// A light's offset from the centre, before its orbit is added.
    pub fn offset(&self, light: usize) -> Vec3 {
        Vec3::from(self.offsets.each_ref().map(|array| array[light]))
    }

    /// How far a light is ahead of the field's orbit, in radians.
    pub fn phase(&self, light: usize) -> f32 {
        self.sin_phase[light].atan2(self.cos_phase[light])
    }

    /// Writes the lights' eye-space positions at `time`. `center` is the chunk's centre in eye
    /// space.
    ///
    /// All the lights orbit at one speed, so with the angle-sum identities none needs a sine or a
    /// cosine of its own.
    #[inline(always)]
    pub fn place(
        &self,
        center: Vec3,
        to_eye: &DAffine3,
        orbit: &Orbit,
        time: f64,
        out: &mut Spheres,
    ) {
        let start = orbit.offset(time);
        let by_cos = to_eye.transform_vector3(start).as_vec3();
        let by_sin = to_eye.transform_vector3(DVec3::Y.cross(start)).as_vec3();
        let count = self.len();
        let [x, y, z] = self.offsets.each_ref().map(|array| &array[..count]);
        let (cos, sin) = (&self.cos_phase[..count], &self.sin_phase[..count]);
        for axis in 0..3 {
            let row = to_eye.matrix3.row(axis).as_vec3();
            let (center, by_cos, by_sin) = (center[axis], by_cos[axis], by_sin[axis]);
            for (i, out) in out.center[axis][..count].iter_mut().enumerate() {
                let offset = row.x * x[i] + row.y * y[i] + row.z * z[i];
                *out = center + (offset + by_cos * cos[i] + by_sin * sin[i]);
            }
        }
    }
}

/// A chunk of a scattered field, with the properties that all the field's lights share.
#[derive(Debug)]
pub struct FieldBlock {
    pub chunk: Arc<FieldChunk>,
    pub template: LightTemplate,
    pub orbit: Orbit,
    /// One of the field's lights, without its hue.
    pub white: PlacedLight,
}

impl FieldBlock {
    /// `template` is that of any of the field's lights.
    pub fn new(chunk: Arc<FieldChunk>, field: &LightField, template: LightTemplate) -> Self {
        let color = field.color.unwrap_or(DVec3::ONE);
        Self {
            chunk,
            template,
            orbit: field.orbit,
            white: PlacedLight {
                position: DVec3::ZERO,
                direction: field.direction.normalize_or(DVec3::NEG_Z),
                diffuse: color,
                specular: color,
                intensity: field.intensity,
            },
        }
    }
}

/// The chunks of one field. They are kept across any edit that does not move or recolour its
/// lights.
#[derive(Clone, Debug)]
pub struct GeneratedField {
    from: (usize, u64, DVec3, DVec3, bool),
    pub chunks: Vec<Arc<FieldChunk>>,
}

impl GeneratedField {
    /// Takes the field's chunks from `earlier` if they are there, and otherwise generates them.
    pub fn new(field: &LightField, earlier: &[Self]) -> Self {
        let has_hues = field.color.is_none();
        let from = (field.count, field.seed, field.min, field.max, has_hues);
        if let Some(same) = earlier.iter().find(|generated| generated.from == from) {
            return same.clone();
        }
        let bounds = Bounds {
            min: field.min.min(field.max),
            max: field.min.max(field.max),
        };
        let order = morton::order(field.count, &bounds, |i| field.position(i));
        let chunk = |members: &[u32]| Arc::new(FieldChunk::new(field, members));
        Self {
            from,
            chunks: order.par_chunks(BLOCK_SIZE).map(chunk).collect(),
        }
    }
}
