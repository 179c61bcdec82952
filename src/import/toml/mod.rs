//! The scene file, which `docs/scenes.md` describes.
//!
//! Text becomes a scene in steps. [`repair`] makes it strict TOML, [`parse`] makes a tree of that,
//! [`overrides`] applies `--set`, [`read`] reads the keys, [`assets`] loads the files that they
//! name, and `Scene::validate` checks the values. Until the end an error carries only its key, from
//! which [`locate`] then finds the line.

mod advice;
mod assets;
mod locate;
mod names;
mod overrides;
mod parse;
mod read;
pub(crate) mod repair;
#[cfg(feature = "viewer")]
pub(crate) mod save;
mod variants;

pub(super) use assets::Assets;
pub(super) use read::VERSION;

use crate::keys::Keys;
use crate::keys::tree::{Node, Place};
use crate::scene::{Camera, Pose, UpAxis};
use crate::{Error, Result, Scene, Warning};

/// Changes to a scene that come from the command line or the [`Loader`](crate::Loader).
#[derive(Clone, Debug, Default)]
pub(super) struct Overrides {
    /// Each is `key=value`.
    pub sets: Vec<String>,
    /// The up axis of the objects that have a `mesh` and no `up` key.
    pub up: UpAxis,
    /// The animation of the objects that have no `animation` key.
    pub animation: Option<String>,
    /// The variant of the objects that have no `variant` key.
    pub variant: Option<String>,
    /// The number of lights to scatter once the scene is read.
    pub scatter: Option<usize>,
    /// The `file` of a light field to add, as the scene file would write it.
    pub light_file: Option<String>,
}

/// The scene that `text` describes, and the warnings about its keys. Neither those nor an error
/// name the scene's file, which only the caller knows. If the text `is_typed` by a person, it is
/// also checked for likely mistakes.
pub(super) fn read_scene(
    text: &str,
    is_typed: bool,
    overrides: &Overrides,
    assets: &mut Assets,
) -> Result<(Scene, Vec<Warning>)> {
    let text = repair::repair(text);
    let mut root = parse::parse(&text)?;
    let has_camera = root.get("camera").is_some();
    if let Some(file) = &overrides.light_file {
        overrides::add_light_file(&mut root, file);
    }
    for (index, assignment) in overrides.sets.iter().enumerate() {
        overrides::apply(&mut root, assignment, Place::Override(index))
            .map_err(|error| error.with_key(format!("--set {assignment}")))?;
    }
    let locate = |error: Error| locate::locate(error, &root, &text, &overrides.sets);
    let (scene, mut warnings) = build(&root, has_camera, overrides, assets).map_err(locate)?;
    if is_typed {
        warnings.extend(advice::warnings(&root, &scene, overrides.scatter.is_some()));
    }
    let warnings = warnings.into_iter().map(|error| Warning(locate(error)));
    Ok((scene, warnings.collect()))
}

fn build(
    root: &Node,
    has_camera: bool,
    overrides: &Overrides,
    assets: &mut Assets,
) -> Result<(Scene, Vec<Error>)> {
    let mut pending = read::read_scene_keys(root, overrides.up)?;
    let mut warnings = assets.attach(&mut pending)?;
    let scene = &mut pending.scene;
    names::match_cases(scene);
    if let Some(name) = &overrides.animation {
        let chosen = overrides::choose_animation(scene, name);
        chosen.map_err(|error| error.with_key(format!("--animation {name}")))?;
    }
    if let Some(name) = &overrides.variant {
        variants::choose(scene, name).map_err(|e| e.with_key(format!("--variant {name}")))?;
    }
    variants::apply(scene)?;
    warnings.extend(overrides::unused_material_warnings(root, scene));
    // The camera is read last. If the file has none, an override such as `camera.fov_y=30` starts
    // from the view that frames all the objects, so those must be known.
    scene.validate()?;
    read::add_copies(scene, &pending.copies)?;
    if let Some(node) = root.get("camera") {
        let start = match has_camera {
            true => Camera::default(),
            false => Camera::framing(Pose::reach(scene), 1.0),
        };
        scene.camera = Some(start.read_table(node).map_err(|e| e.under("camera"))?);
    }
    scene.validate_all_but_meshes()?;
    Ok((pending.scene, warnings))
}
