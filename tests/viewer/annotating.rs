//! What is drawn over the picture: labels, plots, the lobe, outlines and handles; and slides of them.

use farol::Scene;
use image::RgbImage;

use crate::driver::{State, Viewer, wait_until};
use crate::{ROOM, Screen, WITH_PANEL, room};

/// A ball whose radius is a quarter of the picture's height, with its highlight in the middle, 4 from
/// the lamp.
const BALL: &str = "camera = { position = [0, 0, 5], ortho_height = 4 }
    materials.blue = { diffuse = [0, 0, 0.5], specular = [0, 0.4, 0], shininess = 10 }
    objects = [{ shape = 'sphere', material = 'blue', label = 'kₛ(V·R)ⁿ' }]
    lights = [{ position = [0, 0, 5], attenuation = [1, 0.25, 0] }]";

fn places(state: &State, text: &str) -> Vec<[f32; 2]> {
    let found = state.texts.iter().filter(|own| own.0 == text);
    found.map(|own| own.1).collect()
}

/// The left, top, right and bottom of the pixels that pass a test.
fn extent(picture: &RgbImage, is_wanted: impl Fn([u8; 3]) -> bool) -> Option<[u32; 4]> {
    let found = picture
        .enumerate_pixels()
        .filter(|(.., pixel)| is_wanted(pixel.0));
    let union = |a: [u32; 4], b: [u32; 4]| {
        [
            a[0].min(b[0]),
            a[1].min(b[1]),
            a[2].max(b[2]),
            a[3].max(b[3]),
        ]
    };
    found.map(|(x, y, _)| [x, y, x, y]).reduce(union)
}

#[test]
fn a_highlight_has_plots_a_lobe_and_labels_apart_and_a_slide_has_what_the_window_shows() {
    let (screen, folder) = (Screen::x11(), room());
    folder.write("ball.toml", BALL);
    let mut viewer = Viewer::start(&screen, &folder, "ball.toml --size 681x481");
    viewer.keys("l l");
    viewer.click_at([340, 240]);
    let state = viewer.settled("the plots", |state| state.shows("Attenuation = 0.5"));
    assert!(
        [
            "1 / (1 + 0.25 d + 0 d²)",
            "d = 4",
            "cosⁿθ = (R·V)ⁿ = 1",
            "n = 10"
        ]
        .iter()
        .all(|text| state.shows(text))
    );
    // All five vectors point at the eye.
    let names = ["N", "L", "R", "V", "H"].map(|name| places(&state, name)[0]);
    for (i, [x, y]) in names.iter().enumerate() {
        let is_apart =
            |other: &[f32; 2]| (x - other[0]).abs() >= 13.0 || (y - other[1]).abs() >= 16.0;
        assert!(names[..i].iter().all(is_apart), "{names:?}");
    }
    let [x, y] = places(&state, "kₛ(V·R)ⁿ")[0];
    assert!(
        (x - 340.5).abs() < 2.0 && (y - 372.0).abs() < 3.0,
        "under the ball: {x}, {y}"
    );

    viewer.click("Look from the side");
    viewer.settled("the side view", |state| state.eye[2] < 4.0);
    for (key, file) in [("F12", "farol-ball.png"), ("F10", "farol-ball-2.png")] {
        viewer.keys(key);
        viewer.settled(file, |state| state.shows(file));
    }
    let [plain, slide] = ["farol-ball.png", "farol-ball-2.png"].map(|file| folder.picture(file));
    // The scene has only the ambient light's red, 10 of 255. The lobe is orange.
    assert_eq!(extent(&plain, |[red, ..]| red > 12), None);
    let orange = slide
        .pixels()
        .filter(|pixel| pixel[0] > 30 && pixel[0] > pixel[2].saturating_mul(2));
    assert!(orange.count() > 3000, "the lobe");
    let shown = screen.picture(state.picture);
    // The card is to the right of this, and a note below it.
    for (x, y, pixel) in slide
        .enumerate_pixels()
        .filter(|&(x, y, _)| x < 460 && y < 410)
    {
        let is_same = (0..3).all(|i| pixel[i].abs_diff(shown.get_pixel(x, y)[i]) <= 1);
        assert!(is_same, "{x}, {y}");
    }
    // In place of the card, the slide has its two plots: an orange curve above a yellow one.
    let margin = image::imageops::crop_imm(&slide, 481, 0, 200, 220).to_image();
    let power = extent(&margin, |[r, g, b]| r > 150 && g < r - 40 && b < 20).unwrap();
    let falloff = extent(&margin, |[r, g, b]| r > 150 && g > r - 20 && b < 80).unwrap();
    assert!(power[3] < falloff[1] && [power, falloff].iter().all(|it| it[2] - it[0] > 150));
    assert_eq!(slide.get_pixel(600, 300), plain.get_pixel(600, 300));
    viewer.keys("k");
    viewer.settled("no label", |state| !state.shows("kₛ(V·R)ⁿ"));
    viewer.close();
}

