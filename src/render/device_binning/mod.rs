//! Light binning on the device. Compute passes fill the same light buffer that `crate::binning`
//! fills on the CPU, so the surface shaders cannot tell the two apart.
//!
//! The lights are uploaded once. A frame then sends about a kilobyte, and its passes
//!
//! 1. move the lights, cull them, and count the entries that each size of tile would need;
//! 2. choose the best size that fits in the buffer, and give each light its range of entries;
//! 3. emit a key for each pair of a light and a tile;
//! 4. sort the keys by tile and depth, with a radix sort;
//! 5. write each tile's list and z-bins.
//!
//! No result depends on the order in which invocations run, and the CPU never waits for a count.

pub(super) mod layout;
mod passes;

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::{bytes_of, cast_slice};

use super::texel_buffer;
use super::tuning::Techniques;
use super::upload::{DynamicBuffer, Uploader};
use crate::Result;
use crate::binning::layout::{Group, HEADER_TEXELS, Header, LightRecord, RECORD_TEXELS, Texel};
use crate::binning::sources::{LightSource, Prototype, Segment, Sources};
use crate::binning::{Binner, FrameState, View};
use crate::gpu::{
    Access, Buffer, Commands, Descriptor, DescriptorSet, Device, Readback, SetLayout,
};
use layout::{BinningUniforms, GridState, MAX_GRIDS, MemoryPlan, TILE_BITS};
pub use passes::BinningPasses;

type GridStates = [GridState; MAX_GRIDS];

/// The buffers that the passes work in.
struct Buffers {
    uniforms: Buffer,
    sources: Buffer,
    lights: Buffer,
    states: Buffer,
    scratch: Buffer,
    set: DescriptorSet,
}

/// What one frame in flight has to itself.
struct Transfers {
    staging: DynamicBuffer,
    states: Readback<GridStates>,
    /// The `shot` that those were copied in.
    shot: u64,
}

pub struct DeviceBinner {
    passes: Arc<BinningPasses>,
    sources: Sources,
    plan: MemoryPlan,
    buffers: Buffers,
    /// The first belongs to the latest frame.
    transfers: [Transfers; 2],
    /// What the next frame copies to the device: the uniforms, the start of the light buffer, the
    /// animated lights' prototypes, and the light trees.
    staged: Vec<Texel>,
    entry_cost: f32,
    /// Whether `staged` has been written to a staging buffer, but no passes have been recorded.
    pending: bool,
    /// What the newest finished frame found, and its `shot`.
    found: Option<(GridStates, u64)>,
    /// The view and the time of the latest frame.
    latest: Option<(View, f64)>,
    /// Counts the cuts: jumps of the camera or the time, after which earlier counts mean nothing.
    shot: u64,
    /// How many bytes the last edit of the scene uploaded, until a frame has reported them.
    edit_bytes: usize,
    /// For the surface shaders: the light buffer and the list buffer.
    pub light_set: DescriptorSet,
}

/// What a [`DeviceBinner`] is made with.
pub struct Context<'a> {
    pub passes: &'a Arc<BinningPasses>,
    pub light_layout: &'a SetLayout,
    pub techniques: &'a Techniques,
    pub name: &'static str,
}

impl Buffers {
    fn new(
        device: &Arc<Device>,
        context: &Context,
        [sources, lights, scratch]: [usize; 3],
    ) -> Result<Self> {
        let storage = |name, bytes, usage| Buffer::storage(device, name, bytes, usage);
        let buffers = Self {
            uniforms: storage(
                "binning uniforms",
                size_of::<BinningUniforms>(),
                Usage::UNIFORM_BUFFER,
            )?,
            sources: storage("light sources", sources, Usage::empty())?,
            lights: storage(context.name, lights, texel_buffer::USAGE)?,
            states: storage("grid states", size_of::<GridStates>(), Usage::empty())?,
            scratch: storage("binning scratch", scratch, Usage::empty())?,
            set: DescriptorSet::new(&context.passes.set_layout, "binning")?,
        };
        buffers.set.write(0, Descriptor::Uniform(&buffers.uniforms));
        for (binding, buffer) in (1..).zip([
            &buffers.sources,
            &buffers.lights,
            &buffers.states,
            &buffers.scratch,
        ]) {
            buffers.set.write(binding, Descriptor::Storage(buffer));
        }
        Ok(buffers)
    }
}

