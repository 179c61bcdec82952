//! Putting blended surfaces in order, from back to front: instance by instance, and within each
//! triangle by triangle.

use std::ops::Range;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;

use super::meshes::DeviceMesh;
use super::stage::Stage;

/// Some triangles of one instance.
#[derive(Clone, Debug)]
pub struct BlendedDraw {
    pub batch: usize,
    pub instance: u32,
    /// Of [`Blended::triangles`], counted in indices.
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
    pub triangles: Vec<[u32; 3]>,
    members: Vec<Member>,
    /// For each triangle of one instance, its eye-space z and its number.
    order: Vec<(f32, u32)>,
}

impl Blended {
    /// How many instances on either side, by depth, are looked for inside one.
    const NEIGHBOURS: usize = 16;

    pub fn clear(&mut self) {
        self.members.clear();
        self.draws.clear();
        self.triangles.clear();
    }

    pub fn add(&mut self, batch: usize, instance: u32, to_eye: DAffine3) {
        self.members.push(Member {
            batch,
            instance,
            to_eye,
            center: DVec3::ZERO,
        });
    }

    pub fn sort(&mut self, stage: &Stage) {
        let mesh = |member: &Member| &*stage.batches[member.batch].mesh;
        for member in &mut self.members {
            member.center = member.to_eye.transform_point3(mesh(member).bounds.center());
        }
        self.members
            .sort_unstable_by(|a, b| a.center.z.total_cmp(&b.center.z));
        for (i, member) in self.members.iter().enumerate() {
            let mesh = mesh(member);
            let first = 3 * self.triangles.len() as u32;
            let behind = sort_triangles(mesh, member, &mut self.order);
            self.triangles
                .extend(self.order.iter().map(|&(_, number)| mesh.triangle(number)));
            let (middle, end) = (first + 3 * behind as u32, 3 * self.triangles.len() as u32);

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
                draw(first..middle, self.order[0].0.into());
                draw(middle..end, self.order[self.order.len() - 1].0.into());
            } else {
                draw(first..end, member.center.z);
            }
        }
        let first = |draw: &BlendedDraw| draw.indices.start;
        self.draws
            .sort_unstable_by(|a, b| b.depth.total_cmp(&a.depth).then(first(a).cmp(&first(b))));
    }
}

/// Puts an instance's triangles in `order`, the farthest first, and says how many lie behind its
/// centre.
fn sort_triangles(mesh: &DeviceMesh, member: &Member, order: &mut Vec<(f32, u32)>) -> usize {
    let source = &mesh.source;
    let (row, offset) = (
        member.to_eye.matrix3.row(2).as_vec3(),
        member.to_eye.translation.z as f32,
    );
    let z = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|i| source.positions[i as usize]);
        row.dot(a + b + c) / 3.0 + offset
    };
    order.clear();
    order.extend(source.triangles.iter().map(z).zip(0..));
    order.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    order.partition_point(|&(z, _)| f64::from(z) < member.center.z)
}
