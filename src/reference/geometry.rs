//! Ray casting: the scene's triangles in world space, and their intersections with a ray.

use std::cell::Cell;
use std::collections::HashMap;
use std::ops::{Add, Mul};
use std::sync::{Arc, OnceLock};

use glam::{DAffine3, DMat3, DVec2, DVec3, DVec4};

use super::bvh::Bvh;
use super::sampling;
use crate::Scene;
use crate::scene::{
    Alpha, Blocking, Bounds, Material, Mesh, Pose, Shading, Texture, Topology, VertexColor,
};

/// How far below 0 a barycentric coordinate may be for the ray still to count as a hit. Without
/// this, rounding could let a ray slip between two triangles that share an edge.
const EDGE_TOLERANCE: f64 = 1e-11;

/// A ray with a unit direction. Intersections behind its origin are reported too, with negative
/// distances.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

impl Ray {
    /// Möller-Trumbore intersection ("Fast, Minimum Storage Ray/Triangle Intersection", 1997): the
    /// distance to the triangle's plane, and the barycentric coordinates of that point. The caller
    /// tests whether it is inside. A ray parallel to the plane gives numbers that are not finite.
    pub fn intersect_plane(&self, [a, b, c]: [DVec3; 3]) -> (f64, DVec3) {
        let (to_b, to_c, from_a) = (b - a, c - a, self.origin - a);
        let (p, q) = (self.direction.cross(to_c), from_a.cross(to_b));
        let solved = DVec3::new(to_c.dot(q), from_a.dot(p), self.direction.dot(q)) / to_b.dot(p);
        let barycentrics = DVec3::new(1.0 - solved.y - solved.z, solved.y, solved.z);
        (solved.x, barycentrics)
    }

    /// The point at which its line crosses a triangle, and the distance to that.
    fn intersect<'a>(&self, triangle: Triangle<'a>) -> Option<(Hit<'a>, f64)> {
        let (distance, barycentrics) = self.intersect_plane(triangle.positions());
        let is_inside = barycentrics.cmpge(DVec3::splat(-EDGE_TOLERANCE)).all();
        is_inside.then_some((
            Hit {
                triangle,
                barycentrics,
            },
            distance,
        ))
    }

    /// Whether the ray's line passes through `bounds`, which is enlarged slightly so that rounding
    /// cannot lose a hit.
    fn intersects_box(&self, bounds: &Bounds) -> bool {
        let center = bounds.center() - self.origin;
        let slack = 1e-9 * (bounds.size().max_element() + center.abs().max_element());
        let half = bounds.size() / 2.0 + slack;
        // The separating axis test: a line misses a box exactly when the cross product of its
        // direction with one of the box's three axes separates them.
        let d = self.direction.abs();
        let reach = DVec3::new(
            half.y * d.z + half.z * d.y,
            half.z * d.x + half.x * d.z,
            half.x * d.y + half.y * d.x,
        );
        center.cross(self.direction).abs().cmple(reach).all()
    }
}

/// Data that is computed once for a mesh, and shared by all its instances.
struct MeshCache {
    bvh: Option<Bvh>,
    /// The mesh with tangents for its first set of texture coordinates, and for its second.
    with_tangents: [OnceLock<Mesh>; 2],
    pieces: OnceLock<Vec<f32>>,
}

/// Lines and points count as triangles without area.
fn mesh_bvh(mesh: &Mesh, sorts: bool) -> Option<Bvh> {
    Bvh::new(0..mesh.primitive_count(), sorts, |index| {
        let [a, b, c] = mesh
            .primitive(index)
            .map(|i| mesh.positions[i as usize].as_dvec3());
        Bounds {
            min: a.min(b).min(c),
            max: a.max(b).max(c),
        }
    })
}