#[test]
fn a_lesson_opens_as_two_whole_views_each_of_which_can_be_probed() {
    let (screen, folder) = (Screen::x11(), room());
    let lesson = "lesson = { compare = 'highlight', side_by_side = true }";
    folder.write("ball.toml", format!("{BALL}\n{lesson}"));
    let mut viewer = Viewer::start(&screen, &folder, "ball.toml --size 640x360");
    viewer.keys("t l l");
    let state = viewer.settled("the whole window", |state| state.picture == [640, 360]);
    let [left, right] = places(&state, "kₛ(V·R)ⁿ")[..] else {
        panic!("{state:?}");
    };
    assert!((left[0] - 160.0).abs() < 2.0 && (right[0] - 480.0).abs() < 2.0);
    viewer.keys("F12");
    viewer.settled("the screenshot", |state| state.shows("farol-ball.png"));
    let (saved, shown) = (folder.picture("farol-ball.png"), screen.picture([640, 360]));
    for (formula, left) in [("phong", 0), ("blinn", 320)] {
        // Each view is narrower than a square, and so is widened by 360 / 320.
        let flags = format!("--set camera.ortho_height=4.5 --set lighting.specular={formula}");
        (folder.run(&format!("render ball.toml --size 320x360 --msaa 1 {flags}"))).succeeded();
        for (x, y, pixel) in folder.picture("farol.png").enumerate_pixels() {
            assert_eq!(pixel, saved.get_pixel(left + x, y));
            assert!(y != 170 || x.abs_diff(160) > 100 || pixel == shown.get_pixel(left + x, y));
        }
    }
    viewer.click_at([490, 170]);
    let [r, g, b] = saved.get_pixel(490, 170).0;
    viewer.settled("Blinn's side", |state| {
        state.shows("(N·H)ⁿ") && state.shows(&format!("{r}, {g}, {b}"))
    });
    viewer.keys("v");
    viewer.settled("a wipe", |state| places(state, "kₛ(V·R)ⁿ").len() == 1);
    viewer.order("drop room.toml");
    viewer.settled("one view", |state| {
        state.title == "room.toml - farol" && !state.shows("Blinn: N·H")
    });
    viewer.close();
}

#[test]
fn a_selected_object_has_an_outline_and_a_selected_light_has_axes() {
    let (screen, folder) = (Screen::x11(), room());
    folder.write("room.toml", ROOM.replace("[20, 30, 0]", "[0, 0, 0]"));
    let mut viewer = Viewer::start(&screen, &folder, WITH_PANEL);
    let picture = viewer
        .settled("the panel", |state| state.shows("Objects"))
        .picture;
    let middle = picture[0] / 2;
    let outline = || extent(&screen.picture(picture), |pixel| pixel == [255, 196, 92]);
    viewer.click("Objects");
    viewer.click_at([middle - 25, 225]);
    // The cube's front is 7 from the eye, where a unit is 57 pixels.
    let expected = [middle - 58, 142, middle + 57, 257];
    wait_until("the outline", || {
        outline().is_some_and(|sides| (0..4).all(|i| sides[i].abs_diff(expected[i]) <= 1))
    });
    viewer.keys("Escape");
    wait_until("no outline", || outline().is_none());

    viewer.click_at([middle, 150]);
    // A unit is 100 pixels at the lamp, and the X handle points to the right.
    viewer.drag(1, [middle + 50, 150], [50, 30]);
    viewer.settled("the edit", |state| state.is_unsaved());
    viewer.keys("ctrl+s");
    viewer.until("the save", |state| !state.is_unsaved());
    viewer.close();
    let lamp = &Scene::load(folder.path("room.toml")).unwrap().lights[0];
    assert_eq!(lamp.position.to_array(), [0.5, 0.5, 4.0]);
}

#[test]
fn the_label_of_a_control_is_never_cut() {
    let (screen, folder) = (Screen::x11(), room());
    let mut labels = ["The lamp's intensity in kₛ(V·R)ⁿ, whatever N̂ is"; 2].map(String::from);
    labels[1] = labels[1].repeat(3);
    let controls = labels
        .clone()
        .map(|label| format!("{{ key = 'lights.0.intensity', label = \"{label}\" }}"));
    folder.write(
        "ball.toml",
        format!("{BALL}\nlesson.controls = [{}]", controls.join(", ")),
    );
    let mut viewer = Viewer::start(&screen, &folder, "ball.toml --size 800x600");
    let state = viewer.settled("the labels", |state| {
        labels.iter().all(|label| state.shows(label))
    });
    assert!(!state.cuts_text, "{state:?}");
    viewer.close();
}

#[test]
fn a_label_hides_with_its_object_but_not_behind_glass_and_a_floors_is_on_the_floor() {
    let (screen, folder) = (Screen::x11(), room());
    let scene = "camera.position = [0, 0, 8]
        materials.glass.opacity = 0.3
        objects = [
            { shape = 'sphere', label = 'front' },
            { shape = 'cube', position = [0, 0, -2], scale = 0.3, label = 'back' },
            { shape = 'sphere', position = [-3, 0, 0], material = 'glass' },
            { shape = 'cube', position = [-3.75, 0, -2], scale = 0.3, label = 'seen through' },
            { shape = 'plane', position = [0, -1, 0], scale = 50, label = 'floor' },
        ]";
    folder.write("row.toml", scene);
    let mut viewer = Viewer::start(&screen, &folder, "row.toml --size 600x400");
    let state = viewer.settled("the labels", |state| state.shows("front"));
    assert!(state.shows("seen through") && !state.shows("back"));
    assert!(places(&state, "floor")[0][1] > 380.0, "{state:?}");
    viewer.keys("7");
    viewer.settled("the view from above", |state| state.shows("back"));
    viewer.close();
}
