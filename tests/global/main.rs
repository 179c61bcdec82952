//! The path tracer: against other renderers' pictures, closed forms, and the forward pass.

mod closed_forms;
#[path = "../common/mod.rs"]
mod common;
mod forward;
mod refinement;

use std::fs;
use std::path::Path;

use common::pictures::{percent_off, read_png};
use common::{draw, renderer};
use farol::glam::{Vec3, Vec4};
use farol::{Frame, Renderer, Scene};

fn sampled(width: u32, height: u32, spp: u32) -> Frame {
    let mut frame = Frame::new(width, height);
    frame.spp = Some(spp);
    frame
}

/// Each pixel's linear light.
fn light(renderer: &mut Renderer, scene: &Scene, frame: &Frame) -> Vec<Vec3> {
    renderer.set_scene(scene).unwrap();
    let pixels = renderer.render_floats(frame).unwrap().into_iter();
    pixels.map(|pixel| Vec4::from(pixel).truncate()).collect()
}

fn mean(pixels: &[Vec3]) -> Vec3 {
    pixels.iter().sum::<Vec3>() / pixels.len() as f32
}

#[test]
fn the_pictures_of_mitsuba_and_pov_ray_are_matched() {
    let mut renderer = renderer(|_| {});
    let folders = fs::read_dir(Path::new("tests/data/global")).unwrap();
    let folders = folders.map(|entry| entry.unwrap().path());
    let folders = Vec::from_iter(folders.filter(|path| path.is_dir()));
    assert_eq!(folders.len(), 10);
    for folder in folders {
        let case = fs::read_to_string(folder.join("case.toml")).unwrap();
        let number = |before: &str| -> u32 {
            let after = case.split_once(before).unwrap().1;
            let digits = after.split(|c: char| !c.is_ascii_digit()).next();
            digits.unwrap().parse().unwrap()
        };
        let right = read_png(&folder.join("right.png"));
        let frame = sampled(right.width(), right.height(), number("--spp "));
        let scene = Scene::load(folder.join("scene.toml")).unwrap();
        let picture = draw(&mut renderer, &scene, &frame);
        let off = percent_off(
            &picture,
            &right,
            number("blocks = "),
            number("levels = ") as f32,
        );
        assert!(
            off <= number("percent = ") as f32,
            "{}: {off}%",
            folder.display()
        );
    }
}
