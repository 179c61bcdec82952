//! Shadow maps against the reference's rays, in the scenes where shadow maps usually fail.

mod common;

use std::f64::consts::TAU;

use common::pictures::{conforms, differences};
use common::reference::{agrees, expected};
use common::{draw, renderer, scene};
use farol::glam::DVec3;
use farol::scene::{Camera, Image, Light, Model, Object, Shading, Shape};
use farol::{Frame, Renderer, Scene};

/// Things that stand on the ground, lean over it, and shadow each other and themselves.
const YARD: &str = r#"
camera = { position = [0.5, 4, 6], target = [0, 0.4, 0] }
objects = [
    { shape = "plane", scale = 5 },
    { shape = "cube", position = [-1.4, 0.7, 0], scale = 0.7, rotation = [0, 25, 0] },
    { shape = "cylinder", position = [1.5, 1, -0.5], scale = [0.2, 1, 0.2] },
    { shape = "sphere", position = [-0.2, 0.5, 1.6], scale = 0.5 },
    { shape = "torus", position = [1.6, 0.9, 1.3], scale = 0.6, rotation = [40, 0, 20] },
]
"#;

fn frame() -> Frame {
    Frame::new(240, 180)
}

fn shadowed(mut light: Light) -> Light {
    light.shadows = true;
    light
}

fn yard(light: Light) -> Scene {
    let mut yard = scene(YARD);
    yard.lights.push(shadowed(light));
    yard
}

fn sun() -> Light {
    Light::directional([1.0, -1.3, 0.6])
}

