//! Which lights reach which part of the screen. Nothing here knows of Vulkan.
//!
//! Each frame, on all cores:
//!
//! 1. [`Binner::cull`] moves the lights and keeps those that reach into the view (`batch`).
//! 2. [`Binner::bin`] lists them for each square tile of the picture, by depth (`grid`, `row`).
//!    Under `merge_distant`, it puts those that have no range into trees (`tree`).
//! 3. [`Binner::write`] copies lights and lists into the light buffer (`layout`).
//!
//! No list has a fixed capacity, so none can overflow. All keep their memory, so a steady frame
//! allocates nothing.

mod batch;
mod encode;
mod field;
mod grid;
pub mod layout;
mod order;
mod plan;
mod room;
mod row;
mod tree;
mod view;

use std::ops::Range;
use std::sync::Mutex;

use bytemuck::bytes_of;
use rayon::prelude::*;

use crate::scene::{Pose, Scene};
use batch::Batch;
use layout::{
    GRIDS_PER_GROUP, Group, GroupHeader, HEADER_TEXELS, Header, PADDING, RECORD_TEXELS, Record,
    TREE_TURNS, Terms, Texel,
};
use plan::{Lights, Plan};
use row::Scratch;
use tree::Forest;
pub use view::View;

/// What will read the light buffer. It decides how much work the CPU should spare it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    Software,
    Hardware,
}

/// A scene at one time, from one view.
pub struct Moment<'a> {
    pub scene: &'a Scene,
    pub pose: &'a Pose,
    pub view: &'a View,
}

/// Fills the light buffer for one scene.
#[derive(Debug)]
pub struct Binner {
    plan: Plan,
    culling: bool,
    device: Processor,
    /// One for each core.
    scratch: Vec<Mutex<Scratch>>,
}

impl Binner {
    /// A binner with no lights. Without `culling`, it gives every light to every pixel.
    pub fn new(culling: bool, device: Processor) -> Self {
        let cores = 0..rayon::current_num_threads();
        Self {
            plan: Plan::default(),
            culling,
            device,
            scratch: cores.map(|_| Mutex::default()).collect(),
        }
    }

    /// The fields that this binner or `other` has already generated are used again.
    pub fn set_scene(&mut self, scene: &Scene, other: Option<&Self>) {
        let own = std::mem::take(&mut self.plan).generated;
        let earlier = other.map_or(&own, |other| &other.plan.generated);
        self.plan = Plan::new(scene, self.culling, earlier);
    }

    /// What each group needs of the equation.
    pub fn terms(&self) -> [Terms; Group::COUNT] {
        self.plan.groups.each_ref().map(|lights| lights.terms)
    }

    /// The run of [`Group::Listed`] that reaches an object.
    pub fn list(&self, object: usize) -> Range<u32> {
        let own = self.plan.lists[object].as_ref();
        own.unwrap_or(&self.plan.common_list).clone()
    }

    /// Moves the lights, and keeps those that reach into the view.
    pub fn cull(&mut self, moment: &Moment) {
        for (group, lights) in Group::ALL.into_iter().zip(&mut self.plan.groups) {
            let update = |batch: &mut Batch| batch.update(moment, group.is_tiled());
            lights.batches.par_iter_mut().for_each(update);
            let mut count = 0;
            for batch in &mut lights.batches {
                batch.first = count;
                count += batch.len() as u32;
            }
        }
    }

    /// Lists the lights that were kept for each tile, and builds the trees.
    pub fn bin(&mut self, view: &View) {
        for lights in &mut self.plan.groups {
            let (batches, stride) = (&lights.batches, lights.terms.texels());
            for grid in &mut lights.grids {
                grid.fill(batches, view, self.device, &self.scratch);
            }
            let grow = |forest: &mut Forest| forest.grow(batches, view, stride);
            lights.forests.par_iter_mut().for_each(grow);
        }
        Scratch::level(&mut self.scratch);
    }

    /// Whether the lists depend on the box around the objects.
    pub fn has_cones(&self) -> bool {
        self.plan.groups[Group::TiledOthers as usize]
            .terms
            .any(Terms::CONE)
    }

    /// How many grids each of the two tiled groups has.
    pub fn grids(&self) -> [usize; 2] {
        [0, 1].map(|group| self.plan.groups[group].grids.len())
    }

    /// The most turns that a point's walk of the trees can take.
    pub fn tree_turns(&self) -> usize {
        let merged = &self.plan.groups[Group::Merged as usize];
        merged.count().min(TREE_TURNS) + 2 * merged.trees().count()
    }

    /// How many lights were kept, not counting the copies on objects' lists.
    pub fn in_view(&self) -> usize {
        let unlisted = &self.plan.groups[..Group::Listed as usize];
        unlisted.iter().map(Lights::count).sum::<usize>() + self.plan.common_list.len()
    }

