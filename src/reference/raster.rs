//! Emulates rasterization for one pixel: finds the triangles that cover its centre, and the lines
//! that pass within half a pixel of it.

use glam::{DAffine3, DVec2, DVec3, Vec3Swizzles};

use super::geometry::{Geometry, Hit, Instance, Ray, Triangle};
use super::sampling::Footprint;
use crate::Frame;
use crate::scene::{Bounds, Camera, Lens, Shading, Texture, Topology};

/// One triangle or line in a pixel.
pub(super) struct Fragment<'a> {
    pub hit: Hit<'a>,
    /// Whether this is the interior of a hidden-line triangle, which hides what is behind it but is
    /// not shaded.
    pub interior: bool,
    depth: f64,
    /// For a line, its place in the order of drawing.
    order: [u32; 2],
}

/// One pixel of one camera's picture.
pub(super) struct Pixel {
    /// The camera ray through the pixel's centre.
    pub ray: Ray,
    pub index: [u32; 2],
    /// The rays through the pixels to the right and below. They give screen-space derivatives, as
    /// `dFdx` and `dFdy` do in a shader.
    neighbours: [Ray; 2],
    center: DVec2,
    size: DVec2,
    lens: Lens,
    to_eye: DAffine3,
}

impl Pixel {
    pub fn new(camera: &Camera, frame: &Frame, x: u32, y: u32) -> Self {
        let center = DVec2::new(x.into(), y.into()) + 0.5;
        let size = DVec2::new(frame.width.into(), frame.height.into());
        let ray = |offset: DVec2| {
            let (origin, direction) = camera.ray(center + offset, size);
            Ray { origin, direction }
        };
        Self {
            ray: ray(DVec2::ZERO),
            index: [x, y],
            neighbours: DVec2::AXES.map(ray),
            center,
            size,
            lens: camera.lens(frame.aspect()),
            to_eye: camera.world_to_eye(),
        }
    }

    /// The distance of a point along the view axis.
    pub fn depth(&self, point: DVec3) -> f64 {
        -self.to_eye.transform_point3(point).z
    }

