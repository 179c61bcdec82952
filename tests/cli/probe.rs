//! `farol probe`, against values worked out on paper.

use std::process::{Command, Output};

use serde_json::Value;

/// The middle pixel sees the origin of a wall, from straight ahead: N = V = (0, 0, 1).
///
/// The lamp is at the far corner of a 3-4-5 triangle, so d = 5 and N.L = R.V = 0.8, and it is
/// attenuated by 1 / (1 + 0.5 + 0.5). The fog leaves half.
const WALL: &str = r#"
camera = { position = [0, 0, 5] }
fog = { mode = "linear", start = 0, end = 10, color = [0, 0, 1] }
materials.paint = { diffuse = [0.5, 0.25, 1], specular = [0.5, 0.5, 0.5], shininess = 2 }

[[objects]]
name = "wall"
shape = "plane"
rotation = [90, 0, 0]
material = "paint"

[[lights]]
name = "lamp"
position = [3, 0, 4]
attenuation = [1, 0.1, 0.02]
ambient = [0.1, 0.1, 0.1]
"#;

fn run(scene: &str, arguments: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("scene.toml");
    std::fs::write(&file, scene).unwrap();
    let mut farol = Command::new(env!("CARGO_BIN_EXE_farol"));
    farol.arg("probe").arg(file).args(["--size", "101x101"]);
    // The probe must work on a machine that has no driver.
    farol
        .env("VK_ICD_FILENAMES", "none")
        .args(arguments)
        .output()
        .unwrap()
}

fn text(scene: &str, arguments: &[&str]) -> String {
    let output = run(scene, arguments);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn json(scene: &str, arguments: &[&str]) -> Value {
    serde_json::from_str(&text(scene, &[arguments, &["--json"]].concat())).unwrap()
}

#[track_caller]
fn assert_near<const N: usize>(value: &Value, expected: [f64; N]) {
    let parts = value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice);
    let near = |(part, expected): (&Value, f64)| (part.as_f64().unwrap() - expected).abs() < 1e-9;
    assert!(
        parts.len() == N && parts.iter().zip(expected).all(near),
        "{value} is not {expected:?}"
    );
}

#[test]
fn json_has_every_number_of_the_equation() {
    let probe = json(WALL, &["--pixel", "50,50"]);
    assert_eq!(probe["object"], "wall");
    assert_eq!(probe["material"], "paint");
    assert_near(&probe["position"], [0.0; 3]);
    assert_near(&probe["normal"], [0.0, 0.0, 1.0]);
    assert_near(&probe["view"], [0.0, 0.0, 1.0]);
    let lamp = &probe["lights"][0];
    assert_eq!(lamp["name"], "lamp");
    for (key, expected) in [
        ("kc", 1.0),
        ("kl", 0.1),
        ("kq", 0.02),
        ("distance", 5.0),
        ("n_dot_l", 0.8),
        ("r_dot_v", 0.8),
        ("n_dot_h", 0.9_f64.sqrt()),
        ("attenuation", 0.5),
        ("cone", 1.0),
        ("shadow", 1.0),
    ] {
        assert_near(&lamp[key], [expected]);
    }
    assert_near(&lamp["l"], [0.6, 0.0, 0.8]);
    assert_near(&lamp["r"], [-0.6, 0.0, 0.8]);
    assert_near(&lamp["h"], [0.1_f64.sqrt(), 0.0, 0.9_f64.sqrt()]);
    assert_near(&lamp["la"], [0.1; 3]);
    let tinted = json(&format!("{WALL}diffuse = [1, 0.5, 0]\nintensity = 3"), &[]);
    assert_near(&tinted["lights"][0]["ld"], [1.0, 0.5, 0.0]);
    assert_near(&tinted["lights"][0]["ls"], [1.0; 3]);
    assert_near(&lamp["ambient"], [0.01; 3]);
    assert_near(&lamp["diffuse"], [0.2, 0.1, 0.4]);
    assert_near(&lamp["specular"], [0.16; 3]);
    assert_near(&probe["primary"], [0.25, 0.15, 0.45]);
    assert_near(&probe["fog"]["factor"], [0.5]);
    assert_near(&probe["color"], [0.205, 0.155, 0.805]);
}

#[test]
fn text_works_through_the_same_numbers_in_order() {
    let account = text(WALL, &[]);
    let mut rest = account.as_str();
    for line in [
        "Pixel 50,50 of 101x101, at 0 s",
        "objects.0 \"wall\"",
        "N           = (0, 0, 1)",
        "Light 1 of 1: lights.0 \"lamp\" (point)",
        "La          = (0.1, 0.1, 0.1)\n",
        "kq          = 0.02\n",
        "L           = (0.6, 0, 0.8)\n",
        "R           = 2 (N.L) N - L = (-0.6, 0, 0.8)\n",
        "H           = (L + V) / |L + V| = (0.3162, 0, 0.9487)\n",
        "d           = 5\n",
        "attenuation = 1 / (kc + kl d + kq d^2) = 0.5\n",
        "diffuse     = reach * shadow * Kd * Ld * N.L = (0.2, 0.1, 0.4)",
        "max(R.V, 0)^2 = (0.16, 0.16, 0.16)",
        "primary     = emission + ambient + diffuse = (0.25, 0.15, 0.45)",
        "f           = clamp((10 - z) / (10 - 0), 0, 1) = 0.5\n",
        "(52, 40, 205) = #3428cd",
    ] {
        let found = rest.split_once(line);
        rest = found
            .unwrap_or_else(|| panic!("{line:?} is not next in\n{account}"))
            .1;
    }
}

