//! Nothing loses the user's work, and no control misleads them.

use std::os::unix::process::ExitStatusExt;

use farol::Scene;

use crate::driver::Viewer;
use crate::{ROOM, Screen, WITH_PANEL, room, wait_for_hue};

#[test]
fn a_signal_saves_the_edits_under_a_new_name() {
    for (name, number) in [("INT", 2), ("TERM", 15)] {
        let (screen, folder) = (Screen::x11(), room());
        let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 200x200");
        viewer.keys("n");
        viewer.until("the edit", |state| state.is_unsaved());
        let kill = format!("kill -{name} {}", viewer.process.id());
        (std::process::Command::new("sh")
            .args(["-c", &kill])
            .status())
        .unwrap();
        assert_eq!(viewer.process.wait().unwrap().signal(), Some(number));
        assert!(folder.text("log").contains("edits are in room-2.toml"));
        assert_eq!(folder.text("room.toml"), ROOM);
        assert_eq!(
            Scene::load(folder.path("room-2.toml"))
                .unwrap()
                .lights
                .len(),
            2
        );
    }
}

#[test]
fn a_changed_file_is_merged_with_the_edits_as_one_step_that_can_be_undone() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, WITH_PANEL);
    viewer.click("lamp");
    viewer.type_beside("Intensity", "0.9");
    viewer.keys("n");
    viewer.until("the edits", |state| state.lights == 2);
    let green = format!("{}# Newer.\n", ROOM.replace("[1, 0, 0]", "[0, 1, 0]"));
    folder.write("room.toml", &green);
    let state = viewer.until("the merge", |state| state.shows("Merged"));
    assert!(state.lights == 2 && state.is_unsaved());
    wait_for_hue(&screen, state.picture, 1);
    viewer.keys("ctrl+z");
    wait_for_hue(&screen, state.picture, 0);
    viewer.keys("ctrl+z");
    viewer.until("an undo from before the reload", |state| state.lights == 1);
    viewer.keys("ctrl+shift+z ctrl+shift+z");
    wait_for_hue(&screen, state.picture, 1);

    folder.write("room.toml", format!("{green}intensity = 2\n"));
    viewer.until("the conflict", |state| state.shows("lights.lamp.intensity"));
    viewer.click("Use the file's");
    viewer.until("the answer", |state| !state.shows("Keep mine"));
    viewer.keys("ctrl+s");
    viewer.until("the save", |state| !state.is_unsaved());
    viewer.close();
    assert!(folder.text("room.toml").contains("# Newer."));
    let scene = Scene::load(folder.path("room.toml")).unwrap();
    assert_eq!((scene.lights.len(), scene.lights[0].intensity), (2, 2.0));
    assert_eq!(scene.materials["red"].diffuse.y, 1.0);
}

#[test]
fn a_table_of_lights_is_reloaded_and_saved_by_name_and_the_view_follows_its_keyframes() {
    let (screen, folder) = (Screen::x11(), room());
    let keys =
        "keyframes = [{ time = 0, position = [0, 0, 8] }, { time = 2, position = [4, 0, 8] }]";
    folder.write("room.toml", ROOM.replace("position = [0, 0, 8]", keys));
    folder.write("lamps.csv", "x,y,z\n0,3,3\n");
    let flags = format!("{WITH_PANEL} --lights lamps.csv --paused --time 1");
    let mut viewer = Viewer::start(&screen, &folder, &flags);
    viewer.until("the camera", |state| state.eye == [2.0, 0.0, 8.0]);
    viewer.click("listed");
    viewer.type_beside("Intensity", "0.25");
    viewer.until("the edit", |state| state.is_unsaved());
    folder.write("lamps.csv", "x,y,z\n0,3,3\n1,3,3\n");
    viewer.until("the reload", |state| state.lights == 3);
    viewer.keys("ctrl+s");
    viewer.until("the save", |state| !state.is_unsaved());
    viewer.close();
    let field = &Scene::load(folder.path("room.toml")).unwrap().light_fields[0];
    assert_eq!((field.light_count(), field.intensity), (2, 0.25));
}

#[test]
fn shortcuts_survive_tab_text_can_be_pasted_and_a_kept_view_has_the_old_planes() {
    let (screen, folder) = (Screen::x11(), room());
    let mut viewer = Viewer::start(&screen, &folder, WITH_PANEL);
    viewer.keys("Tab Tab n");
    viewer.until("the shortcut", |state| state.lights == 2);
    viewer.click_beside("Intensity", 120.0);
    screen.xdotool("type 0.375");
    viewer.keys("ctrl+a ctrl+c Return");
    viewer.click("lamp");
    viewer.settled("the lamp", |state| !state.shows("0.375"));
    viewer.click_beside("Intensity", 120.0);
    viewer.keys("ctrl+v Return");
    viewer.drag(1, [30, 300], [40, 10]);
    viewer.keys("c ctrl+s");
    viewer.until("the save", |state| state.shows("Saved room.toml"));
    viewer.close();
    let scene = Scene::load(folder.path("room.toml")).unwrap();
    assert_eq!(scene.lights[0].intensity, 0.375);
    let camera = scene.camera.unwrap();
    assert!(camera.position.x < 0.0);
    assert_eq!((camera.near, camera.far), (0.1, 1000.0));
}

#[test]
fn controls_say_when_they_are_shared_or_overridden() {
    let (screen, folder) = (Screen::x11(), room());
    let more = "keyframes = [{ time = 0, intensity = 1 }]
        [[objects]]\nshape = 'cone'\nmaterial = 'red'\nshading = 'flat'\nposition = [2, 0, 0]";
    folder.write("room.toml", format!("{ROOM}{more}"));
    let mut viewer = Viewer::start(&screen, &folder, WITH_PANEL);
    viewer.click("lamp");
    viewer.until("the note", |state| state.shows("keyframes set the values"));
    viewer.type_beside("Intensity", "9");
    viewer.click("Scene");
    let state = viewer.until("the note", |state| state.shows("1 of 2 objects"));
    assert!(!state.is_unsaved());
    viewer.click("Use it for all objects");
    viewer.click("Materials");
    viewer.until("the note", |state| {
        state.shows("Shared with 1 other object")
    });
    viewer.click("Give this object its own copy");
    viewer.until("the copy", |state| !state.shows("Shared with"));
    viewer.keys("ctrl+s");
    viewer.until("the save", |state| !state.is_unsaved());
    viewer.close();
    let objects = Scene::load(folder.path("room.toml")).unwrap().objects;
    assert!(objects[0].material != objects[1].material && objects[1].shading.is_none());
}
