//! Culling changes no picture, drops no light, and repeats no work.

#[path = "../common/mod.rs"]
mod common;
mod objects;
mod occlusion;
mod updates;

use common::pictures::{brightness, differences};
use common::random::Random;
use common::reference::agrees;
use common::{draw, renderer};
use farol::glam::DVec3;
use farol::scene::{Camera, Light, LightField, LightKind, Model, Object, Orbit, Shading, Shape};
use farol::{Frame, Renderer, Scene};

/// A floor, a wall, and some things on them, about 20 units across.
const ROOM: &str = r#"
[lighting]
ambient = [0, 0, 0]
[materials.paint]
specular = [0.3, 0.3, 0.3]
shininess = 20
[[objects]]
shape = "plane"
divisions = 12
material = "paint"
scale = 10
[[objects]]
shape = "cube"
material = "paint"
position = [0, 2.9, -9]
scale = [10, 3, 0.2]
[[objects]]
shape = "sphere"
divisions = 16
material = "paint"
position = [-2, 1, 0]
[[objects]]
shape = "torus"
divisions = 16
material = "paint"
position = [3, 1, 2]
rotation = [60, 20, 0]
"#;

/// The same scene with and without culling.
struct Pair([Renderer; 2]);

impl Pair {
    fn new(samples: u32, fallback: bool) -> Self {
        Self([true, false].map(|culling| {
            renderer(|options| {
                (options.culling, options.samples, options.fallback) = (culling, samples, fallback)
            })
        }))
    }

    /// Asserts that no pixel differs by more than rounding, and gives the picture's brightness.
    fn agree(&mut self, scene: &Scene, frame: &Frame, case: &str) -> f64 {
        let [culled, plain] = self
            .0
            .each_mut()
            .map(|renderer| draw(renderer, scene, frame));
        let differences = differences(&culled, &plain);
        let (worst, at) = differences.iter().zip(0..).max().unwrap();
        assert!(
            *worst <= 1,
            "{case}: pixel {},{} is {worst} off",
            at % frame.width,
            at / frame.width
        );
        brightness(&plain)
    }
}

fn ranged(position: impl Into<DVec3>, range: f64) -> Light {
    let mut light = Light::point(position);
    light.range = Some(range);
    light
}

fn field(count: usize, range: f64, intensity: f64) -> LightField {
    let mut field = LightField::default();
    (field.count, field.range, field.intensity) = (count, Some(range), intensity);
    field.orbit = Orbit::new(range / 2.0, 50.0);
    field
}

fn random_camera(random: &mut Random) -> Camera {
    let position = match random.below(3) {
        0 => random.vector([-8.0, 0.02, -8.0], [8.0, 1.5, 8.0]),
        1 => random.vector([-1.0, 5.0, -1.0], [1.0, 30.0, 1.0]),
        _ => random.vector([-20.0, 1.0, -5.0], [20.0, 12.0, 25.0]),
    };
    let mut camera =
        Camera::looking_at(position, random.vector([-4.0, 0.0, -4.0], [4.0, 0.5, 4.0]));
    camera.up = random.vector([-0.5, 1.0, -0.5], [0.5, 1.0, 0.5]);
    (camera.fov_y, camera.near, camera.far) = (
        random.scale(8.0, 160.0),
        random.scale(1e-3, 1.0),
        random.scale(30.0, 1e5),
    );
    if random.chance(0.3) {
        camera.ortho_height = Some(random.scale(2.0, 30.0));
        camera.near = random.pick(&[-50.0, 0.0, 0.5]);
    }
    camera
}

/// Points and spots of many sizes, some of them around the camera.
fn random_lights(random: &mut Random, scene: &mut Scene, eye: DVec3) {
    let mut points = field(
        random.scale(20.0, 1500.0) as usize,
        random.scale(0.3, 3.0),
        0.15,
    );
    points.seed = random.bits();
    let mut spots = field(40, random.scale(1.0, 6.0), 0.3);
    (spots.seed, spots.kind, spots.cutoff) =
        (random.bits(), LightKind::Spot, random.between(5.0, 90.0));
    (spots.direction, spots.inner_cutoff) = (random.vector([-1.0; 3], [1.0, 0.0, 1.0]), Some(1.0));
    scene.light_fields = vec![points, spots];
    scene.lights = (0..40)
        .map(|i| {
            let anywhere = random.vector([-12.0, -0.5, -12.0], [12.0, 4.0, 12.0]);
            let position = if i % 8 == 0 {
                eye + anywhere * 0.05
            } else {
                anywhere
            };
            let mut light = ranged(position, random.scale(0.05, 60.0));
            light.intensity = 0.1;
            light.attenuation = DVec3::new(1.0, 0.1, random.between(0.0, 0.1));
            if i % 2 == 0 {
                light.kind = LightKind::Spot;
                light.direction = random.vector([-1.0; 3], [1.0; 3]);
                light.cutoff = random.pick(&[3.0, 20.0, 44.0, 46.0, 89.0, 90.0, 180.0]);
                light.ambient = DVec3::splat(0.5);
                light.range = light.range.filter(|_| i % 3 > 0);
            }
            light
        })
        .collect();
}

