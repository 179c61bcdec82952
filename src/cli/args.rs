//! Arguments that several commands share, and the parsers of their values.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, ValueHint};

use super::output;
use crate::gpu::ShaderOverrides;
use crate::scene::{Light, LightField, LightKind, UpAxis};
use crate::{
    Binning, Error, Frame, Loaded, Loader, Options, Rays, Result, Scene, Show, Tuning, limits,
};

/// Which scene to open, and what to change in it.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct SourceArgs {
    /// A scene file, a model, or a name from `farol scenes` [default: the showcase]
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// Change a scene key, as in fog.density=0.2 or 'lights.*.intensity=2' (may be repeated)
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<String>,
    /// The axis that points up in the model
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    #[arg(value_parser = one_of(&[("y", UpAxis::Y), ("z", UpAxis::Z)]))]
    up: Option<UpAxis>,
    /// The model's animation to play, by name or number, or none [default: the first]
    #[arg(long, value_name = "NAME")]
    animation: Option<String>,
    /// The model's variant of materials to show, by name or number
    #[arg(long, value_name = "NAME")]
    variant: Option<String>,
    /// The model's camera to look through, by name or number
    #[arg(long, value_name = "NAME")]
    camera: Option<String>,
    /// Light with glowing surfaces, the sky and bounces. A model gets a ground and a soft shadow
    #[arg(long)]
    global: bool,
}

impl SourceArgs {
    /// A loader for the scene, with the flags `--lights` and `--shadows`.
    pub(super) fn loader(&self, lights: Option<&Lights>, shadows: bool) -> Loader {
        self.loader_of(self.file.as_deref(), lights, shadows)
    }

    /// Like [`Self::loader`], for another file with the same changes.
    pub(super) fn loader_of(
        &self,
        file: Option<&Path>,
        lights: Option<&Lights>,
        shadows: bool,
    ) -> Loader {
        let mut loader = file
            .map_or_else(Loader::showcase, Loader::new)
            .on_progress(output::loading_progress());
        for assignment in &self.set {
            loader = loader.set(assignment);
        }
        if let Some(up) = self.up {
            loader = loader.up(up);
        }
        if let Some(name) = &self.animation {
            loader = loader.animation(name);
        }
        if let Some(name) = &self.variant {
            loader = loader.variant(name);
        }
        if let Some(name) = &self.camera {
            loader = loader.camera(name);
        }
        if self.global {
            loader = loader.global();
        }
        loader = match lights {
            Some(&Lights::Scattered(count)) => loader.scatter(count),
            Some(Lights::Listed(path)) => loader.lights_from(path),
            None => loader,
        };
        match (shadows, lights) {
            (true, Some(_)) => loader.scatter_shadows(),
            (true, None) => loader.shadows(),
            (false, _) => loader,
        }
    }
}

/// The value of `--lights`.
#[derive(Clone, Debug)]
pub(super) enum Lights {
    Scattered(usize),
    Listed(PathBuf),
}

impl std::str::FromStr for Lights {
    type Err = String;

    /// A mistyped number, such as `1.5` or `10k`, must not be taken for a missing file.
    fn from_str(text: &str) -> Result<Self, String> {
        let (path, most) = (Path::new(text), limits::LIGHTS);
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        match text.trim().parse() {
            Ok(count) if count <= most => Ok(Self::Scattered(count)),
            Err(_) if path.is_file() || extension.starts_with(char::is_alphabetic) => {
                Ok(Self::Listed(path.into()))
            }
            _ => Err(format!(
                "write a whole number from 0 to {most}, or a file of lights such as lamps.csv"
            )),
        }
    }
}

/// A source and `--lights`. The benchmark has its own `--lights`, which takes a list.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct SceneArgs {
    #[command(flatten)]
    pub source: SourceArgs,
    /// Scatter N moving lights, sized to suit, or add those in a CSV, TSV or PLY file
    #[arg(long, value_name = "N|FILE", value_hint = ValueHint::FilePath)]
    pub lights: Option<Lights>,
    /// Give shadows to the lights of --lights or, without that, to every light
    #[arg(long)]
    pub shadows: bool,
}

impl SceneArgs {
    pub(super) fn loader(&self) -> Loader {
        self.source.loader(self.lights.as_ref(), self.shadows)
    }

    /// Loads the scene, and prints its warnings.
    pub(super) fn load(&self) -> Result<Loaded> {
        self.loader().load().inspect(print_warnings)
    }
}

