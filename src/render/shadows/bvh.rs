//! Building a bounding volume hierarchy (BVH) with four children to a branch.
//!
//! Splits are chosen by the surface area heuristic, or SAH, evaluated on bins (Wald, "On fast
//! Construction of SAH-based Bounding Volume Hierarchies", 2007). A ray hits a box with a probability
//! in proportion to its area, so the best split has the least sum of area times contents.

use std::ops::Range;

use glam::Vec3A;
use rayon::prelude::*;

/// An axis-aligned bounding box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aabb {
    pub low: Vec3A,
    pub high: Vec3A,
}

impl Aabb {
    pub const EMPTY: Self = Self {
        low: Vec3A::MAX,
        high: Vec3A::MIN,
    };

    pub fn point(point: impl Into<Vec3A>) -> Self {
        let point = point.into();
        Self {
            low: point,
            high: point,
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// Half its surface area.
    pub fn area(&self) -> f32 {
        let size = (self.high - self.low).max(Vec3A::ZERO);
        size.x * size.y + size.y * size.z + size.z * size.x
    }

    fn center(&self) -> Vec3A {
        0.5 * self.low + 0.5 * self.high
    }
}

/// The shape of a hierarchy. It holds no boxes: they are computed as it is written out, so the same
/// shape can be refitted to items that have moved.
pub struct Bvh {
    /// The children of the root, which is always a branch.
    pub root: Box<[Node]>,
    /// The indices of the items, leaf by leaf.
    pub order: Vec<u32>,
}

pub enum Node {
    /// A range of [`Bvh::order`].
    Leaf(Range<u32>),
    /// From one to four children.
    Branch(Box<[Node]>),
}

/// The size of a hierarchy.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    pub branches: usize,
    pub leaves: usize,
    /// The most branches on the way from the root to a leaf.
    pub levels: u32,
}

type Item = (Aabb, u32);

impl Bvh {
    /// `bounds` gives the box of each of `count` items. A leaf holds up to `leaf_size` of them.
    pub fn new(count: usize, leaf_size: usize, bounds: impl Fn(usize) -> Aabb + Sync) -> Self {
        let items = (0..count).into_par_iter().with_min_len(4096);
        let mut items: Vec<Item> = items.map(|i| (bounds(i), i as u32)).collect();
        let levels = Self::max_levels(count, leaf_size);
        let ground = gather_ground(&mut items, leaf_size);
        Self {
            root: branch(&mut items, 0, ground, leaf_size, levels),
            order: items.iter().map(|item| item.1).collect(),
        }
    }

    /// No hierarchy of `count` items has more levels than this, so a shader can size its stack
    /// before one is built. It is two more than a balanced tree needs.
    pub fn max_levels(count: usize, leaf_size: usize) -> u32 {
        let leaves = count.div_ceil(leaf_size).next_power_of_two();
        match leaves.ilog2().div_ceil(2) {
            0 | 1 => 1,
            balanced => balanced + 2,
        }
    }

