//! glTF's geometry, hierarchy, lights and cameras.

use std::sync::Arc;

use farol::glam::Vec3;
use farol::scene::{Bounds, LightKind};
use farol::{Loaded, limits};
use serde_json::{Value, json};

use crate::samples::{Gltf, floats, full_gltf};
use crate::{Folder, areas, assert_near, assert_refused, is_flat, mesh, model_of, warnings_of};

#[track_caller]
pub fn open(gltf: &Gltf) -> Loaded {
    Folder::new().open("a.gltf", gltf.text()).unwrap()
}

fn bounds(gltf: &Gltf) -> Bounds {
    open(gltf).scene.bounds().unwrap()
}

#[test]
fn the_data_may_be_embedded_binary_or_beside_the_model() {
    let (folder, gltf) = (Folder::new(), full_gltf());
    folder.write("the data é.bin", &gltf.data);
    let embedded = folder.model("a.gltf", gltf.text());
    assert_eq!(
        folder.model(
            "a.gltf",
            gltf.text_with_uri(Some("The%20Data%20%C3%A9.bin"))
        ),
        embedded
    );
    assert_eq!(folder.model("a.glb", gltf.glb()).parts, embedded.parts);
    assert_refused(
        "a.gltf",
        gltf.text_with_uri(Some("lost.bin")),
        &["buffers.0", "lost.bin"],
    );
}

#[test]
fn every_triangle_mode_keeps_its_winding() {
    for (mode, indices) in [
        (4, &[0, 1, 2, 0, 2, 3][..]),
        (5, &[0, 1, 3, 2]),
        (6, &[0, 1, 2, 3]),
    ] {
        let mut gltf = Gltf::new();
        gltf.primitive()["indices"] =
            json!(gltf.accessor(indices, Gltf::BYTE, "SCALAR", indices.len()));
        gltf.primitive()["mode"] = json!(mode);
        assert_eq!(areas(&mesh("a.glb", gltf.glb())), [Vec3::Z / 2.0; 2]);
    }
}

#[test]
fn sparse_data_replaces_dense_and_is_flat_without_normals() {
    let mut gltf = Gltf::new();
    let (indices, values) = (gltf.view(&[2]), gltf.view(&floats(&[1.0, 1.0, 0.25])));
    gltf.json["accessors"][0]["sparse"] = json!({
        "count": 1.0,
        "indices": { "bufferView": indices, "componentType": Gltf::BYTE },
        "values": { "bufferView": values },
    });
    assert_near(bounds(&gltf).max, [1.0, 1.0, 0.25]);
    assert!(is_flat(&mesh("a.glb", gltf.glb())));
}

#[test]
fn quantized_data_may_be_interleaved() {
    let mut gltf = Gltf::new();
    let shorts: [i16; 12] = [9, -32768, 0, 0, 9, 32767, 0, 0, 9, 0, 16384, 0];
    let index = gltf.accessor(
        &shorts.map(i16::to_le_bytes).concat(),
        Gltf::SHORT,
        "VEC3",
        3,
    );
    gltf.primitive()["attributes"]["POSITION"] = json!(index);
    gltf.json["bufferViews"][index]["byteStride"] = json!(8);
    gltf.json["accessors"][index]["byteOffset"] = json!(2);
    assert_near(bounds(&gltf).size(), [65535.0, 16384.0, 0.0]);
    gltf.json["accessors"][index]["normalized"] = json!(true);
    assert_near(bounds(&gltf).size(), [2.0, 0.5, 0.0]);
}

#[test]
fn instances_share_a_mesh_and_keep_double_precision() {
    let gltf = Gltf::new().with(
        "nodes",
        json!([
            { "children": [1, 2], "translation": [1e8 + 0.25, 0, 0] },
            { "mesh": 0, "scale": [-2, 1, 1] },
            { "mesh": 0, "matrix": [0, 3, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1] },
            { "mesh": 0, "translation": [0, 100, 0] },
        ]),
    );
    assert_near(bounds(&gltf).min, [1e8 - 1.75, 0.0, 0.0]);
    assert_near(bounds(&gltf).max, [1e8 + 0.25, 3.0, 5.0]);
    let parts = &model_of(&open(&gltf)).parts;
    assert!(parts.len() == 2 && Arc::ptr_eq(&parts[0].mesh, &parts[1].mesh));
    assert_eq!(model_of(&open(&full_gltf())).triangle_count(), 8);
}

#[test]
fn lights_in_any_unit_get_the_same_exposure() {
    for intensity in [0.001, 5.0, 50_000.0] {
        let lights =
            json!([{ "type": "spot", "intensity": intensity, "spot": { "outerConeAngle": 1 } }]);
        let lamp = json!({ "translation": [0, 0, 10], "extensions": { "KHR_lights_punctual": { "light": 0 } } });
        let gltf = Gltf::new()
            .with("nodes", json!([{ "mesh": 0, "children": [1] }, lamp]))
            .with(
                "extensions",
                json!({ "KHR_lights_punctual": { "lights": lights } }),
            );
        let light = &open(&gltf).scene.lights[0];
        assert_eq!(
            (light.kind, light.cutoff),
            (LightKind::Spot, 1_f64.to_degrees())
        );
        assert_near(light.direction, [0.0, 0.0, -1.0]);
        // Ten units away, the inverse square leaves 1.
        assert!((light.intensity - 100.0).abs() < 1.0, "{}", light.intensity);
    }
}

