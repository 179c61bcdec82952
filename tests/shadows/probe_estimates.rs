//! The probe beyond the local model, against closed forms and against other renderers' pictures.

use std::f64::consts::PI;
use std::path::Path;

use farol::glam::DVec3;
use farol::scene::ColorSpace;
use farol::{Frame, Probe, Prober, Scene};
use rayon::prelude::*;
use serde_json::Value;

use crate::common::pictures::read_png;
use crate::common::reference::encode_srgb;
use crate::common::scene;

/// Looks down at the origin from the side, and under anything that hangs above it.
const FLOOR: &str = "color_space = 'linear'
camera = { position = [0, 0.5, 2], target = [0, 0, 0] }
[[objects]]
shape = 'plane'
scale = 9
material = 'floor'
";

fn probe(scene: &Scene, samples: u32) -> Probe {
    let prober = Prober::new(scene, &Frame::new(1, 1)).unwrap();
    prober.with_samples(samples).probe(0, 0).unwrap()
}

fn json(probe: &Probe) -> Value {
    let mut text = Vec::new();
    probe.write_json(&mut text).unwrap();
    serde_json::from_slice(&text).unwrap()
}

/// The probe's red must be within 2% of `right`, and within five of its own standard errors.
#[track_caller]
fn assert_near(probe: &Probe, right: f64) {
    let (off, error) = (
        (probe.light().x - right).abs(),
        probe.standard_error().unwrap().x,
    );
    assert!(
        off <= (0.02 * right).min(5.0 * error + 1e-4 * right),
        "not {right}:\n{probe}"
    );
}

#[test]
fn a_furnace_sums_a_geometric_series_at_any_scale() {
    for (bounces, scale) in [(0, 1.0), (1, 1e-6), (3, 1e6), (64, 1.0)] {
        let furnace = scene(&format!(
            "color_space = 'linear'
            camera = {{ position = [0, 0, 0], target = [1, 0.95, 0.3], near = 1e-9, far = 1e9 }}
            lighting = {{ global = true, bounces = {bounces}, ambient = 1 }}
            materials.wall = {{ emission = 0.25, secondary_color = 0.25, diffuse = 0.5 }}
            objects = [{{ shape = 'cube', inside_out = true, material = 'wall', scale = {scale} }}]"
        ));
        assert_near(&probe(&furnace, 8192), 1.0 - 0.5_f64.powi(bounces + 2));
    }
}

#[test]
fn a_smooth_ball_under_an_even_sky_gathers_all_of_it() {
    let ball = scene(
        "color_space = 'linear'
        background = 0.5
        camera = { position = [0.3, 0.2, 5], target = [0.3, 0.2, 0] }
        lighting.global = true
        objects = [{ shape = 'sphere', divisions = 8 }]",
    );
    assert_near(&probe(&ball, 512), 0.4);
}

#[test]
fn a_glowing_patch_amounts_to_a_spot_highlight_included() {
    let floor = format!("{FLOOR}[materials.floor]\nambient = 0\nspecular = 0.7\nshininess = 4\n");
    let spot = scene(&format!(
        "{floor}[[lights]]\ntype = 'spot'\nposition = [0.5, 1, -1]\ndirection = [0, -1, 0]\ncutoff = 90
        exponent = 1\nattenuation = [0, 0, 1]\ncolor = {}",
        5000.0 * 0.02 * 0.02 / PI
    ));
    let right = probe(&spot, 2);
    assert_eq!(right.standard_error(), None);
    let patch = |keys: &str| {
        let text = format!(
            "{floor}[lighting]\nglobal = true\n[materials.lamp]\ndiffuse = 0\nemission = 5000
            [[objects]]\nshape = 'plane'\nmaterial = 'lamp'\nscale = 0.01\nposition = [0.5, 1, -1]\n{keys}"
        );
        probe(&scene(&text), 2048)
    };
    assert_near(&patch("rotation = [180, 0, 0]"), right.light().x);
    assert_near(
        &patch("rotation = [180, 0, 0]\ncasts_shadows = false"),
        right.light().x,
    );
    assert_eq!(patch("").light(), DVec3::ZERO, "its back is dark");
}

#[test]
fn a_half_covered_disc_gives_half_its_light() {
    for light in [
        "position = [0, 3, 0]\nsize = 1",
        "type = 'directional'\ndirection = [0, -1, 0]\nsize = 30",
    ] {
        let text = format!(
            "{FLOOR}[[objects]]\nshape = 'plane'\nposition = [1, 1, 0]\n[materials.floor]\nambient = 0
            [[lights]]\nshadows = true\n{light}"
        );
        let probe = probe(&scene(&text), 2048);
        assert_near(&probe, 0.4);
        assert_eq!(
            json(&probe)["lights"][0]["shadow_estimate"]["samples"],
            2048
        );
        assert!(probe.to_string().contains("an estimate from 2048 samples"));
    }
}

