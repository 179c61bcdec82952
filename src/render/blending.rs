//! Putting blended surfaces in order, from back to front: instance by instance, and within each
//! triangle by triangle.

use std::ops::Range;

use glam::{DAffine3, DVec3};

use super::sorting::Sorter;
use super::stage::Stage;
use crate::scene::{Bounds, Lens};

/// Some triangles of one instance.
#[derive(Clone, Debug)]
pub struct BlendedDraw {
    pub batch: usize,
    pub instance: u32,
    /// Of [`Sorter::triangles`], counted in indices.
    pub indices: Range<u32>,
    member: usize,
    depth: f64,
}

/// One instance.
struct Member {
    batch: usize,
    instance: u32,
    to_eye: DAffine3,
    to_mesh: DAffine3,
    /// In the mesh's space.
    bounds: Bounds,
    /// Of a sphere around the box, in eye space.
    center: DVec3,
    radius: f64,
}

/// The blended instances in view. Its lists keep their memory from frame to frame.
#[derive(Default)]
pub struct Blended {
    /// From back to front.
    pub draws: Vec<BlendedDraw>,
    members: Vec<Member>,
    /// The draws by depth alone. Each is taken out when it is given its place.
    waiting: Vec<Option<BlendedDraw>>,
}

impl Blended {
    /// How many instances on either side, by depth, are looked for inside one.
    const NEIGHBOURS: usize = 16;
    /// Up to this many draws are compared in pairs. More are ordered by their centres alone.
    const MOST_COMPARED: usize = 512;

    pub fn clear(&mut self) {
        self.members.clear();
        self.draws.clear();
    }

    /// `bounds` are those of the batch's mesh.
    pub fn add(&mut self, batch: usize, instance: u32, to_eye: DAffine3, bounds: Bounds) {
        let in_eye_space = bounds.transformed(&to_eye);
        self.members.push(Member {
            batch,
            instance,
            to_eye,
            to_mesh: to_eye.inverse(),
            bounds,
            center: in_eye_space.center(),
            radius: in_eye_space.size().length() / 2.0,
        });
    }

    pub fn sort(&mut self, stage: &Stage, sorter: &mut Sorter, lens: &Lens) {
        self.members
            .sort_unstable_by(|a, b| a.center.z.total_cmp(&b.center.z));
        for member in 0..self.members.len() {
            self.add_draws(member, stage, sorter, lens);
        }
        let first = |draw: &BlendedDraw| draw.indices.start;
        self.draws
            .sort_unstable_by(|a, b| b.depth.total_cmp(&a.depth).then(first(a).cmp(&first(b))));

        // A centre says little of a wide pane or of water, which can be behind things at any depth.
        if self.draws.len() <= Self::MOST_COMPARED {
            self.waiting.clear();
            self.waiting.extend(self.draws.drain(..).map(Some));
            (0..self.waiting.len()).for_each(|draw| self.place(draw, lens.perspective));
        }
    }

    fn add_draws(&mut self, index: usize, stage: &Stage, sorter: &mut Sorter, lens: &Lens) {
        let member = &self.members[index];
        let mesh = &stage.batches[member.batch].mesh;
        let all = sorter.back_to_front(mesh, &member.to_eye, &lens.planes());
        let mut draw = |indices: Range<u32>, z: f64| {
            self.draws.push(BlendedDraw {
                batch: member.batch,
                instance: member.instance,
                indices,
                member: index,
                depth: -z,
            });
        };
        // Glass around glass: the outer one's far half goes behind the inner one, and its near
        // half in front.
        let others = self
            .members
            .iter()
            .enumerate()
            .skip(index.saturating_sub(Self::NEIGHBOURS));
        let mut others = others
            .take(2 * Self::NEIGHBOURS + 1)
            .filter(|&(i, _)| i != index);
        if mesh.edges.is_empty() && others.any(|(_, other)| member.encloses(other.center)) {
            let middle = all.start + sorter.behind(-member.center.z);
            let bounds = member.bounds.transformed(&member.to_eye);
            draw(all.start..middle, bounds.min.z);
            draw(middle..all.end, bounds.max.z);
        } else {
            draw(all, member.center.z);
        }
    }

    /// Gives a waiting draw its place, after all that are known to lie behind it.
    fn place(&mut self, index: usize, perspective: bool) {
        let Some(draw) = self.waiting[index].take() else {
            return;
        };
        for other in 0..self.waiting.len() {
            let hidden = |other: &BlendedDraw| {
                other.member != draw.member
                    && self.members[draw.member].covers(&self.members[other.member], perspective)
            };
            if self.waiting[other].as_ref().is_some_and(hidden) {
                self.place(other, perspective);
            }
        }
        self.draws.push(draw);
    }
}

impl Member {
    fn encloses(&self, point: DVec3) -> bool {
        let point = self.to_mesh.transform_point3(point);
        point.cmpgt(self.bounds.min).all() && point.cmplt(self.bounds.max).all()
    }

    /// Whether the two may share pixels, and a side of either's box shows that this is in front.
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
