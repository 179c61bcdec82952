//! The scene file, which `docs/scenes.md` describes.
//!
//! Text becomes a scene in steps: [`repair`] makes it strict TOML, [`parse`] makes a tree of it, [`set`]
//! applies overrides, [`keys`] reads a draft, [`assets`] loads the files that the draft names, and
//! `Scene::validate` checks the values. An error carries only its key until the end, when the tree
//! tells the line.

mod assets;
mod keys;
mod names;
mod parse;
pub(crate) mod repair;
#[cfg(feature = "viewer")]
pub(crate) mod save;
mod set;
mod table;
mod tree;
mod values;
pub(crate) mod words;

pub(super) use assets::Assets;

use crate::scene::{Camera, Pose, UpAxis};
use crate::{Error, Result, Scene, Warning};
use tree::{Node, Place};

/// The version of the format that this release reads and writes.
pub(crate) const VERSION: u64 = 1;

/// What the user asks for beside the file.
#[derive(Clone, Debug, Default)]
pub(super) struct Overrides {
    /// Each is `key=value`.
    pub sets: Vec<String>,
    /// For the meshes that do not say.
    pub up: UpAxis,
}

/// The scene that `text` describes, and the warnings about its keys. Neither those nor an error
/// name the scene's file, which only the caller knows.
pub(super) fn read(
    text: &str,
    overrides: &Overrides,
    assets: &mut Assets,
) -> Result<(Scene, Vec<Warning>)> {
    let text = repair::repair(text);
    let mut root = parse::parse(&text)?;
    let has_camera = root.get("camera").is_some();
    for (index, assignment) in overrides.sets.iter().enumerate() {
        set::apply(&mut root, assignment, Place::Set(index))
            .map_err(|error| error.with_key(format!("--set {assignment}")))?;
    }
    let locate = |error: Error| tree::locate(error, &root, &text, &overrides.sets);
    let (scene, warnings) = build(&root, has_camera, overrides.up, assets).map_err(locate)?;
    let warnings = warnings.into_iter().map(|error| Warning(locate(error)));
    Ok((scene, warnings.collect()))
}

fn build(
    root: &Node,
    has_camera: bool,
    up: UpAxis,
    assets: &mut Assets,
) -> Result<(Scene, Vec<Error>)> {
    let mut draft = keys::read_draft(root, up)?;
    let mut warnings = assets.attach(&mut draft)?;
    let scene = &mut draft.scene;
    names::match_cases(scene);
    warnings.extend(set::idle_materials(root, scene));
    // The camera comes last, since an override of one key starts from the view of all the objects.
    scene.validate()?;
    keys::add_copies(scene, &draft.copies)?;
    if let Some(node) = root.get("camera") {
        let start = match has_camera {
            true => Camera::default(),
            false => Camera::framing(Pose::reach(scene), 1.0),
        };
        scene.camera = Some(keys::read_camera(node, start).map_err(|e| e.under("camera"))?);
    }
    scene.validate_all_but_meshes()?;
    Ok((draft.scene, warnings))
}
