//! A small defect costs one face or one line, and gives a warning that names it.

use farol::glam::{Vec3, Vec4};
use serde_json::json;

use crate::samples::{Gltf, PAINTED_TRIANGLE, PLY, STL, TRIANGLE, binary_stl, floats};
use crate::{Folder, assert_refused, model_of, warnings_of};

/// The file opens with so many `triangles`, and with one warning that has all of `words`.
#[track_caller]
fn assert_warns(name: &str, contents: impl AsRef<[u8]>, triangles: usize, words: &[&str]) {
    let loaded = Folder::new().open(name, contents).unwrap();
    let [warning] = &warnings_of(&loaded)[..] else {
        panic!("{:?}", loaded.warnings)
    };
    assert!(words.iter().all(|word| warning.contains(word)), "{warning}");
    assert_eq!(model_of(&loaded).triangle_count(), triangles, "{warning}");
}

#[test]
fn in_obj() {
    for (lines, triangles, words) in [
        ("f 1 2 4", 1, "there is no vertex 4"),
        ("f -1 -2 -4", 1, "past the first vertex"),
        ("f 0 1 2", 1, "not a valid corner"),
        ("f 1 2 99999999999999999999", 1, "not a valid corner"),
        ("f 1 2", 1, "three corners"),
        ("l 1", 1, "two vertices"),
        // The vertices after a broken one keep their numbers.
        ("v 1 2\nv 5 5 5\nf 1 2 4\nf 1 2 5", 2, "v: the line ends"),
        ("v 1 NaN 2\nf 1 2 4", 1, "\"NaN\" is not a finite"),
        ("vn 1e999 0 0\nf 1//1 2//1 3//1", 2, "not a finite"),
        ("vt nan nan\nf 1/1 2/1 3/1", 2, "not a finite"),
    ] {
        assert_warns(
            "a.obj",
            format!("{TRIANGLE}{lines}\n"),
            triangles,
            &["a.obj:5: ", words],
        );
    }
    let without_data = Folder::new()
        .open("a.obj", format!("{TRIANGLE}f 1/1/1 2/2/2 3/3/3"))
        .unwrap();
    assert_eq!(
        (
            model_of(&without_data).triangle_count(),
            without_data.warnings.len()
        ),
        (2, 0)
    );
}

#[test]
fn in_mtl() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl m\nKd 1 nan 0\nNs 7");
    let loaded = folder.open("a.obj", PAINTED_TRIANGLE).unwrap();
    let [warning] = &loaded.warnings[..] else {
        panic!()
    };
    let place = (warning.file(), warning.line(), warning.key());
    assert_eq!(place, (Some(&*folder.path("a.mtl")), Some(2), Some("Kd")));
    assert_eq!(model_of(&loaded).materials[0].1.shininess, 7.0);
}

#[test]
fn in_ply() {
    let with_face = |face: &str| {
        PLY.replace("face 1", "face 2")
            .replace("4 0 1 2 3", &format!("{face}\n3 0 1 3"))
    };
    for (face, words) in [
        ("3 0 1 4", "no vertex 4"),
        ("2 0 1", "three corners"),
        ("3 0 1", "fewer values"),
        ("3 0 x 1", "\"x\""),
    ] {
        assert_warns("a.ply", with_face(face), 1, &["a.ply:17: face.0: ", words]);
    }
    let text = with_face("3 0 1 2").replace("1.5 1 0", "1.5 nan 0");
    assert_warns("a.ply", text, 1, &["a.ply:15: vertex.2: NaN"]);
}

#[test]
fn in_stl() {
    for (from, to) in [("1.5", "inf"), ("vertex 1.5 0 0", "")] {
        assert_warns(
            "a.stl",
            STL.replace(from, to) + STL,
            1,
            &["a.stl:", "left out"],
        );
    }
    let unclosed = &STL[..STL.find("endsolid").unwrap()];
    assert_warns("a.stl", unclosed, 1, &["a.stl:8: ", "without `endsolid`"]);
    let mut bytes = binary_stl();
    bytes.extend_from_within(84..);
    assert_warns("a.stl", &bytes, 2, &["claims 1 triangles, and holds 2"]);
    bytes[80] = 2;
    bytes[100..104].copy_from_slice(&f32::NAN.to_le_bytes());
    assert_warns("a.stl", &bytes, 1, &["triangle 1", "finite"]);
}

