//! Starting, moving about, resting and resizing.

use farol::glam::DVec3;

use crate::driver::{Viewer, wait_until};
use crate::program::Outcome;
use crate::{Screen, WITH_PANEL, room, wait_for_hue};

#[test]
fn it_starts_or_says_why_not() {
    let (screen, folder) = (Screen::x11(), room());
    let run = |arguments| Outcome::of(&mut Viewer::command(&screen, &folder, arguments));
    folder.write("broken.toml", "[[lights]]\ncolour = 1\n");
    for mode in ["fifo", "mailbox", "immediate"] {
        let arguments = format!("room.toml --size 96x64 --frames 4 --present-mode {mode}");
        Outcome::of(&mut Viewer::command(&screen, &folder, &arguments)).succeeded();
    }
    run("broken.toml").failed(1, &["broken.toml:2", "color"]);
    folder
        .run("room.toml")
        .failed(1, &["DISPLAY", "farol render"]);
    folder.run("broken.toml").failed(1, &["broken.toml:2"]);
}

#[test]
fn the_window_and_its_screenshot_show_what_render_draws() {
    let (screen, folder) = (Screen::x11(), room());
    folder
        .run("render room.toml --size 201x150 --msaa 1 -o render.png")
        .succeeded();
    let expected = folder.picture("render.png");
    let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 201x150");
    screen.xdotool("search --name ^room.toml.-.farol$");
    // The marker goes at once, and the note that says so a little later.
    viewer.keys("l l");
    wait_until("the picture", || screen.picture([201, 150]) == expected);
    viewer.keys("F12 F12");
    viewer.until("two screenshots", |state| state.shows("farol-room-2.png"));
    assert!(folder.picture("farol-room.png") == expected);
    viewer.close();
}

#[test]
fn the_mouse_and_the_keys_move_the_camera() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, WITH_PANEL);
    let near = |a: [f64; 3], b: [f64; 3]| DVec3::from(a).distance(b.into()) < 1e-6;
    let (middle, home) = ([360, 200], [0.0, 0.0, 8.0]);
    viewer.drag(1, middle, [-200, 0]);
    viewer.until("a quarter orbit", |state| near(state.eye, [8.0, 0.0, 0.0]));
    viewer.keys("Return");
    for (button, x) in [(3, -1.0), (2, -2.0)] {
        viewer.drag(button, middle, [50, 0]);
        viewer.until("a pan", |state| near(state.target, [x, 0.0, 0.0]));
    }
    viewer.keys("Return");
    screen.xdotool("mousemove 215 100 click 4");
    viewer.until("a zoom", |state| state.eye[2] < 7.5 && state.eye[0] == 0.0);
    for (keys, eye) in [
        ("Return 7", [0.0, 8.0, 0.0]),
        ("3", [8.0, 0.0, 0.0]),
        ("1", home),
    ] {
        viewer.keys(keys);
        viewer.until(keys, |state| near(state.eye, eye));
    }
    viewer.keys("5");
    viewer.until("no perspective", |state| state.orthographic);
    viewer.keys("f w");
    viewer.until("flight", |state| {
        state.target[2] < 0.0 && state.shows("Flying")
    });
    viewer.keys("f Return h");
    let state = viewer.until("the help", |state| state.shows("Reset the view"));
    assert!(near(state.eye, home) && !state.is_unsaved());
    viewer.keys("Escape F3");
    viewer.settled("the diffuse term", |state| {
        state.shows("Diffuse alone") && !state.shows("Reset")
    });
    viewer.keys("F6 F7");
    viewer.settled("the difference", |state| {
        state.shows("Error of merged lights")
    });
    viewer.keys("F7");
    wait_for_hue(&screen, state.picture, 0);
    viewer.click_at([215, 215]);
    viewer.until("the probe", |state| {
        state.shows("N·L") && state.shows("lamp")
    });
    viewer.close();
}

