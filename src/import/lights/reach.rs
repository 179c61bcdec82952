//! Telling whether a light can reach a mesh. In doubt, the answer is that it can.

use glam::{DAffine3, DVec3};

use crate::scene::{Bounds, Color, Light, LightKind, Mesh, PlacedLight};

/// After looking at this many triangles and parts, a search gives up and assumes that all is well.
pub const MOST_WORK: usize = 2_000_000;

/// Why a light misses a mesh. The later the reason, the closer the light came.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Miss {
    NotListed,
    Dark,
    OutOfRange,
    OutsideCone,
    Behind,
}

/// Why the light does not reach the mesh, or `None` if it may.
pub fn miss(
    light: &Light,
    placed: &PlacedLight,
    mesh: &Mesh,
    to_world: &DAffine3,
    two_sided: bool,
) -> Option<Miss> {
    if placed.intensity == 0.0
        || [light.ambient, placed.diffuse, placed.specular] == [Color::ZERO; 3]
    {
        return Some(Miss::Dark);
    }
    let of_whole = miss_of_box(light, placed, &mesh.bounds(to_world)?);
    if of_whole.is_some() || mesh.triangles.is_empty() {
        return of_whole;
    }
    // Which side a light is on does not change under a transform, so test it in the mesh's space.
    let to_mesh = to_world.inverse();
    let of_triangle = |triangle: &[u32; 3]| {
        let corners @ [a, b, c] = triangle.map(|i| mesh.positions[i as usize].as_dvec3());
        let to_light = match light.kind {
            LightKind::Directional => to_mesh.transform_vector3(-placed.direction),
            _ => to_mesh.transform_point3(placed.position) - a,
        };
        let normals = triangle.map(|i| mesh.normals[i as usize].as_dvec3());
        let mut normals = normals.into_iter().chain([(b - a).cross(c - a)]);
        let has_side = !two_sided && light.ambient == Color::ZERO;
        let is_behind = has_side && normals.all(|normal| normal.dot(to_light) <= 0.0);
        let bounds = Bounds::around(corners.map(|corner| to_world.transform_point3(corner)))?;
        miss_of_box(light, placed, &bounds).or(is_behind.then_some(Miss::Behind))
    };
    (mesh.triangles.iter()).try_fold(Miss::OutOfRange, |closest, triangle| {
        Some(closest.max(of_triangle(triangle)?))
    })
}

/// Why the light's range or its cone keeps it out of a box in the world, or `None` if they may not.
fn miss_of_box(light: &Light, placed: &PlacedLight, bounds: &Bounds) -> Option<Miss> {
    if light.kind == LightKind::Directional {
        return None;
    }
    let distance = (placed.position.clamp(bounds.min, bounds.max)).distance(placed.position);
    if light.range.is_some_and(|range| distance >= range) {
        return Some(Miss::OutOfRange);
    }
    // The cone is compared with the sphere around the box. A light within that sphere can still
    // have the whole box behind it.
    let (offset, radius) = (
        bounds.center() - placed.position,
        bounds.size().length() / 2.0,
    );
    let is_beside = offset.length() > radius
        && offset.angle_between(placed.direction) - (radius / offset.length()).asin()
            > light.cutoff.to_radians();
    let is_behind = |corner: &DVec3| (corner - placed.position).dot(placed.direction) < 0.0;
    (light.has_cone() && (is_beside || bounds.corners().iter().all(is_behind)))
        .then_some(Miss::OutsideCone)
}
