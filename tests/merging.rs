//! `merge_distant` stays close to the exact sum, from frame to frame too, and leaves alone what it
//! cannot merge.

mod common;

use common::pictures::{brightness, differences};
use common::random::Random;
use common::{draw, renderer};
use farol::glam::DVec3;
use farol::scene::{
    Camera, ColorSpace, Image, Light, LightField, LightKind, Orbit, Shading, Specular,
};
use farol::{Frame, Renderer, Scene, Show, Tuning};

/// A ground 100 units across, with walls and round things on it.
const YARD: &str = r#"
[lighting]
ambient = [0, 0, 0]
merge_distant = true
[materials.stone]
specular = [0.4, 0.4, 0.4]
shininess = 32
[[objects]]
shape = "plane"
divisions = 8
material = "stone"
scale = 50
[[objects]]
shape = "cube"
material = "stone"
position = [0, 5, -15]
scale = [14, 5, 1]
[[objects]]
shape = "cylinder"
divisions = 12
material = "stone"
position = [-7, 4, 2]
scale = [2, 4, 2]
[[objects]]
shape = "sphere"
divisions = 12
material = "stone"
position = [7, 3, 0]
scale = 3
"#;

const FRAME: (u32, u32) = (80, 48);

fn yard(count: usize) -> Scene {
    let mut scene = common::scene(YARD);
    let mut field = LightField::default();
    (field.count, field.attenuation, field.orbit) =
        (count, DVec3::new(1.0, 0.0, 2.0), Orbit::new(2.0, 60.0));
    (field.min, field.max) = (DVec3::new(-50.0, 0.5, -50.0), DVec3::new(50.0, 3.0, 50.0));
    field.intensity = 4000.0 / count as f64;
    scene.light_fields = vec![field];
    scene.camera = Some(Camera::looking_at([3.0, 9.0, 30.0], [0.0, 2.0, 0.0]));
    scene
}

/// The merged picture and the exact one.
fn both(renderer: &mut Renderer, scene: &Scene, frame: &Frame) -> [Image; 2] {
    let mut exact = scene.clone();
    exact.lighting.merge_distant = false;
    [scene, &exact].map(|scene| draw(renderer, scene, frame))
}

fn assert_close(renderer: &mut Renderer, scene: &Scene, time: f64, case: &str) {
    let [merged, exact] = both(renderer, scene, &Frame::new(FRAME.0, FRAME.1).at(time));
    let differences = differences(&merged, &exact);
    let off = differences.iter().filter(|&&levels| levels > 3).count();
    assert!(
        off * 500 <= differences.len(),
        "{case}: {off} pixels are more than 3 levels off"
    );
    let (merged, exact) = (brightness(&merged), brightness(&exact));
    assert!(
        (merged - exact).abs() < 0.7,
        "{case}: a brightness of {merged}, not {exact}"
    );
    assert!(
        (8.0..220.0).contains(&exact),
        "{case}: a brightness of {exact} shows nothing"
    );
}

/// The intensity at which a field lights a wall about halfway.
fn suitable_intensity(field: &LightField) -> f64 {
    let reach = |i: usize| {
        let d = field.light(i).position.length().max(5.0);
        1.0 / field.attenuation.dot(DVec3::new(1.0, d, d * d))
    };
    3.0 / (0..field.count).map(reach).sum::<f64>()
}