/// A mesh instance: one part of one object, placed in the world.
pub(super) struct Instance<'a> {
    pub object: usize,
    pub part: usize,
    /// Whether it is drawn as lines that depend on which way their triangles face.
    pub has_sided_edges: bool,
    /// As it is deformed at this time.
    pub mesh: Arc<Mesh>,
    /// The material of the front faces, then that of the back faces.
    pub materials: [&'a Material; 2],
    /// Where it is lit. A vertex may lie in a wall, so under `global` that is always at the fragment.
    pub shading: Shading,
    /// The scene's choice, which still decides its normals.
    pub own_shading: Shading,
    pub casts_shadows: bool,
    to_world: DAffine3,
    to_mesh: Option<DAffine3>,
    /// -1 if the transform mirrors, and otherwise 1.
    handedness: f64,
    cache: Arc<MeshCache>,
}

impl Instance<'_> {
    pub fn draws_lines(&self) -> bool {
        self.shading.draws_lines()
    }

    /// Traverses the BVH, entering only the nodes whose world-space boxes pass `wanted`, and calls
    /// `visit` with each triangle of the leaves that it reaches.
    pub fn visit<'a>(
        &'a self,
        wanted: impl Fn(&Bounds) -> bool,
        mut visit: impl FnMut(Triangle<'a>),
    ) {
        if let Some(bvh) = &self.cache.bvh {
            let wanted = |bounds: &Bounds| wanted(&bounds.transformed(&self.to_world));
            bvh.visit(&wanted, &mut |index| {
                visit(Triangle {
                    instance: self,
                    index,
                })
            });
        }
    }

    /// Calls `visit` with each intersection of the ray's line with the mesh, and its distance.
    pub fn intersect<'a>(&'a self, ray: &Ray, mut visit: impl FnMut(Hit<'a>, f64)) {
        let try_triangle = |triangle: Triangle<'a>| {
            if let Some((hit, distance)) = ray.intersect(triangle) {
                visit(hit, distance);
            }
        };
        self.visit(|bounds| ray.intersects_box(bounds), try_triangle);
    }
}

/// One triangle of an instance. Its methods give values for its three corners, in world space.
#[derive(Clone, Copy)]
pub(super) struct Triangle<'a> {
    pub instance: &'a Instance<'a>,
    pub index: usize,
}

impl Triangle<'_> {
    fn mesh(&self) -> &Mesh {
        &self.instance.mesh
    }

    fn corners<T: Copy>(&self, list: &[T]) -> [T; 3] {
        self.mesh().primitive(self.index).map(|i| list[i as usize])
    }

    pub fn positions(&self) -> [DVec3; 3] {
        let own = self.corners(&self.mesh().positions);
        own.map(|p| self.instance.to_world.transform_point3(p.as_dvec3()))
    }

    /// The unit normal of the triangle's own plane, on its front.
    pub fn face_normal(&self) -> DVec3 {
        let [a, b, c] = self.positions();
        (b - a).cross(c - a).normalize_or_zero() * self.instance.handedness
    }

    /// Whether both are in one connected piece of one instance.
    fn is_connected_to(&self, other: &Triangle) -> bool {
        let piece = |triangle: &Triangle| {
            let pieces = self
                .instance
                .cache
                .pieces
                .get_or_init(|| self.mesh().pieces());
            triangle.corners(pieces)[0]
        };
        std::ptr::addr_eq(self.instance, other.instance) && piece(self) == piece(other)
    }

    pub fn normals(&self) -> [DVec3; 3] {
        // Normals are transformed by the inverse transpose. The cofactor matrix is that times the
        // determinant, so it gives the same directions, and it still exists when a scale of zero
        // makes the transform singular.
        let DMat3 {
            x_axis: x,
            y_axis: y,
            z_axis: z,
        } = self.instance.to_world.matrix3;
        let matrix =
            DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * self.instance.handedness;
        let own = match self.mesh().normals.as_slice() {
            [] => [glam::Vec3::Y; 3],
            normals => self.corners(normals),
        };
        own.map(|normal| (matrix * normal.as_dvec3()).normalize_or_zero())
    }

    /// The mesh with the tangents that a normal `map` needs. Its triangles are in the same order.
    fn mesh_for(&self, map: Option<&Texture>) -> &Mesh {
        match map.filter(|_| self.mesh().tangents.is_empty()) {
            Some(map) => (self.instance.cache.with_tangents[usize::from(map.second_uvs)])
                .get_or_init(|| self.mesh().with_tangents(map.second_uvs)),
            None => self.mesh(),
        }
    }

    /// The index that its first vertex has on the device, which seeds the dithering of a cut-out.
    pub fn first_vertex(&self, normal_map: Option<&Texture>) -> u32 {
        match self.instance.shading == Shading::Flat || self.instance.has_sided_edges {
            true => 3 * self.index as u32,
            false => self.mesh_for(normal_map).primitive(self.index)[0],
        }
    }

    /// Where the edge between two of its corners comes in the order in which the device draws them.
    pub fn edge_order(&self, from: usize, to: usize) -> [u32; 2] {
        if self.instance.has_sided_edges || self.mesh().triangles.is_empty() {
            return [self.index as u32, 0];
        }
        let mesh = self.mesh_for(self.instance.materials[0].normal_map.as_ref());
        let [a, b] = [from, to].map(|corner| mesh.primitive(self.index)[corner]);
        [a.min(b), a.max(b)]
    }

    /// Unit tangents for a normal map, with the sign of the bitangent in w.
    pub fn tangents(&self, map: &Texture) -> [DVec4; 3] {
        let (instance, mesh) = (self.instance, self.mesh_for(Some(map)));
        mesh.primitive(self.index).map(|vertex| {
            let tangent = mesh.tangents[vertex as usize];
            let along = instance.to_world.matrix3 * tangent.truncate().as_dvec3();
            (along.normalize_or_zero()).extend(f64::from(tangent.w) * instance.handedness)
        })
    }

    /// The coordinates that `map` uses, or else the first set. A mesh without any has (0, 0).
    pub fn uvs(&self, map: Option<&Texture>) -> [DVec2; 3] {
        match map.map_or(&*self.mesh().uvs, |map| self.mesh().uvs_for(map)) {
            [] => [DVec2::ZERO; 3],
            uvs => self.corners(uvs).map(|uv| uv.as_dvec2()),
        }
    }

    pub fn colors(&self) -> Option<[DVec4; 3]> {
        let colors = &self.mesh().colors;
        (!colors.is_empty()).then(|| self.corners(colors).map(|color| color.as_dvec4()))
    }
}

