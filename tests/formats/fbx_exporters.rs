//! The habits of the programs that write FBX.
#![cfg(feature = "fbx")]

use farol::Loaded;
use farol::glam::Vec3;
use farol::scene::ColorSpace;

use crate::{Folder, assert_near, assert_refused, model_of};

const SDK: &str = "FBX SDK/FBX Plugins version 2020.2";
const BLENDER: &str = "Blender (stable FBX IO) - 4.2.0 - 5.12.0";

/// The geometry number 1: a square of 1 m that faces +Z.
const SQUARE: &str = r#"Geometry: 1, "Geometry::", "Mesh" {
    Vertices: *12 { a: 0,0,0,100,0,0,100,100,0,0,100,0 }
    PolygonVertexIndex: *4 { a: 0,1,2,-4 }
}
"#;

/// A file in centimetres. Each of the `links` is a child and its parent, or `child,parent,"property"`.
fn file(creator: &str, objects: &[String], links: &[&str]) -> String {
    let link = |link: &&str| {
        format!(
            "C: \"{}\",{link}\n",
            if link.contains('"') { "OP" } else { "OO" }
        )
    };
    format!(
        "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\nCreator: \"{creator}\"\n}}\n\
         Objects: {{\n{SQUARE}{}}}\nConnections: {{\n{}}}\n",
        objects.concat(),
        links.iter().map(link).collect::<String>(),
    )
}

/// An object of a `class`, with the name and the value of each of its properties.
fn object(class: &str, id: u32, kind: &str, properties: &[(&str, &str)]) -> String {
    let line =
        |(name, value): &(&str, &str)| format!("P: \"{name}\", \"Number\", \"\", \"A\",{value}\n");
    let lines: String = properties.iter().map(line).collect();
    format!("{class}: {id}, \"{class}::{id}\", \"{kind}\" {{\nProperties70: {{\n{lines}}}\n}}\n")
}

fn node(id: u32, properties: &[(&str, &str)]) -> String {
    object("Model", id, "Mesh", properties)
}

#[track_caller]
fn open(creator: &str, objects: &[String], links: &[&str]) -> Loaded {
    Folder::new()
        .open("a.fbx", file(creator, objects, links))
        .unwrap()
}

/// The square at the origin, and again 5 m to the right within the group number 3.
const GROUPED: [&str; 5] = ["2,0", "1,2", "3,0", "4,3", "1,4"];
const TO_THE_RIGHT: (&str, &str) = ("Lcl Translation", "500,0,0");

fn width_at(loaded: &Loaded, time: f64) -> f64 {
    loaded.scene.bounds_at(time).unwrap().size().x.round()
}

#[test]
fn a_hidden_group_hides_the_children_that_inherit_that() {
    for (visibility, inherits, width) in [("0", "1", 1.0), ("0", "0", 6.0), ("0.5", "1", 6.0)] {
        let child = node(4, &[TO_THE_RIGHT, ("Visibility Inheritance", inherits)]);
        let objects = [node(2, &[]), node(3, &[("Visibility", visibility)]), child];
        assert_eq!(width_at(&open(SDK, &objects, &GROUPED), 0.0), width);
    }
}

#[test]
fn a_keyed_visibility_holds_to_the_end_of_the_take() {
    // A second has 46,186,158,000 ticks, and the flag 2 makes a key constant.
    let curve = r#"AnimationCurve: 8, "AnimCurve::", "" {
        KeyTime: *2 { a: 0,46186158000 }
        KeyValueFloat: *2 { a: 0,1 }
        KeyAttrFlags: *1 { a: 2 }
        KeyAttrDataFloat: *4 { a: 0,0,0,0 }
        KeyAttrRefCount: *1 { a: 2 }
    }
    "#;
    let objects = [
        node(2, &[]),
        node(3, &[("Visibility", "0")]),
        node(4, &[TO_THE_RIGHT]),
        object(
            "AnimationStack",
            5,
            "",
            &[("LocalStart", "0"), ("LocalStop", "92372316000")],
        ),
        object("AnimationLayer", 6, "", &[]),
        object("AnimationCurveNode", 7, "", &[("d|Visibility", "0")]),
        curve.to_owned(),
    ];
    let keys = ["6,5", "7,6", r#"7,3,"Visibility""#, r#"8,7,"d|Visibility""#];
    let loaded = open(SDK, &objects, &[&GROUPED[..], &keys].concat());
    assert_eq!(
        [0.9, 1.0, 1.9, 2.1].map(|time| width_at(&loaded, time)),
        [1.0, 6.0, 6.0, 1.0]
    );
}

