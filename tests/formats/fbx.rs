//! FBX, as text and binary.
#![cfg(feature = "fbx")]

use std::sync::Arc;

use crate::samples::png;
use crate::{Folder, assert_near, assert_refused, model_of};

pub const TEXT: &str = include_str!("../data/models/flags.fbx");

/// A square of 100 cm, whose arrays are compressed.
pub const BINARY: &[u8] = include_bytes!("../data/models/square.fbx");

#[test]
fn units_axes_instances_skins_and_blend_shapes_are_applied() {
    let loaded = Folder::new().open("a.FBX", TEXT).unwrap();
    assert_eq!(loaded.warnings, []);
    let model = model_of(&loaded);
    assert_eq!(model.triangle_count(), 6);
    assert!(Arc::ptr_eq(&model.parts[1].mesh, &model.parts[2].mesh));
    assert!(model.animations().eq([("Hoist", 1.0)]));
    let bounds = loaded.scene.bounds_at(0.5).unwrap();
    assert_near(bounds.min, [-5.0, 0.0, -3.0]);
    assert_near(bounds.max, [2.0, 2.0, 0.0]);

    let binary = Folder::new().open("a.fbx", BINARY).unwrap().scene;
    assert_near(binary.bounds().unwrap().size(), [1.0, 1.0, 0.0]);
}

#[test]
fn each_instance_has_its_own_material() {
    let model = Folder::new().model("a.fbx", TEXT);
    let material = |part: usize| &model.materials[model.parts[part].material.unwrap()].1;
    let (glass, cloth) = (material(1), material(2));
    assert_near(glass.diffuse, [0.0, 0.4, 0.8]);
    assert_near(glass.specular, [0.5; 3]);
    assert_eq!((glass.shininess, glass.opacity), (20.0, 0.75));
    assert_near(cloth.diffuse, [1.0; 3]);
    assert_eq!(
        cloth.diffuse_map.as_ref().unwrap().image.rgba(),
        [255, 0, 0, 255]
    );
}

#[test]
fn a_texture_that_is_not_embedded_is_found_beside_the_model() {
    let (folder, text) = (Folder::new(), TEXT.replace("Content:", "; Content:"));
    let warnings = folder.open("a.fbx", &text).unwrap().warnings;
    assert!(matches!(&warnings[..], [only] if only.problem().contains("red.png")));
    folder.write("RED.png", png(&[[255; 4]]));
    assert!(
        folder.model("a.fbx", text).materials[0]
            .1
            .diffuse_map
            .is_some()
    );
}

#[test]
fn text_is_the_same_however_it_was_saved() {
    let folder = Folder::new();
    let wide: Vec<_> = format!("\u{feff}{TEXT}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        wide,
        TEXT.replace('\n', "\r\n").into(),
        TEXT.replace('\n', "\r").into(),
    ] {
        assert_eq!(folder.model("a.fbx", bytes), folder.model("a.fbx", TEXT));
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    // A binary file ends with an empty record of 13 bytes, which holds nothing.
    for whole in [TEXT.trim_end().as_bytes(), &BINARY[..BINARY.len() - 13]] {
        for length in (0..whole.len()).step_by(29) {
            assert_refused("a.fbx", &whole[..length], &[]);
        }
    }
}
