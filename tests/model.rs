//! The parts of the lighting model that have no reference picture, against values worked out on
//! paper. Wherever the probe can answer, it is held to the same values as the device.

mod common;

use common::{draw, reference, renderer, scene};
use farol::scene::{Alpha, Image, Texture};
use farol::{Frame, Scene, Show};

/// Looks along -Z at a square from -2 to 2, which [`frame`] divides into pixels of a tenth.
const FRONT_VIEW: &str = "camera = { position = [0, 0, 5], ortho_height = 4 }\n";

const BLACK: [u8; 3] = [0; 3];

fn frame() -> Frame {
    Frame::new(40, 40)
}

fn front_view(toml: &str) -> Scene {
    scene(&format!("{FRONT_VIEW}{toml}"))
}

/// The device's picture and the probe's.
fn both(scene: &Scene, frame: &Frame) -> [Image; 2] {
    [
        draw(&mut renderer(|_| {}), scene, frame),
        reference::expected(scene, frame),
    ]
}

/// Allows one level for rounding.
#[track_caller]
fn assert_pixel(pictures: &[Image], (x, y): (u32, u32), expected: [u8; 3]) {
    for picture in pictures {
        let found = picture.pixel(x, y);
        let is_near = found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1);
        assert!(
            is_near,
            "{x},{y} of {picture:?} is {found:?}, not {expected:?}"
        );
    }
}

/// A square whose sides run along the middles of columns and rows 10 and 29, in front of a red
/// wall that fills the left half. Its lines are lit to 0.04 + 0.8 * 0.8 = 0.68.
fn square_of_lines(shading: &str) -> Scene {
    front_view(&format!(
        r#"
        background = [0, 0, 1]
        materials.red = {{ emission = [1, 0, 0], ambient = [0, 0, 0], diffuse = [0, 0, 0] }}
        lights = [{{ type = "directional", direction = [0.6, 0, -0.8] }}]
        objects = [
            {{ shape = "plane", rotation = [90, 0, 0], scale = 0.95, shading = "{shading}" }},
            {{ shape = "plane", rotation = [90, 0, 0], scale = 2, position = [-2, 0, -1], material = "red" }},
        ]"#
    ))
}

#[test]
fn lines_are_lit_one_pixel_wide_and_on_every_edge() {
    let (line, red, blue) = ([173; 3], [255, 0, 0], [0, 0, 255]);
    // Between the lines, a wireframe shows the wall, and a hidden-line object hides it.
    for (shading, inside) in [("wireframe", red), ("hidden-line", blue)] {
        let pictures = both(&square_of_lines(shading), &frame());
        for x in 0..40 {
            let expected = match x {
                // The left side, the diagonal from the top left corner, and the right side.
                10 | 15 | 29 => line,
                ..10 => red,
                11..20 => inside,
                _ => blue,
            };
            assert_pixel(&pictures, (x, 15), expected);
        }
        for (y, expected) in [(9, blue), (10, line), (11, blue), (29, line), (30, blue)] {
            assert_pixel(&pictures, (24, y), expected);
        }
    }
}

#[test]
fn hidden_lines_are_hidden() {
    // The far side of a cube that is turned 30 degrees has an edge at x = sin 30 - cos 30, which
    // the cube's position puts in the middle of column 16.
    for (shading, expected) in [("wireframe", [255; 3]), ("hidden-line", BLACK)] {
        let cube = front_view(&format!(
            "shading = '{shading}'\nmaterials.white = {{ emission = [1, 1, 1] }}\n\
             objects = [{{ shape = 'cube', rotation = [0, -30, 0], position = [0.016, 0, 0], material = 'white' }}]"
        ));
        assert_pixel(&both(&cube, &frame()), (16, 20), expected);
    }
}

/// A white wall that takes no ambient light, so that a pixel is its light times N.L.
const WALL: &str = r#"
materials.white = { ambient = [0, 0, 0], diffuse = [1, 1, 1] }
objects = [{ shape = "plane", rotation = [90, 0, 0], scale = 2, material = "white" }]
"#;

#[test]
fn a_sun_turns_brightens_and_changes_colour_between_keyframes() {
    let day = front_view(&format!(
        r#"{WALL}
        [[lights]]
        type = "directional"
        keyframes = [
            {{ time = 1, direction = [1, 0, 0], color = [1, 0, 0], intensity = 0.2 }},
            {{ time = 4, direction = [0, 0, -1], color = [1, 0.9, 0.6], intensity = 0.8 }},
        ]"#
    ));
    // At 2 s it has turned 30 of its 90 degrees, and is 0.4 * (1, 0.3, 0.2). Outside, it holds.
    for (time, expected) in [(0.0, BLACK), (2.0, [51, 15, 10]), (9.0, [204, 184, 122])] {
        assert_pixel(&both(&day, &frame().at(time)), (20, 20), expected);
    }
}

