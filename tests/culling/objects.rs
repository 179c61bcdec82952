//! Very many objects and materials: their pictures, their cost in a frame, and picking among them.

use farol::glam::DVec3;
use farol::scene::{Camera, Material, Placement};
use farol::{Frame, Prober, Scene};

use crate::common::pictures::conforms;
use crate::common::random::Random;
use crate::common::reference::agrees;
use crate::common::{self, draw, renderer};

/// So many cubes that they are drawn by clusters, of which the camera sees about two thirds. Each has
/// one of 100 materials. The first is mirrored, and the last is a spinning one that is larger.
pub fn crowd() -> Scene {
    let mut scene = common::scene(
        "camera = { position = [0, 14, 11] }
        lights = [{ type = 'directional', direction = [-1, -2, -1] }]
        [[objects]]
        shape = 'cube'
        divisions = 1
        scale = 0.06
        copies = { scatter = 6000, min = [-10, 0, -10], max = [10, 1, 10] }",
    );
    let random = &mut Random::new(1);
    for i in 0..100 {
        let mut material = Material::default();
        material.diffuse = random.vector([0.0; 3], [1.0; 3]);
        scene.materials.insert(format!("m{i}"), material);
    }
    for (i, object) in scene.objects.iter_mut().enumerate() {
        object.material = Some(format!("m{}", i % 100));
    }
    scene.objects[0].scale.x *= -1.0;
    scene.objects[5999].set_placement(Placement::at([0.0, 2.0, 0.0]));
    scene.objects[5999].spin = DVec3::splat(40.0);
    scene
}

#[test]
fn clusters_agree_with_the_probe_however_far_they_are_from_the_origin() {
    let (mut scene, frame) = (crowd(), Frame::new(64, 48).at(1.0));
    let mut renderer = renderer(|_| {});
    agrees(&mut renderer, "crowd", &scene, &frame, 0.2).unwrap();
    let (near, stats) = (renderer.read_picture().unwrap(), renderer.stats());
    assert!((3000..5500).contains(&stats.instances_in_view), "{stats:?}");
    assert!(stats.draws < 200, "{stats:?}");

    let away = DVec3::new(3e10, -7e9, 1e11);
    (scene.objects.iter_mut()).for_each(|object| object.position += away);
    let camera = scene.camera.as_mut().unwrap();
    (camera.position, camera.target) = (camera.position + away, camera.target + away);
    conforms(&draw(&mut renderer, &scene, &frame), &near, 0.1).unwrap();
}

#[test]
fn a_frame_of_many_objects_uploads_only_what_has_changed() {
    let mut renderer = renderer(|_| {});
    let mut frame = Frame::new(32, 24);
    draw(&mut renderer, &crowd(), &frame);
    assert!(renderer.stats().uploaded_bytes > 6000 * 100);
    for step in 1..5 {
        frame.camera = Some(Camera::looking_at([step.into(), 14.0, 11.0], [0.0; 3]));
        (renderer.set_placement(step as usize, Placement::at([0.0; 3]))).unwrap();
        renderer.set_visible(100 + step as usize, false).unwrap();
        renderer.set_material("m7", &Material::default()).unwrap();
        renderer.draw(&frame.at(step.into())).unwrap();
        let stats = renderer.stats();
        assert!(stats.uploaded_bytes < 4096, "{stats:?}");
        assert_eq!(stats.stages[0].0, "updates");
    }
}

#[test]
fn materials_that_differ_in_any_numbers_share_a_draw() {
    let mut scene = common::scene(
        "camera = { position = [0, 0, 12] }
        background = [0.2, 0.4, 0.6]
        lights = [{ position = [3, 3, 9] }]
        objects = [{ shape = 'cube', divisions = 1, scale = 0.4, position = [-3.5, -3.5, 0], rotation = [20, 30, 0], copies = { grid = [8, 8, 1], step = [1, 1, 1] } }]
        materials.first = { diffuse_map = 'builtin:checker', normal_map = 'builtin:bricks-normal' }",
    );
    let random = &mut Random::new(2);
    for i in 0..scene.objects.len() {
        let mut own = scene.materials["first"].clone();
        [
            own.ambient,
            own.diffuse,
            own.specular,
            own.emission,
            own.secondary_color,
        ] = [0.3, 1.0, 1.0, 0.2, 0.1].map(|most| random.vector([0.0; 3], [most; 3]));
        [
            own.opacity,
            own.reflectivity,
            own.transmission,
            own.normal_scale,
            own.texture_scale,
        ] = [0.9, 0.3, 0.3, 1.0, 0.1].map(|most| random.between(most / 3.0, most));
        own.shininess = random.between(17.0, 31.0);
        scene.materials.insert(i.to_string(), own);
        scene.objects[i].material = Some(i.to_string());
    }
    let mut renderer = renderer(|_| {});
    agrees(&mut renderer, "numbers", &scene, &Frame::new(128, 128), 1.0).unwrap();
    assert_eq!(renderer.stats().draws, 1);
}

#[test]
fn picks_and_depths_agree_with_the_probe_and_leave_the_picture_alone() {
    let few = common::scene(
        "camera = { position = [0, 3, 8] }
        materials.glass = { opacity = 0.3 }
        materials.hole = { opacity = 0.1, alpha = 'cutout' }
        materials.nothing = { opacity = 0 }
        objects = [
            { shape = 'plane', scale = 4, position = [0, -1, 0] },
            { shape = 'torus', spin = [50, 0, 0], position = [-2, 0, 0], shading = 'gouraud' },
            { shape = 'sphere', material = 'glass', scale = [-1, 1, 1] },
            { shape = 'cube', material = 'hole', position = [2, 0, 2] },
            { shape = 'cube', material = 'nothing', position = [-2, 0, 3] },
            { shape = 'cube', position = [0, 0, 3], visible = false },
            { shape = 'cone', position = [2, 0, -1] },
        ]",
    );
    let (mut renderer, frame) = (
        renderer(|options| options.samples = 4),
        Frame::new(64, 48).at(1.0),
    );
    for scene in [few, crowd()] {
        let picture = draw(&mut renderer, &scene, &frame.at(0.0));
        let (prober, camera) = (Prober::new(&scene, &frame).unwrap(), scene.camera.unwrap());
        let ahead = (camera.target - camera.position).normalize();
        let (mut wrong, mut hits) = (0, 0);
        for (i, depth) in (0..).zip(renderer.read_depth(&frame).unwrap()) {
            let (x, y, depth) = (i % 64, i / 64, f64::from(depth));
            let probe = prober.probe(x, y).unwrap();
            let expected = (probe.position()).map(|point| (point - camera.position).dot(ahead));
            if !expected.map_or(depth.is_infinite(), |own| (own - depth).abs() < 0.02) {
                wrong += 1;
            } else if i % 211 == 0 || (expected.is_some() && i % 67 == 0) {
                let hit = renderer.pick(&frame, x, y).unwrap();
                assert_eq!(hit.map(|hit| hit.object), probe.object(), "{x},{y}");
                if let Some((hit, point)) = hit.zip(probe.position()) {
                    assert!(
                        hit.depth == depth && hit.position.distance(point) < 0.03,
                        "{hit:?}"
                    );
                    hits += 1;
                }
            }
        }
        // The rasterizer and the probe may decide an edge differently.
        assert!(wrong < 20 && hits > 5, "{wrong} wrong, {hits} hits");
        assert!(renderer.read_picture().unwrap() == picture);
        assert!(renderer.render(&frame.at(0.0)).unwrap() == picture);
    }
    assert!(renderer.pick(&frame, 64, 0).is_err());
}
