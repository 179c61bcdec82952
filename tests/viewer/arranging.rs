//! Opening files, finding the way around a model, and placing objects.

use farol::Scene;
use farol::scene::UpAxis;

use crate::driver::{Viewer, wait_until};
use crate::{Screen, WITH_PANEL, room};

#[test]
fn a_file_opens_from_the_window_and_the_arrows_step_past_a_bad_one() {
    let (screen, folder) = (Screen::x11(), room());
    let model = "v 0 0 0\nv 1 0 0\nv 0 0 4\nf 1 2 3\n";
    for (name, text) in [("a.obj", model), ("b.glb", "broken"), ("c.OBJ", model)] {
        folder.write(name, text);
    }
    let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 440x400");
    viewer.keys("ctrl+o");
    viewer.click("a.obj");
    viewer.settled("the model", |state| state.title == "a.obj - farol");
    viewer.keys("Right");
    viewer.settled("the error", |state| state.shows("b.glb"));
    viewer.keys("Right");
    viewer.settled("the next", |state| state.title == "c.OBJ - farol");
    viewer.keys("u");
    viewer.settled("the model to stand up", |state| {
        state.target == [0.5, 2.0, 0.0]
    });
    viewer.keys("ctrl+s");
    viewer.settled("the save", |state| state.title == "c.toml - farol");
    viewer.close();
    assert_eq!(
        Scene::load(folder.path("c.toml")).unwrap().objects[0].up,
        UpAxis::Z
    );
}

#[test]
fn the_view_zooms_to_the_pointer_focuses_and_shows_a_grid() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, "floor.toml --size 300x300 --paused");
    screen.xdotool("mousemove 280 150 click 4");
    viewer.until("the zoom", |state| state.target[0] > 0.1);
    viewer.keys("Return period period comma period");
    viewer.settled("the time", |state| state.time == 0.2);
    screen.xdotool("mousemove 150 220 click --repeat 2 --delay 30 1");
    let state = viewer.settled("the focus", |state| state.target[2] > 1.0);
    assert!(state.target[1].abs() < 1e-6, "the target is on the floor");
    viewer.keys("Return x");
    wait_until("the red X axis", || {
        let picture = screen.picture([300, 300]);
        (147..153).any(|y| picture.get_pixel(260, y).0 == [255, 51, 51])
    });
    viewer.close();
}

#[test]
fn objects_are_added_moved_turned_scaled_removed_and_saved() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, WITH_PANEL);
    viewer.click("Objects");
    viewer.click_at([190, 225]);
    viewer.settled("the selection", |state| state.shows("0  box"));
    // A unit is 50 pixels at the cube's centre, and the X handle points to the right.
    viewer.drag(1, [265, 200], [-100, 30]);
    viewer.keys("m");
    viewer.drag(1, [115 + 49, 200 - 49], [-98, 0]);
    viewer.keys("m");
    viewer.drag(1, [115, 200], [-70, 0]);
    viewer.keys("Delete");
    viewer.until("the removal", |state| state.objects == 0);
    viewer.keys("ctrl+z");
    viewer.click("a shape…");
    viewer.click("torus");
    viewer.until("the new shape", |state| state.objects == 2);
    viewer.keys("ctrl+s");
    viewer.until("the save", |state| !state.is_unsaved());
    viewer.close();

    let objects = Scene::load(folder.path("room.toml")).unwrap().objects;
    assert_eq!(objects[0].position.to_array(), [-2.0, 0.0, 0.0]);
    assert_eq!(objects[0].rotation.to_array(), [20.0, 30.0, 90.0]);
    assert_eq!(objects[0].scale.to_array(), [0.5; 3]);
    assert!(folder.text("room.toml").contains("shape = \"torus\""));
}
