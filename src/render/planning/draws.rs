//! What one frame draws, and in which order: frustum culling, and sorting from front to back.

use std::ops::Range;

use ash::vk;
use glam::{DAffine3, DVec2, DVec3, DVec4, UVec2};

use super::triangle_sort::TriangleSorter;
use crate::render::memory::memo::Memo;
use crate::render::resources::gpu_scene::{GpuScene, MaterialPass};
use crate::render::resources::uniforms::InstanceData;
use crate::scene::{Bounds, Camera, Lens, Object};

/// Some instances of one batch.
#[derive(Clone, Debug)]
pub struct InstancedDraw {
    pub batch: usize,
    /// A range of [`Draws::instances`].
    pub instances: Range<u32>,
    /// Its instances from this one on come so close to the far plane that a depth bias could push
    /// them past it, where Vulkan leaves the depth undefined.
    pub near_end: u32,
    /// If its triangles have been sorted, their range of indices in [`TriangleSorter::triangles`].
    pub sorted: Option<Range<u32>>,
    /// A generous estimate of its area, in whole pictures. Instances that overlap all count.
    pub coverage: f64,
}

/// The instances in view. Its arrays keep their memory from frame to frame.
#[derive(Default)]
pub struct Draws {
    /// Batch by batch, and within each the nearest first.
    pub instances: Vec<InstanceData>,
    /// The nearest first, so that the early depth test rejects what they hide before it is lit.
    pub calls: Vec<InstancedDraw>,
    /// The eye-space box around the instances that are lit at their vertices.
    pub vertex_lit: Option<Bounds>,
    /// How many vertices those have.
    pub lit_vertices: usize,
    pub triangles: usize,
    /// A world-space box around the instances. Until the camera moves, it only grows.
    pub world_bounds: Option<Bounds>,
    /// The camera that it is for.
    bounds_for: Memo<Camera>,
    /// The eye-space box around all the instances.
    bounds: Option<Bounds>,
    /// The rectangle around the blended instances, where the picture runs from (0, 0) to (1, 1).
    blended: Option<[DVec2; 2]>,
    /// About how many pictures' worth of fragments the cut-outs have, and the blended surfaces. At
    /// worst, all their layers are lit.
    pub cutout_fragments: f64,
    pub blended_fragments: f64,
    pub sorter: TriangleSorter,
    /// Changes whenever the draws do.
    pub generation: u64,
    /// The camera, aspect and time that the draws are for.
    made_for: Memo<(Camera, f64, Option<f64>)>,
    /// For each instance in view, its depth and its index in the scene.
    visible: Vec<(f32, usize)>,
    /// For each batch, the least of those depths.
    nearest: Vec<f32>,
}

impl Draws {
    /// Whether any object in view has `hidden-line` shading.
    pub fn has_hidden_lines(&self, gpu_scene: &GpuScene) -> bool {
        let mut batches = self.calls.iter().map(|draw| &gpu_scene.batches[draw.batch]);
        batches.any(|batch| batch.shading == crate::scene::Shading::HiddenLine)
    }

    /// The pixels of a picture of `size` that blended surfaces may touch, if there are any.
    pub fn blended_area(&self, gpu_scene: &GpuScene, size: vk::Extent2D) -> Option<vk::Rect2D> {
        // Lines and points reach beyond their vertices, by up to half the largest point size.
        let has_points =
            |draw: &InstancedDraw| !gpu_scene.batches[draw.batch].mesh.source.points.is_empty();
        let margin = if self.calls.iter().any(has_points) {
            34.0
        } else {
            2.0
        };
        let ([low, high], size) = (self.blended?, UVec2::new(size.width, size.height));
        let first = (low * size.as_dvec2() - margin).as_uvec2().min(size - 1);
        let end = (high * size.as_dvec2() + margin)
            .as_uvec2()
            .clamp(first + 1, size);
        Some(vk::Rect2D {
            offset: vk::Offset2D::default().x(first.x as i32).y(first.y as i32),
            extent: vk::Extent2D::default()
                .width(end.x - first.x)
                .height(end.y - first.y),
        })
    }

    /// The camera's lens, with its depth range fitted to what is in view.
    ///
    /// An orthographic projection spreads the depth buffer's precision evenly from `near` to `far`,
    /// so a generous pair would waste nearly all of it. A perspective one loses nothing to them.
    pub fn fitted_lens(&self, camera: &Camera, aspect: f64) -> Lens {
        let mut lens = camera.lens(aspect);
        if let (false, Some(bounds)) = (lens.perspective, self.bounds) {
            let (nearest, farthest) = (-bounds.max.z, -bounds.min.z);
            // With a wide margin, surfaces in one plane still round to one depth, and do not speckle.
            let margin = 8.0 * (farthest - nearest) + 1e-4 * (farthest.abs() + lens.half_size.y);
            lens.near = lens.near.max(nearest - margin);
            lens.far = lens.far.min(farthest + margin);
        }
        lens
    }

    /// Makes the next update start afresh, as it must after the scene has changed.
    pub fn forget(&mut self) {
        self.made_for.forget();
        self.bounds_for.forget();
    }

