//! A bounding volume hierarchy (BVH), so that a ray need not be tested against every triangle of a
//! mesh, or every instance of a scene.

use std::cell::Cell;
use std::ops::Range;

use glam::DVec3;

use crate::scene::Bounds;

/// The most items in a leaf.
const LEAF_ITEMS: usize = 4;

/// A tree of boxes around numbered items.
pub(super) struct Bvh {
    root: Node,
    /// The items' numbers, in the order of the leaves.
    items: Vec<u32>,
}

/// An axis-aligned box around a range of [`Bvh::items`].
struct Node {
    bounds: Bounds,
    items: Range<u32>,
    children: Option<Box<[Self; 2]>>,
}

impl Bvh {
    /// `None` if there are no `items`.
    ///
    /// Unless it `sorts` them, it halves them in their own order, in which neighbours nearly always
    /// lie close together. Sorting gives tighter boxes, but only many rays repay it.
    pub fn new(
        items: impl Iterator<Item = usize>,
        sorts: bool,
        bounds_of: impl Fn(usize) -> Bounds,
    ) -> Option<Self> {
        let mut items: Vec<_> = items.map(|item| item as u32).collect();
        if sorts {
            let centered = items.iter().map(|&i| (bounds_of(i as usize).center(), i));
            let mut centered: Vec<_> = centered.collect();
            sort_into_halves(&mut centered);
            items = centered.into_iter().map(|(_, item)| item).collect();
        }
        let all = 0..items.len() as u32;
        let root = Node::around(all, &|place| bounds_of(items[place as usize] as usize))?;
        Some(Self { root, items })
    }

    pub fn bounds(&self) -> Bounds {
        self.root.bounds
    }

    /// Enters only the nodes whose boxes pass `wanted`, and calls `visit` with each item in the
    /// leaves that it reaches.
    pub fn visit(&self, wanted: &impl Fn(&Bounds) -> bool, visit: &mut impl FnMut(usize)) {
        let visit = &mut |place: u32| visit(self.items[place as usize] as usize);
        self.root.visit(wanted, visit);
    }

    /// Calls `visit` with each item that may lie on the segment from `origin` to `origin + reach *
    /// step`. It may shorten the `reach` as it goes. If `step` is not a number, every item may.
    pub fn walk(
        &self,
        origin: DVec3,
        step: DVec3,
        reach: &Cell<f64>,
        mut visit: impl FnMut(usize),
    ) {
        // The boxes are enlarged slightly, so that rounding cannot lose a hit.
        let whole = self.bounds();
        let slack = 1e-9 * (whole.size() + (whole.center() - origin).abs()).max_element();
        let (low, high, per_step) = (origin + slack, origin - slack, step.recip());
        // The slab test: the segment must be between all three pairs of planes at once.
        let is_crossed = |bounds: &Bounds| {
            let (a, b) = (
                (bounds.min - low) * per_step,
                (bounds.max - high) * per_step,
            );
            let enters = a.x.min(b.x).max(a.y.min(b.y)).max(a.z.min(b.z));
            let leaves = a.x.max(b.x).min(a.y.max(b.y)).min(a.z.max(b.z));
            enters.max(0.0) <= leaves.min(reach.get())
        };
        self.visit(&is_crossed, &mut visit);
    }
}

impl Node {
    fn around(items: Range<u32>, bounds_of: &impl Fn(u32) -> Bounds) -> Option<Self> {
        let (bounds, children) = if items.len() <= LEAF_ITEMS {
            (items.clone().map(bounds_of).reduce(Bounds::union)?, None)
        } else {
            let middle = items.start.midpoint(items.end);
            let first = Self::around(items.start..middle, bounds_of)?;
            let second = Self::around(middle..items.end, bounds_of)?;
            let bounds = first.bounds.union(second.bounds);
            (bounds, Some(Box::new([first, second])))
        };
        Some(Self {
            bounds,
            items,
            children,
        })
    }

    fn visit(&self, wanted: &impl Fn(&Bounds) -> bool, visit: &mut impl FnMut(u32)) {
        if wanted(&self.bounds) {
            match &self.children {
                Some(children) => children.iter().for_each(|half| half.visit(wanted, visit)),
                None => self.items.clone().for_each(visit),
            }
        }
    }
}

/// Orders things by their places, so that a plane across their longest extent parts the first half
/// from the second, and likewise within each half.
pub(super) fn sort_into_halves<T: Send>(things: &mut [(DVec3, T)]) {
    let places = things.iter().map(|thing| thing.0);
    let Some(bounds) = Bounds::around(places).filter(|_| things.len() > 2) else {
        return;
    };
    let (axis, middle) = (bounds.size().max_position(), things.len() / 2);
    things.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (first, second) = things.split_at_mut(middle);
    rayon::join(|| sort_into_halves(first), || sort_into_halves(second));
}
