//! Live shaders, as a student edits them and as a teacher marks them.

use crate::driver::{State, Viewer, wait_until};
use crate::program::{Folder, Outcome};
use crate::{Screen, room};

const EQUATION: &str = include_str!("../../shaders/equation.glsl");
const ARGUMENTS: &str = "wall.toml --size 600x400 --shaders glsl";

/// A wall that fills the view, with a diffuse term of 0.8, which is 204 of 255.
fn wall() -> Folder {
    let folder = room();
    let scene = "camera.position = [0, 0, 5]
        lighting.ambient = 0
        objects = [{ shape = 'plane', rotation = [90, 0, 0], scale = 20 }]
        lights = [{ type = 'directional' }]";
    folder.write("wall.toml", scene);
    std::fs::create_dir(folder.path("glsl")).unwrap();
    folder
}

/// Saves the equation with `code` at the start of `diffuse`, and returns that place as errors name it.
fn answer(folder: &Folder, file: &str, code: &str) -> String {
    let start = EQUATION.find("float diffuse(").unwrap();
    let (head, rest) = EQUATION.split_at(start + EQUATION[start..].find('\n').unwrap());
    folder.write(&format!("glsl/{file}"), format!("{head} {code}{rest}"));
    format!("{file}:{}", head.lines().count())
}

#[track_caller]
fn wait_for_greys(screen: &Screen, expected: [u8; 2]) {
    wait_until("the greys on the left and the right", || {
        let picture = screen.picture([600, 400]);
        [210, 390].map(|x| picture.get_pixel(x, 360)[0]) == expected
    });
}

fn count(state: &State, text: &str) -> usize {
    state.texts.iter().filter(|own| own.0 == text).count()
}

#[test]
fn a_broken_shader_waits_for_a_save_and_is_then_compared_with_the_built_in_one() {
    let (screen, folder) = (Screen::x11(), wall());
    let place = answer(&folder, "equation.glsl", "return nonsense;");
    let unattended = format!("{ARGUMENTS} --frames 1");
    Outcome::of(&mut Viewer::command(&screen, &folder, &unattended)).failed(1, &[&place]);
    (folder.run("shaders glsl")).failed(1, &["--force"]);

    let mut viewer = Viewer::start(&screen, &folder, ARGUMENTS);
    viewer.settled("the error", |state| {
        state.shows(&place) && state.shows("nonsense") && state.shows("Built-in shaders, until")
    });
    answer(&folder, "equation.glsl", "return 0.25;");
    wait_for_greys(&screen, [51, 51]);
    viewer.click_at([100, 200]);
    viewer.settled("both colours", |state| {
        ["204, 204, 204", "51, 51, 51", "They differ by 153"]
            .iter()
            .all(|text| state.shows(text))
    });

    // The probed pixel is on the left, so it is now drawn as expected.
    viewer.keys("b");
    viewer.settled("the split", |state| {
        state.shows("Edited shaders") && count(state, "204, 204, 204") == 2
    });
    wait_for_greys(&screen, [204, 51]);
    viewer.keys("v");
    viewer.click_at([350, 200]);
    viewer.settled("the edited side", |state| state.shows("51, 51, 51"));
    answer(&folder, "equation.glsl", "return 0.5;");
    viewer.settled("the next save", |state| state.shows("102, 102, 102"));
    wait_for_greys(&screen, [204, 102]);

    answer(&folder, "equation.glsl", "return nonsense;");
    viewer.settled("the error again", |state| {
        state.shows(&place) && state.shows("The last shaders")
    });
    wait_for_greys(&screen, [204, 102]);
    viewer.close();
}

#[test]
fn a_file_without_effect_is_named_in_the_window() {
    let (screen, folder) = (Screen::x11(), wall());
    folder.write("glsl/equation.glsl", EQUATION.replace('\n', "\r\n"));
    let mut viewer = Viewer::start(&screen, &folder, ARGUMENTS);
    viewer.settled("the warning", |state| {
        state.shows("no shader here has been edited")
    });
    answer(&folder, "equation_garcia.glsl", "return 0.25;");
    viewer.settled("the new file", |state| {
        state.shows("glsl/equation_garcia.glsl: farol does not use")
    });
    viewer.keys("Escape");
    viewer.settled("a reminder", |state| {
        !state.shows("garcia") && state.shows("none has been edited")
    });
    wait_for_greys(&screen, [204, 204]);
    viewer.close();
}
