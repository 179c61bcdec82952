//! `farol render`: one picture, an animation, or a picture of each of several files.

mod animation;
mod markers;
mod names;

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::args::{self, DrawArgs, SceneArgs, Size};
use super::{exr, output};
use crate::gpu::RenderDoc;
use crate::picture::png;
use crate::scene::{Camera, Image, Pose, Side};
use crate::{Error, ErrorKind, Frame, Loaded, Renderer, Result, Scene, Stats};
use animation::Gif;

const DEFAULT_OUTPUT: &str = "farol.png";

const SIDES: &[(&str, Side)] = &[
    ("front", Side::Front),
    ("back", Side::Back),
    ("left", Side::Left),
    ("right", Side::Right),
    ("top", Side::Top),
    ("bottom", Side::Bottom),
    ("iso", Side::Iso),
];

#[derive(clap::Args)]
pub(super) struct Args {
    /// The PNG, GIF or EXR to write, or a folder for pictures named after the files [default: farol.png]
    #[arg(short, long, value_name = "PATH", value_parser = args::path_ending(&["png", "gif", "exr"]))]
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
    /// Leave the background and the sky clear
    #[arg(long)]
    transparent: bool,
    /// Draw each light as a small dot of its colour
    #[arg(long)]
    markers: bool,
    /// Look from one side, or from a corner
    #[arg(long, value_name = "SIDE", ignore_case = true, value_parser = args::one_of(SIDES))]
    view: Option<Side>,
    /// Circle the scene once in the course of --frames
    #[arg(long, requires = "frames")]
    turntable: bool,
    /// Write N frames: -o a.gif animates them, a.png gives a-0000.png and on, a##.png gives a00.png
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// Frames for each second of the animation
    #[arg(long, value_name = "RATE", default_value = "30", requires = "frames")]
    #[arg(value_parser = args::frame_rate)]
    fps: f64,
    /// Also write a RenderDoc capture of the picture, or of the first frame
    #[arg(long, value_name = "RDC")]
    capture: Option<PathBuf>,
    #[command(flatten)]
    scene: SceneArgs,
    /// More files, each drawn into the folder of -o
    #[arg(value_name = "FILE", conflicts_with = "capture", requires = "output")]
    more_files: Vec<PathBuf>,
    #[command(flatten)]
    draw: DrawArgs,
}

pub(super) fn run(args: &Args) -> Result<()> {
    if args.capture.is_some() {
        RenderDoc::load()?;
    }
    let first = args.scene.source.file.as_deref();
    let more = args.more_files.iter().map(PathBuf::as_path);
    let files: Vec<_> = first.into_iter().chain(more).collect();
    let output = args.output.as_deref().unwrap_or(Path::new(DEFAULT_OUTPUT));
    let is_folder = args::names_a_folder(output);
    if files.len() > 1 {
        if !is_folder && output.extension().is_some() {
            let remedy = "Name a folder for the pictures, as in -o thumbs/";
            return Err(Error::input(
                "several files cannot share one picture",
                remedy,
            ));
        }
        return render_each(args, &files, output);
    }

    let loaded = args.scene.load()?;
    let path = match (is_folder, args.frames) {
        (false, _) => output.to_owned(),
        (true, Some(_)) => create_folder(output)?.join("frame.png"),
        (true, None) => {
            let name = &names::picture_names(&[Path::new(&loaded.title)])[0];
            check_replaceable(create_folder(output)?.join(name))?
        }
    };
    render(args, &loaded, &path, &mut None)?;
    match args.output {
        Some(_) => Ok(()),
        None => output::print(args.frame_path(&path, 0).display()),
    }
}

/// Renders each file into `folder`. A file that fails is reported, and the rest are still rendered.
fn render_each(args: &Args, files: &[&Path], folder: &Path) -> Result<()> {
    create_folder(folder)?;
    let (mut renderer, mut failures) = (None, 0);
    for (file, name) in files.iter().zip(names::picture_names(files)) {
        // A missing device would fail every file alike, so it ends the whole command.
        if renderer.is_none() {
            renderer = Some(args.renderer()?);
        }
        let loaded = args
            .scene
            .source
            .loader_of(Some(file), args.scene.lights.as_ref(), args.scene.shadows)
            .load();
        let outcome = loaded.inspect(args::print_warnings).and_then(|loaded| {
            let path = folder.join(name);
            check_replaceable(args.frame_path(&path, 0))?;
            render(args, &loaded, &path, &mut renderer)
        });
        if let Err(error) = outcome {
            // After an error of the device, the next file needs a new renderer.
            renderer.take_if(|_| !matches!(error.kind(), ErrorKind::Input | ErrorKind::Io));
            output::tell("error", error.in_file(file));
            failures += 1;
        }
    }
    match failures {
        0 => Ok(()),
        _ => Err(Error::input(
            format!("{failures} of {} files could not be drawn", files.len()),
            "The reasons are above. The other pictures were written.",
        )),
    }
}

