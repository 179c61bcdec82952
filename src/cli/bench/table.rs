//! Reports as text tables for the terminal.

use super::motion::Motion;
use super::report::{ErrorReport, Report, Spread, Timings, timings_by_name};
use crate::cli::output::thousands;
use crate::error::Printable;

type Line = (String, String);

fn line(label: &str, value: String) -> Line {
    (label.to_owned(), value)
}

/// Everything about one run.
pub(super) fn single(report: &Report) -> String {
    let sections = [setup(report), times(report), work(report), checks(report)];
    let sections = sections.iter().filter(|lines| !lines.is_empty());
    sections.map(|lines| aligned(lines) + "\n").collect()
}

/// The set-up once, then a row for each run, and then the time of each stage and pass.
pub(super) fn sweep(reports: &[Report]) -> String {
    let cells: Vec<_> = reports.iter().map(row).collect();
    let mut rows = vec![String::new(); 1 + reports.len()];
    let widest = cells.iter().max_by_key(|row| row.len());
    for (column, &(heading, _)) in widest.into_iter().flatten().enumerate() {
        let values = cells
            .iter()
            .map(|row| row.get(column).map_or("-", |(_, value)| value));
        let texts: Vec<_> = std::iter::once(heading).chain(values).collect();
        let width = texts
            .iter()
            .map(|text| text.chars().count())
            .max()
            .unwrap_or(0);
        for (row, text) in rows.iter_mut().zip(texts) {
            *row += &format!("{text:>width$}  ");
        }
    }
    let rows: Vec<_> = rows.iter().map(|row| row.trim_end()).collect();
    let mut setup = setup(&reports[0]);
    setup.extend((reports[0].sweep.iter()).map(|step| line("Sweep", step.key.clone())));
    let (setup, parts) = (aligned(&setup), aligned(&breakdown(reports)));
    format!("{setup}\n{}\n\n{parts}", rows.join("\n"))
}

/// A line for each stage and each pass, with a column for each step of the sweep.
fn breakdown(reports: &[Report]) -> Vec<Line> {
    let counts = |report: &Report| match &report.sweep {
        Some(step) => format!(" {:>10.10}", step.text),
        None => format!("{:>11}", thousands(report.lights)),
    };
    let mut lines = Vec::new();
    for (title, timings) in [
        (
            "CPU stages, ms",
            timings_by_name(reports, |report| &report.stages_ms),
        ),
        (
            "Device passes, ms",
            timings_by_name(reports, |report| &report.passes_ms),
        ),
    ] {
        if !timings.is_empty() {
            lines.push(line(title, reports.iter().map(counts).collect()));
        }
        for (name, times) in timings {
            let times = times.iter().map(|time| format!("{time:11.2}"));
            lines.push((format!("  {name}"), times.collect()));
        }
    }
    lines
}

fn aligned(lines: &[Line]) -> String {
    let lines = lines.iter();
    lines
        .map(|(label, value)| format!("{label:<22} {}\n", Printable(value)))
        .collect()
}

/// The picture's size, and each choice that changes what a frame costs.
pub(super) fn settings(report: &Report) -> String {
    let mut text = format!("{}x{}", report.width, report.height);
    let traced = report.spp.map(|spp| format!(", traced at {spp} spp"));
    text += &traced.unwrap_or_default();
    for (applies, words) in [
        (report.msaa > 1, ", 4x MSAA"),
        (!report.culling, ", culling off"),
        (report.merge_distant, ", distant lights merged"),
        (report.pipelined, ", pipelined"),
        (
            report.motion == Motion::Caller.name(),
            ", lights moved by the caller",
        ),
    ] {
        text += if applies { words } else { "" };
    }
    text
}

fn setup(report: &Report) -> Vec<Line> {
    vec![
        line("Scene", format!("{}, {}", report.scene, settings(report))),
        line("Device", report.device.clone()),
        line("Driver", report.driver.clone()),
        line("Processor", report.processor.clone()),
        line(
            "Tuning",
            format!(
                "{}, with lights binned on the {}, and rays by {}",
                report.tuning, report.binning, report.rays
            ),
        ),
        line(
            "Frames",
            format!(
                "{}, from {} s at {} a second, after {} of warm-up",
                report.frames, report.time, report.fps, report.warmup
            ),
        ),
    ]
}

fn times(report: &Report) -> Vec<Line> {
    let ms = |time: f64| format!("{time:9.2} ms");
    let parts = |timings: &Timings| -> Vec<Line> {
        (timings
            .medians()
            .map(|(name, time)| (format!("  {name}"), ms(time))))
        .collect()
    };
    let Spread {
        median,
        p95,
        min,
        max,
        ..
    } = report.frame_ms;
    let mut lines = vec![
        line("Frame, median", ms(median)),
        line("  95th percentile", ms(p95)),
        line("  min", ms(min)),
        line("  max", ms(max)),
        line(
            "Throughput",
            format!("{:9.2} frames/s", report.frames_per_second),
        ),
        line("First picture", ms(report.first_picture_ms)),
        line(
            "CPU stages",
            format!(
                "{}, {:.1}% of a frame",
                ms(report.cpu_ms),
                report.cpu_percent
            ),
        ),
    ];
    lines.extend(parts(&report.stages_ms));
    let device_ms = report
        .passes_ms
        .medians()
        .map(|(_, time)| time)
        .reduce(|a, b| a + b);
    lines.push(line(
        "Device passes",
        device_ms.map_or_else(|| "no timestamps".to_owned(), ms),
    ));
    lines.extend(parts(&report.passes_ms));
    lines.extend(report.shadows.map(|shadows| {
        let (time, lights) = (ms(shadows.ms), thousands(shadows.lights));
        line(
            "Shadows",
            format!(
                "{time} and {:.1} MB, for {lights} of the lights",
                shadows.memory_mb
            ),
        )
    }));
    lines
}