pub(super) fn print_warnings(loaded: &Loaded) {
    for warning in &loaded.warnings {
        output::tell("warning", warning);
    }
}

/// Compiles the folder of `--shaders`, and prints its warnings.
pub(super) fn compile_shaders(folder: &Path) -> Result<ShaderOverrides> {
    let (shaders, warnings) = crate::live_shaders::compile(folder)?;
    (warnings.iter()).for_each(|warning| output::tell("warning", warning));
    Ok(shaders)
}

/// Suggests `merge_distant` if it would make the scene much faster.
pub(super) fn hint_at_merging(scene: &Scene) {
    const MANY: usize = 1000;
    let mergeable = |light: &Light| {
        light.enabled && light.kind == LightKind::Point && light.range.is_none() && !light.shadows
    };
    let single = scene.lights.iter().filter(|light| mergeable(light));
    let fields = (scene.light_fields.iter())
        .filter(|field| field.light_count() > 0 && mergeable(&field.light(0)));
    let count = single.count() + fields.map(LightField::light_count).sum::<usize>();
    if count >= MANY && !scene.lighting.merge_distant && !scene.needs_samples() {
        let count = output::thousands(count);
        let hint = format!(
            "{count} lights have no range, so each is summed at every pixel. \
             `--set lighting.merge_distant=true` is much faster, and nearly exact."
        );
        output::tell("hint", hint);
    }
}

const SHOWS: &[(&str, Show)] = &[
    ("all", Show::All),
    ("ambient", Show::Ambient),
    ("diffuse", Show::Diffuse),
    ("specular", Show::Specular),
    ("direct", Show::Direct),
    ("indirect", Show::Indirect),
    ("normals", Show::Normals),
    ("depth", Show::Depth),
    ("light-count", Show::LightCount),
    ("lights-shaded", Show::LightsShaded),
    ("merge-error", Show::MergeError),
];

/// How to draw.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct DrawArgs {
    /// Draw one term of the equation alone, or a diagnostic view
    #[arg(long, value_name = "VIEW", default_value = "all", ignore_case = true)]
    #[arg(value_parser = one_of(SHOWS))]
    pub show: Show,
    /// With global, reflections or a light's size, the samples to average in each pixel [default: until the noise is low; 1 for bench]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(limits::SAMPLES)))]
    pub spp: Option<u32>,
    /// With off, every light is evaluated at every pixel: slowly, for the same picture
    #[arg(long, value_name = "SWITCH", default_value = "on", ignore_case = true)]
    #[arg(action = ArgAction::Set, value_parser = one_of(&[("on", true), ("off", false)]))]
    culling: bool,
    /// A number from `farol devices`, or part of a name [default: the best]
    #[arg(long)]
    device: Option<String>,
    /// Compile the shaders in this folder, which `farol shaders` wrote, and draw with them
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub shaders: Option<PathBuf>,
    /// Run the Vulkan validation layer, and fail at any message
    #[arg(long)]
    validate: bool,
    /// Use none of Vulkan's optional features
    #[arg(long)]
    fallback: bool,
    /// Choose techniques for this kind of device [default: the device's own kind]
    #[arg(long, value_name = "KIND", ignore_case = true)]
    #[arg(value_parser = one_of(&[("gpu", Tuning::Gpu), ("software", Tuning::Software)]))]
    tuning: Option<Tuning>,
    /// Where to move, cull and bin the lights [default: device for many on a GPU, and otherwise host]
    #[arg(long, value_name = "PLACE", ignore_case = true)]
    #[arg(value_parser = one_of(&[("device", Binning::Device), ("host", Binning::Host)]))]
    binning: Option<Binning>,
    /// How to trace shadow rays [default: queries on a GPU that has them, and otherwise bvh]
    #[arg(long, value_name = "HOW", ignore_case = true)]
    #[arg(value_parser = one_of(&[("queries", Rays::Queries), ("bvh", Rays::Bvh)]))]
    rays: Option<Rays>,
    /// The side of the lights' screen tiles in pixels [default: chosen in each frame]
    #[arg(long, value_name = "N", value_parser = tile_size)]
    pub tile_size: Option<u32>,
    /// Whether opaque surfaces' depth is drawn first [default: chosen in each frame]
    #[arg(long, value_name = "SWITCH", ignore_case = true)]
    #[arg(value_parser = one_of(&[("on", true), ("off", false)]))]
    depth_prepass: Option<bool>,
}