    /// How many lights are given to every point.
    pub fn everywhere(&self) -> usize {
        let untiled = Group::ALL.into_iter().zip(self.longest_loops());
        untiled
            .filter(|(group, _)| !group.is_tiled())
            .map(|(_, lights)| lights)
            .sum()
    }

    /// For each group, the most lights that one point can be given.
    pub fn longest_loops(&self) -> [usize; Group::COUNT] {
        Group::ALL.map(|group| {
            let lights = &self.plan.groups[group as usize];
            match group {
                Group::Listed => self.plan.longest_list,
                _ if group.is_tiled() => lights.grids.iter().map(|grid| grid.longest()).sum(),
                _ => lights.count(),
            }
        })
    }

    /// The length of the light buffer.
    pub fn texels(&self) -> usize {
        let grids = self.plan.groups.iter().flat_map(|lights| &lights.grids);
        let records: usize = self.plan.groups.iter().map(Lights::record_texels).sum();
        let tiles: usize = grids.map(|grid| grid.texels()).sum();
        HEADER_TEXELS + RECORD_TEXELS + records + tiles + PADDING
    }

    /// Writes the light buffer to `out`, which is [`Self::texels`] long. It is only written, and
    /// in long runs, as memory that the device reads directly wants.
    pub fn write(&self, view: &View, out: &mut [Texel]) {
        let mut header = Header {
            pixel_scale: view.pixel_scale,
            pixel_offset: view.pixel_offset,
            last_pixel: view.size.as_vec2() - 0.5,
            perspective: view.perspective.into(),
            ..Header::default()
        };
        Record::DARK.write(&mut out[HEADER_TEXELS..][..RECORD_TEXELS]);
        let mut address = HEADER_TEXELS + RECORD_TEXELS;
        for (lights, place) in self.plan.groups.iter().zip(&mut header.groups) {
            *place = GroupHeader {
                records: address as u32,
                count: lights.count() as u32,
                ..GroupHeader::default()
            };
            let records = &mut out[address..][..lights.record_texels()];
            lights.write_records(view, address, records);
            address += records.len();
        }
        let places = header.grids.chunks_mut(GRIDS_PER_GROUP);
        for (lights, places) in self.plan.groups.iter().zip(places) {
            for (grid, place) in lights.grids.iter().zip(places) {
                *place = grid.header(address);
                grid.write(address, &mut out[address..][..grid.texels()]);
                address += grid.texels();
            }
        }
        out[address..].fill(Texel::default());
        bytemuck::cast_slice_mut(&mut out[..HEADER_TEXELS]).copy_from_slice(bytes_of(&header));
    }
}

impl Lights {
    /// How many were kept.
    fn count(&self) -> usize {
        let last = self.batches.last();
        last.map_or(0, |batch| batch.first as usize + batch.len())
    }

    fn trees(&self) -> impl Iterator<Item = &Vec<Texel>> {
        self.forests.iter().flat_map(Forest::trees)
    }

    fn record_texels(&self) -> usize {
        match self.forests.is_empty() {
            true => self.count() * self.terms.texels(),
            false => self.trees().map(|nodes| 1 + nodes.len()).sum(),
        }
    }

    /// Writes its records, or its trees, to `out`, which lies at `address`.
    fn write_records(&self, view: &View, address: usize, out: &mut [Texel]) {
        if self.forests.is_empty() {
            return write_records(&self.batches, view, self.terms.texels(), out);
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

/// Writes the records of the lights that `batches` kept, each `stride` texels long.
fn write_records(batches: &[Batch], view: &View, stride: usize, out: &mut [Texel]) {
    let write = |batch: &Batch, out: &mut [Texel]| batch.write(view, stride, out);
    share_out(batches, out, &|batch| batch.len() * stride, &write);
}

/// Calls `write`, on all cores, with each of `items` and the next `length` texels of `out`.
fn share_out<T: Sync>(
    items: &[T],
    out: &mut [Texel],
    length: &(impl Fn(&T) -> usize + Sync),
    write: &(impl Fn(&T, &mut [Texel]) + Sync),
) {
    /// Less than this is not worth waking another core for.
    const LITTLE: usize = 8192;
    if let [item] = items {
        write(item, out);
    } else if !out.is_empty() {
        let little = out.len() < LITTLE;
        let (left, right) = items.split_at(items.len() / 2);
        let (left_out, right_out) = out.split_at_mut(left.iter().map(length).sum());
        let mut left = || share_out(left, left_out, length, write);
        let mut right = || share_out(right, right_out, length, write);
        match little {
            true => (left(), right()),
            false => rayon::join(left, right),
        };
    }
}
