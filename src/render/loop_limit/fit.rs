//! Fitting a frame's loops within the limit.

use ash::vk::DriverId;
use bytemuck::{Pod, Zeroable};

use crate::binning::layout::Group;
use crate::gpu::Capabilities;
use crate::render::lights::counts::LightCounts;
use crate::render::pipelines::family::LoopFamily;

/// How many iterations farol may count on, if the driver has a limit. Some are kept in reserve for
/// the loops that do not run over lights.
pub fn iterations(device: &Capabilities) -> Option<usize> {
    (device.driver_id == DriverId::MESA_LLVMPIPE).then_some(60_000)
}

/// The constants of `shaders/software/loop_limit.glsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct LimitConstants {
    pub lights_per_iteration: u32,
    pub steps_per_iteration: u32,
}

/// The loops of one pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Loops {
    pub family: LoopFamily,
    pub constants: LimitConstants,
    /// The macro that makes the shader report running out, if it might.
    pub watch: Option<&'static str>,
}

/// What a renderer knows of the limit. Without one, it changes nothing.
#[derive(Clone, Copy)]
pub struct LoopLimit {
    iterations: Option<usize>,
    /// Whether a frame of this scene has run out. Its loops are then unrolled as far as they can be.
    pub has_run_out: bool,
    /// Whether it has run out even so, of its shadow rays. The path tracer then sums its lights in parts.
    pub needs_parts: bool,
}

impl LoopLimit {
    pub fn new(device: &Capabilities) -> Self {
        Self {
            iterations: iterations(device),
            has_run_out: false,
            needs_parts: false,
        }
    }

    /// How many iterations the lights may take. After running out, most are left to the shadow rays.
    fn for_lights(self, counts: &LightCounts) -> usize {
        self.iterations.map_or(usize::MAX, |limit| {
            let left = limit.saturating_sub(counts.tree_steps).max(1000);
            if self.has_run_out { left / 4 } else { left }
        })
    }

    /// Whether the lights might take more than that, because their number is only an estimate.
    fn may_overrun(self, counts: &LightCounts) -> bool {
        counts.estimated > 0
            && tiled_iterations(counts.most() + counts.estimated) > self.for_lights(counts)
    }

    /// Whether a frame is likely enough to run out that it should be waited for, which alone tells.
    /// Such a frame is so slow that overlapping it with the next would gain nothing.
    pub fn is_at_risk(self, counts: &LightCounts) -> bool {
        self.iterations.is_some() && (Self::has_many_rays(counts) || self.may_overrun(counts))
    }

    pub fn has_many_rays(counts: &LightCounts) -> bool {
        counts.longest[Group::Shadowed as usize] > 250
    }

    /// The `wanted` family if it fits, and otherwise the unrolled one.
    pub fn fit_lights(self, wanted: LoopFamily, counts: &LightCounts, has_rays: bool) -> Loops {
        let (all, allowed) = (counts.most(), self.for_lights(counts));
        let tiled: usize = counts.longest[..2].iter().sum();
        let fits = match wanted {
            // A quad takes four lights in one iteration. For 16 entries of a tile it needs at most
            // five: one to test them and four to shade them.
            LoopFamily::Quads => tiled * 5 / 16 + (all - tiled) / 4 <= allowed,
            _ if self.has_run_out => false,
            _ => tiled_iterations(all) <= allowed,
        };
        let mut loops = self.fit_steps(has_rays);
        loops.family = if fits { wanted } else { LoopFamily::Unrolled };
        if !fits {
            loops.constants.lights_per_iteration = all.div_ceil(allowed).next_power_of_two() as u32;
        }
        loops.watch = loops.watch.or(self.may_overrun(counts).then_some(WATCH));
        loops
    }

    /// For a shader that has no lights to count. If it `walks` rays or blended layers, nobody can
    /// count its steps in advance.
    pub fn fit_steps(self, walks: bool) -> Loops {
        Loops {
            family: LoopFamily::Plain,
            constants: LimitConstants {
                lights_per_iteration: 1,
                steps_per_iteration: if walks && self.has_run_out { 8 } else { 1 },
            },
            watch: (walks && self.iterations.is_some()).then_some(WATCH),
        }
    }
}

const WATCH: &str = "WATCH_LOOPS";

/// The tiled loops take an iteration to test a light and one to shade it, and three for every 32.
fn tiled_iterations(lights: usize) -> usize {
    2 * lights + lights / 10
}