fn random_scenes_agree(pair: &mut Pair, shading: Shading, seeds: std::ops::Range<u64>) {
    let mut scene = common::scene(ROOM);
    scene.shading = shading;
    let mut lit = 0;
    for seed in seeds.clone() {
        let random = &mut Random::new(seed);
        let camera = random_camera(random);
        scene.camera = Some(camera);
        random_lights(random, &mut scene, camera.position);
        let frame = Frame::new(1 + random.below(200) as u32, 1 + random.below(150) as u32);
        let frame = frame.at(random.between(0.0, 100.0));
        lit += usize::from(pair.agree(&scene, &frame, &format!("seed {seed}")) > 0.5);
    }
    assert!(
        2 * lit > seeds.count(),
        "most pictures should show some light"
    );
}

#[test]
fn random_lights_and_cameras_agree() {
    random_scenes_agree(&mut Pair::new(1, false), Shading::Phong, 0..120);
}

#[test]
fn they_agree_with_four_samples_and_on_the_fallback() {
    random_scenes_agree(&mut Pair::new(4, false), Shading::Phong, 200..225);
    random_scenes_agree(&mut Pair::new(1, true), Shading::Phong, 300..315);
}

#[test]
fn they_agree_at_vertices_outside_the_view_and_on_lines() {
    let pair = &mut Pair::new(1, false);
    random_scenes_agree(pair, Shading::Gouraud, 400..425);
    random_scenes_agree(pair, Shading::Flat, 500..510);
    random_scenes_agree(pair, Shading::Wireframe, 600..615);
}

#[test]
fn lights_are_kept_where_other_engines_lose_them() {
    let pair = &mut Pair::new(1, false);
    let mut scene = common::scene(ROOM);
    let low = Camera::looking_at([0.0, 0.3, 5.0], [0.0, 0.0, 3.0]);
    let mut distant = Camera::looking_at([0.0, 4e3, 8e3], [0.0; 3]);
    (distant.fov_y, distant.near, distant.far) = (0.08, 100.0, 1e5);
    let mut behind = Camera::looking_at([0.0, 0.5, 0.0], [0.0, 0.0, -0.5]);
    (behind.ortho_height, behind.near) = (Some(12.0), -20.0);
    let mut wide = Light::spot([0.0, 0.2, 3.0], [1.0, 0.0, 0.0], 90.0);
    wide.range = Some(3.0);
    let cases = [
        ("at the eye", low, ranged(low.position, 2.0)),
        ("behind the eye", low, ranged([0.0, 1.0, 6.0], 3.0)),
        ("beside the view", low, ranged([2.5, 1.0, 4.5], 4.0)),
        ("a cone of 90 degrees", low, wide),
        ("far away", distant, ranged([0.0, 1.0, 3.0], 4.0)),
        (
            "behind an orthographic eye",
            behind,
            ranged([0.0, 1.0, 5.0], 3.0),
        ),
        ("a range past any scene", low, ranged([0.0, 2.0, 0.0], 1e18)),
    ];
    for (case, camera, light) in cases {
        (scene.camera, scene.lights) = (Some(camera), vec![light]);
        assert!(
            pair.agree(&scene, &Frame::new(161, 119), case) > 1.0,
            "{case} is dark"
        );
    }
}

/// Each light adds the same small share, so the picture tells how many arrived.
#[test]
fn no_light_is_dropped_from_a_crowd_even_in_the_first_frame() {
    let mut scene = common::scene("[lighting]\nambient = [0, 0, 0]\n[[objects]]\nshape = 'plane'");
    scene.camera = Some(Camera::looking_at([0.0, 1.0, 1e-3], [0.0; 3]));
    let frame = Frame::new(4, 4);
    for (count, range, shading) in [
        (100_000, Some(1e4), Shading::Phong),
        (300_000, Some(1e4), Shading::Phong),
        (300_000, None, Shading::Phong),
        (300_000, Some(1e4), Shading::Gouraud),
    ] {
        let mut crowd = LightField::default();
        (crowd.count, crowd.range, crowd.intensity) = (count, range, 2.0 / count as f64);
        (crowd.min, crowd.max) = (DVec3::new(0.0, 100.0, 0.0), DVec3::new(0.1, 101.0, 0.1));
        (scene.light_fields, scene.shading) = (vec![crowd], shading);
        for mut renderer in Pair::new(1, false).0 {
            // The mean of a random hue's channels is 0.5, and Kd is 0.8.
            let seen = brightness(&draw(&mut renderer, &scene, &frame));
            assert!(
                (seen - 204.0).abs() < 1.0,
                "{count} lights, {shading:?}: {seen}"
            );
        }
    }
}