fn work(report: &Report) -> Vec<Line> {
    let visible =
        |all: usize, seen: usize| format!("{}, {} in view", thousands(all), thousands(seen));
    let peak = (report.peak_memory_mb).map(|peak| line("Peak memory", format!("{peak:.0} MB")));
    // A traced picture has no tiles, draws or view to cull by.
    let Some(per_pixel) = report.lights_per_pixel else {
        let counts = [("Lights", report.lights), ("Instances", report.instances)];
        let counts = counts.map(|(label, count)| line(label, thousands(count)));
        return counts.into_iter().chain(peak).collect();
    };
    let mut lines = vec![
        line("Lights", visible(report.lights, report.lights_in_view)),
        line("Their range", range(report)),
        line(
            "Lights for each pixel",
            format!(
                "{:.1} on average, {} at most",
                per_pixel.mean, per_pixel.max
            ),
        ),
        line(
            "Instances",
            visible(report.instances, report.instances_in_view),
        ),
        line("Triangles drawn", thousands(report.triangles_drawn)),
        line("Tiles, in pixels", tiles(report)),
        line("Depth prepass", prepass(report)),
        line("Draw calls", thousands(report.draws)),
        line(
            "Uploaded",
            format!("{} bytes a frame", thousands(report.uploaded_bytes)),
        ),
    ];
    lines.extend(peak);
    lines
}

/// A positive number, to three significant digits.
pub(super) fn rough(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    rounded.to_string()
}

fn range(report: &Report) -> String {
    report.range.map_or("-".to_owned(), rough)
}

fn tiles(report: &Report) -> String {
    match &report.tile_sizes[..] {
        [] => "-".to_owned(),
        [only] => only.to_string(),
        [least, .., most] => format!("{least}-{most}"),
    }
}

fn prepass(report: &Report) -> String {
    match report.depth_prepass_frames {
        0 => "off".to_owned(),
        all if all == report.frames as usize => "on".to_owned(),
        some => format!("{some} of {}", report.frames),
    }
}

fn checks(report: &Report) -> Vec<Line> {
    let error = report.error.map(|ErrorReport { mean, p99_8, max }| {
        line(
            "Error, in 255ths",
            format!("mean {mean:.3}, 99.8th percentile {p99_8}, greatest {max}"),
        )
    });
    let change = (report.baseline).map(|change| line("Against the baseline", change.to_string()));
    let work = report.work.into_iter().flat_map(|work| {
        let lights = format!(
            "{:.1} tested, {:.1} shaded and {:.1} reaching, in {:.2} fragments",
            work.lights_tested_per_pixel,
            work.lights_shaded_per_pixel,
            work.lights_reaching_per_pixel,
            work.fragments_per_pixel
        );
        let rays = format!(
            "{:.2}, each testing {:.1} boxes and {:.2} triangles",
            work.rays_per_pixel, work.boxes_per_ray, work.triangles_per_ray
        );
        [
            line("A pixel's lights", lights),
            line("A pixel's rays", rays),
        ]
    });
    work.chain(error).chain(change).collect()
}

/// Only the last cell, the baseline's, can be in one row of a sweep and not in another.
fn row(report: &Report) -> Vec<(&'static str, String)> {
    let ms = |time: f64| format!("{time:.2}");
    let mut cells = Vec::from_iter(
        report
            .sweep
            .iter()
            .map(|step| ("value", Printable(&step.text).to_string())),
    );
    cells.extend([
        ("lights", thousands(report.lights)),
        ("range", range(report)),
        ("in view", thousands(report.lights_in_view)),
        (
            "a pixel",
            (report.lights_per_pixel).map_or("-".into(), |lights| format!("{:.1}", lights.mean)),
        ),
        ("median ms", ms(report.frame_ms.median)),
        ("p95", ms(report.frame_ms.p95)),
        ("min", ms(report.frame_ms.min)),
        ("max", ms(report.frame_ms.max)),
        ("frames/s", format!("{:.1}", report.frames_per_second)),
        ("CPU ms", ms(report.cpu_ms)),
        ("tiles", tiles(report)),
        ("prepass", prepass(report)),
        ("uploaded B", thousands(report.uploaded_bytes)),
    ]);
    cells.extend((report.peak_memory_mb).map(|peak| ("peak MB", format!("{peak:.0}"))));
    cells.extend(
        (report.work).map(|work| ("shaded", format!("{:.1}", work.lights_shaded_per_pixel))),
    );
    cells.extend(report.error.map(|ErrorReport { mean, p99_8, max }| {
        ("error mean/99.8th/max", format!("{mean:.3}/{p99_8}/{max}"))
    }));
    cells.extend((report.baseline).map(|change| ("against the baseline", change.to_string())));
    cells
}
