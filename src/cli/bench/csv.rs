//! Reports as comma-separated values, for spreadsheets.

use super::report::{FrameReport, Report, Timings, timings_by_name};
use crate::error::Printable;

type Cells = Vec<(String, String)>;

/// A heading, and a row for each report. The first columns are the same in every file. After them
/// comes one for each stage and each pass that ran, such as `pass_opaque_surfaces_ms`.
pub(super) fn rows(reports: &[Report]) -> String {
    let columns = timing_columns(reports);
    lines(reports.iter().enumerate().map(|(run, report)| {
        let times = columns
            .iter()
            .map(|column| column.cell(column.medians[run]));
        named(cells(report)).chain(times).collect()
    }))
}

/// The same, with a row for each timed frame of each report.
pub(super) fn frames(reports: &[Report]) -> String {
    let columns = &timing_columns(reports);
    lines(reports.iter().flat_map(|report| {
        (report.each_frame.iter().enumerate()).map(move |(number, frame)| {
            let time =
                |column: &TimingColumn| (column.timings)(report).in_frame(column.name, number);
            let times = columns.iter().map(|column| column.cell(time(column)));
            named(frame_cells(report, number, frame))
                .chain(times)
                .collect()
        })
    }))
}

fn lines(rows: impl Iterator<Item = Cells>) -> String {
    let mut text = String::new();
    for row in rows {
        let (headings, cells): (Vec<_>, Vec<_>) = row.into_iter().unzip();
        if text.is_empty() {
            text = headings.join(",") + "\n";
        }
        text += &(cells.join(",") + "\n");
    }
    text
}

fn named(
    cells: impl IntoIterator<Item = (&'static str, String)>,
) -> impl Iterator<Item = (String, String)> {
    cells
        .into_iter()
        .map(|(name, cell)| (name.to_owned(), cell))
}

/// One stage or pass.
struct TimingColumn {
    heading: String,
    name: &'static str,
    timings: fn(&Report) -> &Timings,
    /// One for each report.
    medians: Vec<f64>,
}

impl TimingColumn {
    fn cell(&self, time: f64) -> (String, String) {
        (self.heading.clone(), time.to_string())
    }
}

fn timing_columns(reports: &[Report]) -> Vec<TimingColumn> {
    let of_kind = |kind: &'static str, timings: fn(&Report) -> &Timings| {
        timings_by_name(reports, timings)
            .into_iter()
            .map(move |(name, medians)| {
                let words = name.replace(|c: char| !c.is_alphanumeric(), "_");
                let heading = format!("{kind}_{}_ms", words.to_lowercase());
                TimingColumn {
                    heading,
                    name,
                    timings,
                    medians,
                }
            })
    };
    let stages = of_kind("stage", |report| &report.stages_ms);
    stages
        .chain(of_kind("pass", |report| &report.passes_ms))
        .collect()
}

fn frame_cells(
    report: &Report,
    number: usize,
    frame: &FrameReport,
) -> [(&'static str, String); 12] {
    let tile_size = frame.tile_sizes.iter().min();
    [
        ("frame", number.to_string()),
        ("time", frame.time.to_string()),
        ("frame_ms", frame.frame_ms.to_string()),
        ("cpu_ms", frame.cpu_ms.to_string()),
        ("lights", report.lights.to_string()),
        ("lights_in_view", frame.lights_in_view.to_string()),
        ("instances_in_view", frame.instances_in_view.to_string()),
        ("triangles_drawn", frame.triangles_drawn.to_string()),
        ("uploaded_bytes", frame.uploaded_bytes.to_string()),
        (
            "tile_size",
            tile_size.map(u32::to_string).unwrap_or_default(),
        ),
        ("depth_prepass", frame.depth_prepass.to_string()),
        ("sweep_value", sweep_value(report)),
    ]
}

/// A number stays bare, so that a spreadsheet can plot it.
fn sweep_value(report: &Report) -> String {
    match report.sweep.as_ref().map(|step| &step.value) {
        Some(serde_json::Value::String(words)) => text(words),
        other => other.map(ToString::to_string).unwrap_or_default(),
    }
}

fn cells(report: &Report) -> [(&'static str, String); 40] {
    let optional = |number: Option<f64>| number.map(|n| n.to_string()).unwrap_or_default();
    [
        ("lights", report.lights.to_string()),
        ("median_ms", report.frame_ms.median.to_string()),
        ("p95_ms", report.frame_ms.p95.to_string()),
        ("min_ms", report.frame_ms.min.to_string()),
        ("max_ms", report.frame_ms.max.to_string()),
        ("frames_per_second", report.frames_per_second.to_string()),
        ("cpu_ms", report.cpu_ms.to_string()),
        ("first_picture_ms", report.first_picture_ms.to_string()),
        ("lights_in_view", report.lights_in_view.to_string()),
        (
            "lights_per_pixel",
            optional(report.lights_per_pixel.map(|lights| lights.mean)),
        ),
        ("uploaded_bytes", report.uploaded_bytes.to_string()),
        ("peak_memory_mb", optional(report.peak_memory_mb)),
        ("error_mean", optional(report.error.map(|error| error.mean))),
        (
            "error_p99_8",
            optional(report.error.map(|error| error.p99_8)),
        ),
        ("error_max", optional(report.error.map(|error| error.max))),
        (
            "change_percent",
            optional(report.baseline.map(|change| change.change_percent)),
        ),
        (
            "noise_percent",
            optional(report.baseline.map(|change| change.noise_percent)),
        ),
        ("width", report.width.to_string()),
        ("height", report.height.to_string()),
        ("msaa", report.msaa.to_string()),
        ("culling", report.culling.to_string()),
        ("merge_distant", report.merge_distant.to_string()),
        ("pipelined", report.pipelined.to_string()),
        ("frames", report.frames.to_string()),
        ("scene", text(&report.scene)),
        ("device", text(&report.device)),
        ("driver", text(&report.driver)),
        ("tuning", report.tuning.to_owned()),
        ("binning", report.binning.to_owned()),
        (
            "shadows_ms",
            optional(report.shadows.map(|shadows| shadows.ms)),
        ),
        (
            "shadows_mb",
            optional(report.shadows.map(|shadows| shadows.memory_mb)),
        ),
        ("processor", text(&report.processor)),
        ("rays", report.rays.to_owned()),
        ("motion", report.motion.to_owned()),
        ("range", optional(report.range)),
        ("tile_size", optional(report.tile_size.map(f64::from))),
        ("depth_prepass", report.depth_prepass.to_string()),
        ("triangles_drawn", report.triangles_drawn.to_string()),
        (
            "sweep_key",
            (report.sweep.as_ref().map(|step| text(&step.key))).unwrap_or_default(),
        ),
        ("sweep_value", sweep_value(report)),
    ]
}

/// Quotes text. An apostrophe stops a spreadsheet from running it as a formula.
fn text(value: &str) -> String {
    let is_formula = value.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula { "'" } else { "" };
    format!(
        "\"{guard}{}\"",
        Printable(value).to_string().replace('"', "\"\"")
    )
}
