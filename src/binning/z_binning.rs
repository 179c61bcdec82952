//! Z-binning (Drobot, 2017) for one row of tiles.
//!
//! Each tile has an entry for each of the lights that reach it, sorted by depth. The tile's range of depth is cut into
//! equal slices, the z-bins, and each bin stores the first and the last entry that reach it. That
//! gives the precision of 3D clusters for the memory of 2D tiles.

use std::sync::Mutex;

use glam::{Vec3, Vec4};
use multiversion::multiversion;

use super::entry_space::EntrySpace;
use super::layout::{RadiusBits, Texel, Tile, TileEntry, ZBin};
use super::light_culling::{Block, RUN_SIZE};
use super::spheres::BLOCK_SIZE;
use super::vector_math::{clamped_floor, counts_to_starts, distance, fast_max, fast_min};
use super::view::View;

/// How many pixels a tile extends before and after its own square: see [`Tile`]. The fraction
/// allows for rounding.
const BEFORE: f32 = 0.0625;
const AFTER: f32 = 1.0625;

/// How many z-bins span the diameter of one light. A pixel needlessly tests about one bin's worth
/// of lights.
const BINS_PER_LIGHT: usize = 12;

/// What all the rows of one grid share.
pub struct RowJob<'a> {
    pub view: &'a View,
    pub blocks: &'a [Block],
    pub tile_size: u32,
    pub columns: usize,
    pub radius_bits: RadiusBits,
    /// For each column, its left and right sides, facing inward.
    pub column_sides: &'a [[Vec4; 2]],
}

/// The two planes between which a row (`axis` 1) or a column (`axis` 0) of tiles lies, facing inward.
/// `first` is the coordinate of its first pixel.
pub fn tile_sides(view: &View, axis: usize, first: u32, tile_size: u32) -> [Vec4; 2] {
    [
        view.plane(axis, first as f32 - BEFORE),
        -view.plane(axis, (first + tile_size) as f32 + AFTER),
    ]
}

/// One core's working arrays. They keep their memory from frame to frame.
#[derive(Debug, Default)]
pub struct Scratch {
    /// For each light that touches the row: x, y, z and the radius.
    spheres: [Vec<f32>; 4],
    lights: Vec<u32>,
    /// For each: its first and last columns, and its least and greatest depths within the row.
    columns: Vec<[u16; 2]>,
    depths: Vec<[f32; 2]>,
    /// The lights in order of depth, and the keys and buckets of the counting sort.
    order: Vec<u32>,
    keys: Vec<u32>,
    starts: Vec<u32>,
    /// For each tile in turn, its lights by depth; and where each tile's lights end.
    members: Vec<u32>,
    ends: Vec<u32>,
    entries: Vec<TileEntry>,
    /// For each member, its depths.
    member_depths: Vec<[f32; 2]>,
    tiles: Vec<Tile>,
    /// For one tile: the first and last bins that each of its lights lies in, and its bins.
    tile_bins: Vec<[u32; 2]>,
    bins: Vec<Texel>,
}

/// Sets the length of an array whose contents will be overwritten. It reserves extra capacity, so
/// that a length which varies a little does not allocate again.
#[inline(always)]
pub fn resize_for_reuse<T: Copy + Default>(array: &mut Vec<T>, len: usize) {
    if len > array.capacity() {
        array.reserve(len * 3 / 2 + 64 - array.len());
    }
    array.resize(len, T::default());
}

/// What some tiles hold.
#[derive(Clone, Copy, Debug, Default)]
pub struct EntryCounts {
    pub entries: usize,
    /// About how many of those lie in one z-bin of their tile.
    pub in_one_bin: usize,
    /// The most entries in one tile.
    pub longest: usize,
}

impl EntryCounts {
    pub fn with(self, other: Self) -> Self {
        Self {
            entries: self.entries + other.entries,
            in_one_bin: self.in_one_bin + other.in_one_bin,
            longest: self.longest.max(other.longest),
        }
    }
}

