//! The CPU's side of light binning on the device. The lights are uploaded once, and a frame then sends
//! about a kilobyte, and any table that has changed. `passes/light_binning.rs` has the compute passes that do the work.

use std::ops::Range;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::{bytes_of, cast_slice};

use super::binner::{LightBinner, LightInputs};
use super::counts::LightCounts;
use super::device_layout::{BinningUniforms, GridState, MAX_GRIDS, MemoryPlan};
use super::table_copies::TableCopies;
use crate::Result;
use crate::binning::layout::{Group, HEADER_TEXELS, Header, LightRecord, RECORD_TEXELS, Texel};
use crate::binning::sources::{LightSource, Prototype, Segment, Sources};
use crate::binning::{Binner, FrameState, View};
use crate::gpu::{Access, Buffer, Descriptor, DescriptorSet, Readback};
use crate::render::memory::double_buffer::DoubleBuffered;
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::{DynamicBuffer, Upload, Uploader};
use crate::render::setup::Setup;

type GridStates = [GridState; MAX_GRIDS];

/// The buffers that the passes work in.
pub struct Buffers {
    pub uniforms: Buffer,
    pub sources: Buffer,
    pub lights: Buffer,
    pub states: Buffer,
    pub scratch: Buffer,
    pub set: DescriptorSet,
}

/// What one frame in flight has to itself.
pub struct Transfers {
    staging: DynamicBuffer,
    pub states: Readback<GridStates>,
    /// The `shot` that those are of.
    shot: u64,
}

/// The frames in flight, and what those before them found.
pub struct History {
    pub transfers: DoubleBuffered<Transfers>,
    /// What the newest finished frame found, and its `shot`.
    found: Option<(GridStates, u64)>,
    /// The view and the time of the latest frame.
    latest: Option<(View, f64)>,
    /// Counts the cuts: jumps of the camera or the time, after which earlier counts mean nothing.
    shot: u64,
}

impl History {
    fn new(setup: &Setup) -> Result<Self> {
        let transfers = || -> Result<Transfers> {
            let (name, usage) = ("staging for binning", Usage::TRANSFER_SRC);
            Ok(Transfers {
                staging: DynamicBuffer::new(&setup.device, name, usage, &setup.techniques)?,
                states: Readback::new(&setup.device, "grid states read back")?,
                shot: 0,
            })
        };
        Ok(Self {
            transfers: DoubleBuffered::new(transfers)?,
            found: None,
            latest: None,
            shot: 0,
        })
    }

    /// Notes the view and the time of a new frame.
    fn follow(&mut self, view: &View, time: f64) {
        let follows =
            |(earlier, then): (View, f64)| view.resembles(&earlier) && (time - then).abs() < 1.0;
        self.shot += u64::from(!self.latest.replace((*view, time)).is_some_and(follows));
    }
}

pub struct DeviceBinner {
    pub plan: MemoryPlan,
    pub buffers: Buffers,
    pub history: History,
    pub table_copies: TableCopies,
    sources: Sources,
    /// What the next frame copies to the device: the uniforms, the start of the light buffer, the
    /// animated lights' prototypes, and the light trees if they have changed.
    staged: Vec<Texel>,
    entry_cost: f32,
    /// How many bytes the last edit of the scene uploaded, until a frame has reported them.
    edit_bytes: usize,
    /// For the surface shaders: the light buffer and the list buffer.
    light_set: DescriptorSet,
}

impl Buffers {
    fn new(setup: &Setup, name: &str, [sources, lights, scratch]: [usize; 3]) -> Result<Self> {
        let storage = |name, bytes, usage| Buffer::storage(&setup.device, name, bytes, usage);
        let buffers = Self {
            uniforms: storage(
                "binning uniforms",
                size_of::<BinningUniforms>(),
                Usage::UNIFORM_BUFFER,
            )?,
            sources: storage("light sources", sources, Usage::empty())?,
            lights: storage(name, lights, texel_buffer::USAGE)?,
            states: storage("grid states", size_of::<GridStates>(), Usage::empty())?,
            scratch: storage("binning scratch", scratch, Usage::empty())?,
            set: DescriptorSet::new(&setup.layouts.binning, "binning")?,
        };
        buffers.set.write(0, Descriptor::Uniform(&buffers.uniforms));
        let others = [
            &buffers.sources,
            &buffers.lights,
            &buffers.states,
            &buffers.scratch,
        ];
        for (binding, buffer) in (1..).zip(others) {
            buffers.set.write(binding, Descriptor::Storage(buffer));
        }
        Ok(buffers)
    }

