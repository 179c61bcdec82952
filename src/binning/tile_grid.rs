//! A grid of screen tiles for lights of about one size, and the choice of the tiles' size.

use std::ops::Range;
use std::sync::Mutex;

use glam::{UVec2, Vec4};
use rayon::prelude::*;

use super::entry_space::EntrySpace;
use super::layout::{GridHeader, RadiusBits, Texel};
use super::light_culling::Block;
use super::spheres::Coverage;
use super::view::View;
use super::z_binning::{EntryCounts, RowJob, Scratch, fill_row, tile_sides};
use crate::error::lock;

/// The sides that a tile may have, in pixels. The last covers any picture. Each is a multiple of 4,
/// which `shaders/software/quad_tiles.glsl` relies on.
const SIZES: [u32; 15] = [
    8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024, 4096, 32768,
];

/// The tiles of one class of lights.
#[derive(Debug)]
pub struct TileGrid {
    /// Its range of the group's blocks.
    pub blocks: Range<usize>,
    radius_bits: RadiusBits,
    column_sides: Vec<[Vec4; 2]>,
    pub tile_size: u32,
    shape: UVec2,
    /// What the tiles held when they were last filled.
    counts: EntryCounts,
}

impl TileGrid {
    pub fn new(blocks: Range<usize>) -> Self {
        Self {
            blocks,
            radius_bits: RadiusBits::default(),
            column_sides: Vec::new(),
            tile_size: 0,
            shape: UVec2::ZERO,
            counts: EntryCounts::default(),
        }
    }

    /// Chooses the tiles for the lights that the group's `blocks` kept, and returns about how many
    /// entries they will have. A `pinned` size is taken if memory allows.
    pub fn lay_out(
        &mut self,
        blocks: &[Block],
        view: &View,
        light_test_cost: f32,
        pinned: Option<u32>,
    ) -> usize {
        let blocks = &blocks[self.blocks.clone()];
        let radii = blocks.iter().map(|block| block.coverage.radius);
        self.radius_bits = RadiusBits::up_to(radii.fold(0.0, f32::max));
        // A pixel tests only its own z-bin's share of a tile. That is a small share of lights over a floor
        // that recedes, and all of them from straight above, so it is taken from the last frame.
        let share = match self.counts.entries {
            0 => 0.2,
            entries => self.counts.in_one_bin as f32 / entries as f32,
        };
        let (size, entries) = choose_size(
            blocks,
            view,
            share * light_test_cost,
            self.tile_size,
            pinned,
        );
        self.tile_size = size;
        self.shape = view.size.map(|pixels| pixels.div_ceil(self.tile_size));
        let sides = |column| tile_sides(view, 0, column * self.tile_size, self.tile_size);
        self.column_sides.clear();
        self.column_sides.extend((0..self.shape.x).map(sides));
        entries
    }

    /// Bins those lights into `tiles`, with a row as a core's unit of work.
    pub fn fill(
        &mut self,
        blocks: &[Block],
        view: &View,
        scratch: &[Mutex<Scratch>],
        tiles: &mut [Texel],
        space: &EntrySpace,
    ) {
        let job = RowJob {
            view,
            blocks: &blocks[self.blocks.clone()],
            tile_size: self.tile_size,
            columns: self.shape.x as usize,
            radius_bits: self.radius_bits,
            column_sides: &self.column_sides,
        };
        let rows = tiles.par_chunks_mut(job.columns).with_max_len(1);
        let counts = rows.enumerate().map(|(index, tiles)| {
            let core = rayon::current_thread_index().unwrap_or(0) % scratch.len();
            let mut scratch = lock(&scratch[core]);
            fill_row(index, &job, &mut scratch, tiles, space)
        });
        self.counts = counts.reduce(EntryCounts::default, EntryCounts::with);
    }

    /// The most entries in one tile.
    pub fn longest(&self) -> usize {
        self.counts.longest
    }

    /// How many entries a tile has, on average.
    pub fn mean(&self) -> usize {
        self.counts.entries.div_ceil(self.tile_count().max(1))
    }

    pub fn tile_count(&self) -> usize {
        self.shape.element_product() as usize
    }

    /// Its header, if it is written at `address`.
    pub fn header(&self, address: usize) -> GridHeader {
        GridHeader {
            tiles: address as u32,
            columns: self.shape.x,
            tiles_per_pixel: 1.0 / self.tile_size as f32,
            radius_bits: self.radius_bits,
        }
    }
}

/// Chooses the tile size by a cost model. Small tiles save the device from testing lights that are
/// only near a pixel, but they give the CPU more entries to write. Returns the size and its entries.
fn choose_size(
    blocks: &[Block],
    view: &View,
    light_test_cost: f32,
    current: u32,
    pinned: Option<u32>,
) -> (u32, usize) {
    /// The CPU's time for one entry, and for one empty tile, in nanoseconds.
    const ENTRY: f32 = 12.0;
    const TILE: f32 = 40.0;
    /// Entries past this many, or past a few for each light, are not worth their memory.
    const MAX_ENTRIES: f32 = 4e6;
    // The cost of one entry at one of its tile's pixels.
    let test = view.density * light_test_cost;
    let sum = |part: fn(&Coverage) -> f32| blocks.iter().map(|b| part(&b.coverage)).sum::<f32>();
    let (count, sides, area) = (sum(|c| c.count), sum(|c| c.sides), sum(|c| c.area));
    // Each entry of a beam is clipped on its own.
    let has_beams = blocks.iter().any(|block| !block.beams.is_empty());
    let entry = if has_beams { 3.0 * ENTRY } else { ENTRY };
    let cost = |size: u32| {
        let tiles = view
            .size
            .map(|pixels| pixels.div_ceil(size))
            .element_product() as f32;
        let tile_area = view.size.min(UVec2::splat(size)).element_product() as f32;
        let side = size as f32;
        let entries = (area / (side * side) + sides / side + count).min(count * tiles);
        // The current size is slightly preferred, so that the choice does not flip from frame to
        // frame.
        let hysteresis = if size == current { 0.95 } else { 1.0 };
        let time = match entries <= MAX_ENTRIES.max(3.0 * count) {
            true => (entries * (entry + test * tile_area) + tiles * TILE) * hysteresis,
            false => f32::INFINITY,
        };
        (time, size, entries as usize)
    };
    if let Some(pinned) = pinned {
        let sizes = [pinned]
            .into_iter()
            .chain(SIZES.into_iter().filter(|&size| size > pinned));
        let fits = |&(.., entries): &(f32, u32, usize)| entries as f32 <= 8.0 * MAX_ENTRIES;
        if let Some((_, size, entries)) = sizes.map(cost).find(fits) {
            return (size, entries);
        }
    }
    let costs = SIZES.into_iter().rev().map(cost);
    let best = costs.min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or((SIZES[0], 0), |(_, size, entries)| (size, entries))
}
