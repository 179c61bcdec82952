//! What `--plot` shows: the median frames of a sweep, or each frame of a single run.

mod axis;
mod draw;

use std::path::Path;

use super::report::Report;
use super::table;
use crate::Result;
use crate::cli::args;
use crate::files::write_atomically;
use axis::{Axis, span};
use draw::{Figure, Line};

pub(super) fn save(reports: &[Report], path: &Path) -> Result<()> {
    let figure = match reports {
        [single] => over_time(single),
        _ => of_sweep(reports),
    };
    match args::has_extension(path, "png") {
        true => figure.image()?.save_png(path),
        false => write_atomically(path, figure.svg()?.as_bytes()),
    }
}

fn figure(first: &Report, across: Axis, up: Axis, lines: Vec<Line>) -> Figure {
    Figure {
        title: format!("{}, {}", first.scene, table::settings(first)),
        subtitle: format!("{}, {} tuning", first.device, first.tuning),
        across,
        up,
        lines,
    }
}

fn over_time(report: &Report) -> Figure {
    let line = |name, time: &dyn Fn(usize) -> Option<f64>| {
        let frames = report.each_frame.iter().enumerate();
        let points = frames.filter_map(|(i, frame)| Some((frame.time, time(i)?)));
        Line::plain(name, points.collect())
    };
    let lines = vec![
        line("whole frame", &|i| Some(report.each_frame[i].frame_ms)),
        line("its CPU stages", &|i| Some(report.each_frame[i].cpu_ms)),
        line("baseline's median", &|_| {
            report.baseline.map(|b| b.median_ms)
        }),
    ];
    let all = || lines.iter().flat_map(|line| &line.points);
    let across = Axis::linear("time in the scene, seconds", all().map(|point| point.0));
    let up = Axis::linear("milliseconds", all().map(|point| point.1).chain([0.0]));
    figure(report, across, up, lines)
}

fn of_sweep(reports: &[Report]) -> Figure {
    let (across, places) = swept_axis(reports);
    let line = |name, label_drop, time: fn(&Report) -> Option<f64>| {
        let runs = places.iter().zip(reports);
        let mut points: Vec<_> = runs.filter_map(|(&x, run)| Some((x, time(run)?))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Line::dotted(name, points, label_drop)
    };
    let lines = vec![
        line("whole frame, median", Some(-13), |run| {
            Some(run.frame_ms.median)
        }),
        line("its CPU stages", Some(16), |run| {
            (run.cpu_ms > 0.0).then_some(run.cpu_ms)
        }),
        line("baseline", None, |run| {
            run.baseline.map(|change| change.median_ms)
        }),
    ];
    let times = lines
        .iter()
        .flat_map(|line| &line.points)
        .map(|point| point.1);
    let up = Axis::logarithmic("milliseconds", times.map(|time| time.max(1e-4)), false);
    figure(&reports[0], across, up, lines)
}

/// The axis of what was swept, and each report's place along it.
fn swept_axis(reports: &[Report]) -> (Axis, Vec<f64>) {
    let steps: Vec<_> = reports
        .iter()
        .filter_map(|run| run.sweep.as_ref())
        .collect();
    let Some(key) = steps.first().map(|step| &step.key) else {
        let counts = Vec::from_iter(
            reports
                .iter()
                .map(|run| (run.lights as f64).max(Axis::NONE)),
        );
        // A reader must be told if more lights did not mean more at each pixel.
        let ranges = Vec::from_iter(reports.iter().filter_map(|run| run.range));
        let title = match span(ranges.iter().copied()) {
            _ if ranges.is_empty() => "lights".to_owned(),
            (least, most) if least == most => format!("lights, of range {}", table::rough(most)),
            (least, most) => {
                let [least, most] = [least, most].map(table::rough);
                format!("lights, whose range shrinks from {most} to {least}")
            }
        };
        return (
            Axis::logarithmic(&title, counts.iter().copied(), true),
            counts,
        );
    };
    let Some(numbers) = steps
        .iter()
        .map(|step| step.value.as_f64())
        .collect::<Option<Vec<_>>>()
    else {
        let axis = Axis::of_words(key, steps.iter().map(|step| step.text.clone()));
        return (axis, (0..steps.len()).map(|i| i as f64).collect());
    };
    let values = || numbers.iter().copied();
    let axis = match span(values()) {
        (least, most) if least > 0.0 && most >= 30.0 * least => {
            Axis::logarithmic(key, values(), false)
        }
        _ => Axis::linear(key, values()),
    };
    (axis, numbers)
}
