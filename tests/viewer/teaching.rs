//! Lessons, the probe's arrows and the split view.

use crate::driver::{Viewer, wait_until};
use crate::{Screen, room};

#[test]
fn a_lesson_opens_from_the_gallery_uncropped_with_controls_that_work() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 500x600");
    viewer.keys("g");
    viewer.click("The three terms");
    let state = viewer.settled("the caption", |state| state.shows("Ambient + diffuse"));
    let [width, height] = state.picture;
    let before = screen.picture(state.picture);
    let background = before.get_pixel(1, 1);
    let is_empty = |x| (0..height).all(|y| before.get_pixel(x, y) == background);
    assert!(is_empty(0) && is_empty(width - 1) && !is_empty(width / 5));

    viewer.click("blinn");
    viewer.settled("the edit", |state| state.is_unsaved());
    assert!(screen.picture(state.picture) != before);
    // Trying a lesson's controls is not work that needs saving.
    viewer.click("Next");
    viewer.until("the next lesson", |state| state.title == "colors - farol");
    viewer.close();
}

#[test]
fn a_probed_pixel_shows_its_vectors_and_their_angles() {
    let (screen, folder) = (Screen::x11(), room());
    let wall = "camera = { position = [0, 0, 5], ortho_height = 4 }
        lighting.local_viewer = false
        objects = [{ shape = 'plane', rotation = [90, 0, 0] }]
        lights = [{ name = 'sun', type = 'directional', direction = [-3, 0, -4] }]";
    folder.write("wall.toml", wall);
    let mut viewer = Viewer::start(&screen, &folder, "wall.toml --size 640x400");
    viewer.click_at([330, 200]);
    let state = viewer.settled("the card", |state| state.shows("Light sun"));
    // L is at acos(4/5) from N, and V lies along N. So R is as far from V, and H half as far from N.
    assert!(
        ["0.800", "36.9°", "18.4°"]
            .iter()
            .all(|text| state.shows(text))
    );
    let x_of = |name: &str| state.texts.iter().find(|text| text.0 == name).unwrap().1[0];
    assert!(["R", "N", "H", "L"].map(x_of).is_sorted_by(|a, b| a < b));
    assert_eq!(x_of("V"), x_of("N"));
    viewer.click("Look from the side");
    viewer.settled("a view across N and L", |state| state.eye[1].abs() > 4.0);
    viewer.click("Show the working");
    viewer.settled("the calculation", |state| {
        state.shows("term by term") && state.picture[0] == 320
    });
    viewer.close();
}

#[test]
fn a_split_view_shows_two_settings_on_either_side_of_its_divider() {
    let (screen, folder) = (Screen::x11(), room());
    let render = |flags: &str| {
        (folder.run(&format!("render room.toml --size 200x200 --msaa 1 {flags}"))).succeeded();
        folder.picture("farol.png")
    };
    let [gouraud, phong] = ["--set shading=gouraud", ""].map(render);
    assert!(gouraud != phong);
    let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 200x200");
    viewer.keys("b");
    viewer.settled("the labels", |state| state.shows("Gouraud"));
    viewer.drag(1, [100, 30], [-10, 0]);
    viewer.keys("F12");
    viewer.until("the screenshot", |state| state.shows("farol-room.png"));
    let shown = screen.picture([200, 200]);
    for (x, y, pixel) in folder.picture("farol-room.png").enumerate_pixels() {
        assert_eq!(
            pixel,
            if x < 90 { &gouraud } else { &phong }.get_pixel(x, y)
        );
        assert!(y != 110 || x.abs_diff(90) < 8 || pixel == shown.get_pixel(x, y));
    }
    for label in ["Blinn: N·H", "Single colour", "As saved"] {
        viewer.keys("b");
        viewer.settled(label, |state| state.shows(label));
    }
    viewer.keys("n n");
    wait_until("the edit on the right alone", || {
        let shown = screen.picture([200, 200]);
        let is_as_saved = |x| (85..125).all(|y| shown.get_pixel(x, y) == phong.get_pixel(x, y));
        (60..85).all(is_as_saved) && !(96..130).all(is_as_saved)
    });
    viewer.keys("ctrl+z ctrl+z");
    viewer.until("the undo", |state| !state.is_unsaved());
    viewer.close();
}
