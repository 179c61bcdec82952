//! What one frame draws, and in which order: frustum culling, and sorting from front to back.

use std::ops::Range;

use glam::{DAffine3, DVec4};

use super::gpu_scene::{GpuScene, MaterialPass};
use super::transparency_sort::TransparencySort;
use super::triangle_sort::TriangleSorter;
use super::uniforms::InstanceData;
use crate::scene::{Bounds, Camera};

/// Some instances of one batch.
#[derive(Clone, Debug)]
pub struct InstancedDraw {
    pub batch: usize,
    /// A range of [`DrawList::instances`].
    pub instances: Range<u32>,
    /// If its triangles have been sorted, their range of indices in [`TriangleSorter::triangles`].
    pub sorted: Option<Range<u32>>,
}

/// The instances in view. Its lists keep their memory from frame to frame.
#[derive(Default)]
pub struct DrawList {
    /// Batch by batch, and within each the nearest first.
    pub instances: Vec<InstanceData>,
    /// The nearest first, so that the early depth test rejects what they hide before it is lit.
    pub draws: Vec<InstancedDraw>,
    /// The eye-space box around the instances that are lit at their vertices.
    pub vertex_lit: Option<Bounds>,
    /// How many vertices those have.
    pub lit_vertices: usize,
    pub triangles: usize,
    pub blended: TransparencySort,
    pub sorter: TriangleSorter,
    /// Changes whenever the lists do.
    pub generation: u64,
    /// The camera, aspect and time that the lists are for.
    made_for: Option<(Camera, f64, f64)>,
    /// For each instance in view, its depth and its index in the scene.
    visible: Vec<(f32, usize)>,
    /// For each batch, the least of those depths.
    nearest: Vec<f32>,
}

impl DrawList {
    /// Whether any object in view has `hidden-line` shading.
    pub fn has_hidden_lines(&self, gpu_scene: &GpuScene) -> bool {
        let mut batches = self.draws.iter().map(|draw| &gpu_scene.batches[draw.batch]);
        batches.any(|batch| batch.shading == crate::scene::Shading::HiddenLine)
    }

    /// Makes the next update rebuild the lists, as it must after the scene has changed.
    pub fn invalidate(&mut self) {
        self.made_for = None;
    }

    /// Does nothing if neither the camera nor any object has moved.
    pub fn update(&mut self, gpu_scene: &GpuScene, camera: &Camera, aspect: f64) {
        let wanted = (
            *camera,
            aspect,
            if gpu_scene.moves() {
                gpu_scene.pose.time()
            } else {
                0.0
            },
        );
        if self.made_for.replace(wanted) == Some(wanted) {
            return;
        }
        self.generation += 1;
        let to_eye = camera.world_to_eye();
        let lens = camera.lens(aspect);
        self.cull(gpu_scene, &to_eye, lens.planes());
        let nearest = &self.nearest;
        self.visible.sort_unstable_by(|a, b| {
            let [a_batch, b_batch] = [a.1, b.1].map(|i| gpu_scene.instances[i].batch);
            let by_batch = nearest[a_batch]
                .total_cmp(&nearest[b_batch])
                .then(a_batch.cmp(&b_batch));
            by_batch.then(a.0.total_cmp(&b.0)).then(a.1.cmp(&b.1))
        });

        self.instances.clear();
        self.draws.clear();
        self.blended.clear();
        self.sorter.triangles.clear();
        (self.vertex_lit, self.lit_vertices, self.triangles) = (None, 0, 0);
        for (number, &(_, index)) in (0..).zip(&self.visible) {
            let instance = &gpu_scene.instances[index];
            let batch = &gpu_scene.batches[instance.batch];
            let to_eye = to_eye * instance.to_world;
            self.instances
                .push(InstanceData::new(&to_eye, instance.light_list));
            match self.draws.last_mut() {
                Some(draw) if draw.batch == instance.batch => draw.instances.end += 1,
                _ => self.draws.push(InstancedDraw {
                    batch: instance.batch,
                    instances: number..number + 1,
                    sorted: None,
                }),
            }
            self.triangles += batch.mesh.source.triangles.len();
            if batch.is_lit_at_vertices() {
                let bounds = batch.mesh.bounds.transformed(&to_eye);
                self.vertex_lit = Some(self.vertex_lit.map_or(bounds, |all| all.union(bounds)));
                self.lit_vertices += batch.mesh.vertices;
            }
            if batch.material_passes.iter().any(MaterialPass::blends) {
                self.blended
                    .add(instance.batch, number, to_eye, batch.mesh.bounds);
            }
        }
        self.blended.sort(gpu_scene, &mut self.sorter, &lens);
    }

    /// Sorts the triangles of each draw that has a single instance, from front to back.
    pub fn sort_triangles(&mut self, gpu_scene: &GpuScene, camera: &Camera, aspect: f64) {
        let sides = camera.lens(aspect).planes();
        let unsorted =
            |draw: &&mut InstancedDraw| draw.instances.len() == 1 && draw.sorted.is_none();
        for draw in self.draws.iter_mut().filter(unsorted) {
            self.generation += 1;
            let instance = &gpu_scene.instances[self.visible[draw.instances.start as usize].1];
            let to_eye = camera.world_to_eye() * instance.to_world;
            draw.sorted = Some(self.sorter.front_to_back(
                &gpu_scene.batches[draw.batch].mesh,
                &to_eye,
                &sides,
            ));
        }
    }

    /// Frustum culling: keeps the instances whose bounding boxes touch the view. `planes` are the
    /// sides of the frustum, in eye space.
    fn cull(&mut self, gpu_scene: &GpuScene, to_eye: &DAffine3, planes: [DVec4; 6]) {
        let to_world = glam::DMat4::from(*to_eye).transpose();
        let planes = planes.map(|plane| to_world * plane);
        self.visible.clear();
        self.nearest.clear();
        self.nearest.resize(gpu_scene.batches.len(), f32::INFINITY);
        for (index, instance) in gpu_scene.instances.iter().enumerate() {
            let (center, half) = (
                instance.bounds.center().extend(1.0),
                instance.bounds.size() / 2.0,
            );
            // The signed distance from a plane to the corner of the box that is farthest inside it.
            let reach = |plane: &DVec4| plane.dot(center) + plane.truncate().abs().dot(half);
            if planes.iter().all(|plane| reach(plane) >= 0.0) {
                // Sorting by the box's far end puts a floor after the things that stand on it.
                let depth = reach(&planes[4]) as f32;
                self.visible.push((depth, index));
                self.nearest[instance.batch] = self.nearest[instance.batch].min(depth);
            }
        }
    }
}
