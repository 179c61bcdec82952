//! A model file's own lights and cameras, when the model is part of a scene.

use farol::{Frame, Loaded, Loader, Prober, Scene};
use serde_json::json;

use crate::samples::Gltf;
use crate::{Folder, assert_near, warnings_of};

/// A folder with `rig.gltf`, which has a spot and two cameras, and no mesh.
fn folder() -> Folder {
    let lamp = json!({ "translation": [0, 0, 2], "extensions": { "KHR_lights_punctual": { "light": 0 } } });
    let lens = |name: &str| json!({ "name": name, "perspective": { "yfov": 1, "znear": 0.5 } });
    let spot = json!({ "name": "bulb", "type": "spot", "intensity": 3, "spot": { "outerConeAngle": 0.5 } });
    let gltf = Gltf::new()
        .with("meshes", json!([]))
        .with("scenes", json!([{ "nodes": [0, 1, 2] }]))
        .with("nodes", json!([lamp, { "camera": 0 }, { "name": "Crane", "camera": 1, "translation": [0, 0, 9] }]))
        .with("cameras", json!([lens("near"), lens("far")]))
        .with("extensions", json!({ "KHR_lights_punctual": { "lights": [spot] } }));
    let folder = Folder::new();
    folder.write("rig.gltf", gltf.text());
    folder
}

/// A floor, seen from above, and then `rest`.
fn room(folder: &Folder, rest: &str) -> Loader {
    let floor = "camera.position = [0, 9, 1]\n[[objects]]\nshape = 'plane'\nscale = 9\n";
    folder.write("room.toml", format!("{floor}{rest}"));
    Loader::new(folder.path("room.toml"))
}

fn colors(scene: &Scene, time: f64) -> Vec<[u8; 3]> {
    let prober = Prober::new(scene, &Frame::new(12, 12).at(time)).unwrap();
    (0..144)
        .map(|i| prober.probe(i % 12, i / 12).unwrap().bytes())
        .collect()
}

#[test]
fn a_models_lights_are_placed_with_each_copy_of_its_object() {
    let folder = folder();
    let own = "[[objects]]\nmesh = 'rig.gltf'\nup = 'z'\nown_lights = true\nown_intensity = 0.5
        copies = { grid = [2, 1, 1], step = [2, 0, 0] }
        keyframes = [{ time = 0, position = [0, 0, 0] }, { time = 2, position = [-2, 2, 0] }]";
    let Loaded {
        scene, warnings, ..
    } = room(&folder, own).load().unwrap();
    assert_eq!((scene.light_count(), warnings), (2, vec![]));
    let by_hand = [-1, 1].map(|x| {
        format!(
            "[[lights]]\ntype = 'spot'\nposition = [{x}, 3, 0]\ndirection = [0, -1, 0]\nintensity = 1.5
            attenuation = [0, 0, 1]\ninner_cutoff = 0\ncutoff = {}\n",
            0.5_f64.to_degrees()
        )
    });
    let twin = room(&folder, &by_hand.concat()).load().unwrap().scene;
    assert_eq!(colors(&scene, 1.0), colors(&twin, 0.0));
    assert_ne!(colors(&scene, 1.0), colors(&scene, 0.0));

    let listed = room(&folder, &format!("lights = ['BULB']\n{own}")).shadows();
    assert!(
        listed
            .load()
            .unwrap()
            .scene
            .lights
            .iter()
            .all(|light| light.shadows)
    );
}

#[test]
fn lights_that_are_left_out_are_mentioned_once_unless_that_was_asked_for() {
    let folder = folder();
    let warnings = |keys: &str| {
        let object = format!("[[objects]]\nmesh = 'rig.gltf'\n{keys}\n");
        let rest = object.repeat(2) + "[[lights]]\nposition = [0, 3, 0]";
        warnings_of(&room(&folder, &rest).load().unwrap())
    };
    let [warning] = &warnings("")[..] else {
        panic!()
    };
    assert!(
        warning.contains("the light in \"rig.gltf\" is left out"),
        "{warning}"
    );
    assert_eq!(warnings("own_lights = false"), [""; 0]);
}

#[test]
fn a_camera_is_chosen_by_its_name_its_number_or_its_node() {
    let folder = folder();
    for name in ["far", "FAR", "1", "crane"] {
        let loaded = Loader::new(folder.path("rig.gltf"))
            .camera(name)
            .load()
            .unwrap();
        assert_near(loaded.scene.camera.unwrap().position, [0.0, 0.0, 9.0]);
        let [warning] = &warnings_of(&loaded)[..] else {
            panic!()
        };
        assert!(warning.contains("only lights or cameras"), "{warning}");
    }
    let error = Loader::new(folder.path("rig.gltf"))
        .camera("side")
        .load()
        .unwrap_err();
    assert!(
        error.to_string().contains("The cameras are: far, near."),
        "{error}"
    );

    let object =
        "[[objects]]\nmesh = 'rig.gltf'\nposition = [1, 0, 0]\nscale = 2\nspin = [0, 9, 0]";
    let loader = room(&folder, object).camera("far").set("camera.fov_y=30");
    let scene = loader.load().unwrap().scene;
    let camera = scene.camera.unwrap();
    assert_near(camera.position, [1.0, 0.0, 18.0]);
    assert_eq!((camera.fov_y, camera.near), (30.0, 1.0));
    assert!(scene.camera_mount.is_some());
}
