//! `farol bench`: times frames, for one scene or for a sweep over numbers of lights or a key's values.

mod baseline;
mod csv;
mod flags;
mod measure;
mod motion;
mod plot;
mod processor;
mod report;
mod sweep;
mod table;

use std::collections::HashSet;
use std::time::Instant;

pub(super) use flags::Args;

use super::args::{self, Lights};
use super::output;
use crate::error::Printable;
use crate::files::write_atomically;
use crate::gpu::RenderDoc;
use crate::{Error, Loaded, Loader, Result};
use baseline::Baseline;
use report::Report;
use sweep::Step;

pub(super) fn run(args: &Args) -> Result<()> {
    let baseline = args.baseline.as_deref().map(Baseline::read).transpose()?;
    let mut reports = sweep(args)?;
    if let Some(baseline) = baseline {
        baseline.compare(&mut reports);
    }
    match (args.json, reports.as_slice()) {
        (true, [single]) => output::print_json(single),
        (true, _) => output::print_json(&reports),
        (false, [single]) => output::print(table::single(single)),
        (false, _) => output::print(table::sweep(&reports)),
    }?;
    if let Some(path) = &args.csv {
        write_atomically(path, csv::rows(&reports).as_bytes())?;
    }
    if let Some(path) = &args.frames_csv {
        write_atomically(path, csv::frames(&reports).as_bytes())?;
    }
    if let Some(path) = &args.plot {
        plot::save(&reports, path)?;
    }
    explain(args, &reports);
    Ok(())
}

/// The `--lights` and the value of `--sweep` for each scene to time.
fn steps(args: &Args) -> Vec<(Option<&Lights>, Option<Step>)> {
    match (&args.sweep, args.lights.as_slice()) {
        (None, []) => vec![(None, None)],
        (None, all) => all.iter().map(|lights| (Some(lights), None)).collect(),
        (Some(sweep), all) => sweep
            .steps()
            .map(|step| (all.first(), Some(step)))
            .collect(),
    }
}

/// Times the scene at each step. Each run gets a new renderer, so that none inherits another's caches.
fn sweep(args: &Args) -> Result<Vec<Report>> {
    if args.sweep.is_some() && args.lights.len() > 1 {
        let problem = "--sweep and a list of --lights are two sweeps";
        return Err(Error::input(
            problem,
            "Give --lights one number, and run it again for each.",
        ));
    }
    let steps = steps(args);
    let load = |(lights, step): &(Option<&Lights>, Option<Step>)| {
        let loader = args.source.loader(*lights, args.shadows);
        step.iter()
            .map(Step::assignment)
            .fold(loader, Loader::set)
            .load()
    };
    let runs = args
        .runs
        .unwrap_or(if args.baseline.is_some() { 5 } else { 1 });
    let frames = u64::from(measure::warmup_frames(args) + args.frames) * u64::from(runs);
    // A mistyped value or file must not lose the times of those before it.
    for step in &steps[1..] {
        if step.1.is_some() || matches!(step.0, Some(Lights::Listed(_))) {
            check_outputs(args, &load(step)?)?;
        }
    }
    let mut progress = None;
    let mut reports = Vec::new();
    for step in &steps {
        let started = Instant::now();
        let loaded = load(step)?;
        if reports.is_empty() {
            prepare(args, &loaded)?;
        }
        let progress =
            progress.get_or_insert_with(|| output::progress(frames * steps.len() as u64));
        progress.set_message(match &step.1 {
            Some(step) => Printable(&step.assignment()).to_string(),
            None => format!("{} lights", output::thousands(loaded.scene.light_count())),
        });

        let is_last = reports.len() + 1 == steps.len();
        let run = |number| measure::scene(args, &loaded, started, is_last && number == 0, progress);
        let repeats = (0..runs).map(run).collect::<Result<_>>()?;
        reports.push(Report {
            sweep: step.1.clone(),
            ..Report::middle_of(repeats)
        });
    }
    Ok(reports)
}

/// Points out what changed between the runs, or from what was asked, and could mislead a reader.
fn explain(args: &Args, reports: &[Report]) {
    let ranges: Vec<f64> = reports.iter().filter_map(|run| run.range).collect();
    let scatters = |lights: &Lights| matches!(lights, Lights::Scattered(_));
    let sweeps_count = args.sweep.is_none() && args.lights.iter().all(scatters);
    if sweeps_count && ranges.iter().any(|&range| range != ranges[0]) {
        let note = "the range shrinks as the lights grow in number, so about as many reach each pixel. \
                    `--set light_fields.scattered.range=R` holds it.";
        output::tell("note", note);
    }
    let mut frames = reports.iter().flat_map(|run| &run.each_frame);
    if frames.any(|frame| frame.depth_prepass != reports[0].each_frame[0].depth_prepass) {
        let note = "only some frames had a depth prepass. `--depth-prepass on` or `off` holds it.";
        output::tell("note", note);
    }
    let used = reports.iter().flat_map(|run| &run.tile_sizes).max();
    if let Some((asked, used)) = args
        .draw
        .tile_size
        .zip(used)
        .filter(|(asked, used)| asked != *used)
    {
        let warning = format!(
            "tiles of {used} pixels were used, and not of {asked}, which need too much memory or are \
             no power of two. `--binning host` allows the most sizes."
        );
        output::tell("warning", warning);
    }
}

/// Prints warnings and checks the output paths before the timing starts.
fn prepare(args: &Args, loaded: &Loaded) -> Result<()> {
    args::print_warnings(loaded);
    check_outputs(args, loaded)?;
    if args.capture.is_some() {
        RenderDoc::load()?;
    }
    args::hint_at_merging(&loaded.scene);
    Ok(())
}

/// No output may be an input, or another output.
fn check_outputs(args: &Args, loaded: &Loaded) -> Result<()> {
    let inputs = [&loaded.files, args.baseline.as_slice()].concat();
    let outputs = [
        &args.csv,
        &args.frames_csv,
        &args.plot,
        &args.png,
        &args.capture,
    ];
    let mut seen = HashSet::new();
    for path in outputs.into_iter().flatten() {
        args::check_output(path, &inputs)?;
        if !seen.insert(std::path::absolute(path).ok()) {
            let problem = "two results would be written to this file";
            return Err(Error::input(problem, "Give each a name of its own.").in_file(path));
        }
    }
    Ok(())
}
