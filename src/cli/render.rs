//! `farol render`: one picture, or an animation as numbered frames.

use std::path::{Path, PathBuf};

use super::args::{self, DrawArgs, SceneArgs, Size};
use super::output;
use crate::gpu::RenderDoc;
use crate::{Frame, Renderer, Result};

const DEFAULT_OUTPUT: &str = "farol.png";

#[derive(clap::Args)]
pub(super) struct Args {
    /// The PNG to write [default: farol.png]
    #[arg(short, long, value_name = "PNG", value_parser = args::png_path())]
    output: Option<PathBuf>,
    /// The picture's width and height in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720")]
    size: Size,
    /// The scene's time, or that of the first frame
    #[arg(
        long,
        value_name = "SECONDS",
        default_value = "0",
        allow_negative_numbers = true
    )]
    #[arg(value_parser = args::seconds)]
    time: f64,
    /// Samples for each pixel
    #[arg(long, value_name = "SAMPLES", default_value = "4", value_parser = args::samples())]
    msaa: u32,
    /// Write N numbered frames: -o a.png gives a-0000.png and on, and -o a##.png gives a00.png
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// Frames for each second of the animation
    #[arg(long, value_name = "RATE", default_value = "30", requires = "frames")]
    #[arg(value_parser = frame_rate)]
    fps: f64,
    /// Also write a RenderDoc capture of the picture, or of the first frame
    #[arg(long, value_name = "RDC")]
    capture: Option<PathBuf>,
    #[command(flatten)]
    scene: SceneArgs,
    #[command(flatten)]
    draw: DrawArgs,
}

fn frame_rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|rate| (1e-6..=1e6).contains(rate));
    rate.ok_or("write a number from 0.000001 to 1000000, as in 30 or 29.97")
}

impl Args {
    fn path_of(&self, index: u32) -> PathBuf {
        let path = self.output.as_deref().unwrap_or(Path::new(DEFAULT_OUTPUT));
        match self.frames {
            Some(count) if names_a_folder(path) => numbered(&path.join("frame"), index, count),
            Some(count) => numbered(path, index, count),
            None => path.to_owned(),
        }
    }
}

pub(super) fn run(args: &Args) -> Result<()> {
    let loaded = args.scene.load()?;
    let count = args.frames.unwrap_or(1);
    args::check_output(&args.path_of(0), &loaded)?;
    if let Some(path) = &args.capture {
        args::check_output(path, &loaded)?;
        RenderDoc::load()?;
    }
    args::hint_at_merging(&loaded.scene);

    let mut renderer = Renderer::new(&args.draw.options(args.msaa))?;
    renderer.set_scene(&loaded.scene)?;
    let first = args.draw.frame(args.size).at(args.time);
    let progress = args.frames.map(|count| output::progress(count.into()));
    for index in 0..count {
        let path = args.path_of(index);
        args::check_output(&path, &loaded)?;
        let frame = first.at(args.time + f64::from(index) / args.fps);
        renderer.render(&frame)?.save_png(&path)?;
        progress.iter().for_each(|bar| bar.inc(1));
    }
    drop(progress);
    capture(&mut renderer, &first, args.capture.as_deref())?;
    match args.output {
        Some(_) => Ok(()),
        None => output::print(args.path_of(0).display()),
    }
}

/// Makes a RenderDoc capture of one frame, including the work that is normally cached, such as
/// shadow maps.
///
/// If RenderDoc launched the program, it gets a capture even without `path`. There is no present
/// call for it to find the end of a frame by.
pub(super) fn capture(renderer: &mut Renderer, frame: &Frame, path: Option<&Path>) -> Result<()> {
    let Some(renderdoc) = RenderDoc::running() else {
        return Ok(());
    };
    renderer.forget_cached_work();
    renderdoc.capture(path, || {
        renderer.draw(frame)?;
        renderer.wait()
    })
}

fn names_a_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

/// The name of frame `index` of `count`. All the numbers have one width, so that they sort.
fn numbered(path: &Path, index: u32, count: u32) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let (before, least_digits, after) = match stem.rfind('#') {
        Some(last) => {
            let before = stem[..last].trim_end_matches('#');
            (
                before.to_owned(),
                last + 1 - before.len(),
                &stem[last + 1..],
            )
        }
        None => (format!("{stem}-"), 4, ""),
    };
    let digits = (count - 1).to_string().len().max(least_digits);
    let extension = path.extension().unwrap_or("png".as_ref()).display();
    path.with_file_name(format!("{before}{index:0digits$}{after}.{extension}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frame_numbers_have_one_width_and_replace_the_hashes() {
        for (path, count, expected) in [
            ("a#/out.png", 10, "a#/out-0007.png"),
            ("out", 100_000, "out-00007.png"),
            ("f##-left.PNG", 10, "f07-left.PNG"),
            ("#1-#.png", 101, "#1-007.png"),
        ] {
            assert_eq!(numbered(Path::new(path), 7, count), Path::new(expected));
        }
    }
}