/// One light for each way that maps are laid out.
fn each_kind() -> [(&'static str, Light); 6] {
    let spot = |cutoff| Light::spot([-0.3, 2.2, -0.6], [0.5, -1.0, 0.6], cutoff);
    [
        ("sun", sun()),
        ("point", Light::point([0.0, 2.0, 0.0])),
        ("spot-50", spot(50.0)),
        ("spot-75", spot(75.0)),
        ("spot-90", spot(90.0)),
        ("spot-180", spot(180.0)),
    ]
}

/// The number of pixels that differ visibly.
fn changed(a: &Image, b: &Image) -> usize {
    differences(a, b)
        .into_iter()
        .filter(|&levels| levels > 3)
        .count()
}

/// Each scene must have shadows to see, and agree within a third of what a conformance case allows.
fn assert_all_agree(cases: impl IntoIterator<Item = (String, Scene)>) {
    let mut renderer = renderer(|_| {});
    let mut failures = Vec::new();
    for (name, mut scene) in cases {
        failures.extend(agrees(&mut renderer, &name, &scene, &frame(), 0.5).err());
        let with = renderer.read_picture().unwrap();
        scene
            .lights
            .iter_mut()
            .for_each(|light| light.shadows = false);
        let in_shadow = changed(&with, &draw(&mut renderer, &scene, &frame()));
        assert!(in_shadow > 400, "{name} has too little shadow to test");
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// The same picture, in other units and another place.
fn moved(mut scene: Scene, scale: f64, offset: DVec3) -> Scene {
    let place = |point: &mut DVec3| *point = *point * scale + offset;
    for object in &mut scene.objects {
        place(&mut object.position);
        object.scale *= scale;
    }
    scene
        .lights
        .iter_mut()
        .for_each(|light| place(&mut light.position));
    let camera = scene.camera.as_mut().unwrap();
    place(&mut camera.position);
    place(&mut camera.target);
    (camera.near, camera.far) = (camera.near * scale, camera.far * scale);
    scene
}

#[test]
fn every_kind_of_light_at_every_scale_and_far_from_the_origin() {
    let far = DVec3::new(3e6, -1e6, 2e6);
    let places = [
        (1.0, DVec3::ZERO),
        (1e-3, DVec3::ZERO),
        (1e4, DVec3::ZERO),
        (0.1, far),
    ];
    assert_all_agree(places.into_iter().flat_map(|(scale, offset)| {
        each_kind().map(|(kind, light)| {
            (
                format!("{kind}-times-{scale}"),
                moved(yard(light), scale, offset),
            )
        })
    }));
}

#[test]
fn small_objects_on_a_huge_ground() {
    let grounds = ["flat", "thick", "sunk-into", "scattered"];
    assert_all_agree(grounds.into_iter().flat_map(|ground| {
        let lamp = Light::point([-30.0, 40.0, -20.0]);
        [("sun", sun()), ("lamp", lamp)].map(|(kind, light)| {
            let mut scene = yard(light);
            let floor = &mut scene.objects[0];
            floor.scale = DVec3::new(5000.0, 1.0, 5000.0);
            match ground {
                "thick" => {
                    (floor.model, floor.position.y) = (Model::shape(Shape::Cube).into(), -1.0)
                }
                "sunk-into" => floor.position.y = 0.2,
                "scattered" => scene.objects.extend([-900.0, 700.0].map(|far| {
                    let mut rock = Object::new(Model::shape(Shape::Cube));
                    rock.position = DVec3::new(far, 1.0, far * 0.6);
                    rock
                })),
                _ => {}
            }
            (format!("{ground}-ground-{kind}"), scene)
        })
    }));
}

#[test]
fn distant_lamps_and_grazing_light() {
    let far = DVec3::new(-1.0, 1.3, -0.6) * 1e6;
    let lights = [
        ("distant-point", Light::point(far)),
        ("distant-spot", Light::spot(far, -far, 30.0)),
        ("noon", Light::directional([0.0, -1.0, 0.0])),
        ("grazing-sun", Light::directional([1.0, -0.04, 0.3])),
        ("grazing-lamp", Light::point([-4.0, 0.2, 3.0])),
    ];
    assert_all_agree(lights.into_iter().flat_map(|(name, mut light)| {
        if name.starts_with("grazing") {
            light.intensity = 3.0;
        }
        let flat = yard(light);
        // A slab is drawn into the maps, which a plane need not be.
        let mut thick = flat.clone();
        (thick.objects[0].model, thick.objects[0].position.y) =
            (Model::shape(Shape::Cube).into(), -5.0);
        [
            (name.to_owned(), flat),
            (format!("{name}-on-a-slab"), thick),
        ]
    }));
}

#[test]
fn a_lamp_and_the_camera_inside_a_room() {
    assert_all_agree(each_kind().into_iter().skip(1).map(|(kind, light)| {
        let mut scene = yard(light);
        scene.lighting.two_sided = true;
        let room = &mut scene.objects[0];
        room.model = Model::shape(Shape::Cube).into();
        (room.position.y, room.scale) = (3.0, DVec3::new(4.0, 3.0, 7.0));
        (format!("room-{kind}"), scene)
    }));
}

#[test]
fn casters_outside_the_view_and_orthographic_cameras() {
    let mut overhead = yard(sun());
    overhead.objects[1].position = DVec3::new(-40.0, 52.0, -24.0);
    let mut orthographic = yard(sun());
    orthographic.objects[0].scale *= 100.0;
    let camera = orthographic.camera.as_mut().unwrap();
    (camera.ortho_height, camera.near) = (Some(6.0), -50.0);
    assert_all_agree([
        ("overhead".into(), overhead),
        ("orthographic".into(), orthographic),
    ]);
}

#[test]
fn vertices_and_lines_receive_shadows() {
    let modes = [Shading::Gouraud, Shading::Flat, Shading::HiddenLine];
    assert_all_agree(modes.map(|shading| {
        // The shadow runs from -1.15 to 1.15, clear of the vertices and centroids of a unit grid.
        // One within its filtered edge would change a whole triangle.
        let mut scene = yard(Light::directional([0.0, -1.0, 0.0]));
        scene.objects.truncate(2);
        scene.objects[0].model = Model::divided_shape(Shape::Plane, 10).into();
        scene.objects[0].shading = Some(shading);
        let roof = &mut scene.objects[1];
        (roof.position, roof.rotation, roof.scale) =
            (DVec3::Y * 9.0, DVec3::ZERO, DVec3::splat(1.15));
        scene.camera = Some(Camera::looking_at([0.5, 3.0, 2.5], [0.0; 3]));
        (format!("{shading:?}-ground"), scene)
    }));
}

/// A convex shape cannot shadow itself, so any change is acne or a stepped terminator.
#[test]
fn a_lone_convex_shape_is_unchanged_however_coarse() {
    let mut renderer = renderer(|_| {});
    let mut lone = scene("camera = { position = [1, 1.5, 4] }");
    let shapes = [Shape::Sphere, Shape::Cylinder, Shape::Cone, Shape::Cube];
    for (shape, divisions) in shapes
        .into_iter()
        .flat_map(|shape| [(shape, 8), (shape, 64)])
    {
        for light in [
            Light::directional([1.0, -0.5, -0.2]),
            Light::point([3.0, 1.2, 0.5]),
        ] {
            lone.objects = vec![Object::new(Model::divided_shape(shape, divisions))];
            lone.lights = vec![light];
            let without = draw(&mut renderer, &lone, &frame());
            lone.lights[0].shadows = true;
            let with = draw(&mut renderer, &lone, &frame());
            let changed = changed(&with, &without);
            let kind = lone.lights[0].kind;
            assert!(
                changed <= 4,
                "{changed} pixels of a {shape:?} of {divisions}, under a {kind:?} light"
            );
        }
    }
}

/// With several samples, a pixel on the edge of a triangle is lit away from its centre.
#[test]
fn thin_triangles_have_no_acne_with_several_samples() {
    let mut fan = scene(
        r#"
        camera = { position = [0.5, 4, 22], fov_y = 25 }
        objects = [{ shape = "cylinder", scale = [5, 0.25, 5] }]
        lights = [{ position = [0, 3.5, 0] }]"#,
    );
    let mut renderer = renderer(|options| options.samples = 4);
    let without = draw(&mut renderer, &fan, &frame());
    fan.lights[0].shadows = true;
    assert_eq!(changed(&draw(&mut renderer, &fan, &frame()), &without), 0);
}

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
fn sixteen_lights_and_more() {
    assert_all_agree([16, 40].map(|count| (format!("{count}-lights"), ring_of_lights(count))));
}

#[test]
fn the_last_of_hundreds_of_lights_has_its_shadow() {
    let mut scene = ring_of_lights(300);
    scene.objects.truncate(2);
    scene
        .lights
        .iter_mut()
        .for_each(|light| light.intensity = 0.0);
    scene.lights.push(shadowed(sun()));
    let mut renderer = renderer(|_| {});
    agrees(
        &mut renderer,
        "most-lights",
        &scene,
        &Frame::new(120, 90),
        1.5,
    )
    .unwrap();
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

fn maps_drawn(renderer: &mut Renderer, frame: &Frame) -> usize {
    renderer.render(frame).unwrap();
    renderer.stats().shadow_maps_drawn
}

#[test]
fn a_map_is_drawn_again_only_when_something_in_it_has_moved() {
    let mut scene = scene(
        r#"
        camera = { position = [0, 6, 9] }
        objects = [
            { shape = "plane", scale = 6 },
            { shape = "cube", position = [-3, 1, 0], scale = 0.5 },
            { shape = "cube", position = [3, 1, 0], scale = 0.5, spin = [0, 30, 0] },
        ]
        lights = [
            { type = "spot", position = [-3, 4, 0], direction = [0, -1, 0], cutoff = 30, shadows = true },
            { type = "spot", position = [3, 4, 0], direction = [0, -1, 0], cutoff = 30, shadows = true },
        ]"#,
    );
    let mut renderer = renderer(|_| {});
    renderer.set_scene(&scene).unwrap();
    assert_eq!(maps_drawn(&mut renderer, &frame()), 2);
    assert_eq!(maps_drawn(&mut renderer, &frame()), 0);
    let later = frame().at(1.0);
    assert_eq!(maps_drawn(&mut renderer, &later), 1, "only one cube spins");

    let mut elsewhere = later;
    elsewhere.camera = Some(Camera::looking_at([7.0, 5.0, -4.0], [0.0; 3]));
    assert_eq!(
        maps_drawn(&mut renderer, &elsewhere),
        0,
        "a camera is in no map"
    );

    type Edit = fn(&mut Scene);
    let edits: [(Edit, usize); 5] = [
        (|scene| scene.lights[0].intensity = 0.5, 0),
        (|scene| scene.objects[1].material = Some("gold".into()), 0),
        (|scene| scene.lights[0].position.x -= 0.3, 1),
        (|scene| scene.objects[1].position.z += 0.3, 1),
        (
            |scene| scene.objects[1].model = Model::shape(Shape::Sphere).into(),
            1,
        ),
    ];
    for (number, (edit, maps)) in edits.into_iter().enumerate() {
        edit(&mut scene);
        agrees(&mut renderer, "edited", &scene, &later, 0.5).unwrap();
        assert_eq!(renderer.stats().shadow_maps_drawn, maps, "edit {number}");
    }
}

#[test]
fn cascades_rarely_move_and_kept_maps_give_the_picture_of_fresh_ones() {
    let mut scene = yard(sun());
    scene.objects[0].model = Model::shape(Shape::Cube).into();
    (scene.objects[0].position.y, scene.objects[0].scale) = (-1.0, DVec3::new(300.0, 1.0, 300.0));
    let walk = |step: u32| {
        let (mut frame, x) = (frame(), f64::from(step) * 0.02);
        frame.camera = Some(Camera::looking_at([x, 1.7, 6.0], [x, 1.0, 0.0]));
        frame
    };
    let mut walker = renderer(|_| {});
    walker.set_scene(&scene).unwrap();
    assert!(
        maps_drawn(&mut walker, &walk(0)) > 1,
        "one map is too coarse for this ground"
    );
    let mut redrawn = 0;
    for step in 1..=60 {
        // Not waited for, so that the validation layer sees maps change under a frame in flight.
        walker.draw(&walk(step)).unwrap();
        redrawn += walker.stats().shadow_maps_drawn;
    }
    assert!(redrawn <= 10, "{redrawn} maps were drawn in 60 steps");
    let fresh = draw(&mut renderer(|_| {}), &scene, &walk(60));
    assert!(walker.read_picture().unwrap() == fresh);
}

#[test]
fn a_scene_without_shadows_has_no_stage_or_pass_for_them() {
    let mut scene = yard(sun());
    let mut renderer = renderer(|_| {});
    let mut steps_for_shadows = |scene: &Scene| {
        draw(&mut renderer, scene, &frame());
        let stats = renderer.stats();
        let steps = stats.stages.iter().chain(&stats.passes);
        steps.filter(|(name, _)| name.contains("shadow")).count()
    };
    assert_eq!(steps_for_shadows(&scene), 2);
    scene.lights[0].shadows = false;
    assert_eq!(steps_for_shadows(&scene), 0);
    conforms(
        &renderer.read_picture().unwrap(),
        &expected(&scene, &frame()),
        0.2,
    )
    .unwrap();
}