    pub fn census(&self) -> Census {
        fn of(children: &[Node]) -> Census {
            let mut census = Census {
                branches: 1,
                leaves: 0,
                levels: 1,
            };
            for child in children {
                match child {
                    Node::Leaf(_) => census.leaves += 1,
                    Node::Branch(children) => {
                        let below = of(children);
                        census.branches += below.branches;
                        census.leaves += below.leaves;
                        census.levels = census.levels.max(below.levels + 1);
                    }
                }
            }
            census
        }
        of(&self.root)
    }
}

fn bounds_of(items: &[Item]) -> Aabb {
    (items.iter()).fold(Aabb::EMPTY, |all, item| all.union(item.0))
}

/// Moves the ground to the front of `items`, and returns its length, which is 0 if there is none. The
/// ground is all that lies in the plane of the largest flat item, if that covers much of the whole.
///
/// Mixed in with what stands on it, the ground fills the gaps between their boxes, so that a ray near it
/// descends to a leaf wherever it is. On its own it has a flat box, which no ray that leaves it hits.
/// The SAH cannot see this, because it looks only one split ahead. A ground of one leaf is left to it.
fn gather_ground(items: &mut [Item], leaf_size: usize) -> usize {
    let size = |bounds: &Aabb| bounds.high - bounds.low;
    let boxes = items.iter().map(|item| item.0);
    let flat = boxes.filter(|bounds| size(bounds).min_element() == 0.0);
    let Some(largest) = flat.max_by(|a, b| a.area().total_cmp(&b.area())) else {
        return 0;
    };
    let axis = size(&largest).min_position();
    let in_plane = |item: &Item| [item.0.low[axis], item.0.high[axis]] == [largest.low[axis]; 2];
    let mut outline = bounds_of(items);
    outline.high[axis] = outline.low[axis];
    let ground = items.iter().filter(|item| in_plane(item));
    let (count, area) = ground.fold((0, 0.0), |sum, item| (sum.0 + 1, sum.1 + item.0.area()));
    match (leaf_size + 1..items.len()).contains(&count) && area > 0.5 * outline.area() {
        true => partition(items, in_plane),
        false => 0,
    }
}

/// Moves the items that are `wanted` to the front, and returns their number.
fn partition(items: &mut [Item], wanted: impl Fn(&Item) -> bool) -> usize {
    let mut count = 0;
    for i in 0..items.len() {
        if wanted(&items[i]) {
            items.swap(i, count);
            count += 1;
        }
    }
    count
}

/// Builds the children of a branch that may have `levels` of branches, its own included. `first` is
/// the place of its items among all. Unless `ground` is 0, that many of them are split off first.
fn branch(
    items: &mut [Item],
    first: u32,
    ground: usize,
    leaf_size: usize,
    levels: u32,
) -> Box<[Node]> {
    // If an uneven split could leave a child with too few levels, the splits are at the median.
    let balanced = items.len() > leaf_size << (2 * (levels - 1));
    let is_large = items.len() > 4096;
    let mut parts = vec![(0.0, first, items)];
    while parts.len() < 4 {
        let too_full = (0..parts.len()).filter(|&i| parts[i].2.len() > leaf_size);
        let Some(largest) = too_full.max_by(|&a, &b| f32::total_cmp(&parts[a].0, &parts[b].0))
        else {
            break;
        };
        let (_, first, items) = parts.swap_remove(largest);
        let middle = match () {
            () if balanced => None,
            () if ground > 0 && parts.is_empty() => Some(ground),
            () => split_by_area(items, leaf_size),
        };
        let middle = middle.unwrap_or_else(|| split_at_median(items));
        let (left, right) = items.split_at_mut(middle);
        for (first, part) in [(first, left), (first + middle as u32, right)] {
            let size = if balanced {
                part.len() as f32
            } else {
                bounds_of(part).area()
            };
            parts.push((size, first, part));
        }
    }
    let child = |(_, first, items): (f32, u32, &mut [Item])| match items.len() <= leaf_size {
        true => Node::Leaf(first..first + items.len() as u32),
        false => Node::Branch(branch(items, first, 0, leaf_size, levels - 1)),
    };
    match is_large {
        true => parts.into_par_iter().map(child).collect(),
        false => parts.into_iter().map(child).collect(),
    }
}

fn center_bounds(items: &[Item]) -> Aabb {
    (items.iter()).fold(Aabb::EMPTY, |all, item| {
        all.union(Aabb::point(item.0.center()))
    })
}

/// Reorders `items` into two halves along their longest axis, and returns the length of the first.
fn split_at_median(items: &mut [Item]) -> usize {
    let centers = center_bounds(items);
    let (axis, middle) = ((centers.high - centers.low).max_position(), items.len() / 2);
    items.select_nth_unstable_by(middle, |a, b| {
        a.0.center()[axis].total_cmp(&b.0.center()[axis])
    });
    middle
}

/// Reorders `items` into the two parts that the SAH prefers, and returns the length of the first.
/// It returns `None` if their centres cannot be told apart.
fn split_by_area(items: &mut [Item], leaf_size: usize) -> Option<usize> {
    const MAX_BINS: usize = 16;
    let count = items.len().min(MAX_BINS);
    let centers = center_bounds(items);
    let scale = count as f32 / (centers.high - centers.low);
    // Where all centres are equal along an axis this is NaN, which converts to 0.
    let bin_of = |item: &Item| {
        ((item.0.center() - centers.low) * scale)
            .to_array()
            .map(|bin| (bin as usize).min(count - 1))
    };

    type Bin = (Aabb, usize);
    let join = |a: Bin, b: Bin| (a.0.union(b.0), a.1 + b.1);
    let mut bins = [[(Aabb::EMPTY, 0); MAX_BINS]; 3];
    for item in &*items {
        for (bins, bin) in bins.iter_mut().zip(bin_of(item)) {
            bins[bin] = join(bins[bin], (item.0, 1));
        }
    }
    // A leaf costs the same to test whether or not it is full.
    let cost = |(bounds, items): Bin| bounds.area() * items.div_ceil(leaf_size) as f32;
    let mut best = (f32::INFINITY, None);
    for (axis, bins) in bins.iter().enumerate() {
        let mut from = *bins;
        (1..count)
            .rev()
            .for_each(|bin| from[bin - 1] = join(from[bin - 1], from[bin]));
        let mut before = bins[0];
        for bin in 1..count {
            let total = cost(before) + cost(from[bin]);
            if before.1 > 0 && from[bin].1 > 0 && total < best.0 {
                best = (total, Some((axis, bin)));
            }
            before = join(before, bins[bin]);
        }
    }

    let (axis, first_right) = best.1?;
    Some(partition(items, |item| bin_of(item)[axis] < first_right))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leaves(children: &[Node], found: &mut Vec<Range<u32>>) {
        assert!((1..=4).contains(&children.len()));
        for child in children {
            match child {
                Node::Leaf(items) => found.push(items.clone()),
                Node::Branch(children) => leaves(children, found),
            }
        }
    }

    #[test]
    fn the_ground_is_a_subtree_of_its_own() {
        let post_or_tile = |i: usize| {
            let corner = Vec3A::new((i / 2 % 8) as f32, 0.0, (i / 16) as f32);
            let size = [Vec3A::new(0.1, 2.0, 0.1), Vec3A::new(1.0, 0.0, 1.0)][i % 2];
            Aabb::point(corner).union(Aabb::point(corner + size))
        };
        let bvh = Bvh::new(128, 4, post_or_tile);
        for child in bvh.root.chunks(1) {
            let mut found = Vec::new();
            leaves(child, &mut found);
            let places = found.into_iter().flatten();
            let kinds = Vec::from_iter(places.map(|place| bvh.order[place as usize] % 2));
            assert!(kinds.iter().all(|&kind| kind == kinds[0]));
        }
    }

    /// Equal boxes cannot be split by area, and boxes that double in size make the SAH peel off one
    /// at a time.
    #[test]
    fn every_item_is_in_one_leaf_within_the_promised_depth() {
        let layouts: [fn(usize) -> Aabb; 4] = [
            |i| Aabb::point([0.0; 3]).union(Aabb::point([9.0, (i % 7) as f32, 9.0])),
            |_| Aabb::point([1.0; 3]),
            |i| Aabb::point([0.0; 3]).union(Aabb::point([1.5_f32.powi(i as i32 % 90); 3])),
            |i| Aabb::point([i % 17, i % 5, i].map(|x| x as f32)),
        ];
        for (count, leaf_size) in [(1, 1), (4, 1), (5, 1), (16, 4), (17, 4), (90, 1), (5000, 4)] {
            for layout in layouts {
                let (bvh, mut found) = (Bvh::new(count, leaf_size, layout), Vec::new());
                leaves(&bvh.root, &mut found);
                assert!(
                    found
                        .iter()
                        .all(|leaf| (1..=leaf_size).contains(&leaf.len()))
                );
                assert!(bvh.census().levels <= Bvh::max_levels(count, leaf_size));
                let places = found.into_iter().flatten();
                let mut items: Vec<_> = places.map(|place| bvh.order[place as usize]).collect();
                items.sort_unstable();
                assert!(items.into_iter().eq(0..count as u32));
            }
        }
    }
}
