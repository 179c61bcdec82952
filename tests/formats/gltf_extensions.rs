//! glTF's hidden nodes, its variants of materials, and lights that are of no use.

use std::sync::Arc;

use farol::{Frame, Loaded, Loader, Scene};
use serde_json::{Value, json};

use crate::gltf::open;
use crate::samples::{Gltf, rigged_gltf};
use crate::{Folder, common, model_of, warnings_of};

fn hidden() -> Value {
    json!({ "KHR_node_visibility": { "visible": false } })
}

fn lamp_at(z: f64) -> Value {
    json!({ "translation": [0.5, 0.5, z], "extensions": { "KHR_lights_punctual": { "light": 0 } } })
}

fn with_light(gltf: Gltf, light: Value) -> Gltf {
    gltf.with(
        "extensions",
        json!({ "KHR_lights_punctual": { "lights": [light] } }),
    )
}

/// Shows a node from 1 s to the end of a loop of 2 s.
fn show_later(gltf: &mut Gltf, node: usize) {
    gltf.animate(
        "Show",
        node,
        "pointer",
        "STEP",
        &[0., 1., 2.],
        &[0., 1., 1.],
    );
    let pointer = format!("/nodes/{node}/extensions/KHR_node_visibility/visible");
    gltf.json["animations"][0]["channels"][0]["target"] = json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
    gltf.json["extensionsUsed"] = json!(["KHR_animation_pointer"]);
}

/// The square, and a hidden group that holds a second square and a lamp.
fn hidden_group() -> Gltf {
    let nodes = json!([
        { "mesh": 0, "children": [1] },
        { "children": [2, 3], "extensions": hidden() },
        { "mesh": 0, "translation": [5, 0, 0], "extensions": { "KHR_node_visibility": { "visible": true } } },
        lamp_at(1.0),
    ]);
    with_light(Gltf::new(), json!({ "type": "point" }))
        .with("nodes", nodes)
        .with("extensionsRequired", json!(["KHR_node_visibility"]))
}

/// The red in the middle of the first square, without ambient light.
fn red_at(scene: &Scene, time: f64) -> u8 {
    let mut scene = scene.clone();
    scene.camera = Some(farol::scene::Camera::looking_at(
        [0.5, 0.5, 2.0],
        [0.5, 0.5, 0.0],
    ));
    (scene.lighting.ambient, scene.background) = Default::default();
    let mut frame = Frame::new(16, 16);
    frame.time = time;
    common::draw(&mut common::renderer(|_| {}), &scene, &frame).pixel(8, 8)[0]
}

#[test]
fn a_hidden_node_hides_its_descendants_and_their_lights() {
    let loaded = open(&hidden_group());
    assert_eq!(loaded.warnings, []);
    assert_eq!(loaded.scene.bounds().unwrap().max.x, 1.0);
    assert!(loaded.scene.lights.iter().all(|light| light.name.is_some()));

    let all_hidden = Gltf::new().with("nodes", json!([{ "mesh": 0, "extensions": hidden() }]));
    assert!(warnings_of(&open(&all_hidden))[0].contains("every mesh of the model is hidden"));
}

#[test]
fn an_animation_shows_meshes_and_lights() {
    let mut gltf = hidden_group();
    show_later(&mut gltf, 1);
    let Loaded {
        scene, warnings, ..
    } = open(&gltf);
    assert_eq!(warnings, []);
    assert_eq!(
        [0.5, 1.5].map(|time| scene.bounds_at(time).unwrap().max.x),
        [1.0, 6.0]
    );
    assert_eq!(red_at(&scene, 0.5), 0);
    assert!(red_at(&scene, 1.5) > 100);
}

#[test]
fn a_skin_is_hidden_with_its_mesh_and_not_with_its_joints() {
    let mut gltf = rigged_gltf().with("animations", json!([]));
    gltf.json["nodes"][1]["extensions"] = hidden();
    show_later(&mut gltf, 0);
    let scene = open(&gltf).scene;
    assert_eq!((scene.bounds_at(0.5), red_at(&scene, 0.5)), (None, 0));
    assert!(red_at(&scene, 1.5) > 100);
}

#[test]
fn lights_that_reach_nothing_are_named_and_helped() {
    for (light, z, reason) in [
        (json!({ "type": "point" }), 1.0, None),
        (
            json!({ "type": "point", "intensity": 0 }),
            1.0,
            Some("intensity of 0"),
        ),
        (
            json!({ "type": "point", "range": 2 }),
            3.0,
            Some("end before"),
        ),
        (json!({ "type": "spot" }), -3.0, Some("point past")),
        (json!({ "type": "spot" }), -0.1, Some("point past")),
        (json!({ "type": "point" }), -3.0, Some("behind")),
    ] {
        let material = json!({ "doubleSided": reason != Some("behind") });
        let nodes = json!([{ "mesh": 0, "children": [1] }, lamp_at(z)]);
        let loaded = open(&with_light(Gltf::painted(material), light).with("nodes", nodes));
        let warnings = warnings_of(&loaded);
        assert_eq!(warnings.len(), usize::from(reason.is_some()));
        assert!(
            reason.is_none_or(|reason| warnings[0].contains(reason)),
            "{warnings:?}"
        );
        assert!(red_at(&loaded.scene, 0.0) > 100, "{reason:?}");
    }
}

/// A grey square, which is red in the variant "Red" and stays grey in "Plain".
fn variants() -> Folder {
    let mut gltf = Gltf::painted(json!({}))
        .with("materials", json!([{ "name": "grey" }, { "name": "red" }]))
        .with("extensionsRequired", json!(["KHR_materials_variants"]));
    gltf.json["extensions"]["KHR_materials_variants"]["variants"] =
        json!([{ "name": "Plain" }, { "name": "Red" }]);
    gltf.primitive()["extensions"]["KHR_materials_variants"]["mappings"] =
        json!([{ "material": 1, "variants": [1] }]);
    let folder = Folder::new();
    folder.write("a.glb", gltf.glb());
    folder
}

#[test]
fn a_variant_is_chosen_by_name_or_number() {
    let folder = variants();
    let loader = Loader::new(folder.path("a.glb"));
    assert_eq!(loader.load().unwrap().warnings, []);
    for (name, material) in [("Red", 1), ("red", 1), ("1", 1), ("Plain", 0)] {
        let loaded = loader.clone().variant(name).load().unwrap();
        assert_eq!(model_of(&loaded).parts[0].material, Some(material));
    }
    assert_eq!(
        folder.run("info a.glb --json").json()["variants"],
        json!(["Plain", "Red"])
    );
    let words = ["--variant Blue", "Plain, Red"];
    folder.run("info a.glb --variant Blue").failed(1, &words);
}

#[test]
fn objects_choose_their_own_variants_of_one_mesh() {
    let folder = variants();
    let objects =
        "objects = [{ mesh = 'a.glb', variant = 'Plain' }, { mesh = 'a.glb' }, { shape = 'cube' }]";
    folder.write("a.toml", objects);
    let loader = Loader::new(folder.path("a.toml")).variant("Red");
    let scene = loader.load().unwrap().scene;
    let [plain, red] = [0, 1].map(|i| &scene.objects[i].model.parts[0]);
    assert_eq!((plain.material, red.material), (Some(0), Some(1)));
    assert!(Arc::ptr_eq(&plain.mesh, &red.mesh));
    let error = loader.set("objects.2.variant=Red").load().unwrap_err();
    assert!(error.problem().contains("no variant is named"), "{error}");
}