#[test]
fn a_small_bright_sun_in_a_panorama_is_found() {
    // In Radiance's format each texel is three mantissas and an exponent. This one is 4,096.
    let (width, height, row) = (256, 128, 40);
    let mut file =
        format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n").into_bytes();
    let texel = |i| {
        if i == row * width + 77 {
            [128, 128, 128, 141]
        } else {
            [0; 4]
        }
    };
    file.extend((0..width * height).flat_map(texel));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sun.hdr"), file).unwrap();
    let text =
        format!("sky.panorama = 'sun.hdr'\nlighting.global = true\n{FLOOR}[materials.floor]");
    let probe = probe(&Scene::from_toml(&text, folder.path()).unwrap(), 4096);

    let step = PI / f64::from(height);
    let (sin, cos) = ((f64::from(row) + 0.5) * step).sin_cos();
    let right = 0.8 * 4096.0 * (step * step * sin) * cos / PI;
    assert!(
        (probe.light().x / right - 1.0).abs() < 0.03,
        "not {right}:\n{probe}"
    );
}

#[test]
fn facing_mirrors_add_a_term_for_each_reflection_even_if_they_also_refract() {
    let hall = |reflections: i32, transmission: f64| {
        let text = format!(
            "color_space = 'linear'
            camera = {{ position = [0, 0, 0], target = [0.3, 0.2, 1] }}
            lighting = {{ reflections = {reflections}, ambient = 0 }}
            materials.wall = {{ emission = 1, reflectivity = 0.5, transmission = {transmission}, ior = 1 }}
            objects = [{{ shape = 'cube', material = 'wall' }}]"
        );
        probe(&scene(&text), 2)
    };
    for reflections in [0, 1, 5, 64] {
        let probe = hall(reflections, 0.0);
        assert!((probe.light().x - (1.0 - 0.5_f64.powi(reflections + 1))).abs() < 1e-12);
        assert_eq!(probe.standard_error(), None);
    }
    assert_eq!(json(&hall(1, 0.0))["mirrored"]["object_index"], 0);
    assert_near(&hall(64, 0.25), 0.5);
}

#[test]
fn the_terms_add_up_and_are_the_same_every_time() {
    let room = Scene::load("tests/data/global/bounced-light/scene.toml").unwrap();
    let probe = probe(&room, 256);
    assert_eq!(probe, self::probe(&room, 256));
    let (text, json) = (probe.to_string(), json(&probe));
    let red = |term: &Value| term["value"][0].as_f64().unwrap();
    let gathered = &json["gathered"];
    let parts = ["glow", "sky", "bounced"].map(|part| red(&gathered[part]));
    assert!((parts.iter().sum::<f64>() - red(gathered)).abs() < 1e-12);
    assert!((0.73 * red(gathered) - red(&json["light"])).abs() < 1e-12);
    assert!(gathered["sky"]["estimate"].is_null() && gathered["bounced"]["estimate"].is_object());
    assert!(
        text.contains("Kd * gathered") && !text.contains("  ambient "),
        "{text}"
    );
}

/// What some light is displayed as, from 0 to 255.
fn level(scene: &Scene, light: f64) -> f64 {
    let light = light.clamp(0.0, 1.0);
    255.0
        * match scene.color_space {
            ColorSpace::Linear => encode_srgb(light),
            _ => light,
        }
}

/// A picture's pixel is a noisy mean over its area, so the mean of four probes is held to the range
/// of the 3 x 3 pixels around it, give or take two levels and four standard errors.
#[test]
fn it_agrees_with_other_renderers() {
    let mut count = 0;
    for case in std::fs::read_dir(Path::new("tests/data/global")).unwrap() {
        let case = case.unwrap().path();
        if !case.is_dir() {
            continue;
        }
        let (scene, right) = (
            Scene::load(case.join("scene.toml")).unwrap(),
            read_png(&case.join("right.png")),
        );
        let frame = Frame::new(2 * right.width(), 2 * right.height());
        let prober = Prober::new(&scene, &frame).unwrap().with_samples(256);
        let is_off = |&[x, y]: &[u32; 2]| {
            let quarters =
                [0, 1, 2, 3].map(|i| prober.probe(2 * x + i % 2, 2 * y + i / 2).unwrap());
            let light = quarters.iter().map(Probe::light).sum::<DVec3>() / 4.0;
            let variances = quarters
                .iter()
                .filter_map(Probe::standard_error)
                .map(|error| error * error);
            let error = variances.sum::<DVec3>().map(f64::sqrt) / 4.0;
            (0..3).any(|channel| {
                let around = (0..9).map(|i| right.pixel(x + i % 3 - 1, y + i / 3 - 1)[channel]);
                let (least, most) = (around.clone().min().unwrap(), around.max().unwrap());
                let [low, high] =
                    [-4.0, 4.0].map(|errors| level(&scene, (light + errors * error)[channel]));
                high + 2.0 < f64::from(least) || low - 2.0 > f64::from(most)
            })
        };
        let pixels = (0..30)
            .into_par_iter()
            .map(|i| [28 + i % 6 * 21, 8 + i / 6 * 26]);
        let off: Vec<_> = pixels.filter(is_off).collect();
        assert!(off.is_empty(), "{}: {off:?}", case.display());
        count += 1;
    }
    assert_eq!(count, 10);
}
