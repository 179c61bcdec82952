//! `farol probe`: how one pixel comes to have its colour.

use super::args::{self, SceneArgs, Size};
use super::output;
use crate::{Frame, Result};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The pixel, from 0,0 at the top left [default: the middle one]
    #[arg(long, value_name = "X,Y", value_parser = pixel, allow_hyphen_values = true)]
    pixel: Option<[u32; 2]>,
    /// The picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720")]
    size: Size,
    /// The scene's time
    #[arg(long, value_name = "SECONDS", default_value = "0")]
    #[arg(allow_negative_numbers = true, value_parser = args::seconds)]
    time: f64,
    /// Work through every light, and not only the strongest
    #[arg(long)]
    all_lights: bool,
    /// Print JSON, which always has every light
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scene: SceneArgs,
}

fn pixel(text: &str) -> Result<[u32; 2], &'static str> {
    let number = |text: &str| text.trim().parse().ok();
    text.split_once(',')
        .and_then(|(x, y)| Some([number(x)?, number(y)?]))
        .ok_or("write two whole numbers, counted from 0,0 at the top left, as in 640,360")
}

pub(super) fn run(args: &Args) -> Result<()> {
    let scene = args.scene.load()?.scene;
    let Size { width, height } = args.size;
    let [x, y] = args.pixel.unwrap_or([width / 2, height / 2]);
    let probe = crate::probe(&scene, &Frame::new(width, height).at(args.time), x, y)?;
    output::stream(|out| match (args.json, args.all_lights) {
        (true, _) => probe.write_json(&mut *out).and_then(|()| writeln!(out)),
        (false, true) => write!(out, "{probe:#}"),
        (false, false) => write!(out, "{probe}"),
    })
}
