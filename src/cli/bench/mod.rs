//! `farol bench`: times frames, for one scene or for a sweep over numbers of lights.

mod baseline;
mod canvas;
mod csv;
mod measure;
mod plot;
mod processor;
mod report;
mod table;

use std::path::PathBuf;
use std::time::Instant;

use super::args::{self, DrawArgs, Size, SourceArgs};
use super::output;
use crate::files::write_atomically;
use crate::gpu::RenderDoc;
use crate::{Loaded, Result};
use baseline::Baseline;
use report::Report;

const MOST_FRAMES: i64 = 1_000_000;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720")]
    size: Size,
    /// Frames to time. Frame i is at i/60 s
    #[arg(long, value_name = "N", default_value = "30")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MOST_FRAMES))]
    frames: u32,
    /// Untimed frames before frame 0
    #[arg(long, value_name = "N", default_value = "5")]
    #[arg(value_parser = clap::value_parser!(u32).range(..=MOST_FRAMES))]
    warmup: u32,
    /// Repeat each run with a new renderer, and report the middle one [default: 1, or 5 with
    /// --baseline]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    runs: Option<u32>,
    /// Samples for each pixel
    #[arg(long, value_name = "SAMPLES", default_value = "1", value_parser = args::samples())]
    msaa: u32,
    /// Scatter N moving lights. A list, as in 100,1000,10000, times each number in turn
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = args::light_count)]
    lights: Vec<usize>,
    /// Give the scattered lights shadows
    #[arg(long, requires = "lights")]
    shadows: bool,
    /// Overlap frames as the viewer does, and report the throughput
    #[arg(long)]
    pipelined: bool,
    /// Also report the last frame's error against the exact sum of all lights
    #[arg(long)]
    verify: bool,
    /// Compare with a run that --json printed
    #[arg(long, value_name = "JSON")]
    baseline: Option<PathBuf>,
    /// Print JSON: an object, or for a list of --lights an array of them
    #[arg(long)]
    json: bool,
    /// Save a row for each number of lights
    #[arg(long, value_name = "CSV")]
    csv: Option<PathBuf>,
    /// Plot frame time against lights, as an SVG or a PNG
    #[arg(long, value_name = "PATH", value_parser = args::path_ending(&["svg", "png"]))]
    plot: Option<PathBuf>,
    /// Save the last timed frame
    #[arg(long, value_parser = args::path_ending(&["png"]))]
    png: Option<PathBuf>,
    /// Write a RenderDoc capture of an untimed frame after the last
    #[arg(long, value_name = "RDC")]
    capture: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    draw: DrawArgs,
}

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
        let plot = plot::draw(&reports);
        match args::has_extension(path, "png") {
            true => plot.to_image()?.save_png(path)?,
            false => write_atomically(path, plot.to_svg().as_bytes())?,
        }
    }
    Ok(())
}

/// Times the scene with each number of lights. Each run gets a new renderer, so that none inherits
/// another's caches.
fn sweep(args: &Args) -> Result<Vec<Report>> {
    let counts: Vec<_> = match args.lights.as_slice() {
        [] => vec![None],
        counts => counts.iter().copied().map(Some).collect(),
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