#[test]
fn the_files_camera_is_used_if_it_shows_the_model() {
    let camera_at = |x: f64| {
        let gltf = Gltf::new()
            .with("nodes", json!([{ "mesh": 0, "children": [1] }, { "camera": 0, "translation": [x, 0.5, 2] }]))
            .with("cameras", json!([{ "orthographic": { "ymag": 0.75, "znear": 0, "zfar": 9 } }]));
        open(&gltf).scene.camera
    };
    assert_near(camera_at(0.5).unwrap().target, [0.5, 0.5, 0.0]);
    assert_eq!(camera_at(0.5).unwrap().ortho_height, Some(1.5));
    assert_eq!(camera_at(50.0), None);
}

#[test]
fn all_that_is_left_out_gets_one_warning() {
    let extensions = json!(["KHR_materials_sheen", "KHR_materials_volume"]);
    let loaded = open(&Gltf::new().with("extensionsUsed", extensions));
    let [warning] = &warnings_of(&loaded)[..] else {
        panic!()
    };
    assert!(warning.contains("KHR_materials_sheen, KHR_materials_volume\n"));
}

#[test]
fn faults_are_named_with_their_keys() {
    let chain = |length: usize, width: usize| -> Value {
        let links = (1..=length).map(|next| json!({ "children": vec![next; width] }));
        links.chain([json!({ "mesh": 0 })]).collect()
    };
    let huge = json!([{ "componentType": Gltf::FLOAT, "type": "VEC3", "count": 100_000_000 }]);
    for (key, value, words) in [
        (
            "extensionsRequired",
            json!(["ACME_voxel_meshes"]),
            "ACME_voxel_meshes",
        ),
        (
            "asset",
            json!({ "version": "3.0" }),
            "asset.version: this is glTF version 3.0",
        ),
        (
            "nodes",
            json!([{ "mesh": 7 }]),
            "nodes.0: there is no meshes.7",
        ),
        ("nodes", json!([{ "mesh": "one" }]), "nodes.0.mesh: "),
        (
            "nodes",
            json!([{ "children": [1] }, { "children": [0] }]),
            "cycle",
        ),
        (
            "nodes",
            json!([{ "mesh": 0, "scale": [1e300, 1, 1] }]),
            "too large",
        ),
        ("nodes", chain(100, 2), "triangles, and the limit is"),
        ("nodes", chain(24, 2), "nodes and parts, and the limit is"),
        ("nodes", chain(limits::NESTING + 1, 1), "nested more than"),
        ("accessors", huge, "accessors.0: the accessor claims"),
        (
            "bufferViews",
            json!([{ "buffer": 0, "byteLength": 47 }]),
            "accessors.0: ",
        ),
        (
            "bufferViews",
            json!([{ "buffer": 0, "byteLength": 49 }]),
            "bufferViews.0: ",
        ),
        (
            "meshes",
            json!([{ "primitives": [{ "attributes": {}, "mode": 1 }] }]),
            "no triangles, lines or points",
        ),
    ] {
        assert_refused("a.gltf", Gltf::new().with(key, value).text(), &[words]);
    }

    let mut gltf = Gltf::new();
    gltf.data[..4].copy_from_slice(&f32::NAN.to_le_bytes());
    assert_refused(
        "a.glb",
        gltf.glb(),
        &["accessors.0: element 0 is not a finite"],
    );
    gltf.primitive()["indices"] = json!(gltf.accessor(&[1, 2, 4], Gltf::BYTE, "SCALAR", 3));
    assert_refused("a.glb", gltf.glb(), &["accessors.1: index 4"]);
}

#[test]
fn a_single_sided_model_is_seen_from_its_front() {
    let half = 0.5_f64.sqrt();
    for (mut node, front) in [
        (json!({ "rotation": [0, 1, 0, 0] }), Vec3::NEG_Z),
        (json!({ "rotation": [half, 0, 0, half] }), Vec3::NEG_Y),
        (json!({ "scale": [1, 1, -1] }), Vec3::NEG_Z),
        (json!({ "children": [1] }), Vec3::Z),
    ] {
        node["mesh"] = json!(0);
        let behind =
            json!({ "camera": 0, "translation": [0.5, 0.5, -2], "rotation": [0, 1, 0, 0] });
        let mut gltf = Gltf::new()
            .with("nodes", json!([node, behind]))
            .with(
                "cameras",
                json!([{ "orthographic": { "ymag": 0.75, "znear": 0, "zfar": 9 } }]),
            )
            .with("materials", json!([{}]));
        gltf.primitive()["material"] = json!(0);
        let camera = open(&gltf).scene.camera_or_framing(1.0);
        let side = (camera.position - camera.target).normalize();
        assert!(side.as_vec3().dot(front) > 0.3, "{node}");
    }
}
