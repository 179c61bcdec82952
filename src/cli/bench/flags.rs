//! The flags of `farol bench`.

use std::path::PathBuf;

use super::motion::Motion;
use super::sweep::Sweep;
use crate::cli::args::{self, DrawArgs, Size, SourceArgs};

const MOST_FRAMES: i64 = 1_000_000;

#[derive(clap::Args)]
pub struct Args {
    /// The picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720")]
    pub size: Size,
    /// Frames to time
    #[arg(long, value_name = "N", default_value = "30")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MOST_FRAMES))]
    pub frames: u32,
    /// The scene's time at frame 0
    #[arg(
        long,
        value_name = "SECONDS",
        default_value = "0",
        allow_negative_numbers = true
    )]
    #[arg(value_parser = args::seconds)]
    pub time: f64,
    /// Frames for each second of the scene's time
    #[arg(long, value_name = "RATE", default_value = "60", value_parser = args::frame_rate)]
    pub fps: f64,
    /// Untimed frames before frame 0
    #[arg(long, value_name = "N", default_value = "5")]
    #[arg(value_parser = clap::value_parser!(u32).range(..=MOST_FRAMES))]
    pub warmup: u32,
    /// Repeat each run with a new renderer, and report the middle one [default: 1, or 5 with
    /// --baseline]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub runs: Option<u32>,
    /// Samples for each pixel
    #[arg(long, value_name = "SAMPLES", default_value = "1", value_parser = args::samples())]
    pub msaa: u32,
    /// Scatter N moving lights, or add those in a file. A list, as in 100,1000,10000, times each in turn
    #[arg(long, value_name = "N|FILE", value_delimiter = ',')]
    pub lights: Vec<args::Lights>,
    /// Give shadows to the lights of --lights or, without that, to every light
    #[arg(long)]
    pub shadows: bool,
    /// Time each value of a scene key in turn, as in 'materials.*.shininess=4,32,256'
    #[arg(long, value_name = "KEY=V1,V2")]
    pub sweep: Option<Sweep>,
    /// With caller, the benchmark moves the fields' lights itself, and hands them over in each frame
    #[arg(
        long,
        value_name = "WHO",
        default_value = "built-in",
        ignore_case = true
    )]
    #[arg(value_parser = args::one_of(&[("built-in", Motion::BuiltIn), ("caller", Motion::Caller)]))]
    pub motion: Motion,
    /// Overlap frames as the viewer does, and report the throughput
    #[arg(long)]
    pub pipelined: bool,
    /// Also report the last frame's error against the exact sum of all lights
    #[arg(long)]
    pub verify: bool,
    /// Draw one more frame that counts the shaders' work: fragments, lights and rays
    #[arg(long)]
    pub work: bool,
    /// Compare with a run that --json printed
    #[arg(long, value_name = "JSON")]
    pub baseline: Option<PathBuf>,
    /// Print JSON: an object, or for a sweep an array of them
    #[arg(long)]
    pub json: bool,
    /// Save a row for each step of a sweep
    #[arg(long, value_name = "CSV")]
    pub csv: Option<PathBuf>,
    /// Save a row for each timed frame
    #[arg(long, value_name = "CSV")]
    pub frames_csv: Option<PathBuf>,
    /// Plot a sweep's median frames, or else each frame over time, as an SVG or a PNG
    #[arg(long, value_name = "PATH", value_parser = args::path_ending(&["svg", "png"]))]
    pub plot: Option<PathBuf>,
    /// Save the last timed frame
    #[arg(long, value_parser = args::path_ending(&["png"]))]
    pub png: Option<PathBuf>,
    /// Write a RenderDoc capture of an untimed frame after the last
    #[arg(long, value_name = "RDC")]
    pub capture: Option<PathBuf>,
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub draw: DrawArgs,
}
