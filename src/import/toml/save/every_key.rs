//! Tests that cover every key of the scene file, without listing any.
//!
//! They learn the keys from the loader itself. An unknown key makes it list those that its table
//! accepts, and the same trick tells which of those hold tables in turn. So a new key is tested as
//! soon as the loader reads it.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use super::{Draft, edited_text};
use crate::import::toml::controls::{self, manual};
use crate::import::toml::parse;
use crate::scene::Image;
use crate::{Error, Loader, Scene};

/// Has one of each table, so that any key can be given another value.
const SCENE: &str = r#"
color_space = "linear"
camera.keyframes = [{ time = 0 }]
fog = {}
lesson.controls = [{ key = "fog.density" }]
sky.cube = ["a.png", "a.png", "a.png", "a.png", "a.png", "a.png"]
camera_mount = { object = "model" }
objects = [
    { mesh = "a.gltf", keyframes = [{ time = 0 }], copies.grid = [2, 1, 1] },
    { name = "pivot" },
    { name = "model", mesh = "a.gltf" },
    { shape = "cube" },
]
lights = [{ attach = "model", keyframes = [{ time = 0 }] }, { name = "lamp" }]
light_fields = [{}]

[materials.a]
diffuse_map = "a.png"
specular_map = "a.png"
normal_map = "a.png"
secondary_map = "a.png"
opacity_map = "a.png"
occlusion_map = "a.png"
maps_from = { mesh = "a.obj", material = "pivot" }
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
const VALUES: [&str; 16] = [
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
    "[3, 2, 1]",
    "['clamp', 'mirror']",
    "'b.png'",
    "'b.obj'",
    "'a.csv'",
    "['b.png', 'b.png', 'b.png', 'b.png', 'b.png', 'b.png']",
];

/// These cannot be added to [`SCENE`], where another key of their table excludes them.
const RIVALS: [&str; 5] = [
    "sky.builtin",
    "sky.panorama",
    "sky.cross",
    "objects.0.copies.ring",
    "objects.0.copies.scatter",
];

fn scene_folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("scene.toml"), SCENE).unwrap();
    fs::write(folder.path().join("a.gltf"), MODEL).unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let faces = "v 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl pivot\nf 1 2 3\nusemtl gold\nf 3 2 1\n";
    write("a.mtl", "newmtl pivot\nnewmtl gold\n");
    write("a.csv", "x,y,z\n1,2,3\n");
    for (name, red) in [("a", 0), ("b", 255)] {
        write(&format!("{name}.obj"), &format!("mtllib a.mtl\n{faces}"));
        let image = Image::new(name, 1, 1, vec![red, 0, 0, 255]).unwrap();
        image
            .save_png(folder.path().join(format!("{name}.png")))
            .unwrap();
    }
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
            let forms = [".", if name == "materials" { ".a." } else { ".0." }]
                .map(|form| format!("{table}{name}{form}"));
            let inner = forms.into_iter().find(|inner| keys_of(inner).is_some());
            keys.push((table.clone(), name, inner.is_some()));
            tables.extend(inner);
        }
    }
    assert!(keys.len() > 130, "only {} keys were found", keys.len());
    keys
}

/// Each key that holds no tables, with the values that it takes and the scene that each gives.
fn edits(folder: &Path) -> Vec<(String, Vec<(String, Scene)>)> {
    let keys = all_keys(folder)
        .into_iter()
        .filter(|key| !key.2 && key.1 != "version");
    let edits = keys.map(|(table, name, _)| {
        let is_for_shapes = ["shape", "divisions", "inside_out"].contains(&&*name);
        let key = format!(
            "{}{name}",
            if is_for_shapes { "objects.3." } else { &table }
        );
        let words = choices(folder, &format!("{key}=unknown"), "values are: ");
        let quoted = words.map(|words| words.iter().map(|word| format!("'{word}'")).collect());
        let values: Vec<_> = quoted.unwrap_or_else(|| VALUES.map(String::from).into());
        let load = |value: String| {
            Some((
                value.clone(),
                load_with(folder, &format!("{key}={value}")).ok()?,
            ))
        };
        let edits = values.into_iter().filter_map(load).collect();
        (key, edits)
    });
    edits.collect()
}

/// A control finds its key, sets it, and has the scene remade. That must give what an override does,
/// and so must saving it and loading it again.
#[test]
fn every_key_is_set_by_a_control_and_survives_saving_and_loading() {
    let folder = scene_folder();
    let folder = folder.path();
    let original = Loader::new(folder.join("scene.toml")).load().unwrap();
    let document = Arc::new(original.document);
    for (key, edits) in edits(folder) {
        let found = controls::find(&original.scene, &key);
        let (tables, path) = found.unwrap_or_else(|error| panic!("{key}: {error}"));
        let mut was_changed = false;
        for (value, expected) in edits {
            let save = |draft: &Draft| {
                let text = edited_text(&document, draft, folder);
                text.unwrap_or_else(|error| panic!("{key}={value}: {error}"))
            };
            let mut draft = Draft::new(original.scene.clone());
            draft.original = Some(document.clone());
            let given = parse::parse(&format!("v = {value}")).unwrap().entries()[0]
                .1
                .clone();
            draft.set(&tables[0], &path, Some(given.value)).unwrap();
            let remade = draft
                .remade()
                .unwrap_or_else(|error| panic!("{key}={value}: {error}"))
                .0;
            // In a file, giving `alpha_cutoff` also changes the default of `alpha`.
            assert!(
                remade.scene == expected || key.ends_with("alpha_cutoff"),
                "{key}={value}"
            );
            let text = save(&remade);
            assert!(save(&draft) == text && !remade.is_stale(), "{key}={value}");
            let again = Scene::from_toml(&text, folder).unwrap();
            assert!(again == remade.scene, "{key}={value} was saved as:\n{text}");
            was_changed |= text != SCENE;
        }
        assert!(
            was_changed || RIVALS.contains(&&*key),
            "no value in VALUES changes {key}"
        );
    }
}

/// The scene that has one of each table, and every key that the loader reads, apart from `version`.
/// The flag tells whether the key holds tables.
pub(crate) fn scene_and_keys() -> (Scene, Vec<(String, bool)>) {
    let folder = scene_folder();
    let keys = all_keys(folder.path())
        .into_iter()
        .filter(|key| key.1 != "version");
    let keys = keys.map(|(table, name, holds_tables)| (table + &name, holds_tables));
    (
        Scene::load(folder.path().join("scene.toml")).unwrap(),
        keys.collect(),
    )
}

#[test]
fn every_key_is_in_the_manual() {
    for (table, name, _) in all_keys(scene_folder().path()) {
        let path: Vec<_> = format!("{table}{name}")
            .split('.')
            .map(String::from)
            .collect();
        let is_listed = match table.ends_with("maps_from.") {
            true => manual::entry(&path)
                .unwrap()
                .meaning
                .contains(&format!("{name} = ")),
            false => manual::own_entry(&path).is_some_and(|it| it.meaning.ends_with('.')),
        };
        assert!(is_listed, "docs/scenes.md has no row for {table}{name}");
    }
}
