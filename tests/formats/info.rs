//! `farol info`, and the refusal of files that are no model.

use std::sync::{Arc, Mutex};

use serde_json::json;

use crate::program::Outcome;
use crate::samples::{self, Gltf, PAINTED_TRIANGLE, PLY, STL, TRIANGLE, full_gltf, png};
use crate::{Folder, assert_refused};

#[test]
fn a_model_is_described_without_vulkan() {
    let folder = Folder::new();
    folder.write("a.obj", PAINTED_TRIANGLE);
    folder.write("a.mtl", "newmtl m\nmap_Kd here.png\nmap_Ks lost.png");
    folder.write("here.png", png(&[[255; 4]]));
    let mut command = folder.command("info a.obj --json");
    let info = Outcome::of(command.env("VK_DRIVER_FILES", "none.json")).json();
    assert_eq!(
        (&info["triangles"], &info["lights"]),
        (&json!(1), &json!(0))
    );
    assert_eq!(
        info["bounds"],
        json!({ "min": [0.0, 0.0, 0.0], "max": [1.0, 1.0, 0.0] })
    );
    assert_eq!(info["materials"][0]["diffuse_map"], "here.png");
    let textures =
        json!([{ "name": "here.png", "found": true }, { "name": "lost.png", "found": false }]);
    assert_eq!(info["textures"], textures);
    assert!(
        folder
            .run("info a.obj")
            .succeeded()
            .stdout
            .contains("lost.png: missing")
    );
    assert_eq!(
        folder.run("info a.obj --json --up z").json()["bounds"]["min"][2],
        -1.0
    );
}

#[test]
fn lights_and_cameras_are_the_files_own() {
    let folder = Folder::new();
    folder.write("a.glb", full_gltf().glb());
    let model = folder.run("info a.glb --json").json();
    assert_eq!(
        (&model["lights"], &model["cameras"][0]["name"]),
        (&json!(1), &json!("front"))
    );
    let scene = folder.run("info floor.toml --json").json();
    assert_eq!(
        (&scene["lights"], &scene["bounds"]["max"][0]),
        (&json!(20), &json!(10.0))
    );
}

#[test]
fn progress_runs_to_its_end() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE.repeat(1000));
    let heard = Arc::new(Mutex::new(Vec::new()));
    let listener = heard.clone();
    let listen = move |_: &str, done, total| listener.lock().unwrap().push(done == total);
    farol::Loader::new(folder.path("a.obj"))
        .on_progress(listen)
        .load()
        .unwrap();
    assert!(heard.lock().unwrap().ends_with(&[false, true]));
}

#[test]
fn an_unknown_format_exits_with_the_supported_ones() {
    let folder = Folder::new();
    folder.write("a.xyzzy", "<COLLADA/>");
    let supported = [
        "a.xyzzy", ".obj", ".gltf", ".glb", ".fbx", ".ply", ".stl", ".toml",
    ];
    folder.run("info a.xyzzy").failed(1, &supported);
    // A 3MF file is a ZIP archive, but unpacking it gives nothing that farol reads.
    assert_refused(
        "a.3mf",
        "PK\x03\x04",
        &["assimp export model.3mf model.glb"],
    );
}

#[test]
fn empty_and_mislabelled_files_are_told_apart() {
    for name in ["a.obj", "a.gltf", "a.glb", "a.ply", "a.stl"] {
        assert_refused(name, "", &["empty"]);
        assert_refused(name, png(&[[255; 4]]), &["an image"]);
        assert_refused(name, "<!DOCTYPE html>\n<html>", &["a web page"]);
        assert_refused(
            name,
            "version https://git-lfs.example/spec/v1\n",
            &["git lfs pull"],
        );
    }
    assert_refused("a.obj", Gltf::new().glb(), &["end in .glb"]);
    assert_refused("a.stl", PLY, &["end in .ply"]);
    assert_refused("a.ply", STL, &["end in .stl"]);
    assert_refused("a.glb", TRIANGLE, &["not valid glTF"]);
}

#[test]
fn a_file_that_is_cut_short_anywhere_is_refused() {
    for (name, whole) in [
        ("a.glb", Gltf::new().glb()),
        ("a.gltf", Gltf::new().text().into()),
        ("a.ply", samples::binary_ply(false)),
        ("a.ply", PLY.trim_end().into()),
        ("a.stl", samples::binary_stl()),
        ("a.stl", STL[..STL.rfind("facet").unwrap() + 4].into()),
    ] {
        for length in 0..whole.len() {
            assert_refused(name, &whole[..length], &[]);
        }
    }
}

#[test]
fn a_refusal_names_the_real_cause() {
    let surface = "v 0 0 0\nv 1 0 0\nvt 0 0\ncstype bspline\nsurf 0 1 0 1 1 2\nend\n";
    assert_refused("a.obj", surface, &["NURBS", "polygons"]);
    let packed =
        "ply\nformat ascii 1.0\nelement vertex 1\nproperty uint packed_position\nend_header\n7\n";
    assert_refused(
        "a.ply",
        packed,
        &["compressed Gaussian splat", "uncompressed"],
    );
    assert_refused("a.spz", b"\x1f\x8b", &[".spz", "splats"]);
    for old in [
        json!({ "asset": { "version": "1.0" }, "meshes": {} }),
        json!({ "asset": { "version": 1 }, "meshes": {} }),
        json!({ "asset": {}, "scene": "main", "scenes": { "main": {} } }),
        json!({ "scenes": { "main": {} } }),
    ] {
        assert_refused(
            "a.gltf",
            old.to_string(),
            &["glTF version 1", "gltf-pipeline"],
        );
    }
}
