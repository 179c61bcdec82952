//! The trees from which `shaders/tracing/light_tree.glsl` picks a source by its importance.
//!
//! A tree is binary, and the two children of a node lie side by side. Each is two texels: its box, the range
//! and the power of its sources, the way that they shine, and a link. All of that is rounded outward, since
//! the shader must never take a source that gives light for one that gives none.

use glam::{Vec3, Vec3A};

use crate::binning::layout::Texel;
use crate::render::shadows::bvh::Aabb;

/// A trail has a bit for each level, and one more.
const MOST_LEVELS: u32 = 31;

/// Stands for no range. Its square is still a float.
pub const ENDLESS: f32 = 1e18;

/// The slack of a source that shines every way.
pub const EVERY_WAY: f32 = 2.0;

/// One source, or the bounds of several.
#[derive(Clone, Copy)]
pub struct Source {
    pub bounds: Aabb,
    pub power: f32,
    pub range: f32,
    /// It shines in a direction w only if `axis . w + slack > 0`.
    pub axis: Vec3A,
    pub slack: f32,
    /// The address of its record.
    pub address: u32,
    /// Set by [`build`]: a bit for each turn from the root to it, the first lowest, under a leading 1.
    pub trail: u32,
}

/// Appends a tree of at least one source, which are reordered. Returns the link to its root.
pub fn build(sources: &mut [Source], out: &mut Vec<Texel>) -> u32 {
    // A pair then fills one cache line.
    let first = out.len().next_multiple_of(4);
    out.resize(first + 4 * (sources.len() - 1), Texel::default());
    // A few levels more than a balanced tree's let the splits follow the sources, and keep a walk short.
    let levels = (sources.len().next_power_of_two().ilog2() + 2).min(MOST_LEVELS);
    subtree(sources, first, &mut out[first..], (0, 0), levels)
}

/// `out` is the room for its nodes, at `address`. `trail` has the turns that lead to it, and their number.
fn subtree(
    sources: &mut [Source],
    address: usize,
    out: &mut [Texel],
    (turns, level): (u32, u32),
    levels: u32,
) -> u32 {
    if let [only] = sources {
        only.trail = turns | 1 << level;
        return 2 * only.address + 1;
    }
    let is_large = sources.len() > 4096;
    let middle = split(sources, 1 << (levels - level - 1));
    let (left, right) = sources.split_at_mut(middle);
    let (pair, below) = out.split_at_mut(4);
    let (left_out, right_out) = below.split_at_mut(4 * (middle - 1));
    let child = |sources: &mut [Source], address, out: &mut [Texel], turn: u32| {
        let trail = (turns | turn << level, level + 1);
        let link = subtree(sources, address, out, trail, levels);
        node(sources, link)
    };
    let mut first = || child(left, address + 4, left_out, 0);
    let mut second = || child(right, address + 4 * middle, right_out, 1);
    let nodes = match is_large {
        true => rayon::join(first, second),
        false => (first(), second()),
    };
    pair.copy_from_slice([nodes.0, nodes.1].as_flattened());
    2 * address as u32
}

