//! Fitting a light field to a scene of any size and shape, for `--lights N`.
//!
//! No formula suits a floor, a statue and a street alike. So this samples points on the scene's
//! surfaces, and uses Monte Carlo estimates to find the range and the intensity at which those
//! points are reached by enough lights, and are bright enough.

use glam::DVec3;

use super::field::split_mix;
use crate::scene::{Bounds, Camera, ColorSpace, LightField, Orbit, Pose, Scene};

/// How many lights should be in range of a typical point of a surface.
const LIGHTS_PER_POINT: f64 = 12.5;

impl LightField {
    /// Whether it is the field that [`Scene::scatter_lights`] makes.
    pub(crate) fn is_scattered(&self) -> bool {
        self.name.as_deref() == Some(Scene::SCATTERED)
    }
}

impl Scene {
    /// The name of the field that [`Self::scatter_lights`] makes.
    pub(crate) const SCATTERED: &str = "scattered";

    /// The name of the field that `--lights FILE` adds.
    pub(crate) const LISTED: &str = "listed";

    /// Scatters `count` moving, coloured lights around the objects, with about a dozen in range of
    /// each point of their surfaces.
    ///
    /// They are a [`LightField`] named `"scattered"`, which replaces any earlier one of that name,
    /// and keeps that one's `shadows` and `size`. A count of 0 only removes the earlier one.
    pub fn scatter_lights(&mut self, count: usize) {
        self.scatter_lights_of_range(count, None);
    }

    /// The same. With a `range`, more lights put more in range of each point, and each is dimmer.
    pub(crate) fn scatter_lights_of_range(&mut self, count: usize, range: Option<f64>) {
        let earlier = self.light_fields.iter().position(LightField::is_scattered);
        let earlier_field = earlier.map(|index| &self.light_fields[index]);
        let (shadows, size) =
            earlier_field.map_or((false, 0.0), |field| (field.shadows, field.size));
        self.light_fields.retain(|field| !field.is_scattered());
        if count > 0 {
            let survey = SceneSurvey::new(self);
            let field = survey.field(count, range.unwrap_or_else(|| survey.range_for(count)));
            let index = earlier.unwrap_or(self.light_fields.len());
            self.light_fields.insert(
                index,
                LightField {
                    shadows,
                    size,
                    ..field
                },
            );
        }
    }
}

/// A point of a surface, with the normal of the side that the camera sees.
#[derive(Clone, Copy)]
struct Sample {
    position: DVec3,
    normal: DVec3,
}

/// The measurements of a scene to which the field is fitted.
struct SceneSurvey {
    bounds: Bounds,
    /// The length of the diagonal, which is never zero.
    size: f64,
    eye: DVec3,
    samples: Vec<Sample>,
    /// The diffuse light that the samples should get, on average.
    brightness: f64,
    /// The lights' attenuation is 1 / (1 + falloff * (d / range)^2). A steep falloff lets the
    /// nearest light outshine the rest, whose hues would otherwise add up to white.
    falloff: f64,
}

impl SceneSurvey {
    fn new(scene: &Scene) -> Self {
        let bounds = scene.bounds().filter(|b| b.size().length() > 0.0);
        let bounds = bounds.unwrap_or(Bounds {
            min: DVec3::NEG_ONE,
            max: DVec3::ONE,
        });
        let framing = || Camera::framing(Some(bounds), 1.0);
        let camera = scene.camera.unwrap_or_else(framing);
        let eye = scene.camera_path.camera_at(camera, 0.0).position;
        let mut samples = surface_samples(scene, eye);
        if samples.is_empty() {
            let (position, normal) = (bounds.center(), DVec3::Y);
            samples.push(Sample { position, normal });
        }
        // Linear space is encoded to sRGB, which brightens dim values and lowers the contrast. So
        // it needs less light and a steeper falloff.
        let (brightness, falloff) = match scene.color_space {
            ColorSpace::Display => (1.0, 5.0),
            ColorSpace::Linear => (0.7, 16.0),
        };
        // If the scene has lights of its own, add less, so that the sum is not overexposed.
        let share = if scene.light_count() > 0 { 0.6 } else { 1.0 };
        Self {
            bounds,
            size: bounds.size().length(),
            eye,
            samples,
            brightness: brightness * share,
            falloff,
        }
    }

    fn range_for(&self, count: usize) -> f64 {
        // Find the range by bisection, on a logarithmic scale. With very few lights, the search
        // ends at its upper limit, where every light reaches the whole scene.
        let (mut low, mut high) = (self.size * 1e-9, self.size * 1.5);
        for _ in 0..16 {
            let middle = (low * high).sqrt();
            match self.mean_effect(middle).0 * count as f64 > LIGHTS_PER_POINT {
                true => high = middle,
                false => low = middle,
            }
        }
        high
    }

    fn field(&self, count: usize, range: f64) -> LightField {
        let Bounds { min, max } = self.light_box(range);
        let light = self.mean_effect(range).1 * count as f64;
        let mut field = LightField {
            name: Some(Scene::SCATTERED.into()),
            count,
            min,
            max,
            intensity: if light > 0.0 {
                self.brightness / light
            } else {
                1.0
            },
            attenuation: DVec3::new(1.0, 0.0, self.falloff / (range * range)),
            range: Some(range),
            orbit: Orbit::new(self.margin(range) * 0.5, 60.0),
            ..LightField::default()
        };
        if count < 100 {
            self.choose_seed(&mut field);
        }
        field
    }

