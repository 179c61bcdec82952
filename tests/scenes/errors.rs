//! Bad scenes are refused with the file, the line, the key and a remedy, and never with a panic.

use std::fs;
use std::sync::Arc;

use farol::glam::{Vec2, Vec3};
use farol::scene::{Light, Mesh, Model, Object, Shape};
use farol::{ErrorKind, Loader, Scene, limits};

use crate::random::Random;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/version-1");

/// The text, with ` / ` between its lines; the line and the key at fault; and part of the message.
#[rustfmt::skip]
const MISTAKES: &[(&str, usize, &str, &str)] = &[
    ("version = 2 / novelty = 1", 1, "version", "newer farol"),
    ("version = 0", 1, "version", "version = 1"),
    ("version = 1 / backgrund = 0", 2, "backgrund", "Did you mean \"background\"?"),
    ("version = 1 / [[light]]", 2, "light", "Did you mean \"lights\"?"),
    ("[[lights]] / [[lights]] / colour = 1", 3, "lights.1.colour", "Did you mean \"color\"?"),
    ("[[objects]] / mseh = 'a.obj'", 2, "objects.0.mseh", "Did you mean \"mesh\"?"),
    ("[fog] / density = 1 / Density = 2", 3, "fog.Density", "twice"),
    ("[fog] / density = 1 / density = 2", 3, "density", "once"),
    ("[fog] / density = 0,5", 2, "density", "as in 0.5"),
    ("shading = \u{201c}flat\u{201d}", 1, "shading", "straight quotes"),
    ("shading = flat", 1, "shading", "in quotes"),
    ("shading = 'gourad'", 1, "shading", "Did you mean \"gouraud\"?"),
    ("background = '#12345'", 1, "background", "#rrggbb"),
    ("background = [1, / 1]", 1, "background", "a list of 2"),
    ("background = [1, / NaN, 1]", 2, "background.1", "finite"),
    ("[lights] / range = 1", 1, "lights", "double brackets"),
    ("[[camera]]", 1, "camera", "single brackets"),
    ("[camera] / fov_y = 180", 2, "camera.fov_y", "between 0 and 180"),
    ("[camera] / near = 0", 2, "camera.near", "above 0"),
    ("[camera] / near = 5 / far = 5", 3, "camera.far", "beyond"),
    ("[camera] / up = [0, 0, 0]", 2, "camera.up", "no length"),
    ("[camera] / position = [0, 0, 0]", 2, "camera.position", "own target"),
    ("[fog] / mode = 'linear' / start = 1", 1, "fog.end", "ends where it starts"),
    ("[sky]", 1, "sky", "exactly one"),
    ("[sky] / cube = ['texel.png']", 2, "sky.cube", "six images"),
    ("[sky] / cross = 'builtin:wood'", 2, "sky.cross", "4 to 3"),
    ("[materials.'a.b'] / opacity = 2", 2, "materials.a.b.opacity", "0 to 1"),
    ("[materials.a] / preset = 'coper'", 2, "materials.a.preset", "Did you mean \"copper\"?"),
    ("[materials.a] / diffuse_map = 'builtin:wod'", 2, "materials.a.diffuse_map", "\"wood\""),
    ("[[lights]] / type = 'spot' / cutoff = 120", 3, "lights.0.cutoff", "0 to 90"),
    ("[[lights]] / type = 'spot' / inner_cutoff = 50", 3, "lights.0.inner_cutoff", "less than"),
    ("[[lights]] / attenuation = [0, 0, 0]", 2, "lights.0.attenuation", "zero"),
    ("[[lights]] / cutoff = 120", 2, "lights.0.cutoff", "0 to 90"),
    ("[[objects]] / shape = 'cone' / lights = ['f'] / [[light_fields]] / name = 'f'", 3, "objects.0.lights.0", "is a light field"),
    ("[[lights]] / range = -1", 2, "lights.0.range", "above 0"),
    ("[[lights]] / range = Infinity", 2, "lights.0.range", "finite"),
    ("[[lights]] / intensity = 1e39", 2, "lights.0.intensity", "32-bit"),
    ("[[lights]] / attach = 'car'", 2, "lights.0.attach", "no object is named \"car\""),
    ("[[lights]] / keyframes = [{ time = 2 }, / { time = 1 }]", 3, "lights.0.keyframes.1.time", "order"),
    ("[[light_fields]] / count = 1.5", 2, "light_fields.0.count", "whole number"),
    ("[[light_fields]] / count = -1", 2, "light_fields.0.count", "whole number"),
    ("[[light_fields]] / count = 1e12", 2, "light_fields.0.count", "at most"),
    ("[[light_fields]] / seed = 18446744073709551616", 2, "light_fields.0.seed", "64 bits"),
    ("[[light_fields]] / seed = 1e19", 2, "light_fields.0.seed", "whole number"),
    ("[[light_fields]] / attenuation = [0, 0, 0]", 2, "light_fields.0.attenuation", "zero"),
    ("version = 1 / [[objects]]", 2, "objects.0", "nothing to draw"),
    ("[[objects]] / mesh = 'absent.obj'", 2, "objects.0.mesh", "cannot find the mesh"),
    ("[[objects]] / shape = 'cone' / divisions = 2", 3, "objects.0.divisions", "from 3"),
    ("[[objects]] / shape = 'cone' / scale = [1, 0, 1]", 3, "objects.0.scale", "small number"),
    ("[[objects]] / shape = 'cone' / material = 'gld'", 3, "objects.0.material", "Did you mean \"gold\"?"),
    ("[[objects]] / shape = 'cone' / lights = ['sun']", 3, "objects.0.lights.0", "no light is named"),
    ("[[objects]] / shape = 'cone' / copies.grid = [1e9, 1e9, 1e9]", 3, "objects.0.copies", "too many"),
    ("objects = [{ shape = 'cube', name = 'a', parent = 'b' }, / { shape = 'cube', name = 'b', parent = 'a' }]", 1, "objects.0.parent", "cycle"),
    ("objects = [{ shape = 'cube', name = 'a' }, / { shape = 'cube', name = 'a', parent = 'a' }]", 2, "objects.1.parent", "several"),
];

