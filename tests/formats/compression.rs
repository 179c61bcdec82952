//! Draco and meshopt meshes, and images in the formats that need a decoder of their own.
#![cfg(feature = "decoders")]

use image::ImageFormat::{Tiff, WebP};
use meshoptimizer_rs::Workspace;
use meshoptimizer_rs::codec::{VertexEncoding, encode_vertex_buffer};
use serde_json::json;

use crate::gltf::open;
use crate::samples::{self, Gltf, PAINTED_TRIANGLE};
use crate::{Folder, assert_near, assert_refused, mesh, model_of, warnings_of};

const TEXEL: [u8; 4] = [200, 100, 50, 255];

/// A cube from -1 to 1.
pub fn draco_gltf() -> Gltf {
    let mut gltf = Gltf::new().with("extensionsRequired", json!(["KHR_draco_mesh_compression"]));
    let view = gltf.view(include_bytes!("../data/models/cube.drc"));
    let draco = json!({ "bufferView": view, "attributes": { "POSITION": 0 } });
    gltf.primitive()["extensions"] = json!({ "KHR_draco_mesh_compression": draco });
    gltf
}

/// The usual square.
pub fn meshopt_gltf() -> Gltf {
    let mut gltf = Gltf::new().with("extensionsRequired", json!(["EXT_meshopt_compression"]));
    let workspace = &mut Workspace::default();
    let encoded =
        encode_vertex_buffer(&gltf.data, 4, 12, VertexEncoding::default(), workspace).unwrap();
    gltf.data = encoded;
    let length = gltf.data.len();
    gltf.data.resize(length.next_multiple_of(4), 0);
    let meshopt = json!({ "buffer": 0, "byteLength": length, "byteStride": 12, "count": 4, "mode": "ATTRIBUTES" });
    gltf.json["bufferViews"][0]["extensions"] = json!({ "EXT_meshopt_compression": meshopt });
    gltf
}

fn words(values: &[u32]) -> Vec<u8> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect()
}

/// A UASTC image of one block, which has the one colour [`TEXEL`].
pub fn ktx2(side: u32) -> Vec<u8> {
    let header = words(&[0, 1, side, side, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0]);
    let level = words(&[160, 0, 16, 0, 16, 0]);
    let format = words(&[
        44,
        0,
        2 | 40 << 16,
        166 | 1 << 8 | 2 << 16,
        0x303,
        16,
        0,
        127 << 16,
        0,
        0,
        u32::MAX,
    ]);
    let solid_block = 0x17 | u128::from(u32::from_le_bytes(TEXEL)) << 5;
    [
        b"\xabKTX 20\xbb\r\n\x1a\n",
        &header[..],
        &level,
        &format,
        &[0; 12],
        &solid_block.to_le_bytes(),
    ]
    .concat()
}

/// A DDS image in the format of a four-character `code`, or without one in 32-bit BGRA.
pub fn dds(side: u32, code: Option<&[u8; 4]>, data: &[u8]) -> Vec<u8> {
    let format = match code {
        Some(code) => [32, 4, u32::from_le_bytes(*code), 0, 0, 0, 0, 0],
        None => [32, 0x41, 0, 32, 0xff_0000, 0xff00, 0xff, 0xff00_0000],
    };
    let header = [
        &[124, 0x1007, side, side][..],
        &[0; 14],
        &format,
        &[0x1000, 0, 0, 0, 0],
    ]
    .concat();
    [b"DDS ", &words(&header)[..], data].concat()
}

/// A BC1 block whose texels are all its first colour, which is red.
pub const RED_BLOCK: [u8; 8] = [0, 0xf8, 0, 0, 0, 0, 0, 0];

#[test]
fn compressed_meshes_are_decoded() {
    let loaded = open(&draco_gltf());
    assert_eq!(
        (model_of(&loaded).triangle_count(), &loaded.warnings[..]),
        (12, &[][..])
    );
    assert_near(loaded.scene.bounds().unwrap().size(), [2.0; 3]);
    assert_eq!(
        mesh("a.glb", meshopt_gltf().glb()),
        mesh("a.glb", Gltf::new().glb())
    );
}

#[test]
fn a_small_stream_that_claims_a_huge_mesh_is_refused() {
    let mut gltf = meshopt_gltf();
    gltf.json["bufferViews"][0]["extensions"]["EXT_meshopt_compression"]["count"] =
        json!(150_000_000);
    assert_refused("a.glb", gltf.glb(), &["claims 150000000 elements"]);

    // A Draco header for sequential coding, and 2^27 faces and vertices as variable-length integers.
    let mut gltf = draco_gltf();
    let view = gltf.view(b"DRACO\x02\x02\x01\0\0\0\x80\x80\x80\x40\x80\x80\x80\x40\0\0\0\0");
    gltf.primitive()["extensions"]["KHR_draco_mesh_compression"]["bufferView"] = json!(view);
    assert_refused("a.glb", gltf.glb(), &["Draco"]);
}

#[test]
fn each_image_format_gives_its_texels() {
    let folder = Folder::new();
    let flat_channel = [128, 128, 0, 0, 0, 0, 0, 0];
    for (bytes, side, expected) in [
        (samples::image(WebP, &[TEXEL]), 1, TEXEL),
        (samples::image(Tiff, &[TEXEL]), 1, TEXEL),
        (ktx2(4), 4, TEXEL),
        (dds(1, None, &[50, 100, 200, 255]), 1, TEXEL),
        (
            dds(5, Some(b"DXT1"), &RED_BLOCK.repeat(4)),
            5,
            [255, 0, 0, 255],
        ),
        (
            dds(4, Some(b"DXT5"), &[flat_channel, RED_BLOCK].concat()),
            4,
            [255, 0, 0, 128],
        ),
        (
            dds(4, Some(b"ATI2"), &flat_channel.repeat(2)),
            4,
            [128, 128, 255, 255],
        ),
    ] {
        folder.write("image", bytes);
        let image = folder.material("map_Kd image").diffuse_map.unwrap().image;
        assert_eq!(image.rgba(), expected.repeat(side * side));
    }
}

#[test]
fn a_small_image_that_claims_to_be_huge_is_refused() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl m\nmap_Kd image");
    for bytes in [ktx2(30_000), dds(30_000, Some(b"DXT1"), &RED_BLOCK)] {
        folder.write("image", bytes);
        let error = folder.open("a.obj", PAINTED_TRIANGLE).unwrap_err();
        assert!(error.problem().contains("claims 30000x30000"), "{error}");
    }
}

#[test]
fn a_texture_may_have_its_image_in_an_extension() {
    for (extension, bytes) in [
        ("EXT_texture_webp", samples::image(WebP, &[TEXEL])),
        ("KHR_texture_basisu", ktx2(4)),
    ] {
        let mut gltf = Gltf::painted(
            json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }),
        );
        let view = gltf.view(&bytes);
        let gltf = gltf
            .with("images", json!([{ "bufferView": view }]))
            .with(
                "textures",
                json!([{ "extensions": { extension: { "source": 0 } } }]),
            )
            .with("extensionsRequired", json!([extension]));
        let loaded = open(&gltf);
        assert_eq!(warnings_of(&loaded), [""; 0]);
        let map = model_of(&loaded).materials[0].1.diffuse_map.clone();
        assert_eq!(map.unwrap().image.pixel(0, 0), TEXEL);
    }
}
