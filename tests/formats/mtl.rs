//! MTL libraries, as the format defines them and as exporters write them.

use farol::Scene;
use farol::glam::DVec2;
use farol::scene::{Alpha, Material, VertexColor, Wrap};

use crate::samples::{PAINTED_TRIANGLE, TRIANGLE, png};
use crate::{Folder, assert_near, model_of, warnings_of};

const RED: [u8; 4] = [255, 0, 0, 255];

#[test]
fn the_phong_terms_are_read() {
    let material =
        Folder::new().material("Ka 0.1 0.2 0.3\nKd 0.5\nKs 1 0 0\nKe 0 1 0\nNs 20\nd 0.5");
    assert_near(material.ambient, [0.1, 0.2, 0.3]);
    assert_near(material.diffuse, [0.5; 3]);
    assert_near(material.specular, [1.0, 0.0, 0.0]);
    assert_near(material.emission, [0.0, 1.0, 0.0]);
    assert_eq!((material.shininess, material.opacity), (20.0, 0.5));
}

#[test]
fn no_reading_of_d_and_tr_hides_the_model() {
    for (statements, opacity) in [
        ("Tr 0.25", 0.75),
        ("d 0.75\nTr 0.5", 0.75),
        ("Tr 0.5\nd 0.75", 0.75),
        ("d 1\nTr 1", 1.0),
        ("Tr 1", 1.0),
        ("Tr 0", 1.0),
        ("d 0", 1.0),
    ] {
        assert_eq!(
            Folder::new().material(statements).opacity,
            opacity,
            "{statements}"
        );
    }
}

#[test]
fn exporters_habits_neither_hide_nor_wash_out_a_colour() {
    let folder = Folder::new();
    folder.write("red.png", png(&[RED]));
    let textured = folder.material("Ka 0 0 0\nKd 0 0 0\nmap_Kd red.png");
    assert_near(textured.diffuse, [1.0; 3]);
    assert_near(textured.ambient, [1.0; 3]);
    assert_near(
        folder.material("Kd 0 0 0\nmap_Kd lost.png").diffuse,
        [0.8; 3],
    );
    assert_near(
        folder.material("Ka 1 1 1\nKd 1 0 0").ambient,
        [1.0, 0.0, 0.0],
    );
    assert_near(folder.material("Ks 1 1 1\nNs 0").specular, [0.0; 3]);
    assert_near(folder.material("Ks 1 1 1\nillum 1").specular, [0.0; 3]);
    assert_near(folder.material("map_Ke red.png").secondary_color, [1.0; 3]);
}

#[test]
fn texture_options_are_applied_or_passed_over() {
    let folder = Folder::new();
    folder.write("2 red.png", png(&[RED]));
    let line = "map_Kd -blendu off -s 2 4 1 -mm 0 1 -o 0.5 0.25 -clamp on 2 red.png";
    let map = folder.material(line).diffuse_map.unwrap();
    // The bottom left of the mesh's square lands 0.25 above the bottom of the image.
    assert_eq!(
        map.transform.transform_point2(DVec2::Y),
        DVec2::new(0.5, 0.75)
    );
    assert_eq!(map.transform.matrix2.to_cols_array(), [2.0, 0.0, 0.0, 4.0]);
    assert_eq!(map.wrap, [Wrap::Clamp; 2]);
    assert_eq!(folder.material("bump 2 red.png -bm 0.5").normal_scale, 0.5);
}

#[test]
fn an_opacity_map_becomes_the_diffuse_alpha() {
    let folder = Folder::new();
    folder.write("red.png", png(&[RED]));
    folder.write("leaf.png", png(&[[0, 0, 0, 255], [255; 4]]));
    folder.write("veil.png", png(&[[255, 255, 255, 100]]));
    let leaf = folder.material("map_Kd red.png\nmap_d leaf.png");
    assert_eq!(
        leaf.diffuse_map.unwrap().image.rgba(),
        [[255, 0, 0, 0], RED].concat()
    );
    let veil = folder.material("map_d veil.png");
    assert_eq!(veil.diffuse_map.unwrap().image.rgba(), [255, 255, 255, 100]);
    assert_eq!((leaf.alpha, veil.alpha), (Alpha::Cutout, Alpha::Blend));
}

#[test]
fn a_bump_map_may_hold_heights_or_normals() {
    let folder = Folder::new();
    let normals = |texels: &[[u8; 4]]| {
        folder.write("bumps.png", png(texels));
        folder
            .material("map_Bump bumps.png")
            .normal_map
            .unwrap()
            .image
    };
    assert_eq!(
        normals(&[[140, 128, 254, 255]]).rgba(),
        [140, 128, 254, 255]
    );
    let ramp: Vec<_> = (0..64)
        .map(|x| if x < 32 { [0, 0, 0, 255] } else { [255; 4] })
        .collect();
    let from_heights = normals(&ramp);
    assert_eq!(from_heights.pixel(10, 0), [128, 128, 255, 255]);
    assert!(
        from_heights.pixel(32, 0)[0] < 100,
        "it leans away from the rise"
    );
}

