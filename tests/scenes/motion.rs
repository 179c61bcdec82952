//! The keyframes of the camera and of objects.

use farol::Scene;
use farol::glam::{DVec3, dvec3};

fn scene(text: &str) -> Scene {
    Scene::from_toml(text, ".").unwrap()
}

#[test]
fn each_value_of_the_camera_moves_between_the_keyframes_that_give_it() {
    let scene = scene(
        "camera = { target = [0, 1, 0], repeat = true, keyframes = [
            { time = 0, position = [0, 1, 4], fov_y = 20 },
            { time = 2, position = [0, 1, -4] },
            { time = 4, fov_y = 60 },
        ] }",
    );
    let at = |time| scene.camera_path.camera_at(scene.camera.unwrap(), time);
    assert!(scene.is_animated());
    assert_eq!(
        (at(0.5).position, at(0.5).target),
        (dvec3(0.0, 1.0, 2.0), DVec3::Y)
    );
    assert_eq!((at(3.0).position.z, at(3.0).fov_y), (-4.0, 50.0));
    assert_eq!(at(4.5), at(0.5));
    // It passes through its target here, and still looks ahead.
    assert_eq!(at(1.0).target - at(1.0).position, DVec3::NEG_Z);
}

#[test]
fn copies_follow_the_keyframes_from_their_own_places() {
    let scene = scene(
        "[[objects]]
        shape = 'cube'
        position = [50, 0, 0]
        copies = { grid = [2, 1, 1], step = [10, 0, 0] }
        keyframes = [{ time = 0, position = [0, 0, 0], scale = 1 }, { time = 2, position = [0, 8, 0], scale = 3 }]",
    );
    let bounds = scene.bounds_at(1.0).unwrap();
    assert_eq!(
        (bounds.min, bounds.max),
        (dvec3(-2.0, 2.0, -2.0), dvec3(12.0, 6.0, 2.0))
    );
}

#[test]
fn a_scene_without_a_camera_frames_all_of_a_slow_journey() {
    let keys = "{ time = 0, position = [0, 0, 0] }, { time = 3600, position = [100, 0, 0] }";
    let scene = scene(&format!(
        "objects = [{{ shape = 'cube', keyframes = [{keys}] }}]"
    ));
    assert_eq!(scene.camera_or_framing(1.0).target, dvec3(50.0, 0.0, 0.0));
}

#[test]
#[rustfmt::skip]
fn a_bad_keyframe_is_named() {
    let object = |keys: &str| format!("objects = [{{ shape = 'cube', keyframes = [{keys}] }}]");
    for (text, key) in [
        ("camera.keyframes = [{ time = 1 }, { time = 0 }]".into(), "camera.keyframes.1.time"),
        ("camera.keyframes = [{ time = 0, fov_y = 180 }]".into(), "camera.keyframes.0.fov_y"),
        ("camera.keyframes = [{ time = 0, position = [0, 0, 0] }]".into(), "camera.keyframes.0.position"),
        (object("{ time = 1 }, { time = 0 }"), "objects.0.keyframes.1.time"),
        (object("{ time = 0, scale = 1 }, { time = 1, scale = [1, -1, 1] }"), "objects.0.keyframes.1.scale"),
        (object("{ position = [0, 0, 0] }"), "objects.0.keyframes.0"),
    ] {
        assert_eq!(Scene::from_toml(&text, ".").unwrap_err().key(), Some(key));
    }
}
