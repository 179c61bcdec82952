//! Small files that ask for a great deal of memory, work or warnings.

use std::collections::HashSet;
use std::sync::Arc;

use farol::scene::Model;
use serde_json::{Value, json};

use crate::samples::{Gltf, TRIANGLE, data_uri, png};
use crate::{Folder, assert_refused, model_of, warnings_of};

/// A PNG chunk, with its CRC-32.
fn chunk(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let body = [kind, data].concat();
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xedb8_8320);
    let crc = (body.iter()).fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
    [
        &(data.len() as u32).to_be_bytes()[..],
        &body,
        &(!crc).to_be_bytes(),
    ]
    .concat()
}

/// A PNG file that claims a square of the greatest side, and has `padding` bytes in one more chunk.
fn claim(depth: u8, color_type: u8, kind: &[u8; 4], padding: usize) -> Vec<u8> {
    let side = 32_768_u32.to_be_bytes();
    let header = [&side[..], &side, &[depth, color_type, 0, 0, 0]].concat();
    let mut bytes = png(&[[255; 4]]);
    let chunks = [chunk(b"IHDR", &header), chunk(kind, &vec![0; padding])];
    bytes.splice(8..33, chunks.concat());
    bytes
}

const TEXTURED: &str =
    "materials.m.diffuse_map = 'a.png'\nobjects = [{ shape = 'cube', material = 'm' }]";

#[test]
fn only_the_data_of_a_png_counts_toward_its_size_and_at_its_depth() {
    let folder = Folder::new();
    for image in [
        claim(1, 0, b"prVt", 140_000),
        claim(16, 6, b"IDAT", 140_000),
    ] {
        folder.write("a.png", image);
        let error = folder.open("a.toml", TEXTURED).unwrap_err();
        assert!(error.problem().contains("claims 32768x32768"), "{error}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_image_that_does_not_fit_in_memory_is_an_error() {
    let folder = Folder::new();
    folder.write("a.png", claim(1, 0, b"IDAT", 140_000));
    folder.write("a.toml", TEXTURED);
    let mut command = std::process::Command::new("sh");
    command.args(["-c", r#"ulimit -v 4000000 && exec "$0" info "$1""#]);
    command
        .arg(env!("CARGO_BIN_EXE_farol"))
        .arg(folder.path("a.toml"));
    crate::program::Outcome::of(&mut command).failed(1, &["a.png", "memory"]);
}

#[test]
fn a_png_is_read_without_its_colour_profile() {
    // The decoder would refuse this chunk before the header, so it must never have seen it.
    let mut image = png(&[[1, 2, 3, 255]]);
    image.splice(8..8, chunk(b"iCCP", b"profile\0\0"));
    let folder = Folder::new();
    folder.write("a.png", image);
    let map = folder.material("map_Kd a.png").diffuse_map.unwrap();
    assert_eq!(map.image.rgba(), [1, 2, 3, 255]);
}

/// A model of 500 materials, which differ in one factor and share an image of 16,384 texels.
fn many_materials(texel: [u8; 4], material: impl Fn(f64) -> Value) -> Arc<Model> {
    let image = image::RgbaImage::from_pixel(128, 128, texel.into());
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    let gltf = Gltf::painted(json!({}))
        .with(
            "materials",
            (0..500).map(|i| material(f64::from(i) / 500.0)).collect(),
        )
        .with("images", json!([{ "uri": data_uri(bytes.get_ref()) }]))
        .with("textures", json!([{ "source": 0 }]));
    Folder::new().model("a.glb", gltf.glb())
}

fn specular_texels(model: &Model) -> u32 {
    let mut seen = HashSet::new();
    let images = model
        .materials
        .iter()
        .map(|(_, own)| &own.specular_map.as_ref().unwrap().image);
    let distinct = images.filter(|&image| seen.insert(Arc::as_ptr(image)));
    distinct.map(|image| image.width() * image.height()).sum()
}

#[test]
fn many_materials_on_one_map_keep_their_colours_within_a_budget() {
    let tinted = |red: f64| {
        json!({ "pbrMetallicRoughness": {
            "baseColorFactor": [red, 1, 0, 1], "metallicRoughnessTexture": { "index": 0 },
        }})
    };
    let metals = many_materials([0, 128, 255, 255], tinted);
    assert!(specular_texels(&metals) < 2_200_000);
    let highlight = |i: usize| {
        metals.materials[i]
            .1
            .specular_map
            .as_ref()
            .unwrap()
            .image
            .pixel(0, 0)
    };
    assert_eq!(
        [&highlight(0)[..3], &highlight(250)[..3]],
        [[0, 255, 0], [188, 255, 0]]
    );

    let plastics = many_materials([0, 128, 0, 255], tinted);
    assert_eq!(specular_texels(&plastics), 128 * 128);

    let glossy = |gloss: f64| {
        json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": {
            "glossinessFactor": gloss, "specularGlossinessTexture": { "index": 0 },
        }}})
    };
    assert!(specular_texels(&many_materials([255; 4], glossy)) < 2_200_000);
}

#[test]
fn parts_times_copies_have_a_limit() {
    let folder = Folder::new();
    let nodes = json!([{ "children": vec![1; 5000] }, { "mesh": 0 }]);
    folder.write("a.glb", Gltf::new().with("nodes", nodes).glb());
    let mesh = folder.path("a.glb");
    let copies = format!("[[objects]]\nmesh = {mesh:?}\ncopies.grid = [200, 1, 200]");
    assert_refused(
        "a.toml",
        copies,
        &["objects.0.copies", "200000000 instances", "16000000"],
    );
    let written = format!("[[objects]]\nmesh = {mesh:?}\n").repeat(4000);
    assert_refused("a.toml", written, &["objects.3200.mesh", "16000000"]);
}

#[test]
fn many_missing_textures_give_five_warnings_and_a_count() {
    let each = |line: fn(usize) -> String| (0..500).map(line).collect::<String>();
    let folder = Folder::new();
    folder.write("a.mtl", each(|i| format!("newmtl {i}\nmap_Kd {i}.png\n")));
    let obj = format!(
        "mtllib a.mtl\n{TRIANGLE}{}",
        each(|i| format!("usemtl {i}\nf 1 2 3\n"))
    );
    let images = (0..500)
        .map(|i| json!({ "uri": format!("{i}.png") }))
        .collect();
    let comments = each(|i| format!("comment TextureFile {i}.png\n"));
    let scene = each(|i| format!("materials.m{i}.diffuse_map = '{i}.png'\n"));
    for (name, text) in [
        ("a.obj", obj),
        ("a.gltf", Gltf::new().with("images", images).text()),
        (
            "a.ply",
            crate::samples::PLY.replace("end_header", &(comments + "end_header")),
        ),
        (
            "a.toml",
            scene + "objects = [{ shape = 'cube' }]\nlighting.ambient = 1",
        ),
    ] {
        let loaded = folder.open(name, text).unwrap();
        let warnings = warnings_of(&loaded);
        assert!(
            warnings.len() == 6 && warnings[5].contains("495 more textures"),
            "{warnings:?}"
        );
        assert!(model_of(&loaded).triangle_count() > 0);
    }
}
