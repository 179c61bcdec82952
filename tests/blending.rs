//! Blended surfaces mix in the order of depth at each pixel, and the output keys do as documented.

mod common;

use common::pictures::{brightness, differences};
use common::reference::agrees;
use farol::{Frame, Scene};

const GLASS: &str = "
    background = [0.1, 0.2, 0.3]
    camera.position = [2.5, 2, 4]
    materials.red = { diffuse = [1, 0.1, 0.1], opacity = 0.5 }
    materials.green = { diffuse = [0.1, 1, 0.1], specular = 0.5, shininess = 20, opacity = 0.7 }
    materials.blue = { diffuse = [0.1, 0.1, 1], opacity = 0.4 }
    lights = [{ position = [3, 5, 4] }]
    objects = [
        { shape = 'cube', material = 'red', scale = 0.8 },
        { shape = 'plane', material = 'green', rotation = [70, 20, 0], scale = 1.6 },
        { shape = 'torus', material = 'blue', divisions = 16, rotation = [0, 0, 30] },
        { shape = 'sphere', divisions = 12, scale = 0.5, position = [0.8, 0, 0.5] },
    ]";

/// `count` white panes behind each other, which fill the picture.
fn layers(count: usize, opacity: f64, more: &str) -> Scene {
    common::scene(&format!(
        "{more}
        camera.ortho_height = 1
        lighting.ambient = 0
        materials.veil = {{ emission = 1, opacity = {opacity} }}
        [[objects]]
        shape = 'plane'
        material = 'veil'
        rotation = [90, 0, 0]
        copies = {{ grid = [1, 1, {count}], step = [1, 1, -0.01] }}"
    ))
}

#[test]
fn surfaces_that_pass_through_each_other_agree_with_the_probe() {
    let mut renderer = common::renderer(|_| {});
    let many = "light_fields = [{ count = 3000, range = 0.8, intensity = 0.2, min = [-2, -2, -2], max = [2, 2, 2] }]";
    for (name, more) in [
        ("glass", ""),
        ("glass-linear", "color_space = 'linear'"),
        ("glass-many-lights", many),
    ] {
        let scene = common::scene(&format!("{more}{GLASS}"));
        agrees(&mut renderer, name, &scene, &Frame::new(160, 120), 0.1).unwrap();
    }
}

#[test]
fn four_samples_give_the_mean_of_a_finer_picture() {
    let scene = common::scene(GLASS);
    let mut renderer = common::renderer(|options| options.samples = 4);
    let picture = common::draw(&mut renderer, &scene, &Frame::new(80, 60));
    let fine = common::reference::expected(&scene, &Frame::new(320, 240));
    let mut error = 0;
    for (x, y) in (0..60).flat_map(|y| (0..80).map(move |x| (x, y))) {
        for channel in 0..3 {
            let sample = |i: u32| u32::from(fine.pixel(4 * x + i % 4, 4 * y + i / 4)[channel]);
            let mean = (0..16).map(sample).sum::<u32>() as f64 / 16.0;
            error += (mean.round() as u32).abs_diff(picture.pixel(x, y)[channel].into());
        }
    }
    assert!(f64::from(error) / (80.0 * 60.0 * 3.0) < 0.6, "{error}");
}

#[test]
fn a_decal_in_the_plane_of_its_wall_shows_whole() {
    let frame = Frame::new(96, 72);
    for samples in [1, 4] {
        let mut renderer = common::renderer(|options| options.samples = samples);
        for seed in 0..12 {
            let random = &mut common::random::Random::new(seed);
            let eye = random.vector([-4.0, 0.7, -4.0], [4.0; 3]).to_array();
            let turn = random
                .vector([-5.0, 0.0, -5.0], [5.0, 90.0, 5.0])
                .to_array();
            let lens = random.pick(&["fov_y = 45", "ortho_height = 3"]);
            let mut scene = common::scene(&format!(
                "camera = {{ position = {eye:?}, {lens} }}
                materials.sign = {{ emission = [1, 0, 0], opacity = 0.9 }}
                objects = [
                    {{ shape = 'plane', material = 'sign', rotation = {turn:?}, divisions = 3 }},
                    {{ shape = 'plane', rotation = {turn:?}, scale = {} }},
                ]",
                random.scale(1.5, 50.0)
            ));
            let red = |picture: &farol::scene::Image| -> Vec<bool> {
                picture
                    .rgba()
                    .chunks(4)
                    .map(|pixel| pixel[0] > 215)
                    .collect()
            };
            let mut both = |scene: &Scene| {
                let probed = common::reference::expected(scene, &frame);
                [
                    red(&common::draw(&mut renderer, scene, &frame)),
                    red(&probed),
                ]
            };
            let on_wall = both(&scene);
            scene.objects.truncate(1);
            let alone = both(&scene);
            assert!(alone[0].iter().filter(|&&is_red| is_red).count() > 20);
            assert!(on_wall == alone, "seed {seed}, with {samples} samples");
        }
    }
}