#[test]
fn the_pointer_and_the_picture_agree_at_display_scale_2() {
    let (screen, folder) = (Screen::x11(), room());
    let mut command = Viewer::command(&screen, &folder, "room.toml --size 780x400");
    let mut viewer = Viewer::spawn(&screen, &folder, command.env("WINIT_X11_SCALE_FACTOR", "2"));
    viewer.keys("p");
    let state = viewer.settled("the panel", |state| state.shows("Scattered"));
    assert_eq!((state.scale, state.picture), (Some(2.0), [200, 400]));
    viewer.drag(1, [100, 150], [50, 0]);
    viewer.keys("ctrl+s");
    viewer.until("the save", |state| state.shows("Saved"));
    assert!(folder.text("room.toml").contains("[0.5, 0.5, 4]"));
    viewer.keys("p");
    viewer.settled("the whole picture", |state| state.picture == [780, 400]);
    viewer.click_at([381, 223]);
    viewer.click("Show the working");
    viewer.until("the same pixel", |state| {
        state.shows("381") && state.shows("223")
    });
    viewer.close();
}

#[test]
fn it_draws_only_while_something_changes() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, "floor.toml --size 720x200");
    viewer.until("motion", |state| state.pictures > 3 && state.time > 0.0);
    viewer.keys("space");
    viewer.click("Scene");
    let paused = viewer.settled("the page", |state| state.shows("Background"));
    viewer.click("Lights");
    screen.xdotool("mousemove 50 50");
    let turned = viewer.settled("the page", |state| state.shows("Scattered"));
    assert_eq!(
        (turned.pictures, turned.time),
        (paused.pictures, paused.time)
    );
    // An animation of egui's may still be running out, but then fifty reports find no new frame.
    wait_until("rest", || {
        let before = viewer.order("report").presents;
        (0..50).all(|_| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            viewer.order("report").presents == before
        })
    });
    viewer.close();
}

#[test]
fn it_survives_fifty_resizes_and_being_hidden() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 100x100");
    let window = screen.xdotool("search --name farol");
    viewer.keys("p h");
    let odd = [[1, 1], [1, 301], [333, 1], [291, 3], [2, 2], [799, 599]];
    let others = (1..45).map(|i| [i * 97 % 451 + 1, i * 61 % 199 + 1]);
    for [width, height] in odd.into_iter().chain(others) {
        screen.xdotool(&format!("windowsize {window} {width} {height}"));
        viewer.until("the size", |state| state.window == Some([width, height]));
    }
    // These come faster than frames do.
    let burst: String = (0..30)
        .map(|i| format!("windowsize {window} {} {} ", 50 + 7 * i, 260 - 5 * i))
        .collect();
    viewer.keys("p h");
    screen.xdotool(&format!(
        "{burst}windowunmap --sync {window} windowmap --sync {window} windowsize {window} 201 151"
    ));
    viewer.settled("the last size", |state| state.picture == [201, 151]);
    wait_for_hue(&screen, [201, 151], 0);
    viewer.close();
}

#[test]
fn a_million_lights_leave_the_panel_small_and_the_markers_honest() {
    let (screen, folder) = (Screen::x11(), room());
    let listed: String = (0..3000)
        .map(|i| format!("[[lights]]\nposition = [{i}, 0, 0]\nrange = 0.1\n"))
        .collect();
    let field = "[[light_fields]]\ncount = 1000000\nmin = [-900, 0, -900]\nmax = [900, 1, 900]\nrange = 0.1\n";
    folder.write("many.toml", format!("{}{listed}{field}", crate::ROOM));
    let mut viewer = Viewer::start(&screen, &folder, "many.toml --size 720x200");
    viewer.keys("l l");
    let state = viewer.settled("the limit", |state| state.shows("of 1,003,001 lights"));
    assert!(
        state.shows("lights.1") && state.texts.len() < 60,
        "{state:?}"
    );
    viewer.close();
}
