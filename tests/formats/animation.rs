//! Animated glTF models: keyframes, skins, morph targets, and the lights and cameras that they carry.

use farol::scene::Bounds;
use farol::{Frame, Loader, Scene};
use serde_json::json;

use crate::gltf::open;
use crate::samples::{Gltf, rigged_gltf};
use crate::{Folder, assert_near, warnings_of};

fn bounds(gltf: &Gltf, time: f64) -> Bounds {
    open(gltf).scene.bounds_at(time).unwrap()
}

#[test]
fn each_interpolation_gives_the_specifications_value() {
    let linear = [0., 0., 0., 4., 0., 0.];
    // In-tangent, value and out-tangent. Halfway, a slope of 4 a second over 2 s adds 8 / 8.
    let cubic = [
        9., 9., 9., 0., 0., 0., 4., 0., 0., 0., 0., 0., 4., 0., 0., 9., 9., 9.,
    ];
    for (interpolation, values, halfway) in [
        ("STEP", &linear[..], 0.0),
        ("LINEAR", &linear, 2.0),
        ("CUBICSPLINE", &cubic, 3.0),
    ] {
        let mut gltf = Gltf::new();
        gltf.animate("Move", 0, "translation", interpolation, &[1.0, 3.0], values);
        // The first keyframe holds before its time, and the loop is 3 s long.
        for (time, x) in [(0.5, 0.0), (2.0, halfway), (5.0, halfway), (-1.0, halfway)] {
            assert_near(bounds(&gltf, time).min, [x, 0.0, 0.0]);
        }
    }
}

#[test]
fn a_rotation_turns_evenly_and_the_shorter_way() {
    let half = 0.5_f32.sqrt();
    let mut gltf = Gltf::new();
    gltf.animate(
        "Turn",
        0,
        "rotation",
        "LINEAR",
        &[0.0, 3.0],
        &[0., 0., 0., 1., 0., 0., -half, -half],
    );
    // After 30 of the 90 degrees about Z.
    assert_near(bounds(&gltf, 1.0).min, [-0.5, 0.0, 0.0]);
    assert_near(bounds(&gltf, 1.0).max, [0.866, 1.366, 0.0]);
}

#[test]
fn a_skin_blends_its_joints_after_the_morph_and_ignores_its_own_node() {
    let gltf = rigged_gltf();
    assert_near(bounds(&gltf, 0.0).min, [0.0; 3]);
    assert_near(bounds(&gltf, 0.0).max, [1.0, 1.0, 0.0]);
    // Halfway, the upper joint has risen by 1, and the morph has pulled one corner out by 0.5.
    assert_near(bounds(&gltf, 1.0).min, [0.0; 3]);
    assert_near(bounds(&gltf, 1.0).max, [1.5, 2.0, 0.0]);
}

#[test]
fn without_animation_default_weights_and_joints_still_apply() {
    let mut gltf = rigged_gltf().with("animations", json!([]));
    gltf.json["meshes"][0]["weights"] = json!([2.0]);
    gltf.json["nodes"][2]["translation"] = json!([0, 4, 0]);
    let scene = open(&gltf).scene;
    assert!(!scene.is_animated());
    assert_near(scene.bounds().unwrap().max, [3.0, 4.0, 0.0]);
}

#[test]
fn a_node_of_scale_zero_does_not_count_in_the_bounds() {
    let hidden = json!({ "mesh": 0, "scale": [0, 0, 0], "translation": [40, 0, 0] });
    let gltf = Gltf::new().with("nodes", json!([{ "mesh": 0, "children": [1] }, hidden]));
    assert_near(bounds(&gltf, 0.0).max, [1.0, 1.0, 0.0]);
}

fn two_animations() -> Folder {
    let mut gltf = Gltf::new();
    gltf.animate(
        "Right",
        0,
        "translation",
        "LINEAR",
        &[0.0, 2.0],
        &[0., 0., 0., 2., 0., 0.],
    );
    gltf.animate(
        "Up",
        0,
        "translation",
        "LINEAR",
        &[0.0, 4.0],
        &[0., 0., 0., 0., 4., 0.],
    );
    let folder = Folder::new();
    folder.write("a.glb", gltf.glb());
    folder
}

