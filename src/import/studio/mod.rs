//! The studio in which a model file is shown when it is opened directly.
//!
//! It is written as the text of a scene file, so that overrides and saving treat it like any other.

mod camera;
mod lighting;
pub(super) mod texture_guess;

use glam::{DAffine3, DVec3};

use crate::Error;
use crate::import::materials::baking;
use crate::import::model_file::ModelFile;
use crate::import::toml::{Overrides, VERSION};
use crate::keys::Word;
use crate::scene::{Camera, ColorSpace, FileCamera, Light, LightKind, Material, UpAxis};
use crate::spelling::same_word;
use crate::srgb::encode_srgb;

/// Name, direction in eye space, colour, and intensity in display and in linear space.
type DefaultLight = (&'static str, [f64; 3], [f64; 3], [f64; 2]);

/// Three-point lighting (key, fill and rim), for a model that no light of its own reaches. In
/// display space, which has no tone mapping, they and the ambient light add up to just under white.
const THREE_POINT_LIGHTS: [DefaultLight; 3] = [
    ("key", [0.45, -0.55, -0.7], [1.0, 0.98, 0.94], [0.68, 1.0]),
    ("fill", [-0.75, 0.15, -0.6], [0.9, 0.94, 1.0], [0.3, 0.38]),
    ("rim", [-0.5, -0.55, 0.7], [1.0, 1.0, 1.0], [0.3, 0.45]),
];

/// A scene of the model in `file`, whose path is `mesh`, and the warnings about how it is shown. It
/// leaves out the keys that the `overrides` would contradict. If they add lights, the stand-in
/// lights are there but switched off.
pub(super) fn document(
    file: &ModelFile,
    mesh: &str,
    overrides: &Overrides,
) -> (String, Vec<Error>) {
    let (up, sets) = (overrides.up, &overrides.sets);
    let default_lights_on = overrides.scatter.is_none() && overrides.light_file.is_none();
    let variant = (overrides.variant.as_ref()).and_then(|name| file.model.find_variant(name));
    let in_variant = variant.map(|variant| ModelFile {
        model: file.model.in_variant(variant),
        ..file.clone()
    });
    let file = in_variant.as_ref().unwrap_or(file);
    let (is_unlit, mut warnings) = (lighting::is_unlit(&file.model), Vec::new());
    let is_linear = file.color_space == ColorSpace::Linear;
    // A tone map makes room for highlights. Without any, it would only shift the model's colours.
    let has_tone_map = is_linear && !is_unlit;
    // These look alike: in display space, in linear space, and there under the tone map.
    let backgrounds = match default_lights_on && is_dark(file) {
        true => [0.66, 0.41, 0.45],
        false => [0.13, 0.016, 0.05],
    };
    let background = backgrounds[usize::from(is_linear) + usize::from(has_tone_map)];
    let ambient = [0.22, 0.26][usize::from(is_linear)];
    let mut text = format!(
        "version = {VERSION}\nbackground = {:?}\ncolor_space = {:?}\n",
        [background; 3],
        file.color_space.word(),
    );
    let is_overridden = |key: &str| {
        let steps = |key: &str| {
            key.split('.')
                .map(|step| step.trim().to_owned())
                .collect::<Vec<_>>()
        };
        let is_key = |set: &String| {
            let (given, key) = (steps(set.split('=').next().unwrap_or(set)), steps(key));
            given.len() <= key.len() && given.iter().zip(&key).all(|(a, b)| same_word(a, b))
        };
        sets.iter().any(is_key)
    };
    if has_tone_map && !is_overridden("color_space") {
        text += "tone_map = \"neutral\"\n";
    }
    let has_metal = (file.model.materials.iter()).any(|(_, own)| own.metal_reflectivity > 0.0);
    let skies = ["sky.cube", "sky.cross", "sky.panorama", "sky.builtin"];
    if has_metal && !skies.into_iter().any(is_overridden) {
        text += "sky = { builtin = \"studio\", visible = false }\n";
    }
    let turn = up.to_y_up();
    let is_chosen = overrides.camera.is_some();
    let camera = (!is_chosen).then(|| camera::choose(file, &turn, &mut warnings));
    if let Some(FileCamera { camera, node, .. }) = camera.flatten() {
        if let Some(node) = node {
            text += &format!(
                "camera_mount = {{ object = \"model\", node = {} }}\n",
                string(&node)
            );
        }
        text += &camera_table(&camera);
    }
    text += &format!(
        "\n[lighting]\nambient = {:?}\ntwo_sided = true\nspecular_antialiasing = true\n",
        [ambient; 3]
    );
    text += &object_tables(file, mesh, up);
    for light in &file.model.lights {
        // A light on an animated node is written in that node's space, and any other in the world's.
        let transform = light.node.as_ref().map_or(turn, |_| DAffine3::IDENTITY);
        text += &light_table(light, &transform);
    }
    if file.model.parts.is_empty() {
        warnings.push(Error::input(
            "the file holds only lights or cameras, so there is nothing to see",
            "Make it an object's `mesh` in a scene, and use `own_lights = true` or `--camera`.",
        ));
    }
    let missed = lighting::why_lights_miss(file).filter(|_| default_lights_on && !is_unlit);
    warnings.extend(missed.map(|reason| {
        Error::input(
            format!("no light reaches anything: the model's own lights {reason}; farol adds three"),
            "Correct the lights, or export the model without them.",
        )
    }));
    let needs_lights = file.lights.is_empty() || missed.is_some();
    for (name, direction, color, intensity) in THREE_POINT_LIGHTS.iter().filter(|_| needs_lights) {
        text += &format!(
            "\n[[lights]]\nname = {name:?}\ntype = \"directional\"\nattach = \"camera\"\n\
             direction = {direction:?}\ncolor = {color:?}\nintensity = {}\nenabled = {default_lights_on}\n",
            intensity[usize::from(is_linear)],
        );
    }
    (text, warnings)
}

/// Whether the model would be lost against a dark background.
fn is_dark(file: &ModelFile) -> bool {
    let brightness = |(_, material): &(String, Material)| {
        let color = material.diffuse.max(material.emission);
        let color = match file.color_space {
            ColorSpace::Display => color,
            ColorSpace::Linear => color.map(encode_srgb),
        };
        let map = material.diffuse_map.as_ref();
        (color * map.map_or(DVec3::ONE, |map| baking::mean(&map.image).truncate())).max_element()
    };
    let model = &file.model;
    let of_materials: Vec<_> = model.materials.iter().map(brightness).collect();
    let triangles = model.shown_parts().map(|part| part.mesh.triangles.len());
    let weighted = model
        .shown_parts()
        .filter_map(|part| Some(of_materials[part.material?] * part.mesh.triangles.len() as f64));
    weighted.sum::<f64>() < 0.45 * triangles.sum::<usize>() as f64
}

fn string(text: &str) -> String {
    toml_edit::Value::from(text).to_string()
}

fn vector_line(key: &str, vector: DVec3) -> String {
    format!("{key} = {:?}\n", vector.to_array())
}

fn number_line(key: &str, number: impl Into<Option<f64>>) -> String {
    number
        .into()
        .map_or_else(String::new, |number| format!("{key} = {number:?}\n"))
}

/// The object, and a material with some shine for those of its parts that have none.
fn object_tables(file: &ModelFile, mesh: &str, up: UpAxis) -> String {
    let mut text = format!("\n[[objects]]\nname = \"model\"\nmesh = {}\n", string(mesh));
    if !file.lights.is_empty() {
        // They are written out as tables instead, so that each can be edited.
        text += "own_lights = false\n";
    }
    if up != UpAxis::Y {
        text += &format!("up = {:?}\n", up.word());
    }
    if !file.placeholder_materials.is_empty() {
        let replace = |name: &String| format!("{} = \"plain\"", string(name));
        let replaced: Vec<_> = file.placeholder_materials.iter().map(replace).collect();
        let [color, shine] = match file.color_space {
            // A painted texture has its own colours, and often its own highlights.
            _ if file.guessed_texture.is_some() => [1.0, 0.08],
            ColorSpace::Display => [0.8, 0.2],
            ColorSpace::Linear => [0.48, 0.12],
        }
        .map(|grey| [grey; 3]);
        text += &format!(
            "materials = {{ {} }}\n\n[materials.plain]\nambient = {color:?}\n\
             diffuse = {color:?}\nspecular = {shine:?}\nshininess = 32\n\
             vertex_color = \"ambient_and_diffuse\"\n",
            replaced.join(", "),
        );
        if let Some(image) = &file.guessed_texture {
            text += &format!("diffuse_map = {}\n", string(image));
        }
    }
    text
}

fn camera_table(camera: &Camera) -> String {
    [
        "\n[camera]\n".to_owned(),
        vector_line("position", camera.position),
        vector_line("target", camera.target),
        vector_line("up", camera.up),
        number_line("fov_y", camera.fov_y),
        number_line("ortho_height", camera.ortho_height),
        number_line("near", camera.near),
        number_line("far", camera.far),
    ]
    .concat()
}

fn light_table(light: &Light, transform: &DAffine3) -> String {
    let mut lines = vec![format!("\n[[lights]]\ntype = {:?}\n", light.kind.word())];
    lines.extend(
        light
            .name
            .as_deref()
            .map(|name| format!("name = {}\n", string(name))),
    );
    let attach = |node: &String| format!("attach = \"model\"\nnode = {}\n", string(node));
    lines.extend(light.node.as_ref().map(attach));
    lines.push(vector_line("color", light.diffuse));
    lines.push(number_line("intensity", light.intensity));
    if light.kind != LightKind::Directional {
        lines.push(vector_line(
            "position",
            transform.transform_point3(light.position),
        ));
        lines.push(vector_line("attenuation", light.attenuation));
        lines.push(number_line("range", light.range));
    }
    if light.kind != LightKind::Point {
        lines.push(vector_line(
            "direction",
            transform
                .transform_vector3(light.direction)
                .normalize_or(DVec3::NEG_Z),
        ));
    }
    if light.kind == LightKind::Spot {
        lines.push(number_line("cutoff", light.cutoff));
        lines.push(number_line("inner_cutoff", light.inner_cutoff));
    }
    lines.concat()
}
