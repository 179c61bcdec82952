//! Reports as comma-separated values, for spreadsheets.

use super::report::{Report, timings_by_name};
use crate::error::Printable;

/// A heading, and a row for each report. The first columns are the same in every file. After them
/// comes one for each stage and each pass that ran, such as `pass_opaque_surfaces_ms`.
pub(super) fn rows(reports: &[Report]) -> String {
    let mut heading = cells(&reports[0]).map(|(name, _)| name).join(",");
    let row = |report| cells(report).map(|(_, cell)| cell).join(",");
    let mut rows: Vec<_> = reports.iter().map(row).collect();
    for (kind, timings) in [
        (
            "stage",
            timings_by_name(reports, |report| &report.stages_ms),
        ),
        ("pass", timings_by_name(reports, |report| &report.passes_ms)),
    ] {
        for (name, times) in timings {
            let name = name.replace(|c: char| !c.is_alphanumeric(), "_");
            heading += &format!(",{kind}_{}_ms", name.to_lowercase());
            for (row, time) in rows.iter_mut().zip(times) {
                *row += &format!(",{time}");
            }
        }
    }
    format!("{heading}\n{}\n", rows.join("\n"))
}

fn cells(report: &Report) -> [(&'static str, String); 34] {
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
        ("lights_per_pixel", report.lights_per_pixel.mean.to_string()),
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