    /// Does nothing if neither the camera nor any object has moved.
    pub fn update(&mut self, gpu_scene: &GpuScene, camera: &Camera, aspect: f64) {
        if !(self.made_for).changes_to((*camera, aspect, gpu_scene.motion_time())) {
            return;
        }
        if self.bounds_for.changes_to(*camera) {
            self.world_bounds = None;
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
        self.calls.clear();
        (self.bounds, self.blended) = (None, None);
        (self.cutout_fragments, self.blended_fragments) = (0.0, 0.0);
        self.sorter.triangles.clear();
        (self.vertex_lit, self.lit_vertices, self.triangles) = (None, 0, 0);
        for (number, &(_, index)) in (0..).zip(&self.visible) {
            let instance = &gpu_scene.instances[index];
            let batch = &gpu_scene.batches[instance.batch];
            let to_eye = to_eye * instance.to_world;
            let identity = Object::instance_number(instance.object, instance.part);
            self.instances.push(InstanceData::new(
                &to_eye,
                instance.light_list,
                identity,
                instance.caster_number,
            ));
            let bounds = batch.mesh.bounds.transformed(&to_eye);
            let coverage = coverage(&bounds, &lens);
            match self.calls.last_mut() {
                Some(draw) if draw.batch == instance.batch => {
                    draw.instances.end += 1;
                    draw.coverage += coverage;
                }
                _ => self.calls.push(InstancedDraw {
                    batch: instance.batch,
                    instances: number..number + 1,
                    near_end: number + 1,
                    sorted: None,
                    coverage,
                }),
            }
            self.triangles += batch.mesh.source.triangles.len();
            self.bounds = Some(self.bounds.map_or(bounds, |all| all.union(bounds)));
            self.world_bounds =
                Some((self.world_bounds).map_or(instance.bounds, |all| all.union(instance.bounds)));
            if batch.is_lit_at_vertices() {
                self.vertex_lit = Some(self.vertex_lit.map_or(bounds, |all| all.union(bounds)));
                self.lit_vertices += batch.mesh.vertices;
            }
            if batch.material_passes.iter().all(MaterialPass::is_solid) {
                continue;
            }
            let [low, high] = on_screen(&batch.mesh.bounds, &to_eye, &lens);
            let area = (high.min(DVec2::ONE) - low.max(DVec2::ZERO)).max(DVec2::ZERO);
            let fragments = area.element_product() * batch.mesh.depth_complexity();
            if batch.material_passes.iter().any(MaterialPass::cuts_out) {
                self.cutout_fragments += fragments;
            }
            if batch.material_passes.iter().any(MaterialPass::blends) {
                self.blended_fragments += fragments;
                let [all_low, all_high] = self.blended.unwrap_or([low, high]);
                self.blended = Some([all_low.min(low), all_high.max(high)]);
            }
        }
        self.find_near_ends(&lens, &self.fitted_lens(camera, aspect));
    }

    /// Sets each draw's `near_end`. The instances were measured with `lens`, and are drawn with `fitted`.
    fn find_near_ends(&mut self, lens: &Lens, fitted: &Lens) {
        /// Twice the most that the depth prepass's bias can be, in any depth format.
        const LEAST_DEPTH: f64 = 1.0 / (1 << 19) as f64;
        let projection = fitted.projection();
        let is_near = |&(beyond_near, _): &(f32, usize)| {
            let farthest = DVec3::NEG_Z * (lens.near + f64::from(beyond_near.next_up()));
            projection.project_point3(farthest).z > LEAST_DEPTH
        };
        for draw in &mut self.calls {
            let instances = draw.instances.start as usize..draw.instances.end as usize;
            let near = self.visible[instances].partition_point(is_near);
            draw.near_end = draw.instances.start + near as u32;
        }
    }

    /// Sorts the triangles of each draw that has a single instance, from front to back.
    pub fn sort_triangles(&mut self, gpu_scene: &GpuScene, camera: &Camera, aspect: f64) {
        let sides = camera.lens(aspect).planes();
        let unsorted =
            |draw: &&mut InstancedDraw| draw.instances.len() == 1 && draw.sorted.is_none();
        for draw in self.calls.iter_mut().filter(unsorted) {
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
            let mesh = &gpu_scene.batches[instance.batch].mesh.source;
            if planes.iter().all(|plane| reach(plane) >= 0.0)
                && !mesh.is_hidden_by(&instance.to_world)
            {
                // Sorting by the box's far end puts a floor after the things that stand on it.
                let depth = reach(&planes[4]) as f32;
                self.visible.push((depth, index));
                self.nearest[instance.batch] = self.nearest[instance.batch].min(depth);
            }
        }
    }
}

/// About the most of the picture that an eye-space box can cover, from 0 to 1.
fn coverage(bounds: &Bounds, lens: &Lens) -> f64 {
    let w = if lens.perspective { -bounds.max.z } else { 1.0 };
    let picture = 4.0 * lens.half_size.element_product() * w.max(0.0).powi(2);
    (bounds.size().max_element().powi(2) / picture).min(1.0)
}

/// The corners of a rectangle around a box, where the picture runs from (0, 0) to (1, 1).
fn on_screen(bounds: &Bounds, to_eye: &DAffine3, lens: &Lens) -> [DVec2; 2] {
    let mut rectangle = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    for corner in bounds
        .corners()
        .map(|corner| to_eye.transform_point3(corner))
    {
        let w = if lens.perspective { -corner.z } else { 1.0 };
        if w <= 0.0 {
            return [DVec2::ZERO, DVec2::ONE];
        }
        let point = 0.5 + DVec2::new(corner.x, -corner.y) / (2.0 * w * lens.half_size);
        rectangle = [rectangle[0].min(point), rectangle[1].max(point)];
    }
    rectangle
}
