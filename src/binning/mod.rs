//! Light culling on the CPU: which lights reach which part of the screen. No Vulkan is used here.
//!
//! The technique is tiled forward shading (Olsson and Assarsson, 2011) with z-binning (Drobot,
//! 2017). `shaders/lights/tiled_forward.glsl` is its other half. In each frame, on all cores:
//!
//! 1. [`Binner::cull`] moves the lights and keeps those that reach into the view (`light_culling`). Under
//!    `merge_distant`, it puts the lights that have no range into trees (`light_tree`).
//! 2. [`Binner::plan`] chooses a size for the square tiles of the picture (`tile_grid`).
//! 3. [`Binner::bin`] makes an entry for each light of each tile, sorted by depth (`z_binning`), straight into the
//!    light buffer (`layout`).
//!
//! No tile has a fixed capacity. If the buffer proves too short, the last step says so and is repeated
//! with a longer one. All memory is kept from one frame to the next, so a steady frame allocates
//! nothing.

mod beams;
mod encode;
mod entry_space;
pub mod fields;
mod grouping;
pub mod layout;
mod light_culling;
mod light_lists;
mod light_tree;
mod mergeable;
mod morton;
pub mod sources;
mod spheres;
mod spot_bounds;
#[cfg(test)]
mod tests;
mod tile_grid;
mod vector_math;
mod view;
mod z_binning;

use std::sync::Mutex;

use bytemuck::bytes_of;
use rayon::prelude::*;

use crate::scene::{Bounds, Pose, Scene};
pub use encode::LightTemplate;
use entry_space::EntrySpace;
use fields::table::Table;
use grouping::{LightGroup, LightGroups, scattered_fields};
use layout::{
    Group, GroupHeader, HEADER_TEXELS, Header, LightRecord, MAX_GRIDS, MAX_TREE_STEPS, PADDING,
    RECORD_TEXELS, TILED_GROUPS, Terms, Texel,
};
use light_culling::write_records;
#[cfg(test)]
pub use light_lists::ListHeader;
pub use light_lists::{LightLists, ListKind};
use light_tree::{Forest, TreeInputs};
use sources::Sources;
use tile_grid::TileGrid;
pub use vector_math::split_double;
pub use view::{FrameState, View};
use z_binning::Scratch;

/// Fills the light buffer for one scene.
#[derive(Debug)]
pub struct Binner {
    lights: LightGroups,
    culling: bool,
    /// Without culling, a scene of up to this many lights is laid out for `shaders/lights/plain.glsl`.
    pub plain_lights: usize,
    /// The size that tiles should have, in place of the one that a cost model picks.
    pub tile_size: Option<u32>,
    /// Whether records keep the fields that their group does not need. Plain ones always do.
    pub whole_records: bool,
    is_plain: bool,
    /// How many lights there are, with the room that tables have to spare.
    capacity: usize,
    /// The view, the time and the tables that the light trees were built for.
    trees_made_for: Option<TreeInputs>,
    /// The device's time to test one light at one pixel, in nanoseconds.
    light_test_cost: f32,
    /// One for each core.
    scratch: Vec<Mutex<Scratch>>,
    /// The length of the tiles' entries, or an estimate until they have been made.
    entry_texels: usize,
}

impl Binner {
    /// A binner with no lights. Without `culling`, it gives every light to every pixel.
    pub fn new(culling: bool, light_test_cost: f32) -> Self {
        let cores = 0..rayon::current_num_threads();
        Self {
            lights: LightGroups::default(),
            culling,
            plain_lights: 0,
            tile_size: None,
            whole_records: false,
            is_plain: false,
            capacity: 0,
            trees_made_for: None,
            light_test_cost,
            scratch: cores.map(|_| Mutex::default()).collect(),
            entry_texels: 0,
        }
    }

    /// `bounds` is a box around the objects. Light fields that this binner or `other` has already
    /// generated are reused.
    pub fn set_scene(
        &mut self,
        scene: &Scene,
        tables: &[Option<Table>],
        lists: &LightLists,
        bounds: &Bounds,
        other: Option<&Self>,
    ) {
        let own = std::mem::take(&mut self.lights).generated;
        let earlier = other.map_or(&own, |other| &other.lights.generated);
        let parts = tables.iter().flatten().flat_map(|table| table.parts);
        self.capacity = (scattered_fields(scene, tables).map(|field| field.count))
            .chain(parts.map(|part| part.capacity))
            .sum::<usize>()
            + scene.lights.iter().filter(|light| light.enabled).count();
        self.is_plain = !self.culling && self.capacity <= self.plain_lights;
        let (culling, plain) = (self.culling, self.is_plain);
        self.lights = LightGroups::new(scene, tables, lists, bounds, culling, plain, earlier);
        let exact = self
            .lights
            .groups
            .iter_mut()
            .filter(|group| group.forests.is_empty());
        for group in exact.filter(|group| (plain || self.whole_records) && !group.blocks.is_empty())
        {
            group.terms |= Terms::WHOLE;
        }
        self.forget_trees();
    }