impl DeviceBinner {
    /// Returns `None` if the scene needs larger storage buffers than the device has. If `previous`
    /// has buffers of the same sizes, they are kept, and only the lights that differ are uploaded.
    pub fn new(
        binner: &Binner,
        sources: Sources,
        previous: Option<Self>,
        context: &Context,
        uploader: &mut Uploader,
    ) -> Result<Option<Self>> {
        let (device, plan) = (uploader.device.clone(), MemoryPlan::new(binner, &sources));
        let lists: &[u8] = cast_slice(binner.list_texels());
        let largest = device.capabilities.limits.max_storage_buffer_range as usize;
        if plan
            .bytes
            .iter()
            .chain([&lists.len()])
            .any(|&bytes| bytes > largest)
        {
            return Ok(None);
        }
        let same_size = |old: &Self| {
            old.plan.bytes == plan.bytes && old.plan.uniforms.lights == plan.uniforms.lights
        };
        let (buffers, old_sources) = match previous.filter(same_size) {
            Some(old) => (old.buffers, old.sources),
            None => (
                Buffers::new(&device, context, plan.bytes)?,
                Sources::default(),
            ),
        };
        let edit_bytes = upload_changes(&old_sources, &sources, &buffers.sources, uploader)?;

        let light_set = DescriptorSet::new(context.light_layout, context.name)?;
        let lists = uploader.buffer(
            "light lists",
            &[lists],
            texel_buffer::USAGE,
            Access::SHADER_READ,
        )?;
        texel_buffer::bind(&device, &buffers.lights, context.name, &light_set, 0)?;
        texel_buffer::bind(&device, &lists, "light lists", &light_set, 2)?;
        let transfers = || -> Result<Transfers> {
            Ok(Transfers {
                staging: DynamicBuffer::new(
                    &device,
                    "staging for binning",
                    Usage::TRANSFER_SRC,
                    context.techniques,
                )?,
                states: Readback::new(&device, "grid states read back")?,
                shot: 0,
            })
        };
        Ok(Some(Self {
            passes: context.passes.clone(),
            sources,
            plan,
            buffers,
            transfers: [transfers()?, transfers()?],
            staged: Vec::new(),
            entry_cost: context.techniques.device_entry_cost,
            pending: false,
            found: None,
            latest: None,
            shot: 0,
            edit_bytes,
            light_set,
        }))
    }

    /// The CPU's work for a frame. `binner` has already built the light trees.
    pub fn prepare(&mut self, binner: &Binner, frame: &FrameState) {
        let FrameState { scene, pose, view } = *frame;
        let follows = |(earlier, time): (View, f64)| {
            view.resembles(&earlier) && (pose.time() - time).abs() < 1.0
        };
        self.shot += u64::from(
            !self
                .latest
                .replace((*view, pose.time()))
                .is_some_and(follows),
        );
        let uniforms = self.plan.uniforms_for(view, pose.time(), self.entry_cost);
        let header = Header {
            groups: self.plan.groups,
            ..Header::of_view(view)
        };
        let staged = &mut self.staged;
        staged.clear();
        let mut push = |bytes: &[u8]| staged.extend_from_slice(cast_slice(bytes));
        push(bytes_of(&uniforms));
        push(bytes_of(&header));
        push(bytes_of(&LightRecord::DARK));
        (self.sources.animate(scene, pose, &view.camera))
            .for_each(|prototype| push(bytes_of(&prototype)));
        let start = staged.len();
        staged.resize(start + binner.tree_texels(), Texel::default());
        let trees = self.plan.groups[Group::Merged as usize].records;
        binner.write_trees(view, trees as usize, &mut staged[start..]);
    }

    /// Writes what was prepared to a staging buffer, and returns the number of bytes uploaded. At
    /// most one earlier frame may still be running, and none if the device is `idle`.
    pub fn stage(&mut self, idle: bool) -> Result<usize> {
        self.read_back();
        if !idle {
            self.transfers.swap(0, 1);
        }
        (self.pending, self.transfers[0].shot) = (true, self.shot);
        Ok(self.transfers[0].staging.write(&self.staged)? + std::mem::take(&mut self.edit_bytes))
    }

    /// Records the copies and the passes, if anything has been staged.
    pub fn record(&mut self, commands: &mut Commands) {
        if !std::mem::take(&mut self.pending) {
            return;
        }
        let (buffers, transfers) = (&self.buffers, &self.transfers[0]);
        // All frames share the buffers, so every use that the previous frame made must be over.
        let earlier = (Access::SHADER_READ.or(Access::COMPUTE_WRITE))
            .or(Access::TRANSFER_READ.or(Access::TRANSFER_WRITE));
        commands.memory_barrier(earlier, Access::TRANSFER_WRITE.or(Access::COMPUTE_WRITE));

        let trees = self.plan.groups[Group::Merged as usize].records as usize * size_of::<Texel>();
        let parts = [
            (&buffers.uniforms, 0, size_of::<BinningUniforms>()),
            (
                &buffers.lights,
                0,
                (HEADER_TEXELS + RECORD_TEXELS) * size_of::<Texel>(),
            ),
            (
                &buffers.sources,
                0,
                self.sources.animated_count() * size_of::<Prototype>(),
            ),
            (&buffers.lights, trees, usize::MAX),
        ];
        let mut unsent = 0..size_of_val(&self.staged[..]);
        for (buffer, offset, bytes) in parts {
            let bytes = bytes.min(unsent.len());
            let region = vk::BufferCopy {
                src_offset: unsent.start as u64,
                dst_offset: offset as u64,
                size: bytes as u64,
            };
            commands.copy_buffer(transfers.staging.buffer(), buffer, region);
            unsent.start += bytes;
        }
        let BinningUniforms {
            tile_ranges,
            grid_count,
            ..
        } = self.plan.uniforms;
        let tile_ranges =
            tile_ranges as usize..(tile_ranges + 3 * (grid_count << TILE_BITS)) as usize;
        commands.fill_buffer(
            &buffers.scratch,
            4 * tile_ranges.start..4 * tile_ranges.end,
            0,
        );
        commands.fill_buffer(&buffers.states, 0..size_of::<GridStates>(), 0);
        commands.memory_barrier(Access::TRANSFER_WRITE, Access::COMPUTE_WRITE);

        self.passes.record(commands, &buffers.set, &self.plan);

        commands.memory_barrier(
            Access::COMPUTE_WRITE.or(Access::TRANSFER_WRITE),
            Access::SHADER_READ,
        );
        let written_by = Access::COMPUTE_WRITE.or(Access::TRANSFER_WRITE);
        transfers
            .states
            .copy_from(commands, &buffers.states, 0, written_by);
    }

