//! The compute passes that move, cull and bin the lights, in order, with their barriers.

use std::sync::Arc;

use ash::vk::{DescriptorType as Type, ShaderStageFlags as Stages};
use rayon::prelude::*;

use super::layout::{
    DIGITS, Digit, LIGHTS_PER_INVOCATION, Level, MemoryPlan, SCAN_RUN, TILE_BITS, WORKGROUP,
};
use crate::Result;
use crate::gpu::{
    Access, Commands, DescriptorSet, Device, Pipeline, PipelineLayout, SetLayout, Shader,
    include_spirv,
};

/// The bindings of `shaders/binning/resources.glsl`.
const BINDINGS: [Type; 5] = [
    Type::UNIFORM_BUFFER,
    Type::STORAGE_BUFFER,
    Type::STORAGE_BUFFER,
    Type::STORAGE_BUFFER,
    Type::STORAGE_BUFFER,
];

#[derive(Clone, Copy)]
enum Kernel {
    Place,
    Choose,
    Count,
    SumUpward,
    SumDownward,
    Emit,
    CountDigits,
    Scatter,
    Tiles,
    Lists,
}

/// The pipelines of the passes.
pub struct BinningPasses {
    pub set_layout: SetLayout,
    layout: PipelineLayout,
    /// In the order of [`Kernel`].
    pipelines: Vec<Pipeline>,
}

impl BinningPasses {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let set_layout = SetLayout::new(
            device,
            "binning",
            &BINDINGS.map(|kind| (kind, Stages::COMPUTE)),
        )?;
        let layout =
            PipelineLayout::compute(device, "binning", &[&set_layout], size_of::<Digit>())?;
        let (prefix_sum, radix_sort) = (
            include_spirv!("prefix_sum.comp"),
            include_spirv!("radix_sort.comp"),
        );
        let kernels = [
            (
                "move and cull lights",
                include_spirv!("binning_place.comp"),
                0,
            ),
            (
                "choose tile sizes",
                include_spirv!("binning_choose.comp"),
                0,
            ),
            ("count entries", include_spirv!("binning_count.comp"), 0),
            ("prefix sum, upward", prefix_sum, 0),
            ("prefix sum, downward", prefix_sum, 1),
            ("emit entries", include_spirv!("binning_emit.comp"), 0),
            ("radix sort, count", radix_sort, 0),
            ("radix sort, scatter", radix_sort, 1),
            ("find tiles", include_spirv!("binning_tiles.comp"), 0),
            (
                "write lists and z-bins",
                include_spirv!("binning_lists.comp"),
                0,
            ),
        ];
        let pipelines = kernels.into_par_iter().map(|(name, spirv, constant)| {
            Pipeline::compute(
                device,
                name,
                &layout,
                &Shader::new(device, spirv)?,
                &[constant],
            )
        });
        Ok(Self {
            pipelines: pipelines.collect::<Result<_>>()?,
            set_layout,
            layout,
        })
    }

    /// The caller provides the barriers before the first pass and after the last.
    pub fn record(&self, commands: &mut Commands, set: &DescriptorSet, plan: &MemoryPlan) {
        let (uniforms, all) = (&plan.uniforms, plan.workgroups);
        commands.bind_set(&self.layout, 0, set);

        // The runs write different records and slots, so they need no barriers between them.
        commands.pass("move and cull lights", |commands| {
            commands.bind_pipeline(&self.pipelines[Kernel::Place as usize]);
            for run in &plan.runs {
                commands.push_constants(&self.layout, run);
                commands.dispatch([
                    run.count
                        .div_ceil((WORKGROUP * LIGHTS_PER_INVOCATION) as u32),
                    1,
                    1,
                ]);
            }
        });
        if uniforms.grid_count == 0 {
            return;
        }
        commands.next_pass("count entries", |commands| {
            self.dispatch(commands, Kernel::Choose, 1);
            self.dispatch(commands, Kernel::Count, all);
            self.prefix_sum(
                commands,
                uniforms.offsets,
                uniforms.slot_count + 1,
                plan.sums,
            );
        });
        commands.next_pass("emit entries", |commands| {
            self.dispatch(commands, Kernel::Emit, all)
        });
        commands.next_pass("sort entries", |commands| {
            // After an even number of steps, the entries are back in the first copy.
            let mut copies = [
                (uniforms.keys, uniforms.slots),
                (plan.other_keys, plan.other_slots),
            ];
            for shift in [0, 8, 16, 24] {
                let [(keys_from, slots_from), (keys_to, slots_to)] = copies;
                let digit = Digit {
                    shift,
                    counts: plan.digit_counts,
                    keys_from,
                    slots_from,
                    keys_to,
                    slots_to,
                };
                commands.push_constants(&self.layout, &digit);
                self.dispatch(commands, Kernel::CountDigits, all);
                self.prefix_sum(commands, digit.counts, DIGITS as u32 * all, plan.sums);
                commands.push_constants(&self.layout, &digit);
                self.dispatch(commands, Kernel::Scatter, all);
                copies.reverse();
            }
        });
        commands.next_pass("fill tiles", |commands| {
            self.dispatch(
                commands,
                Kernel::Tiles,
                (uniforms.grid_count << TILE_BITS) / WORKGROUP as u32,
            );
            self.dispatch(commands, Kernel::Lists, all);
        });
    }

    /// Each of these dispatches reads what the one before it wrote, so it begins with a barrier.
    fn dispatch(&self, commands: &mut Commands, kernel: Kernel, workgroups: u32) {
        commands.memory_barrier(Access::COMPUTE_WRITE, Access::COMPUTE_WRITE);
        commands.bind_pipeline(&self.pipelines[kernel as usize]);
        commands.dispatch([workgroups, 1, 1]);
    }

    /// Replaces each of `count` words by the sum of those before it. `sums` is free memory.
    fn prefix_sum(&self, commands: &mut Commands, address: u32, count: u32, sums: u32) {
        let (level, runs) = (
            Level {
                address,
                count,
                sums,
            },
            count.div_ceil(SCAN_RUN as u32),
        );
        let workgroups = runs.div_ceil(WORKGROUP as u32);
        if runs > 1 {
            commands.push_constants(&self.layout, &level);
            self.dispatch(commands, Kernel::SumUpward, workgroups);
            self.prefix_sum(commands, sums, runs, sums + runs);
        }
        commands.push_constants(&self.layout, &level);
        self.dispatch(commands, Kernel::SumDownward, workgroups);
    }
}