    /// Whether they are large enough for a plan that needs so many `bytes`, and not wastefully large.
    fn suit(&self, bytes: [usize; 3]) -> bool {
        let sizes = [&self.sources, &self.lights, &self.scratch].map(Buffer::size);
        (sizes.iter().zip(bytes)).all(|(size, needed)| (needed..=needed * 3 / 2).contains(size))
    }
}

impl DeviceBinner {
    /// Returns `None` if the scene needs larger storage buffers than the device has. If `previous`
    /// has buffers of about the right sizes, they are kept, and only the lights that differ are uploaded.
    pub fn new(
        setup: &Setup,
        name: &str,
        lights: &Binner,
        inputs: &LightInputs,
        lists: &Buffer,
        previous: Option<Self>,
        uploader: &mut Uploader,
    ) -> Result<Option<Self>> {
        let (device, gpu_scene) = (&setup.device, inputs.gpu_scene);
        let sources = lights.sources(&gpu_scene.scene, &gpu_scene.pose, inputs.tables);
        let plan = MemoryPlan::new(lights, &sources);
        let largest = plan.bytes.into_iter().fold(lists.size(), usize::max);
        // A spare slot has an index too, and a tile's entry has 24 bits for that.
        if largest > device.capabilities.limits.max_storage_buffer_range as usize
            || sources.count() >= 1 << 24
        {
            return Ok(None);
        }
        let (mut buffers, mut old_sources, mut history) = (None, Sources::default(), None);
        if let Some(old) = previous {
            if inputs.only_tables_changed && plan.resembles(&old.plan) {
                history = Some(old.history);
            }
            buffers = Some(old.buffers).filter(|buffers| buffers.suit(plan.bytes));
            if buffers.is_some() && old.plan.uniforms.lights == plan.uniforms.lights {
                old_sources = old.sources;
            }
        }
        let buffers = buffers.map_or_else(|| Buffers::new(setup, name, plan.bytes), Ok)?;
        let edit_bytes = upload_changes(&old_sources, &sources, &buffers.sources, uploader)?;

        let light_set = DescriptorSet::new(&setup.layouts.lights, name)?;
        texel_buffer::bind(device, &buffers.lights, name, &light_set, 0)?;
        texel_buffer::bind(device, lists, "light lists", &light_set, 2)?;
        Ok(Some(Self {
            plan,
            buffers,
            history: history.map_or_else(|| History::new(setup), Ok)?,
            table_copies: TableCopies::default(),
            sources,
            staged: Vec::new(),
            entry_cost: setup.techniques.device_entry_cost,
            edit_bytes,
            light_set,
        }))
    }
}

impl LightBinner for DeviceBinner {
    fn cull(&mut self, lights: &mut Binner, frame: &FrameState) {
        let has_new_trees = lights.build_trees(frame);
        let FrameState {
            scene,
            pose,
            view,
            tables,
        } = *frame;
        self.history.follow(view, pose.time());
        (self.table_copies).plan(&self.sources.parts, tables, &self.plan.uniforms);
        let uniforms = self.plan.uniforms_for(view, pose.time(), self.entry_cost);
        let mut header = Header {
            groups: self.plan.groups,
            ..Header::of_view(view)
        };
        header.count_lights();
        let staged = &mut self.staged;
        staged.clear();
        let mut push = |bytes: &[u8]| staged.extend_from_slice(cast_slice(bytes));
        push(bytes_of(&uniforms));
        push(bytes_of(&header));
        push(bytes_of(&LightRecord::DARK));
        (self.sources.animate(scene, pose, &view.camera))
            .for_each(|prototype| push(bytes_of(&prototype)));
        if has_new_trees {
            let start = staged.len();
            staged.resize(start + lights.tree_texels(), Texel::default());
            let trees = self.plan.groups[Group::Merged as usize].records;
            lights.write_trees(view, trees as usize, &mut staged[start..]);
        }
    }

