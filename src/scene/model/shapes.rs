//! The built-in shapes.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec2, Vec3};

use crate::keys::words;
use crate::limits;
use crate::scene::{Mesh, Model};

/// A shape that is centred on the origin, around the Y axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// Of radius 1.
    Sphere,
    /// From -1 to 1 on each axis.
    Cube,
    /// From -1 to 1 in X and Z, facing +Y.
    Plane,
    /// A tube of radius 0.3, around a circle of radius 1.
    Torus,
    /// Of radius 1, from -1 to 1 in Y, with both ends closed.
    Cylinder,
    /// With a closed base of radius 1 at y = -1, and its tip at y = 1.
    Cone,
}

words!(Shape {
    Sphere: "sphere",
    Cube: "cube",
    Plane: "plane",
    Torus: "torus",
    Cylinder: "cylinder",
    Cone: "cone"
});

impl Shape {
    /// The smallest number of divisions that still gives the shape, and its default number.
    pub(crate) fn least_and_usual_divisions(self) -> (u32, u32) {
        match self {
            Self::Cube | Self::Plane => (1, 1),
            _ => (3, 64),
        }
    }
}

impl Model {
    /// A built-in shape: a flat side is one quad, and a round one looks smooth.
    pub fn shape(shape: Shape) -> Self {
        Self::divided_shape(shape, shape.least_and_usual_divisions().1)
    }

    /// A built-in shape with `divisions` quads along each edge, or around the Y axis. The number
    /// is held between the least that the shape needs and [`limits::DIVISIONS`].
    pub fn divided_shape(shape: Shape, divisions: u32) -> Self {
        let n = divisions.clamp(shape.least_and_usual_divisions().0, limits::DIVISIONS);
        let mut mesh = Mesh::default();
        match shape {
            Shape::Plane => add_square(&mut mesh, n, Vec3::Y, 0.0),
            Shape::Cube => {
                for normal in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
                    add_square(&mut mesh, n, normal, 1.0);
                }
            }
            // An even number of rows puts vertices on the equator, so that it fills its box.
            Shape::Sphere => add_surface_of_revolution(&mut mesh, [n, n.div_ceil(4) * 2], |v| {
                let normal = sin_cos(PI * v);
                (normal, normal)
            }),
            Shape::Torus => add_surface_of_revolution(&mut mesh, [n, n.div_ceil(8) * 4], |v| {
                let normal = sin_cos(TAU * (v - 0.25));
                (DVec2::X + normal * 0.3, normal)
            }),
            Shape::Cylinder => {
                let side = |v: f64| (DVec2::new(1.0, 1.0 - 2.0 * v), DVec2::X);
                add_surface_of_revolution(&mut mesh, [n, 1], side);
                add_disc(&mut mesh, n, 1.0);
                add_disc(&mut mesh, n, -1.0);
            }
            // The tip has no single normal, so shading is faceted around it. Several rows confine
            // that to the topmost one.
            Shape::Cone => {
                let normal = DVec2::new(2.0, 1.0).normalize();
                let side = |v: f64| (DVec2::new(v, 1.0 - 2.0 * v), normal);
                add_surface_of_revolution(&mut mesh, [n, n.div_ceil(8)], side);
                add_disc(&mut mesh, n, -1.0);
            }
        }
        Self::new(format!("{shape:?}").to_lowercase(), mesh)
    }

    /// The same surface facing the other way, as that of a room or of a dome does.
    pub(crate) fn inside_out(mut self) -> Self {
        for part in &mut self.parts {
            let mesh = Arc::make_mut(&mut part.mesh);
            mesh.normals
                .iter_mut()
                .for_each(|normal| *normal = -*normal);
            mesh.triangles
                .iter_mut()
                .for_each(|corners| corners.reverse());
        }
        self
    }
}

/// Sine and cosine, exactly zero where they should be, so that seams and poles close.
fn sin_cos(angle: f64) -> DVec2 {
    DVec2::from(angle.sin_cos()).map(|x| if x.abs() < 1e-12 { 0.0 } else { x })
}

/// Adds a grid of quads. `vertex` gives the position and normal at a texture coordinate; seen
/// from the front, u runs to the right and v down.
fn add_grid(mesh: &mut Mesh, [columns, rows]: [u32; 2], vertex: impl Fn(DVec2) -> (Vec3, Vec3)) {
    let first = mesh.positions.len() as u32;
    let cells = |columns, rows| (0..rows).flat_map(move |y| (0..columns).map(move |x| (x, y)));
    for (x, y) in cells(columns + 1, rows + 1) {
        let uv = DVec2::new(x.into(), y.into()) / DVec2::new(columns.into(), rows.into());
        let (position, normal) = vertex(uv);
        mesh.positions.push(position);
        mesh.normals.push(normal);
        mesh.uvs.push(uv.as_vec2());
    }
    for (x, y) in cells(columns, rows) {
        let top = first + y * (columns + 1) + x;
        let bottom = top + columns + 1;
        for triangle in [[top, bottom, bottom + 1], [top, bottom + 1, top + 1]] {
            // At a pole, half of each quad has no area.
            let [a, b, c] = triangle.map(|i| mesh.positions[i as usize]);
            if a != b && b != c && c != a {
                mesh.triangles.push(triangle);
            }
        }
    }
}

