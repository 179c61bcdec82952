//! Every key of the scene file, and the field that it fills.

mod copies;
mod lights;
mod materials;
mod objects;
mod settings;

pub(super) use copies::{Layout, add_copies};
pub(super) use materials::{Map, MapsFrom};
pub(super) use objects::Geometry;
pub(super) use settings::{SkyImages, read_camera};

use super::VERSION;
use super::table::Table;
use super::tree::Node;
use super::values::{self, Read};
use crate::scene::{Camera, UpAxis};
use crate::{Error, Result, Scene};

/// A scene whose keys have been read, and whose files have not. So a slip in a key is reported
/// before any time goes on loading.
#[derive(Default)]
pub(super) struct Draft {
    /// Without its camera, sky, maps and models.
    pub scene: Scene,
    pub sky: Option<SkyImages>,
    pub maps: Vec<Map>,
    pub maps_from: Vec<MapsFrom>,
    /// One for each object.
    pub geometry: Vec<Geometry>,
    /// Each with the index of its object.
    pub copies: Vec<(usize, Layout)>,
}

/// `up` is for the meshes that do not give their own.
pub(super) fn read_draft(root: &Node, up: UpAxis) -> Result<Draft> {
    Table::read(root, |table| {
        // First, since a newer file's other keys would only confuse.
        table.with("version", check_version)?;
        let mut draft = Draft::default();
        let scene = &mut draft.scene;
        scene.background = table.color("background", scene.background)?;
        scene.shading = table.or("shading", scene.shading)?;
        scene.color_space = table.or("color_space", scene.color_space)?;
        table.with("camera", |node| read_camera(node, Camera::default()))?;
        scene.lighting = table.or("lighting", scene.lighting)?;
        scene.fog = table.get("fog")?;
        draft.sky = table.get("sky")?;
        let (maps, maps_from) = (&mut draft.maps, &mut draft.maps_from);
        let material = |name: &str, node: &Node| materials::read(node, name, maps, maps_from);
        let materials = |node| values::named(node, "[materials.stone]", material);
        scene.materials = table.with("materials", materials)?.unwrap_or_default();
        table.with("objects", |node| objects::read_all(node, up, &mut draft))?;
        draft.scene.lights = table.or("lights", Vec::new())?;
        draft.scene.light_fields = table.or("light_fields", Vec::new())?;
        Ok(draft)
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
