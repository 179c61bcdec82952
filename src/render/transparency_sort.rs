//! The painter's algorithm for blended surfaces: instances are sorted from back to front, and so
//! are the triangles within each.

use std::ops::Range;

use glam::{DAffine3, DVec3};

use super::gpu_scene::GpuScene;
use super::triangle_sort::TriangleSorter;
use crate::scene::{Bounds, Lens};

/// Some triangles of one instance.
#[derive(Clone, Debug)]
pub struct BlendedDraw {
    pub batch: usize,
    pub instance: u32,
    /// A range of indices in [`TriangleSorter::triangles`].
    pub indices: Range<u32>,
    owner: usize,
    depth: f64,
}

/// One instance.
struct BlendedInstance {
    batch: usize,
    instance: u32,
    to_eye: DAffine3,
    to_mesh: DAffine3,
    /// In the mesh's space.
    bounds: Bounds,
    /// The centre and the radius of a sphere around that box, in eye space.
    center: DVec3,
    radius: f64,
}

/// The blended instances in view. Its lists keep their memory from frame to frame.
#[derive(Default)]
pub struct TransparencySort {
    /// From back to front.
    pub draws: Vec<BlendedDraw>,
    instances: Vec<BlendedInstance>,
    /// The draws sorted by their centres. Each is taken out when its final place is known.
    waiting: Vec<Option<BlendedDraw>>,
}

impl TransparencySort {
    /// To find an instance inside another, this many on either side of it in depth order are
    /// examined.
    const NEIGHBORS: usize = 16;
    /// Up to this many draws are compared in pairs. More are ordered by their centres alone.
    const MAX_COMPARED: usize = 512;

    pub fn clear(&mut self) {
        self.instances.clear();
        self.draws.clear();
    }

    /// `bounds` are those of the batch's mesh.
    pub fn add(&mut self, batch: usize, instance: u32, to_eye: DAffine3, bounds: Bounds) {
        let in_eye_space = bounds.transformed(&to_eye);
        self.instances.push(BlendedInstance {
            batch,
            instance,
            to_eye,
            to_mesh: to_eye.inverse(),
            bounds,
            center: in_eye_space.center(),
            radius: in_eye_space.size().length() / 2.0,
        });
    }

    pub fn sort(&mut self, gpu_scene: &GpuScene, sorter: &mut TriangleSorter, lens: &Lens) {
        self.instances
            .sort_unstable_by(|a, b| a.center.z.total_cmp(&b.center.z));
        for blended in 0..self.instances.len() {
            self.add_draws(blended, gpu_scene, sorter, lens);
        }
        let first = |draw: &BlendedDraw| draw.indices.start;
        self.draws
            .sort_unstable_by(|a, b| b.depth.total_cmp(&a.depth).then(first(a).cmp(&first(b))));

        // The centre of a wide pane or of a water surface says little about what lies behind it, so
        // the draws are also sorted topologically, by which boxes cover which.
        if self.draws.len() <= Self::MAX_COMPARED {
            self.waiting.clear();
            self.waiting.extend(self.draws.drain(..).map(Some));
            (0..self.waiting.len()).for_each(|draw| self.place(draw, lens.perspective));
        }
    }

    fn add_draws(
        &mut self,
        index: usize,
        gpu_scene: &GpuScene,
        sorter: &mut TriangleSorter,
        lens: &Lens,
    ) {
        let blended = &self.instances[index];
        let mesh = &gpu_scene.batches[blended.batch].mesh;
        let all = sorter.back_to_front(mesh, &blended.to_eye, &lens.planes());
        let mut draw = |indices: Range<u32>, z: f64| {
            self.draws.push(BlendedDraw {
                batch: blended.batch,
                instance: blended.instance,
                indices,
                owner: index,
                depth: -z,
            });
        };
        // Glass around glass: the outer one's far half goes behind the inner one, and its near
        // half in front.
        let others = self
            .instances
            .iter()
            .enumerate()
            .skip(index.saturating_sub(Self::NEIGHBORS));
        let mut others = others
            .take(2 * Self::NEIGHBORS + 1)
            .filter(|&(i, _)| i != index);
        if mesh.edges.is_empty() && others.any(|(_, other)| blended.encloses(other.center)) {
            let middle = all.start + sorter.behind(-blended.center.z);
            let bounds = blended.bounds.transformed(&blended.to_eye);
            draw(all.start..middle, bounds.min.z);
            draw(middle..all.end, bounds.max.z);
        } else {
            draw(all, blended.center.z);
        }
    }

    /// Appends a waiting draw, after first appending every draw that it is known to cover.
    fn place(&mut self, index: usize, perspective: bool) {
        let Some(draw) = self.waiting[index].take() else {
            return;
        };
        for other in 0..self.waiting.len() {
            let hidden = |other: &BlendedDraw| {
                other.owner != draw.owner
                    && self.instances[draw.owner].covers(&self.instances[other.owner], perspective)
            };
            if self.waiting[other].as_ref().is_some_and(hidden) {
                self.place(other, perspective);
            }
        }
        self.draws.push(draw);
    }
}

impl BlendedInstance {
    fn encloses(&self, point: DVec3) -> bool {
        let point = self.to_mesh.transform_point3(point);
        point.cmpgt(self.bounds.min).all() && point.cmplt(self.bounds.max).all()
    }

    /// Whether the two may overlap on screen, and a separating plane shows that this one is in
    /// front. The sides of both boxes are tried as that plane.
    fn covers(&self, other: &Self, perspective: bool) -> bool {
        let apart = match perspective {
            true => {
                let spread = |m: &Self| {
                    if m.radius < m.center.length() {
                        (m.radius / m.center.length()).asin()
                    } else {
                        f64::INFINITY
                    }
                };
                self.center.angle_between(other.center) > spread(self) + spread(other)
            }
            false => {
                self.center.truncate().distance(other.center.truncate())
                    > self.radius + other.radius
            }
        };
        let by_own_side = || self.eye_is_beyond(other, perspective).map(|beyond| !beyond);
        !apart && by_own_side().or_else(|| other.eye_is_beyond(self, perspective)) == Some(true)
    }

    /// If `other` lies wholly beyond one side of this one's box: whether the eye does too.
    fn eye_is_beyond(&self, other: &Self, perspective: bool) -> Option<bool> {
        let theirs = other.bounds.transformed(&(self.to_mesh * other.to_eye));
        let (eye, toward_eye) = (self.to_mesh.translation, self.to_mesh.matrix3.z_axis);
        let Bounds { min, max } = self.bounds;
        let sides = (0..3).flat_map(|axis| {
            let (eye, toward_eye) = (eye[axis], toward_eye[axis]);
            let above = if perspective {
                eye > max[axis]
            } else {
                toward_eye > 0.0
            };
            let below = if perspective {
                eye < min[axis]
            } else {
                toward_eye < 0.0
            };
            [
                (theirs.min[axis] >= max[axis]).then_some(above),
                (theirs.max[axis] <= min[axis]).then_some(below),
            ]
        });
        // With the eye beyond some such sides and not others, the two cannot overlap at all.
        sides.flatten().next()
    }
}
