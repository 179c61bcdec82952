//! What a frame cost.

use std::time::{Duration, Instant};

use super::lights::counts::LightCounts;

/// What a frame cost.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The time of each stage on the CPU, in order. Waiting for the device is not among them. The
    /// first is `updates`, if the scene has been set or updated since the frame before.
    pub stages: Vec<(&'static str, Duration)>,
    /// The device's time for each pass of the last frame that it has finished. Empty if it has no
    /// timestamps.
    pub passes: Vec<(&'static str, Duration)>,
    /// Lights that are switched on.
    pub lights: usize,
    /// Lights whose reach touches the view. If the device bins them, it is their number in the last
    /// frame that has been waited for.
    pub lights_in_view: usize,
    /// The side in pixels of each grid of tiles that they are binned into. Lights of very different
    /// kinds or sizes get grids of their own. It is as recent as `lights_in_view`.
    pub tile_sizes: Vec<u32>,
    /// Whether the frame had a depth prepass.
    pub depth_prepass: bool,
    /// Bytes written for the device to read, those of the updates included.
    pub uploaded_bytes: usize,
    /// Meshes in the scene, with instances counted.
    pub instances: usize,
    /// Those that touch the view.
    pub instances_in_view: usize,
    /// The triangles of those, less the instances that occlusion culling found to be hidden.
    pub triangles_drawn: usize,
    /// Draw calls for surfaces.
    pub draws: usize,
    /// The samples in each pixel, if the frame [needs any](crate::Frame::needs_samples), and otherwise 0.
    pub spp: u32,
    /// If those were taken until the noise was low, the last measure of it: the root mean square error, in
    /// 255ths, of the pixels that have any.
    pub noise: Option<f64>,
    /// Always 0, because shadows are traced as rays.
    pub shadow_maps_drawn: usize,
    /// The device memory that shadows take, in bytes. It depends on the casters, not on the lights.
    pub shadow_bytes: usize,
}

/// What the changes of the scene have cost since the last frame.
#[derive(Default)]
pub(super) struct UpdateCost {
    pub time: Duration,
    pub bytes: usize,
}

impl Stats {
    pub(super) fn count_lights(&mut self, counts: &LightCounts) {
        self.lights_in_view = counts.in_view;
        self.tile_sizes.clear();
        (self.tile_sizes).extend(counts.tile_sizes.iter().filter(|&&size| size > 0));
    }

    /// Counts the `updates` that led to this frame as part of it.
    pub(super) fn include(&mut self, updates: UpdateCost) {
        self.stages.insert(0, ("updates", updates.time));
        self.uploaded_bytes += updates.bytes;
    }

    /// Records the time since `clock` as that of `stage`, and restarts the clock.
    pub(super) fn lap(&mut self, stage: &'static str, clock: &mut Instant) {
        let start = std::mem::replace(clock, Instant::now());
        self.stages.push((stage, *clock - start));
    }
}
