//! `gathered(n)`, the light that reaches a point from glowing surfaces, from the sky and by bounces.
//!
//! `seen(W, n)` is a sum of those three, so its integral is three integrals. Each is estimated alone,
//! with directions that are drawn to suit it, and no light can be counted twice.

mod glow;
mod sky;
mod source_tree;

use super::estimate::{Draws, Effort, Estimate};
use super::probe::Gathered;
use super::rays::SurfacePoint;
use super::surface::Surface;
use super::world::World;
use crate::scene::{Bounds, Color, LightKind};
use glow::GlowingTriangles;
use sky::SkyLight;
use source_tree::{Source, SourceTree};

/// After so many bounces a path may be ended at random, and those that go on count for more (Russian
/// roulette).
const SURE_BOUNCES: u32 = 4;

/// Everything that gives light, arranged so that a sample can pick from it.
pub(super) struct Sources {
    glowing: GlowingTriangles,
    sky: SkyLight,
    /// The lights that have a position, each by its field and its index.
    lamps: Option<SourceTree<(Option<usize>, usize)>>,
    /// The indices of the directional lights.
    suns: Vec<usize>,
}

impl Sources {
    pub fn new(world: &World) -> Self {
        let (mut lamps, mut suns) = (Vec::new(), Vec::new());
        let bounces = world.scene.lighting.bounces > 0;
        for key in world.lights.keys().take_while(|_| bounces) {
            let (light, placed) = world.lights.get(key);
            if light.kind == LightKind::Directional {
                suns.push(key.1);
                continue;
            }
            let scale = light.attenuation.element_sum();
            let source = Source {
                bounds: Bounds {
                    min: placed.position,
                    max: placed.position,
                },
                power: (placed.intensity * placed.diffuse).abs().element_sum() / scale,
                attenuation: light.attenuation / scale,
                range: light.range.unwrap_or(f64::INFINITY),
            };
            lamps.push((source, key));
        }
        Self {
            glowing: GlowingTriangles::new(world),
            sky: SkyLight::new(world),
            lamps: SourceTree::new(lamps),
            suns,
        }
    }

    /// `gathered(bounces)` at a point, in its three parts, and the highlights of the glowing surfaces.
    pub fn gather(&self, world: &World, point: &SurfacePoint, effort: Effort) -> Gathered {
        let mut gathered = Gathered::default();
        if !self.glowing.is_empty() {
            let sample = |draws: &mut Draws| self.glowing.sample(world, point, draws);
            [gathered.glow, gathered.highlight] = effort.part(0).means(sample);
        }
        if point.reflectance.specular == Color::ZERO {
            gathered.highlight = Estimate::default();
        }
        if !self.sky.is_black() {
            [gathered.sky] = (effort.part(1)).means(|draws| [self.sky.sample(world, point, draws)]);
        }
        if world.scene.sky.is_some() {
            let is_open = |draws: &mut Draws| {
                let departure = point.leave(draws.above(point.normal));
                departure.is_some_and(|ray| ray.nearest_caster(&world.geometry).is_none())
            };
            let [open] = (effort.part(3)).means(|draws| [Color::splat(is_open(draws).into())]);
            gathered.open = open.value.x;
        }
        if world.scene.lighting.bounces > 0 {
            [gathered.bounced] =
                (effort.part(2)).means(|draws| [self.bounced(world, point, draws)]);
        }
        let kd = world.scene.lighting.weights().1 * point.reflectance.diffuse;
        gathered.diffuse = gathered.total().map(|light| kd * light);
        gathered
    }

    /// One sample of the part of `gathered(bounces)` that surfaces pass on. The density of each
    /// direction is the integral's own factor, N . W / pi, so what it sees counts as it is.
    fn bounced<'a>(&self, world: &'a World, from: &SurfacePoint<'a>, draws: &mut Draws) -> Color {
        let (mut point, mut weight, mut sum) = (*from, Color::ONE, Color::ZERO);
        let (_, diffuse_weight) = world.scene.lighting.weights();
        for bounce in 1..=world.scene.lighting.bounces {
            let Some(departure) = point.leave(draws.above(point.normal)) else {
                break;
            };
            let Some(hit) = departure.nearest_caster(&world.geometry) else {
                break;
            };
            let surface = Surface::met_by(world, departure.ray, hit);
            point = surface.point();
            weight *= surface.tint();
            sum += weight * self.diffuse_terms(world, &point, draws);
            weight *= diffuse_weight * point.reflectance.diffuse;
            let [glow, _] = self.glowing.sample(world, &point, draws);
            sum += weight * (glow + self.sky.sample(world, &point, draws));

            let strength = weight.abs().max_element();
            let survival = if bounce < SURE_BOUNCES {
                strength.ceil()
            } else {
                strength
            };
            if draws.number() >= survival {
                break;
            }
            weight /= survival.min(1.0);
        }
        sum
    }

    /// One sample of the sum of the lights' diffuse terms: every sun, and one lamp for all the lamps.
    fn diffuse_terms(&self, world: &World, point: &SurfacePoint, draws: &mut Draws) -> Color {
        let lamp = (self.lamps.as_ref()).and_then(|lamps| lamps.pick(point, draws.number()));
        let suns = self.suns.iter().map(|&index| ((None, index), 1.0));
        let term = |(key, probability)| {
            world
                .lights
                .diffuse_sample(key, point, &world.geometry, draws)
                / probability
        };
        suns.chain(lamp).map(term).sum()
    }
}
