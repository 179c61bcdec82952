//! Tests that cover every key of the scene file, without listing any.
//!
//! They learn the keys from the loader itself. An unknown key makes it list those that its table
//! accepts, and the same trick tells which of those hold tables in turn. So a new key is tested as
//! soon as the loader reads it.

use std::fs;
use std::path::Path;

use super::{Draft, edited_text};
use crate::{Error, Loader, Scene};

/// Has one of each table, so that any key can be given another value.
const SCENE: &str = r#"
color_space = "linear"
camera.keyframes = [{ time = 0 }]
fog = {}
lesson.controls = [{ key = "fog.density" }]
materials.a = {}
camera_mount = { object = "model" }
objects = [
    { mesh = "a.gltf", keyframes = [{ time = 0 }] },
    { name = "pivot" },
    { name = "model", mesh = "a.gltf" },
]
lights = [{ attach = "model", keyframes = [{ time = 0 }] }, { name = "lamp" }]
light_fields = [{}]
"#;

/// Three points on a node that is animated. The node, the animation and a variant are all called
/// "Turn".
const MODEL: &str = r#"{
    "asset": { "version": "2.0" },
    "extensions": { "KHR_materials_variants": { "variants": [{ "name": "Turn" }] } },
    "nodes": [{ "name": "Turn", "mesh": 0 }],
    "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
    "accessors": [
        { "componentType": 5126, "type": "VEC3", "count": 3 },
        { "componentType": 5126, "type": "SCALAR", "count": 3 }
    ],
    "animations": [{
        "name": "Turn",
        "samplers": [{ "input": 1, "output": 0 }],
        "channels": [{ "sampler": 0, "target": { "node": 0, "path": "translation" } }]
    }]
}"#;

/// The values that are tried for each key, beside the words that the loader offers for it. If a new
/// key accepts none of them, add one.
const VALUES: [&str; 10] = [
    "true",
    "false",
    "0.25",
    "7",
    "[0.25, 0.5, 0.75]",
    "'gold'",
    "'pivot'",
    "'Turn'",
    "['lamp']",
    "{ default = 'gold' }",
];

/// These keys name files or generate things, and no field of a loaded scene holds their values. An
/// editor cannot change them, so saving keeps them as they were written.
const KEPT_AS_WRITTEN: [&str; 15] = [
    "version",
    "sky",
    "diffuse_map",
    "specular_map",
    "normal_map",
    "secondary_map",
    "opacity_map",
    "occlusion_map",
    "maps_from",
    "mesh",
    "shape",
    "divisions",
    "inside_out",
    "copies",
    "file",
];

/// The heading in `docs/scenes.md` under which the keys of a table are described.
fn heading(table: &str) -> &str {
    match table
        .trim_end_matches(['.', '0'])
        .rsplit('.')
        .next()
        .unwrap()
    {
        "" => "Top level",
        "a" | "maps_from" => "Materials",
        "orbit" => "Orbits",
        map if map.ends_with("_map") => "Maps",
        name => name,
    }
}

fn scene_folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("scene.toml"), SCENE).unwrap();
    fs::write(folder.path().join("a.gltf"), MODEL).unwrap();
    folder
}

fn load_with(folder: &Path, assignment: &str) -> Result<Scene, Error> {
    let loader = Loader::new(folder.join("scene.toml")).set(assignment);
    Ok(loader.load()?.scene)
}

/// The choices that the loader lists after `intro` when it refuses `assignment`.
fn choices(folder: &Path, assignment: &str, intro: &str) -> Option<Vec<String>> {
    let error = load_with(folder, assignment).err()?;
    let list = error.remedy()?.split_once(intro)?.1.trim_end_matches('.');
    Some(list.split(", ").map(String::from).collect())
}

/// Every key as its table's path, which is empty or ends in a dot, and its name. The flag tells
/// whether it holds tables.
fn all_keys(folder: &Path) -> Vec<(String, String, bool)> {
    let keys_of = |table: &str| choices(folder, &format!("{table}unknown=1"), "keys here are: ");
    let (mut keys, mut tables) = (Vec::new(), vec![String::new()]);
    while let Some(table) = tables.pop() {
        for name in keys_of(&table).unwrap() {
            let forms = [".", ".0.", ".a."].map(|form| format!("{table}{name}{form}"));
            let inner = forms.into_iter().find(|inner| keys_of(inner).is_some());
            keys.push((table.clone(), name, inner.is_some()));
            tables.extend(inner);
        }
    }
    assert!(keys.len() > 130, "only {} keys were found", keys.len());
    keys
}

#[test]
fn every_key_survives_saving_and_loading() {
    let folder = scene_folder();
    let folder = folder.path();
    let original = Loader::new(folder.join("scene.toml")).load().unwrap();
    for (table, name, holds_tables) in all_keys(folder) {
        let key = format!("{table}{name}");
        if holds_tables || key.split('.').any(|step| KEPT_AS_WRITTEN.contains(&step)) {
            continue;
        }
        let words = choices(folder, &format!("{key}=unknown"), "values are: ");
        let values = words.unwrap_or_else(|| VALUES.map(String::from).into());
        let mut was_changed = false;
        for value in values {
            let Ok(edited) = load_with(folder, &format!("{key}={value}")) else {
                continue;
            };
            was_changed |= edited != original.scene;
            // The document knows nothing of the override, as after an edit in the viewer.
            let text = edited_text(&original.document, &Draft::new(edited.clone()), folder);
            let text = text.unwrap_or_else(|error| panic!("{key}={value}: {error}"));
            let again = Scene::from_toml(&text, folder).unwrap();
            assert!(again == edited, "{key}={value} was saved as:\n{text}");
        }
        assert!(was_changed, "no value in VALUES changes {key}");
    }
}

#[test]
fn every_key_is_in_the_manual() {
    let manual = include_str!("../../../../docs/scenes.md");
    for (table, name, _) in all_keys(scene_folder().path()) {
        let heading = heading(&table);
        let has_heading = |section: &&str| {
            let title = section
                .lines()
                .next()
                .unwrap()
                .trim_start_matches(['#', ' ']);
            crate::spelling::same_word(title, heading)
        };
        let section = manual.split("\n#").find(has_heading);
        let section = section.unwrap_or_else(|| panic!("docs/scenes.md lacks \"{heading}\""));
        let first_cells = section.lines().filter_map(|row| row.split('|').nth(1));
        let is_listed = match table.ends_with("maps_from.") {
            true => section.contains(&format!("{name} = ")),
            false => first_cells
                .into_iter()
                .any(|cell| cell.contains(&format!("`{name}`"))),
        };
        assert!(
            is_listed,
            "docs/scenes.md has no row for `{name}` under \"{heading}\""
        );
    }
}