impl DrawArgs {
    /// This compiles the shaders of `--shaders`, and fails if they have an error.
    pub(super) fn options(&self, samples: u32) -> Result<Options> {
        let shaders = self.shaders.as_deref().map(compile_shaders).transpose()?;
        Ok(Options {
            shaders: shaders.unwrap_or_default(),
            ..self.built_in_options(samples)
        })
    }

    /// The options without `--shaders`.
    pub(super) fn built_in_options(&self, samples: u32) -> Options {
        Options {
            shaders: ShaderOverrides::default(),
            device: self.device.clone(),
            validate: self.validate,
            culling: self.culling,
            samples,
            fallback: self.fallback,
            tuning: self.tuning,
            binning: self.binning,
            rays: self.rays,
            tile_size: self.tile_size,
            depth_prepass: self.depth_prepass,
        }
    }

    pub(super) fn frame(&self, size: Size) -> Frame {
        Frame {
            show: self.show,
            spp: self.spp,
            ..Frame::new(size.width, size.height)
        }
    }
}

/// A picture's size in pixels, written as `1280x720`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Size {
    pub width: u32,
    pub height: u32,
}

impl std::str::FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let most = limits::PICTURE_SIDE;
        let side = |text: &str| {
            text.trim()
                .parse()
                .ok()
                .filter(|side| (1..=most).contains(side))
        };
        text.split_once(['x', 'X', '×'])
            .and_then(|(width, height)| side(width).zip(side(height)))
            .map(|(width, height)| Self { width, height })
            .ok_or_else(|| format!("write a width and a height from 1 to {most}, as in 1280x720"))
    }
}

/// Parses a value from a fixed list of words, which `--help` and the completions show.
pub(super) fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&(word, _)| word)).try_map(move |given| {
        let found = choices
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(&given));
        found
            .map(|&(_, value)| value)
            .ok_or("not one of the choices")
    })
}

/// Parses `--msaa`.
pub(super) fn samples() -> impl TypedValueParser<Value = u32> {
    one_of(&[("1", 1), ("4", 4)])
}

/// Parses a time. Rust's own parser would also take `nan` and `inf`.
pub(super) fn seconds(text: &str) -> Result<f64, &'static str> {
    let time = text
        .trim()
        .parse()
        .ok()
        .filter(|time: &f64| time.is_finite());
    time.ok_or("write a number of seconds, as in 2.5")
}

pub(super) fn frame_rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|rate| (1e-6..=1e6).contains(rate));
    rate.ok_or("write a number from 0.000001 to 1000000, as in 30 or 29.97")
}

fn tile_size(text: &str) -> Result<u32, &'static str> {
    let size = text.trim().parse().ok();
    size.filter(|&size| Options::is_tile_size(size))
        .ok_or(Options::TILE_SIZES)
}

fn assignment(text: &str) -> Result<String, &'static str> {
    (text.contains('=').then(|| text.to_owned())).ok_or("write KEY=VALUE, as in fog.density=0.2")
}

/// Parses the path of a file that can be written in the formats with these `extensions`. Any other
/// extension would mislabel the file. A folder, or a name with no extension, is accepted.
pub(super) fn path_ending(
    extensions: &'static [&'static str],
) -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(move |path| {
        let is_known = extensions.iter().any(|known| has_extension(&path, known));
        if is_known || path.extension().is_none() || names_a_folder(&path) {
            return Ok(path);
        }
        let formats = extensions.join(" or ").to_uppercase();
        let endings = extensions.join(" or .");
        Err(format!(
            "it is written as {formats}, so end the name with .{endings}"
        ))
    })
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    (path.extension()).is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Whether `path` is a folder, or ends in a slash as the name of a new one does.
pub(super) fn names_a_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}

/// Checks that a result can be written to `path`, so that the command fails before its slow work
/// instead of after it. It must not be one of the `inputs`.
pub(super) fn check_output(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let unwritable = |cause: std::io::Error| Error::io("write", path, &cause);
    if path.is_dir() {
        return Err(unwritable(std::io::ErrorKind::IsADirectory.into()));
    }
    let whole = std::path::absolute(path).map_err(unwritable)?;
    whole
        .parent()
        .map(Path::metadata)
        .transpose()
        .map_err(unwritable)?;

    let Ok(existing) = path.canonicalize() else {
        return Ok(());
    };
    let mut inputs = inputs.iter().filter_map(|file| file.canonicalize().ok());
    if inputs.any(|input| input == existing) {
        let problem = "the command reads this file, so it will not be overwritten";
        return Err(Error::input(problem, "Choose another name.").in_file(path));
    }
    Ok(())
}
