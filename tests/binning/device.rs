//! The compute passes that bin lights on the device, against the CPU's binner.

use farol::glam::DVec3;
use farol::scene::{Attach, Camera, Keyframe, Light, LightField, LightKind, Orbit, Shading};
use farol::{Binning, Frame, Renderer, Scene, Tuning};

use crate::common::pictures::{brightness, differences};
use crate::common::random::Random;
use crate::common::{self, draw, renderer};

pub const HALL: &str = r#"
camera = { position = [2, 7, 14] }
lighting = { ambient = 0 }
materials.paint = { specular = 0.3, shininess = 20 }
objects = [
    { shape = "plane", divisions = 12, material = "paint", scale = 10 },
    { shape = "cube", material = "paint", position = [0, 2.9, -9], scale = [10, 3, 0.2] },
    { name = "ball", shape = "sphere", divisions = 12, position = [0, 1, 0], orbit = { radius = 3, speed = 20 } },
]
"#;

pub fn binning(binning: Binning, tuning: Tuning) -> Renderer {
    renderer(|options| (options.binning, options.tuning) = (Some(binning), Some(tuning)))
}

pub fn both(tuning: Tuning) -> [Renderer; 2] {
    [Binning::Device, Binning::Host].map(|place| binning(place, tuning))
}

/// Asserts that the pictures differ by rounding alone, and returns their brightness. Rounding can
/// move the hard edge of a cone or a shadow across a pixel's centre, so two pixels may differ.
fn agree(renderers: &mut [Renderer; 2], scene: &Scene, frame: &Frame, case: &str) -> f64 {
    let [device, host] = renderers
        .each_mut()
        .map(|renderer| draw(renderer, scene, frame));
    assert_eq!(renderers[0].binning(), Binning::Device, "{case}");
    let off = differences(&device, &host)
        .into_iter()
        .filter(|&levels| levels > 1)
        .count();
    assert!(off <= 2, "{case}: {off} pixels differ");
    let [on_device, on_host] = renderers
        .each_ref()
        .map(|renderer| renderer.stats().lights_in_view);
    assert!(
        on_device.abs_diff(on_host) <= 2 + on_host / 100,
        "{case}: {on_device} in view, not {on_host}"
    );
    brightness(&host)
}

fn field(count: usize, range: f64, intensity: f64) -> LightField {
    let mut field = LightField::default();
    (field.count, field.range, field.intensity) = (count, Some(range), intensity);
    field.orbit = Orbit::new(range / 2.0, 50.0);
    field
}

/// Lights of every group, moving in every way that a light can.
fn random_scene(random: &mut Random) -> Scene {
    let mut scene = common::scene(HALL);
    let mut spots = field(
        random.scale(10.0, 400.0) as usize,
        random.scale(1.0, 30.0),
        0.1,
    );
    (spots.kind, spots.cutoff) = (LightKind::Spot, random.scale(2.0, 90.0));
    spots.direction = random.vector([-1.0; 3], [1.0, 0.0, 1.0]);
    let mut endless = field(100, 1.0, 0.001);
    endless.range = None;
    let points = field(
        random.scale(20.0, 5000.0) as usize,
        random.scale(0.2, 2.0),
        0.15,
    );
    scene.light_fields = vec![points, spots, endless];
    scene
        .light_fields
        .iter_mut()
        .for_each(|field| field.seed = random.bits());
    for i in 0..40 {
        let mut light = Light::point(random.vector([-12.0, -0.5, -12.0], [12.0, 4.0, 12.0]));
        (light.range, light.intensity) = (Some(random.scale(0.5, 40.0)), 0.1);
        light.orbit = Orbit::new(random.between(0.0, 2.0), random.between(-90.0, 90.0));
        (light.name, light.shadows) = (Some(format!("{i}")), i % 7 == 0);
        if i % 2 == 0 {
            (light.kind, light.direction) = (LightKind::Spot, random.vector([-1.0; 3], [1.0; 3]));
            (light.cutoff, light.ambient) =
                (random.pick(&[3.0, 20.0, 46.0, 90.0]), DVec3::splat(0.3));
            light.range = light.range.filter(|_| i % 3 > 0);
        }
        match i % 10 {
            1 => light.attach = Attach::Camera,
            2 => light.attach = Attach::Object("ball".into()),
            3 => light.keyframes = [0.0, 100.0].map(|time| keyframe(random, time)).into(),
            5 => (light.kind, light.intensity) = (LightKind::Directional, 0.02),
            _ => {}
        }
        scene.lights.push(light);
    }
    scene.objects[1].lights = Some((5..35).map(|i| format!("{i}")).collect());
    scene.objects[2].lights = Some((0..8).map(|i| format!("{i}")).collect());

    let mut camera = Camera::looking_at(
        random.vector([-12.0, 0.1, -5.0], [12.0, 12.0, 20.0]),
        [0.0; 3],
    );
    (camera.fov_y, camera.near) = (random.scale(15.0, 150.0), random.scale(1e-3, 1.0));
    if random.chance(0.3) {
        (camera.ortho_height, camera.near) = (Some(random.scale(4.0, 30.0)), -30.0);
    }
    scene.camera = Some(camera);
    scene
}

