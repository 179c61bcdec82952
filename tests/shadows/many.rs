//! Shadows of many lights, and of many casters.

use super::*;

/// `count` lights of all types in a ring, which together are as bright as one.
fn ring_of_lights(count: usize) -> Scene {
    let mut scene = scene(YARD);
    scene.lights.extend((0..count).map(|i| {
        let (sin, cos) = (i as f64 * TAU / count as f64).sin_cos();
        let place = DVec3::new(3.0 * sin, 3.0, 3.0 * cos);
        let kinds = [
            Light::point(place),
            Light::spot(place, -place, 45.0),
            Light::directional(-place),
        ];
        let mut light = shadowed(kinds[i % 3].clone());
        light.intensity = 1.5 / count as f64;
        light
    }));
    scene
}

#[test]
fn more_lights_than_fit_in_one_bit_mask() {
    assert_all_agree([16, 40].map(|count| (format!("{count}-lights"), ring_of_lights(count))));
}

#[test]
fn light_lists_keep_each_shadow_with_its_light() {
    let mut scene = ring_of_lights(3);
    scene.lights.insert(0, Light::point([0.0, 5.0, 0.0]));
    scene.lights[0].intensity = 0.2;
    for (light, name) in scene.lights.iter_mut().zip(["a", "b", "c", "d"]) {
        light.name = Some(name.into());
    }
    scene.lights[1].enabled = false;
    scene.objects[0].lights = Some(vec!["a".into(), "d".into()]);
    scene.objects[1].lights = Some(vec!["a".into()]);
    assert_all_agree([("listed".into(), scene)]);
}

/// A yard with more things in it, some of them moving, under two fields and some single lights.
pub fn random_scene(random: &mut Random) -> Scene {
    let mut scene = scene(YARD);
    let shapes = [Shape::Cube, Shape::Sphere, Shape::Cone, Shape::Torus];
    let models = shapes.map(|shape| Arc::new(Model::divided_shape(shape, 10)));
    scene.objects.truncate(3);
    scene.objects[0].scale *= random.pick(&[1.0, 30.0]);
    for _ in 0..random.scale(3.0, 80.0) as usize {
        let mut object = Object::new(random.pick(&models));
        object.position = random.vector([-4.0, 0.0, -4.0], [4.0, 1.5, 4.0]);
        object.rotation = random.vector([0.0; 3], [360.0; 3]);
        object.scale = random.vector([0.05; 3], [0.6; 3]) * random.pick(&[1.0, -1.0]);
        object.orbit = Orbit::new(random.pick(&[0.0, 1.0]), 30.0);
        scene.objects.push(object);
    }
    for kind in [LightKind::Point, LightKind::Spot] {
        let mut field = LightField::default();
        (field.count, field.seed) = (random.scale(10.0, 500.0) as usize, random.bits());
        (field.min, field.max) = (DVec3::new(-5.0, 0.1, -5.0), DVec3::new(5.0, 1.5, 5.0));
        (field.range, field.intensity) = (Some(16.0 / (field.count as f64).sqrt()), 0.7);
        (field.kind, field.cutoff) = (kind, random.between(10.0, 80.0));
        field.direction = random.vector([-1.0; 3], [1.0, -0.3, 1.0]);
        (field.orbit, field.shadows) = (Orbit::new(0.5, 60.0), true);
        scene.light_fields.push(field);
    }
    if random.chance(0.4) {
        scene.lights = ring_of_lights(3).lights;
        scene
            .lights
            .iter_mut()
            .for_each(|light| light.intensity = 0.15);
    }
    let eye = random.vector([-5.0, 2.5, 3.0], [5.0, 7.0, 7.0]);
    scene.camera = Some(Camera::looking_at(eye, [0.0; 3]));
    scene
}

#[test]
fn random_scenes_of_many_lights_agree_with_the_probe() {
    let mut renderers = [
        renderer(|_| {}),
        renderer(|options| options.tuning = Some(Tuning::Gpu)),
        renderer(|options| options.culling = false),
    ];
    for seed in 0..15 {
        let random = &mut Random::new(seed);
        let (scene, frame) = (
            random_scene(random),
            Frame::new(96, 72).at(random.between(0.0, 9.0)),
        );
        let renderer = &mut renderers[(seed as usize % 5).saturating_sub(2)];
        agrees(renderer, &format!("shadows-{seed}"), &scene, &frame, 0.2).unwrap();
    }
}

