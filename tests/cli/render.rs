//! `farol render`: standard views, turntables, GIFs, and many files at once.

use std::fs::{self, File};
use std::io::BufReader;

use image::AnimationDecoder;
use image::codecs::gif::GifDecoder;

use crate::program::Folder;

const RENDER: &str = "render --size 48x48 --msaa 1 --validate";
const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// A long box, in whose normals a picture shows which face it is looking at.
fn with_box() -> Folder {
    let folder = Folder::new();
    folder.write(
        "box.toml",
        "objects = [{ shape = 'cube', scale = [3, 1, 1] }]",
    );
    folder
}

/// The normal in the middle of a picture of normals.
fn middle_normal(picture: &image::RgbImage) -> [i32; 3] {
    (picture.get_pixel(24, 24).0).map(|byte| (f64::from(byte) / 127.5 - 1.0).round() as i32)
}

#[test]
fn each_view_faces_its_side() {
    let folder = with_box();
    let view = |side: &str| {
        let arguments = format!("{RENDER} box.toml --show normals --view {side}");
        folder.run(&arguments).succeeded();
        folder.picture("farol.png")
    };
    for (side, normal) in [
        ("front", [0, 0, 1]),
        ("back", [0, 0, -1]),
        ("left", [-1, 0, 0]),
        ("right", [1, 0, 0]),
        ("top", [0, 1, 0]),
        ("bottom", [0, -1, 0]),
    ] {
        assert_eq!(middle_normal(&view(side)), normal, "{side}");
    }
    let iso = view("iso");
    for channel in 0..3 {
        assert!(iso.pixels().any(|pixel| pixel[channel] == 255));
    }
}

#[test]
fn a_turntable_is_one_looping_gif_that_never_crops_the_model() {
    let folder = with_box();
    let flags = "--show normals --view left --turntable --frames 12 -o spin.gif";
    folder
        .run(&format!("{RENDER} box.toml {flags}"))
        .succeeded();
    let file = BufReader::new(File::open(folder.path("spin.gif")).unwrap());
    let frames = GifDecoder::new(file).unwrap().into_frames();
    let (mut pictures, mut milliseconds) = (Vec::new(), 0);
    for frame in frames.map(Result::unwrap) {
        milliseconds += std::time::Duration::from(frame.delay()).as_millis();
        pictures.push(image::DynamicImage::from(frame.into_buffer()).into_rgb8());
    }
    assert_eq!((pictures.len(), milliseconds), (12, 400));
    let normals: Vec<_> = pictures.iter().step_by(3).map(middle_normal).collect();
    assert_eq!(normals, [[-1, 0, 0], [0, 0, 1], [1, 0, 0], [0, 0, -1]]);
    for (x, y, pixel) in pictures.iter().flat_map(|p| p.enumerate_pixels()) {
        assert!(pixel.0 == [0; 3] || (x % 47 != 0 && y % 47 != 0));
    }
    (folder.run("render box.toml -o fast.gif --frames 2 --fps 60")).failed(1, &["--fps"]);
    (folder.run("render box.toml --turntable")).failed(2, &["--frames"]);
}

#[test]
fn a_transparent_picture_has_the_surfaces_own_colours_and_their_coverage() {
    let folder = Folder::new();
    let scene = "
        background = [0, 1, 0]
        sky.builtin = 'day'
        camera.ortho_height = 4
        materials.solid = { emission = [0.6, 0, 0], ambient = 0 }
        materials.veil = { emission = [0.6, 0, 0], ambient = 0, opacity = 0.5 }
        objects = [
            { shape = 'sphere', material = 'solid', position = [-1, 0, 0], scale = 0.8 },
            { shape = 'plane', material = 'veil', position = [1, 0, 0], rotation = [90, 0, 0] },
        ]";
    folder.write("two.toml", scene);
    for (space, red) in [("display", 153), ("linear", 203)] {
        let flags = format!("--transparent --validate --set color_space={space}");
        (folder.run(&format!("render two.toml --size 48x48 {flags}"))).succeeded();
        let picture = image::open(folder.path("farol.png")).unwrap().into_rgba8();
        let alpha = |x, y| picture.get_pixel(x, y)[3];
        assert_eq!([alpha(2, 2), alpha(12, 24)], [0, 255]);
        assert!(matches!(alpha(36, 24), 127 | 128));
        assert!(picture.pixels().any(|pixel| matches!(pixel[3], 63 | 64)));
        for pixel in picture.pixels().filter(|pixel| pixel[3] > 0) {
            assert!(pixel[0].abs_diff(red) <= 4 && pixel[1] == 0, "{pixel:?}");
        }
    }
}

