//! The loop over every light of a scene for one point, with a shadow ray for each light that has
//! shadows.

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::equation::{self, Reflectance};
use super::geometry::{Facet, Geometry, Ray};
use super::probe::{Contribution, LightId, LightInputs, Terms};
use crate::Scene;
use crate::scene::{Camera, Color, Light, LightKind, PlacedLight, Pose, Specular};

/// The fewest lights that are worth handing to another core.
const LIGHTS_PER_TASK: usize = 4096;

/// A point at which the equation is evaluated.
pub(super) struct SurfacePoint<'a> {
    pub position: DVec3,
    pub normal: DVec3,
    pub view: DVec3,
    pub reflectance: Reflectance,
    /// `normal` before any normal map.
    pub smooth_normal: DVec3,
    /// The side of the triangle that the point is on, if it is shaded as part of a smooth surface
    /// that casts shadows.
    pub facet: Option<Facet<'a>>,
    /// How far above the surface a shadow ray starts, so that rounding cannot make the triangle
    /// shadow itself (shadow acne).
    pub shadow_bias: f64,
}

/// The lights of a scene at one time.
pub(super) struct Lights<'a> {
    scene: &'a Scene,
    time: f64,
    placed: Vec<PlacedLight>,
    /// The positions of each field's lights. Their other properties are generated again, only for
    /// the lights that are in range of a point.
    fields: Vec<Vec<DVec3>>,
}

impl<'a> Lights<'a> {
    pub fn new(scene: &'a Scene, pose: &Pose, camera: &Camera) -> Self {
        let time = pose.time();
        let fields = scene.light_fields.iter().map(|field| {
            let lights = (0..field.light_count())
                .into_par_iter()
                .with_min_len(LIGHTS_PER_TASK);
            (lights.map(|i| field.light(i).place(time, &DAffine3::IDENTITY).position)).collect()
        });
        let placed = (0..scene.lights.len()).map(|i| pose.light(scene, i, camera));
        Self {
            scene,
            time,
            placed: placed.collect(),
            fields: fields.collect(),
        }
    }

    /// The contributions to a point of `object`, strongest first. Lights that are shadowed there
    /// are included, with a `shadow` of 0.
    pub fn at(
        &self,
        point: &SurfacePoint,
        object: usize,
        geometry: &Geometry,
    ) -> Vec<Contribution> {
        let list = self.scene.objects[object].lights.as_ref();
        let is_listed = |light: &Light| {
            list.is_none_or(|list| light.name.as_ref().is_some_and(|name| list.contains(name)))
        };
        let shadowed_contribution = |source, light: &Light, placed: &PlacedLight| {
            let mut found = self.contribution(source, light, placed, point)?;
            if light.shadows && found.n_dot_l > 0.0 && is_shadowed(light, placed, point, geometry) {
                found.shadow = 0.0;
                (found.terms.diffuse, found.terms.specular) = (Color::ZERO, Color::ZERO);
            }
            Some(found)
        };
        let singles = self.scene.lights.iter().zip(&self.placed).enumerate();
        let mut found: Vec<_> = singles
            .filter(|(_, (light, _))| light.enabled && is_listed(light))
            .filter_map(|(index, (light, placed))| {
                let source = LightId::new(None, index, light);
                shadowed_contribution(source, light, placed)
            })
            .collect();

        let fields = self.scene.light_fields.iter().zip(&self.fields).enumerate();
        for (number, (field, positions)) in fields.filter(|_| list.is_none()) {
            // A row with a range of its own is tested later, as a single light is.
            let has_ranges = (field.table.as_ref()).is_some_and(|table| table.columns.range);
            let range = field.range.filter(|_| !has_ranges).unwrap_or(f64::INFINITY);
            let in_range = (positions
                .par_iter()
                .with_min_len(LIGHTS_PER_TASK)
                .enumerate())
            .filter(|(_, position)| position.distance_squared(point.position) < range * range);
            found.par_extend(in_range.filter_map(|(index, _)| {
                let light = field.light(index);
                let placed = light.place(self.time, &DAffine3::IDENTITY);
                shadowed_contribution(LightId::new(Some(number), index, &light), &light, &placed)
            }));
        }
        Contribution::sort(&mut found);
        found
    }

