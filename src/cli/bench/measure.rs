//! Draws and times the frames of one scene.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use super::Args;
use super::motion::Caller;
use super::report::{
    self, ErrorReport, FrameReport, LightsPerPixel, Report, ShadowReport, Spread, Timings,
    milliseconds,
};
use crate::cli::render::capture;
use crate::{Error, Frame, Loaded, Renderer, Result, Scene, Stats};

/// The number of untimed frames. `--pipelined` needs at least three to fill the queue: the first
/// picture, which is waited for, and two frames in flight.
pub(super) fn warmup_frames(args: &Args) -> u32 {
    args.warmup.max(if args.pipelined { 3 } else { 0 })
}

fn frame(args: &Args, number: i64) -> Frame {
    Frame {
        spp: args.draw.spp.or(Some(1)),
        time: args.time + number as f64 / args.fps,
        ..args.draw.frame(args.size)
    }
}

/// `started` is when loading began. If `saves`, the last frame's picture and capture are written.
pub(super) fn scene(
    args: &Args,
    loaded: &Loaded,
    started: Instant,
    saves: bool,
    progress: &ProgressBar,
) -> Result<Report> {
    if (args.work || args.verify) && frame(args, 0).needs_samples(&loaded.scene) {
        let problem = "--work and --verify measure the forward pass, and this picture is traced";
        return Err(Error::input(problem, "Leave them out."));
    }
    let options = args.draw.options(args.msaa)?;
    let mut renderer = Renderer::new(&options)?;
    let mut scene = Cow::Borrowed(&loaded.scene);
    let mut caller = Caller::new(args.motion, &mut scene);
    renderer.set_scene(&scene)?;
    let samples = Samples::take(args, &mut renderer, &mut caller, started, progress)?;
    // Read the peak now, before the untimed frames below can raise it.
    let peak_memory_mb = peak_memory_mb();
    let (stats, binning, rays) = (
        renderer.stats().clone(),
        renderer.binning(),
        renderer.rays(),
    );

    // The forward pass's other frames would say nothing of a traced one, and may be far too much for it.
    let is_traced = renderer.was_traced();
    let last = frame(args, i64::from(args.frames) - 1);
    if saves {
        if let Some(path) = &args.png {
            renderer.read_picture()?.save_png(path)?;
        }
        let next = frame(args, args.frames.into());
        caller.move_to(next.time);
        caller.hand_over(&mut renderer)?;
        capture(&mut renderer, &next, args.capture.as_deref())?;
        caller.move_to(last.time);
        caller.hand_over(&mut renderer)?;
    }
    let counts = (!is_traced)
        .then(|| renderer.lights_per_pixel(&last))
        .transpose()?;
    let work = args.work.then(|| renderer.count_work(&last)).transpose()?;
    let error = args
        .verify
        .then(|| renderer.merge_error(&last))
        .transpose()?;

    let frame_ms = samples.spread(|frame| frame.frame_ms);
    let cpu_ms = samples.spread(|frame| frame.cpu_ms).median;
    let uploaded_bytes = samples.spread(|frame| frame.uploaded_bytes as f64).median as usize;
    let tile_sizes: BTreeSet<u32> = samples
        .frames
        .iter()
        .flat_map(|frame| frame.tile_sizes.clone())
        .collect();
    let depth_prepass_frames = samples
        .frames
        .iter()
        .filter(|frame| frame.depth_prepass)
        .count();
    let shadows = (!is_traced && loaded.scene.shadowed_light_count() > 0 && stats.shadow_bytes > 0)
        .then(|| median_without_shadows(args, &mut renderer, &mut caller, &scene))
        .transpose()?
        .map(|without| ShadowReport {
            lights: loaded.scene.shadowed_light_count(),
            ms: report::rounded((frame_ms.median - without).max(0.0)),
            frame_ms_without: without,
            memory_mb: report::rounded(stats.shadow_bytes as f64 / 1e6),
        });
    Ok(Report {
        version: env!("CARGO_PKG_VERSION"),
        scene: loaded.title.clone(),
        device: renderer.device_name().to_owned(),
        tuning: renderer.tuning().name(),
        binning: binning.name(),
        rays: rays.name(),
        driver: renderer.driver_name().to_owned(),
        processor: super::processor::describe(),
        width: args.size.width,
        height: args.size.height,
        msaa: args.msaa,
        spp: last.spp.filter(|_| last.needs_samples(&scene)),
        culling: options.culling,
        merge_distant: loaded.scene.lighting.merge_distant,
        pipelined: args.pipelined,
        motion: args.motion.name(),
        frames: args.frames,
        warmup: warmup_frames(args),
        time: args.time,
        fps: args.fps,
        sweep: None,
        tile_size: tile_sizes.first().copied(),
        tile_sizes: tile_sizes.into_iter().collect(),
        depth_prepass: depth_prepass_frames > 0,
        depth_prepass_frames,
        frame_ms,
        run_medians_ms: vec![frame_ms.median],
        frames_per_second: report::rounded(1000.0 / frame_ms.mean),
        first_picture_ms: milliseconds(samples.first_picture),
        cpu_ms,
        cpu_percent: report::rounded(100.0 * cpu_ms / frame_ms.median),
        stages_ms: samples.stages,
        passes_ms: samples.passes,
        each_frame: samples.frames,
        lights: loaded.scene.light_count(),
        range: main_range(&loaded.scene),
        lights_in_view: stats.lights_in_view,
        lights_per_pixel: counts.map(|(mean, max)| LightsPerPixel {
            mean: report::rounded(mean),
            max,
        }),
        instances: stats.instances,
        instances_in_view: stats.instances_in_view,
        triangles_drawn: stats.triangles_drawn,
        draws: stats.draws,
        uploaded_bytes,
        peak_memory_mb,
        shadows,
        error: error.map(ErrorReport::from),
        work,
        baseline: None,
    })
}

