//! `--shaders`, as someone who marks students' shaders uses it.

use std::fs;

use crate::program::Folder;

const EQUATION: &str = include_str!("../../shaders/equation.glsl");
const RENDER: &str = "render box.toml --size 48x48 --msaa 1 --validate --shaders glsl";

/// A folder with a cube that has only diffuse light, of 0.8 in its middle.
fn folder() -> Folder {
    let folder = Folder::new();
    let scene = "camera.position = [0, 0, 5]
        lighting.ambient = 0
        objects = [{ shape = 'cube' }]
        lights = [{ type = 'directional' }]";
    folder.write("box.toml", scene);
    fs::create_dir_all(folder.path("glsl/garcia/glsl")).unwrap();
    folder
}

/// The equation with a diffuse term of a quarter everywhere.
fn answer() -> String {
    let start = EQUATION.find("float diffuse(").unwrap();
    let (head, rest) = EQUATION.split_at(start + EQUATION[start..].find('\n').unwrap());
    format!("{head} return 0.25;{rest}")
}

#[test]
fn an_edit_is_drawn_in_any_letter_case_and_probed_beside_the_expected_colour() {
    let folder = folder();
    folder.write("glsl/Equation.GLSL", answer());
    folder.write("glsl/lighting.glsl", "// No shader includes this.");
    let warnings = folder.run(RENDER).succeeded().stderr;
    assert!(warnings.contains("lighting.glsl") && !warnings.contains("quation"));
    assert_eq!(folder.picture("farol.png").get_pixel(24, 24).0, [51; 3]);

    let probe = "probe box.toml --size 48x48 --shaders glsl";
    let text = folder.run(probe).succeeded();
    let ending = "(204, 204, 204) = #cccccc
  drawn       = (51, 51, 51) = #333333
  difference  = 153 of 255\n";
    assert!(text.stdout.ends_with(ending), "{text:?}");
    assert!(text.stderr.contains("lighting.glsl"));
    folder.write("glsl/equation.glsl", EQUATION);
    let json = folder.run(&format!("{probe} --json")).json();
    assert!(json["drawn"][0] == 0.8 && json["difference"] == 0, "{json}");
}

#[test]
fn an_answer_under_another_name_is_never_passed_over_in_silence() {
    let folder = folder();
    folder.write("glsl/equation_garcia.glsl", answer());
    let warnings = folder.run(RENDER).succeeded().stderr;
    for words in ["equation_garcia.glsl", "glsl/equation.glsl", "built-in one"] {
        assert!(warnings.contains(words), "{warnings}");
    }

    let blank = format!("// By Ana García\n{EQUATION}");
    folder.write("glsl/equation.glsl", blank.replace('\n', "\r\n"));
    let misnamed = [
        "equation.glsl.txt",
        "garcia/glsl/equation.glsl",
        "answer.zip",
    ];
    for name in misnamed.iter().chain(&["equation.glsl~", ".DS_Store"]) {
        folder.write(&format!("glsl/{name}"), answer());
    }
    let bench = "bench box.toml --size 48x48 --frames 1 --shaders glsl";
    for command in [RENDER, bench] {
        let warnings = folder.run(command).succeeded().stderr;
        assert_eq!(warnings.matches("does not use").count(), 4, "{warnings}");
        assert!(misnamed.iter().all(|name| warnings.contains(name)));
        assert!(warnings.contains("no shader here has been edited"));
    }
}
