//! `farol diff`: how far two pictures are apart.

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueHint;
use glam::Vec3;
use serde::Serialize;

use super::{args, exr, output};
use crate::picture::compare::check_sizes;
use crate::scene::Image;
use crate::srgb::encode_srgb;
use crate::{Difference, Error, Result, limits};

#[derive(clap::Args)]
#[command(
    after_help = "It exits with 0 if they match, 1 if they differ, and 2 if they cannot be compared."
)]
pub(super) struct Args {
    /// A PNG or an EXR
    #[arg(value_hint = ValueHint::FilePath)]
    a: PathBuf,
    /// Another, of the same size
    #[arg(value_hint = ValueHint::FilePath)]
    b: PathBuf,
    /// How far a pixel may differ in any channel, in 255ths
    #[arg(long, value_name = "LEVELS", default_value = "0", value_parser = not_negative)]
    tolerance: f64,
    /// The percentage of the pixels that may lie beyond the tolerance
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = not_negative)]
    allow: f64,
    /// Write a heat map of the differences
    #[arg(short, long, value_name = "PNG", value_parser = args::path_ending(&["png"]))]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn not_negative(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().parse().ok();
    (number.filter(|number| (0.0..=f64::MAX).contains(number)))
        .ok_or("write a number that is not negative, as in 3 or 0.5")
}

/// The fields of `--json`.
#[derive(Serialize)]
struct Report {
    width: u32,
    height: u32,
    mean: f64,
    max: f64,
    rmse: f64,
    /// JSON has no infinity, so it is `null` for pictures that are the same.
    psnr: f64,
    tolerance: f64,
    pixels_beyond: usize,
    percent_beyond: f64,
    differs: bool,
}

/// An error has an exit status of its own, as with `diff` and `cmp`.
pub(super) fn run(args: &Args) -> ExitCode {
    match compare(args) {
        Ok(report) => u8::from(report.differs).into(),
        Err(error) => {
            output::tell("error", error);
            2.into()
        }
    }
}

fn compare(args: &Args) -> Result<Report> {
    let (a, b) = rayon::join(|| Picture::read(&args.a), || Picture::read(&args.b));
    let (a, b) = (a?, b?);
    check_sizes([a.size, b.size]).map_err(|error| error.in_file(&args.b))?;
    let encodes = a.is_linear != b.is_linear;
    let difference = Difference::of_levels(a.levels(encodes).zip(b.levels(encodes)));
    if let Some(path) = &args.output {
        args::check_output(path, &[args.a.clone(), args.b.clone()])?;
        heat_map(&difference, a.size, args.tolerance)?.save_png(path)?;
    }
    let pixels_beyond = difference.count_beyond(args.tolerance);
    let percent_beyond = 100.0 * pixels_beyond as f64 / difference.pixels.len() as f64;
    let report = Report {
        width: a.size.0,
        height: a.size.1,
        mean: difference.mean,
        max: difference.max,
        rmse: difference.rmse,
        psnr: difference.psnr(),
        tolerance: args.tolerance,
        pixels_beyond,
        percent_beyond,
        differs: percent_beyond > args.allow,
    };
    match args.json {
        true => output::print_json(&report)?,
        false => output::print(report.text())?,
    }
    Ok(report)
}

impl Report {
    fn text(&self) -> String {
        let Self {
            mean,
            max,
            rmse,
            psnr,
            tolerance,
            percent_beyond,
            ..
        } = self;
        let count = output::thousands(self.pixels_beyond);
        format!(
            "mean    {mean:8.3} of 255\nmax     {max:8.3}\nrmse    {rmse:8.3}\npsnr    {psnr:8.2} dB\n\
             beyond  {percent_beyond:8.3}% of the pixels, or {count}, differ by more than {tolerance}"
        )
    }
}

struct Picture {
    size: (u32, u32),
    /// Colours are multiplied by their alpha, and 255 is white.
    pixels: Vec<[f32; 4]>,
    /// Whether it holds linear light, as an EXR does. Otherwise it holds what a display is sent.
    is_linear: bool,
}

impl Picture {
    /// The file's first bytes tell its format, whatever it is named.
    fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, &cause))?;
        let picture = match exr::is_exr(&bytes) {
            true => exr::decode(&bytes).map(|(size, pixels)| Self {
                size,
                pixels: pixels
                    .into_iter()
                    .map(|pixel| pixel.map(|v| 255.0 * v))
                    .collect(),
                is_linear: true,
            }),
            false => Self::decode(&bytes).map_err(|cause| cause.to_string()),
        };
        picture.map_err(|cause| {
            let problem = format!("this cannot be read as a picture: {cause}");
            Error::input(problem, "Give a whole PNG or EXR file.").in_file(path)
        })
    }

    fn decode(bytes: &[u8]) -> image::ImageResult<Self> {
        let mut reader = image::ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
        let mut most = image::Limits::no_limits();
        most.max_image_width = Some(limits::PICTURE_SIDE);
        most.max_image_height = Some(limits::PICTURE_SIDE);
        reader.limits(most);
        // An 8-bit level is 257 of these, exactly.
        let image = reader.decode()?.into_rgba16();
        let pixels = image.pixels().map(|pixel| {
            let [r, g, b, a] = pixel.0.map(|level| f32::from(level) / 257.0);
            let cover = a / 255.0;
            [r * cover, g * cover, b * cover, a]
        });
        Ok(Self {
            size: image.dimensions(),
            pixels: pixels.collect(),
            is_linear: false,
        })
    }

    /// If it `encodes`, linear light is first made what a PNG of it would hold.
    fn levels(&self, encodes: bool) -> impl Iterator<Item = [f32; 4]> {
        self.pixels.iter().map(move |&[r, g, b, a]| {
            let encode = |light: f32| {
                let light = if a > 0.0 { light / a } else { 0.0 };
                a * encode_srgb(light.clamp(0.0, 1.0).into()) as f32
            };
            match encodes && self.is_linear {
                true => [encode(r), encode(g), encode(b), a].map(f32::round),
                false => [r, g, b, a],
            }
        })
    }
}

/// Black within the tolerance, and from purple to pale yellow beyond it. The scale is a square root, so
/// that small differences show beside the greatest.
fn heat_map(difference: &Difference, size: (u32, u32), tolerance: f64) -> Result<Image> {
    const RAMP: [Vec3; 4] = [
        Vec3::new(70.0, 20.0, 130.0),
        Vec3::new(190.0, 50.0, 90.0),
        Vec3::new(250.0, 140.0, 10.0),
        Vec3::new(255.0, 255.0, 170.0),
    ];
    let color = |&pixel: &f32| {
        let heat = 3.0 * (pixel / difference.max as f32).sqrt();
        let step = (heat as usize).min(2);
        let color = RAMP[step].lerp(RAMP[step + 1], heat - step as f32);
        match f64::from(pixel) > tolerance {
            true => color.extend(255.0).to_array().map(|level| level as u8),
            false => [0, 0, 0, 255],
        }
    };
    let rgba = difference.pixels.iter().flat_map(color).collect();
    Image::new("heat map", size.0, size.1, rgba)
}
