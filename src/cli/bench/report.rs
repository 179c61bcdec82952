//! The figures of one run. The fields are those of `--json`, which `docs/benchmark.md` lists.

use std::time::Duration;

use serde::{Serialize, Serializer};

use super::sweep::Step;
use crate::MergeError;
use crate::render::Work;

#[derive(Default, Serialize)]
pub(super) struct Report {
    pub version: &'static str,
    pub scene: String,
    pub device: String,
    pub driver: String,
    pub processor: String,
    pub tuning: &'static str,
    pub binning: &'static str,
    pub rays: &'static str,
    pub width: u32,
    pub height: u32,
    pub msaa: u32,
    /// If the scene needs samples, how many each frame has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spp: Option<u32>,
    pub culling: bool,
    pub merge_distant: bool,
    pub pipelined: bool,
    pub motion: &'static str,
    pub frames: u32,
    pub warmup: u32,
    pub time: f64,
    pub fps: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Step>,
    /// The smallest of `tile_sizes`.
    pub tile_size: Option<u32>,
    /// All that any grid had in any timed frame, in rising order.
    pub tile_sizes: Vec<u32>,
    /// Whether any timed frame had one, and how many did.
    pub depth_prepass: bool,
    pub depth_prepass_frames: usize,
    pub frame_ms: Spread,
    /// The median frame of each repeated run, in order.
    pub run_medians_ms: Vec<f64>,
    pub frames_per_second: f64,
    pub first_picture_ms: f64,
    pub cpu_ms: f64,
    pub cpu_percent: f64,
    pub stages_ms: Timings,
    pub passes_ms: Timings,
    #[serde(skip)]
    pub each_frame: Vec<FrameReport>,
    pub lights: usize,
    /// That of the scattered field, or else of the largest.
    pub range: Option<f64>,
    pub lights_in_view: usize,
    /// A traced picture has none.
    pub lights_per_pixel: Option<LightsPerPixel>,
    pub instances: usize,
    pub instances_in_view: usize,
    pub triangles_drawn: usize,
    pub draws: usize,
    pub uploaded_bytes: usize,
    pub peak_memory_mb: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shadows: Option<ShadowReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<ErrorReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub work: Option<Work>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Change>,
}

/// One timed frame. The times of its stages and passes are in its run's [`Timings`].
#[derive(Clone, Debug)]
pub(super) struct FrameReport {
    /// In the scene, in seconds.
    pub time: f64,
    pub frame_ms: f64,
    pub cpu_ms: f64,
    pub lights_in_view: usize,
    pub instances_in_view: usize,
    pub triangles_drawn: usize,
    pub uploaded_bytes: usize,
    pub tile_sizes: Vec<u32>,
    pub depth_prepass: bool,
}

/// How the median frame has changed. Slower is positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Change {
    pub median_ms: f64,
    pub change_percent: f64,
    pub noise_percent: f64,
    pub exceeds_noise: bool,
    /// Whether either side was repeated. If not, nothing shows how much runs differ.
    #[serde(skip)]
    pub has_repeats: bool,
}

impl Report {
    /// Of some repeated runs, the one whose median frame is in the middle. The start-up time and the
    /// peak memory are the first run's, since later runs inherit its loading and its peak.
    pub(super) fn middle_of(mut runs: Vec<Self>) -> Self {
        let (first_picture_ms, peak_memory_mb) = (runs[0].first_picture_ms, runs[0].peak_memory_mb);
        let run_medians_ms = runs.iter().map(|run| run.frame_ms.median).collect();
        runs.sort_by(|a, b| a.frame_ms.median.total_cmp(&b.frame_ms.median));
        Self {
            first_picture_ms,
            peak_memory_mb,
            run_medians_ms,
            ..runs.swap_remove((runs.len() - 1) / 2)
        }
    }
}

/// Each stage or pass that any of the reports has, with its median time in each of them.
pub(super) fn timings_by_name(
    reports: &[Report],
    timings: fn(&Report) -> &Timings,
) -> Vec<(&'static str, Vec<f64>)> {
    let mut rows: Vec<(&str, Vec<f64>)> = Vec::new();
    for (column, report) in reports.iter().enumerate() {
        for (name, time) in timings(report).medians() {
            let row = rows
                .iter()
                .position(|row| row.0 == name)
                .unwrap_or_else(|| {
                    rows.push((name, vec![0.0; reports.len()]));
                    rows.len() - 1
                });
            rows[row].1[column] = time;
        }
    }
    rows
}