    /// All fragments between the near and far planes, nearest first.
    pub fn fragments<'a>(&self, geometry: &'a Geometry) -> Vec<Fragment<'a>> {
        let mut fragments = Vec::new();
        for instance in &geometry.instances {
            let mut add = |hit: Hit<'a>, interior: bool, order: [u32; 2]| {
                let depth = self.depth(hit.position());
                if (self.lens.near..=self.lens.far).contains(&depth) {
                    // A slope-scaled depth bias pushes a triangle's interior back, so that it does
                    // not hide its own edges.
                    let step = if interior {
                        self.depth_slope(&hit)
                    } else if instance.has_sided_edges && self.sees_back(&hit.triangle) {
                        // An edge between a front face and a back face shows as the front's.
                        1e-7 * depth.abs()
                    } else if instance.materials[0].may_blend() && !instance.draws_lines() {
                        // A blended decal shows on the wall in whose plane it lies.
                        -2e-6 * depth.abs()
                    } else {
                        0.0
                    };
                    fragments.push(Fragment {
                        hit,
                        interior,
                        depth: depth + step,
                        order,
                    });
                }
            };
            let culls =
                instance.materials[0].cull_back_faces && !instance.mesh.triangles.is_empty();
            let mut add = |hit: Hit<'a>, interior: bool, order: [u32; 2]| {
                if !(culls && self.sees_back(&hit.triangle)) {
                    add(hit, interior, order);
                }
            };
            if instance.draws_lines() {
                self.rasterize_edges(instance, |hit, order| add(hit, false, order));
            }
            if instance.shading != Shading::Wireframe {
                let interior = instance.shading == Shading::HiddenLine;
                instance.intersect(&self.ray, |hit, _| add(hit, interior, [0; 2]));
            }
        }
        fragments.sort_by(|a, b| a.depth.total_cmp(&b.depth));
        // A ray through an edge hits both triangles that share it. Keep one hit, so that a
        // transparent surface is not blended twice there. Two lines coincide along a seam of normals
        // or texture coordinates, and there the depth test keeps the one that is drawn first.
        fragments.dedup_by(|a, b| {
            let coincide = std::ptr::eq(a.hit.triangle.instance, b.hit.triangle.instance)
                && a.interior == b.interior
                && a.hit.barycentrics.min_element() < 1e-9
                && (a.depth - b.depth).abs() <= 1e-9 * a.depth.abs();
            if coincide && a.order < b.order {
                std::mem::swap(a, b);
            }
            coincide
        });
        fragments
    }

    pub fn sees_back(&self, triangle: &Triangle) -> bool {
        let sight = match self.lens.perspective {
            true => triangle.positions()[0] - self.ray.origin,
            false => self.ray.direction,
        };
        triangle.face_normal().dot(sight) > 0.0
    }

    /// The part of a texture that the pixel covers.
    pub fn footprint(&self, hit: &Hit, map: Option<&Texture>) -> Footprint {
        let uvs = hit.triangle.uvs(map);
        let steps = match hit.triangle.instance.draws_lines() {
            true => self.derivatives_along_edge(hit),
            false => self.barycentric_derivatives(hit),
        };
        Footprint {
            center: hit.interpolate(uvs),
            sides: steps.map(|step| step.interpolate(uvs)),
        }
    }

    /// [`Self::barycentric_derivatives`] for a line. Its values change only along it, however steeply
    /// its triangle is seen.
    fn derivatives_along_edge<'a>(&self, hit: &Hit<'a>) -> [Hit<'a>; 2] {
        let opposite = match hit.triangle.instance.mesh.topology() {
            Topology::Triangles => hit.barycentrics.min_position(),
            _ => 2,
        };
        let ends = [1, 2].map(|step| (opposite + step) % 3);
        let [a, b] = ends.map(|corner| self.project(hit.triangle.positions()[corner]));
        let along = |offset: DVec2| {
            let [a, b] = [a, b].map(|end| end - (offset * end.z).extend(0.0));
            nearest_along(a, b)
        };
        DVec2::AXES.map(|offset| {
            let step = Some(along(offset) - along(DVec2::ZERO)).filter(|step| step.is_finite());
            Hit {
                barycentrics: (DVec3::AXES[ends[1]] - DVec3::AXES[ends[0]]) * step.unwrap_or(0.0),
                ..*hit
            }
        })
    }

    /// How the barycentric coordinates change from this pixel to the one on its right, and to the
    /// one below.
    pub fn barycentric_derivatives<'a>(&self, hit: &Hit<'a>) -> [Hit<'a>; 2] {
        let barycentrics = |ray: &Ray| ray.intersect_plane(hit.triangle.positions()).1;
        self.neighbours.map(|ray| {
            let step = barycentrics(&ray) - barycentrics(&self.ray);
            let barycentrics = if step.is_finite() { step } else { DVec3::ZERO };
            Hit {
                barycentrics,
                ..*hit
            }
        })
    }

    /// The depth bias of a hidden-line interior. It exceeds the change in the triangle's depth
    /// between this pixel's centre and any line that covers the pixel.
    fn depth_slope(&self, hit: &Hit) -> f64 {
        let depths = hit.triangle.positions().map(|corner| self.depth(corner));
        let [across, down] = self
            .barycentric_derivatives(hit)
            .map(|step| step.interpolate(depths).abs());
        1.5 * across.max(down) + 1e-7 * (hit.interpolate(depths).abs() + self.lens.near.abs())
    }

    /// Projects a point to homogeneous screen coordinates, in which x / z and y / z are its offset
    /// in pixels from this pixel's centre.
    fn project(&self, point: DVec3) -> DVec3 {
        let eye = self.to_eye.transform_point3(point);
        let w = if self.lens.perspective { -eye.z } else { 1.0 };
        let from_middle = DVec2::new(eye.x, -eye.y) / self.lens.half_size * self.size / 2.0;
        (from_middle + (self.size / 2.0 - self.center) * w).extend(w)
    }

    /// Calls `visit` for each edge whose line, one pixel wide, covers this pixel. For a point
    /// cloud, it does so for each point whose square covers it.
    fn rasterize_edges<'a>(
        &self,
        instance: &'a Instance,
        mut visit: impl FnMut(Hit<'a>, [u32; 2]),
    ) {
        let half_size = instance.materials[0].point_size / 2.0;
        let (margin, edges): (_, &[_]) = match instance.mesh.topology() {
            Topology::Points => (half_size, &[]),
            Topology::Lines => (1.0, &[(0, 1)]),
            Topology::Triangles => (1.0, &[(0, 1), (1, 2), (2, 0)]),
        };
        let is_near = |bounds: &Bounds| {
            let corners = bounds.corners().map(|corner| self.project(corner));
            let sides = [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y];
            (sides.iter()).all(|side| corners.iter().any(|p| side.dot(p.xy()) <= margin * p.z))
        };
        instance.visit(is_near, |triangle| {
            let corners = triangle.positions().map(|corner| self.project(corner));
            if edges.is_empty() && corners[0].xy().abs().max_element() <= half_size * corners[0].z {
                visit(
                    Hit {
                        triangle,
                        barycentrics: DVec3::X,
                    },
                    triangle.edge_order(0, 0),
                );
            }
            for &(from, to) in edges {
                if let Some(along) = line_coverage(corners[from], corners[to]) {
                    let barycentrics = DVec3::AXES[from].lerp(DVec3::AXES[to], along);
                    visit(
                        Hit {
                            triangle,
                            barycentrics,
                        },
                        triangle.edge_order(from, to),
                    );
                }
            }
        });
    }
}

/// The fraction of the way from `a` to `b` at which their line passes nearest to the pixel at the origin.
fn nearest_along(a: DVec3, b: DVec3) -> f64 {
    let on_screen = b.xy() * a.z - a.xy() * b.z;
    let [start, end] = [a, b].map(|point| on_screen.dot(point.xy()));
    start / (start - end)
}

/// If the line from `a` to `b` covers the pixel at the origin, the fraction of the way along it at
/// which it does. As in Vulkan, a line is a rectangle one pixel wide.
fn line_coverage(a: DVec3, b: DVec3) -> Option<f64> {
    let along = nearest_along(a, b);
    let nearest = a.lerp(b, along);
    let covers = nearest.xy().length() <= 0.5 * nearest.z;
    ((0.0..=1.0).contains(&along) && covers).then_some(along)
}
