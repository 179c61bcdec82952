//! Replays real RenderDoc captures, and checks what a user would find in them.

#![cfg(all(feature = "cli", target_os = "linux"))]

#[path = "../common/program.rs"]
mod program;

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use program::{FLOOR, Folder, Outcome};
use serde::Deserialize;
use serde::de::DeserializeOwned;

const STILL_SHADOW: &str = r#"
[[objects]]
shape = "cube"

[[lights]]
type = "directional"
direction = [-1, -2, 0]
specular = [0.25, 0.5, 0.75]
shadows = true
"#;

#[derive(Debug, Deserialize)]
struct Capture {
    /// The labels above each draw.
    draws: Vec<Vec<String>>,
    resources: Vec<Resource>,
    sources: BTreeMap<String, String>,
}

#[derive(Debug, Deserialize)]
struct Resource {
    r#type: String,
    name: String,
    named: bool,
}

/// What the shader debugger and the Buffer Viewer show for one pixel's draw.
#[derive(Debug, Deserialize)]
struct Debugged {
    /// The function, the file and the text of each line that the debugger stopped at.
    visited: Vec<[String; 3]>,
    color: [f64; 4],
    lights: Vec<BTreeMap<String, Vec<f32>>>,
}

/// Runs one of the scripts beside this file.
fn python<T: DeserializeOwned>(script: &str, capture: &Path, more: &[&str]) -> T {
    // RenderDoc's module is built for the system's own Python, whichever is first on the path.
    let mut python = Command::new("/usr/bin/python3");
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/capture");
    python.arg("-B").arg(folder.join(script)).arg(capture);
    let mut outcome = Outcome::of(python.args(more));
    // On a busy machine, RenderDoc's replay on lavapipe can crash, and then pass when it is run again.
    if outcome.code.is_none() {
        outcome = Outcome::of(&mut python);
    }
    serde_json::from_value(outcome.json()).unwrap()
}

fn replay(path: &Path) -> Capture {
    python("replay.py", path, &[])
}

fn shadowed_floor() -> Folder {
    let folder = Folder::new();
    folder.write("floor.toml", format!("{FLOOR}{STILL_SHADOW}"));
    folder
}

impl Capture {
    fn assert_whole_and_labelled(&self) {
        assert!(
            self.draws.iter().all(|labels| !labels.is_empty()),
            "{:?}",
            self.draws
        );
        let in_surface_pass = |labels: &Vec<String>| labels[0] == "opaque surfaces";
        assert!(self.draws.iter().any(in_surface_pass), "{:?}", self.draws);
    }
}

