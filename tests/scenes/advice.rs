//! The help that a scene typed by hand gets.

use farol::{Loader, Scene};

const BALL: &str = "objects = [{ shape = 'sphere' }]";
const BULB: &str = "lights = [{ position = [0, 0.2, 0], shadows = true }]";
const GLOBAL: &str = "color_space = 'linear'\nlighting.global = true";
const LAMP: &str = "lights = [{ position = [3, 5, 4] }]";

fn warnings(lines: &[&str]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.toml");
    std::fs::write(&path, lines.join("\n")).unwrap();
    let loaded = Loader::new(path).load().unwrap();
    loaded.warnings.iter().map(ToString::to_string).collect()
}

#[test]
#[rustfmt::skip]
fn each_likely_mistake_gets_one_warning_with_its_reason() {
    let cases: &[(&[&str], &str)] = &[
        (&[BALL], "no light is on"),
        (&[BALL, "lights = [{}]"], "scene.toml:2: lights.0: no light reaches anything: this one is inside"),
        (&["objects = [{ shape = 'sphere' }, { shape = 'plane', position = [0, -2, 0] }]", BULB], "lights.0: this light is shut inside"),
        (&["objects = [{ shape = 'cube', material = 'a', spin = [0, 9, 0] }]", "materials.a.emission = 1", BULB], "casts_shadows = false"),
        (&["objects = [{ shape = 'cylinder', material = 'a', scale = [-1, 2, 1] }]", "materials.a.opacity = 0.8", BULB], "shut inside"),
        (&[BALL, "lights = [{ position = [3, 5, 4] }, { shadows = true }, { type = 'spot', shadows = true }]"], "1 more like it"),
        (&[BALL, "lights = [{ position = [0, 9, 0], range = 2 }]"], "Raise its `range`"),
        (&[BALL, "lights = [{ type = 'spot', position = [0, 9, 0] }]"], "points past"),
        (&[BALL, "lights = [{ position = [0, 9, 0], intensity = 0 }]"], "intensity of 0"),
        (&[BALL, "light_fields = [{ min = [9, 9, 9], max = [20, 20, 20], range = 1 }]"], "out of range"),
        (&["objects = [{ shape = 'plane' }]", "lights = [{ type = 'directional', direction = [0, 1, 0] }]"], "behind"),
        (&["objects = [{ shape = 'cube', lights = [] }]", LAMP], "no object's `lights`"),
        (&[BALL, LAMP, "camera.position = [0, 0, 3000]"], "beyond `far`"),
        (&[BALL, LAMP, "camera.near = 50"], "closer than `near`"),
        (&[BALL, LAMP, "camera.target = [0, 0, 9]"], "behind the camera"),
        (&["objects = [{ shape = 'cube', position = [0, 90, 0] }]", LAMP, "[camera]"], "its centre, [0, 90, 0]"),
        (&["objects = [{ shape = 'cube', scale = 1e-4 }]", LAMP, "[camera]"], "smaller than a pixel"),
        (&[BALL, LAMP, "background = [30, 30, 40]"], "\"#1e1e28\""),
        (&[BALL, LAMP, "materials.a.diffuse = [255, 128, 0]"], "materials.a.diffuse: "),
        (&[BALL, "lights = [{ position = [3, 5, 4], color = 255 }]"], "lights.0.color: "),
        (&[BALL, "lights = [{ type = 'directional', position = [0, 5, 0] }]"], "`position` does nothing"),
        (&[BALL, "lights = [{ position = [3, 5, 4], cutoff = 20 }, { cutoff = 9 }]"], "type = \"spot\""),
        (&[BALL, "lights = [{ position = [3, 5, 4], size = 1 }]"], "lights.0.size: "),
        (&[BALL, "light_fields = [{ size = 1 }]"], "Add `shadows = true`"),
        (&[BALL, LAMP, "lighting.bounces = 2"], "`global = true`"),
        (&[BALL, LAMP, "lighting.reflections = 2"], "no material mirrors"),
        (&["objects = [{ shape = 'cube', material = 'a' }]", "materials.a.reflectivity = 1", LAMP, GLOBAL], "`reflections = 4`"),
        (&["objects = [{ shape = 'cube', material = 'a' }]", "materials.a.reflectivity = 1", LAMP], "materials.a.reflectivity: the scene has no sky"),
        (&[BALL, LAMP, "lesson.controls = [{ key = 'lights.0.intensty' }]"], "Did you mean \"intensity\"?"),
        (&[BALL, LAMP, "lesson.controls = [{ key = 'ligting.ambient' }]"], "Did you mean \"lighting\"?"),
        (&[BALL, LAMP, "lesson.controls = [{ key = 'lights.1.color' }]"], "scene.toml:3: lesson.controls.0.key: "),
        (&[BALL, LAMP, "lesson.controls = [{ key = 'lights.*.attenuation.3' }]"], "from 0 to 2"),
        (&[BALL, LAMP, "lesson.controls = [{ key = 'fog' }]"], "density"),
        (&[BALL, GLOBAL, "lighting.ambient = 1"], "scene.toml:3: lighting.global: nothing gives light"),
    ];
    for (lines, words) in cases {
        let warnings = warnings(lines);
        assert!(matches!(&warnings[..], [only] if only.contains(words)), "{lines:?}: {warnings:?}");
    }
}

