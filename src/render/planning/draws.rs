//! What one frame draws, and in which order: frustum and occlusion culling, and sorting from front to back.
//!
//! If few instances are in view, each is sorted, and they are sent to the device in that order. If
//! many are, that would take too long. Whole clusters are then sorted, and drawn from the buffer that
//! stays on the device: see `resources/clusters.rs`.

use std::ops::Range;

use ash::vk;
use glam::{DAffine3, DVec2, DVec3, UVec2};

use super::footprint::{self, coverage, on_screen};
use super::occluders::Occluders;
use super::triangle_sort::TriangleSorter;
use crate::render::memory::memo::Memo;
use crate::render::resources::batches::MaterialPass;
use crate::render::resources::clusters::{Span, reach};
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::resources::instance::Instance;
use crate::render::resources::uniforms::{InstanceData, origin_near};
use crate::scene::{Bounds, Camera, Lens};

/// Up to this many instances in view are sorted one by one. That takes about a third of a millisecond.
const MOST_SORTED: usize = 2048;

/// In a scene with up to this many materials, the instances of each are ordered as a batch of their
/// own. A good order is then worth more than the few draws that it can add.
const FEW_MATERIALS: usize = 32;

/// A draw call costs about as much as this many triangles that are out of view.
const TRIANGLES_PER_DRAW: usize = 128;

/// Some instances of one batch, which are drawn with the same state.
#[derive(Clone, Debug)]
pub struct InstancedDraw {
    pub batch: usize,
    pub front_face: vk::FrontFace,
    /// A range of [`Draws::runs`].
    runs: Range<usize>,
    /// How many instances those have.
    pub count: usize,
    /// If its triangles have been sorted, their range of indices in [`TriangleSorter::triangles`].
    pub sorted: Option<Range<u32>>,
    /// A generous estimate of its area, in whole pictures. Instances that overlap all count.
    pub coverage: f64,
}

/// The instances of one draw call.
#[derive(Clone, Debug)]
pub struct Run {
    /// A range of the frame's instance buffer.
    pub instances: Range<u32>,
    /// Its instances from this one on come so close to the far plane that a depth bias could push
    /// them past it, where Vulkan leaves the depth undefined.
    pub near_end: u32,
}

/// Which of the instances in view are drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    All,
    Lines,
    Nothing,
}

/// What is sorted: one instance, or else a span of a cluster.
struct Group {
    span: Span,
    /// The index in the scene of its first instance.
    instance: usize,
    /// Groups of one family are drawn together.
    family: usize,
    /// How far its box reaches beyond the near plane.
    depth: f32,
    coverage: f64,
}

/// The instances in view. Its arrays keep their memory from frame to frame.
#[derive(Default)]
pub struct Draws {
    /// Whether those that others hide are left out.
    culls_hidden: bool,
    /// How many there are, hidden or not.
    pub count: usize,
    /// Whether they are drawn from the clusters' buffer. Otherwise they are in `instances`.
    pub is_clustered: bool,
    /// Batch by batch, and within each the nearest first.
    pub instances: Vec<InstanceData>,
    /// Whether any two are in one family, which [`Self::sort_triangles`] would have to break up.
    pub has_copies: bool,
    runs: Vec<Run>,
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
    /// The camera, the aspect and the version of the instances that the draws are for.
    made_for: Memo<(Camera, f64, u64, Wanted)>,
    spans: Vec<Span>,
    occluders: Occluders,
    groups: Vec<Group>,
    /// For each family, the least depth of its groups, and the first instance that has it.
    nearest: Vec<(f32, usize)>,
}

impl Draws {
    pub fn new(culls_hidden: bool) -> Self {
        Self {
            culls_hidden,
            ..Self::default()
        }
    }

    pub fn runs_of(&self, draw: &InstancedDraw) -> &[Run] {
        &self.runs[draw.runs.clone()]
    }

    /// The index in the scene of the instance at this `place` of the frame's instance buffer.
    pub fn instance_at(&self, gpu_scene: &GpuScene, place: usize) -> usize {
        match self.is_clustered {
            true => gpu_scene.clusters.instances[place] as usize,
            false => self.groups[place].instance,
        }
    }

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
    pub fn update(&mut self, gpu_scene: &GpuScene, camera: &Camera, aspect: f64, wanted: Wanted) {
        if !(self.made_for).changes_to((*camera, aspect, gpu_scene.version, wanted)) {
            return;
        }
        if self.bounds_for.changes_to(*camera) {
            self.world_bounds = None;
        }
        let (to_eye, lens) = (camera.world_to_eye(), camera.lens(aspect));
        self.cull(gpu_scene, &to_eye, &lens);
        if wanted != Wanted::All {
            let batch =
                |group: &Group| &gpu_scene.batches[gpu_scene.instances[group.instance].batch];
            (self.groups)
                .retain(|group| wanted == Wanted::Lines && batch(group).shading.draws_lines());
        } else if self.culls_hidden && self.occluders.draw(gpu_scene, &self.spans, &to_eye, &lens) {
            let occluders = &self.occluders;
            (self.groups).retain(|group| !occluders.hide(gpu_scene, &group.span, &to_eye, &lens));
        }
        self.sort();
        self.measure(gpu_scene, &to_eye, &lens);
        self.instances.clear();
        if !self.is_clustered {
            let origin = origin_near(camera.position);
            let data = |group: &Group| gpu_scene.instances[group.instance].data(origin);
            self.instances.extend(self.groups.iter().map(data));
        }
        self.sorter.triangles.clear();
        self.make_calls(gpu_scene, camera, aspect, true);
    }

