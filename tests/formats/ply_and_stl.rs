//! PLY and STL, as text and binary.

use farol::glam::{Vec2, Vec3, Vec4};

use crate::samples::{PLY, STL, binary_ply, binary_stl, png};
use crate::{Folder, areas, assert_refused, mesh, model_of, warnings_of};

#[test]
fn ply_is_the_same_in_every_encoding() {
    let text = mesh("a.ply", PLY);
    assert_eq!(areas(&text), [Vec3::Z * 0.75; 2]);
    assert_eq!(text.colors[3], Vec4::new(0.2, 0.2, 0.2, 1.0));
    assert_eq!(mesh("a.ply", binary_ply(false)), text);
    assert_eq!(mesh("a.ply", binary_ply(true)), text);
}

#[test]
fn ply_faces_may_have_colours_and_texture_coordinates_and_come_first() {
    let folder = Folder::new();
    folder.write("scan.png", png(&[[255; 4]]));
    let model = folder.model(
        "a.ply",
        "ply\nformat ascii 1.0\ncomment TextureFile scan.png\nelement face 2\n\
         property list uchar int vertex_index\nproperty list uchar float texcoord\n\
         property float red\nproperty float green\nproperty float blue\nelement vertex 3\n\
         property double x\nproperty double y\nproperty double z\nproperty float quality\nend_header\n\
         3 0 1 2 6 0 0 1 0 0 1 1 0 0\n3 2 1 0 6 0 0 0 0 0 0 0 0 1\n0 0 0 nan\n1 0 0 0\n0 1 0 0",
    );
    let mesh = &model.parts[0].mesh;
    assert_eq!(
        mesh.colors,
        [[Vec4::X + Vec4::W; 3], [Vec4::Z + Vec4::W; 3]].concat()
    );
    assert_eq!(mesh.uvs[..3], [Vec2::Y, Vec2::ONE, Vec2::ZERO]);
    assert!(model.materials[0].1.diffuse_map.is_some());
}

#[test]
fn ply_strips_keep_their_winding() {
    let text = PLY
        .replace("face", "tristrips")
        .replace("4 0 1 2 3", "8 0 1 3 2 -1 0 1 2");
    assert_eq!(areas(&mesh("a.ply", text)), [Vec3::Z * 0.75; 3]);
}

#[test]
fn an_unknown_ply_header_line_only_warns() {
    let text = PLY.replace("element vertex", "Made by hand\nelement vertex");
    let loaded = Folder::new().open("a.ply", text).unwrap();
    assert_eq!(model_of(&loaded).triangle_count(), 2);
    assert!(matches!(&warnings_of(&loaded)[..], [warning] if warning.contains("a.ply:3: ")));
}

#[test]
fn broken_ply_is_refused() {
    for (from, to, words) in [
        (
            "vertex 4",
            "vertex 4000000000",
            "a.ply:3: vertex: the file is too short",
        ),
        (
            "4 0 1 2 3",
            "4 0 1 2 4",
            "a.ply:17: face.0: there is no vertex 4",
        ),
        ("4 0 1 2 3", "4000000000 0 1 2", "fewer values"),
        ("1.5 1 0", "1.5 nan 0", "a.ply:15: vertex.2: NaN"),
        ("ascii 1.0", "ascii 2.0", "a.ply:2: format: "),
        ("float z", "real z", "\"real\" is not a type"),
        ("float z", "float w", "no x, y and z"),
        ("end_header", "", "without `end_header`"),
    ] {
        assert_refused("a.ply", PLY.replace(from, to), &[words]);
    }
}

#[test]
fn stl_is_the_same_as_text_and_as_binary_that_begins_with_solid() {
    let text = mesh("a.stl", STL);
    assert_eq!(
        (areas(&text), &text.normals[..]),
        (vec![Vec3::Z * 0.75], &[Vec3::Z; 3][..])
    );
    assert_eq!(mesh("A.STL", binary_stl()), text);
    assert_eq!(mesh("a.stl", [&binary_stl()[..], b"\r\n"].concat()), text);
    assert_eq!(mesh("a.stl", STL.repeat(2)).triangles, [[0, 1, 2]; 2]);
}

#[test]
fn broken_stl_is_refused() {
    let with = |at: usize, bytes: [u8; 4]| {
        let mut file = binary_stl();
        file[at..at + 4].copy_from_slice(&bytes);
        file
    };
    assert_refused(
        "a.stl",
        with(80, [255; 4]),
        &["claims 4294967295 triangles"],
    );
    assert_refused(
        "a.stl",
        with(100, f32::NAN.to_le_bytes()),
        &["triangle 1", "finite"],
    );
    assert_refused("a.stl", STL.replace("1.5", "inf"), &["a.stl:5: "]);
}

#[test]
fn each_ply_face_takes_the_texture_that_it_numbers() {
    let folder = Folder::new();
    let colors = [[255, 0, 0, 255], [0, 0, 255, 255]];
    folder.write("0.png", png(&colors[..1]));
    folder.write("1.png", png(&colors[1..]));
    let text = PLY
        .replace(
            "element vertex",
            "comment TextureFile 0.png\ncomment TextureFile 1.png\nelement vertex",
        )
        .replace("face 1", "face 2")
        .replace("end_header", "property int64 texnumber\nend_header")
        .replace("4 0 1 2 3", "4 0 1 2 3 1\n3 0 1 2 0");
    let model = folder.model("a.ply", text);
    for (number, part) in model.parts.iter().enumerate() {
        let map = model.materials[part.material.unwrap()]
            .1
            .diffuse_map
            .as_ref();
        assert_eq!(
            (part.mesh.triangles.len(), map.unwrap().image.pixel(0, 0)),
            (number + 1, colors[number])
        );
    }
}

#[test]
fn stl_facets_have_colours_by_either_convention() {
    let colors = |header: &[u8], code: u16| {
        let mut bytes = binary_stl();
        bytes[..header.len()].copy_from_slice(header);
        bytes[132..].copy_from_slice(&code.to_le_bytes());
        mesh("a.stl", bytes)
            .colors
            .first()
            .map(|color| color.truncate())
    };
    assert_eq!(colors(b"COLOR=\0\xff\0\xff", 0x001f), Some(Vec3::X));
    assert_eq!(colors(b"COLOR=\0\xff\0\xff", 0x8000), Some(Vec3::Y));
    assert_eq!(colors(b"VisCAM", 0x801f), Some(Vec3::Z));
    assert_eq!(
        [0, 0x2020, 0xffff].map(|code| colors(b"plain", code)),
        [None; 3]
    );
}