/// A cone is cut short where it leaves the objects, and those may move.
#[test]
fn spots_without_a_range_light_all_that_they_point_at() {
    let pair = &mut Pair::new(1, false);
    let mut scene = common::scene(ROOM);
    scene.camera = Some(Camera::looking_at([0.0, 6.0, 40.0], [0.0, -2.0, 0.0]));
    (scene.objects[2].orbit, scene.objects[2].position.y) = (Orbit::new(14.0, 90.0), -3.0);
    let mut spots = field(400, 1.0, 0.2);
    (spots.kind, spots.range, spots.cutoff) = (LightKind::Spot, None, 25.0);
    (spots.min, spots.max) = (DVec3::new(-18.0, 1.0, -18.0), DVec3::new(18.0, 3.0, 18.0));
    for direction in [DVec3::NEG_Y, DVec3::new(0.5, -1.0, 0.2), DVec3::NEG_Z] {
        spots.direction = direction;
        scene.light_fields = vec![spots.clone()];
        for time in [0.0, 1.0, 3.0] {
            let case = format!("{direction} at {time} s");
            assert!(
                pair.agree(&scene, &Frame::new(160, 90).at(time), &case) > 0.5,
                "{case} is dark"
            );
        }
    }
}

#[test]
fn the_count_at_a_pixel_is_that_of_the_lights_in_range() {
    let mut scene = common::scene("[[objects]]\nshape = 'plane'\nscale = 0.1");
    scene.camera = Some(Camera::looking_at([0.0, 1.0, 1e-3], [0.0; 3]));
    scene.lights = (0..700)
        .map(|i| ranged([0.0, 1.0, 0.0], if i < 300 { 1.5 } else { 0.9 }))
        .collect();
    let mut renderer = renderer(|options| options.samples = 4);
    renderer.set_scene(&scene).unwrap();
    assert_eq!(
        renderer.lights_per_pixel(&Frame::new(32, 32)).unwrap(),
        (300.0, 300)
    );
}

#[test]
fn still_lights_are_not_uploaded_again_until_something_moves() {
    let mut scene = common::scene(ROOM);
    scene.light_fields = vec![field(2000, 1.0, 0.3)];
    scene.light_fields[0].orbit = Orbit::default();
    let mut renderer = renderer(|_| {});
    let mut frame = Frame::new(96, 64);
    let first = draw(&mut renderer, &scene, &frame);
    assert!(renderer.stats().uploaded_bytes > 2000 * 32);
    assert_eq!(renderer.render(&frame.at(5.0)).unwrap(), first);
    assert!(renderer.stats().uploaded_bytes < 1000);

    frame.camera = Some(Camera::looking_at([0.0, 9.0, 9.0], [0.0; 3]));
    let moved = renderer.render(&frame).unwrap();
    assert_eq!(moved, draw(&mut common::renderer(|_| {}), &scene, &frame));
    assert_ne!(moved, first);
}

#[test]
fn overlapping_frames_give_the_picture_of_a_lone_one() {
    let mut scene = common::scene(ROOM);
    scene.light_fields = vec![field(3000, 1.0, 0.3)];
    scene.objects[3].spin = DVec3::splat(40.0);
    let mut renderer = renderer(|options| options.samples = 4);
    let lone = draw(&mut renderer, &scene, &Frame::new(90, 70).at(9.0));
    for step in 0..10 {
        renderer
            .draw(&Frame::new(if step < 4 { 200 } else { 90 }, 70).at(step.into()))
            .unwrap();
    }
    assert_eq!(renderer.read_picture().unwrap(), lone);
}

#[test]
fn objects_out_of_view_are_not_drawn_and_copies_share_a_draw() {
    let mut scene = common::scene("[[objects]]\nshape = 'cube'\nscale = 0.25");
    let cube = scene.objects.remove(0);
    let copy = |x: i32| {
        let mut object: Object = cube.clone();
        object.position.x = x.into();
        object
    };
    scene.objects = (-500..=500).map(copy).collect();
    let mut camera = Camera::default();
    camera.ortho_height = Some(7.0);
    scene.camera = Some(camera);
    let mut renderer = renderer(|_| {});
    draw(&mut renderer, &scene, &Frame::new(64, 64));
    let stats = renderer.stats();
    assert_eq!(
        (stats.instances, stats.instances_in_view, stats.draws),
        (1001, 7, 1)
    );
}