    /// How far beyond the objects the lights spread.
    fn margin(&self, range: f64) -> f64 {
        (range * 0.6).min(self.size * 0.4)
    }

    /// The box that the lights are scattered in. It ends just above the bottom of the scene, where
    /// there is usually a floor, unless the camera is below that.
    fn light_box(&self, range: f64) -> Bounds {
        let margin = self.margin(range);
        let mut min = self.bounds.min - margin;
        if self.eye.y >= self.bounds.min.y {
            min.y = self.bounds.min.y + margin * 0.2;
        }
        let max = self.bounds.max + margin;
        Bounds { min, max }
    }

    /// Estimates two means over the samples, for one light at a random position in its box: the
    /// probability that the sample is in range, and the diffuse light that the sample receives.
    fn mean_effect(&self, range: f64) -> (f64, f64) {
        const TRIALS: u64 = 48;
        let light_box = self.light_box(range);
        let (mut chance, mut light) = (0.0, 0.0);
        for (i, sample) in (0..).zip(&self.samples) {
            // Lights farther away than `range` add nothing, so try positions only in the part of
            // the box near the sample, and weight them by that part's volume.
            let min = light_box.min.max(sample.position - range);
            let size = (light_box.max.min(sample.position + range) - min).max(DVec3::ZERO);
            let weight = (size / light_box.size()).element_product() / TRIALS as f64;
            for trial in 0..TRIALS {
                let draws = std::array::from_fn(|axis| split_mix(i, trial * 3 + axis as u64));
                let position = min + DVec3::from_array(draws) * size;
                chance += weight * f64::from(position.distance(sample.position) < range);
                light += weight * self.light_at(sample, position, range);
            }
        }
        let samples = self.samples.len() as f64;
        (chance / samples, light / samples)
    }

    /// With few lights, chance may put them all behind or inside the objects. This tries 32 seeds,
    /// takes the one that lights the samples most evenly, and corrects the intensity to the planned
    /// exposure.
    fn choose_seed(&self, field: &mut LightField) {
        let range = field.range.unwrap_or(self.size);
        let expected = self.mean_effect(range).1 * field.count as f64;
        let trial = |seed: u64| {
            let field = LightField {
                seed,
                ..field.clone()
            };
            let lights: Vec<DVec3> = (0..field.count).map(|i| field.light(i).position).collect();
            let sum = |sample: &Sample| {
                lights
                    .iter()
                    .map(|&p| self.light_at(sample, p, range))
                    .sum()
            };
            let sums: Vec<f64> = self.samples.iter().map(sum).collect();
            let evenness: f64 = sums.iter().map(|sum| sum.min(expected)).sum();
            (evenness, seed, sums.iter().sum::<f64>() / sums.len() as f64)
        };
        let best = (1..=32).map(trial).max_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, seed, mean)) = best.filter(|best| best.2 > 0.0) {
            field.seed = seed;
            field.intensity *= expected / mean;
        }
    }

    /// The diffuse light that `sample` gets from a light of intensity 1 at `position`.
    fn light_at(&self, sample: &Sample, position: DVec3, range: f64) -> f64 {
        let to_light = (position - sample.position) / range;
        let squared = to_light.length_squared();
        let window = (1.0 - squared * squared).max(0.0).powi(2);
        let facing = sample.normal.dot(to_light.normalize_or_zero()).max(0.0);
        facing * window / (1.0 + self.falloff * squared)
    }
}

/// Points spread evenly by area over the scene's triangles.
fn surface_samples(scene: &Scene, eye: DVec3) -> Vec<Sample> {
    const SAMPLES: u64 = 128;
    /// A large mesh is represented by about this many of its triangles.
    const TRIANGLES_PER_MESH: usize = 61;
    let pose = Pose::new(scene);
    let mut area = 0.0;
    let mut triangles = Vec::new();
    for (i, model) in pose.frozen_models(scene).iter().enumerate() {
        for part in &model.parts {
            let (mesh, to_world) = (&part.mesh, pose.model_to_world(scene, i) * part.transform);
            let step = (mesh.triangles.len() / TRIANGLES_PER_MESH) | 1;
            let corner = |i: u32| {
                let position = mesh.positions.get(i as usize).copied().unwrap_or_default();
                to_world.transform_point3(position.as_dvec3())
            };
            for triangle in mesh.triangles.iter().step_by(step) {
                let [a, b, c] = triangle.map(corner);
                area += (b - a).cross(c - a).length() * step as f64;
                triangles.push((area, [a, b, c]));
            }
        }
    }
    let sample = |n: u64| {
        let before = area * (n as f64 + 0.5) / SAMPLES as f64;
        let (_, [a, b, c]) = *triangles.get(triangles.partition_point(|t| t.0 < before))?;
        let position = a.lerp(b.lerp(c, split_mix(n, 0)), split_mix(n, 1).sqrt());
        let normal = (b - a).cross(c - a).try_normalize()?;
        let normal = normal * normal.dot(eye - position).signum();
        Some(Sample { position, normal })
    };
    (0..SAMPLES).filter_map(sample).collect()
}
