//! Holding the device's picture against the CPU's.

use std::path::Path;

use farol::glam::{DVec3, Vec3};
use farol::scene::{ColorSpace, Image};
use farol::{Frame, Prober, Renderer, Scene};
use rayon::prelude::*;

use super::pictures::conforms;

/// The picture that the probe gives, pixel by pixel.
pub fn expected(scene: &Scene, frame: &Frame) -> Image {
    picture_of(&Prober::new(scene, frame).unwrap(), frame)
}

fn picture_of(prober: &Prober, frame: &Frame) -> Image {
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
    conforms(&drawn, &expected, allowed_percent).map_err(|why| keep(name, &drawn, &expected, &why))
}

/// Holds a traced picture to the probe. Both are noisy, and the probe sees one point of a pixel, so they are
/// compared in squares of 4 x 4 drawn pixels and 16 x 16 probes. If a square is off by more than 5%, a hundredth of
/// white and four standard errors, it keeps the two pictures under `name`, and says where.
pub fn agrees_on_average(
    renderer: &mut Renderer,
    name: &str,
    scene: &Scene,
    time: f64,
) -> Result<(), String> {
    const SQUARES: [u32; 2] = [8, 6];
    let frame_of = |side: u32| Frame::new(SQUARES[0] * side, SQUARES[1] * side).at(time);
    let (mut coarse, fine) = (frame_of(4), frame_of(16));
    coarse.spp = Some(512);
    renderer.set_scene(scene).unwrap();
    let floats = renderer.render_floats(&coarse).unwrap();
    let prober = Prober::new(scene, &fine).unwrap().with_samples(2);

    let drawn_at = |[x, y]: [u32; 2]| {
        let light = Vec3::from_slice(&floats[(y * coarse.width + x) as usize]).as_dvec3();
        match scene.color_space {
            ColorSpace::Linear => light / scene.exposure.exp2(),
            _ => light.map(encode_srgb),
        }
    };
    let disagreement = |square: u32| {
        let (column, row) = (square % SQUARES[0], square / SQUARES[0]);
        let pixels = |side: u32| {
            (0..side * side).map(move |i| [column * side + i % side, row * side + i / side])
        };
        let drawn = pixels(4).map(drawn_at).sum::<DVec3>() / 16.0;
        let (mut sum, mut variance) = (DVec3::ZERO, DVec3::ZERO);
        for probe in pixels(16).map(|[x, y]| prober.probe(x, y).unwrap()) {
            sum += probe.light();
            variance += probe.standard_error().unwrap_or_default().powf(2.0);
        }
        let (right, error) = (sum / 256.0, variance.map(f64::sqrt) / 256.0);
        let is_off = (drawn - right)
            .abs()
            .cmpgt(0.05 * right + 0.01 + 4.0 * error)
            .any();
        is_off.then(|| format!("\n  square {column},{row} is {drawn:.3}, not {right:.3}"))
    };
    let off: String = (0..SQUARES[0] * SQUARES[1])
        .into_par_iter()
        .filter_map(disagreement)
        .collect();
    if off.is_empty() {
        return Ok(());
    }
    let mut shown = fine;
    shown.spp = Some(32);
    let expected = picture_of(&prober.with_samples(8), &fine);
    Err(keep(
        name,
        &super::draw(renderer, scene, &shown),
        &expected,
        &off,
    ))
}

pub fn encode_srgb(light: f64) -> f64 {
    match light <= 0.003_130_8 {
        true => 12.92 * light,
        false => 1.055 * light.powf(1.0 / 2.4) - 0.055,
    }
}

/// Saves two pictures that disagree, and gives the message about them.
fn keep(name: &str, drawn: &Image, expected: &Image, why: &str) -> String {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    for (picture, kind) in [(drawn, "drawn"), (expected, "expected")] {
        picture
            .save_png(folder.join(format!("{name}-{kind}.png")))
            .unwrap();
    }
    format!("{name}: {why}; both pictures are in {}", folder.display())
}