/// Renders one scene to `path`, or to numbered files named after it. If there is no `renderer` yet,
/// one is created once the paths have been checked.
fn render(
    args: &Args,
    loaded: &Loaded,
    path: &Path,
    renderer: &mut Option<Renderer>,
) -> Result<()> {
    args::check_output(&args.frame_path(path, 0), &loaded.files)?;
    if let Some(path) = &args.capture {
        args::check_output(path, &loaded.files)?;
    }
    let is_exr = args::has_extension(path, "exr");
    if is_exr && args.markers {
        let problem = "an EXR holds measured values, which --markers would paint over";
        return Err(Error::input(problem, "Write the markers to a PNG."));
    }
    let mut animation = is_gif(path).then(|| Gif::new(args.fps)).transpose()?;
    args::hint_at_merging(&loaded.scene);
    let renderer = match renderer {
        Some(renderer) => renderer,
        None => renderer.insert(args.renderer()?),
    };
    renderer.set_scene(&loaded.scene)?;

    let count = args.frames.unwrap_or(1);
    let mut first = args.draw.frame(args.size).at(args.time);
    first.transparent = args.transparent;
    first.camera = args.camera(&loaded.scene, first.aspect());
    let progress = args.frames.map(|count| output::progress(count.into()));
    for index in 0..count {
        let mut frame = first.at(args.time + f64::from(index) / args.fps);
        if args.turntable {
            // The last frame stops one step short of the first, so that the animation loops.
            let turns = f64::from(index) / f64::from(count);
            frame.camera = first.camera.map(|camera| camera.orbited(turns));
        }
        let path = args.frame_path(path, index);
        args::check_output(&path, &loaded.files)?;
        match &mut animation {
            Some(animation) => {
                let picture = args.picture(renderer, &frame)?;
                animation.add(&picture).map_err(|e| e.in_file(&path))?;
            }
            None if is_exr => exr::save(
                &path,
                frame.width as usize,
                &renderer.render_floats(&frame)?,
            )?,
            None => args.picture(renderer, &frame)?.save_png(&path)?,
        }
        progress.iter().for_each(|bar| bar.inc(1));
    }
    drop(progress);
    tell_of_samples(renderer.stats());
    if let Some(animation) = animation {
        animation.save(path)?;
    }
    capture(renderer, &first, args.capture.as_deref())
}

impl Args {
    fn renderer(&self) -> Result<Renderer> {
        let mut renderer = Renderer::new(&self.draw.options(self.msaa)?)?;
        // An animation has a bar that counts its frames instead.
        if self.frames.is_none() {
            renderer.on_progress(output::drawing_progress());
        }
        Ok(renderer)
    }

    fn picture(&self, renderer: &mut Renderer, frame: &Frame) -> Result<Image> {
        let picture = renderer.render(frame)?;
        match self.markers {
            true => markers::draw(renderer, frame, &picture),
            false => Ok(picture),
        }
    }

    /// The file that frame `index` goes into.
    fn frame_path(&self, path: &Path, index: u32) -> PathBuf {
        match self.frames {
            Some(count) if !is_gif(path) => names::numbered(path, index, count),
            _ => path.to_owned(),
        }
    }

    /// The first frame's camera, if `--view` or `--turntable` replaces the scene's.
    fn camera(&self, scene: &Scene, aspect: f64) -> Option<Camera> {
        if self.view.is_none() && !self.turntable {
            return None;
        }
        let bounds = Pose::reach(scene);
        let own = (scene.camera).map(|own| Pose::at(scene, self.time).carry_camera(scene, own));
        let camera = match self.view {
            Some(side) => side.camera(own, bounds, aspect),
            None => own.unwrap_or_else(|| Camera::framing(bounds, aspect)),
        };
        Some(match self.turntable && scene.camera.is_none() {
            true => camera.framing_whole_orbit(bounds, aspect),
            false => camera,
        })
    }
}

/// Says how many samples the last picture took, if it went on until its noise was low.
fn tell_of_samples(stats: &Stats) {
    if let Some(noise) = stats.noise {
        let spp = stats.spp;
        let note = format_args!(
            "took {spp} samples for each pixel, which leaves noise of about {noise:.1} in 255. `--spp N` chooses."
        );
        output::tell("note", note);
    }
}

fn is_gif(path: &Path) -> bool {
    args::has_extension(path, "gif")
}

fn create_folder(folder: &Path) -> Result<&Path> {
    fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, &cause))?;
    Ok(folder)
}

/// The user did not choose this name, so it must not replace a file that farol did not write.
/// `car.png` beside `car.obj` is very likely its texture.
fn check_replaceable(path: PathBuf) -> Result<PathBuf> {
    let mut start = Vec::new();
    let read = fs::File::open(&path).and_then(|file| file.take(4096).read_to_end(&mut start));
    if read.is_ok() && !png::is_ours(&start) {
        let problem = "farol did not write this file, so it will not replace it";
        return Err(Error::input(problem, "Choose another folder.").in_file(&path));
    }
    Ok(path)
}

/// Makes a RenderDoc capture of one frame, including the work that is normally cached, such as
/// binning lights that have not moved.
///
/// If RenderDoc launched the program, it gets a capture even without `path`. There is no present
/// call for it to find the end of a frame by.
pub(super) fn capture(renderer: &mut Renderer, frame: &Frame, path: Option<&Path>) -> Result<()> {
    let Some(renderdoc) = RenderDoc::running() else {
        return Ok(());
    };
    renderer.forget_cached_work();
    // One sample shows all that a traced picture does.
    let spp = Some(1);
    renderdoc.capture(path, || {
        renderer.draw(&Frame { spp, ..*frame })?;
        renderer.wait()
    })
}
