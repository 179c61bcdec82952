//! Moving a model's colours from its format's colour space into the scene's.

use std::collections::HashMap;
use std::sync::Arc;

use crate::import::model_file::ModelFile;
use crate::scene::{Color, ColorSpace, Mesh};
use crate::srgb::{decode_srgb, encode_srgb};

/// Converts the colours of materials, lights and vertices. Textures are left alone, since they hold
/// sRGB values in either colour space.
pub fn convert(file: &mut ModelFile, space: ColorSpace) {
    if std::mem::replace(&mut file.color_space, space) == space {
        return;
    }
    let convert = match space {
        ColorSpace::Display => encode_srgb,
        ColorSpace::Linear => decode_srgb,
    };
    // No display shows more than white, so an emission beyond it is already an amount of light. The
    // margin is for an exporter's rounding.
    let is_encoded = |glow: &&mut Color| space == ColorSpace::Display || glow.max_element() < 1.001;
    let of_materials = file.model.materials.iter_mut().flat_map(|(_, m)| {
        [&mut m.ambient, &mut m.diffuse, &mut m.specular]
            .into_iter()
            .chain(
                [&mut m.emission, &mut m.secondary_color]
                    .into_iter()
                    .filter(is_encoded),
            )
    });
    let of_lights = (file.lights.iter_mut()).flat_map(|l| [&mut l.diffuse, &mut l.specular]);
    for color in of_materials.chain(of_lights) {
        *color = color.map(convert);
    }

    // Shared meshes are converted once, and found by address. The map keeps each old mesh alive, so
    // that a new one cannot be allocated at its address.
    let mut converted = HashMap::new();
    let parts = file.model.parts.iter_mut();
    for part in parts.filter(|part| !part.mesh.colors.is_empty()) {
        let (_, new) = converted.entry(Arc::as_ptr(&part.mesh)).or_insert_with(|| {
            let mut mesh = Mesh::clone(&part.mesh);
            for color in &mut mesh.colors {
                *color = color.as_dvec4().map(convert).as_vec4().with_w(color.w);
            }
            (part.mesh.clone(), Arc::new(mesh))
        });
        part.mesh = new.clone();
    }
}