/// Bins the lights into row number `index`. Its tiles go to `tiles`, and their entries to `space`, if
/// they fit.
#[multiversion(targets("x86_64+avx2+fma"))]
pub fn fill_row(
    index: usize,
    job: &RowJob,
    scratch: &mut Scratch,
    tiles: &mut [Texel],
    space: &EntrySpace,
) -> EntryCounts {
    let top = index as u32 * job.tile_size;
    scratch.gather(top, job);
    scratch.measure(top, job);
    scratch.add_beams(top, job);
    scratch.sort_by_depth();
    scratch.distribute_to_tiles(job.columns);
    let (length, counts) = scratch.slice_tiles();
    if let Some((address, out)) = space.take(length) {
        scratch.write_entries(tiles, address, out);
    }
    counts
}

impl Scratch {
    /// Raises the capacity of every core's arrays to the largest among them. Any core may be given
    /// the longest row in the next frame, and should not have to allocate for it. Capacities spread
    /// through the first core, so it takes two calls to reach them all.
    pub fn match_capacities(cores: &mut [Mutex<Self>]) {
        let mut cores = cores.iter_mut().filter_map(|core| core.get_mut().ok());
        if let Some(first) = cores.next() {
            cores.for_each(|core| first.match_capacities_with(core));
        }
    }

    fn match_capacities_with(&mut self, other: &mut Self) {
        fn match_capacities<T>(a: &mut Vec<T>, b: &mut Vec<T>) {
            let capacity = a.capacity().max(b.capacity());
            a.reserve_exact(capacity - a.len());
            b.reserve_exact(capacity - b.len());
        }
        (self.spheres.iter_mut().zip(&mut other.spheres)).for_each(|(a, b)| match_capacities(a, b));
        macro_rules! match_capacities {
            ($($array:ident),*) => { $(match_capacities(&mut self.$array, &mut other.$array);)* };
        }
        match_capacities!(lights, columns, depths, order, keys, starts);
        match_capacities!(
            members,
            ends,
            entries,
            member_depths,
            tiles,
            tile_bins,
            bins
        );
    }

    /// Collects the lights that touch the row whose first pixel is `top`.
    #[inline(always)]
    fn gather(&mut self, top: u32, job: &RowJob) {
        let bottom = top + job.tile_size;
        let touches =
            |[first, last]: [u16; 2]| (u32::from(first) <= bottom) & (u32::from(last) >= top);
        let mut count = 0;
        let mut picks = [0_u16; BLOCK_SIZE];
        let has_spheres = |block: &&Block| block.beams.is_empty() && touches(block.all_rows);
        for block in job.blocks.iter().filter(has_spheres) {
            let mut picked = 0;
            let runs = block
                .rows
                .chunks(RUN_SIZE)
                .zip(&block.run_rows)
                .zip((0..).step_by(RUN_SIZE));
            for ((run, _), start) in runs.filter(|((_, around), _)| touches(**around)) {
                for (i, &rows) in (start..).zip(run) {
                    picks[picked % BLOCK_SIZE] = i;
                    picked += usize::from(touches(rows));
                }
            }
            let added = count..count + picked;
            count += picked;
            if count > self.lights.len() {
                resize_for_reuse(&mut self.lights, count);
                self.spheres
                    .iter_mut()
                    .for_each(|array| resize_for_reuse(array, count));
            }
            let [x, y, z, r] = self
                .spheres
                .each_mut()
                .map(|array| &mut array[added.clone()]);
            let lights = &mut self.lights[added];
            for (i, &pick) in picks[..picked].iter().enumerate() {
                let visible = block.visible[usize::from(pick)];
                [x[i], y[i], z[i]] = visible.center.to_array();
                r[i] = visible.radius;
                lights[i] = block.first + u32::from(pick);
            }
        }
        resize_for_reuse(&mut self.columns, count);
        resize_for_reuse(&mut self.depths, count);
        resize_for_reuse(&mut self.entries, count);
    }