/// One side of a triangle.
#[derive(Clone, Copy)]
pub(super) struct Facet<'a> {
    pub triangle: Triangle<'a>,
    /// 1 for its front, and -1 for its back.
    pub side: f64,
}

impl Facet<'_> {
    pub fn normal(&self) -> DVec3 {
        self.triangle.face_normal() * self.side
    }

    /// Whether a ray that crosses `other` comes out there from under this facet's surface.
    pub fn is_left_at(&self, other: &Triangle, ray: &Ray) -> bool {
        other.face_normal().dot(ray.direction) * self.side > 0.0
            && self.triangle.is_connected_to(other)
    }
}

/// A point on a triangle.
#[derive(Clone, Copy)]
pub(super) struct Hit<'a> {
    pub triangle: Triangle<'a>,
    /// The weights of the triangle's three corners, which add up to 1.
    pub barycentrics: DVec3,
}

impl Hit<'_> {
    /// Interpolates values that are given at the three corners.
    pub fn interpolate<T: Mul<f64, Output = T> + Add<Output = T>>(&self, [a, b, c]: [T; 3]) -> T {
        a * self.barycentrics.x + b * self.barycentrics.y + c * self.barycentrics.z
    }

    pub fn position(&self) -> DVec3 {
        self.interpolate(self.triangle.positions())
    }

    pub fn vertex_color(&self) -> Option<DVec4> {
        Some(self.interpolate(self.triangle.colors()?))
    }

    /// The surface's alpha, apart from that of its map.
    pub fn opacity(&self, material: &Material) -> f64 {
        let vertex = self
            .vertex_color()
            .filter(|_| material.vertex_color == VertexColor::Multiply);
        material.opacity * vertex.map_or(1.0, |color| color.w)
    }

    /// Its alpha, with its map read at full size.
    pub fn alpha(&self, material: &Material) -> f64 {
        let texel_alpha = |map| {
            let uv = self.interpolate(self.triangle.uvs(Some(map)));
            sampling::alpha_at(map, material.texture_scale, uv)
        };
        self.opacity(material) * material.alpha_map().map_or(1.0, texel_alpha)
    }

    /// Whether it is solid enough here to cast a shadow.
    pub fn blocks_light(&self) -> bool {
        let material = self.triangle.instance.materials[0];
        material.alpha == Alpha::Opaque || self.alpha(material) >= material.alpha_cutoff
    }
}