    /// Takes the counts of the newest frame that has been waited for, if there is one.
    pub fn read_back(&mut self) {
        // Once a frame has been staged, the states in its place are an older frame's.
        let recorded = &self.transfers[usize::from(self.pending)..];
        let newest = (recorded.iter()).find_map(|frame| Some((frame.states.latest()?, frame.shot)));
        self.found = newest.or(self.found);
    }

    /// What was found since the last cut.
    fn measured(&self) -> Option<&GridStates> {
        let (states, shot) = self.found.as_ref()?;
        (*shot == self.shot).then_some(states)
    }

    pub fn is_unmeasured(&self) -> bool {
        self.culled_count() > 0 && self.measured().is_none()
    }

    /// The length of the light buffer.
    pub fn bytes(&self) -> usize {
        self.buffers.lights.size()
    }

    /// How many culled lights were in view in the newest finished frame.
    pub fn culled_in_view(&self) -> usize {
        self.found
            .iter()
            .flat_map(|(states, _)| states)
            .map(|grid| grid.in_view as usize)
            .sum()
    }

    /// How many lights are culled.
    pub fn culled_count(&self) -> usize {
        self.plan.uniforms.slot_count as usize
    }

    /// An estimate of the longest tile lists of a group, added up over its grids. It is that of the
    /// newest finished frame. Just after a cut, it is the number of lights.
    pub fn longest_tiles(&self, group: Group) -> usize {
        let runs = self
            .plan
            .runs
            .iter()
            .filter(|run| self.plan.grid_groups.get(run.grid as usize) == Some(&group));
        let longest = runs.map(|run| match self.measured() {
            Some(grids) => grids[run.grid as usize].longest,
            None => run.count,
        });
        longest.sum::<u32>() as usize
    }
}

/// Uploads the prototypes and the sources of `new` that `old` does not have in the same place, and
/// returns the number of bytes.
fn upload_changes(
    old: &Sources,
    new: &Sources,
    buffer: &Buffer,
    uploader: &mut Uploader,
) -> Result<usize> {
    let mut total = 0;
    let mut upload = |offset: usize, bytes: &[u8]| {
        total += bytes.len();
        let region = vk::BufferCopy::default()
            .dst_offset(offset as u64)
            .size(bytes.len() as u64);
        uploader.upload(&[bytes], |commands, staging| {
            commands.memory_barrier(
                Access::COMPUTE_READ.or(Access::TRANSFER_WRITE),
                Access::TRANSFER_WRITE,
            );
            commands.copy_buffer(staging, buffer, region);
            commands.memory_barrier(Access::TRANSFER_WRITE, Access::COMPUTE_READ);
        })
    };
    let differs =
        |i: usize| i >= new.animated_count() && old.prototypes.get(i) != Some(&new.prototypes[i]);
    for changed in changed_ranges(new.prototypes.len(), differs) {
        upload(
            changed.start * size_of::<Prototype>(),
            cast_slice(&new.prototypes[changed]),
        )?;
    }

    let starts = |sources: &Sources| -> Vec<usize> {
        let counts = sources.segments.iter().map(Segment::count);
        counts
            .scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count)))
            .collect()
    };
    let (old_starts, new_starts) = (starts(old), starts(new));
    let differs = |i: usize| {
        (old.segments.get(i), old_starts.get(i)) != (Some(&new.segments[i]), Some(&new_starts[i]))
    };
    for changed in changed_ranges(new.segments.len(), differs) {
        let offset =
            size_of_val(&new.prototypes[..]) + new_starts[changed.start] * size_of::<LightSource>();
        let sources: Vec<_> = new.segments[changed]
            .iter()
            .flat_map(Segment::sources)
            .collect();
        upload(offset, cast_slice(&sources))?;
    }
    Ok(total)
}

/// Ranges that cover every index below `count` that `differs`. Near ones share a range, because a
/// copy has a cost of its own.
fn changed_ranges(count: usize, differs: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for index in (0..count).filter(|&index| differs(index)) {
        match ranges.last_mut() {
            Some(last) if index - last.end < 16 => last.end = index + 1,
            _ => ranges.push(index..index + 1),
        }
    }
    ranges
}
