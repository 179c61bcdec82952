//! The studio in which a model file is shown when it is opened directly.
//!
//! It is written as the text of a scene file, so that overrides and saving treat it like any other.

mod camera;
mod lighting;
mod stage;
pub(super) mod texture_guess;

use glam::{DAffine3, DVec3};

use crate::Error;
use crate::import::materials::baking;
use crate::import::model_file::{ModelFile, Optics};
use crate::import::toml::{Overrides, VERSION};
use crate::keys::Word;
use crate::scene::{Camera, ColorSpace, FileCamera, Light, LightKind, Material, UpAxis};
use crate::spelling::same_word;
use crate::srgb::encode_srgb;
use stage::Stage;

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
    let turn = up.to_y_up();
    let missed = lighting::why_lights_miss(file).filter(|_| default_lights_on && !is_unlit);
    let needs_lights = file.lights.is_empty() || missed.is_some();
    let lit_room = || {
        let exposure = lighting::exposure_by_own_glow(&file.model)?;
        Some((exposure, camera::into_room(file, &turn)?))
    };
    let may_light_itself = overrides.global && needs_lights && default_lights_on;
    let (own_exposure, room_camera) = may_light_itself.then(lit_room).flatten().unzip();
    // The default framing would take in the ground too.
    let choose =
        || room_camera.or_else(|| camera::choose(file, &turn, overrides.global, &mut warnings));
    let camera = overrides.camera.is_none().then(choose).flatten();
    let has_metal = (file.model.materials.iter()).any(|(_, own)| own.metal_reflectivity > 0.0);
    // Under `global` a sky gives light, which would drown that of a model's own lamps.
    let has_studio_light = needs_lights && default_lights_on && own_exposure.is_none();
    let has_sky = has_metal && (has_studio_light || !overrides.global);
    let bounds = overrides.global.then(|| camera::subject(file, &turn).0);
    let stage = bounds.flatten().map(|bounds| Stage {
        bounds,
        eye: (camera.as_ref()).map_or(bounds.max + Camera::USUAL_SIDE, |own| own.camera.position),
        has_sky,
    });

    // These look alike: in display space, in linear space, and there under the tone map.
    let backgrounds = match default_lights_on && is_dark(file) {
        true => [0.66, 0.41, 0.45],
        false => [0.13, 0.016, 0.05],
    };
    let background = match (&stage, own_exposure) {
        (Some(_), Some(_)) => 0.0,
        (Some(stage), None) if has_studio_light => stage.background(),
        // It makes up a little for the ambient light, which is left out.
        (Some(_), None) => 0.2,
        (None, _) => backgrounds[usize::from(is_linear) + usize::from(has_tone_map)],
    };
    let ambient = [0.22, 0.26][usize::from(is_linear)];
    let mut text = format!(
        "version = {VERSION}\nbackground = {:?}\ncolor_space = {:?}\n",
        [background; 3],
        file.color_space.word(),
    );
    if has_tone_map && !is_overridden(sets, "color_space") {
        text += "tone_map = \"neutral\"\n";
    }
    text += &number_line("exposure", own_exposure);
    let skies = ["sky.cube", "sky.cross", "sky.panorama", "sky.builtin"];
    if has_sky && !skies.into_iter().any(|key| is_overridden(sets, key)) {
        text += "sky = { builtin = \"studio\", visible = false }\n";
    }
    if let Some(FileCamera { camera, node, .. }) = camera {
        if let Some(node) = node {
            text += &format!(
                "camera_mount = {{ object = \"model\", node = {} }}\n",
                string(&node)
            );
        }
        text += &camera_table(&camera);
    }
    // A room's lamps were found to face into it, and should not shine into the ceiling too.
    text += &format!(
        "\n[lighting]\nambient = {:?}\ntwo_sided = {}\nspecular_antialiasing = true\n",
        [ambient; 3],
        own_exposure.is_none(),
    );
    let optics = if overrides.global {
        &file.optics[..]
    } else {
        &[]
    };
    if !optics.is_empty() {
        text += "reflections = 6\n";
    }
    text += &object_tables(file, mesh, up, optics);
    text.extend(stage.as_ref().map(Stage::ground));
    for light in &file.model.lights {
        // A light on an animated node is written in that node's space, and any other in the world's.
        let transform = light.node.as_ref().map_or(turn, |_| DAffine3::IDENTITY);
        text += &light_table(light, &transform);
        text.extend(stage.as_ref().map(|stage| stage.soft_shadows(light.kind)));
    }
    if file.model.parts.is_empty() {
        warnings.push(Error::input(
            "the file holds only lights or cameras, so there is nothing to see",
            "Make it an object's `mesh` in a scene, and use `own_lights = true` or `--camera`.",
        ));
    }
    warnings.extend(missed.map(|reason| {
        Error::input(
            format!(
                "no light reaches anything: the model's own lights {reason}; farol adds its own"
            ),
            "Correct the lights, or export the model without them.",
        )
    }));
    text += &match stage {
        _ if !needs_lights => String::new(),
        Some(stage) => stage.key_light(has_studio_light),
        None => three_point_lights(is_linear, default_lights_on),
    };
    (text, warnings)
}

