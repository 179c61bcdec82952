//! From a point on a triangle to its colour: lighting, then texture, mirrored light and fog.

use glam::{DVec3, DVec4};

use super::equation::{self, Reflectance};
use super::estimate::{Effort, Estimate};
use super::geometry::{Hit, Ray};
use super::global::Sources;
use super::probe::{FogSample, Layer, Seen, ShadingPoint, Terms};
use super::rays::{self, SurfacePoint};
use super::surface::Surface;
use crate::scene::{Color, FogDistance, MapSlot, Shading};

/// A ray with a smaller share of its pixel than this no longer splits, but takes one way at random.
/// Otherwise glass that also mirrors would double the rays at every meeting.
const LEAST_SHARE_THAT_SPLITS: f64 = 1.0 / 512.0;

/// How a ray came from the camera to a surface.
#[derive(Clone, Copy)]
pub(super) struct Path<'a> {
    /// Under `global`, what its surfaces gather light from.
    sources: Option<&'a Sources>,
    effort: Effort,
    /// How much it counts in its pixel, from 0 to 1.
    share: f64,
    /// How many objects it has met since it was first mirrored or refracted.
    objects_met: u32,
}

impl<'a> Path<'a> {
    pub fn from_camera(sources: Option<&'a Sources>, effort: Effort) -> Self {
        Self {
            sources,
            effort,
            share: 1.0,
            objects_met: 0,
        }
    }

    /// The branch with this `number`, which takes a `share` of it.
    fn branch(self, number: u64, share: f64) -> Self {
        Self {
            effort: self.effort.part(number),
            share: self.share * share,
            ..self
        }
    }

    fn splits(&self) -> bool {
        self.share >= LEAST_SHARE_THAT_SPLITS
    }
}

/// A value that rests on one random choice may be wrong by about as much as it is.
fn gambled(estimate: Estimate) -> Estimate {
    estimate
        + Estimate {
            value: Color::ZERO,
            error: estimate.value.abs(),
            samples: 1,
        }
}

impl<'a> Surface<'a> {
    /// Lights, textures and fogs the surface. Blending with what lies behind it is left to the
    /// caller.
    pub fn shade(&self, path: Path) -> Layer {
        let material = self.material;
        let position = self.hit.position();
        let normal = self.normal();
        let specular_map = self.sample(MapSlot::Specular);
        let specular_texel = specular_map.map(DVec4::truncate);
        let own_weight = 1.0 - material.reflectivity - material.transmission;
        let own_path = path.branch(
            0,
            if path.objects_met == 0 {
                1.0
            } else {
                own_weight.abs()
            },
        );
        let shading_points = self.shading_points(normal, specular_texel, own_path);
        let (primary, secondary) = self.interpolate_colors(&shading_points, specular_texel);

        let texel = self.sample(MapSlot::Diffuse);
        let textured = self.textured(primary, texel);
        let secondary_color = self.secondary_color();
        let ray = self.ray.direction;
        let metal_weight = material.metal_reflectivity * specular_map.map_or(1.0, |texel| texel.w);
        let metal = (self
            .metal(ray.reflect(normal), &shading_points)
            .filter(|_| metal_weight != 0.0))
        .map(|metal| {
            (
                metal_weight,
                metal * texel.map_or(Color::ONE, DVec4::truncate),
            )
        });
        let body = metal.map_or(textured, |(weight, metal)| textured.lerp(metal, weight));
        let lit = body + secondary + secondary_color;
        let body_weight = metal.map_or(1.0, |(weight, _)| 1.0 - weight);
        let [diffuse, specular] = [0, 1].map(|term| {
            let weighted = shading_points
                .iter()
                .map(|point| point.estimates()[term] * point.weight);
            weighted.fold(Estimate::default(), std::ops::Add::add)
        });
        let spread = |part: Estimate| {
            let part = Estimate {
                value: primary,
                ..part
            };
            part.map(|primary| self.textured(primary, texel) * body_weight)
        };
        let sampled = match self.separate_specular() {
            true => spread(diffuse) + specular,
            false => spread(diffuse + specular),
        };
        let [mirrored, refracted] = self.mirrored_and_refracted(normal, path);
        let light = |seen: &Option<Seen>| seen.as_ref().map(|seen| seen.light).unwrap_or_default();
        let surface = Estimate {
            value: lit,
            ..sampled
        } * own_weight
            + light(&mirrored) * material.reflectivity
            + light(&refracted) * material.transmission;

        let fog = self.fog(position);
        let fogged = surface
            .map(|color| fog.map_or(color, |fog| fog.settings.color.lerp(color, fog.factor)));
        Layer {
            object: self.object_label(),
            triangle: self.hit.triangle.index,
            material_name: self.material_name().to_owned(),
            material: material.clone(),
            shading: self.instance.shading,
            back_face: self.back_face,
            flipped: self.is_flipped(),
            separate_specular: self.separate_specular(),
            position,
            normal,
            view: self.view(position),
            uv: self
                .hit
                .interpolate(self.hit.triangle.uvs(material.diffuse_map.as_ref())),
            shading_points,
            texel,
            specular_texel,
            primary,
            textured,
            metal,
            secondary,
            secondary_color,
            lit,
            mirrored,
            refracted,
            surface,
            fog,
            fogged,
            alpha: self.alpha(),
            behind: Color::ZERO,
            blended: fogged.value,
        }
    }