/// Lights that are many and small beside the scene start their rays part of the way down the BVH. One
/// more with a long range, which gives nothing, sends them all back to the root.
#[test]
fn short_rays_find_the_casters_that_rays_from_the_root_do() {
    let mut renderers = [Tuning::Software, Tuning::Gpu].map(|tuning| {
        renderer(|options| (options.tuning, options.rays) = (Some(tuning), Some(Rays::Bvh)))
    });
    let mut scene = scene(
        "camera = { position = [0, 3, 5] }
        objects = [
            { shape = 'torus', divisions = 12, position = [0, 0.5, 0], rotation = [30, 0, 10], scale = 1.5 },
            { shape = 'sphere', divisions = 8, position = [-3, 0.2, -2], scale = 0.3, copies = { grid = [5, 1, 4], step = [1.5, 0, 1.5] } },
            { shape = 'plane', divisions = 8, scale = 100 },
        ]
        light_fields = [{ count = 300, min = [-5, 0.1, -5], max = [5, 1.2, 5], range = 1, shadows = true }]",
    );
    let mut far_reaching = shadowed(Light::point([0.0, -50.0, 0.0]));
    far_reaching.range = Some(49.0);
    for only_torus in [false, true] {
        (scene.objects[1..].iter_mut()).for_each(|object| object.casts_shadows = !only_torus);
        let (mut long, mut unshadowed) = (scene.clone(), scene.clone());
        long.lights.push(far_reaching.clone());
        unshadowed.light_fields[0].shadows = false;
        for renderer in &mut renderers {
            let [short, long, unshadowed] =
                [&scene, &long, &unshadowed].map(|scene| draw(renderer, scene, &frame()));
            assert_eq!(changed(&short, &long), 0);
            assert!(changed(&short, &unshadowed) > 100);
        }
    }
}

/// Of the drivers that the tests run on, only the current lavapipe has ray queries.
#[test]
fn ray_queries_give_the_shadows_of_the_bvh_or_are_refused() {
    let with =
        |rays| renderer(|options| (options.tuning, options.rays) = (Some(Tuning::Gpu), rays));
    let (mut chosen, mut bvh) = (with(None), with(Some(Rays::Bvh)));
    assert_eq!(bvh.rays(), Rays::Bvh);
    if chosen.rays() == Rays::Bvh {
        let mut options = Options::default();
        (options.device, options.rays) = (Some(bvh.device_name().into()), Some(Rays::Queries));
        let refusal = Renderer::new(&options).err().unwrap().to_string();
        return assert!(refusal.contains("has no ray queries"), "{refusal}");
    }
    for seed in 20..26 {
        let (scene, frame) = (random_scene(&mut Random::new(seed)), Frame::new(96, 72));
        let [a, b] = [&mut chosen, &mut bvh].map(|renderer| draw(renderer, &scene, &frame.at(2.0)));
        assert!(changed(&a, &b) <= 3, "seed {seed}");
    }
}

#[test]
fn ten_thousand_lamps_are_right_in_the_first_frame_and_take_no_memory_each() {
    let mut scene = Scene::load("lamps-10k").unwrap();
    scene.camera = Some(Camera::looking_at([3.0, 6.0, 40.0], [0.0, 0.0, 26.0]));
    let mut renderer = renderer(|_| {});
    agrees(
        &mut renderer,
        "lamps-10k",
        &scene,
        &Frame::new(160, 90),
        0.1,
    )
    .unwrap();
    let bytes = renderer.stats().shadow_bytes;
    scene.light_fields[0].count = 1;
    renderer.set_scene(&scene).unwrap();
    assert!(bytes > 0 && bytes == renderer.stats().shadow_bytes);
}

/// lavapipe ends a shader's loops after 65,535 iterations, which these rays exceed. The last light
/// is the only bright one, so a loop that ends early loses it.
#[test]
fn thousands_of_rays_from_one_point_are_all_traced() {
    let frame = Frame::new(12, 8);
    let mut renderer = renderer(|_| {});
    let mut scene = yard(sun());
    scene.objects.truncate(2);
    scene.camera = Some(Camera::looking_at([0.3, 3.0, 1.5], [0.3, 0.0, 0.4]));
    let expected = draw(&mut renderer, &scene, &frame);
    let mut faint = scene.lights[0].clone();
    faint.intensity = 1e-9;
    for count in [5_000, 60_000] {
        scene
            .lights
            .splice(..scene.lights.len() - 1, vec![faint.clone(); count]);
        renderer.set_scene(&scene).unwrap();
        let picture = renderer.render(&frame).unwrap();
        assert_eq!(changed(&picture, &expected), 0, "{count} lights");
    }
}

