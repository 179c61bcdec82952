//! Editing, saving and reloading.

use std::fs;

use farol::Scene;
use farol::scene::{Image, Specular};

use crate::driver::Viewer;
use crate::{ROOM, Screen, WITH_PANEL, room, wait_for_hue};

#[test]
fn edits_are_saved_among_the_users_comments_and_render_the_same() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(
        &screen,
        &folder,
        &format!("{WITH_PANEL} --paused --set fog.density=0.05"),
    );
    viewer.drag(1, [215, 150], [100, 0]);
    viewer.until("the drag", |state| state.is_unsaved());
    viewer.click_beside("Intensity", 120.0);
    screen.xdotool("type 0.75");
    viewer.keys("Return n n Delete");
    viewer.until("the new light", |state| state.lights == 2);
    viewer.click_beside("Scattered", 120.0);
    screen.xdotool("type 200");
    viewer.keys("Return");
    viewer.click("Scene");
    viewer.scroll_to("Merge distant");
    viewer.click("blinn");
    viewer.click("Merge distant");
    viewer.click("Two sided");
    viewer.keys("ctrl+z");
    viewer.drag(1, [50, 300], [40, 10]);
    viewer.keys("c ctrl+s");
    viewer.until("the save", |state| {
        state.shows("Saved room.toml") && !state.is_unsaved()
    });
    viewer.keys("F12");
    viewer.until("the screenshot", |state| state.shows("farol-room.png"));
    let state = viewer.settled("the note to go", |state| !state.shows("farol-room.png"));
    assert_eq!(state.loads, 1, "its own save is no reason to reload");
    viewer.close();

    let text = folder.text("room.toml");
    let lamp = "# The only light.\n[[lights]]\nname = \"lamp\"\nposition = [1, 0.5, 4]\nintensity = 0.75\n";
    assert!(
        text.starts_with("# A red cube") && text.contains(lamp),
        "{text}"
    );
    let scene = Scene::load(folder.path("room.toml")).unwrap();
    assert_eq!(
        (scene.light_count(), scene.fog.unwrap().density),
        (202, 0.05)
    );
    assert_eq!(scene.lighting.specular, Specular::Blinn);
    assert!(scene.lighting.merge_distant && !scene.lighting.two_sided);
    folder
        .run("render room.toml --size 430x400 --msaa 1 -o again.png")
        .succeeded();
    assert!(folder.picture("again.png") == folder.picture("farol-room.png"));
}

#[test]
fn a_changed_scene_reloads_and_a_broken_one_changes_nothing() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 300x300");
    viewer.drag(1, [20, 150], [10, 0]);
    let moved = viewer.until("the orbit", |state| state.eye[0] < 0.0);
    folder.write("draft", ROOM.replace("[1, 0, 0]", "[0, 1, 0]"));
    fs::rename(folder.path("draft"), folder.path("room.toml")).unwrap();
    wait_for_hue(&screen, moved.picture, 1);

    folder.write("room.toml", ROOM.replace("diffuse", "difuse"));
    viewer.settled("the error", |state| {
        state.shows("room.toml:9") && state.shows("diffuse")
    });
    viewer.keys("Escape");
    wait_for_hue(&screen, moved.picture, 1);

    let meshed = ROOM.replace("shape = \"cube\"", "mesh = \"late.obj\"");
    folder.write(
        "room.toml",
        meshed.replace("diffuse = [1, 0, 0]", "diffuse_map = \"paint.png\""),
    );
    viewer.settled("the error", |state| state.shows("late.obj"));
    folder.write(
        "late.obj",
        "v -3 -3 0\nv 3 -3 0\nv 0 3 0\nvt 0 0\nf 1/1 2/1 3/1\n",
    );
    viewer.settled("the warning", |state| state.shows("paint.png"));
    for (texel, channel) in [([0, 0, 255, 255], 2), ([255, 0, 0, 255], 0)] {
        let paint = Image::new("paint", 1, 1, texel.into()).unwrap();
        paint.save_png(folder.path("paint.png")).unwrap();
        wait_for_hue(&screen, moved.picture, channel);
    }
    let state = viewer.settled("no message", |state| !state.shows("paint.png"));
    assert_eq!(state.eye, moved.eye);
    viewer.close();
}

#[test]
fn nothing_loses_unsaved_edits_or_a_newer_file_without_a_question() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 440x300");
    viewer.keys("n");
    viewer.until("the edit", |state| state.is_unsaved());
    // A broken file cannot be merged, and must not be saved over either.
    let newer = format!("{ROOM}half a thought\n");
    folder.write("room.toml", &newer);
    viewer.settled("the error", |state| state.shows("room.toml:"));
    viewer.order("drop floor.toml");
    viewer.click("Cancel");
    let state = viewer.settled("the answer", |state| !state.shows("Unsaved edits"));
    assert_eq!((state.lights, state.loads), (2, 1));

    viewer.order("close");
    viewer.click("Save");
    viewer.settled("the refusal", |state| {
        state.shows("changed on disk") && state.shows("room-2.toml")
    });
    viewer.keys("Return");
    let (code, log) = viewer.ended();
    assert_eq!((code, folder.text("room.toml")), (Some(0), newer), "{log}");
    assert_eq!(
        Scene::load(folder.path("room-2.toml"))
            .unwrap()
            .lights
            .len(),
        2
    );
}

#[test]
fn a_dropped_model_opens_and_is_saved_beside_itself() {
    let (screen, folder) = (Screen::x11(), room());
    let model = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    folder.write("leaf.obj", model);
    let mut viewer = Viewer::start(&screen, &folder, WITH_PANEL);
    viewer.keys("n");
    viewer.until("the edit", |state| state.is_unsaved());
    viewer.order("drop leaf.obj");
    viewer.click("Discard and open");
    viewer.settled("the model", |state| {
        state.title == "leaf.obj - farol" && state.target == [0.5, 0.5, 0.0]
    });
    viewer.click("Materials");
    viewer.choose("Preset", "gold");
    viewer.until("the edit", |state| state.is_unsaved());
    viewer.keys("ctrl+s");
    viewer.settled("the save", |state| state.title == "leaf.toml - farol");
    viewer.close();
    assert_eq!(folder.text("leaf.obj"), model);
    let scene = Scene::load(folder.path("leaf.toml")).unwrap();
    assert!(
        scene
            .materials
            .values()
            .any(|material| material.shininess == 51.2)
    );
}