    /// What the two rays that leave it see, each if its material has a weight for it.
    fn mirrored_and_refracted(&self, normal: DVec3, path: Path) -> [Option<Seen>; 2] {
        let (world, material, ray) = (self.world, self.material, self.ray.direction);
        let weights = [material.reflectivity, material.transmission];
        if !material.redirects_rays() {
            return [None, None];
        }
        let reflections =
            world.scene.lighting.reflections * u32::from(!self.instance.draws_lines());
        let (point, near) = (self.point(), self.facet());
        // A ray that can meet no object is taken to enter from air, on whichever side.
        let (facing, ior) = match reflections {
            0 => (normal, material.ior),
            _ => (
                normal * point.smooth_normal.dot(near.normal()).signum(),
                material.ior.powf(near.side),
            ),
        };
        let directions = [ray.reflect(normal), equation::refracted(ray, facing, ior)];
        let follow = |way: usize, share: f64| {
            let direction = directions[way];
            if path.objects_met >= reflections {
                return Seen {
                    light: Estimate::exact(world.environment(direction)),
                    object: None,
                };
            }
            // Normals that are not the facet's own can send it to the wrong side, so it is folded back.
            let crosses = way == 1 && direction != ray.reflect(facing);
            let side = near.normal() * if crosses { -1.0 } else { 1.0 };
            let onward = Ray {
                origin: point.position + side * point.bias,
                direction: direction - 2.0 * direction.dot(side).min(0.0) * side,
            };
            self.seen_along(onward, way == 1, path.branch(1 + way as u64, share))
        };

        let total = weights[0] + weights[1];
        if path.splits() || weights.contains(&0.0) {
            return [0, 1].map(|way| {
                (weights[way] != 0.0).then(|| follow(way, weights[way] / total.max(1.0)))
            });
        }
        // The way that is taken stands for both.
        let mut seen = follow(usize::from(path.effort.chance() * total >= weights[0]), 1.0);
        seen.light = gambled(seen.light);
        [Some(seen.clone()), Some(seen)]
    }

    /// The colour that the equation gives what a ray meets, blended over what lies behind that.
    fn seen_along(&self, ray: Ray, is_refracted: bool, mut path: Path) -> Seen {
        let world = self.world;
        path.objects_met += 1;
        let (mut light, mut object, mut clear, mut is_gamble) =
            (Estimate::default(), None, 1.0, false);
        for (number, hit) in (0..).zip(rays::surfaces(&ray, is_refracted, &world.geometry)) {
            let mut surface = Surface::met_by(world, ray, hit);
            surface.is_passed_through = is_refracted && surface.material.transmission != 0.0;
            let (mut alpha, onward) = (surface.alpha(), path.branch(number, clear));
            if !onward.splits() && alpha.fract() != 0.0 {
                (alpha, is_gamble) = (f64::from(onward.effort.chance() < alpha), true);
            }
            if alpha > 0.0 {
                let layer = surface.shade(onward.branch(0, alpha));
                light = light + layer.surface * (clear * alpha);
                object.get_or_insert(layer.object);
                clear *= 1.0 - alpha;
            }
            if clear <= 0.0 {
                break;
            }
        }
        light.value += clear * world.environment(ray.direction);
        Seen {
            light: if is_gamble { gambled(light) } else { light },
            object,
        }
    }

    /// The sky as a metal mirrors it, blurred and tinted by Ka, if there is a sky.
    fn metal(&self, direction: DVec3, shading_points: &[ShadingPoint]) -> Option<Color> {
        let (scene, material) = (self.world.scene, self.material);
        let sky = scene
            .sky
            .as_ref()
            .filter(|_| material.metal_reflectivity != 0.0)?;
        let level = equation::sky_blur(material.shininess, sky.faces[0].width());
        let tint: Color = shading_points
            .iter()
            .map(|point| point.weight * point.reflectance.ambient)
            .sum();
        let seen = (self.world.sampler).sky(sky, direction, level, scene.color_space);
        // Under `global`, where other surfaces hide the sky, their light takes its place.
        let gathered = shading_points.first().and_then(|point| point.gathered);
        let seen = gathered.map_or(seen, |around| around.open * seen + around.bounced.value);
        Some(scene.lighting.weights().0 * tint * seen)
    }