    /// What a light contributes if it is not shadowed, or `None` if it contributes nothing.
    fn contribution(
        &self,
        source: LightId,
        light: &Light,
        placed: &PlacedLight,
        point: &SurfacePoint,
    ) -> Option<Contribution> {
        let (l, d) = light_vector(light, placed, point.position);
        let attenuation = d.map_or(1.0, |d| equation::attenuation(light, d));
        let window = d.map_or(1.0, |d| equation::window(light, d));
        let cosine = -l.dot(placed.direction);
        let cone = equation::cone(light, cosine) * equation::edge(light, cosine);
        let reach = placed.intensity * attenuation * window * cone;

        let (lighting, k) = (&self.scene.lighting, &point.reflectance);
        let (ambient_weight, diffuse_weight) = lighting.weights();
        let n_dot_l = point.normal.dot(l);
        let (r, h) = (
            equation::reflected(point.normal, l),
            equation::halfway(l, point.view),
        );
        let (r_dot_v, n_dot_h) = (r.dot(point.view), point.normal.dot(h));
        let highlight = match lighting.specular {
            Specular::Phong => equation::highlight(n_dot_l, r_dot_v, k.shininess),
            Specular::Blinn => equation::highlight(n_dot_l, n_dot_h, k.shininess),
        };
        let terms = Terms {
            ambient: reach * ambient_weight * k.ambient * light.ambient,
            diffuse: reach * diffuse_weight * k.diffuse * placed.diffuse * n_dot_l.max(0.0),
            specular: reach * k.specular * placed.specular * highlight,
        };
        (terms.strength() > 0.0).then_some(Contribution {
            source,
            inputs: LightInputs {
                vectors: [l, r, h],
                colors: Terms {
                    ambient: light.ambient,
                    diffuse: placed.diffuse,
                    specular: placed.specular,
                },
                attenuation: light.attenuation,
            },
            distance: d,
            n_dot_l,
            r_dot_v,
            n_dot_h,
            intensity: placed.intensity,
            attenuation,
            window,
            cone,
            shadow: 1.0,
            terms,
        })
    }
}

fn is_shadowed(
    light: &Light,
    placed: &PlacedLight,
    point: &SurfacePoint,
    geometry: &Geometry,
) -> bool {
    let (l, _) = light_vector(light, placed, point.position);
    // A surface that faces away from the light is in its own shadow, even where a normal map tilts
    // the normal toward the light.
    if point.smooth_normal.dot(l) <= 0.0 {
        return true;
    }
    // The shadow terminator problem: a flat triangle of a smooth mesh can face away from a light that
    // its interpolated normals still face, and the mesh would then shadow it in visible steps. Such
    // a ray starts under the triangle, and may come out of the surface again.
    let under = point.facet.filter(|facet| facet.normal().dot(l) < 1e-6);
    let outward = under.map_or(point.smooth_normal, |facet| -facet.normal());
    let origin = point.position + outward * point.shadow_bias;
    let (direction, distance) = light_vector(light, placed, origin);
    geometry.is_occluded(
        &Ray { origin, direction },
        distance.unwrap_or(f64::INFINITY),
        under.as_ref(),
    )
}

/// The unit vector L from a point to the light, and the distance d. A directional light has no
/// distance.
fn light_vector(light: &Light, placed: &PlacedLight, from: DVec3) -> (DVec3, Option<f64>) {
    if light.kind == LightKind::Directional {
        return (-placed.direction, None);
    }
    let offset = placed.position - from;
    (offset.normalize_or_zero(), Some(offset.length()))
}