#[test]
fn depth_runs_evenly_from_white_to_black_across_the_objects() {
    let folder = Folder::new();
    let card = |x: i32, z: i32| {
        format!("[[objects]]\nshape = 'plane'\nrotation = [90, 0, 0]\nposition = [{x}, 0, {z}]\n")
    };
    let cards = [card(-2, 1), card(0, 0), card(2, -3)].concat();
    folder.write("cards.toml", format!("camera.ortho_height = 6\n{cards}"));
    for shading in ["phong", "gouraud"] {
        let flags = format!("--show depth --set shading={shading}");
        (folder.run(&format!("{RENDER} cards.toml {flags}"))).succeeded();
        let picture = folder.picture("farol.png");
        assert_eq!(
            [8, 24, 40].map(|x| picture.get_pixel(x, 24)[0]),
            [255, 191, 0]
        );
    }
}

#[test]
fn many_files_are_drawn_past_a_bad_one() {
    let folder = with_box();
    folder.write("leaf.obj", TRIANGLE);
    folder.write("bad.glb", "not a model");
    let arguments = format!("{RENDER} leaf.obj bad.glb box.toml -o thumbs/");
    for _ in 0..2 {
        folder.run(&arguments).failed(1, &["bad.glb", "1 of 3"]);
    }
    assert_eq!(fs::read_dir(folder.path("thumbs")).unwrap().count(), 2);
    folder
        .run(&format!("{RENDER} box.toml -o alone/"))
        .succeeded();
    assert!(folder.picture("thumbs/box.png") == folder.picture("alone/box.png"));
    assert!(folder.picture("thumbs/box.png") != folder.picture("thumbs/leaf.png"));

    folder.write("box.png", "somebody's texture");
    (folder.run(&format!("{RENDER} box.toml leaf.obj -o ."))).failed(1, &["box.png"]);
    assert_eq!(folder.text("box.png"), "somebody's texture");
    (folder.run("render box.toml leaf.obj -o one.png")).failed(1, &["folder"]);
}

#[test]
fn markers_are_dots_of_the_lights_colours_that_surfaces_hide() {
    let folder = Folder::new();
    let scene = "camera = { position = [0, 0, 9], ortho_height = 6 }
        objects = [{ shape = 'cube' }]
        lights = [
            { position = [2, 1, 0], color = [0.1, 0.05, 0], orbit = { radius = 1, speed = 90 } },
            { position = [0, 0, -3], color = [0, 1, 0] },
            { position = [-2, 0, 0], enabled = false },
        ]
        light_fields = [{ count = 1, min = [0.5, -0.5, 3], max = [0.5, -0.5, 3], color = [0, 0, 0.2] }]";
    folder.write("dots.toml", scene);
    let render = "render dots.toml --size 60x60 --time 1 --validate";
    folder.run(&format!("{render} -o plain.png")).succeeded();
    (folder.run(&format!("{render} -o dots.png --markers"))).succeeded();
    let (plain, dots) = (folder.picture("plain.png"), folder.picture("dots.png"));
    assert_eq!(dots[(50, 20)].0, [255, 128, 0]);
    assert_eq!(dots[(35, 35)].0, [0, 0, 255]);
    for (x, y, pixel) in dots.enumerate_pixels() {
        let is_near = |(dx, dy): (u32, u32)| x.abs_diff(dx).max(y.abs_diff(dy)) <= 3;
        assert!(is_near((50, 20)) || is_near((35, 35)) || *pixel == plain[(x, y)]);
    }
}

fn floats(folder: &Folder, flags: &str) -> Vec<[f32; 4]> {
    let render = format!("render wall.toml --size 8x8 --validate -o a.exr {flags}");
    folder.run(&render).succeeded();
    let image = exr::prelude::read_first_rgba_layer_from_file(
        folder.path("a.exr"),
        |size, _| vec![[0.0; 4]; size.area()],
        |pixels, at, pixel: (f32, f32, f32, f32)| pixels[8 * at.y() + at.x()] = pixel.into(),
    );
    image.unwrap().layer_data.channel_data.pixels
}