/// What each timed frame cost.
#[derive(Default)]
struct Samples {
    first_picture: Duration,
    frames: Vec<FrameReport>,
    stages: Timings,
    passes: Timings,
}

impl Samples {
    fn take(
        args: &Args,
        renderer: &mut Renderer,
        caller: &mut Caller,
        started: Instant,
        progress: &ProgressBar,
    ) -> Result<Self> {
        let mut samples = Self::default();
        let first = -i64::from(warmup_frames(args));
        let mut previous_end = Instant::now();
        for number in first..args.frames.into() {
            // Pipelined frames are timed back to back, because the device keeps working between
            // them.
            let start = if args.pipelined {
                previous_end
            } else {
                Instant::now()
            };
            let (frame, moving) = (frame(args, number), Instant::now());
            caller.move_to(frame.time);
            let own_work = (caller.has_lights()).then(|| ("caller moves lights", moving.elapsed()));
            caller.hand_over(renderer)?;
            renderer.draw(&frame)?;
            if !args.pipelined || number == first {
                renderer.wait()?;
            }
            previous_end = Instant::now();
            if number == first {
                samples.first_picture = previous_end - started;
            }
            if number >= 0 {
                samples.add(frame.time, previous_end - start, own_work, renderer.stats());
            }
            progress.inc(1);
        }
        renderer.wait()?;
        Ok(samples)
    }

    /// `own_work` is the caller's, which counts as the frame's first stage.
    fn add(
        &mut self,
        time: f64,
        frame: Duration,
        own_work: Option<(&'static str, Duration)>,
        stats: &Stats,
    ) {
        let stages = [own_work.as_slice(), &stats.stages].concat();
        self.frames.push(FrameReport {
            time,
            frame_ms: milliseconds(frame),
            cpu_ms: milliseconds(stages.iter().map(|&(_, time)| time).sum()),
            lights_in_view: stats.lights_in_view,
            instances_in_view: stats.instances_in_view,
            triangles_drawn: stats.triangles_drawn,
            uploaded_bytes: stats.uploaded_bytes,
            tile_sizes: stats.tile_sizes.clone(),
            depth_prepass: stats.depth_prepass,
        });
        self.stages.add_frame(&stages);
        self.passes.add_frame(&stats.passes);
    }

    fn spread(&self, figure: fn(&FrameReport) -> f64) -> Spread {
        Spread::of(&Vec::from_iter(self.frames.iter().map(figure)))
    }
}

/// The range of the scattered field, or else of the field with the most lights, if they share one.
fn main_range(scene: &Scene) -> Option<f64> {
    let fields = scene
        .light_fields
        .iter()
        .filter(|field| field.light_count() > 0);
    let field = fields.max_by_key(|field| (field.is_scattered(), field.light_count()))?;
    let has_own = (field.table.as_ref()).is_some_and(|table| table.columns.range);
    field.range.filter(|_| !has_own)
}

/// The most memory that the process has held, in millions of bytes. Only Linux tells it.
fn peak_memory_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(report::rounded(kibibytes * 1024.0 / 1e6))
}

/// Times the same frames with every shadow turned off. Rays are traced within the surface passes,
/// so no timestamp can tell their time from the rest.
fn median_without_shadows(
    args: &Args,
    renderer: &mut Renderer,
    caller: &mut Caller,
    scene: &Scene,
) -> Result<f64> {
    let mut scene = scene.clone();
    (scene.lights.iter_mut()).for_each(|light| light.shadows = false);
    (scene.light_fields.iter_mut()).for_each(|field| field.shadows = false);
    renderer.set_scene(&scene)?;
    let samples = Samples::take(
        args,
        renderer,
        caller,
        Instant::now(),
        &ProgressBar::hidden(),
    )?;
    Ok(samples.spread(|frame| frame.frame_ms).median)
}
