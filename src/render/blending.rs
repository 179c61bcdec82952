//! Putting blended surfaces in order, from back to front: instance by instance, and within each
//! triangle by triangle.

use std::ops::Range;

use glam::{DAffine3, DVec3, DVec4};

use super::sorting::Sorter;
use super::stage::Stage;

/// Some triangles of one instance.
#[derive(Clone, Debug)]
pub struct BlendedDraw {
    pub batch: usize,
    pub instance: u32,
    /// Of [`Sorter::triangles`], counted in indices.
    pub indices: Range<u32>,
    depth: f64,
}

struct Member {
    batch: usize,
    instance: u32,
    to_eye: DAffine3,
    /// Of its box, in eye space.
    center: DVec3,
}

/// The blended instances in view. Its lists keep their memory from frame to frame.
#[derive(Default)]
pub struct Blended {
    pub draws: Vec<BlendedDraw>,
    members: Vec<Member>,
}

impl Blended {
    /// How many instances on either side, by depth, are looked for inside one.
    const NEIGHBOURS: usize = 16;

    pub fn clear(&mut self) {
        self.members.clear();
        self.draws.clear();
    }

    pub fn add(&mut self, batch: usize, instance: u32, to_eye: DAffine3) {
        self.members.push(Member {
            batch,
            instance,
            to_eye,
            center: DVec3::ZERO,
        });
    }

    /// `sides` are those of the view.
    pub fn sort(&mut self, stage: &Stage, sorter: &mut Sorter, sides: &[DVec4; 6]) {
        let mesh = |member: &Member| &*stage.batches[member.batch].mesh;
        for member in &mut self.members {
            member.center = member.to_eye.transform_point3(mesh(member).bounds.center());
        }
        self.members
            .sort_unstable_by(|a, b| a.center.z.total_cmp(&b.center.z));
        for (i, member) in self.members.iter().enumerate() {
            let mesh = mesh(member);
            let all = sorter.back_to_front(mesh, &member.to_eye, sides);
            let mut draw = |indices: Range<u32>, z: f64| {
                self.draws.push(BlendedDraw {
                    batch: member.batch,
                    instance: member.instance,
                    indices,
                    depth: -z,
                });
            };
            // Glass around glass: the outer one's far half goes behind the inner one, and its
            // near half in front.
            let to_mesh = member.to_eye.inverse();
            let encloses = |(j, other): (usize, &Member)| {
                let center = to_mesh.transform_point3(other.center);
                j != i && center.cmpgt(mesh.bounds.min).all() && center.cmplt(mesh.bounds.max).all()
            };
            let near = self
                .members
                .iter()
                .enumerate()
                .skip(i.saturating_sub(Self::NEIGHBOURS));
            if mesh.edges.is_empty() && near.take(2 * Self::NEIGHBOURS + 1).any(encloses) {
                let middle = all.start + sorter.behind(-member.center.z);
                let bounds = mesh.bounds.transformed(&member.to_eye);
                draw(all.start..middle, bounds.min.z);
                draw(middle..all.end, bounds.max.z);
            } else {
                draw(all, member.center.z);
            }
        }
        let first = |draw: &BlendedDraw| draw.indices.start;
        self.draws
            .sort_unstable_by(|a, b| b.depth.total_cmp(&a.depth).then(first(a).cmp(&first(b))));
    }
}
