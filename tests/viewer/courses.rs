//! The controls of every kind of key, and a course that is a folder of lessons.

use std::collections::HashSet;

use farol::Scene;
use farol::scene::{Attach, ColorSpace, Image};

use crate::driver::{Viewer, wait_until};
use crate::{ROOM, Screen, room, wait_for_hue};

/// The panel's pages need little scrolling in this.
const TALL: &str = "--size 760x510";

#[test]
fn a_course_is_listed_with_thumbnails_and_a_clicker_steps_through_it() {
    let (screen, folder) = (Screen::x11(), room());
    std::fs::create_dir(folder.path("course")).unwrap();
    for (name, color) in [(1, "[1, 0, 0]"), (2, "[0, 1, 0]"), (10, "[0, 0, 1]")] {
        let lesson = format!(
            "[lesson]\ntitle = 'Part {name}'
            controls = [{{ key = 'objects.0.divisions' }}, {{ key = 'lights.0.attenuation.2' }}]"
        );
        let text = ROOM.replace("[1, 0, 0]", color) + &lesson;
        folder.write(&format!("course/{name}.toml"), text);
    }
    let written = folder.text("course/1.toml");
    let mut viewer = Viewer::start(&screen, &folder, "course --size 560x400");
    viewer.keys("Prior");
    viewer.until("the start", |state| state.shows("first lesson"));
    viewer.type_beside("Divisions", "7");
    viewer.type_beside("Attenuation 2", "0,25");
    viewer.settled("the numbers", |state| {
        state.shows("0.25") && state.shows("7")
    });
    for (title, channel) in [("Part 2", 1), ("Part 10", 2)] {
        viewer.keys("Next");
        let state = viewer.settled(title, |state| state.shows(title));
        wait_for_hue(&screen, state.picture, channel);
    }
    viewer.keys("Next");
    viewer.until("the end", |state| state.shows("last lesson"));

    viewer.keys("g");
    let state = viewer.until("the gallery", |state| state.shows("Built in"));
    let places = ["Part 1", "Part 2", "Part 10"].map(|title| {
        let text = state.texts.iter().rfind(|text| text.0 == title);
        text.unwrap().1.map(|x| x as u32)
    });
    assert!(places.is_sorted());
    wait_until("the thumbnails", || {
        let shown = screen.picture([560, 400]);
        places.iter().enumerate().all(|(channel, &[x, y])| {
            let has_hue =
                |x| (0..3).all(|i| (shown.get_pixel(x, y - 55)[i] > 80) == (i == channel));
            (x..x + 80).any(has_hue)
        })
    });
    viewer.click("Part 1");
    viewer.settled("the first", |state| state.title == "1.toml - farol");
    viewer.type_beside("Divisions", "3");
    viewer.until("the edit", |state| state.is_unsaved());
    viewer.close();
    assert_eq!(folder.text("course/1.toml"), written);
}

#[test]
fn a_lesson_with_a_texture_and_a_sky_is_made_from_nothing() {
    let (screen, folder) = (Screen::x11(), room());
    let green = Image::new("green", 1, 1, vec![0, 255, 0, 255]).unwrap();
    green.save_png(folder.path("green.png")).unwrap();
    let mut viewer = Viewer::start(&screen, &folder, &format!("room.toml {TALL}"));
    viewer.keys("ctrl+n");
    viewer.settled("the empty scene", |state| state.objects == 0);
    viewer.keys("n");
    viewer.click("Objects");
    viewer.click("a shape…");
    viewer.click("sphere");
    viewer.type_beside("Divisions", "8");
    viewer.click("Materials");
    viewer.choose("Diffuse map", "Choose a file…");
    viewer.click("green.png");
    viewer.settled("the map", |state| !state.shows("Parent folder"));
    let [x, y] = viewer.place_of("Shininess");
    screen.xdotool(&format!("mousemove {x} {y} click 3"));
    viewer.click("Add to the lesson");

    viewer.click("Scene");
    viewer.click("linear");
    viewer.type_beside("Exposure", "1");
    viewer.click("Sky");
    viewer.choose("Builtin", "day");
    viewer.click("Lesson");
    viewer.type_beside("Title", "Green");
    viewer.keys("ctrl+s");
    viewer.until("the question", |state| state.shows("Save as"));
    viewer.keys("ctrl+a");
    screen.xdotool("type course/1");
    viewer.click("Make the folder and save");
    let state = viewer.settled("the save", |state| state.title == "1.toml - farol");
    let shown = screen.picture(state.picture);
    let colors: HashSet<_> = (0..50).map(|y| shown.get_pixel(2, y).0).collect();
    assert!(colors.len() > 1, "a sky is not of one colour");
    assert!(
        shown
            .pixels()
            .any(|it| it[1] > 100 && it[0] == 0 && it[2] == 0)
    );
    viewer.close();

    let text = folder.text("course/1.toml");
    for line in [
        "diffuse_map = \"../green.png\"",
        "builtin = \"day\"",
        "title = \"Green\"",
        "key = \"materials.sphere-1.shininess\"",
        "divisions = 8",
    ] {
        assert!(text.contains(line), "{text}");
    }
    let scene = Scene::load(folder.path("course/1.toml")).unwrap();
    assert_eq!(
        (scene.color_space, scene.exposure),
        (ColorSpace::Linear, 1.0)
    );
}