fn three_point_lights(is_linear: bool, enabled: bool) -> String {
    let table = |(name, direction, color, intensity): DefaultLight| {
        format!(
            "\n[[lights]]\nname = {name:?}\ntype = \"directional\"\nattach = \"camera\"\n\
             direction = {direction:?}\ncolor = {color:?}\nintensity = {}\nenabled = {enabled}\n",
            intensity[usize::from(is_linear)],
        )
    };
    THREE_POINT_LIGHTS.map(table).concat()
}

/// Whether one of the `sets` gives a key, or a table that holds it.
fn is_overridden(sets: &[String], key: &str) -> bool {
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

/// The object, a material with some shine for those of its parts that have none, and its mirrors and glass.
fn object_tables(file: &ModelFile, mesh: &str, up: UpAxis, optics: &[(usize, Optics)]) -> String {
    let mut text = format!("\n[[objects]]\nname = \"model\"\nmesh = {}\n", string(mesh));
    if !file.lights.is_empty() {
        // They are written out as tables instead, so that each can be edited.
        text += "own_lights = false\n";
    }
    if up != UpAxis::Y {
        text += &format!("up = {:?}\n", up.word());
    }
    let replace = |name: &String| format!("{} = \"plain\"", string(name));
    let mut replaced: Vec<_> = file.placeholder_materials.iter().map(replace).collect();
    let mut tables = String::new();
    for &(index, optics) in optics {
        let (name, material) = &file.model.materials[index];
        let traced = string(&format!("{name}-traced"));
        replaced.push(format!("{} = {traced}", string(name)));
        tables += &optics_table(&traced, material, optics);
    }
    if !replaced.is_empty() {
        text += &format!("materials = {{ {} }}\n{tables}", replaced.join(", "));
    }
    if !file.placeholder_materials.is_empty() {
        let [color, shine] = match file.color_space {
            // A painted texture has its own colours, and often its own highlights.
            _ if file.guessed_texture.is_some() => [1.0, 0.08],
            ColorSpace::Display => [0.8, 0.2],
            ColorSpace::Linear => [0.48, 0.12],
        }
        .map(|grey| [grey; 3]);
        text += &format!(
            "\n[materials.plain]\nambient = {color:?}\n\
             diffuse = {color:?}\nspecular = {shine:?}\nshininess = 32\n\
             vertex_color = \"ambient_and_diffuse\"\n",
        );
        if let Some(image) = &file.guessed_texture {
            text += &format!("diffuse_map = {}\n", string(image));
        }
    }
    text
}

/// A mirror or glass. Its own colours are raised, to make up for the weight that its rays take from them.
fn optics_table(name: &str, material: &Material, optics: Optics) -> String {
    let own = 1.0 - optics.reflectivity - optics.transmission;
    [
        format!("\n[materials.{name}]\nvertex_color = \"multiply\"\n"),
        vector_line("ambient", optics.diffuse / own),
        vector_line("diffuse", optics.diffuse / own),
        vector_line("specular", material.specular / own),
        number_line("shininess", material.shininess),
        number_line("reflectivity", optics.reflectivity),
        number_line("transmission", optics.transmission),
        number_line("ior", (optics.transmission > 0.0).then_some(optics.ior)),
    ]
    .concat()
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
