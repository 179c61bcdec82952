//! How samples add up, when they stop, and when they start again.

use std::time::Duration;

use farol::scene::Image;
use farol::{Frame, Renderer, Scene, Show};

use crate::common::pictures::differences;
use crate::common::{draw, renderer, scene};
use crate::{light, mean, sampled};

const CORNER: &str = "
    color_space = 'linear'
    background = 0.2
    camera = { position = [0, 2, 4], target = [0, 0.5, 0] }
    lighting = { global = true, bounces = 2, reflections = 2 }
    materials.red.diffuse = [0.8, 0.1, 0.1]
    materials.mirror.reflectivity = 0.7
    lights = [{ position = [2, 3, 2], shadows = true, size = 1 }]
    objects = [
        { shape = 'plane', scale = 3 },
        { shape = 'cube', material = 'red', position = [-0.7, 0.5, 0], scale = 0.5 },
        { shape = 'cube', material = 'mirror', position = [0.7, 0.5, 0], scale = 0.5, rotation = [0, 30, 0] },
    ]";

fn refined(renderer: &mut Renderer, frame: &Frame) -> Image {
    while !renderer.refine(frame, Duration::ZERO).unwrap() {}
    renderer.read_picture().unwrap()
}

#[test]
fn refining_a_little_at_a_time_ends_at_the_picture_that_is_drawn_at_once() {
    let (corner, frame) = (scene(CORNER), sampled(61, 45, 40));
    let at_once = draw(&mut renderer(|_| {}), &corner, &frame);

    let mut renderer = renderer(|_| {});
    renderer.set_scene(&corner).unwrap();
    assert!(!renderer.refine(&frame, Duration::ZERO).unwrap());
    assert_eq!(renderer.stats().spp, 0);
    // Every pixel of the preview is that of the corner of its square.
    let preview = renderer.read_picture().unwrap();
    assert!(preview.pixel(31, 23) == preview.pixel(28, 20) && preview.pixel(31, 23)[0] > 0);
    assert!(refined(&mut renderer, &frame) == at_once);
    assert_eq!(renderer.stats().spp, 40);

    // The scene stands still, so the time changes nothing.
    assert!(renderer.refine(&frame.at(5.0), Duration::ZERO).unwrap());
    assert!(renderer.render(&frame).unwrap() == at_once);
}

#[test]
fn every_change_starts_the_picture_again() {
    let (mut corner, frame) = (scene(CORNER), sampled(40, 30, 4));
    let (mut fresh, mut renderer) = (renderer(|_| {}), renderer(|_| {}));
    let mut before = draw(&mut renderer, &corner, &frame);
    let changes: [fn(&mut Renderer, &mut Scene); 5] = [
        |renderer, scene| {
            scene.objects[1].position.y += 0.5;
            (renderer.set_placement(1, scene.objects[1].placement())).unwrap();
        },
        |renderer, scene| {
            scene.objects[1].visible = false;
            renderer.set_visible(1, false).unwrap();
        },
        |renderer, scene| {
            let mirror = scene.materials.get_mut("mirror").unwrap();
            mirror.reflectivity = 0.2;
            renderer.set_material("mirror", mirror).unwrap();
        },
        |renderer, scene| {
            scene.lights[0].position.x = -2.0;
            renderer.set_scene(scene).unwrap();
        },
        |renderer, scene| {
            scene.camera.as_mut().unwrap().position.x = 1.0;
            renderer.set_scene(scene).unwrap();
        },
    ];
    for (number, change) in changes.into_iter().enumerate() {
        change(&mut renderer, &mut corner);
        let after = refined(&mut renderer, &frame);
        assert!(
            after != before && after == draw(&mut fresh, &corner, &frame),
            "change {number}"
        );
        before = after;
    }
}

#[test]
fn without_a_number_it_goes_on_until_the_noise_is_low() {
    let (corner, mut renderer) = (scene(CORNER), renderer(|_| {}));
    let picture = draw(&mut renderer, &corner, &Frame::new(40, 30));
    let (spp, noise) = (renderer.stats().spp, renderer.stats().noise.unwrap());
    assert!(
        (16..=512).contains(&spp) && noise <= 2.0,
        "{spp} samples, and noise of {noise}"
    );
    assert!(picture == renderer.render(&sampled(40, 30, spp)).unwrap());

    let errors = differences(&picture, &renderer.render(&sampled(40, 30, 2048)).unwrap());
    let squares = errors.iter().map(|&error| f64::from(error).powi(2));
    let error = (squares.sum::<f64>() / errors.len() as f64).sqrt();
    assert!(
        (0.5 * noise..1.5 * noise).contains(&error),
        "{error}, and not about {noise}"
    );
}

#[test]
fn the_direct_and_the_indirect_light_add_up_to_the_picture() {
    let (corner, mut renderer) = (scene(CORNER), renderer(|_| {}));
    let [all, direct, indirect] = [Show::All, Show::Direct, Show::Indirect].map(|show| {
        let mut frame = sampled(40, 30, 8);
        frame.show = show;
        light(&mut renderer, &corner, &frame)
    });
    assert!(mean(&indirect).min_element() > 0.01 && mean(&direct).min_element() > 0.1);
    for ((all, direct), indirect) in all.into_iter().zip(direct).zip(indirect) {
        assert!(
            all.abs_diff_eq(direct + indirect, 1e-4),
            "{all}, {direct}, {indirect}"
        );
    }
}

#[test]
fn a_scene_of_the_local_model_takes_no_samples() {
    let local = scene(
        "objects = [{ shape = 'sphere' }]\nlights = [{ position = [2, 3, 4], shadows = true }]",
    );
    let mut renderer = renderer(|_| {});
    let plain = draw(&mut renderer, &local, &Frame::new(40, 30));
    assert!(renderer.render(&sampled(40, 30, 64)).unwrap() == plain);
    assert!(
        renderer
            .refine(&Frame::new(40, 30), Duration::ZERO)
            .unwrap()
    );
    assert_eq!(renderer.stats().spp, 0);

    renderer.set_scene(&scene(CORNER)).unwrap();
    let error = renderer.render(&sampled(40, 30, 0)).unwrap_err();
    assert!(error.to_string().contains("from 1 to"), "{error}");
}
