//! The materials and textures of an FBX file. `docs/formats.md` gives the mapping.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine2, DVec2};
use ufbx::MaterialMap;

use super::convert::{affine, bounded, index, is_from_blender, property};
use crate::Result;
use crate::import::context::Context;
use crate::import::materials::classic::{ClassicMaterial, Converter, MapKind};
use crate::import::materials::metal_roughness::{MetalRoughness, glass_opacity};
use crate::import::model_file::name_or_number;
use crate::import::{images, paths};
use crate::scene::{Color, Image, Material, Texture, Wrap};

/// Every material of the file, in its order.
pub fn convert_all(
    scene: &ufbx::Scene,
    path: &Path,
    context: &mut Context,
) -> Result<Vec<(String, Material)>> {
    let used = scene
        .materials
        .into_iter()
        .flat_map(maps)
        .map(|(_, texture)| texture);
    let images = load_images(scene, used, path, context)?;
    // A texture names its set of texture coordinates, and each mesh has its own order of sets.
    let second_sets: Vec<_> = scene
        .meshes
        .iter()
        .filter_map(|mesh| mesh.uv_sets.get(1))
        .map(|set| &*set.name)
        .collect();
    let first_sets: Vec<_> = scene
        .meshes
        .iter()
        .filter_map(|mesh| mesh.uv_sets.first())
        .map(|set| &*set.name)
        .collect();
    let texture = |source: &ufbx::Texture| {
        let wrap = |mode| {
            if mode == ufbx::WrapMode::Clamp {
                Wrap::Clamp
            } else {
                Wrap::Repeat
            }
        };
        Some(Texture {
            transform: uv_transform(source),
            wrap: [source.wrap_u, source.wrap_v].map(wrap),
            second_uvs: second_sets.contains(&&*source.uv_set)
                && !first_sets.contains(&&*source.uv_set),
            ..Texture::new(images.get(&source.file_index)?.clone())
        })
    };
    let mut converter = Converter::default();
    let convert = |source: &ufbx::Material| {
        let maps = maps(source)
            .map(|(kind, map)| (kind, texture(map)))
            .collect();
        let name = name_or_number(
            Some(&source.element.name),
            "material",
            index(&source.element),
        );
        (
            name,
            converter.convert(&interpret(source, maps, is_from_blender(scene))),
        )
    };
    Ok(scene.materials.into_iter().map(convert).collect())
}

/// The texture of each map that the material has. Of a layered texture, that is the first layer.
fn maps(material: &ufbx::Material) -> impl Iterator<Item = (MapKind, &ufbx::Texture)> {
    let (fbx, pbr) = (&material.fbx, &material.pbr);
    let candidates = [
        (MapKind::Diffuse, [&pbr.base_color, &fbx.diffuse_color]),
        (
            MapKind::Specular,
            [&fbx.specular_color, &fbx.specular_factor],
        ),
        (
            MapKind::Emission,
            [&pbr.emission_color, &fbx.emission_color],
        ),
        (MapKind::Opacity, [&pbr.opacity, &fbx.transparency_color]),
        // Exporters put height maps and normal maps in either slot, so the texels must tell.
        (MapKind::Bump, [&pbr.normal_map, &fbx.bump]),
    ];
    candidates.into_iter().filter_map(|(kind, slots)| {
        let layers = slots.into_iter().filter_map(|slot| slot.texture.as_ref());
        Some((
            kind,
            layers
                .flat_map(|texture| &texture.file_textures)
                .find(|t| t.has_file)?,
        ))
    })
}