    /// Makes a group of each instance in view, or else of each span of them.
    fn cull(&mut self, gpu_scene: &GpuScene, to_eye: &DAffine3, lens: &Lens) {
        let (clusters, to_world) = (&gpu_scene.clusters, glam::DMat4::from(*to_eye).transpose());
        let planes = lens.planes().map(|plane| to_world * plane);
        clusters.cull(&planes, &mut self.spans);
        self.count = self.spans.iter().map(|span| span.slots.len()).sum();
        self.is_clustered = self.count > MOST_SORTED;

        // A cluster may have instances of any materials.
        let pairs = gpu_scene.materials.pairs;
        let materials = if pairs <= FEW_MATERIALS && !self.is_clustered {
            pairs
        } else {
            1
        };
        let family = |instance: &Instance| {
            instance.call_key() * materials + instance.material as usize / 2 % materials
        };
        self.nearest.clear();
        (self.nearest).resize(
            2 * gpu_scene.batches.len() * materials,
            (f32::INFINITY, usize::MAX),
        );
        self.groups.clear();
        for &Span { cluster, ref slots } in &self.spans {
            let step = if self.is_clustered { slots.len() } else { 1 };
            for slot in slots.clone().step_by(step) {
                let index = clusters.instances[slot as usize] as usize;
                let instance = &gpu_scene.instances[index];
                let bounds = match self.is_clustered {
                    true => &clusters.all[cluster].bounds,
                    false => &instance.bounds,
                };
                self.groups.push(Group {
                    span: Span {
                        cluster,
                        slots: slot..slot + step as u32,
                    },
                    instance: index,
                    family: family(instance),
                    // Sorting by the box's far end puts a floor after the things that stand on it.
                    depth: reach(bounds, &planes[4]) as f32,
                    coverage: 0.0,
                });
            }
        }
    }

