//! `merge_distant`: trees in which a node is one light that stands for all the lights below it.
//! They are built again in each frame. `shaders/light_tree.glsl` walks them.
//!
//! A tree is a texel that holds the address of the next tree, or 0, and then its nodes, which are
//! records. Nodes 0 to 3 are the top, and the children of node n are nodes 4 n + 4 to 4 n + 7, so no
//! links are stored. The leaves, which are the lights themselves, fill the last level from its
//! start. In a node, the place of the range holds the radius, which for a leaf is 0.

use std::ops::Range;

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::batch::Batch;
use super::layout::{Record, Texel};
use super::row::fit;
use super::view::View;
use super::write_records;

/// The most lights in one tree: its eight levels fill the 32 bits of the shader's trail.
const TREE: usize = 1 << 16;

/// A light, while its place in a tree is found.
#[derive(Clone, Copy, Debug, Default)]
struct Leaf {
    /// Along the world's axes, so that the tree does not change when the camera turns.
    position: Vec3,
    light: u32,
}

/// The trees of some lights that fade alike with distance.
#[derive(Debug)]
pub struct Forest {
    /// Its run of the group's batches.
    pub batches: Range<usize>,
    records: Vec<Texel>,
    leaves: Vec<Leaf>,
    trees: Vec<Vec<Texel>>,
}

impl Forest {
    pub fn new(batches: Range<usize>) -> Self {
        Self {
            batches,
            records: Vec::new(),
            leaves: Vec::new(),
            trees: Vec::new(),
        }
    }

    /// Builds the trees from the group's `batches`, whose records are `stride` texels long.
    pub fn grow(&mut self, batches: &[Batch], view: &View, stride: usize) {
        let batches = &batches[self.batches.clone()];
        let count: usize = batches.iter().map(Batch::len).sum();
        fit(&mut self.records, count * stride);
        write_records(batches, view, stride, &mut self.records);

        let to_world = view.to_eye.matrix3.transpose().as_mat3();
        let leaf = |(light, record): (u32, &[Texel])| Leaf {
            position: to_world * Record::read(record).position,
            light,
        };
        self.leaves.clear();
        self.leaves
            .extend((0..).zip(self.records.chunks(stride)).map(leaf));
        partition(&mut self.leaves);

        self.trees.resize_with(count.div_ceil(TREE), Vec::new);
        let trees = self.trees.par_iter_mut().zip(self.leaves.par_chunks(TREE));
        trees.for_each(|(nodes, leaves)| {
            let levels = levels(leaves.len());
            let first_leaf = (4_usize.pow(levels) - 4) / 3;
            fit(
                nodes,
                (first_leaf + leaves.len().next_multiple_of(4)) * stride,
            );
            let records = &self.records;
            Builder {
                records,
                nodes,
                stride,
            }
            .family(0, leaves, 4_usize.pow(levels - 1));
        });
    }

    /// The nodes of each tree.
    pub fn trees(&self) -> &[Vec<Texel>] {
        &self.trees
    }
}

fn levels(leaves: usize) -> u32 {
    leaves.next_power_of_two().ilog2().div_ceil(2).max(1)
}

/// Orders `leaves` so that each aligned run of 2, 4, 8 and so on lies close together.
fn partition(leaves: &mut [Leaf]) {
    /// Fewer than this are not worth handing to another core.
    const FEW: usize = 1024;
    if leaves.len() <= 4 {
        return;
    }
    let widen =
        |(min, max): (Vec3, Vec3), leaf: &Leaf| (min.min(leaf.position), max.max(leaf.position));
    let (min, max) = leaves.iter().fold((Vec3::MAX, Vec3::MIN), widen);
    let axis = (max - min).max_position();
    let middle = leaves.len().next_power_of_two() / 2;
    leaves.select_nth_unstable_by(middle, |a, b| a.position[axis].total_cmp(&b.position[axis]));
    let (left, right) = leaves.split_at_mut(middle);
    match right.len() < FEW {
        true => (partition(left), partition(right)),
        false => rayon::join(|| partition(left), || partition(right)),
    };
}

