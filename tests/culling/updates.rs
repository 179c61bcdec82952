//! Every update gives the picture of a renderer that was given the whole scene.

use std::sync::Arc;

use farol::glam::{DQuat, DVec3, Vec3};
use farol::scene::{Camera, Image, Material, Mesh, Model, Placement, Shape};
use farol::{Binning, Frame, Renderer, Scene};

use crate::common::pictures::differences;
use crate::common::random::Random;
use crate::common::reference::agrees;
use crate::common::{self, draw, renderer};
use crate::objects::crowd;

/// The cart carries a child, a grandchild and two lights.
const YARD: &str = "
    camera = { position = [0, 6, 10] }
    materials.paint = { diffuse = [0.8, 0.3, 0.2], specular = 0.5, shininess = 20 }
    materials.wall = { diffuse = [0.3, 0.8, 0.4], specular = 0.2, shininess = 25, two_sided = true, normal_map = 'builtin:bricks-normal' }
    objects = [
        { shape = 'plane', divisions = 4, scale = 6, position = [0, -1.5, 0], material = 'wall' },
        { name = 'cart', shape = 'cube', divisions = 2, material = 'paint' },
        { name = 'load', shape = 'torus', divisions = 12, parent = 'cart', position = [0, 2, 0], spin = [30, 0, 0], material = 'paint' },
        { shape = 'cone', divisions = 8, parent = 'load', position = [2, 0, 0], scale = 0.5, shading = 'flat' },
        { shape = 'plane', divisions = 4, position = [-3, 0, 0], material = 'wall', back_material = 'paint' },
    ]
    lights = [
        { type = 'directional', direction = [-1, -3, -1], intensity = 0.5, shadows = true },
        { attach = 'cart', position = [0, 0, 2], range = 5 },
        { attach = 'load', position = [0, 1, 0], range = 4, color = [0, 0.5, 1] },
    ]";

/// Lights may be summed in another order, and a moved vertex's normal is normalised once more.
fn assert_same(a: &Image, b: &Image, what: &str) {
    let off = differences(a, b).into_iter().filter(|&by| by > 1).count();
    assert_eq!(off, 0, "{what}");
}

/// Draws `scene` with nothing kept from the scene before it. A new renderer would build its pipelines again.
fn afresh(renderer: &mut Renderer, scene: &Scene, frame: &Frame) -> Image {
    renderer.set_scene(&Scene::default()).unwrap();
    draw(renderer, scene, frame)
}

fn random_placement(random: &mut Random, size: f64) -> Placement {
    let mut placement = Placement::at(random.vector([-3.0, -1.0, -3.0], [3.0, 2.0, 3.0]));
    placement.rotation = random.vector([-180.0; 3], [180.0; 3]);
    placement.scale = size * random.vector([0.5; 3], [1.2; 3]);
    placement.scale.x *= random.pick(&[1.0, 1.0, 1.0, -1.0]);
    placement
}

/// Makes one change to the renderer by an update, and the same to `scene`.
fn update(random: &mut Random, renderer: &mut Renderer, scene: &mut Scene) {
    let index = random.below(scene.objects.len());
    let object = &mut scene.objects[index];
    match random.below(9) {
        0 | 1 if index > 0 => {
            object.set_placement(random_placement(random, 1.0));
            renderer.set_placement(index, object.placement())
        }
        2 => {
            object.visible = random.chance(0.6);
            renderer.set_visible(index, object.visible)
        }
        3 | 4 => {
            let name = random.pick(&["paint", "wall"]);
            let material = scene.materials.get_mut(name).unwrap();
            material.diffuse = random.vector([0.0; 3], [1.0; 3]);
            material.shininess = random.between(17.0, 31.0);
            if name == "paint" {
                material.opacity = random.pick(&[1.0, 1.0, 0.8, 0.7, 0.3]);
            }
            renderer.set_material(name, material)
        }
        5 if random.chance(0.5) => {
            let mesh = Model::shape(Shape::Cube).parts[0].mesh.clone();
            Arc::make_mut(&mut object.model).parts[0].mesh = mesh.clone();
            renderer.set_mesh(index, 0, mesh)
        }
        6 if index > 0 => {
            object.set_placement(random_placement(random, 1.0));
            renderer.set_scene(scene)
        }
        _ => {
            let mesh = &mut Arc::make_mut(&mut object.model).parts[0].mesh;
            let (own, phase) = (Arc::make_mut(mesh), random.between(0.0, 6.0) as f32);
            let wave = |point: &mut Vec3| point.y += 0.2 * (3.0 * point.x + phase).sin();
            own.positions.iter_mut().for_each(wave);
            renderer.set_mesh(index, 0, mesh.clone())
        }
    }
    .unwrap();
}

#[test]
fn random_updates_give_the_picture_of_the_whole_scene() {
    let mut fresh = renderer(|_| {});
    let mut updated = renderer(|_| {});
    for seed in 0..2 {
        let (random, mut scene) = (&mut Random::new(seed), common::scene(YARD));
        scene.camera = scene.camera.filter(|_| seed > 0);
        updated.set_scene(&scene).unwrap();
        for step in 0..12 {
            // Some frames are still in flight when the next updates come, and the time may stand still.
            let frame = Frame::new(80, 60).at((step / 3).into());
            for _ in 0..1 + random.below(3) {
                (0..1 + random.below(2)).for_each(|_| update(random, &mut updated, &mut scene));
                match random.chance(0.2) {
                    true => updated.pick(&frame, 40, 30).map(drop).unwrap(),
                    false => updated.draw(&frame).unwrap(),
                }
            }
            assert!(*updated.scene() == scene);
            let (picture, what) = (
                updated.render(&frame).unwrap(),
                format!("seed {seed}, step {step}"),
            );
            assert_same(&picture, &afresh(&mut fresh, &scene, &frame), &what);
        }
    }
}