    /// Finds each light's columns and depths, from just the part of it that lies in the row.
    #[inline(always)]
    fn measure(&mut self, top: u32, job: &RowJob) {
        let view = *job.view;
        let size = job.tile_size as f32;
        let [upper, lower] = tile_sides(&view, 1, top, job.tile_size).map(|side| side.to_array());
        let (per_pixel, last_column) = (1.0 / size, (job.columns - 1) as f32);
        let count = self.columns.len();
        let [x, y, z, r] = self.spheres.each_ref().map(|array| &array[..count]);
        let (columns, depths) = (&mut self.columns[..count], &mut self.depths[..count]);
        for i in 0..count {
            // If the centre lies outside the row, only a spherical cap is inside. The cap fits in a
            // smaller sphere, whose equator is the circle in which the row's plane cuts the light's
            // sphere.
            let center = [x[i], y[i], z[i]];
            let (above, below) = (-distance(&upper, center), -distance(&lower, center));
            let outside = fast_max(fast_max(above, below), 0.0);
            let inward_z = if above > below { upper[2] } else { lower[2] };
            let depth = -(z[i] + inward_z * outside);
            let radius = fast_max(r[i] * r[i] - outside * outside, 0.0).sqrt();
            let [left, right] = view.extent(0, x[i], depth, radius);
            let first = clamped_floor((left - AFTER) * per_pixel, last_column);
            let last = clamped_floor((right + BEFORE) * per_pixel, last_column);
            columns[i] = [first as u16, last.max(first) as u16];
            depths[i] = [depth - radius, depth + radius];
        }
        let (entries, lights) = (&mut self.entries[..count], &self.lights[..count]);
        for i in 0..count {
            entries[i] = TileEntry {
                center: Vec3::new(x[i], y[i], z[i]),
                light_and_radius: lights[i] << 8 | job.radius_bits.encode(r[i]),
            };
        }
    }

    /// Cuts each beam that crosses the row into a piece for each tile, and adds the pieces as if
    /// they were lights of their own. No tile gets two pieces of one beam.
    #[inline(always)]
    fn add_beams(&mut self, top: u32, job: &RowJob) {
        let [upper, lower] = tile_sides(job.view, 1, top, job.tile_size);
        let touches = |[first, last]: [u16; 2]| {
            u32::from(first) <= top + job.tile_size && u32::from(last) >= top
        };
        let (per_pixel, last_column) = (1.0 / job.tile_size as f32, (job.columns - 1) as f32);
        for block in job.blocks.iter().filter(|block| touches(block.all_rows)) {
            let beams = (block.first..).zip(&block.beams).zip(&block.rows);
            for ((light, beam), _) in beams.filter(|(_, rows)| touches(**rows)) {
                let beam = beam.clipped(upper).clipped(lower);
                if beam.is_empty() {
                    continue;
                }
                let [left, right] = beam.extent(job.view, 0);
                let first = clamped_floor((left - AFTER) * per_pixel, last_column) as u16;
                let last = clamped_floor((right + BEFORE) * per_pixel, last_column) as u16;
                for column in first..=last {
                    let [left, right] = job.column_sides[usize::from(column)];
                    let piece = beam.clipped(left).clipped(right);
                    if !piece.is_empty() {
                        let sphere = piece.bounding_sphere();
                        self.columns.push([column; 2]);
                        self.depths.push(piece.depths());
                        self.entries.push(TileEntry {
                            center: sphere.center,
                            light_and_radius: light << 8 | job.radius_bits.encode(sphere.radius),
                        });
                    }
                }
            }
        }
    }

