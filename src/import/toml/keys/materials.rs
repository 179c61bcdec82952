//! The keys of `[materials.NAME]`.

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use crate::Result;
use crate::import::toml::table::Table;
use crate::import::toml::tree::{Node, Value};
use crate::import::toml::values::{self, Read};
use crate::scene::{Alpha, Image, Material, Texture, Wrap};

/// A texture whose image has yet to be loaded.
pub(in crate::import::toml) struct Map {
    pub material: String,
    /// An index into `Material::MAP_KEYS`.
    pub slot: usize,
    /// The path, as it was written.
    pub image: String,
    transform: DAffine2,
    wrap: [Wrap; 2],
    nearest: bool,
}

impl Map {
    /// Gives `material` this map, now that its image is here.
    pub fn apply(&self, image: Arc<Image>, material: &mut Material) {
        let slots = [
            &mut material.diffuse_map,
            &mut material.specular_map,
            &mut material.normal_map,
            &mut material.secondary_map,
        ];
        *slots[self.slot] = Some(Texture {
            image,
            transform: self.transform,
            wrap: self.wrap,
            nearest: self.nearest,
        });
    }
}

/// A material that takes the maps of a model's own, whose images may lie inside the model's file.
pub(in crate::import::toml) struct MapsFrom {
    pub material: String,
    /// The path, as it was written.
    pub mesh: String,
    /// The name of the model's material.
    pub own: String,
}

fn read_maps_from(node: &Node, material: &str) -> Result<MapsFrom> {
    let (mesh, own) = Table::read(node, |table| {
        Ok((table.get("mesh")?, table.get("material")?))
    })?;
    let incomplete =
        || node.mismatch("both keys, as in { mesh = \"car.glb\", material = \"paint\" }");
    let (mesh, own) = mesh.zip(own).ok_or_else(incomplete)?;
    let material = material.to_owned();
    Ok(MapsFrom {
        material,
        mesh,
        own,
    })
}

/// The material called `name`, without its maps, which are added to `maps` and `maps_from`.
pub(super) fn read(
    node: &Node,
    name: &str,
    maps: &mut Vec<Map>,
    maps_from: &mut Vec<MapsFrom>,
) -> Result<Material> {
    let presets = Material::preset_names().map(|name| (name, Material::preset(name)));
    Table::read(node, |table| {
        let preset = table.with("preset", |node| values::choose(node, presets))?;
        let default = preset.flatten().unwrap_or(Material::standard());
        for (slot, key) in Material::MAP_KEYS.into_iter().enumerate() {
            maps.extend(table.with(key, |node| read_map(node, name, slot))?);
        }
        maps_from.extend(table.with("maps_from", |node| read_maps_from(node, name))?);
        let alpha_cutoff = table.get("alpha_cutoff")?;
        Ok(Material {
            ambient: table.color("ambient", default.ambient)?,
            diffuse: table.color("diffuse", default.diffuse)?,
            specular: table.color("specular", default.specular)?,
            emission: table.color("emission", default.emission)?,
            shininess: table.or("shininess", default.shininess)?,
            opacity: table.or("opacity", default.opacity)?,
            alpha: table.or(
                "alpha",
                alpha_cutoff.map_or(default.alpha, |_| Alpha::Cutout),
            )?,
            alpha_cutoff: alpha_cutoff.unwrap_or(default.alpha_cutoff),
            normal_scale: table.or("normal_scale", default.normal_scale)?,
            texture_mode: table.or("texture_mode", default.texture_mode)?,
            texture_scale: table.or("texture_scale", default.texture_scale)?,
            vertex_color: table.or("vertex_color", default.vertex_color)?,
            secondary_color: table.color("secondary_color", default.secondary_color)?,
            reflectivity: table.or("reflectivity", default.reflectivity)?,
            transmission: table.or("transmission", default.transmission)?,
            ior: table.or("ior", default.ior)?,
            separate_specular: table.get("separate_specular")?,
            two_sided: table.get("two_sided")?,
            cull_back_faces: table.or("cull_back_faces", default.cull_back_faces)?,
            ..Material::default()
        })
    })
}

/// A path, or a table that also says how the image lies.
fn read_map(node: &Node, material: &str, slot: usize) -> Result<Map> {
    let mut map = Map {
        material: material.to_owned(),
        slot,
        image: String::new(),
        transform: DAffine2::IDENTITY,
        wrap: [Wrap::Repeat; 2],
        nearest: false,
    };
    let image = match node.value {
        Value::Table(_) => Table::read(node, |table| read_layout(table, &mut map))?,
        _ => String::read(node).ok(),
    };
    map.image =
        image.ok_or_else(|| node.mismatch("a path in quotes, or a table with an `image`"))?;
    Ok(map)
}

fn read_layout(table: &mut Table, map: &mut Map) -> Result<Option<String>> {
    let image = table.get("image")?;
    let wrap = |node| values::one_or_each(node, "one word, or one for u and one for v");
    map.wrap = table.with("wrap", wrap)?.unwrap_or(map.wrap);
    map.nearest = table.or("nearest", map.nearest)?;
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