#[test]
fn clusters_follow_objects_that_move_and_hide() {
    let (random, mut scene, frame) = (&mut Random::new(3), crowd(), Frame::new(96, 72));
    let (mut fresh, mut updated) = (renderer(|_| {}), renderer(|_| {}));
    draw(&mut updated, &scene, &frame);
    // The first round has nothing mirrored, and the last scatters every cluster.
    for (count, may_mirror) in [(500, false), (300, true), (6000, false)] {
        for _ in 0..count {
            let index = 1 + random.below(5998);
            let object = &mut scene.objects[index];
            object.position = random.vector([-9.0, 0.0, -9.0], [9.0, 3.0, 9.0]);
            if may_mirror && random.chance(0.1) {
                object.scale.y *= -1.0;
            }
            object.visible = random.chance(0.7);
            updated.set_placement(index, object.placement()).unwrap();
            updated.set_visible(index, object.visible).unwrap();
        }
        let picture = updated.render(&frame).unwrap();
        assert_same(
            &picture,
            &afresh(&mut fresh, &scene, &frame),
            &format!("{count} moves"),
        );
        assert_eq!(
            updated.stats().instances_in_view,
            fresh.stats().instances_in_view
        );
    }
}

#[test]
fn attached_lights_and_the_camera_go_with_their_object() {
    let mut scene = common::scene(&format!("camera_mount.object = 'cart'\n{YARD}"));
    let frame = Frame::new(80, 60);
    for binning in [Binning::Host, Binning::Device] {
        let mut renderer = renderer(|options| options.binning = Some(binning));
        draw(&mut renderer, &scene, &frame);
        let (mut picture, turn) = (
            None,
            DQuat::from_rotation_y(0.5) * DQuat::from_rotation_x(0.2),
        );
        for x in [1.0, 2.0] {
            let placement = Placement::at([x, 0.0, 0.0]).turned(turn);
            renderer.set_placement(1, placement).unwrap();
            picture = Some(renderer.render(&frame).unwrap());
        }
        let (mut moved, shift) = (renderer.scene().clone(), DVec3::X * 2.0);
        let mut camera = Camera::looking_at(turn * DVec3::new(0.0, 6.0, 10.0) + shift, shift);
        camera.up = turn * DVec3::Y;
        moved.camera = Some(camera);
        // A scene gives its camera as it is with the cart where that scene has it.
        let picture = picture.unwrap();
        assert_same(&picture, &draw(&mut renderer, &moved, &frame), "rearranged");
        assert_same(&picture, &afresh(&mut renderer, &moved, &frame), "carried");
    }
    // Drivers filter so small a map in their own ways.
    scene.materials.get_mut("wall").unwrap().normal_map = None;
    scene.objects[2].visible = false;
    agrees(&mut renderer(|_| {}), "hidden", &scene, &frame, 0.5).unwrap();
}

#[test]
fn moved_vertices_are_all_that_a_mesh_sends() {
    let (mut renderer, frame) = (renderer(|_| {}), Frame::new(32, 24));
    let scene = common::scene(YARD);
    draw(&mut renderer, &scene, &frame);
    let mut mesh = Mesh::clone(&scene.objects[2].model.parts[0].mesh);
    for _ in 0..2 {
        mesh.positions.iter_mut().for_each(|point| *point *= 1.1);
        renderer.set_mesh(2, 0, mesh.clone()).unwrap();
        renderer.draw(&frame).unwrap();
    }
    let beyond = renderer.stats().uploaded_bytes - 24 * mesh.positions.len();
    assert!(beyond < 4096, "{beyond}");
}

#[test]
fn an_update_that_is_refused_changes_nothing() {
    let (mut renderer, frame) = (renderer(|_| {}), Frame::new(48, 36));
    let scene = common::scene(YARD);
    let before = draw(&mut renderer, &scene, &frame);
    let (mut material, mut mesh) = (Material::default(), Mesh::default());
    (material.opacity, mesh.triangles) = (2.0, vec![[0, 1, 2]]);
    let mut rearranged = scene.clone();
    (
        rearranged.objects[1].position.x,
        rearranged.objects[2].scale.y,
    ) = (1.0, 0.0);
    let (origin, nowhere) = (Placement::at([0.0; 3]), Placement::at([f64::NAN; 3]));
    let refusals = [
        (renderer.set_placement(5, origin), "no object number 5"),
        (renderer.set_placement(1, nowhere), "objects.1.position"),
        (
            renderer.set_placement(1, origin.scaled(0.0)),
            "objects.1.scale",
        ),
        (renderer.set_visible(usize::MAX, false), "no object"),
        (renderer.set_material("pain", &Material::default()), "paint"),
        (
            renderer.set_material("paint", &material),
            "materials.paint.opacity",
        ),
        (renderer.set_mesh(1, 1, Mesh::default()), "no part number 1"),
        (
            renderer.set_mesh(1, 0, mesh),
            "objects.1.mesh.parts.0.triangles",
        ),
        (renderer.set_scene(&rearranged), "objects.2.scale"),
    ];
    for (result, words) in refusals {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(*renderer.scene() == scene && renderer.render(&frame).unwrap() == before);
}
