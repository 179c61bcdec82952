//! The scene's instances as the fitting of maps sees them: boxes, which know when they changed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use glam::{DAffine3, DVec3, DVec4};

use super::clip::Corners;
use super::face::Emitter;
use crate::render::cache::ByAddress;
use crate::render::gpu_scene::GpuScene;
use crate::render::specialization::AlphaMode;
use crate::scene::{Bounds, Material, Mesh, Shading, Texture, TextureMode, VertexColor};

/// All of a material that decides where it lets light through.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Holes {
    map: Option<(Texture, f64)>,
    vertex_alpha: bool,
    opacity: f64,
    cutoff: f64,
}

impl Holes {
    /// `None` if alpha is the same all over.
    fn new(material: &Material, mesh: &Mesh) -> Option<Self> {
        let map = material.diffuse_map.as_ref();
        let map = map.filter(|_| material.texture_mode != TextureMode::Decal);
        let vertex_alpha =
            material.vertex_color == VertexColor::Multiply && !mesh.colors.is_empty();
        (map.is_some() || vertex_alpha).then(|| Self {
            map: map.map(|map| (map.clone(), material.texture_scale)),
            vertex_alpha,
            opacity: material.opacity,
            cutoff: material.alpha_cutoff,
        })
    }
}

/// One instance, which may cast shadows and may receive them.
pub(super) struct Body {
    /// Its number on the stage.
    instance: usize,
    pub batch: usize,
    pub casts: bool,
    pub holes: Option<Holes>,
    pub to_world: DAffine3,
    /// Of its mesh's box, in world space.
    pub corners: Corners,
    /// Of all that decides how it is drawn into a map.
    pub fingerprint: u64,
    /// Stands for its mesh and its holes. An address would not do, since it can be used again.
    serial: u64,
    mesh: ByAddress<Mesh>,
    bounds: Bounds,
}

impl Body {
    /// It has yet to be placed.
    fn new(gpu_scene: &GpuScene, index: usize, serial: u64) -> Self {
        let instance = &gpu_scene.instances[index];
        let batch = &gpu_scene.batches[instance.batch];
        let object = &gpu_scene.scene.objects[instance.object];
        let [material, _] =
            (gpu_scene.scene).materials_of(object, &object.model.parts[instance.part]);
        let is_solid = batch.front().constants.alpha == AlphaMode::Opaque as u32;
        let is_clear = !is_solid && material.opacity < material.alpha_cutoff;
        let bounds = batch.mesh.bounds;
        Self {
            instance: index,
            batch: instance.batch,
            casts: object.casts_shadows && batch.shading != Shading::Wireframe && !is_clear,
            holes: Holes::new(material, &batch.mesh.source).filter(|_| !is_solid),
            to_world: DAffine3::NAN,
            corners: Corners::default(),
            fingerprint: 0,
            serial,
            mesh: ByAddress(Arc::clone(&batch.mesh.source)),
            bounds,
        }
    }

    fn place(&mut self, to_world: DAffine3) {
        self.to_world = to_world;
        self.corners = self.bounds.corners().map(|p| to_world.transform_point3(p));
        let mut hasher = DefaultHasher::new();
        (self.serial, to_world.to_cols_array().map(f64::to_bits)).hash(&mut hasher);
        self.fingerprint = hasher.finish();
    }

    /// The three edges that leave the box's first corner.
    fn edges(&self) -> [DVec3; 3] {
        [1, 2, 4].map(|corner| self.corners[corner] - self.corners[0])
    }

    pub fn diagonal(&self) -> f64 {
        self.corners[0].distance(self.corners[7])
    }

    pub fn least_side(&self) -> f64 {
        DVec3::from(self.edges().map(DVec3::length)).min_element()
    }

    /// How far its vertices can be from its own origin, in the world's units.
    pub fn magnitude(&self) -> f64 {
        let farthest = self.bounds.min.abs().max(self.bounds.max.abs());
        (self.to_world.matrix3.abs() * farthest).max_element()
    }