/// The lists start with room for two layers, so the first frame has to be drawn again.
#[test]
fn two_hundred_faint_layers_add_up_without_rounding() {
    let expected = (255.0 * (1.0 - 0.999_f64.powi(200))).round() as u8;
    for samples in [1, 4] {
        let mut renderer = common::renderer(|options| options.samples = samples);
        let picture = common::draw(&mut renderer, &layers(200, 0.001, ""), &Frame::new(64, 64));
        let mut pixels = picture.rgba().chunks(4);
        assert!(pixels.all(|pixel| pixel[0].abs_diff(expected) <= 1));
    }
}

#[test]
fn lists_that_outgrow_the_buffer_are_blended_in_regions() {
    let mut renderer = common::renderer(|_| {});
    let picture = common::draw(&mut renderer, &layers(40, 0.02, ""), &Frame::new(500, 500));
    let expected = (255.0 * (1.0 - 0.98_f64.powi(40))).round() as u8;
    let mut pixels = picture.rgba().chunks(4);
    assert!(pixels.all(|pixel| pixel[0].abs_diff(expected) <= 1));
}

#[test]
fn a_scene_without_blending_has_no_pass_for_it() {
    let mut renderer = common::renderer(|_| {});
    let scene = common::scene("objects = [{ shape = 'cube' }]");
    common::draw(&mut renderer, &scene, &Frame::new(8, 8));
    let passes = renderer.stats().passes.iter().map(|pass| pass.0);
    assert_eq!(passes.collect::<Vec<_>>(), ["opaque surfaces"]);
}

#[test]
fn exposure_and_the_tone_map_apply_to_surfaces_and_background_alike() {
    let mut renderer = common::renderer(|_| {});
    let frame = Frame::new(160, 120);
    let keys = "color_space = 'linear'\nexposure = 2.5\ntone_map = 'neutral'";
    let scene = common::scene(&format!("{keys}{GLASS}"));
    agrees(&mut renderer, "tone-mapped", &scene, &frame, 0.1).unwrap();

    // 0.5 is exposed to 2, and the curve takes that to 0.96.
    let scene = common::scene(
        "color_space = 'linear'\nexposure = 2\ntone_map = 'neutral'\nbackground = 0.5",
    );
    let picture = common::draw(&mut renderer, &scene, &frame);
    assert_eq!(picture.pixel(0, 0), [250, 250, 250, 255]);
}

#[test]
fn the_output_keys_need_linear_space() {
    for key in ["exposure = 1", "tone_map = 'neutral'"] {
        let error = Scene::from_toml(key, ".").unwrap_err().to_string();
        assert!(error.contains("linear"), "{error}");
    }
}

#[test]
fn dither_keeps_a_level_between_two_steps() {
    let mut renderer = common::renderer(|_| {});
    let frame = Frame::new(64, 64);
    let [plain, dithered, again] = [false, true, true].map(|dither| {
        let text = format!("background = {}\ndither = {dither}", 10.3 / 255.0);
        common::draw(&mut renderer, &common::scene(&text), &frame)
    });
    assert_eq!(brightness(&plain), 10.0);
    assert!((brightness(&dithered) - 10.3).abs() < 0.05);
    assert!(differences(&plain, &dithered).iter().all(|&d| d <= 1));
    assert!(dithered == again);
}