/// What a node needs to know of each child.
#[derive(Clone, Copy)]
struct Cluster {
    record: Record,
    /// The sum of all channels of all three colours.
    power: f32,
    /// The mean square of the lights' distances from the position, and a bound on the greatest.
    variance: f32,
    extent: f32,
    /// For Ld, Ls and La, and in each for red, green and blue: the sum over the lights of that
    /// channel times the offset from the position.
    lopsidedness: [Mat3; 3],
}

fn colors(record: &Record) -> [Vec3; 3] {
    [record.diffuse, record.specular, record.ambient]
}

impl Cluster {
    fn of_light(record: Record) -> Self {
        Self {
            record,
            power: colors(&record).into_iter().sum::<Vec3>().element_sum(),
            variance: 0.0,
            extent: 0.0,
            lopsidedness: [Mat3::ZERO; 3],
        }
    }

    /// All the children's light, at their centre of power.
    fn merged(children: &[Self; 4]) -> Self {
        let power: f32 = children.iter().map(|child| child.power).sum();
        if power < f32::MIN_POSITIVE {
            return Self::of_light(Record::DARK);
        }
        let shares = || {
            children
                .iter()
                .map(|child| (child, child.power / power))
                .filter(|(_, share)| *share > 0.0)
        };
        // Far away, light falls off as the inverse of a coefficient, so inverses are averaged.
        let mean = |k: fn(&Record) -> f32| {
            1.0 / shares()
                .map(|(child, share)| share / k(&child.record))
                .sum::<f32>()
        };
        let mut sum = Self::of_light(Record {
            position: shares()
                .map(|(child, share)| child.record.position * share)
                .sum(),
            kc: mean(|record| record.kc),
            kl: mean(|record| record.kl),
            kq: mean(|record| record.kq),
            ..Record::DARK
        });
        sum.power = power;
        for (child, share) in shares() {
            let offset = child.record.position - sum.record.position;
            sum.record.diffuse += child.record.diffuse;
            sum.record.specular += child.record.specular;
            sum.record.ambient += child.record.ambient;
            sum.variance += share * (child.variance + offset.length_squared());
            sum.extent = sum.extent.max(child.extent + offset.length());
            for (i, color) in colors(&child.record).into_iter().enumerate() {
                let moved = Mat3::from_cols(offset * color.x, offset * color.y, offset * color.z);
                sum.lopsidedness[i] += child.lopsidedness[i] + moved;
            }
        }
        sum.record.inverse_range_squared = sum.radius();
        sum
    }

    /// For lights spread evenly over a square, this is about the distance to its corner. It is
    /// more where a few lie far out, or where the red ones, say, lie to one side of the blue:
    /// no one position is right for both, so such a node must be seen from farther away.
    fn radius(&self) -> f32 {
        let off_center = |(moments, color): (&Mat3, Vec3)| {
            let greatest = (0..3)
                .map(|i| moments.col(i).length_squared())
                .fold(0.0, f32::max);
            greatest.sqrt() / color.max_element().max(f32::MIN_POSITIVE)
        };
        let lopsided = self
            .lopsidedness
            .iter()
            .zip(colors(&self.record))
            .map(off_center);
        let even = (3.0 * self.variance).sqrt().max(0.6 * self.extent);
        lopsided.fold(even, |radius, offset| radius.max(4.0 * offset))
    }
}

struct Builder<'a> {
    records: &'a [Texel],
    nodes: &'a mut [Texel],
    stride: usize,
}

impl Builder<'_> {
    /// Writes four siblings and all below them, and gives their sum. Each has `each` of `leaves`,
    /// for as long as they last.
    fn family(&mut self, family: usize, leaves: &[Leaf], each: usize) -> Cluster {
        let mut shares = leaves.chunks(each);
        let children = std::array::from_fn(|i| {
            let node = 4 * family + i;
            let child = match shares.next() {
                None => Cluster::of_light(Record::DARK),
                Some([leaf]) => Cluster::of_light(Record {
                    inverse_range_squared: 0.0,
                    ..Record::read(
                        &self.records[leaf.light as usize * self.stride..][..self.stride],
                    )
                }),
                Some(share) => self.family(node + 1, share, each / 4),
            };
            child
                .record
                .write(&mut self.nodes[node * self.stride..][..self.stride]);
            child
        });
        Cluster::merged(&children)
    }
}
