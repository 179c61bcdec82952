//! `farol view`, which is also what `farol` does with no command.

use std::path::PathBuf;

use clap::ValueHint;

use super::args::{self, DrawArgs, SceneArgs, Size};
use crate::import::course;
use crate::viewer::{self, Settings};
use crate::{PresentMode, Result};

const PRESENT_MODES: &[(&str, PresentMode)] = &[
    ("fifo", PresentMode::Fifo),
    ("mailbox", PresentMode::Mailbox),
    ("immediate", PresentMode::Immediate),
];

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The window's size in pixels [default: 1280x720, times the display's scale]
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// The time to start at
    #[arg(long, value_name = "SECONDS", default_value = "0", value_parser = args::seconds)]
    #[arg(allow_negative_numbers = true)]
    time: f64,
    /// Start with the time stopped
    #[arg(long)]
    paused: bool,
    /// Samples for each pixel
    #[arg(long, value_name = "SAMPLES", default_value = "4", value_parser = args::samples())]
    msaa: u32,
    /// When the window shows a frame: in turn at each refresh, the newest then, or at once
    #[arg(long, value_name = "MODE", default_value = "fifo", ignore_case = true)]
    #[arg(value_parser = args::one_of(PRESENT_MODES))]
    present_mode: PresentMode,
    /// Draw N frames of the scene, then exit
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// Where F9 writes its RenderDoc capture; with --frames, the last frame is captured
    #[arg(long, value_name = "FILE.rdc", value_hint = ValueHint::FilePath)]
    capture: Option<PathBuf>,
    /// Take the tests' orders on standard input
    #[arg(long, hide = true)]
    remote: bool,
    #[command(flatten)]
    draw: DrawArgs,
}

pub(super) fn run(args: &Args) -> Result<()> {
    // A folder is a course, which opens at its first lesson.
    let SceneArgs {
        source,
        lights,
        shadows,
    } = &args.scene;
    let first = source.file.as_deref().and_then(course::first);
    let file = first.as_deref().or(source.file.as_deref());
    viewer::run(Settings {
        loader: source.loader_of(file, lights.as_ref(), *shadows),
        options: args.draw.built_in_options(args.msaa),
        shader_folder: args.draw.shaders.clone(),
        size: args.size.map(|size| [size.width, size.height]),
        present_mode: args.present_mode,
        show: args.draw.show,
        spp: args.draw.spp,
        time: args.time,
        paused: args.paused,
        frames: args.frames,
        capture: args.capture.clone(),
        remote: args.remote,
        on_open: args::hint_at_merging,
    })
}
