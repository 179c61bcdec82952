//! What one frame draws, and in which order.

use std::ops::Range;

use glam::{DAffine3, DVec4};

use super::blending::Blended;
use super::sorting::Sorter;
use super::stage::{Layer, Stage};
use super::uniforms::InstanceData;
use crate::scene::{Bounds, Camera};

/// Some instances of one batch.
#[derive(Clone, Debug)]
pub struct Run {
    pub batch: usize,
    /// Of [`DrawList::instances`].
    pub instances: Range<u32>,
    /// If its opaque triangles have been sorted, their run of [`Sorter::triangles`], in indices.
    pub sorted: Option<Range<u32>>,
}

/// The instances in view. Its lists keep their memory from frame to frame.
#[derive(Default)]
pub struct DrawList {
    /// Batch by batch, and within each the nearest first.
    pub instances: Vec<InstanceData>,
    /// The nearest first, so that the depth test spares the lighting of what they hide.
    pub runs: Vec<Run>,
    /// The eye-space box around the instances that are lit at their vertices.
    pub vertex_lit: Option<Bounds>,
    /// How many vertices those have.
    pub lit_vertices: usize,
    pub triangles: usize,
    pub blended: Blended,
    pub sorter: Sorter,
    /// Changes whenever the lists do.
    pub edition: u64,
    /// The camera, aspect and time that the lists are for.
    made_for: Option<(Camera, f64, f64)>,
    /// The depth of each instance in view, and its number on the stage.
    visible: Vec<(f32, usize)>,
    /// For each batch, the least of those depths.
    nearest: Vec<f32>,
}

impl DrawList {
    /// The next update is for another stage.
    pub fn forget(&mut self) {
        self.made_for = None;
    }

    /// Does nothing if neither the camera nor any object has moved.
    pub fn update(&mut self, stage: &Stage, camera: &Camera, aspect: f64) {
        let wanted = (
            *camera,
            aspect,
            if stage.moves() {
                stage.pose.time()
            } else {
                0.0
            },
        );
        if self.made_for.replace(wanted) == Some(wanted) {
            return;
        }
        self.edition += 1;
        let to_eye = camera.world_to_eye();
        let lens = camera.lens(aspect);
        self.cull(stage, &to_eye, lens.planes());
        let nearest = &self.nearest;
        self.visible.sort_unstable_by(|a, b| {
            let [a_batch, b_batch] = [a.1, b.1].map(|i| stage.instances[i].batch);
            let by_batch = nearest[a_batch]
                .total_cmp(&nearest[b_batch])
                .then(a_batch.cmp(&b_batch));
            by_batch.then(a.0.total_cmp(&b.0)).then(a.1.cmp(&b.1))
        });

        self.instances.clear();
        self.runs.clear();
        self.blended.clear();
        self.sorter.triangles.clear();
        (self.vertex_lit, self.lit_vertices, self.triangles) = (None, 0, 0);
        for (number, &(_, index)) in (0..).zip(&self.visible) {
            let instance = &stage.instances[index];
            let batch = &stage.batches[instance.batch];
            let to_eye = to_eye * instance.to_world;
            self.instances.push(InstanceData::new(&to_eye));
            match self.runs.last_mut() {
                Some(run) if run.batch == instance.batch => run.instances.end += 1,
                _ => self.runs.push(Run {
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
            if batch.layers.iter().any(Layer::blends) {
                self.blended
                    .add(instance.batch, number, to_eye, batch.mesh.bounds);
            }
        }
        self.blended.sort(stage, &mut self.sorter, &lens);
    }

    /// Orders the triangles of each run that is a single instance, from the nearest.
    pub fn sort_triangles(&mut self, stage: &Stage, camera: &Camera, aspect: f64) {
        let sides = camera.lens(aspect).planes();
        let unsorted = |run: &&mut Run| run.instances.len() == 1 && run.sorted.is_none();
        for run in self.runs.iter_mut().filter(unsorted) {
            self.edition += 1;
            let instance = &stage.instances[self.visible[run.instances.start as usize].1];
            let to_eye = camera.world_to_eye() * instance.to_world;
            run.sorted = Some(self.sorter.front_to_back(
                &stage.batches[run.batch].mesh,
                &to_eye,
                &sides,
            ));
        }
    }

    /// Keeps the instances whose boxes touch the view. `planes` are its sides, in eye space.
    fn cull(&mut self, stage: &Stage, to_eye: &DAffine3, planes: [DVec4; 6]) {
        let to_world = glam::DMat4::from(*to_eye).transpose();
        let planes = planes.map(|plane| to_world * plane);
        self.visible.clear();
        self.nearest.clear();
        self.nearest.resize(stage.batches.len(), f32::INFINITY);
        for (index, instance) in stage.instances.iter().enumerate() {
            let (center, half) = (
                instance.bounds.center().extend(1.0),
                instance.bounds.size() / 2.0,
            );
            // How far the box's innermost corner lies inside a side.
            let reach = |plane: &DVec4| plane.dot(center) + plane.truncate().abs().dot(half);
            if planes.iter().all(|plane| reach(plane) >= 0.0) {
                // By the far end, so that a floor comes after the things that stand on it.
                let depth = reach(&planes[4]) as f32;
                self.visible.push((depth, index));
                self.nearest[instance.batch] = self.nearest[instance.batch].min(depth);
            }
        }
    }
}