    /// How many lights it has room for.
    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Whether the lights are one array of whole records: those with shadows, and then the others.
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    /// What each group needs of the equation.
    pub fn terms(&self) -> [Terms; Group::COUNT] {
        self.lights.groups.each_ref().map(|lights| lights.terms)
    }

    /// The list buffer, which `light_lists` describes. It changes only with the scene.
    pub fn list_texels(&self) -> &[Texel] {
        &self.lights.lists.texels
    }

    /// How many lights of a group reach every point.
    pub fn global_count(&self, group: Group) -> usize {
        self.lights.groups[group as usize].global
    }

    /// Whether the global general group has so few lights that they are best taken one at a time.
    pub fn has_few_global(&self) -> bool {
        self.global_count(Group::GlobalGeneral) <= grouping::FEW
    }

    /// Whether there are many lights with shadows, all of them small beside the scene.
    pub fn has_short_rays(&self) -> bool {
        self.lights.short_rays
    }

    /// Whether any light list names a light with shadows by index.
    pub fn lists_have_shadows(&self) -> bool {
        self.lights.lists.longest_shadowed > 0
    }

    /// Moves the lights, and keeps those that reach into the view.
    pub fn cull(&mut self, frame: &FrameState) {
        let exact = self.lights.groups.iter_mut();
        (exact.filter(|lights| lights.forests.is_empty())).for_each(|lights| lights.cull(frame));
        self.build_trees(frame);
    }

    /// The lights in the form that a device can bin by itself.
    pub fn sources(&self, scene: &Scene, pose: &Pose, tables: &[Option<Table>]) -> Sources {
        Sources::new(&self.lights, scene, pose, tables)
    }

    /// Moves the merged lights and builds their trees, unless neither they nor the eye have moved. It
    /// returns whether it did. When the device bins the other lights, this takes the place of all three steps.
    pub fn build_trees(&mut self, frame: &FrameState) -> bool {
        let merged = &mut self.lights.groups[Group::Merged as usize];
        let inputs = Some(TreeInputs::of(&merged.blocks, frame));
        let are_due = std::mem::replace(&mut self.trees_made_for, inputs) != inputs;
        if are_due {
            merged.cull(frame);
            merged.build_trees(frame.view);
        }
        are_due
    }

    /// Makes the next frame build the trees, whatever has moved.
    pub fn forget_trees(&mut self) {
        self.trees_made_for = None;
    }

    /// The length of the trees in the light buffer.
    pub fn tree_texels(&self) -> usize {
        self.lights.groups[Group::Merged as usize].record_texels()
    }

    /// Writes the trees to `out`, which lies at `address` in the light buffer.
    pub fn write_trees(&self, view: &View, address: usize, out: &mut [Texel]) {
        self.lights.groups[Group::Merged as usize].write_records(view, address, out);
    }

    /// Chooses the tiles for the lights that were kept.
    pub fn plan(&mut self, view: &View) {
        let mut entries = 0;
        for lights in &mut self.lights.groups {
            for grid in &mut lights.grids {
                entries += grid.lay_out(&lights.blocks, view, self.light_test_cost, self.tile_size);
            }
        }
        self.entry_texels = entries;
    }

    /// Whether the tiles depend on the box around the objects.
    pub fn has_cones(&self) -> bool {
        let mut tiled = self
            .lights
            .groups
            .iter()
            .filter(|lights| !lights.grids.is_empty());
        tiled.any(|lights| lights.terms.intersects(Terms::CONE))
    }

    /// How many grids each of the tiled groups has.
    pub fn grids(&self) -> [usize; TILED_GROUPS] {
        std::array::from_fn(|group| self.lights.groups[group].grids.len())
    }

    /// The side of each grid's tiles, and then zeros.
    pub fn tile_sizes(&self) -> [u32; MAX_GRIDS] {
        let mut grids = self.lights.groups.iter().flat_map(|lights| &lights.grids);
        std::array::from_fn(|_| grids.next().map_or(0, |grid| grid.tile_size))
    }

    /// The most loop iterations that one point's walk of the light trees can take.
    pub fn tree_steps(&self) -> usize {
        let merged = &self.lights.groups[Group::Merged as usize];
        merged.count().min(MAX_TREE_STEPS) + 2 * merged.trees().count()
    }

    /// How many lights were kept, not counting the copies on objects' lists.
    pub fn in_view(&self) -> usize {
        let records: usize = self.lights.groups.iter().map(LightGroup::count).sum();
        // There are no records at all until the lights are first culled.
        records.saturating_sub(self.lights.copies)
    }

    /// How many lights are given to every point.
    pub fn global_lights(&self) -> usize {
        self.lights.groups.iter().map(|lights| lights.global).sum()
    }

    /// For each group, the most lights that one point can be given.
    pub fn longest_loops(&self) -> [usize; Group::COUNT] {
        self.loops(TileGrid::longest)
    }

