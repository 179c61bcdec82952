//! Damaged files are either refused with a remedy or give a valid scene. None causes a panic.
//!
//! For a longer run, set `FAROL_MUTATIONS` to the number of mutants of each sample.

use image::ImageFormat::{Bmp, Gif, Jpeg, Png, Tga};

use crate::Folder;
use crate::common::random::Random;
use crate::samples::{self, MTL, OBJ, PLY, STL, full_gltf};

/// Values at which parsers tend to break.
const NUMBERS: [&str; 16] = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "0.5",
    "255",
    "65536",
    "4294967295",
    "18446744073709551616",
    "-9223372036854775808",
    "3e38",
    "-3e38",
    "1e308",
    "1e-320",
    "nan",
];

fn mutate(random: &mut Random, bytes: &mut Vec<u8>) {
    if bytes.is_empty() {
        return;
    }
    let at = random.below(bytes.len());
    let stretch = at..bytes.len().min(at + 1 + random.below(24));
    match random.below(12) {
        0 => bytes[at] = random.below(256) as u8,
        1 => bytes[at] ^= 1 << random.below(8),
        2 => bytes[at] = b"\n\r\\/#- \0"[random.below(8)],
        3 => bytes[stretch]
            .iter_mut()
            .take(4)
            .for_each(|byte| *byte = 255),
        4 => drop(bytes.drain(stretch)),
        5 => bytes.truncate(at),
        6 => {
            let (copy, to) = (bytes[stretch].to_vec(), random.below(bytes.len()));
            bytes.splice(to..to, copy);
        }
        // Changing a number keeps the syntax, and so reaches the checks behind the parser.
        _ => {
            let is_digit = |i: &usize| bytes[*i].is_ascii_digit() || bytes[*i] == b'.';
            let start = (at..bytes.len()).find(is_digit).unwrap_or(at);
            let end = (start..bytes.len())
                .find(|i| !is_digit(i))
                .unwrap_or(bytes.len());
            bytes.splice(start..end, NUMBERS[random.below(NUMBERS.len())].bytes());
        }
    }
}

/// Opens `opened` with each mutant of `sample` as the file `changed`.
fn check(opened: &str, changed: &str, sample: &[u8]) {
    let brick = samples::png(&[[200, 50, 0, 255]]);
    let files = [
        ("house.obj", OBJ.as_bytes()),
        ("house.mtl", MTL.as_bytes()),
        ("brick é.png", &brick),
    ];
    check_beside(&files, opened, changed, sample);
}

/// The same, in a folder that has these other `files`.
fn check_beside(files: &[(&str, &[u8])], opened: &str, changed: &str, sample: &[u8]) {
    let count = std::env::var("FAROL_MUTATIONS").map_or(500, |count| count.parse().unwrap());
    let folder = Folder::new();
    files
        .iter()
        .for_each(|(name, bytes)| folder.write(name, bytes));
    let mut random = Random::new(1);
    let mut survivors = 0;
    for _ in 0..count {
        let mut mutant = sample.to_vec();
        for _ in 0..=random.below(3) {
            mutate(&mut random, &mut mutant);
        }
        folder.write(changed, &mutant);
        let shown = mutant.escape_ascii();
        let outcome = std::panic::catch_unwind(|| farol::Scene::load(folder.path(opened)));
        match outcome.unwrap_or_else(|_| panic!("{changed}: {shown}")) {
            Ok(scene) => {
                assert_eq!(scene.validate(), Ok(()), "{shown}");
                let posed = scene.bounds_at(0.7).unwrap_or_default();
                assert!(posed.size().is_finite(), "{shown}");
                survivors += 1;
            }
            Err(error) => assert!(
                error.file().is_some() && error.to_string().contains("\n  "),
                "{error}"
            ),
        }
    }
    assert!(survivors > 0, "no mutant of {changed} got past the parser");
}

#[test]
fn obj_and_mtl() {
    check("house.obj", "house.obj", OBJ.as_bytes());
    check("house.obj", "house.mtl", MTL.as_bytes());
}

#[test]
fn gltf() {
    let compact: String = full_gltf().text().split_whitespace().collect();
    check("a.gltf", "a.gltf", compact.as_bytes());
    check("a.glb", "a.glb", &full_gltf().glb());
}

#[test]
fn ply_and_stl() {
    check("a.ply", "a.ply", PLY.as_bytes());
    check("a.ply", "a.ply", &samples::binary_ply(true));
    check("a.stl", "a.stl", STL.as_bytes());
    check("a.stl", "a.stl", &samples::binary_stl());
}

#[test]
fn images() {
    for format in [Png, Jpeg, Tga, Bmp, Gif] {
        check(
            "house.obj",
            "brick é.png",
            &samples::image(format, &[[200, 50, 0, 255]; 4]),
        );
    }
}

#[test]
fn rigged_gltf() {
    let compact: String = samples::rigged_gltf().text().split_whitespace().collect();
    check("a.gltf", "a.gltf", compact.as_bytes());
}

#[test]
#[cfg(feature = "decoders")]
fn compressed_meshes() {
    use crate::compression::{draco_gltf, meshopt_gltf};
    for gltf in [draco_gltf(), meshopt_gltf()] {
        check("a.glb", "a.glb", &gltf.glb());
        // With the data in a file of its own, every mutation hits the compressed stream.
        let json = gltf.text_with_uri(Some("a.bin"));
        check_beside(
            &[("a.gltf", json.as_bytes())],
            "a.gltf",
            "a.bin",
            &gltf.data,
        );
    }
}

#[test]
#[cfg(feature = "decoders")]
fn compressed_images() {
    use crate::compression::{RED_BLOCK, dds, ktx2};
    let texels = [[200, 50, 0, 255]; 4];
    for sample in [
        samples::image(image::ImageFormat::WebP, &texels),
        samples::image(image::ImageFormat::Tiff, &texels),
        ktx2(4),
        dds(5, Some(b"DXT1"), &RED_BLOCK.repeat(4)),
        dds(2, None, texels.as_flattened()),
    ] {
        check("house.obj", "brick é.png", &sample);
    }
}

#[test]
#[cfg(feature = "fbx")]
fn fbx() {
    check("a.fbx", "a.fbx", crate::fbx::TEXT.as_bytes());
    check("a.fbx", "a.fbx", crate::fbx::BINARY);
}
