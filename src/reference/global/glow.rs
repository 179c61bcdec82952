//! The light of glowing surfaces. Each small patch of one amounts to a spot.

use std::f64::consts::PI;

use glam::DVec3;
use rayon::prelude::*;

use super::source_tree::{Source, SourceTree};
use crate::reference::equation;
use crate::reference::estimate::Draws;
use crate::reference::geometry::{Hit, Instance, Ray, Triangle};
use crate::reference::rays::SurfacePoint;
use crate::reference::surface::Surface;
use crate::reference::world::World;
use crate::scene::{Bounds, Color, Specular};

/// Every triangle that may glow, by the index of its instance and its own.
pub(super) struct GlowingTriangles(Option<SourceTree<[usize; 2]>>);

impl GlowingTriangles {
    pub fn new(world: &World) -> Self {
        let may_glow = |(_, instance): &(usize, &Instance)| {
            !instance.draws_lines() && instance.materials.iter().any(|side| side.may_glow())
        };
        let instances = world.geometry.instances.par_iter().enumerate();
        let sources = instances.filter(may_glow).flat_map(|(number, instance)| {
            let source =
                move |index| (source(world, Triangle { instance, index }), [number, index]);
            (0..instance.mesh.triangles.len())
                .into_par_iter()
                .map(source)
        });
        Self(SourceTree::new(sources.collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// One sample of what they add to `gathered` at a point, and of the highlight that they give it.
    pub fn sample(&self, world: &World, point: &SurfacePoint, draws: &mut Draws) -> [Color; 2] {
        self.sample_if_any(world, point, draws).unwrap_or_default()
    }

    fn sample_if_any(
        &self,
        world: &World,
        point: &SurfacePoint,
        draws: &mut Draws,
    ) -> Option<[Color; 2]> {
        let ([instance, index], probability) = self.0.as_ref()?.pick(point, draws.number())?;
        let instance = &world.geometry.instances[instance];
        let (hit, solid_angle) = patch_of(Triangle { instance, index }, point, draws)?;
        let (origin, target) = (point.position, hit.position());
        let l = (target - origin).try_normalize()?;
        let glow = Surface::met_by(
            world,
            Ray {
                origin,
                direction: l,
            },
            hit,
        )
        .glow();
        let n_dot_l = point.normal.dot(l);
        let arrives = n_dot_l > 0.0
            && glow != Color::ZERO
            && hit.blocks_light()
            && point.sees(target, &world.geometry);

        // The spot's colour is glow A / pi and its reach is cos / d^2, and A cos / d^2 is a solid angle.
        let light = glow / PI * solid_angle / probability;
        let (n, v, k) = (point.normal, point.view, &point.reflectance);
        let cosine = match world.scene.lighting.specular {
            Specular::Phong => equation::reflected(n, l).dot(v),
            Specular::Blinn => equation::halfway(l, v).dot(n),
        };
        let highlight = equation::highlight(n_dot_l, cosine, k.shininess);
        arrives.then(|| [light * n_dot_l, light * k.specular * highlight])
    }
}

/// A triangle's power is guessed from a few of its points. A map may be bright between them, so the
/// guess has a floor.
fn source(world: &World, triangle: Triangle) -> Source {
    let [a, b, c] = triangle.positions();
    let places = DVec3::AXES.map(|corner| (corner * 3.0 + 1.0) / 6.0);
    let glow_of_side = |direction: DVec3| {
        let at = |barycentrics| {
            let hit = Hit {
                triangle,
                barycentrics,
            };
            Surface::met_by(
                world,
                Ray {
                    origin: a - direction,
                    direction,
                },
                hit,
            )
            .glow()
        };
        places.into_iter().map(at).sum::<Color>() / 3.0
    };
    let floor = triangle.instance.materials.map(|side| {
        let most = (side.emission.abs() + side.secondary_color.abs()).element_sum();
        0.02 * if most > 0.0 { most } else { 1.0 }
    });
    let normal = triangle.face_normal();
    let glow =
        (glow_of_side(-normal) + glow_of_side(normal)).element_sum() + floor[0].max(floor[1]);
    Source {
        bounds: Bounds {
            min: a.min(b).min(c),
            max: a.max(b).max(c),
        },
        power: glow * (b - a).cross(c - a).length(),
        attenuation: DVec3::Z,
        range: f64::INFINITY,
    }
}

/// A random point of a triangle, and the solid angle that it stands for as seen `from` a point.
fn patch_of<'a>(
    triangle: Triangle<'a>,
    from: &SurfacePoint,
    draws: &mut Draws,
) -> Option<(Hit<'a>, f64)> {
    let corners = triangle.positions();
    let height = triangle.face_normal().dot(corners[0] - from.position).abs();
    if height <= from.bias {
        return None;
    }
    let [a, b, c] = corners.map(|corner| (corner - from.position).normalize());
    // Van Oosterom and Strackee's formula (1983).
    let whole = 2.0 * (a.dot(b.cross(c)).abs()).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a));
    let (u, v) = (draws.number(), draws.number());

    // Points that are even in area would give huge samples close to the triangle. Directions that are
    // even in solid angle do not, but rounding spoils their formula for a small one.
    if whole > 1e-4 {
        let direction = within_spherical_triangle([a, b, c], u * whole, v)?;
        let ray = Ray {
            origin: from.position,
            direction,
        };
        let (_, barycentrics) = ray.intersect_plane(corners);
        return barycentrics.is_finite().then_some((
            Hit {
                triangle,
                barycentrics,
            },
            whole,
        ));
    }
    let barycentrics = DVec3::new(1.0 - u.sqrt(), u.sqrt() * (1.0 - v), u.sqrt() * v);
    let hit = Hit {
        triangle,
        barycentrics,
    };
    let area = (corners[1] - corners[0])
        .cross(corners[2] - corners[0])
        .length()
        / 2.0;
    Some((
        hit,
        area * height / hit.position().distance(from.position).powi(3),
    ))
}

/// Arvo's "Stratified Sampling of Spherical Triangles" (1995). It finds the point of the arc from `a`
/// to `c` that cuts off this `area`, and goes there from `b` as far as the fraction `v` says.
fn within_spherical_triangle([a, b, c]: [DVec3; 3], area: f64, v: f64) -> Option<DVec3> {
    let along = |from: DVec3, to: DVec3| to.reject_from_normalized(from).normalize_or_zero();
    let (to_b, to_c) = (along(a, b), along(a, c));
    let (sin_alpha, cos_alpha) = (to_b.cross(to_c).length(), to_b.dot(to_c));
    let (s, t) = (area - sin_alpha.atan2(cos_alpha)).sin_cos();
    let (p, q) = (t - cos_alpha, s + sin_alpha * a.dot(b));
    let cosine = ((q * t - p * s) * cos_alpha - q) / ((q * s + p * t) * sin_alpha);
    let turned = |from: DVec3, toward: DVec3, cosine: f64| {
        from * cosine.clamp(-1.0, 1.0) + toward * (1.0 - cosine * cosine).max(0.0).sqrt()
    };
    let cut = turned(a, to_c, cosine);
    turned(b, along(b, cut), 1.0 - v * (1.0 - cut.dot(b))).try_normalize()
}
