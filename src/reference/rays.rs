//! Rays that leave a surface: where they start, and what they meet.

use std::cell::Cell;

use glam::DVec3;

use super::equation::Reflectance;
use super::geometry::{Facet, Geometry, Hit, Instance, Ray};

/// A point at which the equation is evaluated.
#[derive(Clone, Copy)]
pub(super) struct SurfacePoint<'a> {
    /// The index of its object.
    pub object: usize,
    pub position: DVec3,
    pub normal: DVec3,
    pub view: DVec3,
    pub reflectance: Reflectance,
    /// `normal` before any normal map.
    pub smooth_normal: DVec3,
    /// The side of the triangle that the point is on, if it is shaded as part of a smooth surface
    /// that casts shadows.
    pub facet: Option<Facet<'a>>,
    /// How far above the surface a ray starts, so that rounding cannot make the triangle shadow
    /// itself (shadow acne).
    pub bias: f64,
}

impl<'a> SurfacePoint<'a> {
    /// The ray toward a unit `direction`. There is none if the surface faces away from that, even
    /// where a normal map tilts the normal toward it.
    pub fn leave(&self, direction: DVec3) -> Option<Departure<'a>> {
        let under = self
            .facet
            .filter(|facet| facet.normal().dot(direction) < 1e-6);
        let outward = under.map_or(self.smooth_normal, |facet| -facet.normal());
        let origin = self.position + outward * self.bias;
        let ray = Ray { origin, direction };
        (self.smooth_normal.dot(direction) > 0.0).then_some(Departure { ray, under })
    }

    /// Whether no caster lies in this unit `direction`, at any distance.
    pub fn sees_toward(&self, direction: DVec3, geometry: &Geometry) -> bool {
        (self.leave(direction)).is_some_and(|ray| !ray.is_blocked(f64::INFINITY, geometry))
    }

    /// Whether no caster lies between it and `target`.
    pub fn sees(&self, target: DVec3, geometry: &Geometry) -> bool {
        let toward = (target - self.position).normalize_or_zero();
        self.leave(toward).is_some_and(|mut departure| {
            let (direction, distance) = (target - departure.ray.origin).normalize_and_length();
            departure.ray.direction = direction;
            // Stop just short of it, so that a surface in which it lies does not block it.
            let reach = distance * (1.0 - 1e-9) - 1e-14 * target.length();
            !departure.is_blocked(reach, geometry)
        })
    }
}

/// A ray that starts just off a surface.
///
/// A flat triangle of a smooth mesh can face away from a direction that its interpolated normals still
/// face, and the mesh would then shadow itself in visible steps: the shadow terminator problem. Such a
/// ray starts `under` the triangle, and may come out of the surface again.
pub(super) struct Departure<'a> {
    pub ray: Ray,
    under: Option<Facet<'a>>,
}

impl Departure<'_> {
    fn comes_out_at(&self, hit: &Hit) -> bool {
        (self.under).is_some_and(|facet| facet.is_left_at(&hit.triangle, &self.ray))
    }

    /// Whether a caster lies less than `reach` along it, or it never comes out from under its surface.
    fn is_blocked(&self, reach: f64, geometry: &Geometry) -> bool {
        let (reach, mut is_under, mut is_blocked) = (Cell::new(reach), self.under.is_some(), false);
        geometry.trace(&self.ray, &reach, is_caster, |hit, _| {
            if self.comes_out_at(&hit) {
                is_under = false;
            } else if hit.blocks_light() {
                is_blocked = true;
                reach.set(-1.0);
            }
        });
        is_blocked || is_under
    }

    /// The nearest point that would cast a shadow along it.
    pub fn nearest_caster<'b>(&self, geometry: &'b Geometry) -> Option<Hit<'b>> {
        let (reach, mut nearest) = (Cell::new(f64::INFINITY), None);
        geometry.trace(&self.ray, &reach, is_caster, |hit, distance| {
            if !self.comes_out_at(&hit) && hit.blocks_light() {
                nearest = Some(hit);
                reach.set(distance);
            }
        });
        nearest
    }
}

fn is_caster(instance: &Instance) -> bool {
    instance.casts_shadows
}

/// Every surface that an eye would see along it if all were clear, nearest first. A ray that
/// `is_refracted` meets culled back faces too, or it could never leave its glass.
pub(super) fn surfaces<'b>(ray: &Ray, is_refracted: bool, geometry: &'b Geometry) -> Vec<Hit<'b>> {
    let (reach, mut hits) = (Cell::new(f64::INFINITY), Vec::new());
    let is_surface = |instance: &Instance| !instance.draws_lines();
    geometry.trace(ray, &reach, is_surface, |hit, distance| {
        let front = hit.triangle.instance.materials[0];
        let is_back = hit.triangle.face_normal().dot(ray.direction) > 0.0;
        if is_refracted || !(front.cull_back_faces && is_back) {
            // A blended decal shows on the wall in whose plane it lies.
            hits.push((distance * (1.0 - 2e-6 * f64::from(front.may_blend())), hit));
        }
    });
    hits.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A ray through an edge meets both triangles that share it.
    hits.dedup_by(|(far, a), (near, b)| {
        std::ptr::eq(a.triangle.instance, b.triangle.instance) && *far - *near <= 1e-9 * *far
    });
    hits.into_iter().map(|(_, hit)| hit).collect()
}
