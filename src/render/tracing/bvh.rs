//! The bounding volume hierarchies that `shaders/tracing/bvh.glsl` walks to a ray's nearest hit.
//!
//! They have the shape that shadow rays' have, in a layout that lets the nearest child be visited first. It is
//! an array of slots, each of four texels, whose first `w` begins with its kind.
//!
//! | Slot | Holds |
//! |---|---|
//! | Branch | A grid, the boxes of up to four children in bytes of that grid, and the first child's slot |
//! | Pair | The four corners of two triangles, with their flags, their instance and the addresses of their attributes |
//! | Instance | The slot of its mesh's root, and the address of the instance |

use glam::Vec3A;

use crate::binning::layout::Texel;
use crate::render::shadows::bvh::{Aabb, Bvh, Node};

pub type Slot = [Texel; 4];

pub const SLOT_BRANCH: u32 = 0;
pub const SLOT_PAIR: u32 = 1;
pub const SLOT_INSTANCE: u32 = 2;

/// The shader's stack has 25 bits for a slot's number.
pub const MOST_SLOTS: usize = 1 << 25;

/// Appends the slots of a hierarchy with one item to a leaf, and returns the number of its root and its box.
/// `leaf` is told an item and the number of its slot, and gives that slot and the item's box.
pub fn write(
    bvh: &Bvh,
    out: &mut Vec<Texel>,
    mut leaf: impl FnMut(usize, usize) -> (Slot, Aabb),
) -> (u32, Aabb) {
    let root = allocate(out, 1);
    let mut item = |place: u32, slot| leaf(bvh.order[place as usize] as usize, slot);
    (root as u32, write_branch(&bvh.root, root, out, &mut item))
}

/// Appends so many slots, and returns the number of the first.
pub fn allocate(out: &mut Vec<Texel>, count: usize) -> usize {
    let first = out.len().div_ceil(4);
    out.resize(4 * (first + count), Texel::default());
    first
}

fn write_branch(
    children: &[Node],
    slot: usize,
    out: &mut Vec<Texel>,
    item: &mut impl FnMut(u32, usize) -> (Slot, Aabb),
) -> Aabb {
    let (first, mut boxes) = (allocate(out, children.len()), [Aabb::EMPTY; 4]);
    for ((slot, child), bounds) in (first..).zip(children).zip(&mut boxes) {
        *bounds = match child {
            Node::Branch(children) => write_branch(children, slot, out, item),
            Node::Leaf(places) => {
                let (leaf, bounds) = item(places.start, slot);
                out[4 * slot..][..4].copy_from_slice(&leaf);
                bounds
            }
        };
    }
    let boxes = &boxes[..children.len()];
    let all = boxes.iter().copied().fold(Aabb::EMPTY, Aabb::union);
    out[4 * slot..][..4].copy_from_slice(&branch(all, boxes, first as u32));
    all
}

/// The grid has 255 cells along each side of `all`. Each box is rounded outward.
fn branch(all: Aabb, boxes: &[Aabb], first_child: u32) -> Slot {
    let cell = ((all.high - all.low) * (1.000_001 / 255.0)).max(Vec3A::splat(1e-30));
    let (mut low, mut high) = ([0, 0, 0, first_child], [0, 0, 0, boxes.len() as u32]);
    for (child, bounds) in boxes.iter().enumerate() {
        let from = ((bounds.low - all.low) / cell).floor();
        let to = ((bounds.high - all.low) / cell).ceil();
        for axis in 0..3 {
            low[axis] |= u32::from(from[axis] as u8) << (8 * child);
            high[axis] |= u32::from(to[axis] as u8) << (8 * child);
        }
    }
    [
        with_word(all.low, SLOT_BRANCH),
        with_word(cell, 0),
        low,
        high,
    ]
}

pub fn with_word(vector: impl Into<Vec3A>, word: u32) -> Texel {
    let [x, y, z] = vector.into().to_array().map(f32::to_bits);
    [x, y, z, word]
}