#[test]
fn new_shapes_stand_side_by_side() {
    let (screen, folder) = (Screen::x11(), room());
    folder.write("empty.toml", "camera.position = [0, 0, 10]");
    let mut viewer = Viewer::start(&screen, &folder, &format!("empty.toml {TALL}"));
    viewer.click("Objects");
    for shape in ["sphere", "cube", "torus"] {
        viewer.click("a shape…");
        viewer.click(shape);
    }
    viewer.keys("ctrl+s");
    viewer.settled("the save", |state| state.shows("Saved"));
    viewer.close();
    let scene = Scene::load(folder.path("empty.toml")).unwrap();
    let places = scene.objects.iter().map(|it| it.position / it.scale);
    let places = Vec::from_iter(places.map(|place| (2.0 * place).round().to_array()));
    assert_eq!(places, [0.0, 5.0, -5.0].map(|x| [x, 0.0, 0.0]));
}

#[test]
fn a_mesh_an_attachment_and_a_light_list_are_chosen_and_bad_values_are_refused() {
    let (screen, folder) = (Screen::x11(), room());
    folder.write("leaf.obj", "v -3 -3 0\nv 3 -3 0\nv 0 3 0\nf 1 2 3\n");
    folder.write("torn.glb", "broken");
    let mut viewer = Viewer::start(&screen, &folder, &format!("room.toml {TALL}"));
    viewer.click("lamp");
    viewer.type_beside("Intensity", "1,250");
    viewer.until("the question", |state| state.shows("1250 or 1.250"));
    viewer.type_beside("Intensity", "much");
    viewer.until("the refusal", |state| state.shows("not a number"));
    viewer.click("Objects");
    viewer.choose("Object", "0  box");
    viewer.choose("Mesh", "Choose a file…");
    viewer.click("torn.glb");
    let state = viewer.until("the refusal", |state| state.shows("Not changed: torn.glb"));
    assert!(!state.is_unsaved());
    viewer.choose("Mesh", "Choose a file…");
    viewer.click("leaf.obj");
    viewer.until("the mesh", |state| state.is_unsaved());
    // The file's own changes are merged with such an edit too.
    folder.write("room.toml", ROOM.replace("[1, 0, 0]", "[0, 1, 0]"));
    viewer.until("the merge", |state| state.shows("Merged"));
    viewer.scroll_to("Orbit");
    viewer.click("Lights");
    viewer.until("the list", |state| state.shows("Remove all 1"));
    viewer.keys("n");
    viewer.scroll_to("Attach");
    viewer.choose("Attach", "box");
    viewer.keys("ctrl+s");
    viewer.until("the save", |state| state.shows("Saved room.toml"));
    viewer.close();
    let scene = Scene::load(folder.path("room.toml")).unwrap();
    assert_eq!(scene.materials["red"].diffuse.y, 1.0);
    assert_eq!(scene.objects[0].model.triangle_count(), 1);
    assert_eq!(scene.objects[0].lights, Some(vec!["lamp".into()]));
    assert_eq!(scene.lights[1].attach, Attach::Object("box".into()));
}

