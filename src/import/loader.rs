//! The entry point of loading: from the name of a scene file, a model or a built-in scene to a
//! [`Scene`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::builtin::{self, Builtin};
use super::context::{Context, Progress, TextureFile};
use super::model_file::ModelFile;
use super::studio::texture_guess;
use super::toml::{self, Assets, Overrides};
use super::{formats, paths, studio, text};
use crate::scene::{ColorSpace, FileCamera, UpAxis};
use crate::{Error, Result, Scene, Warning, limits};

/// The override that [`Loader::global`] amounts to. As one, it is saved with the scene.
const GLOBAL: &str = "lighting.global=true";

/// Loads a scene file, a model file or a built-in scene, with changes.
///
/// ```
/// let loaded = farol::Loader::showcase().set("fog.density=0.05").load()?;
/// assert_eq!(loaded.scene.fog.unwrap().density, 0.05);
/// # Ok::<(), farol::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Loader {
    /// Without one, the showcase.
    name: Option<PathBuf>,
    overrides: Overrides,
    light_file: Option<PathBuf>,
    scatter_shadows: bool,
    progress: Option<Progress>,
}

/// A scene, and what else came of loading it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The scene, which is valid.
    pub scene: Scene,
    /// What the user should hear of, such as a missing texture.
    pub warnings: Vec<Warning>,
    /// The name of the file, or of the built-in scene.
    pub(crate) title: String,
    /// Every file that was read, or was looked for and missed.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) textures: Vec<TextureFile>,
    /// If a model was opened directly, how many lights it has of its own, and its cameras.
    pub(crate) model_setup: Option<(usize, Vec<(String, FileCamera)>)>,
    #[cfg_attr(
        not(feature = "viewer"),
        expect(dead_code, reason = "only Save reads it")
    )]
    pub(crate) document: Document,
}

/// The text that a scene came from, before any `key=value` and before scattering.
///
/// The scene's lights, fields and objects begin with those of the text, in its order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Document {
    /// Decoded, but not repaired.
    pub text: String,
    pub origin: Origin,
    /// Where its paths start from.
    pub folder: PathBuf,
    /// The overrides, each `key=value`.
    pub sets: Vec<String>,
    /// Whether lights were scattered, so that some overrides may be for their field.
    pub scatters: bool,
    /// The `file` of the field that [`Loader::lights_from`] adds, which comes before the overrides.
    pub light_file: Option<String>,
}

/// What a [`Document`] was made from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Origin {
    SceneFile(PathBuf),
    /// The text was generated to show this model.
    Model(PathBuf),
    Builtin(&'static str),
}

impl Origin {
    pub fn path(&self) -> &Path {
        match self {
            Self::SceneFile(path) | Self::Model(path) => path,
            Self::Builtin(name) => Path::new(name),
        }
    }

    /// Names the file in an error about the document. The document of a model is generated, and the
    /// user never sees it, so its line numbers are dropped.
    fn locate(&self, error: Error) -> Error {
        match self {
            Self::Model(path) if error.file().is_none() => error.without_line().in_file(path),
            _ => error.in_file(self.path()),
        }
    }
}

impl Loader {
    /// A loader of the scene file or model at a path. If no file is there, it may be the name of a
    /// built-in scene.
    pub fn new(file_or_builtin_name: impl Into<PathBuf>) -> Self {
        Self {
            name: Some(file_or_builtin_name.into()),
            ..Self::showcase()
        }
    }

    /// A loader of the built-in showcase.
    pub fn showcase() -> Self {
        Self {
            name: None,
            overrides: Overrides::default(),
            light_file: None,
            scatter_shadows: false,
            progress: None,
        }
    }