/// Every instance of a scene at one time.
pub(super) struct Geometry<'a> {
    pub instances: Vec<Instance<'a>>,
    top_level: Option<Bvh>,
}

impl<'a> Geometry<'a> {
    /// A scene that `is_traced` is prepared for many rays.
    pub fn new(scene: &'a Scene, pose: &Pose, is_traced: bool) -> Self {
        let mut meshes = HashMap::new();
        let mut instances = Vec::new();
        let models = pose.frozen_models(scene);
        for (index, object) in scene.objects.iter().enumerate() {
            for (part_index, part) in models[index].parts.iter().enumerate() {
                let own_shading = scene.shading_of(object, &part.mesh);
                let shading = match own_shading {
                    Shading::Gouraud | Shading::Flat if scene.lighting.global => Shading::Phong,
                    shading => shading,
                };
                let cache = meshes.entry(Arc::as_ptr(&part.mesh)).or_insert_with(|| {
                    Arc::new(MeshCache {
                        bvh: mesh_bvh(&part.mesh, is_traced),
                        with_tangents: Default::default(),
                        pieces: OnceLock::new(),
                    })
                });
                let to_world = pose.model_to_world(scene, index) * part.transform;
                if part.mesh.topology() != Topology::Triangles && part.mesh.is_hidden_by(&to_world)
                {
                    continue;
                }
                let mirrors = to_world.matrix3.determinant() < 0.0;
                let materials = scene.materials_of(object, part);
                instances.push(Instance {
                    object: index,
                    part: part_index,
                    has_sided_edges: shading.draws_lines()
                        && scene.has_sided_edges(&part.mesh, materials),
                    mesh: part.mesh.clone(),
                    materials,
                    shading,
                    own_shading,
                    casts_shadows: !matches!(scene.blocking_of(object, part), Blocking::Never),
                    to_world,
                    to_mesh: Some(to_world.inverse()).filter(DAffine3::is_finite),
                    handedness: if mirrors { -1.0 } else { 1.0 },
                    cache: Arc::clone(cache),
                });
            }
        }
        let bounds = |instance: &Instance| {
            Some(
                instance
                    .cache
                    .bvh
                    .as_ref()?
                    .bounds()
                    .transformed(&instance.to_world),
            )
        };
        let shown = (0..instances.len())
            .filter(|&i| bounds(&instances[i]).is_some_and(|own| own.min != own.max));
        let top_level = Bvh::new(shown, is_traced, |i| {
            bounds(&instances[i]).unwrap_or_default()
        });
        Self {
            instances,
            top_level,
        }
    }

    /// Calls `visit` with each intersection less than `reach` along the ray with an instance that is
    /// `wanted`, and with its distance. They come in no order, and it may shorten the reach as it goes.
    pub fn trace<'b>(
        &'b self,
        ray: &Ray,
        reach: &Cell<f64>,
        wanted: impl Fn(&Instance) -> bool,
        mut visit: impl FnMut(Hit<'b>, f64),
    ) {
        let Some(top_level) = &self.top_level else {
            return;
        };
        top_level.walk(ray.origin, ray.direction, reach, |index| {
            let instance = &self.instances[index];
            let Some(bvh) = instance.cache.bvh.as_ref().filter(|_| wanted(instance)) else {
                return;
            };
            // The mesh's boxes are in its own space. A transform that flattens it has no inverse.
            let to_mesh = instance.to_mesh.unwrap_or(DAffine3::NAN);
            let origin = to_mesh.transform_point3(ray.origin);
            bvh.walk(
                origin,
                to_mesh.transform_vector3(ray.direction),
                reach,
                |index| {
                    let found = ray.intersect(Triangle { instance, index });
                    if let Some((hit, distance)) =
                        found.filter(|&(_, d)| d > 0.0 && d < reach.get())
                    {
                        visit(hit, distance);
                    }
                },
            );
        });
    }
}