    /// Sorts the row's lights by depth, with a counting sort. The order need not be exact: the
    /// z-bins are correct for any order, and a better order only makes their ranges shorter.
    #[inline(always)]
    fn sort_by_depth(&mut self) {
        let count = self.depths.len();
        let buckets = (2 * count).clamp(1, 8192);
        let [least, greatest] = span(&self.depths);
        let (scale, last) = (buckets as f32 / (greatest - least), (buckets - 1) as f32);
        resize_for_reuse(&mut self.keys, count);
        for (key, [near, far]) in self.keys.iter_mut().zip(&self.depths) {
            *key = clamped_floor(((near + far) * 0.5 - least) * scale, last);
        }
        resize_for_reuse(&mut self.starts, buckets);
        self.starts.fill(0);
        self.keys
            .iter()
            .for_each(|&key| self.starts[key as usize] += 1);
        counts_to_starts(&mut self.starts);
        resize_for_reuse(&mut self.order, count);
        for (i, &key) in self.keys.iter().enumerate() {
            let next = &mut self.starts[key as usize];
            self.order[*next as usize] = i as u32;
            *next += 1;
        }
    }

    /// Adds each light, nearest first, to each tile that it covers.
    #[inline(always)]
    fn distribute_to_tiles(&mut self, columns: usize) {
        // A difference array: +1 where a light begins and -1 after it ends. Its prefix sum is the
        // number of lights in each tile.
        resize_for_reuse(&mut self.ends, columns + 1);
        let ends = &mut self.ends[..];
        ends.fill(0);
        for &[first, last] in &self.columns {
            let (first, after) = (usize::from(first), usize::from(last) + 1);
            ends[first] = ends[first].wrapping_add(1);
            ends[after] = ends[after].wrapping_sub(1);
        }
        (1..=columns).for_each(|i| ends[i] = ends[i].wrapping_add(ends[i - 1]));
        counts_to_starts(ends);
        let count = ends[columns] as usize;
        resize_for_reuse(&mut self.members, count + 1);
        let members = &mut self.members[..];
        for &light in &self.order {
            let [first, last] = self.columns[light as usize].map(usize::from);
            let mut append = |column: usize, step: u32| {
                members[ends[column] as usize] = light;
                ends[column] += step;
            };
            // Small lights cover one tile or two, unpredictably. To save a branch, a light that has no
            // second tile is written to the spare place after the last.
            append(first, 1);
            let has_second = last > first;
            let second = std::hint::select_unpredictable(has_second, first + 1, columns);
            append(second, has_second.into());
            (first + 2..last + 1).for_each(|column| append(column, 1));
        }
        self.members.pop();
        self.ends.pop();
    }

    /// Chooses each tile's z-bins. Returns the length of the row's entries, and what they hold.
    #[inline(always)]
    fn slice_tiles(&mut self) -> (usize, EntryCounts) {
        resize_for_reuse(&mut self.member_depths, self.members.len());
        for (depths, &light) in self.member_depths.iter_mut().zip(&self.members) {
            *depths = self.depths[light as usize];
        }
        resize_for_reuse(&mut self.tiles, self.ends.len());
        let (mut start, mut length, mut counts) = (0, 0, EntryCounts::default());
        for (tile, &end) in self.tiles.iter_mut().zip(&self.ends) {
            let depths = &self.member_depths[start..end as usize];
            start = end as usize;
            *tile = slice_depths(depths, length as u32);
            length += bin_texels(tile) + depths.len();
            let bins = tile.last_bin as usize + 1;
            counts = counts.with(EntryCounts {
                entries: depths.len(),
                in_one_bin: depths.len() * bins.min(BINS_PER_LIGHT) / bins,
                longest: depths.len(),
            });
        }
        (length, counts)
    }