#[test]
fn a_spot_has_its_cone_its_edge_and_its_window() {
    let spot =
        format!("{WALL}type = 'spot'\ncutoff = 60\ninner_cutoff = 0\nexponent = 2\nrange = 10");
    let lamp = &json(&spot, &[])["lights"][0];
    // The axis is -Z, at a cosine of 0.8: 0.8^2 for the cone and (0.3 / 0.5)^2 for the edge.
    assert_near(&lamp["cone"], [0.64 * 0.36]);
    assert_near(&lamp["window"], [(15.0_f64 / 16.0).powi(2)]);
}

#[test]
fn a_shadowed_light_is_listed_and_keeps_its_ambient_term() {
    let ball =
        "shadows = true\n[[objects]]\nshape = 'sphere'\nposition = [1.5, 0, 2]\nscale = 0.3\n";
    let lamp = &json(&format!("{WALL}{ball}"), &[])["lights"][0];
    assert_near(&lamp["shadow"], [0.0]);
    assert_near(&lamp["diffuse"], [0.0; 3]);
    assert_near(&lamp["ambient"], [0.01; 3]);
    let wires = json(&format!("{WALL}{ball}shading = 'wireframe'"), &[]);
    assert_near(&wires["lights"][0]["shadow"], [1.0]);
}

#[test]
fn many_lights_come_strongest_first_and_the_text_sums_the_rest() {
    let field =
        "[[light_fields]]\ncount = 5000\nmin = [-1, -1, 1]\nmax = [1, 1, 2]\nintensity = 1e-4";
    let scene = format!("{WALL}{field}");
    let probe = json(&scene, &[]);
    let strength = |light: &Value| -> f64 {
        let terms = ["ambient", "diffuse", "specular"].map(|term| light[term].as_array().unwrap());
        terms.into_iter().flatten().filter_map(Value::as_f64).sum()
    };
    let strengths: Vec<f64> = probe["lights"]
        .as_array()
        .unwrap()
        .iter()
        .map(strength)
        .collect();
    assert_eq!(strengths.len(), 5001);
    assert!(strengths.is_sorted_by(|a, b| a + 1e-15 >= *b));
    assert!(text(&scene, &[]).contains("The weaker 4993 of the 5001 lights, summed"));
    assert!(text(&scene, &["--all-lights"]).contains("Light 5001 of 5001"));

    let listed = json(&scene, &["--set", "objects.0.lights=['lamp']"]);
    assert_near(&listed["color"], [0.205, 0.155, 0.805]);
}

#[test]
fn gouraud_shading_is_worked_at_the_vertices() {
    // From (0, 0, 1), every corner of the wall has N.L = 1 / sqrt(3), while its middle has 1.
    let moved = [
        "--set",
        "shading=gouraud",
        "--set",
        "lights.0.position=[0, 0, 1]",
    ];
    let probe = json(WALL, &moved);
    assert_eq!(probe["vertices"].as_array().unwrap().len(), 3);
    assert_near(&probe["lights"][0]["n_dot_l"], [3.0_f64.sqrt().recip()]);
    assert!(
        text(WALL, &moved).contains("The sums at this vertex, with primary and secondary clamped")
    );
}

#[test]
fn a_clear_surface_blends_once_even_on_the_edge_between_its_triangles() {
    let pane = "[[objects]]\nshape = 'plane'\nrotation = [90, 0, 0]\nposition = [0, 0, 2.5]\n\
                material = 'pane'\nlights = []";
    let glass = "materials.pane = { emission = [1, 0, 0], ambient = [0, 0, 0], opacity = 0.25 }";
    let probe = json(&format!("{glass}{WALL}{pane}"), &[]);
    assert_eq!(probe["behind"].as_array().unwrap().len(), 1);
    assert_eq!(probe["behind"][0]["object"], "wall");
    // Fog makes the pane (0.75, 0, 0.25).
    let [r, g, b] = [0.205, 0.155, 0.805].map(|wall| 0.75 * wall);
    assert_near(&probe["color"], [r + 0.1875, g, b + 0.0625]);
}

#[test]
fn the_background_has_no_object_and_is_encoded_in_linear_space() {
    let scene = format!("color_space = 'linear'\nbackground = [0, 0.002, 2]{WALL}");
    let probe = json(&scene, &["--pixel", "0,0"]);
    assert!(probe["object"].is_null());
    assert_eq!(probe["lights"].as_array().unwrap().len(), 0);
    assert_near(&probe["color"], [0.0, 0.002 * 12.92, 1.0]);
}

#[test]
fn names_cannot_command_the_terminal() {
    let account = text(&WALL.replace("\"lamp\"", r#""\u001b[2J""#), &[]);
    assert!(account.contains("\\u{1b}[2J") && !account.contains('\u{1b}'));
}

#[test]
fn a_pixel_outside_the_picture_fails_and_a_malformed_one_is_wrong_usage() {
    let outside = run(WALL, &["--pixel", "101,0"]);
    assert_eq!(outside.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&outside.stderr).contains("to 100,100"));
    for malformed in ["50", "-1,2", "1,2,3", "a,b"] {
        assert_eq!(run(WALL, &["--pixel", malformed]).status.code(), Some(2));
    }
}