#[test]
fn a_lamp_moves_between_keyframes_and_repeats() {
    let lamp = front_view(&format!(
        r#"{WALL}
        [[lights]]
        repeat = true
        keyframes = [{{ time = 0, position = [0.05, -0.05, 4] }}, {{ time = 2, position = [6.05, -0.05, 4] }}]"#
    ));
    // Halfway, it is 3 across and 4 up from the pixel, so N.L = 0.8.
    for (time, level) in [(0.0, 255), (1.0, 204), (5.0, 204)] {
        assert_pixel(&both(&lamp, &frame().at(time)), (20, 20), [level; 3]);
    }
}

#[test]
fn a_cut_out_shows_and_casts_only_its_solid_part() {
    // The card spans x from -2 to 0. The light throws its shadow 2 to the right, with N.L = 0.8.
    let mut scene = front_view(
        r#"
        materials.white = { ambient = [0, 0, 0], diffuse = [1, 1, 1] }
        materials.card = { emission = [0, 1, 0], ambient = [0, 0, 0], diffuse = [0, 0, 0] }
        lights = [{ type = "directional", direction = [0.6, 0, -0.8], shadows = true }]
        objects = [
            { shape = "plane", rotation = [90, 0, 0], scale = 2, material = "white" },
            { shape = "plane", rotation = [90, 0, 0], position = [-1, 0, 2.6667], material = "card" },
        ]"#,
    );
    // Alpha is 0.6 in the top left and bottom right quarters, and 0.4 in the others.
    let texels = [153, 102, 102, 153].map(|alpha| [255, 255, 255, alpha]);
    let mut map = Texture::new(Image::new("quarters", 2, 2, texels.concat()).unwrap());
    map.nearest = true;
    scene.materials.get_mut("card").unwrap().diffuse_map = Some(map);

    let (lit, green) = ([204; 3], [0, 255, 0]);
    for (alpha, cutoff, [card, hole], [shadow, gap]) in [
        (Alpha::Cutout, 0.5, [green, lit], [BLACK, lit]),
        (Alpha::Cutout, 0.3, [green, green], [BLACK, BLACK]),
        (
            Alpha::Blend,
            0.5,
            [[82, 235, 82], [122, 224, 122]],
            [BLACK, lit],
        ),
    ] {
        let material = scene.materials.get_mut("card").unwrap();
        (material.alpha, material.alpha_cutoff) = (alpha, cutoff);
        let pictures = both(&scene, &frame());
        for (x, [top, bottom]) in [
            (5, [card, hole]),
            (15, [hole, card]),
            (25, [shadow, gap]),
            (35, [gap, shadow]),
        ] {
            assert_pixel(&pictures, (x, 15), top);
            assert_pixel(&pictures, (x, 25), bottom);
        }
    }
}

#[test]
fn a_cross_sky_has_each_face_in_its_place_and_the_right_way_up() {
    // Red says which square of the cross a texel is in, green whether it is in the square's right
    // half, and blue whether in its lower half.
    let texel = |x: u32, y: u32| {
        let square = (y / 16 * 4 + x / 16) as u8;
        image::Rgb([
            square * 20,
            u8::from(x % 16 >= 8) * 255,
            u8::from(y % 16 >= 8) * 255,
        ])
    };
    let folder = tempfile::tempdir().unwrap();
    let cross = image::RgbImage::from_fn(64, 48, texel);
    cross.save(folder.path().join("cross.png")).unwrap();
    for (target, up, square) in [
        ("[1, 0, 0]", "[0, 1, 0]", 6),
        ("[-1, 0, 0]", "[0, 1, 0]", 4),
        ("[0, 1, 0]", "[0, 0, -1]", 1),
        ("[0, -1, 0]", "[0, 0, 1]", 9),
        ("[0, 0, 1]", "[0, 1, 0]", 5),
        ("[0, 0, -1]", "[0, 1, 0]", 7),
    ] {
        let toml = format!(
            "sky.cross = 'cross.png'\ncamera = {{ position = [0, 0, 0], target = {target}, up = {up} }}"
        );
        let pictures = both(&Scene::from_toml(&toml, folder.path()).unwrap(), &frame());
        // A cube map is laid out as from outside, so from inside its right is on the left.
        assert_pixel(&pictures, (2, 2), [square * 20, 255, 0]);
        assert_pixel(&pictures, (37, 37), [square * 20, 0, 255]);
    }
}

