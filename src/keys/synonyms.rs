//! The words that other programs use for farol's keys and values.

use crate::spelling::{self, quoted};

/// Each row has farol's word, and then other programs' words for it. A foreign word may be in
/// several rows: the first whose own word is valid at that place is suggested.
const SYNONYMS: &[(&str, &str)] = &[
    ("color", "colour"),
    // Tables.
    (
        "objects",
        "object meshes models shapes entities nodes geometry",
    ),
    ("lights", "lamp lamps light_source light_sources"),
    (
        "sky",
        "skybox environment env_map environment_map hdri world",
    ),
    ("background", "bg background_color clear_color bg_color"),
    // The camera.
    (
        "target",
        "look_at look center centre focus at to aim direction dir forward rotation",
    ),
    (
        "position",
        "pos location loc translation translate eye from look_from origin center centre offset",
    ),
    (
        "fov_y",
        "fov vfov yfov field_of_view angle view_angle zoom focal_length",
    ),
    (
        "ortho_height",
        "orthographic ortho ortho_scale orthographic_size projection type size height ymag",
    ),
    ("near", "z_near near_clip near_plane clip_start clip_near"),
    ("far", "z_far far_clip far_plane clip_end clip_far"),
    ("up", "vup up_vector up_axis sky"),
    // Lights.
    (
        "range",
        "radius distance max_distance reach influence_radius cutoff_distance",
    ),
    (
        "intensity",
        "power energy strength brightness lumens illuminance multiplier",
    ),
    (
        "direction",
        "dir target look_at point_at spot_direction rotation aim",
    ),
    (
        "cutoff",
        "angle spot_angle cone cone_angle outer_angle outer_cone_angle spot_size spot_cutoff outer_cutoff fov",
    ),
    (
        "inner_cutoff",
        "inner_angle inner_cone_angle penumbra spot_blend hotspot softness",
    ),
    (
        "size",
        "diameter soft_size shadow_soft_size angular_diameter",
    ),
    ("exponent", "spot_exponent tightness"),
    (
        "attenuation",
        "decay falloff constant linear quadratic constant_attenuation linear_attenuation quadratic_attenuation",
    ),
    (
        "shadows",
        "shadow cast_shadow cast_shadows casts_shadows shadows_enabled",
    ),
    ("enabled", "on active visible"),
    ("attach", "parent follow"),
    ("type", "kind"),
    ("count", "n num number amount"),
    ("file", "csv table points path filename src source"),
    (
        "directional",
        "sun distant dir parallel infinite directional_light",
    ),
    ("point", "omni bulb lamp positional point_light sphere area"),
    ("spot", "cone spot_light"),
    // Objects.
    (
        "mesh",
        "model file path filename src source obj gltf uri url",
    ),
    ("shape", "type primitive geometry kind"),
    (
        "scale",
        "size radius width height depth dimensions scaling repeat tiling",
    ),
    ("rotation", "rotate rot euler orientation angle angles"),
    (
        "divisions",
        "segments subdivisions resolution detail slices",
    ),
    ("casts_shadows", "shadow shadows cast_shadow"),
    ("material", "mat color colour diffuse texture albedo"),
    ("copies", "count instances repeat array"),
    ("animation", "clip action take anim"),
    ("cube", "box cuboid block"),
    ("sphere", "ball uv_sphere icosphere"),
    ("plane", "quad rectangle rect floor ground grid square"),
    ("torus", "donut doughnut ring"),
    // Materials.
    (
        "diffuse",
        "color colour albedo base_color diffuse_color kd pigment",
    ),
    ("ambient", "ka ambient_color ambient_light"),
    ("specular", "ks specular_color"),
    ("emission", "emissive ke glow emissive_color"),
    (
        "shininess",
        "ns roughness gloss glossiness smoothness hardness specular_exponent specular_power exponent phong_size",
    ),
    ("reflectivity", "reflection reflectance mirror"),
    ("metal_reflectivity", "metallic metalness"),
    ("opacity_map", "alpha_map mask_map map_d"),
    (
        "occlusion_map",
        "ao_map ambient_occlusion occlusion_texture",
    ),
    (
        "tone_map",
        "tone_mapping tonemap tonemapping view_transform",
    ),
    ("panorama", "hdri hdr equirectangular environment"),
    ("transmission", "refraction"),
    ("opacity", "transparency transparent dissolve d"),
    ("ior", "ni refractive_index index_of_refraction eta"),
    (
        "diffuse_map",
        "texture map map_kd albedo_map color_map base_color_texture image",
    ),
    ("normal_map", "bump bump_map normal normals normal_texture"),
    (
        "secondary_map",
        "emissive_map emission_map emissive_texture map_ke",
    ),
    ("two_sided", "double_sided side"),
    ("texture_scale", "uv_scale tiling repeat scale"),
    ("image", "path file src uri texture"),
    ("clamp", "clamp_to_edge edge extend"),
    ("mirror", "mirrored_repeat"),
    ("cutout", "mask clip alpha_test"),
    // Settings.
    ("phong", "smooth fragment per_pixel per_fragment"),
    ("gouraud", "vertex per_vertex"),
    ("flat", "faceted"),
    ("blinn", "blinn_phong half"),
    ("display", "srgb gamma"),
    (
        "global",
        "gi global_illumination radiosity path_tracing indirect",
    ),
    ("bounces", "max_bounces max_depth depth diffuse_bounces"),
    ("reflections", "max_trace_level recursion ray_depth mirrors"),
    ("start", "near"),
    ("end", "far"),
    ("mode", "type"),
];

/// The remedy for a key or a value that is none of the `choices`. If another program has that word,
/// this gives farol's word for the same thing, and never one that only looks like it.
pub(super) fn suggest(wrong: &str, what: &str, choices: &[&str]) -> String {
    // `lookAt`, `look-at` and `look_at` are one word.
    let plain = |word: &str| word.to_lowercase().replace(['_', '-', ' '], "");
    let wrong_word = plain(wrong);
    let mut meanings = (SYNONYMS.iter())
        .filter(|(_, others)| others.split(' ').any(|other| plain(other) == wrong_word))
        .map(|&(own, _)| own);
    let respelled = choices
        .iter()
        .copied()
        .find(|choice| plain(choice) == wrong_word);
    // A slip of one letter, such as `colour`, may happen to be a foreign word for something else.
    let is_slip =
        |choice: &&str| wrong.len() > 4 && strsim::damerau_levenshtein(choice, &wrong_word) <= 1;
    let is_foreign = meanings.clone().next().is_some();
    let meant = respelled
        .or_else(|| meanings.find(|own| choices.contains(own)))
        .or_else(|| choices.iter().copied().find(is_slip))
        .or_else(|| spelling::most_similar(wrong, choices).filter(|_| !is_foreign));
    let list = format!("The {what} are: {}.", choices.join(", "));
    match meant {
        Some(meant) => format!("Did you mean {}? {list}", quoted(meant)),
        None => list,
    }
}