    /// The same, as the mean over the tiles.
    pub fn mean_loops(&self) -> [usize; Group::COUNT] {
        self.loops(TileGrid::mean)
    }

    fn loops(&self, entries: fn(&TileGrid) -> usize) -> [usize; Group::COUNT] {
        Group::ALL.map(|group| {
            let (lights, lists) = (&self.lights.groups[group as usize], &self.lights.lists);
            let tiled: usize = lights.grids.iter().map(entries).sum();
            match group {
                Group::Listed => lists.longest_unshadowed,
                Group::Shadowed => tiled + lights.global.max(lists.longest_shadowed),
                _ => tiled + lights.global,
            }
        })
    }

    /// The length of the light buffer. Between [`Self::plan`] and [`Self::bin`], it is an estimate.
    pub fn texels(&self) -> usize {
        self.entries_address() + self.entry_texels + PADDING
    }

    fn tiles_address(&self) -> usize {
        let records = self.lights.groups.iter().map(LightGroup::record_texels);
        HEADER_TEXELS + RECORD_TEXELS + records.sum::<usize>()
    }

    fn entries_address(&self) -> usize {
        let grids = self.lights.groups.iter().flat_map(|lights| &lights.grids);
        self.tiles_address() + grids.map(|grid| grid.tile_count()).sum::<usize>()
    }

    /// Writes the light buffer to `out`, which is at least [`Self::texels`] long. It returns false if
    /// the entries did not fit, and `texels` then says how long `out` must be.
    ///
    /// `out` is never read and is written in long runs, because mapped device memory is often
    /// write-combined.
    #[must_use]
    pub fn bin(&mut self, view: &View, out: &mut [Texel]) -> bool {
        let mut header = Header::of_view(view);
        let (mut address, entries_address) = (self.tiles_address(), self.entries_address());
        let (front, entries) = out.split_at_mut(entries_address);
        let space = EntrySpace::new(entries_address, entries);
        for (lights, places) in self.lights.groups.iter_mut().zip(&mut header.grids) {
            for (grid, place) in lights.grids.iter_mut().zip(places) {
                *place = grid.header(address);
                let tiles = &mut front[address..][..grid.tile_count()];
                grid.fill(&lights.blocks, view, &self.scratch, tiles, &space);
                address += tiles.len();
            }
        }
        Scratch::match_capacities(&mut self.scratch);
        let end = space.end();
        self.entry_texels = end - entries_address;
        let Some(padding) = out.get_mut(end..end + PADDING) else {
            return false;
        };
        padding.fill(Texel::default());
        LightRecord::DARK.write(&mut out[HEADER_TEXELS..][..RECORD_TEXELS]);
        let mut address = HEADER_TEXELS + RECORD_TEXELS;
        for (lights, place) in self.lights.groups.iter().zip(&mut header.groups) {
            *place = GroupHeader {
                records: address as u32,
                count: lights.global as u32,
                in_view: lights.count() as u32,
                ..GroupHeader::default()
            };
            let records = &mut out[address..][..lights.record_texels()];
            lights.write_records(view, address, records);
            address += records.len();
        }
        header.count_lights();
        bytemuck::cast_slice_mut(&mut out[..HEADER_TEXELS]).copy_from_slice(bytes_of(&header));
        true
    }
}

impl LightGroup {
    fn cull(&mut self, frame: &FrameState) {
        (self.blocks.par_iter_mut()).for_each(|block| block.update(frame));
        let mut count = 0;
        for block in &mut self.blocks {
            block.first = count;
            count += block.len() as u32;
        }
    }

    fn build_trees(&mut self, view: &View) {
        let (blocks, stride) = (&self.blocks, self.terms.texels());
        (self.forests.par_iter_mut()).for_each(|forest| forest.build(blocks, view, stride));
    }
    /// How many were kept.
    fn count(&self) -> usize {
        let last = self.blocks.last();
        last.map_or(0, |block| block.first as usize + block.len())
    }

    fn trees(&self) -> impl Iterator<Item = &Vec<Texel>> {
        self.forests.iter().flat_map(Forest::trees)
    }

    fn record_texels(&self) -> usize {
        match self.forests.is_empty() {
            true => self.count() * self.terms.texels(),
            false => (self
                .forests
                .iter()
                .map(|forest| forest.texels(self.terms.texels())))
            .sum(),
        }
    }

    /// Writes its records, or its trees, to `out`, which lies at `address`.
    fn write_records(&self, view: &View, address: usize, out: &mut [Texel]) {
        if self.forests.is_empty() {
            return write_records(&self.blocks, view, self.terms.texels(), out);
        }
        let mut start = 0;
        for nodes in self.trees() {
            let end = start + 1 + nodes.len();
            let next = if end < out.len() { address + end } else { 0 };
            out[start] = [next as u32, 0, 0, 0];
            out[start + 1..end].copy_from_slice(nodes);
            start = end;
        }
    }
}