fn keyframe(random: &mut Random, time: f64) -> Keyframe {
    let mut key = Keyframe::default();
    (key.time, key.position) = (
        time,
        Some(random.vector([-8.0, 0.0, -8.0], [8.0, 3.0, 8.0])),
    );
    key.color = Some(random.vector([0.0; 3], [1.0; 3]));
    key
}

#[test]
fn random_scenes_agree_with_the_host() {
    let mut pairs = [Tuning::Gpu, Tuning::Software].map(both);
    for seed in 0..14 {
        let random = &mut Random::new(seed);
        let mut scene = random_scene(random);
        scene.lighting.merge_distant = seed == 5;
        scene.shading = if seed == 6 {
            Shading::Gouraud
        } else {
            Shading::Phong
        };
        let frame = Frame::new(1 + random.below(300) as u32, 1 + random.below(200) as u32);
        let (frame, pair) = (
            frame.at(random.between(0.0, 100.0)),
            &mut pairs[usize::from(seed >= 12)],
        );
        assert!(agree(pair, &scene, &frame, &format!("seed {seed}")) > 0.5);
    }
}

#[test]
fn far_from_the_origin_and_late_in_time() {
    let (mut scene, far) = (common::scene(HALL), DVec3::new(3e7, -1e7, 2e7));
    scene.light_fields = vec![field(3000, 0.7, 0.3)];
    scene.lights = vec![Light::point(far + DVec3::Y * 0.3), Light::point([0.0; 3])];
    scene
        .lights
        .iter_mut()
        .for_each(|light| light.range = Some(2.0));
    scene
        .objects
        .iter_mut()
        .for_each(|object| object.position += far);
    scene.light_fields[0].min += far;
    scene.light_fields[0].max += far;
    scene.camera = Some(Camera::looking_at(far + DVec3::new(2.0, 7.0, 14.0), far));
    assert!(
        agree(
            &mut both(Tuning::Gpu),
            &scene,
            &Frame::new(160, 90).at(86_400.3),
            "far"
        ) > 5.0
    );
}

/// Each light covers the whole picture, so only the largest tiles fit in the buffer. There are also
/// more than lavapipe lets one loop go over, which the CPU cannot know in the first frame.
#[test]
fn a_crowd_of_large_lights_loses_none_in_the_first_frame() {
    let mut scene = common::scene(HALL);
    scene.objects.truncate(1);
    scene.light_fields = vec![field(70_000, 60.0, 1e-4)];
    scene.light_fields[0].orbit = Orbit::default();
    assert!(agree(&mut both(Tuning::Gpu), &scene, &Frame::new(24, 16), "crowd") > 20.0);
}

#[test]
fn every_run_gives_the_same_picture_however_frames_overlap() {
    let scene = random_scene(&mut Random::new(1));
    let frame = |step: u32| Frame::new(150, 100).at(f64::from(step));
    let mut walker = binning(Binning::Device, Tuning::Gpu);
    walker.set_scene(&scene).unwrap();
    (0..=6).for_each(|step| walker.draw(&frame(step)).unwrap());
    let fresh = draw(
        &mut binning(Binning::Device, Tuning::Gpu),
        &scene,
        &frame(6),
    );
    assert!(walker.read_picture().unwrap() == fresh);
}

#[test]
fn lights_are_uploaded_once_and_then_only_those_that_change() {
    let mut scene = common::scene(HALL);
    scene.light_fields = vec![field(50_000, 0.2, 0.3)];
    let mut single = Light::point([0.0, 1.0, 0.0]);
    (single.range, single.orbit, single.intensity) = (Some(0.3), Orbit::new(1.0, 30.0), 0.01);
    scene.lights = vec![single; 2000];
    let (mut renderers, frame) = (both(Tuning::Gpu), Frame::new(96, 64));
    agree(&mut renderers, &scene, &frame, "first");
    assert!(renderers[0].stats().uploaded_bytes > 50_000 * 32);
    renderers[0].render(&frame.at(1.0)).unwrap();
    assert!(renderers[0].stats().uploaded_bytes < 4096);
    let passes: Vec<_> = renderers[0]
        .stats()
        .passes
        .iter()
        .map(|pass| pass.0)
        .collect();
    assert!(
        passes.starts_with(&["move and cull lights", "count entries"]),
        "{passes:?}"
    );

    scene.lights[1234].intensity = 9.0;
    scene.light_fields[0].intensity = 0.5;
    agree(&mut renderers, &scene, &frame, "edited");
    assert!(renderers[0].stats().uploaded_bytes < 16_384);
}
