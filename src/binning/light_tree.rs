//! Light trees for `merge_distant`, after Barnes and Hut (1986) and Lightcuts (Walter and others,
//! 2005). A node is one light that stands for all the lights below it. The trees are rebuilt whenever
//! their lights or the eye move, and `shaders/lights/tree.glsl` walks them.
//!
//! A tree is one texel that holds the address of the next tree, or 0, followed by its nodes. It is
//! an implicit four-way tree: nodes 0 to 3 are the top, and the children of node n are nodes 4 n +
//! 4 to 4 n + 7. The leaves, which are the lights themselves, fill the last level from its start.
//!
//! A node is a light record, with its radius in the field for the range, and then one texel for the
//! box around its lights. A leaf's radius is 0.

use std::ops::Range;

use glam::{DAffine3, Mat3, Vec3};
use rayon::prelude::*;

use super::layout::{LightRecord, Texel};
use super::light_culling::{Block, BlockSource, write_records};
use super::view::{FrameState, View};
use super::z_binning::resize_for_reuse;

/// The most lights in one tree. Its eight levels fill the 32 bits of the shader's bit trail.
const MAX_LEAVES: usize = 1 << 16;

/// All that the trees of some lights depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TreeInputs {
    to_eye: DAffine3,
    /// There is none if the lights stand still.
    moment: Option<(f64, u64)>,
    /// The newest version of any table that holds some of them.
    version: u64,
}

impl TreeInputs {
    pub fn of(blocks: &[Block], frame: &FrameState) -> Self {
        let (mut moves, mut version) = (false, 0);
        for block in blocks {
            moves |= match block.source() {
                BlockSource::Singles(singles) => {
                    (singles.iter()).any(|single| frame.pose.light_moves(frame.scene, single.index))
                }
                BlockSource::Field(field) => field.orbit.moves(),
                BlockSource::Table(block) => {
                    let table = frame.tables[block.field];
                    version = table.map_or(0, |table| table.version).max(version);
                    frame.scene.light_fields[block.field].orbit.moves()
                }
            };
        }
        Self {
            to_eye: frame.view.to_eye,
            moment: moves.then(|| frame.pose.light_moment()),
            version,
        }
    }
}

/// A light that is being sorted into a tree.
#[derive(Clone, Copy, Debug, Default)]
struct Leaf {
    /// Along the world's axes, so that the tree does not change when the camera turns.
    position: Vec3,
    light: u32,
}

/// The trees of some lights that have about the same attenuation, and the same cone if they have
/// one.
#[derive(Debug)]
pub struct Forest {
    /// Its range of the group's blocks.
    pub blocks: Range<usize>,
    count: usize,
    records: Vec<Texel>,
    leaves: Vec<Leaf>,
    trees: Vec<Vec<Texel>>,
}

impl Forest {
    /// `count` is the number of lights in the blocks.
    pub fn new(blocks: Range<usize>, count: usize) -> Self {
        Self {
            blocks,
            count,
            records: Vec::new(),
            leaves: Vec::new(),
            trees: Vec::new(),
        }
    }

    /// Builds the trees from the group's `blocks`, whose records are `stride` texels long.
    pub fn build(&mut self, blocks: &[Block], view: &View, stride: usize) {
        let blocks = &blocks[self.blocks.clone()];
        let count = self.count;
        resize_for_reuse(&mut self.records, count * stride);
        write_records(blocks, view, stride, &mut self.records);

        let to_world = view.to_eye.matrix3.transpose().as_mat3();
        let leaf = |(light, record): (u32, &[Texel])| Leaf {
            position: to_world * LightRecord::read(record).position,
            light,
        };
        self.leaves.clear();
        self.leaves
            .extend((0..).zip(self.records.chunks(stride)).map(leaf));
        partition(&mut self.leaves);

        self.trees.resize_with(count.div_ceil(MAX_LEAVES), Vec::new);
        let trees = self
            .trees
            .par_iter_mut()
            .zip(self.leaves.par_chunks(MAX_LEAVES));
        trees.for_each(|(nodes, leaves)| {
            let levels = levels(leaves.len());
            resize_for_reuse(nodes, node_count(leaves.len()) * (stride + 1));
            let records = &self.records;
            Builder {
                records,
                nodes,
                stride,
                to_world,
            }
            .siblings(0, leaves, 4_usize.pow(levels - 1));
        });
    }

    /// The length of its trees in the light buffer, if a record is `stride` texels long.
    pub fn texels(&self, stride: usize) -> usize {
        let firsts = (0..self.count).step_by(MAX_LEAVES);
        let leaves = firsts.map(|first| (self.count - first).min(MAX_LEAVES));
        leaves
            .map(|leaves| 1 + node_count(leaves) * (stride + 1))
            .sum()
    }

    /// The nodes of each tree.
    pub fn trees(&self) -> &[Vec<Texel>] {
        &self.trees
    }
}

/// The full levels above the leaves, and then the leaves in whole fours.
fn node_count(leaves: usize) -> usize {
    (4_usize.pow(levels(leaves)) - 4) / 3 + leaves.next_multiple_of(4)
}

fn levels(leaves: usize) -> u32 {
    leaves.next_power_of_two().ilog2().div_ceil(2).max(1)
}

