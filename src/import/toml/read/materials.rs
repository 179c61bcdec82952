//! The keys of `[materials.NAME]`.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DAffine2, DVec2};

use crate::Result;
use crate::import::materials::baking;
use crate::keys::tree::Value;
use crate::keys::{KeyValue, Keys, Node, TableReader, value};
use crate::scene::{Image, MapSlot, Material, MinFilter, Texture, Wrap};

/// A texture whose image has yet to be loaded.
pub(in crate::import::toml) struct PendingMap {
    pub material: String,
    /// An index into `Material::MAP_KEYS`.
    pub slot: usize,
    /// The path, as it was written.
    pub image: String,
    transform: DAffine2,
    wrap: [Wrap; 2],
    nearest: bool,
    min_filter: MinFilter,
}

impl PendingMap {
    /// Gives `material` this map, now that its image is here. `masks` has the opacity maps that were
    /// made so far, by the addresses of their sources.
    pub fn apply(
        &self,
        image: Arc<Image>,
        material: &mut Material,
        masks: &mut HashMap<*const Image, Arc<Image>>,
    ) {
        let image = match self.slot == MapSlot::Opacity as usize {
            true => masks
                .entry(Arc::as_ptr(&image))
                .or_insert_with(|| baking::as_mask(&image))
                .clone(),
            false => image,
        };
        *material.maps_mut()[self.slot] = Some(Texture {
            min_filter: self.min_filter,
            transform: self.transform,
            wrap: self.wrap,
            nearest: self.nearest,
            ..Texture::new(image)
        });
    }
}

/// A material that takes the maps of a model's own, whose images may lie inside the model's file.
pub(in crate::import::toml) struct CopiedMaps {
    pub material: String,
    /// The path, as it was written.
    pub mesh: String,
    /// The name of the model's material.
    pub own: String,
}

fn read_maps_from(node: &Node, material: &str) -> Result<CopiedMaps> {
    let (mesh, own) = TableReader::read(node, |table| {
        Ok((table.get("mesh")?, table.get("material")?))
    })?;
    let incomplete =
        || node.mismatch("both keys, as in { mesh = \"car.glb\", material = \"paint\" }");
    let (mesh, own) = mesh.zip(own).ok_or_else(incomplete)?;
    let material = material.to_owned();
    Ok(CopiedMaps {
        material,
        mesh,
        own,
    })
}

/// The material called `name`, without its maps, which are added to `maps` and `maps_from`.
pub(super) fn read(
    node: &Node,
    name: &str,
    maps: &mut Vec<PendingMap>,
    maps_from: &mut Vec<CopiedMaps>,
) -> Result<Material> {
    let mut material = Material::default();
    TableReader::read(node, |table| {
        material.read_keys(table)?;
        for (slot, key) in Material::MAP_KEYS.into_iter().enumerate() {
            maps.extend(table.with(key, |node| read_map(node, name, slot))?);
        }
        maps_from.extend(table.with("maps_from", |node| read_maps_from(node, name))?);
        Ok(())
    })?;
    Ok(material)
}

/// Reads a map, which is a path, or a table with the path, the wrap modes and a transform.
fn read_map(node: &Node, material: &str, slot: usize) -> Result<PendingMap> {
    let mut map = PendingMap {
        material: material.to_owned(),
        slot,
        image: String::new(),
        transform: DAffine2::IDENTITY,
        wrap: [Wrap::Repeat; 2],
        nearest: false,
        min_filter: MinFilter::default(),
    };
    let image = match node.value {
        Value::Table(_) => TableReader::read(node, |table| read_layout(table, &mut map))?,
        _ => String::read(node).ok(),
    };
    map.image =
        image.ok_or_else(|| node.mismatch("a path in quotes, or a table with an `image`"))?;
    Ok(map)
}

fn read_layout(table: &mut TableReader, map: &mut PendingMap) -> Result<Option<String>> {
    let image = table.get("image")?;
    let wrap = |node| value::one_or_each(node, "one word, or one for u and one for v");
    map.wrap = table.with("wrap", wrap)?.unwrap_or(map.wrap);
    map.nearest = table.or("nearest", map.nearest)?;
    map.min_filter = table.or("min_filter", map.min_filter)?;
    let transform = DAffine2::from_scale_angle_translation(
        table.or("scale", DVec2::ONE)?,
        table.or("rotation", 0.0_f64)?.to_radians(),
        table.or("offset", DVec2::ZERO)?,
    );
    // The keys have v = 0 at the bottom, as OpenGL does, and a texture has it at the top.
    let flip = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y);
    map.transform = flip * transform * flip;
    Ok(image)
}