    /// Orders the families by their nearest groups, and the groups within each.
    fn sort(&mut self) {
        let order = |a: (f32, usize), b: (f32, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
        // The spans of a cluster stay in order, so that they can be joined. Of two instances at one
        // depth, the earlier in the scene goes first.
        let own = |group: &Group| match self.is_clustered {
            true => (group.depth, group.span.slots.start as usize),
            false => (group.depth, group.instance),
        };
        let mut families = 0;
        for group in &self.groups {
            let nearest = &mut self.nearest[group.family];
            if nearest.1 == usize::MAX {
                (*nearest, families) = (own(group), families + 1);
            }
            *nearest = std::cmp::min_by(*nearest, own(group), |&a, &b| order(a, b));
        }
        self.has_copies = self.is_clustered || self.groups.len() > families;
        self.groups.sort_unstable_by(|a, b| {
            order(self.nearest[a.family], self.nearest[b.family]).then(order(own(a), own(b)))
        });
    }

    /// Adds up the boxes, the triangles and the fragments of the groups.
    fn measure(&mut self, gpu_scene: &GpuScene, to_eye: &DAffine3, lens: &Lens) {
        let grow = |all: &mut Option<Bounds>, bounds: Bounds| {
            *all = Some(all.map_or(bounds, |all| all.union(bounds)));
        };
        (self.bounds, self.blended) = (None, None);
        (self.cutout_fragments, self.blended_fragments) = (0.0, 0.0);
        (self.vertex_lit, self.lit_vertices, self.triangles) = (None, 0, 0);
        for group in &mut self.groups {
            let (instance, count) = (&gpu_scene.instances[group.instance], group.span.slots.len());
            let batch = &gpu_scene.batches[instance.batch];
            let cluster = (count > 1).then(|| &gpu_scene.clusters.all[group.span.cluster]);
            let (own, own_to_eye, in_world) = match cluster {
                Some(cluster) => (&cluster.bounds, *to_eye, cluster.bounds),
                None => (
                    &batch.mesh.bounds,
                    *to_eye * instance.to_world,
                    instance.bounds,
                ),
            };
            let bounds = own.transformed(&own_to_eye);
            let means = cluster.map(|cluster| footprint::means(cluster, &bounds, to_eye, lens));
            let each = means.map_or_else(|| coverage(&bounds, lens), |[coverage, _]| coverage);
            group.coverage = count as f64 * each;
            self.triangles += count * batch.mesh.source.triangles.len();
            grow(&mut self.bounds, bounds);
            grow(&mut self.world_bounds, in_world);
            if batch.is_lit_at_vertices() {
                grow(&mut self.vertex_lit, bounds);
                self.lit_vertices += count * batch.mesh.vertices;
            }
            if batch.material_passes.iter().all(MaterialPass::is_solid) {
                continue;
            }
            let [low, high] = on_screen(own, &own_to_eye, lens);
            let sides = (high.min(DVec2::ONE) - low.max(DVec2::ZERO)).max(DVec2::ZERO);
            let area = means.map_or(sides.element_product(), |[_, area]| count as f64 * area);
            let fragments = area * batch.mesh.depth_complexity();
            if batch.material_passes.iter().any(MaterialPass::cuts_out) {
                self.cutout_fragments += fragments;
            }
            if batch.material_passes.iter().any(MaterialPass::blends) {
                self.blended_fragments += fragments;
                let [all_low, all_high] = self.blended.unwrap_or([low, high]);
                self.blended = Some([all_low.min(low), all_high.max(high)]);
            }
        }
    }

    /// Makes a call of each group, or if they `join`, of all the neighbours that can share one.
    fn make_calls(&mut self, gpu_scene: &GpuScene, camera: &Camera, aspect: f64, join: bool) {
        /// Twice the most that the depth prepass's bias can be, in any depth format.
        const LEAST_DEPTH: f64 = 1.0 / (1 << 19) as f64;
        let projection = self.fitted_lens(camera, aspect).projection();
        let is_near = |group: &Group| {
            let farthest = DVec3::NEG_Z * (camera.near + f64::from(group.depth.next_up()));
            projection.project_point3(farthest).z > LEAST_DEPTH
        };
        let call_key = |group: &Group| gpu_scene.instances[group.instance].call_key();
        self.generation += 1;
        self.calls.clear();
        self.runs.clear();
        let mut next = 0;
        for groups in (self.groups).chunk_by(|a, b| join && call_key(a) == call_key(b)) {
            let (instance, first_run) = (&gpu_scene.instances[groups[0].instance], self.runs.len());
            let primitives = gpu_scene.batches[instance.batch]
                .mesh
                .source
                .primitive_count();
            let mut last_cluster = usize::MAX;
            for group in groups {
                let own = match self.is_clustered {
                    true => group.span.slots.clone(),
                    false => next..next + 1,
                };
                // Between the spans of one cluster are only instances that are out of view.
                let same_cluster =
                    std::mem::replace(&mut last_cluster, group.span.cluster) == group.span.cluster;
                let longest_gap = if same_cluster {
                    TRIANGLES_PER_DRAW / primitives
                } else {
                    0
                };
                let gap = own
                    .start
                    .wrapping_sub(std::mem::replace(&mut next, own.end))
                    as usize;
                let is_near = is_near(group);
                match self.runs[first_run..].last_mut() {
                    Some(run)
                        if gap <= longest_gap
                            && (!is_near || run.near_end == run.instances.end) =>
                    {
                        run.instances.end = own.end;
                        run.near_end = if is_near { own.end } else { run.near_end };
                    }
                    _ => self.runs.push(Run {
                        near_end: if is_near { own.end } else { own.start },
                        instances: own,
                    }),
                }
            }
            self.calls.push(InstancedDraw {
                batch: instance.batch,
                front_face: match instance.is_mirrored {
                    true => vk::FrontFace::CLOCKWISE,
                    false => vk::FrontFace::COUNTER_CLOCKWISE,
                },
                runs: first_run..self.runs.len(),
                count: groups.iter().map(|group| group.span.slots.len()).sum(),
                sorted: None,
                coverage: groups.iter().map(|group| group.coverage).sum(),
            });
        }
    }

    /// Gives each instance a call of its own, with its triangles sorted from front to back. It is not
    /// for a frame that [has copies](Self::has_copies).
    pub fn sort_triangles(&mut self, gpu_scene: &GpuScene, camera: &Camera, aspect: f64) {
        if self.calls.iter().all(|draw| draw.sorted.is_some()) {
            return;
        }
        self.make_calls(gpu_scene, camera, aspect, false);
        let (sides, to_eye) = (camera.lens(aspect).planes(), camera.world_to_eye());
        for (draw, group) in self.calls.iter_mut().zip(&self.groups) {
            let mesh = &gpu_scene.batches[draw.batch].mesh;
            let to_eye = to_eye * gpu_scene.instances[group.instance].to_world;
            draw.sorted = Some(self.sorter.front_to_back(mesh, &to_eye, &sides));
        }
    }
}