    fn write(&mut self, _: &Setup, _: &mut Binner, _: &View, idle: bool) -> Result<usize> {
        self.history.transfers.advance(idle);
        // Counts that have been taken must not be taken again, in place of newer ones.
        let finished = if idle { 2 } else { 1 };
        (self.history.transfers.both()[..finished].iter_mut())
            .for_each(|frame| frame.states.forget());
        self.history.transfers.shot = self.history.shot;
        let staged = self.history.transfers.staging.write(&self.staged)?;
        Ok(staged + self.table_copies.bytes() + std::mem::take(&mut self.edit_bytes))
    }

    fn uploads(&self) -> [Option<Upload<'_>>; 4] {
        let (buffers, texel) = (&self.buffers, size_of::<Texel>());
        let trees = self.plan.groups[Group::Merged as usize].records as usize * texel;
        let parts = [
            (&buffers.uniforms, 0, size_of::<BinningUniforms>()),
            (&buffers.lights, 0, (HEADER_TEXELS + RECORD_TEXELS) * texel),
            (
                &buffers.sources,
                0,
                self.sources.animated_count() * size_of::<Prototype>(),
            ),
            (&buffers.lights, trees, usize::MAX),
        ];
        let mut unsent = 0..size_of_val(&self.staged[..]);
        parts.map(|(buffer, offset, bytes)| {
            let (start, bytes) = (unsent.start, bytes.min(unsent.len()));
            unsent.start += bytes;
            Upload::new(
                self.history.transfers.staging.buffer(),
                start,
                buffer,
                offset,
                bytes,
            )
        })
    }

    fn output(&self) -> (&Buffer, &DescriptorSet) {
        (&self.buffers.lights, &self.light_set)
    }

    fn bytes(&self, _: &Binner) -> usize {
        self.buffers.lights.size()
    }

    /// The culled lights' counts are those of the newest frame that has been waited for.
    fn counts(&mut self, lights: &Binner) -> LightCounts {
        let mut frames = self.history.transfers.both().iter();
        let newest = frames.find_map(|frame| Some((frame.states.latest()?, frame.shot)));
        self.history.found = newest.or(self.history.found);
        let measured = (self.history.found.as_ref()).filter(|(_, shot)| *shot == self.history.shot);
        let estimated = self.plan.uniforms.slot_count as usize;
        let mut counts = LightCounts {
            in_view: lights.global_lights(),
            longest: lights.longest_loops(),
            mean: lights.mean_loops(),
            tree_steps: lights.tree_steps(),
            tile_sizes: [0; MAX_GRIDS],
            estimated,
            is_unmeasured: estimated > 0 && measured.is_none(),
        };
        let runs = self
            .plan
            .uniforms
            .runs
            .iter()
            .filter(|run| run.count > 0 && (run.grid as usize) < MAX_GRIDS);
        for (grid, (run, &group)) in runs.zip(&self.plan.grid_groups).enumerate() {
            let longest = measured.map_or(run.count, |(states, _)| states[grid].longest);
            counts.longest[group as usize] += longest.min(run.count) as usize;
            let mean = measured.map_or(run.count, |(states, _)| states[grid].mean_entries());
            counts.mean[group as usize] += mean as usize;
            if let Some((states, _)) = &self.history.found {
                counts.in_view += states[grid].in_view as usize;
                counts.tile_sizes[grid] = 1_u32.unbounded_shl(states[grid].tile_shift);
            }
        }
        counts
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
            commands.uses(buffer, Access::TRANSFER_WRITE);
            commands.copy_buffer(staging, buffer, region);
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
        let was = (old.segments.get(i), old_starts.get(i));
        was != (Some(&new.segments[i]), Some(&new_starts[i]))
            && !matches!(new.segments[i], Segment::Table(_))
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