#[test]
fn a_drag_outlasts_the_copying_of_a_preset_and_a_mirror_with_no_sky_gets_a_hint() {
    let (screen, folder) = (Screen::x11(), room());
    let idle = "--set lighting.bounces=2";
    let flags = format!("room.toml {TALL} --set objects.0.material=gold {idle}");
    let mut viewer = Viewer::start(&screen, &folder, &flags);
    viewer.until("the warning", |state| state.shows("bounces"));
    viewer.click("Materials");
    viewer.scroll_to("Transmission");
    let [x, y] = viewer.place_of("Reflectivity");
    screen.xdotool(&format!(
        "mousemove {} {y} mousedown 1 mousemove_relative 20 0",
        x + 120
    ));
    let state = viewer.until("the hint", |state| state.shows("With no sky"));
    assert!(!state.shows("bounces"), "an edit closes a load's warning");
    screen.xdotool(&format!("mousemove {} 0 mouseup 1", x + 250));
    viewer.keys("ctrl+s");
    viewer.until("the save", |state| state.shows("Saved room.toml"));
    viewer.close();
    let scene = Scene::load(folder.path("room.toml")).unwrap();
    assert_eq!(scene.materials["gold-2"].reflectivity, 1.0);
}

#[test]
fn the_strip_grows_with_a_control_that_unfolds_and_a_name_may_have_a_point() {
    let (screen, folder) = (Screen::x11(), room());
    let lesson = "[lesson]\ncontrols = [{ key = 'sky' }, { key = 'lights.0.intensty' }]";
    folder.write("room.toml", format!("{ROOM}{lesson}"));
    let mut viewer = Viewer::start(&screen, &folder, "room.toml --size 600x400");
    let folded = viewer.settled("the strip", |state| state.shows("Sky"));
    assert_eq!(folded.pictures, 1, "the first picture has its final size");
    screen.xdotool("mousemove 100 22");
    viewer.until("the remedy", |state| state.shows("Did you mean"));
    viewer.click("Sky");
    let state = viewer.settled("the sky's keys", |state| state.shows("Panorama"));
    assert!(state.picture[1] + 40 < folded.picture[1]);
    viewer.keys("ctrl+shift+s");
    viewer.until("the question", |state| state.shows("Save as"));
    viewer.keys("ctrl+a");
    screen.xdotool("type 2.sky");
    viewer.keys("Return");
    viewer.settled("the save", |state| state.title == "2.sky.toml - farol");
    viewer.close();
}

#[test]
fn a_clicker_steps_past_a_broken_lesson_whose_error_leaves_the_probe_clear() {
    let (screen, folder) = (Screen::x11(), room());
    std::fs::create_dir(folder.path("luz")).unwrap();
    for (name, text) in [
        ("Lição 1.TOML", ROOM),
        ("Lição 2.toml", "[[objects]"),
        ("lição 10.toml", ROOM),
    ] {
        folder.write(&format!("luz/{name}"), text);
    }
    let mut viewer = Viewer::start(&screen, &folder, "luz --size 600x400");
    viewer.click_at([330, 220]);
    viewer.settled("the probe", |state| state.shows("N·L"));
    viewer.keys("Next");
    let state = viewer.settled("the error", |state| state.shows("not valid TOML"));
    let error = state
        .texts
        .iter()
        .find(|it| it.0.contains("not valid TOML"));
    // The error's plate starts at 8, so it ends as far below its middle.
    let bottom = 2.0 * error.unwrap().1[1] - 8.0;
    assert!(viewer.place_of("Probe")[1] as f32 > bottom + 10.0);
    viewer.keys("Next");
    viewer.settled("the next", |state| state.title == "lição 10.toml - farol");
    viewer.close();
}

#[test]
fn a_folder_without_lessons_is_named_as_a_folder() {
    let folder = room();
    std::fs::create_dir_all(folder.path("course/week-1")).unwrap();
    for name in ["course", "course/"] {
        (folder.run(&format!("view {name}"))).failed(1, &["is a directory", "scene files"]);
    }
}

#[test]
fn the_opening_screen_leads_to_the_lessons() {
    let (screen, folder) = (Screen::x11(), room());
    let light = "--set objects= --set sky= --set light_fields= --set lights=";
    let mut viewer = Viewer::start(&screen, &folder, &format!("{light} --size 400x300"));
    viewer.click("Open the lessons (G)");
    viewer.until("the gallery", |state| state.shows("In the folder"));
    viewer.close();
}
