//! Reading a scene from the tree of its file.
//!
//! Most keys are fields of the scene's structs, and are declared beside them with `keys!`. The code
//! here reads the rest: the tables at the top.

mod camera;
mod copies;
mod objects;

pub(super) use camera::read_camera;
pub(super) use copies::add_copies;
#[cfg(feature = "viewer")]
pub(super) use {copies::original, objects::check_purpose};

use crate::keys::rule::ANY;
use crate::keys::{KeyValue, Keys, Node, TableReader, value};
use crate::scene::{Camera, Material, UpAxis};
use crate::{Error, Result, Scene};

/// The version of the format that this release reads and writes.
pub(crate) const VERSION: u64 = 1;

/// Reads all the keys, into a scene without its camera, sky, maps, models and tables of lights. Loading
/// those afterwards reports a mistyped key at once, even if a large model would take a while. `up` is
/// the default up axis of the objects that have a `mesh`.
pub(super) fn read_scene_keys(root: &Node, up: UpAxis) -> Result<Scene> {
    TableReader::read(root, |table| {
        // The version is checked first. A newer file may have unknown keys, and an error about
        // those would mislead.
        table.with("version", check_version)?;
        let mut scene = Scene::default();
        scene.read_keys(table)?;
        (scene.source.sky.check(ANY)).map_err(|error| error.under("sky"))?;
        // The camera is read again once the objects are loaded, when its defaults are known.
        table.with("camera", |node| read_camera(node, Camera::default()))?;
        scene.lighting = table.or("lighting", scene.lighting)?;
        scene.fog = table.get("fog")?;
        let material = |_: &str, node: &Node| Material::read(node);
        let materials = |node| value::named(node, "[materials.stone]", material);
        scene.materials = table.with("materials", materials)?.unwrap_or_default();
        let objects = table.with("objects", |node| objects::read(node, up))?;
        scene.objects = objects.unwrap_or_default();
        scene.lights = table.or("lights", Vec::new())?;
        scene.light_fields = table.or("light_fields", Vec::new())?;
        Ok(scene)
    })
}

fn check_version(node: &Node) -> Result<()> {
    let version = f64::read(node)?;
    if version > VERSION as f64 {
        return Err(Error::input(
            format!("the file is of version {version}, and this farol reads version {VERSION}"),
            "Install a newer farol.",
        ));
    }
    match version == VERSION as f64 {
        true => Ok(()),
        false => Err(node.mismatch(&format!("version = {VERSION}"))),
    }
}
