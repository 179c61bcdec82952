//! glTF 2.0, as JSON or as GLB.

mod accessor;
mod bakery;
mod container;
#[cfg(feature = "draco")]
mod draco;
mod extensions;
mod lights;
mod material;
#[cfg(feature = "meshopt")]
mod meshopt;
mod nodes;
mod parts;
mod primitive;
mod references;
mod rig;
mod schema;
mod textures;
mod transmission;

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::path::Path;

use glam::DAffine3;

use crate::Result;
use crate::import::context::Context;
use crate::import::defects::Defects;
use crate::import::errors::invalid;
use crate::import::lights::meter;
use crate::import::model_file::{ModelFile, camera_along, make_names_unique, name_or_number};
use crate::import::paths;
use crate::scene::{Bounds, Camera, ColorSpace, FileCamera, Light};
use bakery::Bakery;
use container::Container;
use nodes::NodeInstance;
use parts::Meshes;
use schema::Document;
use textures::Textures;

pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let bytes = paths::read(path)?;
    let mut container = Container::open(&bytes, path, context)?;
    let mut defects = Defects::default();
    references::remove_dangling(&mut container.document, &mut defects);
    #[cfg(feature = "meshopt")]
    meshopt::decompress(&mut container, &mut defects, context)?;
    #[cfg(feature = "draco")]
    draco::decompress(&mut container, &mut defects, context)?;
    let document = &container.document;

    let meshes = Meshes::plan(&container, &mut defects)?;
    let placed = nodes::place(document, &meshes.counts())?;
    let mut file = ModelFile {
        color_space: ColorSpace::Linear,
        ..ModelFile::default()
    };
    let skins = rig::add(&mut file, &container, &mut defects);
    let rig = (file.model.rig.as_deref(), &*skins);
    file.model.parts = meshes.build(&container, &placed, rig, &mut defects, context)?;
    add_materials(&mut file, &container, &mut defects, context)?;
    file.model.variants = variant_names(document);
    add_lights(&mut file, document, &placed, &mut defects);
    add_cameras(&mut file, document, &placed, &mut defects);
    file.check_not_empty()?;
    context.warn_of_defects(defects, path);
    context.warn_of_left_out(&left_out(document), path);
    Ok(file)
}

fn add_materials(
    file: &mut ModelFile,
    container: &Container,
    defects: &mut Defects,
    context: &mut Context,
) -> Result<()> {
    let sources = &container.document.materials;
    let used = sources
        .iter()
        .flat_map(schema::Material::used_maps)
        .flatten();
    let textures = Textures::load(container, used, context)?;
    let mut bakery = Bakery::default();
    for (index, source) in sources.iter().enumerate() {
        let mut note = |error: crate::Error| {
            defects.add(error.at_key(format!("materials.{index}")), "it is ignored");
        };
        let material =
            material::convert(source, &textures, &mut bakery.orders_of(index), &mut note);
        let name = name_or_number(source.name.as_deref(), "material", index);
        file.model.materials.push((name, material));
        file.optics
            .extend(source.optics().map(|optics| (index, optics)));
    }
    bakery.deliver(&mut file.model.materials);
    Ok(())
}

fn variant_names(document: &Document) -> Vec<String> {
    let variants = document.extensions.variants.variants.iter().enumerate();
    let named = variants.map(|(i, own)| (name_or_number(own.name.as_deref(), "variant", i), ()));
    let mut named: Vec<_> = named.collect();
    make_names_unique(&mut named);
    named.into_iter().map(|(name, ())| name).collect()
}

fn add_lights(
    file: &mut ModelFile,
    document: &Document,
    placed: &[NodeInstance],
    defects: &mut Defects,
) {
    for placed in placed {
        let Some(index) = placed
            .node
            .extensions
            .punctual
            .as_ref()
            .map(|own| own.light)
        else {
            continue;
        };
        if file.always_hides(placed.index) {
            continue;
        }
        let key = || format!("extensions.KHR_lights_punctual.lights.{}", index.0);
        let light = (index.of(&document.extensions.punctual.lights, "lights"))
            .map_err(|error| nodes::at(error, placed.index))
            .and_then(|source| {
                lights::convert(source, &placed.transform).map_err(|e| e.at_key(key()))
            });
        if let Some(light) = defects.tolerate(light, "the light is left out") {
            let node = file.moving_node(placed.index);
            file.lights.push(Light { node, ..light });
        }
    }
    meter::auto_expose(&mut file.lights, &file.model);
}

fn add_cameras(
    file: &mut ModelFile,
    document: &Document,
    placed: &[NodeInstance],
    defects: &mut Defects,
) {
    let bounds = LazyCell::new(|| file.model.at_rest().bounds(&DAffine3::IDENTITY));
    let convert = |placed: &NodeInstance| {
        let index = placed.node.camera?;
        let source = index.of(&document.cameras, "cameras");
        let converted = source
            .map_err(|e| nodes::at(e, placed.index))
            .and_then(|source| {
                let camera = camera(source, &placed.transform, *bounds);
                let blind =
                    || invalid("the camera sees nothing").at_key(format!("cameras.{}", index.0));
                Ok((
                    source.name.as_deref().or(placed.node.name.as_deref()),
                    camera.ok_or_else(blind)?,
                ))
            });
        let (name, camera) = defects.tolerate(converted, "the camera is left out")?;
        let node = file.moving_node(placed.index);
        let alias = placed.node.name.clone();
        Some((
            name_or_number(name, "camera", index.0),
            FileCamera {
                camera,
                node,
                alias,
            },
        ))
    };
    file.model.cameras = placed.iter().filter_map(convert).collect();
}

/// The camera, if it is valid.
fn camera(source: &schema::Camera, transform: &DAffine3, model: Option<Bounds>) -> Option<Camera> {
    let lens = source
        .perspective
        .as_ref()
        .or(source.orthographic.as_ref())?;
    let mut camera = camera_along(transform, model)?;
    (camera.near, camera.far) = (lens.znear, lens.zfar.unwrap_or(camera.far));
    match source.perspective {
        Some(_) => camera.fov_y = lens.yfov.to_degrees(),
        None => camera.ortho_height = Some(2.0 * lens.ymag.abs()),
    }
    camera.validate().is_ok().then_some(camera)
}

/// What the file has and farol does not show.
fn left_out(document: &Document) -> Vec<&str> {
    let any_material = |has: fn(&schema::Material) -> bool| document.materials.iter().any(has);
    let features = [(
        "maps on a third set of texture coordinates",
        any_material(schema::Material::needs_three_uv_sets),
    )];
    let named = document
        .extensions_used
        .iter()
        .chain(&document.extensions_required);
    let mut channels = document.animations.iter().flat_map(|own| &own.channels);
    let plays_all = channels.all(|channel| rig::target(channel).is_some());
    let unsupported: BTreeSet<_> = named
        .map(String::as_str)
        .filter(|name| !extensions::is_supported(name))
        .filter(|&name| !(name == "KHR_animation_pointer" && plays_all))
        .collect();
    (features
        .into_iter()
        .filter_map(|(name, has)| has.then_some(name)))
    .chain(unsupported)
    .collect()
}