/// Orders the sources along their longest axis, and returns how many go to the left. Neither side may have
/// more than `most`.
///
/// An estimate is worst for a box that is both large and bright. So the split has the least sum of each side's
/// power times the square of its diagonal.
fn split(sources: &mut [Source], most: usize) -> usize {
    const BINS: usize = 12;
    let center = |source: &Source| 0.5 * source.bounds.low + 0.5 * source.bounds.high;
    let centers = (sources.iter()).fold(Aabb::EMPTY, |all, s| all.union(Aabb::point(center(s))));
    let axis = (centers.high - centers.low).max_position();
    let scale = BINS as f32 / (centers.high - centers.low)[axis];
    let bin_of = |s: &Source| (((center(s) - centers.low)[axis] * scale) as usize).min(BINS - 1);

    type Bin = (Aabb, f64, usize);
    let join = |a: Bin, b: Bin| (a.0.union(b.0), a.1 + b.1, a.2 + b.2);
    let empty = (Aabb::EMPTY, 0.0, 0);
    let mut bins = [empty; BINS];
    for source in &*sources {
        let bin = &mut bins[bin_of(source)];
        *bin = join(*bin, (source.bounds, source.power.into(), 1));
    }
    let cost =
        |(bounds, power, _): Bin| power * (bounds.high - bounds.low).as_dvec3().length_squared();
    let splits = (1..BINS).filter(|&at| bins[at].2 > 0).filter_map(|at| {
        let [left, right] =
            [&bins[..at], &bins[at..]].map(|side| side.iter().copied().fold(empty, join));
        (left.2.max(right.2) <= most && left.2 > 0).then(|| (cost(left) + cost(right), left.2))
    });
    let best = splits.min_by(|a, b| a.0.total_cmp(&b.0));
    let middle = best.map_or(sources.len() / 2, |(_, count)| count);
    sources.select_nth_unstable_by(middle, |a, b| center(a)[axis].total_cmp(&center(b)[axis]));
    middle
}

fn node(sources: &[Source], link: u32) -> [Texel; 2] {
    let (mut bounds, mut power, mut range, mut axis) = (Aabb::EMPTY, 0.0, 0.0_f32, Vec3A::ZERO);
    for source in sources {
        (bounds, range) = (bounds.union(source.bounds), range.max(source.range));
        (power, axis) = (power + f64::from(source.power), axis + source.axis);
    }
    // The mean of the axes is shorter the more they differ, and is 0 for a ball.
    let steps = (axis / sources.len() as f32 * 511.0).round();
    let slack = |source: &Source| source.slack + source.axis.distance(steps / 511.0);
    let slack = sources.iter().map(slack).fold(f32::MIN, f32::max);
    let [x, y, z] = steps.to_array().map(|step| step as i32 as u32 & 1023);

    let center = 0.5 * bounds.low + 0.5 * bounds.high;
    let half = (bounds.high - center).max(center - bounds.low);
    let [cx, cy, cz] = Vec3::from(center).to_array().map(f32::to_bits);
    [
        [cx, cy, cz, upper_halves(half.x, half.y)],
        [
            upper_halves(half.z, range),
            upper_halves(slack, power as f32),
            x | y << 10 | z << 20,
            link,
        ],
    ]
}

/// Two floats in one word, each rounded up to its upper half.
fn upper_halves(first: f32, second: f32) -> u32 {
    let half = |x: f32| (x.to_bits() + if x > 0.0 { 0xffff } else { 0 }) >> 16;
    half(first) | half(second) << 16
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sources at one place cannot be split by their boxes, and those that double in power peel off one by one.
    #[test]
    fn each_trail_leads_to_its_source() {
        let layouts: [fn(u32) -> (f32, f32); 3] = [
            |_| (0.0, 1.0),
            |i| {
                (
                    1.5_f32.powi(i as i32 % 70),
                    2.0_f32.powi(i as i32 % 70 - 70),
                )
            },
            |i| ((i * i % 101) as f32, 1.0),
        ];
        for (layout, count) in layouts
            .into_iter()
            .flat_map(|l| [1, 2, 3, 500].map(|n| (l, n)))
        {
            let source = |address| Source {
                bounds: Aabb::point([layout(address).0, 0.0, 0.0]),
                power: layout(address).1,
                range: ENDLESS,
                axis: Vec3A::ZERO,
                slack: EVERY_WAY,
                address,
                trail: 0,
            };
            let (mut sources, mut out) = (Vec::from_iter((0..count).map(source)), Vec::new());
            let root = build(&mut sources, &mut out);
            for source in sources {
                let (mut link, mut trail) = (root, source.trail);
                while trail > 1 {
                    link = out[(link / 2 + 2 * (trail & 1) + 1) as usize][3];
                    trail >>= 1;
                }
                assert_eq!(link, 2 * source.address + 1);
            }
        }
    }
}
