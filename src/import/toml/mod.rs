//! The scene file, which `docs/scenes.md` describes.
//!
//! Text becomes a scene in steps. [`repair`] makes it strict TOML, [`parse`] makes a tree of that,
//! [`overrides`] applies `--set`, [`read`] reads the keys, [`assets`] loads the files that they
//! name, and `Scene::validate` checks the values. Until the end an error carries only its key, from
//! which [`locate`] then finds the line.

mod advice;
mod assets;
pub(crate) mod controls;
mod generate;
mod locate;
mod model_camera;
mod names;
mod overrides;
pub(super) mod parse;
mod read;
pub(crate) mod repair;
#[cfg(feature = "viewer")]
pub(crate) mod save;
mod scattered;
mod variants;

pub(super) use assets::Assets;
pub(super) use read::VERSION;

use std::collections::HashSet;
use std::sync::Arc;

use crate::keys::tree::{Node, Place, Value};
use crate::scene::{Camera, Object, Pose, UpAxis};
use crate::spelling::quoted;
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
    /// The camera of a model to look through.
    pub camera: Option<String>,
    /// Whether every light is to have shadows.
    pub shadows: bool,
    /// Whether a model that is opened directly is staged for global illumination. One of `sets` turns that on.
    pub global: bool,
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
    let scatters = overrides.scatter.is_some();
    for (index, assignment) in overrides.sets.iter().enumerate() {
        overrides::apply(&mut root, assignment, Place::Override(index), scatters)
            .map_err(|error| error.with_key(format!("--set {assignment}")))?;
    }
    let locate = |error: Error| locate::locate(error, &root, &text, &overrides.sets);
    let (mut scene, mut warnings) = build(&root, has_camera, overrides, assets).map_err(locate)?;
    if is_typed {
        warnings.extend(advice::warnings(&root, &scene, scatters));
    }
    if let Some(count) = overrides.scatter {
        scattered::scatter(&mut scene, count, &overrides.sets)?;
    }
    warnings.extend(controls::warnings(&scene));
    let warnings = warnings.into_iter().map(|error| Warning(locate(error)));
    Ok((scene, warnings.collect()))
}

fn build(
    root: &Node,
    has_camera: bool,
    overrides: &Overrides,
    assets: &mut Assets,
) -> Result<(Scene, Vec<Error>)> {
    let mut built = read::read_scene_keys(root, overrides.up)?;
    let scene = &mut built;
    let mut warnings = assets.attach(scene)?;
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
    warnings.extend(lights_left_out(scene));
    if overrides.shadows {
        give_shadows(scene);
    }
    generate::copies_and_lights(scene)?;
    read_camera(scene, root, has_camera, overrides)?;
    scene.validate_all_but_meshes()?;
    Ok((built, warnings))
}

/// The camera is read last. If the file has none, an override such as `camera.fov_y=30` starts from
/// the view that frames all the objects, so those must be known.
fn read_camera(
    scene: &mut Scene,
    root: &Node,
    has_camera: bool,
    overrides: &Overrides,
) -> Result<()> {
    let (start, table) = match (&overrides.camera, root.get("camera")) {
        (Some(name), table) => {
            let chosen = model_camera::choose(scene, name);
            let chosen = chosen.map_err(|error| error.with_key(format!("--camera {name}")))?;
            // The chosen camera replaces the file's, but overrides still apply to it.
            let mut entries = table.map_or(&[][..], Node::entries).to_vec();
            entries.retain(|(_, node)| matches!(node.place, Place::Override(_)));
            (chosen, &Node::new(Value::Table(entries)))
        }
        (None, Some(table)) if has_camera => (Camera::default(), table),
        (None, Some(table)) => (Camera::framing(Pose::reach(scene), 1.0), table),
        (None, None) => return Ok(()),
    };
    let (camera, path) = read::read_camera(table, start).map_err(|e| e.under("camera"))?;
    (scene.camera, scene.camera_path) = (Some(camera), path);
    Ok(())
}

fn give_shadows(scene: &mut Scene) {
    (scene.lights.iter_mut()).for_each(|light| light.shadows = true);
    (scene.light_fields.iter_mut()).for_each(|field| field.shadows = true);
    (scene.objects.iter_mut()).for_each(|o| o.own_shadows |= o.own_lights == Some(true));
}

/// A warning for each model whose lights an object leaves out without saying so, and for each that
/// lacks the lights that an object asks for.
fn lights_left_out(scene: &Scene) -> Vec<Error> {
    let mut seen = HashSet::new();
    let warn = |(index, object): (usize, &Object)| {
        let (model, name) = (&object.model, || quoted(&object.model.name));
        let (key, problem, remedy) = match (object.own_lights, model.lights.len()) {
            (None, count @ 1..) => (
                "mesh",
                match count {
                    1 => format!("the light in {} is left out", name()),
                    _ => format!("the {count} lights in {} are left out", name()),
                },
                "Add `own_lights = true` to keep a model's lights, or `own_lights = false` to hear \
                 no more of them.",
            ),
            (Some(true), 0) => (
                "own_lights",
                "the object's model has no lights".to_owned(),
                "Export it as glTF or FBX, with its lights included.",
            ),
            _ => return None,
        };
        seen.insert(Arc::as_ptr(model))
            .then(|| Error::input(problem, remedy).at_key(format!("objects.{index}.{key}")))
    };
    scene.objects.iter().enumerate().filter_map(warn).collect()
}