fn painted(creator: &str, properties: &[(&str, &str)]) -> Loaded {
    let objects = [node(2, &[]), object("Material", 3, "", properties)];
    open(creator, &objects, &["2,0", "1,2", "3,2"])
}

#[test]
fn opacity_is_taken_from_whichever_property_states_it() {
    let (factor, color) = ("TransparencyFactor", "TransparentColor");
    for (creator, properties, expected) in [
        (SDK, &[("Opacity", "0.25")][..], 0.25),
        (
            SDK,
            &[("Opacity", "0.25"), (factor, "1"), (color, "0,0,0")],
            0.25,
        ),
        (SDK, &[("Opacity", "0.25"), (factor, "1")], 0.25),
        (SDK, &[("Opacity", "1"), (factor, "0.5")], 0.5),
        (SDK, &[("Opacity", "0")], 1.0),
        (BLENDER, &[("Opacity", "0.25")], 0.25),
        (
            "Blender version 2.79",
            &[(factor, "0.5"), (color, "1,0,0")],
            0.5,
        ),
    ] {
        let opacity = model_of(&painted(creator, properties)).materials[0]
            .1
            .opacity;
        assert_eq!(opacity, expected, "{properties:?}");
    }
}

#[test]
fn only_blenders_colours_are_linear() {
    for (creator, space) in [(BLENDER, ColorSpace::Linear), (SDK, ColorSpace::Display)] {
        let loaded = painted(creator, &[("DiffuseColor", "0.5,0.25,0")]);
        assert_eq!(loaded.scene.color_space, space);
        assert_near(model_of(&loaded).materials[0].1.diffuse, [0.5, 0.25, 0.0]);
    }
}

#[test]
fn a_blend_shape_without_normals_turns_them_with_its_faces() {
    for normals in ["", "Normals: *6 { a: 0,0,0,0,0,0 }"] {
        // It lifts the right edge of the square by its width.
        let shape = format!(
            "Geometry: 5, \"Geometry::\", \"Shape\" {{\nIndexes: *2 {{ a: 1,2 }}\n\
             Vertices: *6 {{ a: 0,0,100,0,0,100 }}\n{normals}\n}}\n"
        );
        let objects = [
            node(2, &[]),
            object("Deformer", 3, "BlendShape", &[]),
            object(
                "Deformer",
                4,
                "BlendShapeChannel",
                &[("DeformPercent", "100")],
            ),
            shape,
        ];
        let model = model_of(&open(SDK, &objects, &["2,0", "1,2", "3,1", "4,3", "5,4"]));
        let tilted = Vec3::new(-1.0, 0.0, 1.0).normalize();
        let found = &model.parts[0].mesh.normals;
        assert!(
            found.iter().all(|normal| normal.abs_diff_eq(tilted, 1e-5)),
            "{found:?}"
        );
    }
}

#[test]
fn an_orthographic_height_is_in_metres() {
    // An `OrthoZoom` of 1 is 30 units, except in Blender, which scales its nodes by 100 instead.
    for (creator, scale, height) in [(SDK, "1,1,1", 0.3), (BLENDER, "100,100,100", 1.0)] {
        let lens = [
            ("CameraProjectionType", "1"),
            ("OrthoZoom", "1"),
            ("FilmWidth", "1"),
            ("FilmHeight", "1"),
        ];
        let objects = [
            node(2, &[]),
            object("Model", 3, "Camera", &[("Lcl Scaling", scale)]),
            object("NodeAttribute", 4, "Camera", &lens),
        ];
        let folder = Folder::new();
        folder.write(
            "a.fbx",
            file(creator, &objects, &["2,0", "1,2", "3,0", "4,3"]),
        );
        let info = folder.run("info a.fbx --json").json();
        let found = info["cameras"][0]["ortho_height"].as_f64().unwrap();
        assert!((found - height).abs() < 1e-6, "{creator}: {found}");
    }
}

#[test]
fn a_file_of_nurbs_is_told_so() {
    let curve = r#"Geometry: 3, "Geometry::", "NurbsCurve" {
        Order: 2
        Dimension: 3
        Form: "Open"
        Points: *8 { a: 0,0,0,1,1,0,0,1 }
        KnotVector: *4 { a: 0,0,1,1 }
    }
    "#;
    let text = file(SDK, &[node(2, &[]), curve.to_owned()], &["2,0", "3,2"]);
    assert_refused("a.fbx", text, &["only NURBS curves", "polygons"]);
}
