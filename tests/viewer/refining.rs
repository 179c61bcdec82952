//! A picture that needs samples.

use crate::driver::{Viewer, wait_until};
use crate::{ROOM, Screen, room};

#[test]
fn it_refines_to_what_render_draws_and_starts_again_when_the_camera_moves() {
    let (screen, folder) = (Screen::x11(), room());
    let flags =
        "room.toml --size 400x300 --set lights.0.shadows=true --set lights.0.size=1 --spp 24";
    folder
        .run(&format!("render {flags} -o render.png"))
        .succeeded();
    let mut viewer = Viewer::start(&screen, &folder, flags);
    let first = viewer.settled("all the samples", |state| state.shows("24 samples"));
    assert!(first.pictures > 1 && !first.shows("refining"));
    viewer.keys("F12");
    wait_until("the screenshot", || folder.path("farol-room.png").exists());
    assert!(folder.picture("farol-room.png") == folder.picture("render.png"));

    viewer.drag(1, [20, 150], [40, 0]);
    let is_drawn_again = |state: &crate::driver::State| {
        state.eye != first.eye && state.pictures > first.pictures + 1
    };
    viewer.settled("a new picture", |state| {
        is_drawn_again(state) && state.shows("24 samples")
    });
    viewer.close();
}

#[test]
fn nothing_waits_for_the_last_sample() {
    let (screen, folder) = (Screen::x11(), room());
    let soft = format!("{ROOM}shadows = true\nsize = 1\n");
    folder.write("1.toml", soft);
    folder.write("2.toml", ROOM);
    let mut viewer = Viewer::start(&screen, &folder, "1.toml --size 400x300 --spp 60000");
    viewer.click_at([200, 170]);
    viewer.until("the colour that was drawn", |state| {
        state.shows("Drawn") && !state.shows("?") && state.shows("samples, refining")
    });
    viewer.keys("Escape b b b");
    viewer.until("a split", |state| state.shows("Single colour"));
    viewer.keys("b b F10");
    viewer.until("the slide", |state| state.shows("Wrote farol-1.png"));
    viewer.keys("g");
    viewer.until("the gallery", |state| state.shows("In the folder"));
    viewer.keys("Escape Next");
    let state = viewer.settled("the next lesson", |state| state.loads == 2);
    assert!(!state.shows("sample"));
    viewer.keys("Prior");
    viewer.until("the samples", |state| state.shows("refining"));
    viewer.close();
}