/// What the shadows cost.
#[derive(Clone, Copy, Serialize)]
pub(super) struct ShadowReport {
    pub lights: usize,
    /// The median frame, less that of the same scene without shadows.
    pub ms: f64,
    pub frame_ms_without: f64,
    pub memory_mb: f64,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct LightsPerPixel {
    pub mean: f64,
    pub max: usize,
}

/// The difference from the exact picture, in 255ths.
#[derive(Clone, Copy, Serialize)]
pub(super) struct ErrorReport {
    pub mean: f64,
    pub p99_8: f64,
    pub max: f64,
}

impl From<MergeError> for ErrorReport {
    fn from(error: MergeError) -> Self {
        Self {
            mean: rounded(error.mean),
            p99_8: error.percentile_99_8,
            max: error.greatest,
        }
    }
}

/// How some samples are distributed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(super) struct Spread {
    pub median: f64,
    pub mean: f64,
    pub min: f64,
    pub p25: f64,
    pub p75: f64,
    pub p95: f64,
    pub max: f64,
}

impl Spread {
    /// Percentiles are interpolated between the two nearest samples, of which there is at least one.
    pub(super) fn of(samples: &[f64]) -> Self {
        let mut sorted = samples.to_vec();
        sorted.sort_by(f64::total_cmp);
        let at = |fraction: f64| {
            let rank = fraction * (sorted.len() - 1) as f64;
            let (below, above) = (sorted[rank as usize], sorted[rank.ceil() as usize]);
            rounded(below + (above - below) * rank.fract())
        };
        Self {
            median: at(0.5),
            mean: rounded(sorted.iter().sum::<f64>() / sorted.len() as f64),
            min: at(0.0),
            p25: at(0.25),
            p75: at(0.75),
            p95: at(0.95),
            max: at(1.0),
        }
    }
}

/// The milliseconds of named stages or passes, in each frame.
#[derive(Default)]
pub(super) struct Timings {
    frames: usize,
    columns: Vec<(&'static str, Vec<f64>)>,
}

impl Timings {
    /// Adds one frame's times. A pass that the frame skipped, such as the depth prepass, counts
    /// as zero.
    pub(super) fn add_frame(&mut self, times: &[(&'static str, Duration)]) {
        for &(name, _) in times {
            if self.columns.iter().all(|&(known, _)| known != name) {
                self.columns.push((name, vec![0.0; self.frames]));
            }
        }
        for (name, column) in &mut self.columns {
            let named = times.iter().filter(|(other, _)| other == name);
            column.push(milliseconds(named.map(|&(_, time)| time).sum()));
        }
        self.frames += 1;
    }

    /// The time of the stage or pass `name` in one frame.
    pub(super) fn in_frame(&self, name: &str, frame: usize) -> f64 {
        let column = self.columns.iter().find(|column| column.0 == name);
        column.map_or(0.0, |column| column.1[frame])
    }

    /// In the order that they first ran.
    pub(super) fn medians(&self) -> impl Iterator<Item = (&'static str, f64)> {
        (self.columns.iter()).map(|(name, column)| (*name, Spread::of(column).median))
    }
}

impl Serialize for Timings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.medians())
    }
}

pub(super) fn milliseconds(time: Duration) -> f64 {
    rounded(time.as_secs_f64() * 1000.0)
}

/// Rounds to four decimal places, which is finer than any of these measurements.
pub(super) fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_interpolated() {
        let expected = Spread {
            median: 2.5,
            mean: 4.0,
            min: 1.0,
            p25: 1.75,
            p75: 4.75,
            p95: 8.95,
            max: 10.0,
        };
        assert_eq!(Spread::of(&[10.0, 2.0, 1.0, 3.0]), expected);
        assert_eq!(Spread::of(&[7.0]).p95, 7.0);
    }

    #[test]
    fn a_pass_counts_as_zero_in_frames_that_skip_it() {
        let time = Duration::from_millis(2);
        let mut timings = Timings::default();
        timings.add_frame(&[("surfaces", time)]);
        timings.add_frame(&[("shadows", time), ("surfaces", time)]);
        timings.add_frame(&[("surfaces", time)]);
        let medians: Vec<_> = timings.medians().collect();
        assert_eq!(medians, [("surfaces", 2.0), ("shadows", 0.0)]);
    }
}