    /// The places where this shading mode sums the lights.
    fn shading_points(
        &self,
        normal: DVec3,
        specular_texel: Option<Color>,
        path: Path,
    ) -> Vec<ShadingPoint> {
        match self.instance.shading {
            Shading::Flat => vec![self.shading_point(1.0, self.centroid(), normal, None, path)],
            Shading::Gouraud => {
                let vertex = |i: usize| {
                    let hit = Hit {
                        barycentrics: DVec3::AXES[i],
                        ..self.hit
                    };
                    let normal = hit.triangle.normals()[i] * self.side();
                    let path = path.branch(i as u64, 1.0);
                    self.shading_point(self.hit.barycentrics[i], hit, normal, None, path)
                };
                (0..3).map(vertex).collect()
            }
            _ => vec![self.shading_point(1.0, self.hit, normal, specular_texel, path)],
        }
    }

    fn shading_point(
        &self,
        weight: f64,
        hit: Hit<'a>,
        normal: DVec3,
        specular_texel: Option<Color>,
        path: Path,
    ) -> ShadingPoint {
        let world = self.world;
        let point = self.point_at(&hit, normal);
        let mut k = point.reflectance;
        k.emission *= f64::from(self.shows_glow());
        k.specular *= specular_texel.unwrap_or(Color::ONE);
        if let Some(texel) = self
            .sample(MapSlot::Occlusion)
            .filter(|_| self.has_lighting_maps())
        {
            k.ambient *= 1.0 + self.material.occlusion_strength * (texel.x - 1.0);
        }
        let widens =
            world.scene.lighting.specular_antialiasing && self.instance.shading == Shading::Phong;
        if let Some(pixel) = self.pixel.filter(|_| widens) {
            let formula = world.scene.lighting.specular;
            let (shininess, factor) =
                equation::widened(k.shininess, self.normal_variance(pixel, normal), formula);
            (k.shininess, k.specular) = (shininess, k.specular * factor);
        }
        // Gathered light takes the place of every ambient term.
        let sources = path.sources.filter(|_| self.is_global());
        let ambient = sources.map_or(k.ambient, |_| Color::ZERO);
        let point = SurfacePoint {
            reflectance: Reflectance { ambient, ..k },
            ..point
        };
        let mut effort = path.effort.scaled(path.share);
        effort.samples *= u32::from(!self.instance.draws_lines());
        let lights = world.lights.at(&point, &world.geometry, effort.part(0));
        let gathered = sources.map(|sources| sources.gather(world, &point, effort.part(1)));
        let around = gathered.unwrap_or_default();
        let sum = Terms::sum(lights.iter().map(|light| light.terms));
        let lighting = &world.scene.lighting;
        let scene_ambient = lighting.weights().0 * ambient * lighting.ambient;
        ShadingPoint {
            weight,
            position: point.position,
            normal,
            view: point.view,
            reflectance: k,
            scene_ambient,
            lights,
            sum,
            gathered,
            primary: world.clamped(
                k.emission + scene_ambient + sum.ambient + sum.diffuse + around.diffuse.value,
            ),
            secondary: world.clamped(sum.specular + around.highlight.value),
        }
    }

    /// The primary and secondary colours at the fragment, interpolated from the shading points.
    fn interpolate_colors(
        &self,
        shading_points: &[ShadingPoint],
        specular_texel: Option<Color>,
    ) -> (Color, Color) {
        let mix = |of: &dyn Fn(&ShadingPoint) -> Color| {
            shading_points.iter().map(|s| of(s) * s.weight).sum()
        };
        let clamped = |color| self.world.clamped(color);
        let primary: Color = mix(&|point| point.primary);
        let mut secondary: Color = mix(&|point| point.secondary);
        // With per-fragment lighting the specular map has already been multiplied into Ks. Gouraud
        // and flat shading apply it here, after the lighting.
        let late_texel = specular_texel.filter(|_| !self.is_per_fragment());
        secondary *= late_texel.unwrap_or(Color::ONE);
        match (self.separate_specular(), late_texel) {
            (true, _) => (primary, secondary),
            (false, Some(_)) => (clamped(primary + secondary), Color::ZERO),
            // As in OpenGL, each vertex has one colour, which is clamped there.
            (false, None) => (mix(&|s| clamped(s.primary + s.secondary)), Color::ZERO),
        }
    }

    fn fog(&self, position: DVec3) -> Option<FogSample> {
        let (settings, pixel) = self.world.scene.fog.zip(self.pixel)?;
        let distance = match settings.distance {
            FogDistance::Depth => pixel.depth(position).abs(),
            FogDistance::Radial => position.distance(self.world.camera.position),
        };
        let factor = equation::fog(&settings, distance);
        Some(FogSample {
            settings,
            distance,
            factor,
        })
    }

    fn separate_specular(&self) -> bool {
        let lighting = &self.world.scene.lighting;
        (self.material.separate_specular).unwrap_or(lighting.separate_specular)
    }
}