#[test]
fn one_colour_for_each_vertex_is_clamped_before_it_is_interpolated() {
    // A narrow spot gives the top left corner 0.8 + 0.8, and the other corners nothing. Pixel
    // 19,19 lies on the diagonal, where that corner weighs 0.5125.
    let corner = front_view(
        r#"
        shading = "gouraud"
        lighting = { separate_specular = false, ambient = [0, 0, 0] }
        materials.shiny = { specular = [0.8, 0.8, 0.8] }
        objects = [{ shape = "plane", rotation = [90, 0, 0], scale = 2, material = "shiny" }]
        lights = [{ type = "spot", position = [-2, 2, 1], cutoff = 10 }]"#,
    );
    assert_pixel(&both(&corner, &frame()), (19, 19), [131; 3]);
}

#[test]
fn each_term_can_be_shown_alone() {
    let mut scene = front_view(
        r#"
        fog = { density = 1 }
        lighting = { local_viewer = false }
        materials.paint = { emission = [1, 1, 1], diffuse = [0.5, 0.25, 1], specular = [1, 0.5, 0], shininess = 2 }
        objects = [{ shape = "plane", rotation = [90, 0, 0], material = "paint" }]
        lights = [{ type = "directional", direction = [0.6, 0, -0.8], ambient = [0.8, 0.3, 0] }]"#,
    );
    let black = Image::new("black", 1, 1, vec![0, 0, 0, 255]).unwrap();
    scene.materials.get_mut("paint").unwrap().diffuse_map = Some(Texture::new(black));
    let mut renderer = renderer(|_| {});
    // N.L = R.V = 0.8. Emission, the texture and the fog must not show.
    for (show, expected) in [
        (Show::Ambient, [51, 26, 10]),
        (Show::Diffuse, [102, 51, 204]),
        (Show::Specular, [163, 82, 0]),
        (Show::Normals, [128, 128, 255]),
    ] {
        let mut frame = frame();
        frame.show = show;
        assert_pixel(&[draw(&mut renderer, &scene, &frame)], (20, 20), expected);
    }
}

#[test]
fn the_legend_shows_each_count_beside_the_colour_that_it_has_in_the_picture() {
    let two_lights = front_view(&format!(
        "{WALL}lights = [{{ position = [0, 0, 1] }}, {{ position = [1, 0, 1] }}]"
    ));
    let mut frame = Frame::new(100, 100);
    frame.show = Show::LightCount;
    for samples in [1, 4] {
        let picture = draw(
            &mut renderer(|options| options.samples = samples),
            &two_lights,
            &frame,
        );
        // From the bottom, the legend's rows are 7 pixels apart, and count 0, 1, 2 and on.
        let top_of = |count: u32| 91 - 7 * count;
        assert_eq!(picture.pixel(6, top_of(2)), picture.pixel(70, 30));
        assert_ne!(picture.pixel(6, top_of(1)), picture.pixel(70, 30));
        let ink = |x, y| {
            if picture.pixel(x, y) == [255; 4] {
                '#'
            } else {
                '.'
            }
        };
        let row = |y: u32| (12..15).map(|x| ink(x, top_of(2) + y)).collect::<String>();
        assert_eq!(
            [0, 1, 2, 3, 4].map(row),
            ["###", "..#", "###", "#..", "###"]
        );
    }
    // A picture that is too small for it still draws.
    frame.height = 1;
    assert_eq!(draw(&mut renderer(|_| {}), &two_lights, &frame).height(), 1);
}

#[test]
fn wide_water_is_blended_between_what_is_below_it_and_what_is_above() {
    // By their centres, the far ball that floats would go first and the near one that sinks last.
    let mut scene = common::scene(
        r#"
        [lighting]
        ambient = [0, 0, 0]
        [materials]
        water = { emission = [0, 0, 1], opacity = 0.5 }
        ball = { emission = [1, 0, 0], opacity = 0.5, cull_back_faces = true }
        [[objects]]
        shape = "plane"
        material = "water"
        scale = 30
        [[objects]]
        shape = "sphere"
        material = "ball"
        position = [-3, 1.5, -8]
        [[objects]]
        shape = "sphere"
        material = "ball"
        position = [3, -1.5, 8]
        "#,
    );
    let mut renderer = common::renderer(|_| {});
    for (ball, expected) in [(1, [127.5, 63.75]), (2, [63.75, 127.5])] {
        for ortho_height in [None, Some(40.0)] {
            let mut camera =
                farol::scene::Camera::looking_at([0.0, 14.0, 24.0], scene.objects[ball].position);
            (camera.fov_y, camera.ortho_height) = (90.0, ortho_height);
            scene.camera = Some(camera);
            let [red, _, blue, _] =
                common::draw(&mut renderer, &scene, &Frame::new(101, 101)).pixel(50, 50);
            let close = |byte: u8, value: f64| (f64::from(byte) - value).abs() <= 1.0;
            assert!(
                close(red, expected[0]) && close(blue, expected[1]),
                "ball {ball}: {red}, {blue}"
            );
        }
    }
}
