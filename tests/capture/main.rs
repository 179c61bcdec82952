//! Replays real RenderDoc captures, and checks what a user would find in them.

#![cfg(all(feature = "cli", target_os = "linux"))]

#[path = "../common/program.rs"]
mod program;

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use program::{FLOOR, Folder, Outcome};
use serde::Deserialize;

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
    /// The first words of the light buffer.
    lights: Vec<u32>,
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

fn replay(path: &Path) -> Capture {
    // RenderDoc's module is built for the system's own Python, whichever is first on the path.
    let mut python = Command::new("/usr/bin/python3");
    python.arg(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/capture/replay.py"
    ));
    serde_json::from_value(Outcome::of(python.arg(path)).json()).unwrap()
}

fn shadowed_floor() -> Folder {
    let folder = Folder::new();
    folder.write("floor.toml", format!("{FLOOR}{STILL_SHADOW}"));
    folder
}

impl Capture {
    /// The fields of a group's first light, read with the format that the manual gives.
    fn first_light(&self, group: usize) -> BTreeMap<&'static str, Vec<f32>> {
        const WORDS_BEFORE_GROUPS: usize = 8;
        let record = 4 * self.lights[WORDS_BEFORE_GROUPS + 4 * group] as usize;
        let mut words = self.lights[record..].iter().copied().map(f32::from_bits);
        let manual = include_str!("../../docs/profiling.md");
        let format = manual
            .split("```")
            .find_map(|block| block.strip_prefix("glsl"));
        let fields = format
            .unwrap()
            .split(';')
            .filter_map(|field| field.trim().split_once(' '));
        let length = |kind: &str| if kind == "vec3" { 3 } else { 1 };
        fields
            .map(|(kind, name)| (name, words.by_ref().take(length(kind)).collect()))
            .collect()
    }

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
fn a_capture_has_labels_names_source_and_readable_lights() {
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
    let (point, sun) = (capture.first_light(0), capture.first_light(2));
    assert_eq!(point["inverse_range_squared"], [0.25]);
    assert_eq!(sun["specular"], [0.25, 0.5, 0.75]);
    assert_eq!([sun["kc"][0], sun["w"][0]], [1.0, 0.0]);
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