    pub fn encloses(&self, point: DVec3) -> bool {
        let center = self.corners[0].midpoint(self.corners[7]);
        // The first test is quick, and nearly always enough. No corner is farther from the centre
        // than half the three edges together, however the box is sheared.
        let reach: f64 = self.edges().iter().map(|edge| edge.length_squared()).sum();
        point.distance_squared(center) <= reach && self.to_world.matrix3.determinant() != 0.0 && {
            let own = self.to_world.inverse().transform_point3(point);
            own.cmpge(self.bounds.min).all() && own.cmple(self.bounds.max).all()
        }
    }

    /// The plane that it lies in, if it is flat.
    pub fn plane(&self) -> Option<DVec4> {
        let mut edges = self.edges();
        edges.sort_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let normal = edges[1].cross(edges[2]).try_normalize()?;
        let is_flat = edges[0].length() <= 1e-9 * self.diagonal();
        is_flat.then(|| normal.extend(-normal.dot(self.corners[0])))
    }
}

/// Every instance of a stage, batch by batch so that neighbours can share a draw.
#[derive(Default)]
pub(super) struct Bodies {
    bodies: Vec<Body>,
    /// The largest caster.
    backdrop: Option<usize>,
    /// Rises with every change, and gives the bodies their serials.
    version: u64,
}

impl Bodies {
    /// Bodies that an edit has not touched keep their fingerprints, and so their maps.
    pub fn set_scene(&mut self, gpu_scene: &GpuScene) {
        let mut old = std::mem::take(&mut self.bodies);
        old.sort_unstable_by_key(|body| body.instance);
        for index in 0..gpu_scene.instances.len() {
            self.version += 1;
            let mut body = Body::new(gpu_scene, index, self.version);
            let is_same = |old: &&Body| old.mesh == body.mesh && old.holes == body.holes;
            body.serial = old
                .get(index)
                .filter(is_same)
                .map_or(body.serial, |old| old.serial);
            self.bodies.push(body);
        }
        self.bodies.sort_by_key(|body| body.batch);
        self.backdrop = None;
    }

    /// Puts the bodies where the stage has them now.
    pub fn follow(&mut self, gpu_scene: &GpuScene) {
        let before = self.version;
        for body in &mut self.bodies {
            let to_world = gpu_scene.instances[body.instance].to_world;
            if to_world != body.to_world {
                body.place(to_world);
                self.version += 1;
            }
        }
        if self.version != before {
            self.choose_backdrop();
        }
    }

    fn choose_backdrop(&mut self) {
        let casters = (0..self.bodies.len()).filter(|&i| self.bodies[i].casts);
        // Rounded, so that equals do not take turns as they spin.
        let size = |&i: &usize| (self.bodies[i].diagonal() as f32).to_bits();
        self.backdrop = casters.max_by_key(size);
    }

    pub fn all(&self) -> &[Body] {
        &self.bodies
    }

    pub fn version(&self) -> u64 {
        self.version
    }

    /// The largest caster, which is usually the ground, with its index.
    pub fn backdrop(&self) -> Option<(usize, &Body)> {
        self.backdrop.map(|index| (index, &self.bodies[index]))
    }

    /// The backdrop's index, if it is flat and has nothing behind it: it need not be drawn at all.
    pub fn idle_backdrop(&self, emitter: &Emitter) -> Option<usize> {
        let (index, backdrop) = self.backdrop()?;
        let plane = backdrop.plane()?;
        let light = (emitter.position).map_or((-emitter.direction).extend(0.0), |p| p.extend(1.0));
        let plane = plane * plane.dot(light).signum();
        let is_in_front = |body: &Body| {
            // What stands on the ground is a rounding error under it half the time.
            let sunk = -1e-6 * body.diagonal();
            body.corners
                .iter()
                .all(|p| plane.dot(p.extend(1.0)) >= sunk)
        };
        self.bodies.iter().all(is_in_front).then_some(index)
    }
}
