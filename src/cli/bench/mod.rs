//! `farol bench`: times frames, for one scene or for a sweep over numbers of lights.

mod baseline;
mod csv;
mod flags;
mod measure;
mod motion;
mod plot;
mod processor;
mod report;
mod table;

use std::time::Instant;

pub(super) use flags::Args;

use super::{args, output};
use crate::files::write_atomically;
use crate::gpu::RenderDoc;
use crate::{Loaded, Result};
use baseline::Baseline;
use report::Report;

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
    if let Some(path) = &args.plot {
        match args::has_extension(path, "png") {
            true => plot::image(&reports)?.save_png(path)?,
            false => write_atomically(path, plot::svg(&reports)?.as_bytes())?,
        }
    }
    Ok(())
}

/// Times the scene with each number of lights. Each run gets a new renderer, so that none inherits
/// another's caches.
fn sweep(args: &Args) -> Result<Vec<Report>> {
    let counts: Vec<_> = match args.lights.as_slice() {
        [] => vec![None],
        counts => counts.iter().map(Some).collect(),
    };
    let runs = args
        .runs
        .unwrap_or(if args.baseline.is_some() { 5 } else { 1 });
    let frames = u64::from(measure::warmup_frames(args) + args.frames) * u64::from(runs);
    let mut progress = None;
    let mut reports = Vec::new();
    for &lights in &counts {
        let started = Instant::now();
        let loaded = args.source.loader(lights, args.shadows).load()?;
        if reports.is_empty() {
            prepare(args, &loaded)?;
        }
        let progress =
            progress.get_or_insert_with(|| output::progress(frames * counts.len() as u64));
        progress.set_message(format!(
            "{} lights",
            output::thousands(loaded.scene.light_count())
        ));

        let is_last = reports.len() + 1 == counts.len();
        let run = |number| measure::scene(args, &loaded, started, is_last && number == 0, progress);
        let repeats = (0..runs).map(run).collect::<Result<_>>()?;
        reports.push(Report::middle_of(repeats));
    }
    Ok(reports)
}

/// Prints warnings and checks the output paths before the timing starts.
fn prepare(args: &Args, loaded: &Loaded) -> Result<()> {
    args::print_warnings(loaded);
    for path in [&args.csv, &args.plot, &args.png, &args.capture]
        .into_iter()
        .flatten()
    {
        args::check_output(path, loaded)?;
    }
    if args.capture.is_some() {
        RenderDoc::load()?;
    }
    args::hint_at_merging(&loaded.scene);
    Ok(())
}
