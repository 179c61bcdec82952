//! Reading a scene from the tree of its file.
//!
//! Most keys are fields of the scene's structs, and are declared beside them with `keys!`. The code
//! here reads the rest: the tables at the top, and the keys that name files or generate objects.

mod camera;
mod copies;
mod fields;
mod materials;
mod objects;
mod sky;

pub(super) use camera::read_camera;
pub(super) use copies::{CopyLayout, add_copies};
pub(super) use materials::{CopiedMaps, PendingMap};
pub(super) use objects::ModelSource;
pub(super) use sky::SkyImages;

use crate::keys::{KeyValue, Keys, Node, TableReader, value};
use crate::scene::{Camera, UpAxis};
use crate::{Error, Result, Scene};

/// The version of the format that this release reads and writes.
pub(crate) const VERSION: u64 = 1;

/// A scene whose keys have been read, but whose files have not been loaded yet. This order reports
/// a mistyped key at once, even if a large model would take a while to load.
#[derive(Default)]
pub(super) struct PendingScene {
    /// Without its camera, sky, maps, models and tables of lights.
    pub scene: Scene,
    /// With whether it is visible.
    pub sky: Option<(SkyImages, bool)>,
    pub maps: Vec<PendingMap>,
    pub maps_from: Vec<CopiedMaps>,
    /// One for each object.
    pub models: Vec<ModelSource>,
    /// Each with the index of its object.
    pub copies: Vec<(usize, CopyLayout)>,
    /// The `file` of each light field.
    pub light_files: Vec<Option<String>>,
}

/// Reads all the keys. `up` is the default up axis of the objects that have a `mesh`.
pub(super) fn read_scene_keys(root: &Node, up: UpAxis) -> Result<PendingScene> {
    TableReader::read(root, |table| {
        // The version is checked first. A newer file may have unknown keys, and an error about
        // those would mislead.
        table.with("version", check_version)?;
        let mut pending = PendingScene::default();
        let scene = &mut pending.scene;
        scene.read_keys(table)?;
        // The camera is read again once the objects are loaded, when its defaults are known.
        table.with("camera", |node| read_camera(node, Camera::default()))?;
        scene.lighting = table.or("lighting", scene.lighting)?;
        scene.fog = table.get("fog")?;
        pending.sky = table.with("sky", SkyImages::read)?;
        let (maps, maps_from) = (&mut pending.maps, &mut pending.maps_from);
        let material = |name: &str, node: &Node| materials::read(node, name, maps, maps_from);
        let materials = |node| value::named(node, "[materials.stone]", material);
        scene.materials = table.with("materials", materials)?.unwrap_or_default();
        let objects = table.with("objects", |node| objects::read(node, up))?;
        let objects = objects.unwrap_or_default();
        scene.objects = objects.objects;
        (pending.models, pending.copies) = (objects.models, objects.copies);
        pending.scene.lights = table.or("lights", Vec::new())?;
        let fields = table.with("light_fields", fields::read)?.into_iter();
        (pending.scene.light_fields, pending.light_files) = fields.flatten().unzip();
        Ok(pending)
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