#[test]
fn a_frame_that_is_refused_leaves_no_picture_and_does_no_harm() {
    let mut renderer = renderer(|_| {});
    let mut frame = Frame::new(16, 16);
    frame.camera = Some(Camera::looking_at([1.0; 3], [1.0; 3]));
    let error = renderer.render(&frame).unwrap_err();
    assert_eq!(error.key(), Some("camera.position"));
    assert!(renderer.read_picture().is_err());
    let picture = draw(&mut renderer, &Scene::default(), &Frame::new(16, 16));
    assert_eq!(picture.pixel(8, 8), [0, 0, 0, 255]);
}

#[test]
fn narrow_spots_are_kept_however_they_cross_the_view() {
    let (mut pair, mut scene) = (Pair::new(1, false), common::scene(ROOM));
    for seed in 0..12 {
        let random = &mut Random::new(seed);
        let camera = random_camera(random);
        let mut spots = field(300, 500.0, 0.2);
        (spots.seed, spots.kind, spots.cutoff) =
            (random.bits(), LightKind::Spot, random.scale(0.3, 24.0));
        (spots.direction, spots.inner_cutoff) =
            (random.vector([-1.0; 3], [1.0, -0.1, 1.0]), Some(0.0));
        let far_away = -spots.direction * random.scale(1.0, 60.0);
        (spots.min, spots.max) = (spots.min + far_away, spots.max + far_away);
        spots.orbit = Orbit::new(1.0, 50.0);
        // One shines from the eye, and one past it from behind.
        let ahead = camera.target - camera.position;
        scene.lights = [0.0, 1.0]
            .map(|back| Light::spot(camera.position - ahead * back, ahead, 5.0))
            .into();
        scene
            .lights
            .iter_mut()
            .for_each(|light| light.inner_cutoff = Some(0.0));
        (scene.camera, scene.light_fields) = (Some(camera), vec![spots]);
        let brightness = pair.agree(
            &scene,
            &Frame::new(160, 120).at(1.0),
            &format!("seed {seed}"),
        );
        assert!(brightness > 0.0, "seed {seed} shows nothing");
    }
}

/// Lists of every length, over lights of every group, and a field that no list can name.
#[test]
fn light_lists_agree_with_the_probe_and_share_draws() {
    let random = &mut Random::new(7);
    let mut scene = common::scene(ROOM);
    random_lights(random, &mut scene, DVec3::Y);
    scene.lights.extend([
        Light::directional([1.0, -2.0, 0.0]),
        Light::point([0.0, 9.0, 0.0]),
    ]);
    scene.lights.extend(scene.lights.clone());
    let names: Vec<_> = (0..scene.lights.len())
        .map(|i| format!("lamp {i}"))
        .collect();
    for (i, light) in scene.lights.iter_mut().enumerate() {
        (light.name, light.intensity) = (Some(names[i].clone()), 0.15);
        (light.shadows, light.enabled) = (i % 5 == 0, i % 13 != 7);
    }
    let tile = Object::new(Model::shape(Shape::Cube));
    scene.objects.truncate(3);
    scene.objects.extend((0..400).map(|i| {
        let mut tile = tile.clone();
        tile.position = DVec3::new(f64::from(i % 20) - 9.5, 0.0, f64::from(i / 20) - 9.5);
        (tile.scale, tile.material) = (DVec3::new(0.45, 0.1, 0.45), Some("paint".into()));
        let share = random.pick(&[0.0, 0.05, 0.2, 0.9]);
        tile.lights = Some(
            names
                .iter()
                .filter(|_| random.chance(share))
                .cloned()
                .collect(),
        );
        tile
    }));
    scene.camera = Some(Camera::looking_at([1.0, 14.0, 13.0], [0.0; 3]));
    for (name, culling, fallback) in [
        ("quads", true, false),
        ("fallback", true, true),
        ("unculled", false, false),
    ] {
        let mut renderer =
            renderer(|options| (options.culling, options.fallback) = (culling, fallback));
        agrees(
            &mut renderer,
            &format!("lists-{name}"),
            &scene,
            &Frame::new(120, 90),
            0.2,
        )
        .unwrap();
        assert!(
            renderer.stats().draws <= 5,
            "{} draws",
            renderer.stats().draws
        );
    }
}
