//! `farol probe`: how one pixel comes to have its colour.

use std::path::PathBuf;

use clap::ValueHint;

use super::args::{self, SceneArgs, Size};
use super::output;
use crate::{Frame, Options, Prober, Renderer, Result};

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
    /// The samples of each term that is an estimate, such as a soft shadow or gathered light
    #[arg(long, value_name = "N", default_value_t = Prober::SAMPLES)]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=1 << 24))]
    spp: u32,
    /// Work through every light, and not only the strongest
    #[arg(long)]
    all_lights: bool,
    /// Print JSON, which always has every light
    #[arg(long)]
    json: bool,
    /// Also draw the pixel with the shaders in this folder, and compare the two colours
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    shaders: Option<PathBuf>,
    /// The device that draws it: a number from `farol devices`, or part of a name [default: the best]
    #[arg(long, requires = "shaders")]
    device: Option<String>,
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
    let frame = Frame::new(width, height).at(args.time);
    let mut probe = Prober::new(&scene, &frame)?
        .with_samples(args.spp)
        .probe(x, y)?;
    if let Some(folder) = &args.shaders {
        let mut renderer = Renderer::new(&Options {
            shaders: args::compile_shaders(folder)?,
            device: args.device.clone(),
            // The probe takes one sample too, at the pixel's centre.
            samples: 1,
            ..Options::default()
        })?;
        renderer.on_progress(output::drawing_progress());
        renderer.set_scene(&scene)?;
        let [r, g, b, _] = renderer.render(&frame)?.pixel(x, y);
        probe.drawn = Some([r, g, b]);
    }
    output::stream(|out| match (args.json, args.all_lights) {
        (true, _) => probe.write_json(&mut *out).and_then(|()| writeln!(out)),
        (false, true) => write!(out, "{probe:#}"),
        (false, false) => write!(out, "{probe}"),
    })
}