#[test]
fn an_exr_holds_linear_light_depth_and_normals_as_real_numbers() {
    let folder = Folder::new();
    // The wall fills the left half of the picture, and the pane covers its upper half.
    let scene = "color_space = 'linear'
        tone_map = 'neutral'
        exposure = 1
        background = [0.25, 0, 0]
        camera = { position = [0, 0, 1234.5], ortho_height = 2, far = 2000 }
        lighting = { ambient = 0 }
        materials.wall = { diffuse = [1, 0.5, 0.0001234] }
        materials.pane = { diffuse = 0, opacity = 0.5 }
        objects = [
            { shape = 'cube', material = 'wall', position = [-2, 0, -2], scale = 2 },
            { shape = 'plane', material = 'pane', position = [-1, 1, 1], rotation = [90, 0, 0] },
        ]
        lights = [{ type = 'directional', intensity = 50 }]";
    folder.write("wall.toml", scene);
    let check = |flags: &str, expected: [[f32; 4]; 3]| {
        let pixels = floats(&folder, flags);
        let found = [8 * 6 + 1, 8 + 1, 8 * 6 + 6].map(|index| pixels[index]);
        for (found, expected) in found.as_flattened().iter().zip(expected.as_flattened()) {
            let is_near = (found - expected).abs() <= 1e-5 * expected.abs() + 1e-7;
            assert!(is_near, "{flags}: {found} is not {expected}");
        }
    };
    let (wall, through_pane) = ([100.0, 50.0, 0.01234, 1.0], [50.0, 25.0, 0.00617, 1.0]);
    check("", [wall, through_pane, [0.5, 0.0, 0.0, 1.0]]);
    check(
        "--transparent --msaa 1 --tuning gpu",
        [wall, through_pane, [0.0; 4]],
    );
    let depth = |depth: f32| [depth, depth, depth, 1.0];
    check("--show depth", [depth(1234.5), depth(1233.5), [0.0; 4]]);
    let facing = [0.0, 0.0, 1.0, 1.0];
    check("--show normals", [facing, facing, [0.0; 4]]);

    for file in ["b.png", "b.exr"] {
        (folder.run(&format!(
            "render floor.toml --size 48x32 --msaa 1 -o {file}"
        )))
        .succeeded();
    }
    folder.run("diff b.png b.exr --tolerance 1").succeeded();
    (folder.run("render floor.toml --show light-count -o b.exr")).failed(1, &["PNG"]);
}

#[test]
fn shadows_go_to_the_added_lights_or_else_to_all() {
    let folder = Folder::new();
    let scene = "camera.position = [0, 9, 1]\nlights = [{ position = [3, 4, 0], intensity = 0.4 }]
        objects = [{ shape = 'plane', scale = 9 }, { shape = 'cube', position = [0, 1, 0] }]";
    folder.write("a.toml", scene);
    folder.write("lamps.csv", "x,y,z,intensity\n-3,4,0,0.4\n");
    let picture = |flags: &str| {
        let outcome = folder.run(&format!("render a.toml --size 48x48 -o a.png {flags}"));
        outcome.succeeded();
        folder.picture("a.png")
    };
    assert!(picture("--shadows") == picture("--set lights.0.shadows=true"));
    let listed = picture("--lights lamps.csv --shadows");
    assert!(listed == picture("--lights lamps.csv --set light_fields.listed.shadows=true"));
    assert!(listed != picture("--lights lamps.csv"));
}

#[test]
fn a_turntable_starts_from_where_a_mount_has_carried_the_camera() {
    let folder = Folder::new();
    let ride = "camera_mount.object = 'cart'
        camera.position = [0, 2, 6]
        lights = [{ position = [3, 4, 5] }]
        objects = [{ shape = 'cube' }, { name = 'cart', shape = 'cone', spin = [0, 20, 0] }]";
    folder.write("ride.toml", ride);
    for flags in ["-o still.png", "-o turn#.png --turntable --frames 1"] {
        (folder.run(&format!("render ride.toml --size 32x24 --time 2 {flags}"))).succeeded();
    }
    (folder.run("diff still.png turn0.png --tolerance 1")).succeeded();
}

#[test]
fn a_picture_that_needs_samples_says_how_many_it_took() {
    let folder = Folder::new();
    folder.write(
        "soft.toml",
        "objects = [{ shape = 'plane', scale = 2 }, { shape = 'cube', scale = 0.4, position = [0, 1, 0] }]
        lights = [{ position = [1, 4, 0], shadows = true, size = 1 }]",
    );
    let said = folder
        .run(&format!("{RENDER} soft.toml -o low.png"))
        .succeeded()
        .stderr;
    let spp = said
        .split_once("took ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap();
    let again = folder.run(&format!("{RENDER} soft.toml --spp {spp} -o again.png"));
    assert!(!again.succeeded().stderr.contains("took"));
    assert!(folder.picture("again.png") == folder.picture("low.png"));
    folder.run("render soft.toml --spp 0").failed(2, &["--spp"]);
}
