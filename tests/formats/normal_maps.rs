//! Normal maps that store only X and Y, in each of their packings.
#![cfg(feature = "decoders")]

use farol::Frame;

use crate::compression::{dds, ktx2};
use crate::samples::png;
use crate::{Folder, common};

/// A normal that leans toward +X, and a little toward -Y.
const X: u8 = 190;
const Y: u8 = 100;
const Z: u8 = 235;

/// A UASTC image of one `texel`, whose descriptor gives the number of its `channels`.
fn uastc(texel: [u8; 4], channels: u8) -> Vec<u8> {
    let mut bytes = ktx2(4);
    bytes[104 + 31] = channels;
    let solid_block = 0x17 | u128::from(u32::from_le_bytes(texel)) << 5;
    bytes[160..].copy_from_slice(&solid_block.to_le_bytes());
    bytes
}

#[test]
fn every_packing_is_lit_as_the_whole_normal_is() {
    let (folder, mut renderer) = (Folder::new(), common::renderer(|_| {}));
    let scene = "camera.position = [0, 3, 0.01]\nmaterials.m.normal_map = 'map'\n\
                 objects = [{ shape = 'plane', material = 'm' }]\n\
                 lights = [{ type = 'directional', direction = [-1, -1, 0.6] }]";
    let mut brightness = |image: Vec<u8>| {
        folder.write("map", image);
        let scene = folder.open("a.toml", scene).unwrap().scene;
        common::draw(&mut renderer, &scene, &Frame::new(8, 8)).pixel(4, 4)[0]
    };
    let right = brightness(png(&[[X, Y, Z, 255]]));
    assert!(right.abs_diff(brightness(png(&[[Y, X, Z, 255]]))) > 10);
    let bgra = |[r, g, b, a]: [u8; 4]| dds(1, None, &[b, g, r, a]);
    for (packing, image) in [
        ("DXT5nm", bgra([255, Y, 0, X])),
        ("DXT5nm with full blue", bgra([255, Y, 255, X])),
        ("DXT5nm with no red", bgra([0, Y, 0, X])),
        ("DXT5nm in grey", bgra([Y, Y, Y, X])),
        ("RRRG", uastc([X, X, X, Y], 5)),
        ("RRRG that says RGBA", uastc([X, X, X, Y], 3)),
        ("RG", uastc([X, Y, 77, 255], 6)),
        ("a whole normal with alpha", png(&[[X, Y, Z, 40]])),
    ] {
        assert!(brightness(image).abs_diff(right) <= 1, "{packing}");
    }
}

#[test]
fn a_packed_bump_map_is_not_taken_for_heights_and_a_colour_map_is_left_alone() {
    let folder = Folder::new();
    folder.write("map", dds(1, None, &[0, Y, 255, X]));
    let material = folder.material("bump map\nmap_Kd map");
    assert_eq!(material.normal_map.unwrap().image.name(), "map");
    assert_eq!(material.diffuse_map.unwrap().image.rgba(), [255, Y, 0, X]);
}
