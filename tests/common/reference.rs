//! Holding the device's picture against the CPU's.

use std::path::Path;

use farol::scene::Image;
use farol::{Frame, Prober, Renderer, Scene};
use rayon::prelude::*;

use super::pictures::conforms;

/// The picture that the probe gives, pixel by pixel.
pub fn expected(scene: &Scene, frame: &Frame) -> Image {
    let prober = Prober::new(scene, frame).unwrap();
    let (width, height) = (frame.width, frame.height);
    let pixel = |i: u32| {
        let [r, g, b] = prober.probe(i % width, i / width).unwrap().bytes();
        [r, g, b, 255]
    };
    let rgba = (0..width * height).into_par_iter().flat_map_iter(pixel);
    Image::new("expected", width, height, rgba.collect()).unwrap()
}

/// Draws a frame both ways. If they differ by more than the conformance rule allows, it keeps the
/// two pictures under `name`, and says where.
pub fn agrees(
    renderer: &mut Renderer,
    name: &str,
    scene: &Scene,
    frame: &Frame,
    allowed_percent: f64,
) -> Result<(), String> {
    let (drawn, expected) = (super::draw(renderer, scene, frame), expected(scene, frame));
    conforms(&drawn, &expected, allowed_percent).map_err(|why| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
        drawn
            .save_png(folder.join(format!("{name}-drawn.png")))
            .unwrap();
        expected
            .save_png(folder.join(format!("{name}-expected.png")))
            .unwrap();
        format!("{name}: {why}; both pictures are in {}", folder.display())
    })
}