#[test]
#[rustfmt::skip]
fn a_scene_that_may_be_meant_gets_none() {
    let cases: &[&[&str]] = &[
        &[BALL, LAMP, "lesson.controls = [{ key = 'objects.0.divisions' }, { key = 'Lights[0].color.g' }, { key = 'sky.builtin' }]"],
        &["objects = [{ shape = 'cube', material = 'a' }]", "materials.a.reflectivity = 1", LAMP, "lighting.reflections = 1"],
        &[BALL, LAMP, "[camera]"],
        &[BALL, "lighting.ambient = 1"],
        &[BALL, GLOBAL, "background = 0.5"],
        &[BALL, GLOBAL, "sky.builtin = 'night'"],
        &["objects = [{ shape = 'plane' }]", GLOBAL, "lights = [{ position = [0, -1, 0] }]"],
        &["objects = [{ shape = 'sphere', material = 'a' }]", GLOBAL, "materials.a.secondary_color = 1"],
        &[BALL, "lights = [{ position = [3, 5, 4], size = 1, shadows = false }]"],
        &["objects = [{ shape = 'sphere', casts_shadows = false }, { shape = 'plane', position = [0, -2, 0] }]", BULB],
        &["objects = [{ shape = 'cube', scale = 9 }, { shape = 'plane', position = [0, -2, 0] }]", BULB, "[camera]"],
        &["objects = [{ shape = 'cube', inside_out = true, material = 'a' }]", "materials.a.cull_back_faces = true", BULB],
        &["objects = [{ shape = 'torus' }]", BULB],
        &["objects = [{ shape = 'cube' }, { shape = 'plane', position = [0, -2, 0] }]", "lights = [{ position = [0.3, -1, 0.1], shadows = true }]"],
        &[BALL, "lights = [{}]", "lighting.two_sided = true"],
        &["objects = [{ shape = 'sphere', inside_out = true }]", "lights = [{}]"],
        &["objects = [{ shape = 'sphere', material = 'a' }]", "materials.a.emission = [9, 9, 9]"],
        &[BALL, "lights = [{ range = 2, orbit = { radius = 9, speed = 9 }, position = [9, 0, 0] }]"],
        &["objects = [{ shape = 'cube', scale = [-1, 1, 1] }]", "lights = [{ position = [9, 0, 0], color = 20 }]"],
    ];
    for lines in cases {
        assert_eq!(warnings(lines), [""; 0], "{lines:?}");
    }
}

#[test]
fn only_a_key_that_has_an_effect_needs_samples() {
    let mirror = "objects = [{ shape = 'cube', material = 'a' }]\nmaterials.a.transmission = 1";
    for (lines, expected) in [
        ([BALL, GLOBAL], true),
        ([BALL, "lighting.reflections = 2"], false),
        ([mirror, "lighting.reflections = 2"], true),
        ([mirror, LAMP], false),
        ([BALL, "lights = [{ size = 1 }]"], false),
        ([BALL, "lights = [{ size = 1, shadows = true }]"], true),
        (
            [BALL, "light_fields = [{ size = 1, shadows = true }]"],
            true,
        ),
    ] {
        let scene = Scene::from_toml(&lines.join("\n"), "").unwrap();
        assert_eq!(scene.needs_samples(), expected, "{lines:?}");
    }
}

#[test]
fn a_key_beyond_the_local_model_is_refused_with_its_remedy() {
    for (text, remedy) in [
        ("lighting.global = true", "color_space"),
        ("lighting.bounces = 65", "0 to 64"),
        ("lighting.reflections = 65", "0 to 64"),
        ("light_fields = [{ size = -1 }]", "0 or more"),
        ("lights = [{ type = 'directional', size = 180 }]", "180"),
    ] {
        let error = Scene::from_toml(text, "").unwrap_err();
        assert!(error.remedy().unwrap().contains(remedy), "{error}");
    }
}

#[test]
fn another_programs_word_is_answered_with_farols_own() {
    let remedy = |text: &str| {
        Scene::from_toml(text, "")
            .unwrap_err()
            .remedy()
            .unwrap()
            .to_owned()
    };
    for (text, own) in [
        ("camera.look_at = 1", "target"),
        ("camera.lookAt = 1", "target"),
        ("camera.fov = 1", "fov_y"),
        ("lights = [{ radius = 1 }]", "range"),
        ("lights = [{ angle = 1 }]", "cutoff"),
        ("lights = [{ type = 'sun' }]", "directional"),
        ("objects = [{ radius = 1 }]", "scale"),
        ("objects = [{ shape = 'box' }]", "cube"),
        ("materials.a.color = 1", "diffuse"),
        ("materials.a.roughness = 1", "shininess"),
    ] {
        assert!(
            remedy(text).starts_with(&format!("Did you mean \"{own}\"?")),
            "{text}"
        );
    }
    // Neither has a counterpart there, and `range` and `phase` would only mislead.
    for text in ["fog.radius = 1", "objects = [{ shape = 'teapot' }]"] {
        assert!(!remedy(text).contains("Did you mean"), "{text}");
    }
}
