//! glTF 2.0, as JSON or as GLB.

mod accessor;
mod container;
mod lights;
mod material;
mod nodes;
mod primitive;
mod schema;
mod textures;

use std::collections::HashMap;
use std::path::Path;

use glam::{DAffine3, DVec3};

use super::context::{self, Context};
use super::errors::invalid;
use super::model_file::ModelFile;
use super::{paths, polygons};
use crate::scene::{Bounds, Camera, ColorSpace, Part};
use crate::{Error, Result};
use container::{Container, SUPPORTED_EXTENSIONS};
use nodes::{Counts, NodeInstance};
use primitive::PrimitiveKey;
use schema::{Document, Uint};
use textures::Textures;

/// A mesh's primitives that have triangles, each with its material.
type Primitives<'a> = Vec<(PrimitiveKey<'a>, Option<Uint>)>;

pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let bytes = paths::read(path)?;
    let container = Container::open(&bytes, path, context)?;
    let document = &container.document;
    let meshes = meshes(&container)?;
    let sizes: Vec<_> = meshes.iter().map(size).collect();
    let placed = nodes::place(document, &sizes)?;

    let mut file = ModelFile {
        color_space: ColorSpace::Linear,
        ..ModelFile::default()
    };
    file.model.parts = parts(&container, &meshes, &placed, context)?;
    if file.model.parts.is_empty() {
        return Err(polygons::no_triangles(has_points_or_lines(document)));
    }
    add_materials(&mut file, &container, context)?;
    add_lights(&mut file, document, &placed)?;
    add_cameras(&mut file, &container, &placed, context)?;
    context.warn_of_left_out(&left_out(document), path);
    Ok(file)
}

fn meshes<'a>(container: &'a Container) -> Result<Vec<Primitives<'a>>> {
    let document = &container.document;
    let plan = |primitive: &'a schema::Primitive| {
        let material = primitive
            .material
            .map(|i| i.of(&document.materials, "materials"));
        let uv_set = material.transpose()?.map(schema::Material::uv_set);
        let key = PrimitiveKey::new(container, primitive, uv_set.unwrap_or_default())?;
        Ok::<_, Error>(key.map(|key| (key, primitive.material)))
    };
    let mesh = |(index, mesh): (usize, &'a schema::Mesh)| {
        let planned = mesh.primitives.iter().filter_map(|p| plan(p).transpose());
        (planned.collect::<Result<_>>()).map_err(|error| error.at_key(format!("meshes.{index}")))
    };
    document.meshes.iter().enumerate().map(mesh).collect()
}

fn size(mesh: &Primitives) -> Counts {
    let one = |(key, _): &(PrimitiveKey, _)| Counts {
        instances: 1,
        triangles: key.triangle_count() as u64,
    };
    (mesh.iter().map(one)).fold(Counts::default(), |sum, size| sum.plus(size, 1))
}

/// Builds each mesh that the scene uses once, on all cores, and puts it in all its places.
fn parts(
    container: &Container,
    meshes: &[Primitives],
    placed: &[NodeInstance],
    context: &Context,
) -> Result<Vec<Part>> {
    let mut keys = Vec::new();
    let mut indices = HashMap::new();
    let mut uses = Vec::new();
    for placed in placed {
        let Some(mesh) = placed.node.mesh.filter(|mesh| !meshes[mesh.0].is_empty()) else {
            continue;
        };
        let copies = placed
            .copies(container)
            .map_err(|e| nodes::at(e, placed.index))?;
        for (key, material) in &meshes[mesh.0] {
            let index = *indices.entry(key).or_insert_with(|| {
                keys.push((mesh.0, key));
                keys.len() - 1
            });
            uses.extend(
                copies
                    .iter()
                    .map(|&transform| (index, *material, transform)),
            );
        }
    }
    let built = context.parallel_map(context::BUILDING, &keys, |(mesh, key)| {
        (key.build(container)).map_err(|error| error.at_key(format!("meshes.{mesh}")))
    });
    let built = built.into_iter().collect::<Result<Vec<_>>>()?;
    let part = |(index, material, transform): (usize, Option<Uint>, DAffine3)| Part {
        mesh: built[index].mesh.clone(),
        transform: transform * built[index].transform,
        material: material.map(|material| material.0),
    };
    Ok(uses.into_iter().map(part).collect())
}

fn add_materials(file: &mut ModelFile, container: &Container, context: &mut Context) -> Result<()> {
    let sources = &container.document.materials;
    let used = sources
        .iter()
        .flat_map(schema::Material::used_maps)
        .flatten();
    let textures = Textures::load(container, used, context).map_err(|e| e.at_key("materials"))?;
    let mut converter = material::Converter::new(&textures);
    for (index, source) in sources.iter().enumerate() {
        let material = converter.convert(source);
        let material = material.map_err(|error| error.at_key(format!("materials.{index}")))?;
        let name = name_or_number(source.name.as_ref(), "material", index);
        file.model.materials.push((name, material));
    }
    Ok(())
}

