//! Point clouds and lines, in every format that has them.

use farol::glam::Vec3;
use serde_json::json;

use crate::samples::{Gltf, PLY, TRIANGLE};
use crate::{Folder, assert_near, mesh};

#[test]
fn every_gltf_mode_gives_its_primitives() {
    let with_mode = |mode: u32| {
        let mut gltf = Gltf::new();
        gltf.primitive()["mode"] = json!(mode);
        mesh("a.glb", gltf.glb())
    };
    assert_eq!(with_mode(0).points, [0, 1, 2, 3]);
    assert_eq!(with_mode(1).lines, [[0, 1], [2, 3]]);
    assert_eq!(with_mode(2).lines, [[0, 1], [1, 2], [2, 3], [3, 0]]);
    assert_eq!(with_mode(3).lines, [[0, 1], [1, 2], [2, 3]]);
}

#[test]
fn info_counts_what_obj_and_ply_have() {
    let edges = PLY.replace(
        "end_header",
        "element edge 1\nproperty int vertex1\nproperty int vertex2\nend_header",
    ) + "0 2\n";
    let folder = Folder::new();
    for (name, text, counts) in [
        ("a.obj", format!("{TRIANGLE}l 1 2 -1\np 1 2 3"), [1, 2, 3]),
        ("a.obj", "v 0 0 0\nv 1 0 0\n".into(), [0, 0, 2]),
        ("a.ply", PLY.replace("face 1", "face 0"), [0, 0, 4]),
        ("a.ply", edges, [2, 1, 0]),
    ] {
        folder.write(name, &text);
        let info = folder.run(&format!("info {name} --json")).json();
        assert_eq!(
            json!([info["triangles"], info["lines"], info["points"]]),
            json!(counts),
            "{text}"
        );
    }
}

#[test]
fn points_are_lit_only_if_they_have_normals() {
    let folder = Folder::new();
    let model = folder.model("a.ply", PLY.replace("face 1", "face 0"));
    let material = &model.materials[model.parts[0].material.unwrap()].1;
    assert_near(material.emission, [1.0; 3]);
    assert_near(material.diffuse, [0.0; 3]);

    let model = folder.model("a.obj", "v 0 0 0\nv 1 0 0\nvn 0 0 2\nvn 3 0 0\n");
    assert_eq!(model.parts[0].mesh.normals, [Vec3::Z, Vec3::X]);
    assert_near(
        model.materials[model.parts[0].material.unwrap()].1.emission,
        [0.0; 3],
    );
}