#[test]
fn in_gltf() {
    let mut gltf = Gltf::new();
    gltf.primitive()["indices"] = json!(gltf.accessor(&[0, 1, 2, 7], Gltf::BYTE, "SCALAR", 4));
    assert_warns("a.glb", gltf.glb(), 1, &["accessors.1: index 7"]);

    let mut gltf = Gltf::new();
    gltf.data[12..16].copy_from_slice(&f32::NAN.to_le_bytes());
    assert_warns("a.glb", gltf.glb(), 1, &["accessors.0: element 1"]);

    let mut gltf = Gltf::new();
    let normals = gltf.accessor(&floats(&[f32::NAN; 12]), Gltf::FLOAT, "VEC3", 4);
    gltf.primitive()["attributes"]["NORMAL"] = json!(normals);
    assert_warns("a.glb", gltf.glb(), 2, &["accessors.1: element 0"]);
    assert_eq!(crate::mesh("a.glb", gltf.glb()).normals, [Vec3::Z; 4]);

    let mut gltf = Gltf::new();
    gltf.primitive()["material"] = json!(3);
    assert_warns("a.glb", gltf.glb(), 2, &["no materials.3"]);
    let gltf = Gltf::painted(json!({ "normalTexture": { "index": 5 } }));
    assert_warns(
        "a.glb",
        gltf.glb(),
        2,
        &["materials.0: there is no textures.5"],
    );
    let gltf = Gltf::new().with("extensionsRequired", json!(["KHR_materials_clearcoat"]));
    assert_warns("a.glb", gltf.glb(), 2, &["KHR_materials_clearcoat"]);
}

#[test]
fn a_gltf_index_that_is_out_of_range_costs_only_its_item() {
    let copies = json!({ "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": 9 } } });
    let beside = |node| json!([{ "mesh": 0, "children": [1] }, node]);
    for (key, value, words) in [
        ("scene", json!(9), "scene: there is no scenes.9"),
        (
            "scenes",
            json!([{ "nodes": [9, 0] }]),
            "scenes.0: there is no nodes.9",
        ),
        (
            "nodes",
            beside(json!({ "children": [9] })),
            "nodes.1: there is no nodes.9",
        ),
        (
            "nodes",
            beside(json!({ "mesh": 9 })),
            "nodes.1: there is no meshes.9",
        ),
        (
            "nodes",
            beside(json!({ "mesh": -1 })),
            "there is no meshes.-1",
        ),
        (
            "nodes",
            beside(json!({ "camera": -1 })),
            "there is no cameras.-1",
        ),
        (
            "nodes",
            beside(json!({ "mesh": 0, "extensions": copies })),
            "no accessors.9",
        ),
        (
            "textures",
            json!([{ "sampler": 9 }]),
            "textures.0: there is no samplers.9",
        ),
    ] {
        assert_warns("a.glb", Gltf::new().with(key, value).glb(), 2, &[words]);
    }
    if cfg!(feature = "draco") {
        let mut gltf = Gltf::new();
        let mut broken = gltf.primitive().clone();
        broken["extensions"]["KHR_draco_mesh_compression"] =
            json!({ "bufferView": 9, "attributes": {} });
        gltf.json["meshes"][0]["primitives"] = json!([gltf.primitive(), broken]);
        assert_warns("a.glb", gltf.glb(), 2, &["no bufferViews.9"]);
    }
}

#[test]
fn many_defects_give_few_warnings_and_too_many_a_refusal() {
    let text = |bad: usize| format!("{TRIANGLE}{}", "f 1 2 9\n".repeat(bad));
    let warnings = warnings_of(&Folder::new().open("a.obj", text(50)).unwrap());
    assert!(
        warnings.len() == 6 && warnings[5].contains("45 more"),
        "{warnings:?}"
    );
    assert_refused("a.obj", text(500), &["a.obj:5: there is no vertex 9"]);
}

#[test]
fn a_vertex_colour_that_is_not_a_number_counts_as_absent() {
    let text = PLY
        .replace("uchar", "float")
        .replace("list float", "list uchar")
        .replace("255 0 0", "nan 0 0");
    assert_eq!(crate::mesh("a.ply", text).colors[0], Vec4::ONE);
}