fn add_lights(file: &mut ModelFile, document: &Document, placed: &[NodeInstance]) -> Result<()> {
    for placed in placed {
        if let Some(attached) = &placed.node.extensions.punctual {
            let source = attached
                .light
                .of(&document.extensions.punctual.lights, "lights");
            let source = source.map_err(|error| nodes::at(error, placed.index))?;
            let key = || format!("extensions.KHR_lights_punctual.lights.{}", attached.light.0);
            let light = lights::convert(source, &placed.transform);
            file.lights
                .push(light.map_err(|error| error.at_key(key()))?);
        }
    }
    lights::auto_expose(&mut file.lights, &file.model);
    Ok(())
}

fn add_cameras(
    file: &mut ModelFile,
    container: &Container,
    placed: &[NodeInstance],
    context: &mut Context,
) -> Result<()> {
    let bounds = std::cell::LazyCell::new(|| file.model.bounds(&DAffine3::IDENTITY));
    for placed in placed {
        let Some(index) = placed.node.camera else {
            continue;
        };
        let source = index.of(&container.document.cameras, "cameras");
        let source = source.map_err(|error| nodes::at(error, placed.index))?;
        let name = source.name.as_ref().or(placed.node.name.as_ref());
        match bounds.and_then(|bounds| camera(source, &placed.transform, bounds)) {
            Some(camera) => file
                .cameras
                .push((name_or_number(name, "camera", index.0), camera)),
            None => {
                let warning = invalid("the camera sees nothing, and is left out");
                context.warn(
                    warning
                        .in_file(container.path)
                        .at_key(format!("cameras.{}", index.0)),
                );
            }
        }
    }
    Ok(())
}

/// The camera, if it is valid. Its target is as deep as the model's centre, for a viewer to orbit.
fn camera(source: &schema::Camera, transform: &DAffine3, model: Bounds) -> Option<Camera> {
    let lens = source
        .perspective
        .as_ref()
        .or(source.orthographic.as_ref())?;
    let forward = (transform.matrix3 * DVec3::NEG_Z).try_normalize()?;
    let position = transform.translation;
    let (to_center, size) = (model.center() - position, model.size().length());
    let distance = to_center.dot(forward).max(size / 10.0);
    let mut camera = Camera {
        up: (transform.matrix3 * DVec3::Y).try_normalize()?,
        near: lens.znear,
        far: lens.zfar.unwrap_or(100.0 * (to_center.length() + size)),
        ..Camera::looking_at(position, position + forward * distance)
    };
    let is_open = if source.perspective.is_some() {
        camera.fov_y = lens.yfov.to_degrees();
        camera.near > 0.0 && camera.fov_y > 0.0 && camera.fov_y < 180.0
    } else {
        camera.ortho_height = Some(2.0 * lens.ymag.abs());
        lens.ymag != 0.0
    };
    (is_open && camera.far > camera.near && camera.target != position).then_some(camera)
}

fn name_or_number(name: Option<&String>, kind: &str, index: usize) -> String {
    let name = name.filter(|name| !name.is_empty());
    name.map_or_else(|| format!("{kind}-{index}"), String::clone)
}

fn primitives(document: &Document) -> impl Iterator<Item = &schema::Primitive> {
    document.meshes.iter().flat_map(|mesh| &mesh.primitives)
}

fn has_points_or_lines(document: &Document) -> bool {
    primitives(document).any(|primitive| primitive.mode.is_some_and(|mode| mode.0 < 4))
}

/// What the file has and farol does not show.
fn left_out(document: &Document) -> Vec<&str> {
    let any_material = |has: fn(&schema::Material) -> bool| document.materials.iter().any(has);
    let features = [
        ("animation", !document.animations.is_empty()),
        ("skins", !document.skins.is_empty()),
        (
            "morph targets",
            primitives(document).any(|p| p.targets.is_some()),
        ),
        ("points and lines", has_points_or_lines(document)),
        (
            "occlusion maps",
            any_material(|m| m.occlusion_texture.is_some()),
        ),
        (
            "maps on a second UV set",
            any_material(schema::Material::needs_two_uv_sets),
        ),
    ];
    let extensions = document.extensions_used.iter().map(String::as_str);
    (features
        .into_iter()
        .filter_map(|(name, has)| has.then_some(name)))
    .chain(extensions.filter(|name| !SUPPORTED_EXTENSIONS.contains(name)))
    .collect()
}
