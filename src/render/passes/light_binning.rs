//! Light binning on the device. These compute passes fill the same light buffer that `crate::binning`
//! fills on the CPU. They
//!
//! 1. move the lights, cull them, and count the entries that each size of tile would need;
//! 2. choose the best size that fits in the buffer, and give each light its range of entries;
//! 3. emit a key for each pair of a light and a tile;
//! 4. sort the keys by tile and depth, with a radix sort;
//! 5. write each tile's entries and z-bins.
//!
//! No result depends on the order in which invocations run, or needs the CPU to wait for a count.

use super::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Commands, Pipeline, PipelineLayout};
use crate::render::lights::device_binner::DeviceBinner;
use crate::render::lights::device_layout::{DIGITS, Digit, TILE_BITS, WORKGROUP};
use crate::render::pipelines::variants::{Variant, Variants};
use crate::render::setup::Setup;

#[derive(Default)]
pub struct LightBinning {
    kernels: Variants<Kernel>,
}

/// A pipeline's name, its shader, and the value of that shader's one constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kernel(&'static str, &'static str, u32);

const PLACE: Kernel = Kernel("move and cull lights", "binning/place.comp", 0);
const COUNT: Kernel = Kernel("count entries", "binning/count.comp", 0);
const EMIT: Kernel = Kernel("emit entries", "binning/emit.comp", 0);
const COUNT_DIGITS: Kernel = Kernel("radix sort, count", "binning/radix_sort.comp", 0);
const SUM_COUNTS: Kernel = Kernel("radix sort, sum", "binning/radix_sort.comp", 1);
const SCATTER: Kernel = Kernel("radix sort, scatter", "binning/radix_sort.comp", 2);
const TILES: Kernel = Kernel("find tiles", "binning/tiles.comp", 0);
const ENTRIES: Kernel = Kernel("write entries and z-bins", "binning/entries.comp", 0);
const KERNELS: [Kernel; 8] = [
    PLACE,
    COUNT,
    EMIT,
    COUNT_DIGITS,
    SUM_COUNTS,
    SCATTER,
    TILES,
    ENTRIES,
];

impl Variant for Kernel {
    fn build(self, setup: &Setup) -> Result<Pipeline> {
        let (Self(name, file, constant), device) = (self, &setup.device);
        let layout =
            PipelineLayout::compute(device, name, &[&setup.layouts.binning], size_of::<Digit>())?;
        let shader = setup.shader(file, &[])?;
        Pipeline::compute(device, name, &layout, &shader, &[constant])
    }
}

/// The binners that have work for the device in this frame.
fn binners<'a>(frame: &FrameData<'a>) -> impl Iterator<Item = &'a DeviceBinner> + use<'a> {
    let due = frame
        .lights
        .iter()
        .flatten()
        .filter(|lights| lights.is_due());
    due.filter_map(|lights| lights.on_device())
}

impl Pass for LightBinning {
    fn is_in_survey(&self) -> bool {
        true
    }

    fn record(&mut self, commands: &mut Commands, frame: &FrameData) -> Result<()> {
        for binner in binners(frame) {
            (binner.table_copies).record(commands, frame.tables, &binner.buffers.sources);
            let (kernels, setup) = (&mut self.kernels, frame.setup);
            Job {
                kernels,
                setup,
                binner,
            }
            .record(commands)?;
            (binner.history.transfers.states).copy_from(commands, &binner.buffers.states);
        }
        Ok(())
    }

    fn lacks_pipelines(&self, frame: &FrameData) -> bool {
        self.kernels.lacks(binners(frame).flat_map(|_| KERNELS))
    }

    fn build_pipelines(&mut self, frame: &FrameData) -> Result<()> {
        self.kernels
            .build(frame.setup, binners(frame).flat_map(|_| KERNELS))
    }
}

/// The binning of one light buffer.
struct Job<'a> {
    kernels: &'a mut Variants<Kernel>,
    setup: &'a Setup,
    binner: &'a DeviceBinner,
}

impl Job<'_> {
    fn record(&mut self, commands: &mut Commands) -> Result<()> {
        let (plan, buffers) = (&self.binner.plan, &self.binner.buffers);
        let (uniforms, all) = (&plan.uniforms, plan.uniforms.workgroups);
        let tiles = uniforms.grid_count << TILE_BITS;

        commands.uses(&buffers.scratch, Access::TRANSFER_WRITE);
        commands.uses(&buffers.states, Access::TRANSFER_WRITE);
        let tile_ranges = 4 * uniforms.tile_ranges as usize;
        commands.fill_buffer(
            &buffers.scratch,
            tile_ranges..tile_ranges + 12 * tiles as usize,
            0,
        );
        commands.fill_buffer(&buffers.states, 0..buffers.states.size(), 0);

        commands.pass("move and cull lights", |commands| {
            self.dispatch(commands, PLACE, &0, plan.placing_workgroups)
        })?;
        if uniforms.grid_count == 0 {
            return Ok(());
        }
        commands.next_pass("count entries", |commands| {
            self.dispatch(commands, COUNT, &0, all)
        })?;
        commands.next_pass("emit entries", |commands| {
            self.dispatch(commands, EMIT, &0, all)
        })?;
        commands.next_pass("sort entries", |commands| self.radix_sort(commands))?;
        commands.next_pass("fill tiles", |commands| {
            self.dispatch(commands, TILES, &0, tiles / WORKGROUP as u32)?;
            self.dispatch(commands, ENTRIES, &0, all)
        })
    }

    /// Sorts by a byte at a time. After an even number of steps, the entries are back in the first copy.
    fn radix_sort(&mut self, commands: &mut Commands) -> Result<()> {
        let plan = &self.binner.plan;
        let mut copies = [
            (plan.uniforms.keys, plan.uniforms.slots),
            (plan.other_keys, plan.other_slots),
        ];
        for shift in [0, 8, 16, 24] {
            let [(keys_from, slots_from), (keys_to, slots_to)] = copies;
            let digit = Digit {
                shift,
                keys_from,
                slots_from,
                keys_to,
                slots_to,
            };
            // The first digits were counted as the keys were emitted.
            if shift > 0 {
                self.dispatch(commands, COUNT_DIGITS, &digit, plan.uniforms.workgroups)?;
            }
            self.dispatch(commands, SUM_COUNTS, &digit, DIGITS as u32)?;
            self.dispatch(commands, SCATTER, &digit, plan.uniforms.workgroups)?;
            copies.reverse();
        }
        Ok(())
    }

    /// A dispatch that waits for those before it. `job` is the kernel's push constants.
    fn dispatch(
        &mut self,
        commands: &mut Commands,
        kernel: Kernel,
        job: &impl bytemuck::Pod,
        workgroups: u32,
    ) -> Result<()> {
        let buffers = &self.binner.buffers;
        commands.uses(&buffers.uniforms, Access::COMPUTE_READ);
        commands.uses(&buffers.sources, Access::COMPUTE_READ);
        for written in [&buffers.lights, &buffers.states, &buffers.scratch] {
            commands.uses(written, Access::COMPUTE_WRITE);
        }
        let pipeline = self.kernels.get(self.setup, kernel)?;
        commands.bind_pipeline(pipeline);
        commands.bind_set(&pipeline.layout, 0, &buffers.set);
        commands.push_constants(&pipeline.layout, job);
        commands.dispatch([workgroups, 1, 1]);
        Ok(())
    }
}