fn interpret(
    source: &ufbx::Material,
    maps: BTreeMap<MapKind, Option<Texture>>,
    is_from_blender: bool,
) -> ClassicMaterial {
    let (fbx, pbr) = (&source.fbx, &source.pbr);
    let number = |map: &MaterialMap| map.has_value.then(|| bounded(map.value_vec4.x, 0.0, 1e6));
    let fraction = |map: &MaterialMap, default: f64| number(map).unwrap_or(default).min(1.0);
    let color = |map: &MaterialMap| {
        let ufbx::Vec4 { x, y, z, .. } = map.value_vec4;
        map.has_value
            .then(|| Color::new(x, y, z).map(|channel| bounded(channel, 0.0, 1e6)))
    };
    // A texture takes the place of its colour, and is then multiplied by the factor alone.
    let scaled = |kind, map, factor| {
        let has_map = matches!(maps.get(&kind), Some(Some(_)));
        let color = if has_map { Color::ONE } else { color(map)? };
        Some(color * number(factor).unwrap_or(1.0))
    };
    let diffuse = scaled(MapKind::Diffuse, &pbr.base_color, &pbr.base_factor);
    let emission = scaled(MapKind::Emission, &pbr.emission_color, &pbr.emission_factor);
    let (specular, shininess, opacity);
    if source.features.pbr.enabled || source.shader_type == ufbx::ShaderType::BlenderPhong {
        let finish = MetalRoughness {
            base: diffuse.unwrap_or(Color::ONE).min(Color::ONE),
            metallic: fraction(&pbr.metalness, 0.0),
            roughness: fraction(&pbr.roughness, 0.5),
            reflectance: Color::splat(0.04),
        };
        (specular, shininess) = (Some(finish.specular()), Some(finish.shininess()));
        let transmission = fraction(&pbr.transmission_factor, 0.0);
        opacity = fraction(&pbr.opacity, 1.0) * glass_opacity(transmission, finish.metallic);
    } else {
        specular = scaled(MapKind::Specular, &fbx.specular_color, &fbx.specular_factor);
        shininess = number(&fbx.specular_exponent);
        // Maya keeps the transparency in the colour and 3ds Max in the factor. The other is then 1.
        // Blender uses the factor, and repeats the diffuse colour in the other.
        let tint = color(&fbx.transparency_color).filter(|_| !is_from_blender);
        let tint = tint.unwrap_or(Color::ONE);
        opacity = 1.0 - fraction(&fbx.transparency_factor, 0.0) * tint.element_sum() / 3.0;
    }
    // Some exporters state only `Opacity`. Nobody exports an invisible surface, so a 0 in either
    // place comes from a property that was left at its default.
    let stated = [Some(opacity), property(&source.element, "Opacity")];
    let opacity = stated
        .into_iter()
        .flatten()
        .find(|&value| 0.0 < value && value < 1.0);
    ClassicMaterial {
        // Exporters leave the ambient colour at black or grey whatever the material looks like.
        ambient: None,
        diffuse,
        specular,
        emission,
        shininess,
        opacity: opacity
            .filter(|_| !maps.contains_key(&MapKind::Opacity))
            .unwrap_or(1.0),
        normal_scale: 1.0,
        maps,
    }
}

/// FBX has v = 0 at the bottom of the image, and farol has it at the top.
fn uv_transform(texture: &ufbx::Texture) -> DAffine2 {
    let m = affine(&texture.uv_to_texture);
    let own = DAffine2::from_cols(
        m.x_axis.truncate(),
        m.y_axis.truncate(),
        m.translation.truncate(),
    );
    let flip = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y);
    let flipped = flip * own * flip;
    if texture.has_uv_transform && flipped.as_affine2().is_finite() {
        flipped
    } else {
        DAffine2::IDENTITY
    }
}

/// The images of the `used` textures that can be read, by their index among the file's images. An
/// embedded image wins over a file of the same name.
fn load_images<'a>(
    scene: &ufbx::Scene,
    used: impl Iterator<Item = &'a ufbx::Texture>,
    path: &Path,
    context: &mut Context,
) -> Result<HashMap<u32, Arc<Image>>> {
    let (mut embedded, mut external, mut files) = (Vec::new(), Vec::new(), Vec::new());
    let used: BTreeMap<_, _> = used.map(|texture| (texture.file_index, texture)).collect();
    for (number, texture) in used {
        let file = &scene.texture_files[number as usize];
        let names = [
            &file.relative_filename,
            &file.absolute_filename,
            &file.filename,
        ];
        let mut names = names
            .into_iter()
            .map(|name| &**name)
            .filter(|name| !name.is_empty());
        let name = names.clone().next().unwrap_or_default();
        if let Some(content) = [&*file.content, &*texture.content]
            .into_iter()
            .find(|c| !c.is_empty())
        {
            context.list_texture(name, true);
            embedded.push((number, name, content));
            continue;
        }
        let found = names.find_map(|name| context.find(paths::folder_of(path), name));
        context.list_texture(name, found.is_some());
        match found {
            Some(found) => {
                external.push(number);
                files.push(found);
            }
            None => context.warn_of_texture(images::missing(name).in_file(path)),
        }
    }
    let mut decoded = context.parallel_map(images::TASK, &embedded, |&(_, name, content)| {
        images::decode(content, name.to_owned()).map_err(|error| error.in_file(path).at_key(name))
    });
    decoded.extend(images::load_all(&files, context));
    let mut images = HashMap::new();
    for (number, image) in embedded.iter().map(|e| e.0).chain(external).zip(decoded) {
        images.extend(images::or_warn(image, context)?.map(|image| (number, image)));
    }
    Ok(images)
}