#[test]
fn each_mistake_is_told_with_its_place_and_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.toml");
    for &(text, line, key, words) in MISTAKES {
        fs::write(&path, text.replace(" / ", "\r\n")).unwrap();
        let error = Scene::load(&path).expect_err(text);
        let place = (error.kind(), error.file(), error.line(), error.key());
        assert_eq!(
            place,
            (ErrorKind::Input, Some(&*path), Some(line), Some(key)),
            "{error}"
        );
        let message = error.to_string();
        assert!(
            message.contains(words) && message.lines().count() == 2,
            "{message}"
        );
    }
}

#[test]
fn an_error_gives_each_of_its_parts_to_a_program() {
    #[rustfmt::skip]
    let cases = [
        ("a.toml", "[fog]\n  density = -1", 2, 13, "out of range"),
        ("a.toml", "lights = [{ name = 'é', range = 'far' }]", 1, 33, "does not fit"),
        ("a.toml", "version = 1\nshading = flat", 2, 11, "not valid TOML"),
        ("a.gltf", "{\n\"é\": 1, \"asset\": x}", 2, 18, "not valid glTF"),
        ("a.ply", "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nproperty float z\nend_header\n0 0\t\t", 8, 6, "fewer values"),
        ("a.ply", "ply\nformat morse 1.0\n", 2, 1, "no format"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (name, text, line, column, problem) in cases {
        let path = folder.path().join(name);
        fs::write(&path, text).unwrap();
        let error = Scene::load(&path).unwrap_err();
        let place = (error.file(), error.line(), error.column());
        assert_eq!(place, (Some(&*path), Some(line), Some(column)), "{error}");
        assert!(error.problem().contains(problem), "{error}");
        let ending = format!("{}\n  {}", error.problem(), error.remedy().unwrap());
        assert!(error.to_string().ends_with(&ending), "{error}");
    }
}

#[test]
fn files_that_are_no_scene_are_refused() {
    let deep = |open: &str| format!("a = {}", open.repeat(100_000));
    let dotted = format!("{}a", "a.".repeat(70));
    let both = format!(
        "a = {}1{}",
        format!("{{ {dotted} = ").repeat(70),
        "}".repeat(70)
    );
    let cases = [
        (String::new(), "empty"),
        ("\u{feff}# a comment\n".into(), "empty"),
        ("\u{89}PNG\0\0\0\r".into(), "not text"),
        (deep("["), "nested too deeply"),
        (deep("{ a = "), "nested too deeply"),
        (format!("[{}a]", "a.".repeat(100_000)), "nested too deeply"),
        (both, "nested too deeply"),
    ];
    for (text, words) in cases {
        let message = Scene::from_toml(&text, "").unwrap_err().to_string();
        assert!(message.contains(words) && message.len() < 400, "{message}");
    }
}

#[test]
fn a_mistake_deep_in_a_long_file_has_its_line() {
    let lights = "[[lights]]\nrange = 1\n".repeat(20_000);
    assert_eq!(Scene::from_toml(&lights, "").unwrap().lights.len(), 20_000);
    for mistake in ["cutoff = 120", "cutoff = ["] {
        let error = Scene::from_toml(&format!("{lights}{mistake}"), "").unwrap_err();
        assert_eq!(error.line(), Some(40_001), "{error}");
    }
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    file.as_file()
        .set_len(limits::SCENE_FILE_BYTES + 1)
        .unwrap();
    assert!(
        Scene::load(file.path())
            .unwrap_err()
            .to_string()
            .contains("MiB")
    );
}

#[test]
fn a_chain_of_parents_may_be_as_long_as_the_limit() {
    let mut scene = Scene::default();
    let cube = Arc::new(Model::shape(Shape::Cube));
    for i in 0..=limits::NESTING + 1 {
        let mut object = Object::new(cube.clone());
        object.name = Some(i.to_string());
        object.parent = i.checked_sub(1).map(|parent| parent.to_string());
        scene.objects.push(object);
    }
    assert!(
        scene
            .validate()
            .unwrap_err()
            .to_string()
            .contains("too long")
    );
    scene.objects.pop();
    scene.validate().unwrap();
}

#[test]
fn a_missing_texture_is_a_warning_and_a_broken_one_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.toml");
    fs::write(&path, "[materials.a]\ndiffuse_map = 'wood.png'").unwrap();
    let loaded = Loader::new(&path).load().unwrap();
    assert_eq!(loaded.scene.materials["a"].diffuse_map, None);
    let warning = loaded.warnings[0].to_string();
    assert!(
        warning.contains("scene.toml:2: materials.a.diffuse_map: "),
        "{warning}"
    );
    let warning = &loaded.warnings[0];
    assert_eq!(
        (
            warning.file(),
            warning.line(),
            warning.column(),
            warning.key()
        ),
        (
            Some(&*path),
            Some(2),
            Some(15),
            Some("materials.a.diffuse_map")
        )
    );
    assert!(warning.problem().contains("wood.png") && warning.remedy().is_some());

    let image = folder.path().join("wood.png");
    fs::write(&image, "no image").unwrap();
    assert_eq!(Scene::load(&path).unwrap_err().file(), Some(&*image));
}

#[test]
fn scenes_built_in_code_keep_the_same_rules() {
    let fault = |spoil: fn(&mut Mesh)| {
        let mut mesh = Mesh::clone(&Model::shape(Shape::Plane).parts[0].mesh);
        spoil(&mut mesh);
        let mut scene = Scene::default();
        scene.objects.push(Object::new(Model::new("mesh", mesh)));
        let error = scene.validate().unwrap_err();
        error.key().unwrap().replace("objects.0.mesh.parts.0.", "")
    };
    assert_eq!(fault(|mesh| mesh.triangles[1][2] = 4), "triangles");
    assert_eq!(fault(|mesh| mesh.normals.clear()), "normals");
    assert_eq!(fault(|mesh| mesh.uvs.push(Vec2::ZERO)), "uvs");
    assert_eq!(fault(|mesh| mesh.positions[0] = Vec3::NAN), "positions");

    let mut scene = Scene::default();
    scene.lights.push(Light::point([0.0, f64::NAN, 0.0]));
    assert_eq!(
        scene.validate().unwrap_err().key(),
        Some("lights.0.position")
    );
}

#[test]
fn mutated_scenes_and_overrides_never_panic() {
    const PIECES: [&str; 24] = [
        "\"",
        "'",
        "'''",
        "\\",
        "\\u",
        "[",
        "]",
        "{",
        "}",
        "=",
        ",",
        ".",
        "#",
        "\n",
        "\r",
        "-",
        "0",
        "e99",
        "nan",
        "é",
        "\u{2212}",
        "0x",
        "_",
        "99999999999999999999",
    ];
    // Painting the built-in textures would take most of the time.
    let clean = include_str!("../data/version-1/scene.toml").replace("builtin:", "");
    let mut random = Random::new(1);
    let mut below = |bound: usize| random.below(bound);
    let mut mutate = |text: &str| {
        let mut text = text.to_owned();
        for _ in 0..=below(2) {
            let start = text.floor_char_boundary(below(text.len() + 1));
            let end = text.floor_char_boundary(start + below(4));
            text.replace_range(start..end, PIECES[below(PIECES.len())]);
        }
        text
    };
    let mut accepted = 0;
    for _ in 0..2000 {
        let text = mutate(&clean);
        match Scene::from_toml(&text, FOLDER) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(
                error.line().or(error.file().map(|_| 0)).is_some(),
                "{error}\n{text}"
            ),
        }
    }
    assert!((50..1950).contains(&accepted), "{accepted}");

    let sets = [
        "lights.0.direction.x=1",
        "objects.1.lights=[a, b]",
        "materials.sum.diffuse=#fff",
    ];
    for set in sets.iter().cycle().take(450).map(|set| mutate(set)) {
        if let Err(error) = Loader::new("terms").set(&set).load() {
            assert!(error.key().is_some(), "{set}: {error}");
        }
    }
}