/// Splits `leaves` recursively along their longest axis, as for a k-d tree, so that every aligned
/// run of 2, 4, 8 and so on lies close together.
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

/// The statistics of a node's lights, from which its parent is computed.
#[derive(Clone, Copy)]
struct Cluster {
    record: LightRecord,
    /// The sum of all channels of all three colours.
    power: f32,
    /// The mean square of the lights' distances from the position, and a bound on the greatest.
    variance: f32,
    extent: f32,
    /// For Ld, Ls and La, and in each for red, green and blue: the sum over the lights of that
    /// channel times the offset from the position.
    color_moments: [Mat3; 3],
    /// The corners of the box around the lights, as offsets along the world's axes.
    low: Vec3,
    high: Vec3,
}

fn colors(record: &LightRecord) -> [Vec3; 3] {
    [record.diffuse, record.specular, record.ambient]
}

impl Cluster {
    fn of_light(record: LightRecord) -> Self {
        Self {
            record,
            power: colors(&record).into_iter().sum::<Vec3>().element_sum(),
            variance: 0.0,
            extent: 0.0,
            color_moments: [Mat3::ZERO; 3],
            low: Vec3::ZERO,
            high: Vec3::ZERO,
        }
    }

    /// Sums the children's light, and places it at their centre of power.
    fn merged(children: &[Self; 4], to_world: &Mat3) -> Self {
        let power: f32 = children.iter().map(|child| child.power).sum();
        if power < f32::MIN_POSITIVE {
            return Self::of_light(LightRecord::DARK);
        }
        let shares = || {
            children
                .iter()
                .map(|child| (child, child.power / power))
                .filter(|(_, share)| *share > 0.0)
        };
        // Far away, light is proportional to the inverse of a coefficient, so this is a harmonic
        // mean.
        let mean = |k: fn(&LightRecord) -> f32| {
            1.0 / shares()
                .map(|(child, share)| share / k(&child.record))
                .sum::<f32>()
        };
        let mut sum = Self::of_light(LightRecord {
            position: shares()
                .map(|(child, share)| child.record.position * share)
                .sum(),
            kc: mean(|record| record.kc),
            kl: mean(|record| record.kl),
            kq: mean(|record| record.kq),
            diffuse: Vec3::ZERO,
            specular: Vec3::ZERO,
            ambient: Vec3::ZERO,
            // All the lights of a tree have the same cone.
            ..shares()
                .next()
                .map_or(LightRecord::DARK, |(child, _)| child.record)
        });
        sum.power = power;
        for (child, share) in shares() {
            let offset = child.record.position - sum.record.position;
            sum.record.diffuse += child.record.diffuse;
            sum.record.specular += child.record.specular;
            sum.record.ambient += child.record.ambient;
            sum.variance += share * (child.variance + offset.length_squared());
            sum.extent = sum.extent.max(child.extent + offset.length());
            sum.low = sum.low.min(child.low + *to_world * offset);
            sum.high = sum.high.max(child.high + *to_world * offset);
            for (i, color) in colors(&child.record).into_iter().enumerate() {
                let moved = Mat3::from_cols(offset * color.x, offset * color.y, offset * color.z);
                sum.color_moments[i] += child.color_moments[i] + moved;
            }
        }
        sum.record.inverse_range_squared = sum.radius();
        sum
    }

    /// The box as one texel. Each word holds the upper halves of two floats.
    fn box_texel(&self) -> Texel {
        let word = |axis| self.low[axis].to_bits() >> 16 | self.high[axis].to_bits() & 0xffff_0000;
        [word(0), word(1), word(2), 0]
    }

    /// The radius that decides when the node is opened. For lights spread evenly over a square, it
    /// is about the distance to a corner. It is larger if a few lights lie far out, or if the
    /// colours are unevenly spread, say red on one side and blue on the other, because no one
    /// position is then right for all three channels.
    fn radius(&self) -> f32 {
        let off_center = |(moments, color): (&Mat3, Vec3)| {
            let greatest = (0..3)
                .map(|i| moments.col(i).length_squared())
                .fold(0.0, f32::max);
            greatest.sqrt() / color.max_element().max(f32::MIN_POSITIVE)
        };
        let lopsided = self
            .color_moments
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
    /// The length of a record.
    stride: usize,
    to_world: Mat3,
}

impl Builder<'_> {
    /// Writes four sibling nodes and their subtrees, and returns their sum. Each sibling takes the
    /// next `each` of `leaves`, or as many as remain.
    fn siblings(&mut self, siblings: usize, leaves: &[Leaf], each: usize) -> Cluster {
        let mut shares = leaves.chunks(each);
        let children = std::array::from_fn(|i| {
            let node = 4 * siblings + i;
            let child = match shares.next() {
                None => Cluster::of_light(LightRecord::DARK),
                Some([leaf]) => Cluster::of_light(LightRecord {
                    inverse_range_squared: 0.0,
                    ..LightRecord::read(
                        &self.records[leaf.light as usize * self.stride..][..self.stride],
                    )
                }),
                Some(share) => self.siblings(node + 1, share, each / 4),
            };
            let texels = &mut self.nodes[node * (self.stride + 1)..];
            child.record.write(&mut texels[..self.stride]);
            texels[self.stride] = child.box_texel();
            child
        });
        Cluster::merged(&children, &self.to_world)
    }
}