    /// Overrides one key, as in `fog.density=0.2` or `lights.lamp.position.y=3`. A `*` in place of a
    /// name stands for all of them, and `light_fields.scattered` is the field of [`Self::scatter`].
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.overrides.sets.push(assignment.into());
        self
    }

    /// Says which axis is up in a model, or in those meshes of a scene that do not say.
    pub fn up(mut self, axis: UpAxis) -> Self {
        self.overrides.up = axis;
        self
    }

    /// Chooses the animation that a model plays, by its name or its number. In a scene, it applies
    /// to each object whose model has that animation, unless the object chooses its own.
    pub fn animation(mut self, name: impl Into<String>) -> Self {
        self.overrides.animation = Some(name.into());
        self
    }

    /// Chooses a model's variant of materials, by its name or its number. In a scene, it applies to
    /// each object whose model has that variant, unless the object chooses its own.
    pub fn variant(mut self, name: impl Into<String>) -> Self {
        self.overrides.variant = Some(name.into());
        self
    }

    /// Looks through one of a model's cameras, by its name or its number. In a scene, the first
    /// object whose model has that camera carries it, and it replaces the scene's own.
    pub fn camera(mut self, name: impl Into<String>) -> Self {
        self.overrides.camera = Some(name.into());
        self
    }

    /// Gives shadows to every light.
    pub fn shadows(mut self) -> Self {
        self.overrides.shadows = true;
        self
    }

    /// Turns on [`Lighting::global`](crate::scene::Lighting::global), which fails for a scene in display
    /// space. A model is shown in linear space, on a ground, and with soft shadows.
    pub fn global(mut self) -> Self {
        self.overrides.global = true;
        self.overrides.sets.insert(0, GLOBAL.into());
        self
    }

    /// Adds lights with [`Scene::scatter_lights`]. They take the place of the stand-in lights that
    /// a model file gets when it has none of its own.
    pub fn scatter(mut self, count: usize) -> Self {
        self.overrides.scatter = Some(count);
        self
    }

    /// Adds a light field named `"listed"`, whose `file` is the table or point cloud at `path`. Like
    /// those of [`Self::scatter`], its lights take the place of a model's stand-in lights.
    pub fn lights_from(mut self, path: impl Into<PathBuf>) -> Self {
        self.light_file = Some(path.into());
        self
    }

    /// Gives shadows to the lights of [`Self::scatter`] and [`Self::lights_from`], or to a field
    /// named `"scattered"` that the scene already has.
    pub fn scatter_shadows(mut self) -> Self {
        self.scatter_shadows = true;
        self
    }

    /// Tells `listener` how loading goes: the name of a task, how much of it is done, and how much
    /// there is. Any thread may call it. The library itself prints nothing.
    pub fn on_progress(
        mut self,
        listener: impl Fn(&str, u64, u64) + Send + Sync + 'static,
    ) -> Self {
        self.progress = Some(Progress(Arc::new(listener)));
        self
    }

    /// Reads the scene and every file that it names, and validates it.
    pub fn load(&self) -> Result<Loaded> {
        self.load_in(&mut Context::default())
    }

    /// [`Self::load`], which leaves in `context` the files that it tried, even if it fails.
    pub(crate) fn load_in(&self, context: &mut Context) -> Result<Loaded> {
        context.progress = self.progress.clone();
        let overrides = Overrides {
            light_file: self.written_light_file(context)?,
            ..self.overrides.clone()
        };
        let (document, opened) = self.open(&overrides, context)?;
        let model_setup = opened
            .as_ref()
            .map(|file| (file.lights.len(), file.model.cameras.clone()));
        let origin = &document.origin;
        let mut assets = Assets::new(&document.folder, context);
        if let Some(file) = opened {
            assets.remember(origin.path(), file.color_space, file.model.into());
        }
        let is_typed = matches!(origin, Origin::SceneFile(_))
            || !document.sets.is_empty()
            || document.light_file.is_some();
        let read = toml::read_scene(&document.text, is_typed, &overrides, &mut assets);
        let locate = |error: Error| match error.key() == Some(&format!("--set {GLOBAL}")) {
            true if overrides.global => origin.locate(error.with_key("--global".into())),
            _ => origin.locate(error),
        };
        let (mut scene, warnings) = read.map_err(locate)?;
        for field in &mut scene.light_fields {
            let is_added = match field.name.as_deref() {
                Some(Scene::LISTED) => self.light_file.is_some(),
                _ => field.is_scattered(),
            };
            field.shadows |= is_added && (self.scatter_shadows || self.overrides.shadows);
        }
        context.warn_of_other_textures(origin.path());
        let warnings = warnings
            .into_iter()
            .map(|warning| Warning(locate(warning.0)));
        Ok(Loaded {
            scene,
            warnings: warnings.chain(context.warnings.drain(..)).collect(),
            title: paths::file_name(origin.path()),
            files: context.files.clone(),
            textures: context.textures.iter().cloned().collect(),
            model_setup,
            document,
        })
    }

    /// The path of [`Self::lights_from`], which starts from the current folder, as one that starts
    /// from the scene's.
    fn written_light_file(&self, context: &mut Context) -> Result<Option<String>> {
        let Some(path) = &self.light_file else {
            return Ok(None);
        };
        // A path in a scene is searched for if it leads nowhere, but this one means what it says.
        paths::open(path).inspect_err(|_| context.files.push(path.clone()))?;
        let whole = |path: &Path| std::path::absolute(Path::new(".").join(path));
        let folder = whole(self.name.as_deref().map_or(Path::new(""), paths::folder_of));
        let path = whole(path).map_err(|cause| Error::io("read", path, &cause))?;
        let below = folder
            .ok()
            .and_then(|folder| path.strip_prefix(folder).ok());
        Ok(Some(below.unwrap_or(&path).to_string_lossy().into_owned()))
    }

    /// Reads or generates the document. For a model that is opened directly, it also returns the
    /// model, so that it need not be read twice.
    fn open(
        &self,
        overrides: &Overrides,
        context: &mut Context,
    ) -> Result<(Document, Option<ModelFile>)> {
        let document = |text, origin: Origin| Document {
            text,
            folder: paths::folder_of(origin.path()).to_owned(),
            origin,
            sets: overrides.sets.clone(),
            scatters: overrides.scatter.is_some(),
            light_file: overrides.light_file.clone(),
        };
        let of_builtin =
            |builtin: &Builtin| document(builtin.standalone_text(), Origin::Builtin(builtin.name));
        let Some(path) = &self.name else {
            return Ok((of_builtin(builtin::SHOWCASE), None));
        };
        let is_bare_name = path.file_stem() == Some(path.as_os_str());
        if is_bare_name && !path.is_file() {
            match builtin::scene(&path.to_string_lossy()) {
                Err(_) if path.is_dir() => {}
                builtin => return Ok((of_builtin(builtin?), None)),
            }
        }
        if path.is_dir() {
            let remedy =
                "Name a file in it. Only the viewer opens a folder, if that has scene files.";
            return Err(Error::input("it is a directory", remedy).in_file(path));
        }
        if is_scene_file(path) {
            context.files.push(path.clone());
            let origin = Origin::SceneFile(path.clone());
            return Ok((document(read_scene_file(path)?, origin), None));
        }
        let mut file = formats::load(
            path,
            overrides.global.then_some(ColorSpace::Linear),
            context,
        )?;
        file.guessed_texture = texture_guess::guess(path, &file, context);
        let (text, warnings) = studio::document(&file, &paths::file_name(path), overrides);
        (warnings.into_iter()).for_each(|warning| context.warn(warning.in_file(path)));
        Ok((document(text, Origin::Model(path.clone())), Some(file)))
    }
}