#[test]
fn several_libraries_are_read_and_a_missing_one_is_named() {
    let folder = Folder::new();
    folder.write("my first.mtl", "newmtl a\nKd 1 0 0");
    folder.write("b.mtl", "newmtl B\nKd 0 1 0\nnewmtl a\nKd 0 0 1");
    let text = format!(
        "mtllib my first.mtl b.mtl\nmtllib lost.mtl\nusemtl a\n{TRIANGLE}usemtl b\nf 3 2 1"
    );
    let loaded = folder.open("a.obj", text).unwrap();
    let model = model_of(&loaded);
    let colors = model
        .parts
        .iter()
        .map(|p| model.materials[p.material.unwrap()].1.diffuse.to_array());
    assert!(colors.eq([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]));
    let [warning] = &warnings_of(&loaded)[..] else {
        panic!()
    };
    assert!(warning.contains("a.obj:2: ") && warning.contains("lost.mtl"));
}

#[test]
fn very_many_undefined_materials_each_keep_their_name() {
    let faces: String = (0..40_000)
        .map(|i| format!("usemtl m{i}\nf 1 2 3\n"))
        .collect();
    let scene = Folder::new()
        .open("a.obj", format!("{TRIANGLE}{faces}"))
        .unwrap()
        .scene;
    assert_eq!(scene.objects[0].materials.len(), 40_001);
}

#[test]
fn a_scene_gets_its_own_colour_space_and_the_default_material() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl m\nKd 0.5 0 1");
    folder.write("a.obj", format!("{TRIANGLE}{PAINTED_TRIANGLE}"));
    let text = "color_space = 'linear'\n[[objects]]\nmesh = 'a.obj'";
    let scene = Scene::from_toml(text, folder.path("")).unwrap();
    let [(_, painted), (_, bare)] = &scene.objects[0].model.materials[..] else {
        panic!()
    };
    assert_near(painted.diffuse, [0.214, 0.0, 1.0]);
    let mut expected = Material::default();
    expected.vertex_color = VertexColor::AmbientAndDiffuse;
    assert_eq!(*bare, expected);
}

#[test]
fn a_comment_may_touch_a_name_and_a_name_may_hold_its_mark() {
    let folder = Folder::new();
    folder.write("red.png", png(&[RED]));
    folder.write("#1.png", png(&[RED]));
    for [library, used, defined, image] in [
        ["a.mtl# lib", "m", "m", "red.png# comment"],
        ["a.mtl #2", "m#comment", "m", "red.png\t#1024x1024"],
        ["\"a.mtl\"#b.mtl", "m", "m#comment", "\"red.png\"#a#b"],
        ["a.mtl", "m#one", "M#other", "maps\\#1.png"],
        ["a.mtl", "m #25# c", "m\nnewmtl m #25", "#1.png#c"],
    ] {
        folder.write("a.mtl", format!("newmtl {defined}\nmap_Kd {image}\nNs 9"));
        let text = format!("mtllib {library}\nusemtl {used}\n{TRIANGLE}");
        let loaded = folder.open("model.obj", text).unwrap();
        assert_eq!(loaded.warnings, []);
        let material = &model_of(&loaded).materials[0].1;
        assert!(material.diffuse_map.is_some(), "{used} {image}");
    }
}

#[test]
fn comments_do_not_tell_materials_apart_and_numbers_do() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl m\nnewmtl wood #1");
    let text = format!("{PAINTED_TRIANGLE}usemtl m#again\nf 1 2 3\nusemtl wood #2\nf 1 2 3");
    let loaded = folder.open("a.obj", text).unwrap();
    let model = model_of(&loaded);
    assert!(model.materials.iter().map(|m| &m.0).eq(["m", "wood #2"]));
    assert_eq!(model.parts[0].mesh.triangles.len(), 2);
    assert!(warnings_of(&loaded)[0].contains("wood #2"));
}

#[test]
fn an_alpha_that_was_left_at_zero_hides_nothing() {
    let folder = Folder::new();
    folder.write("red.png", png(&[[255, 0, 0, 0]]));
    let map = folder.material("map_Kd red.png").diffuse_map.unwrap();
    assert_eq!(map.image.rgba(), RED);
}

#[test]
fn an_emission_beyond_white_is_an_amount_of_light() {
    let folder = Folder::new();
    folder.write("a.obj", crate::samples::PAINTED_TRIANGLE);
    let scene = "color_space = 'linear'\n[[objects]]\nmesh = 'a.obj'";
    for (written, linear) in [
        ("17 12 4", [17.0, 12.0, 4.0]),
        ("2 0.5 0", [2.0, 0.5, 0.0]),
        ("1 0.5 0", [1.0, 0.214, 0.0]),
    ] {
        folder.write("a.mtl", format!("newmtl m\nKe {written}"));
        crate::assert_near(
            folder.model("a.toml", scene).materials[0].1.emission,
            linear,
        );
    }
}