#[test]
fn random_scenes_are_within_three_levels() {
    let mut renderer = renderer(|_| {});
    for seed in 0..24 {
        let random = &mut Random::new(seed);
        let mut scene = yard(random.scale(300.0, 4000.0) as usize);
        let field = &mut scene.light_fields[0];
        field.seed = random.bits();
        field.max.y = random.scale(2.0, 40.0);
        field.attenuation = random
            .pick(&[
                [1.0, 0.0, 4.0],
                [1.0, 0.7, 0.0],
                [1.0, 0.0, 0.0],
                [0.0, 0.2, 1.0],
            ])
            .into();
        field.intensity = suitable_intensity(field);
        scene.materials.get_mut("stone").unwrap().shininess =
            random.pick(&[2.0, 40.0, 100.0, 1000.0]);
        scene.color_space = [ColorSpace::Linear, ColorSpace::Display][seed as usize % 2];
        scene.lighting.specular = if seed % 6 == 0 {
            Specular::Blinn
        } else {
            Specular::Phong
        };
        let height = random.pick(&[1.7, 12.0, 60.0]);
        let position = random.vector([-25.0, height, 12.0], [25.0, height, 40.0]);
        scene.camera = Some(Camera::looking_at(position, [0.0, 1.0, 0.0]));
        assert_close(
            &mut renderer,
            &scene,
            random.between(0.0, 9.0),
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn vertices_and_the_fallback_merge_as_well() {
    let mut scene = yard(2000);
    assert_close(
        &mut renderer(|options| options.fallback = true),
        &scene,
        1.0,
        "the fallback",
    );
    scene.shading = Shading::Gouraud;
    assert_close(&mut renderer(|_| {}), &scene, 1.0, "Gouraud");
}

#[test]
fn single_lights_of_unlike_colours_and_attenuations_keep_their_energy() {
    let random = &mut Random::new(7);
    let mut scene = yard(0);
    scene.light_fields.clear();
    scene.lights = (0..3000)
        .map(|_| {
            let mut light = Light::point(random.vector([-50.0, 0.5, -50.0], [50.0, 6.0, 50.0]));
            // Stripes of one colour, so that a node's red and its blue lie apart.
            let stripe = (light.position.x / 9.0).floor().rem_euclid(3.0) as usize;
            light.diffuse = DVec3::AXES[stripe];
            light.specular = DVec3::AXES[(stripe + 1) % 3];
            light.ambient = random.vector([0.0; 3], [0.5; 3]);
            light.attenuation = DVec3::new(1.0, 0.0, random.scale(0.5, 2.0));
            light.intensity = random.scale(0.05, 2.0);
            light
        })
        .collect();
    assert_close(&mut renderer(|_| {}), &scene, 0.0, "single lights");
}

#[test]
fn what_cannot_be_merged_is_exact_alone_and_beside_what_can() {
    let mut scene = yard(200);
    let points = scene.light_fields[0].clone();
    let (mut spots, mut ranged, mut dark) = (points.clone(), points.clone(), points.clone());
    (spots.kind, spots.direction, spots.intensity) = (LightKind::Spot, DVec3::NEG_Y, 2.0);
    (ranged.range, ranged.seed, ranged.intensity) = (Some(8.0), 2, 2.0);
    (dark.intensity, dark.seed) = (-0.2, 3);
    let mut lamp = Light::point([0.0, 9.0, 6.0]);
    (lamp.shadows, lamp.intensity, lamp.name) = (true, 0.2, Some("lamp".into()));
    (scene.light_fields, scene.lights) = (vec![spots, ranged, dark], vec![lamp]);
    scene.objects[3].lights = Some(vec!["lamp".into()]);

    let mut renderer = renderer(|_| {});
    let [merged, exact] = both(&mut renderer, &scene, &Frame::new(FRAME.0, FRAME.1));
    assert_eq!(merged, exact);
    scene.light_fields.extend(yard(1500).light_fields);
    scene.light_fields[3].intensity /= 3.0;
    assert_close(&mut renderer, &scene, 0.0, "together");
}

#[test]
fn consecutive_frames_do_not_flicker() {
    let (scene, mut renderer) = (yard(3000), renderer(|_| {}));
    let errors = (0..8).map(|step| {
        let mut frame = Frame::new(FRAME.0, FRAME.1).at(f64::from(step) / 60.0);
        frame.camera = Some(Camera::looking_at(
            [3.0 + 0.1 * f64::from(step), 4.0, 30.0],
            [0.0, 2.0, 0.0],
        ));
        let [merged, exact] = both(&mut renderer, &scene, &frame);
        let pairs = merged.rgba().iter().zip(exact.rgba());
        pairs
            .map(|(&a, &b)| i32::from(a) - i32::from(b))
            .collect::<Vec<_>>()
    });
    for pair in errors.collect::<Vec<_>>().windows(2) {
        let jumps: Vec<_> = pair[0]
            .iter()
            .zip(&pair[1])
            .map(|(a, b)| (a - b).abs())
            .collect();
        assert!(jumps.iter().all(|&jump| jump <= 3));
        assert!(jumps.iter().filter(|&&jump| jump > 1).count() * 100 < jumps.len());
    }
}

#[test]
fn the_work_grows_far_more_slowly_than_the_lights() {
    let mut renderer = renderer(|_| {});
    let frame = Frame::new(FRAME.0, FRAME.1);
    // The greater count takes two trees.
    let [(few, dim), (many, bright)] = [10_000, 100_000].map(|count| {
        let picture = draw(&mut renderer, &yard(count), &frame);
        (
            renderer.lights_per_pixel(&frame).unwrap().0,
            brightness(&picture),
        )
    });
    assert!(few < 700.0 && many < 3.0 * few, "{few} terms, then {many}");
    assert!((bright / dim - 1.0).abs() < 0.05, "{dim}, then {bright}");
}

#[test]
fn the_error_is_reported_and_shown() {
    let (scene, mut renderer) = (yard(2000), renderer(|_| {}));
    let mut frame = Frame::new(FRAME.0, FRAME.1);
    let [merged, exact] = both(&mut renderer, &scene, &frame);
    let differences = differences(&merged, &exact);
    let greatest = *differences.iter().max().unwrap();
    assert!(greatest > 0);
    assert_eq!(
        renderer.merge_error(&frame).unwrap().greatest,
        0.0,
        "the exact scene is set"
    );

    renderer.set_scene(&scene).unwrap();
    let error = renderer.merge_error(&frame).unwrap();
    assert_eq!(error.greatest, f64::from(greatest));
    assert_eq!(
        error.mean,
        differences.iter().copied().map(f64::from).sum::<f64>() / differences.len() as f64
    );
    assert_eq!(
        renderer.render(&frame).unwrap(),
        merged,
        "merging is on again"
    );

    frame.show = Show::MergeError;
    let shown = renderer.render(&frame).unwrap();
    assert_eq!(
        shown.rgba().chunks(4).flat_map(|pixel| &pixel[..3]).max(),
        Some(&(32 * greatest))
    );
}

/// The lights lie partly above and partly below the top of a block, and are reflected in it at a
/// grazing angle, where the highlight is strong and ends abruptly.
#[test]
fn lights_that_straddle_a_horizon_keep_the_bound() {
    let mut renderer = renderer(|_| {});
    for seed in 0..6 {
        let random = &mut Random::new(seed);
        let mut scene = yard(3000);
        scene.color_space = ColorSpace::Linear;
        scene.objects.truncate(2);
        let block = &mut scene.objects[1];
        (block.position, block.scale) = (
            DVec3::new(0.0, 0.0, 10.0),
            DVec3::new(3.0, random.between(0.4, 2.0), 2.0),
        );
        block.rotation.z = random.pick(&[0.0, 9.0]);
        scene.camera = Some(Camera::looking_at(
            [0.0, block.scale.y + 1.0, 14.0],
            [0.0, block.scale.y, 0.0],
        ));
        scene.materials.get_mut("stone").unwrap().shininess = random.scale(3.0, 100.0);
        let field = &mut scene.light_fields[0];
        (field.min, field.max) = (DVec3::new(-4.0, 0.1, -14.0), DVec3::new(4.0, 2.5, -10.0));
        (field.attenuation, field.intensity) = (DVec3::new(1.0, 0.0, 0.02), 0.004);
        assert_close(&mut renderer, &scene, 0.0, &format!("seed {seed}"));
    }
}

/// The floor's horizon passes through many small nodes, whose errors add up.
#[test]
fn a_far_cloud_on_a_shiny_floor_keeps_the_bound() {
    let mut renderers = [Tuning::Software, Tuning::Gpu]
        .map(|tuning| renderer(|options| options.tuning = Some(tuning)));
    for seed in 0..12 {
        let random = &mut Random::new(seed);
        let mut scene = yard(3000);
        scene.objects.remove(1);
        scene.camera = Some(Camera::looking_at([1.0, 2.0, 11.0], [0.0, 0.5, 0.0]));
        scene.lighting.specular =
            [Specular::Phong, Specular::Phong, Specular::Blinn][seed as usize % 3];
        let stone = scene.materials.get_mut("stone").unwrap();
        (stone.diffuse, stone.specular) = (DVec3::splat(0.05), DVec3::ONE);
        stone.shininess = random.scale(1.0, 20.0);
        let field = &mut scene.light_fields[0];
        let center = DVec3::new(-2.0, random.between(-1.0, 2.0), -random.scale(40.0, 300.0));
        (field.min, field.max, field.seed) = (center - 3.5, center + 3.5, random.bits());
        (field.attenuation, field.intensity) = (DVec3::X, 0.001);
        // Only the highlight's colour may decide how bright a node is.
        if seed % 4 == 0 {
            scene.lights = (0..field.count).map(|i| field.light(i)).collect();
            scene
                .lights
                .iter_mut()
                .for_each(|light| light.diffuse = DVec3::ZERO);
            scene.light_fields.clear();
        }
        assert_close(
            &mut renderers[seed as usize % 2],
            &scene,
            0.0,
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn wide_spots_are_merged_within_the_bound() {
    let mut renderer = renderer(|_| {});
    for seed in 0..10 {
        let random = &mut Random::new(seed);
        let mut scene = yard(8000);
        let field = &mut scene.light_fields[0];
        (field.kind, field.cutoff) = (LightKind::Spot, random.between(60.0, 90.0));
        field.direction = random.vector([-1.0; 3], [1.0, -0.2, 1.0]);
        field.inner_cutoff = random.pick(&[None, Some(0.0), Some(55.0)]);
        (field.exponent, field.attenuation.z) =
            (random.pick(&[0.0, 2.0]), random.pick(&[0.1, 2.0]));
        field.max.y = random.scale(3.0, 30.0);
        field.intensity = 4.0 * suitable_intensity(field);
        assert_close(&mut renderer, &scene, 1.0, &format!("seed {seed}"));

        // Lights near a cone's side are opened for a whole patch of 4 x 2 pixels, so a patch must be small.
        let frame = Frame::new(2 * FRAME.0, 2 * FRAME.1);
        let (exact, _) = renderer.lights_per_pixel(&frame).unwrap();
        renderer.set_scene(&scene).unwrap();
        let (merged, _) = renderer.lights_per_pixel(&frame).unwrap();
        assert!(
            2.0 * merged < exact,
            "seed {seed}: {merged} terms, for {exact} lights"
        );
    }
}