    /// Writes the tiles, and their bins and entries to `space`, which lies at `address`.
    #[inline(always)]
    fn write_entries(&mut self, tiles: &mut [Texel], address: usize, space: &mut [Texel]) {
        let mut start = 0;
        for ((tile, &end), out) in self.tiles.iter().zip(&self.ends).zip(tiles) {
            let members = start..end as usize;
            start = members.end;
            *out = bytemuck::cast(Tile {
                bins: tile.bins.wrapping_add(address as u32),
                ..*tile
            });

            resize_for_reuse(&mut self.bins, bin_texels(tile));
            fill_bins(
                tile,
                &self.member_depths[members.clone()],
                &mut self.tile_bins,
                bytemuck::cast_slice_mut(&mut self.bins),
            );
            let (bins, entries) = space[tile.bins as usize..].split_at_mut(self.bins.len());
            bins.copy_from_slice(&self.bins);
            for (entry, &light) in entries.iter_mut().zip(&self.members[members]) {
                *entry = bytemuck::cast(self.entries[light as usize]);
            }
        }
    }
}

/// A texel holds two bins.
#[inline(always)]
fn bin_texels(tile: &Tile) -> usize {
    tile.last_bin as usize / 2 + 1
}

/// The least and the greatest of `depths`.
#[inline(always)]
fn span(depths: &[[f32; 2]]) -> [f32; 2] {
    // Eight independent accumulators of each kind fill one vector register.
    let (eights, rest) = depths.as_flattened().as_chunks::<8>();
    let (mut least, mut greatest) = ([f32::MAX; 8], [f32::MIN; 8]);
    for eight in eights {
        least = std::array::from_fn(|i| fast_min(eight[i], least[i]));
        greatest = std::array::from_fn(|i| fast_max(eight[i], greatest[i]));
    }
    [
        (least.iter().chain(rest)).fold(f32::MAX, |a, &b| fast_min(b, a)),
        (greatest.iter().chain(rest)).fold(f32::MIN, |a, &b| fast_max(b, a)),
    ]
}

/// Divides the range of depth that a tile's lights cover into z-bins.
#[inline(always)]
fn slice_depths(depths: &[[f32; 2]], address: u32) -> Tile {
    /// With no more bins than this, a bin's index is exact in a float.
    const MAX_BINS: usize = 1 << 20;
    if depths.is_empty() {
        return Tile {
            bins: address,
            ..Tile::default()
        };
    }
    let [least, greatest] = span(depths);
    let samples = [0, depths.len() / 2, depths.len() - 1].map(|i| depths[i][1] - depths[i][0]);
    let wanted =
        (greatest - least) / samples.into_iter().fold(0.0, fast_max) * BINS_PER_LIGHT as f32;
    let last_bin = clamped_floor(wanted, (depths.len() - 1).min(MAX_BINS) as f32);
    Tile {
        bins: address,
        last_bin,
        first_depth: least,
        bins_per_depth: fast_min((last_bin + 1) as f32 / (greatest - least), 1e30),
    }
}

/// Fills the z-bins. A bin's range begins at the first light whose far end reaches the bin, and
/// ends at the last light whose near end does.
#[inline(always)]
fn fill_bins(tile: &Tile, depths: &[[f32; 2]], numbers: &mut Vec<[u32; 2]>, bins: &mut [ZBin]) {
    resize_for_reuse(numbers, depths.len());
    let last = tile.last_bin as f32;
    for (number, depth) in numbers
        .as_flattened_mut()
        .iter_mut()
        .zip(depths.as_flattened())
    {
        *number = clamped_floor((depth - tile.first_depth) * tile.bins_per_depth, last);
    }
    let count = depths.len() as u32;
    bins.fill(ZBin {
        first: count,
        end: 0,
    });
    for (i, (forward, backward)) in numbers.iter().zip(numbers.iter().rev()).enumerate() {
        bins[forward[0] as usize].end = i as u32 + 1;
        bins[backward[1] as usize].first = count - 1 - i as u32;
    }
    let (mut first, mut end) = (count, 0);
    for i in 0..bins.len() {
        let mirror = bins.len() - 1 - i;
        end = end.max(bins[i].end);
        first = first.min(bins[mirror].first);
        (bins[i].end, bins[mirror].first) = (end, first);
    }
}