/// Adds a square of side 2 that lies `distance` along its normal, with its texture upright.
fn add_square(mesh: &mut Mesh, divisions: u32, normal: Vec3, distance: f32) {
    let right = Vec3::Y.cross(normal).normalize_or(Vec3::X);
    let down = right.cross(normal);
    add_grid(mesh, [divisions; 2], |uv| {
        let across = (uv * 2.0 - 1.0).as_vec2();
        (
            normal * distance + right * across.x + down * across.y,
            normal,
        )
    });
}

/// Adds a profile that is revolved about the Y axis, with its texture seam at the back. `outline`
/// gives the profile's point and normal, each as (radial, up), from the top (0) to the bottom (1).
fn add_surface_of_revolution(
    mesh: &mut Mesh,
    quads: [u32; 2],
    outline: impl Fn(f64) -> (DVec2, DVec2),
) {
    add_grid(mesh, quads, |uv| {
        let way = sin_cos(TAU * (uv.x - 0.5));
        let turned = |p: DVec2| DVec3::new(p.x * way.x, p.y, p.x * way.y).as_vec3();
        let (point, normal) = outline(uv.y);
        (turned(point), turned(normal))
    });
}

/// Adds the disc that closes the end at `y`, which is 1 or -1. Its texture lies as on a cube.
fn add_disc(mesh: &mut Mesh, divisions: u32, y: f64) {
    let first = mesh.positions.len();
    add_surface_of_revolution(mesh, [divisions, 1], |v| {
        let radius = if y > 0.0 { v } else { 1.0 - v };
        (DVec2::new(radius, y), DVec2::new(0.0, y))
    });
    for (uv, p) in mesh.uvs[first..].iter_mut().zip(&mesh.positions[first..]) {
        *uv = Vec2::new(p.x, p.z * p.y) / 2.0 + 0.5;
    }
}

#[cfg(test)]
mod tests {
    use glam::DAffine3;

    use super::*;

    #[test]
    fn shapes_fill_their_boxes_face_outward_and_enclose_the_right_volume() {
        let cases = [
            (Shape::Sphere, DVec3::ONE, 4.0 / 3.0 * PI),
            (Shape::Cube, DVec3::ONE, 8.0),
            (Shape::Plane, DVec3::new(1.0, 0.0, 1.0), 0.0),
            (
                Shape::Torus,
                DVec3::new(1.3, 0.3, 1.3),
                2.0 * PI * PI * 0.09,
            ),
            (Shape::Cylinder, DVec3::ONE, 2.0 * PI),
            (Shape::Cone, DVec3::ONE, 2.0 / 3.0 * PI),
        ];
        for (shape, corner, volume) in cases {
            let mesh = Model::shape(shape).parts.remove(0).mesh;
            let bounds = mesh.bounds(&DAffine3::IDENTITY).unwrap();
            assert!(bounds.max.abs_diff_eq(corner, 1e-6), "{shape:?}");
            assert!(bounds.min.abs_diff_eq(-corner, 1e-6), "{shape:?}");
            let mut enclosed = 0.0;
            for triangle in &mesh.triangles {
                let [a, b, c] = triangle.map(|i| mesh.positions[i as usize]);
                let facing = (b - a).cross(c - a).normalize();
                let agrees = |&i: &u32| mesh.normals[i as usize].dot(facing) > 0.98;
                assert!(triangle.iter().all(agrees), "{shape:?}");
                let [s, t, u] = triangle.map(|i| mesh.uvs[i as usize]);
                assert!(
                    (t - s).perp_dot(u - s) < 0.0,
                    "{shape:?} mirrors its texture"
                );
                enclosed += f64::from(a.dot(b.cross(c))) / 6.0;
            }
            assert!((enclosed - volume).abs() <= volume * 0.01, "{shape:?}");
        }
    }

    #[test]
    fn a_plane_has_as_many_quads_as_asked() {
        assert_eq!(Model::shape(Shape::Plane).triangle_count(), 2);
        assert_eq!(Model::divided_shape(Shape::Plane, 11).triangle_count(), 242);
    }
}
