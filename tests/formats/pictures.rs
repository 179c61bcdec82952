//! Models that are opened with no options, as they are drawn.

use farol::Frame;
use farol::scene::Image;

use crate::samples::png;
use crate::{Folder, common};

/// A pyramid of the material `m`, `size` across, with a corner at `offset` on every axis.
fn draw_pyramid(folder: &Folder, material: &str, size: f64, offset: f64) -> Image {
    let (a, b) = (offset, offset + size);
    folder.write("a.mtl", format!("newmtl m\n{material}"));
    let text = format!(
        "mtllib a.mtl\nusemtl m\nv {a} {a} {a}\nv {b} {a} {a}\nv {a} {b} {a}\nv {a} {a} {b}\n\
         f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4"
    );
    let scene = folder.open("a.obj", text).unwrap().scene;
    common::draw(&mut common::renderer(|_| {}), &scene, &Frame::new(48, 48))
}

/// A pixel of the pyramid's slope, and one of the background.
fn model_and_background(picture: &Image) -> [[u8; 4]; 2] {
    [picture.pixel(20, 28), picture.pixel(0, 0)]
}

#[test]
fn the_picture_is_the_same_at_any_size_and_place() {
    let folder = Folder::new();
    let plain = draw_pyramid(&folder, "", 1.0, 0.0);
    for (size, offset) in [(1e-6, 0.0), (1e9, 0.0), (0.01, 1e7)] {
        let picture = draw_pyramid(&folder, "", size, offset);
        let channels = plain.rgba().iter().zip(picture.rgba());
        let differing = channels.filter(|(a, b)| a.abs_diff(**b) > 2).count();
        assert!(differing <= 6, "{differing} at {size}, {offset}");
    }
}

#[test]
fn a_model_stands_out_whether_it_is_light_or_dark() {
    for material in ["Kd 0.8 0.8 0.8", "Kd 0.15 0.15 0.15", "Kd 0 0 0\nd 0.75"] {
        let picture = draw_pyramid(&Folder::new(), material, 1.0, 0.0);
        let [model, background] = model_and_background(&picture);
        assert!(model[0].abs_diff(background[0]) > 80, "{material}");
    }
}

#[test]
fn a_texture_wider_than_most_devices_allow_is_drawn() {
    let folder = Folder::new();
    folder.write("wide.png", png(&vec![[0, 255, 0, 255]; 32_768]));
    let picture = draw_pyramid(&folder, "map_Kd wide.png", 1.0, 0.0);
    let [model, _] = model_and_background(&picture);
    assert!(matches!(model, [0, 150..=255, 0, 255]), "{model:?}");
}
