//! `--motion caller`: moves the fields' lights as a program of one's own would, through the public API.

use std::borrow::Cow;
use std::sync::Arc;

use glam::{DVec3, Vec2};
use rayon::prelude::*;

use crate::scene::{CompactLight, Light, LightField, LightTable, Orbit, split_mix};
use crate::{Renderer, Result, Scene};

/// Who moves the lights of the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    /// The renderer, which knows their orbits.
    BuiltIn,
    /// The benchmark, which hands over every light in every frame, in a shuffled order.
    Caller,
}

impl Motion {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::BuiltIn => "built-in",
            Self::Caller => "caller",
        }
    }
}

/// The lights that the benchmark moves. Under the built-in motion there are none.
pub(super) struct Caller {
    /// One for each field.
    swarms: Vec<Swarm>,
}

struct Swarm {
    lights: Vec<CompactLight>,
    /// For each light, in x and z: the centre of its orbit, and its offset from there at time 0.
    orbits: Vec<[Vec2; 2]>,
    /// In degrees a second.
    speed: f64,
}

impl Caller {
    /// It takes the lights that it will move out of `scene`, so that the renderer knows nothing of them.
    pub(super) fn new(motion: Motion, scene: &mut Cow<Scene>) -> Self {
        let fields: &mut [LightField] = match motion {
            Motion::BuiltIn => &mut [],
            Motion::Caller => &mut scene.to_mut().light_fields,
        };
        Self {
            swarms: fields.iter_mut().map(Swarm::take_from).collect(),
        }
    }

    pub(super) fn has_lights(&self) -> bool {
        !self.swarms.is_empty()
    }

    /// The caller's own arithmetic.
    pub(super) fn move_to(&mut self, time: f64) {
        for swarm in &mut self.swarms {
            let angle = (swarm.speed * time % 360.0).to_radians();
            let turn = Vec2::from_angle(-angle as f32);
            let each = swarm.lights.par_iter_mut().zip(&swarm.orbits);
            each.with_min_len(16_384)
                .for_each(|(light, &[center, start])| {
                    [light.position.x, light.position.z] = (center + turn.rotate(start)).to_array();
                });
        }
    }

    pub(super) fn hand_over(&self, renderer: &mut Renderer) -> Result<()> {
        let mut swarms = self.swarms.iter().enumerate();
        swarms.try_for_each(|(field, swarm)| renderer.set_lights(field, &swarm.lights))
    }
}

impl Swarm {
    fn take_from(field: &mut LightField) -> Self {
        let each = shuffled(field.light_count()).into_par_iter().map(|index| {
            let light = field.light(index as usize);
            let orbit = [light.position, light.orbit.offset(0.0)];
            (
                compact(&light),
                orbit.map(|v| Vec2::new(v.x as f32, v.z as f32)),
            )
        });
        let (lights, orbits) = each.unzip();
        let speed = field.orbit.speed;
        field.table = Some(Arc::new(LightTable::new(Vec::new())));
        (field.orbit, field.intensity, field.direction) = (Orbit::default(), 1.0, DVec3::NEG_Z);
        Self {
            lights,
            orbits,
            speed,
        }
    }
}

fn compact(light: &Light) -> CompactLight {
    let position = light.position.as_vec3();
    let color = (light.diffuse * light.intensity).as_vec3();
    let range = light.range.map_or(f32::INFINITY, |range| range as f32);
    let direction = light.direction.normalize_or(DVec3::NEG_Z).as_vec3();
    match light.has_cone() {
        true => CompactLight::spot(position, color, range, direction, light.cutoff as f32),
        false => CompactLight::point(position, color, range),
    }
}

/// The numbers below `count`, after a Fisher-Yates shuffle that is the same in every run.
fn shuffled(count: usize) -> Vec<u32> {
    let mut order: Vec<u32> = (0..count as u32).collect();
    for last in (1..count).rev() {
        let pick = split_mix(0, last as u64) * (last + 1) as f64;
        order.swap(last, pick as usize);
    }
    order
}