#[test]
fn a_capture_has_labels_names_and_source() {
    let folder = shadowed_floor();
    folder
        .run("render floor.toml --size 64x48 -o plain.png")
        .succeeded();
    folder
        .run("render floor.toml --size 64x48 -o a.png --capture frame.rdc")
        .succeeded();
    assert!(folder.picture("a.png") == folder.picture("plain.png"));

    let capture = replay(&folder.path("frame.rdc"));
    capture.assert_whole_and_labelled();
    for kind in ["Buffer", "Texture", "PipelineState", "Shader"] {
        let resources = capture
            .resources
            .iter()
            .filter(|resource| resource.r#type == kind);
        let (named, unnamed): (Vec<_>, Vec<_>) = resources.partition(|resource| resource.named);
        let unnamed: Vec<_> = unnamed.iter().map(|resource| &resource.name).collect();
        assert!(
            !named.is_empty() && unnamed.is_empty(),
            "{kind}: {unnamed:?}"
        );
    }
    for (shader, source) in &capture.sources {
        assert!(source.contains("void main()"), "{shader} has no source");
    }
    assert!(
        capture
            .sources
            .values()
            .any(|source| source.contains("shininess"))
    );
}

#[test]
fn the_debugger_steps_through_the_equation_to_the_pictures_colour() {
    let folder = shadowed_floor();
    let shiny = "--set materials.shiny={specular=0.3,shininess=2,diffuse=0.2,diffuse_map='builtin:marble'} \
                 --set objects.*.material=shiny --set light_fields.0.intensity=0.3";
    // With four samples the debugger lights one of them, and the picture has the colour at the centre.
    for (flags, points, levels) in [
        ("--culling off --tuning software --msaa 1", 20, 0.6),
        (
            "--culling off --tuning gpu --set light_fields.0.count=5",
            5,
            3.0,
        ),
        ("--fallback --tuning gpu --binning device --msaa 1", 20, 0.6),
    ] {
        let files = "-o a.png --capture frame.rdc";
        let render = format!("render floor.toml --size 64x48 {shiny} {flags} {files}");
        folder.run(&render).succeeded();
        let found: Debugged = python("debug.py", &folder.path("frame.rdc"), &["44", "24"]);
        for (function, line) in [
            ("attenuation", "return window * window / (light.kc"),
            ("diffuse", "return max(dot(N, L), 0.0);"),
            ("specular", "vec3 R = reflect(-L, N);"),
        ] {
            let is_it = |[name, file, text]: &[String; 3]| {
                name == function && file == "equation.glsl" && text.starts_with(line)
            };
            assert!(found.visited.iter().any(is_it), "{flags}: {function}");
        }
        for (stepped, drawn) in found.color.iter().zip(folder.picture("a.png")[(44, 24)].0) {
            assert!((20..250).contains(&drawn), "{flags}: {drawn}");
            let off = 255.0 * stepped - f64::from(drawn);
            assert!(off.abs() < levels, "{flags}: {stepped} and {drawn}");
        }
        assert_lights(&found, points, flags);
    }
}

/// They are so many `points` of range 2, and the sun.
fn assert_lights(found: &Debugged, points: usize, case: &str) {
    let (suns, others): (Vec<_>, Vec<_>) =
        (found.lights.iter()).partition(|light| light["w"] == [0.0]);
    assert_eq!((suns.len(), others.len()), (1, points), "{case}");
    assert_eq!(suns[0]["specular"], [0.25, 0.5, 0.75]);
    for point in others {
        assert_eq!(point["inverse_range_squared"], [0.25], "{case}");
        assert_eq!(point["specular"], point["diffuse"], "{case}");
    }
}

#[test]
fn an_ordinary_capture_has_its_lights_as_named_structs() {
    let folder = shadowed_floor();
    (folder.run("render floor.toml --size 64x48 --capture frame.rdc")).succeeded();
    let found = python("debug.py", &folder.path("frame.rdc"), &[]);
    assert_lights(&found, 20, "the default");
}

#[test]
fn bench_captures_a_whole_frame_to_exactly_the_path_given() {
    let folder = shadowed_floor();
    folder.write("é.capture", "earlier");
    let report = folder
        .run("bench floor.toml --size 64x48 --frames 2 --json --capture é.capture")
        .json();
    assert_eq!(report["frames"], 2);
    replay(&folder.path("é.capture")).assert_whole_and_labelled();
}

#[test]
fn a_render_that_renderdoc_launched_is_captured() {
    let folder = shadowed_floor();
    let mut launch = Command::new("renderdoccmd");
    launch
        .args(["capture", "--wait-for-exit", "--working-dir"])
        .arg(folder.path(""))
        .arg("--capture-file")
        .arg(folder.path("launched"))
        .arg(env!("CARGO_BIN_EXE_farol"))
        .args(["render", "floor.toml", "--size", "64x48"]);
    let outcome = Outcome::of(&mut launch);
    let mut files = folder
        .path("")
        .read_dir()
        .unwrap()
        .map(|file| file.unwrap().path());
    let capture = files.find(|file| file.extension() == Some("rdc".as_ref()));
    replay(&capture.unwrap_or_else(|| panic!("{outcome:?}"))).assert_whole_and_labelled();
}

#[test]
fn without_renderdoc_the_error_says_how_to_install_it() {
    let folder = Folder::new();
    // The search for the library stops at this file.
    folder.write("librenderdoc.so", "no library");
    let mut command = folder.command("render floor.toml --capture frame.rdc");
    command.env("LD_LIBRARY_PATH", folder.path(""));
    Outcome::of(&mut command).failed(1, &["RenderDoc", "apt install"]);
}
