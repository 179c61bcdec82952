//! The loop over every light of a scene for one point, with a shadow ray for each light that has
//! shadows.

use std::borrow::Cow;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::equation;
use super::estimate::{Draws, Effort, Estimate};
use super::geometry::Geometry;
use super::probe::{Contribution, LightId, LightInputs, Terms};
use super::rays::SurfacePoint;
use crate::Scene;
use crate::scene::{Camera, Color, Light, LightKind, PlacedLight, Pose, Specular};

/// The fewest lights that are worth handing to another core.
const LIGHTS_PER_TASK: usize = 4096;

/// Identifies a light by its field, if it is in one, and its index.
type Key = (Option<usize>, usize);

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

    /// Every light that is switched on.
    pub fn keys(&self) -> impl Iterator<Item = Key> {
        let singles = (0..self.placed.len()).filter(|&index| self.scene.lights[index].enabled);
        let of_field =
            |field: usize| (0..self.fields[field].len()).map(move |index| (Some(field), index));
        (singles.map(|index| (None, index))).chain((0..self.fields.len()).flat_map(of_field))
    }

    pub fn get(&self, (field, index): Key) -> (Cow<'a, Light>, PlacedLight) {
        let Some(field) = field else {
            return (Cow::Borrowed(&self.scene.lights[index]), self.placed[index]);
        };
        let light = self.scene.light_fields[field].light(index);
        let placed = light.place(self.time, &DAffine3::IDENTITY);
        (Cow::Owned(light), placed)
    }

    /// The contributions to a point, strongest first. Lights that are shadowed there are included,
    /// with a `shadow` of 0. Those with a size share the `effort`. With no samples, they count as points.
    pub fn at(
        &self,
        point: &SurfacePoint,
        geometry: &Geometry,
        effort: Effort,
    ) -> Vec<Contribution> {
        let mut found = self.unshadowed(point);
        let is_shadowed = |found: &Contribution| {
            found.n_dot_l > 0.0
                && match found.source.key() {
                    (Some(field), _) => self.scene.light_fields[field].shadows,
                    (None, index) => self.scene.lights[index].shadows,
                }
        };
        let shadowed = found.iter().filter(|found| is_shadowed(found));
        let whole: f64 = shadowed.map(|found| found.terms.strength()).sum();
        let shadow = |(number, found): (usize, &mut Contribution)| {
            let (light, placed) = self.get(found.source.key());
            let is_clear =
                |offset| Color::splat(is_clear(&light, &placed, offset, point, geometry).into());
            let (l, _) = light_vector(&light, &placed, point.position);
            found.cast_shadow(match light.size > 0.0 && effort.samples > 0 {
                true => {
                    let effort = effort
                        .part(number as u64)
                        .scaled(found.terms.strength() / whole);
                    effort.means(|draws| [is_clear(draws.in_disc(l))])[0]
                }
                false => Estimate::exact(is_clear(DVec3::ZERO)),
            });
        };
        (found.par_iter_mut().enumerate())
            .filter(|(_, found)| is_shadowed(found))
            .for_each(shadow);
        Contribution::sort(&mut found);
        found
    }

    /// One light's diffuse term, with one random ray for its shadow.
    pub fn diffuse_sample(
        &self,
        key: Key,
        point: &SurfacePoint,
        geometry: &Geometry,
        draws: &mut Draws,
    ) -> Color {
        let (light, placed) = self.get(key);
        let Some(found) = self.contribution(key, &light, &placed, point) else {
            return Color::ZERO;
        };
        let offset = draws.in_disc(
            light_vector(&light, &placed, point.position)
                .0
                .normalize_or(DVec3::Y),
        );
        found.terms.diffuse
            * f64::from(!light.shadows || is_clear(&light, &placed, offset, point, geometry))
    }

    fn unshadowed(&self, point: &SurfacePoint) -> Vec<Contribution> {
        let singles = self.scene.lights.iter().zip(&self.placed).enumerate();
        let mut found: Vec<_> = singles
            .filter(|(_, (light, _))| light.enabled)
            .filter_map(|(index, (light, placed))| {
                self.contribution((None, index), light, placed, point)
            })
            .collect();

        let has_list = self.scene.objects[point.object].lights.is_some();
        let fields = self.scene.light_fields.iter().zip(&self.fields).enumerate();
        for (number, (field, positions)) in fields.filter(|_| !has_list) {
            // A row with a range of its own is tested later, as a single light is.
            let has_ranges = (field.table.as_ref()).is_some_and(|table| table.columns.range);
            let range = field.range.filter(|_| !has_ranges).unwrap_or(f64::INFINITY);
            let in_range = (positions
                .par_iter()
                .with_min_len(LIGHTS_PER_TASK)
                .enumerate())
            .filter(|(_, position)| position.distance_squared(point.position) < range * range);
            found.par_extend(in_range.filter_map(|(index, _)| {
                let (light, placed) = self.get((Some(number), index));
                self.contribution((Some(number), index), &light, &placed, point)
            }));
        }
        found
    }

    /// What a light contributes if it is not shadowed, or `None` if it contributes nothing.
    fn contribution(
        &self,
        (field, index): Key,
        light: &Light,
        placed: &PlacedLight,
        point: &SurfacePoint,
    ) -> Option<Contribution> {
        let list = self.scene.objects[point.object].lights.as_ref();
        if list.is_some_and(|list| light.name.as_ref().is_none_or(|name| !list.contains(name))) {
            return None;
        }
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
        (terms.strength() > 0.0).then(|| Contribution {
            source: LightId::new(field, index, light),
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
            shadow_error: 0.0,
            shadow_samples: 0,
            terms,
        })
    }
}

/// Whether a point sees one place on a light's disc. The `offset` from its centre is in radii.
fn is_clear(
    light: &Light,
    placed: &PlacedLight,
    offset: DVec3,
    point: &SurfacePoint,
    geometry: &Geometry,
) -> bool {
    if light.kind == LightKind::Directional {
        let radius = (light.size / 2.0).to_radians().tan();
        return point.sees_toward((offset * radius - placed.direction).normalize(), geometry);
    }
    point.sees(placed.position + offset * light.size / 2.0, geometry)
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