#[test]
fn a_flag_chooses_the_animation_and_info_lists_them() {
    let folder = two_animations();
    for (flags, min) in [
        ("", [1.0, 0.0]),
        (" --animation up", [0.0, 1.0]),
        (" --animation 1", [0.0, 1.0]),
        (" --animation none", [0.0, 0.0]),
    ] {
        let info = folder
            .run(&format!("info a.glb --json --time 1{flags}"))
            .json();
        assert_eq!(
            info["bounds"]["min"],
            json!([min[0], min[1], 0.0]),
            "{flags}"
        );
        assert_eq!(
            info["animations"],
            json!([{ "name": "Right", "length": 2.0 }, { "name": "Up", "length": 4.0 }])
        );
    }
    let outcome = folder.run("info a.glb --animation Rigt");
    outcome.failed(1, &["--animation Rigt", "Did you mean \"Right\"?"]);
}

#[test]
fn an_object_has_its_own_animation_offset_and_speed() {
    let folder = two_animations();
    let load = |keys: &str| {
        Scene::from_toml(
            &format!("[[objects]]\nmesh = 'a.glb'\n{keys}"),
            folder.path(""),
        )
    };
    let scene = load("animation = 'Up'\nanimation_offset = 1\nanimation_speed = 2").unwrap();
    assert_near(scene.bounds_at(1.0).unwrap().min, [0.0, 3.0, 0.0]);
    assert!(scene.is_animated() && !load("animation_speed = 0").unwrap().is_animated());
    assert_eq!(
        load("animation = 'Down'").unwrap_err().key(),
        Some("objects.0.animation")
    );
}

#[test]
fn lights_and_cameras_follow_their_nodes() {
    let lamp = json!({ "translation": [0.5, 0.5, 1], "extensions": { "KHR_lights_punctual": { "light": 0 } } });
    let nodes = json!([{ "mesh": 0, "children": [1, 2] }, lamp, { "camera": 0, "translation": [0.5, 0.5, 3] }]);
    let mut gltf = Gltf::painted(json!({ "pbrMetallicRoughness": { "metallicFactor": 0 } }))
        .with("nodes", nodes)
        .with(
            "cameras",
            json!([{ "perspective": { "yfov": 0.5, "znear": 0.1 } }]),
        )
        .with(
            "extensions",
            json!({ "KHR_lights_punctual": { "lights": [{ "type": "point" }] } }),
        );
    gltf.animate(
        "Play",
        1,
        "translation",
        "LINEAR",
        &[0.0, 2.0],
        &[0.5, 0.5, 1., 0.5, 0.5, -3.],
    );
    gltf.animate(
        "Play",
        2,
        "translation",
        "LINEAR",
        &[0.0, 2.0],
        &[0.5, 0.5, 3., 0.9, 0.5, 3.],
    );
    let folder = Folder::new();
    folder.write("a.glb", gltf.glb());
    let scene = Loader::new(folder.path("a.glb"))
        .set("lighting.ambient=0")
        .load()
        .unwrap()
        .scene;
    let probe = |time| farol::probe(&scene, &Frame::new(9, 9).at(time), 4, 4).unwrap();
    assert_near(probe(1.0).position().unwrap(), [0.7, 0.5, 0.0]);
    // By then the lamp has passed behind the square.
    assert!(probe(0.0).color().x > 0.5 && probe(1.0).color().x == 0.0);
}

#[test]
fn a_broken_channel_or_skin_only_warns() {
    let mut gltf = rigged_gltf();
    gltf.animate("Bend", 1, "scale", "LINEAR", &[1.0, 0.0], &[1.0; 6]);
    gltf.json["skins"][0]["joints"][1] = json!(9);
    let loaded = open(&gltf);
    let [skin, channel] = &warnings_of(&loaded)[..] else {
        panic!("{:?}", loaded.warnings)
    };
    assert!(skin.contains("skins.0: ") && channel.contains("animations.0.channels.2: "));
}