/// A file with no known extension, such as the `scene.toml.txt` that Notepad saves, is a scene if
/// it starts like one.
fn is_scene_file(path: &Path) -> bool {
    let starts_like_one = |start: Vec<u8>| {
        let text = text::decode(&start);
        let mut lines = text.lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
        let key = first.and_then(|line| line.split_once('='));
        key.is_some_and(|(key, _)| key.trim().eq_ignore_ascii_case("version"))
    };
    paths::extension(path) == "toml"
        || (!formats::is_model(path) && paths::read_start(path, 4096).is_ok_and(starts_like_one))
}

fn read_scene_file(path: &Path) -> Result<String> {
    if paths::open(path)?.limit() > limits::SCENE_FILE_BYTES {
        let problem = format!(
            "a scene file may have {} MiB",
            limits::SCENE_FILE_BYTES >> 20
        );
        let remedy = "Make many lights with [[light_fields]], and many objects with `copies`.";
        return Err(Error::input(problem, remedy).in_file(path));
    }
    Ok(text::decode(&paths::read(path)?).into_owned())
}

impl Scene {
    /// Loads a scene file, a model file or a built-in scene. Use a [`Loader`] to change it on the
    /// way, or to hear of warnings.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Loader::new(path.as_ref()).load()?.scene)
    }

    /// Reads the `text` of a scene file, whose paths start from `folder`.
    pub fn from_toml(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        let mut context = Context::default();
        let mut assets = Assets::new(folder.as_ref(), &mut context);
        Ok(toml::read_scene(text, false, &Overrides::default(), &mut assets)?.0)
    }
}
