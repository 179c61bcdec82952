//! The bounding volume hierarchies that `shaders/tracing/bvh.glsl` walks to a ray's nearest hit.
//!
//! They have the shape that shadow rays' have, in a layout that lets the nearest child be visited first. It is
//! an array of slots, each of three texels, whose first `w` begins with its kind.
//!
//! | Slot | Holds |
//! |---|---|
//! | Branch | A grid, the boxes of up to four children in bytes of that grid, and the first child's slot |
//! | Triangle | Its corners, with its flags, its instance and the address of its attributes |
//! | Instance | The slot of its mesh's root, and the address of the instance |

use glam::Vec3A;

use crate::binning::layout::Texel;
use crate::render::shadows::bvh::{Aabb, Bvh, Node};

pub type Slot = [Texel; 3];

pub const SLOT_BRANCH: u32 = 0;
pub const SLOT_TRIANGLE: u32 = 1;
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
    let first = out.len().div_ceil(3);
    out.resize(3 * (first + count), Texel::default());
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
                out[3 * slot..][..3].copy_from_slice(&leaf);
                bounds
            }
        };
    }
    let boxes = &boxes[..children.len()];
    let all = boxes.iter().copied().fold(Aabb::EMPTY, Aabb::union);
    out[3 * slot..][..3].copy_from_slice(&branch(all, boxes, first as u32));
    all
}

/// The grid starts at the low corner of `all`. Its cells are a power of 2 wide, so that only their exponents
/// are stored. Each box is rounded outward.
fn branch(all: Aabb, boxes: &[Aabb], first_child: u32) -> Slot {
    let exponent = |side: f32| ((side / 255.0).to_bits().div_ceil(1 << 23)).clamp(1, 254);
    let [x, y, z] = (all.high - all.low).to_array().map(exponent);
    let cell = Vec3A::from([x, y, z].map(|exponent| f32::from_bits(exponent << 23)));
    let (mut low, mut high) = ([0; 3], [0; 3]);
    for (child, bounds) in boxes.iter().enumerate() {
        let from = ((bounds.low - all.low) / cell).floor();
        let to = ((bounds.high - all.low) / cell).ceil();
        for axis in 0..3 {
            low[axis] |= u32::from(from[axis] as u8) << (8 * child);
            high[axis] |= u32::from(to[axis] as u8) << (8 * child);
        }
    }
    let [left, bottom, back] = all.low.to_array().map(f32::to_bits);
    [
        [left, bottom, back, SLOT_BRANCH | x << 8 | y << 16 | z << 24],
        [low[0], low[1], low[2], high[0]],
        [high[1], high[2], first_child, boxes.len() as u32],
    ]
}