/// The yard under a hail of so many small cubes that the device centres their BVH. One of them orbits.
fn hail() -> Scene {
    let mut hail = scene(&YARD.replace(
        "scale = 5 },",
        "scale = 5 }, { shape = 'cube', scale = 0.3, position = [0, 2, 0], orbit = { radius = 2, speed = 70 } },
        { shape = 'cube', scale = 0.03, rotation = [10, 20, 30], copies = { scatter = 3000, min = [-4, 0, -4], max = [4, 2, 4] } },",
    ));
    hail.lights.push(shadowed(sun()));
    hail
}

#[test]
fn thousands_of_casters_are_as_exact_far_from_the_origin() {
    let mut renderer = renderer(|_| {});
    let far = moved(hail(), 0.01, DVec3::new(4e5, -7e3, 3e6));
    for (name, mut scene) in [("hail", hail()), ("far-hail", far)] {
        scene.objects[1].orbit = Orbit::default();
        agrees(&mut renderer, name, &scene, &Frame::new(120, 90), 0.3).unwrap();
    }
}

/// The frames are not waited for, so the validation layer sees the records change under one.
#[test]
fn among_thousands_of_casters_only_those_that_move_are_uploaded() {
    let (mut scene, mut walker) = (hail(), renderer(|_| {}));
    let walk = |step: u32| {
        let mut frame = Frame::new(96, 72).at(f64::from(step) * 0.3);
        let eye = [f64::from(step) * 0.1, 4.0, 6.0];
        frame.camera = Some(Camera::looking_at(eye, [0.0; 3]));
        frame
    };
    walker.set_scene(&scene).unwrap();
    let check = |walker: &mut Renderer, scene: &Scene, step: u32| {
        walker.draw(&walk(step)).unwrap();
        let fresh = draw(&mut renderer(|_| {}), scene, &walk(step));
        assert_eq!(
            changed(&walker.read_picture().unwrap(), &fresh),
            0,
            "{step}"
        );
    };
    (0..4).for_each(|step| walker.draw(&walk(step)).unwrap());
    scene.objects[3].visible = false;
    walker.set_visible(3, false).unwrap();
    check(&mut walker, &scene, 4);
    // The whole top level has more than 300 KB.
    assert!(walker.stats().uploaded_bytes < 100_000);

    // When most of them move, the host centres them, and the device's records must catch up later.
    for (index, object) in scene.objects.iter_mut().enumerate().skip(1) {
        object.position.y += 0.2;
        walker.set_placement(index, object.placement()).unwrap();
    }
    walker.draw(&walk(5)).unwrap();
    check(&mut walker, &scene, 6);
}

/// Each light is too faint to show, and together they are brighter than white. So the picture is right only if
/// the parts are summed before they are clamped, for each layer and each corner.
#[test]
fn lights_that_are_summed_in_parts_give_the_picture_of_their_sum() {
    let lit = |count: usize| {
        let mut scene = scene(
            "camera = { position = [0, 3, 3], target = [0, 0, 0] }
            materials.glass = { opacity = 0.4, diffuse = [0.2, 0.4, 1] }
            materials.floor = { diffuse = [0.9, 0.5, 0.2], specular = 0.3, shininess = 9 }
            objects = [
                { shape = 'plane', scale = 2, material = 'floor' },
                { shape = 'cube', scale = 0.4, position = [0.5, 0.4, 0], shading = 'gouraud' },
                { shape = 'plane', scale = 0.8, position = [-0.5, 0.6, 0.5], material = 'glass' },
            ]",
        );
        let mut light = shadowed(Light::point([2.0, 3.0, -1.0]));
        light.intensity = 2.0 / count as f64;
        scene.lights = vec![light; count];
        scene
    };
    let (mut renderer, frame) = (renderer(|_| {}), Frame::new(24, 16));
    let [one, many] = [1, 20_000].map(|count| draw(&mut renderer, &lit(count), &frame));
    assert!(
        differences(&one, &many)
            .into_iter()
            .all(|levels| levels <= 2)
    );
}
