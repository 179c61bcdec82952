//! The device's shadow rays against the probe's, in the scenes where shadows usually fail.

#[path = "../common/mod.rs"]
mod common;
mod leaks;
mod many;
mod probe_estimates;

use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::sync::Arc;

use common::pictures::{brightness, conforms, differences};
use common::random::Random;
use common::reference::{agrees, expected};
use common::{draw, renderer, scene};
use farol::glam::{DAffine3, DVec3, Vec3};
use farol::scene::{
    Alpha, Camera, Image, Light, LightField, LightKind, Material, Mesh, Model, Object, Orbit,
    Shading, Shape, Texture, Wrap,
};
use farol::{Frame, Options, Rays, Renderer, Scene, Tuning};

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

/// Each scene must have shadows to see, and agree in all but a thousandth of its pixels.
fn assert_all_agree(cases: impl IntoIterator<Item = (String, Scene)>) {
    let mut renderer = renderer(|_| {});
    let mut failures = Vec::new();
    for (name, mut scene) in cases {
        failures.extend(agrees(&mut renderer, &name, &scene, &frame(), 0.1).err());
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
        // One on its very edge would change a whole triangle.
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

/// A coarse shape with smooth normals, whose vertices are pushed in and out. It may have holes.
fn random_lump(random: &mut Random) -> Mesh {
    let shape = random.pick(&[Shape::Sphere, Shape::Sphere, Shape::Torus, Shape::Cylinder]);
    let mut mesh = mesh_of(shape, 5 + random.below(6) as u32);
    let waves = random.vector([-4.0; 3], [4.0; 3]).as_vec3();
    for position in &mut mesh.positions {
        *position *= 0.8 + 0.15 * waves.dot(*position).sin();
    }
    let holes = random.pick(&[0.0, 0.0, 0.3]);
    mesh.triangles.retain(|_| !random.chance(holes));
    mesh
}

fn mesh_of(shape: Shape, divisions: u32) -> Mesh {
    Mesh::clone(&Model::divided_shape(shape, divisions).parts[0].mesh)
}

/// Adds an object for each mesh or, `as_one`, a single object with all their triangles in one mesh.
fn add_meshes(scene: &mut Scene, meshes: [Mesh; 2], as_one: bool) {
    let mut whole = Mesh::default();
    for mesh in &meshes {
        let first = whole.positions.len() as u32;
        whole.positions.extend(&mesh.positions);
        whole.normals.extend(&mesh.normals);
        let triangles = mesh.triangles.iter();
        whole
            .triangles
            .extend(triangles.map(|corners| corners.map(|i| first + i)));
    }
    for mesh in if as_one { vec![whole] } else { meshes.into() } {
        let mut model = Model::shape(Shape::Cube);
        model.parts[0].mesh = Arc::new(mesh);
        scene.objects.push(Object::new(model));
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

#[test]
fn cut_outs_cast_the_shadows_of_their_texels() {
    let alpha = |i: u32| {
        if (i % 7 + i / 7).is_multiple_of(3) {
            0
        } else {
            255
        }
    };
    let rgba = (0..35).flat_map(|i| [255, 255, 255, alpha(i)]).collect();
    let image = Arc::new(Image::new("holes", 7, 5, rgba).unwrap());
    let cases = [
        (Wrap::Repeat, false),
        (Wrap::Mirror, true),
        (Wrap::Clamp, false),
    ];
    assert_all_agree(cases.map(|(wrap, nearest)| {
        let mut scene = yard(sun());
        let mut map = Texture::new(image.clone());
        (map.wrap, map.nearest) = ([wrap, Wrap::Repeat], nearest);
        let mut leaf = Material::default();
        (leaf.diffuse_map, leaf.alpha, leaf.texture_scale) = (Some(map), Alpha::Cutout, 2.3);
        scene.materials.insert("leaf".into(), leaf);
        // It hangs out of view, so that only its shadow is compared.
        let mut canopy = Object::new(Model::shape(Shape::Plane));
        (canopy.position, canopy.scale) = (DVec3::new(-10.0, 13.0, -6.0), DVec3::splat(3.0));
        canopy.material = Some("leaf".into());
        scene.objects.push(canopy);
        (format!("cut-out-{wrap:?}"), scene)
    }));
}

#[test]
fn a_caster_that_is_scaled_flat_and_a_lamp_on_the_ceiling() {
    let mut flat = yard(sun());
    // A model file can give its parts a scale of 0.
    for (object, scale) in [(1, DVec3::new(1.0, 1.0, 0.0)), (2, DVec3::Y)] {
        Arc::make_mut(&mut flat.objects[object].model).parts[0].transform =
            DAffine3::from_scale(scale);
    }
    // Its front and back faces coincide, so it hangs out of view and only its shadow is compared.
    flat.objects[1].position += DVec3::new(-10.0, 13.0, -6.0);
    let mut mounted = yard(Light::point([0.3, 5.0, 0.7]));
    let mut ceiling = Object::new(Model::shape(Shape::Plane));
    (ceiling.position.y, ceiling.scale) = (5.0, DVec3::splat(3.0));
    mounted.objects.push(ceiling);
    assert_all_agree([("scaled-flat".into(), flat), ("mounted".into(), mounted)]);
}

#[test]
fn multisampling_smooths_the_edge_of_a_shadow() {
    let mut scene = yard(Light::directional([0.0, -1.0, 0.0]));
    scene.objects.truncate(2);
    scene.objects[1].position = DVec3::Y * 20.0;
    scene.camera = Some(Camera::looking_at([0.0, 3.0, 1.0], [0.0; 3]));
    let levels = |samples| {
        let picture = draw(
            &mut renderer(|options| options.samples = samples),
            &scene,
            &frame(),
        );
        let reds: BTreeSet<u8> = picture.rgba().iter().step_by(4).copied().collect();
        reds.len()
    };
    assert_eq!([levels(1), levels(4)], [2, 5]);
}

/// The frames are not waited for, so the validation layer sees the casters change under one.
#[test]
fn refitted_casters_give_the_picture_of_fresh_ones() {
    let scene = many::random_scene(&mut Random::new(3));
    let walk = |step: u32| {
        let mut frame = Frame::new(96, 72).at(f64::from(step) * 0.3);
        frame.camera = Some(Camera::looking_at(
            [f64::from(step) * 0.1, 4.0, 6.0],
            [0.0; 3],
        ));
        frame
    };
    let mut walker = renderer(|_| {});
    walker.set_scene(&scene).unwrap();
    (0..=20).for_each(|step| walker.draw(&walk(step)).unwrap());
    let fresh = draw(&mut renderer(|_| {}), &scene, &walk(20));
    assert_eq!(changed(&walker.read_picture().unwrap(), &fresh), 0);
}

#[test]
fn a_scene_without_shadows_spends_nothing_on_them() {
    let mut scene = yard(sun());
    let mut renderer = renderer(|_| {});
    let mut spent = |scene: &Scene| {
        draw(&mut renderer, scene, &frame());
        let stats = renderer.stats();
        let has_stage = stats.stages.iter().any(|(name, _)| name.contains("shadow"));
        (has_stage, stats.shadow_bytes > 0)
    };
    assert_eq!(spent(&scene), (true, true));
    scene.lights[0].shadows = false;
    assert_eq!(spent(&scene), (false, false));
    conforms(
        &renderer.read_picture().unwrap(),
        &expected(&scene, &frame()),
        0.2,
    )
    .unwrap();
}
