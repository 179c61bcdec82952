//! The mapping from glTF's materials to Phong's.

use std::f64::consts::FRAC_PI_2;

use farol::glam::DVec2;
use farol::scene::{Alpha, Material, ToneMap, Wrap};
use serde_json::{Value, json};

use crate::gltf::open;
use crate::samples::{Gltf, data_uri, png};
use crate::{assert_near, model_of};

/// Texture 0 is a smooth metal on its left, and rough and no metal on its right. Texture 1 is
/// red with an alpha of 0.2 on its left, and black with one of 0.8 on its right.
fn convert(material: Value) -> Material {
    let gltf = Gltf::painted(material)
        .with(
            "images",
            json!([
                { "uri": data_uri(&png(&[[0, 50, 255, 255], [0, 255, 0, 255]])) },
                { "uri": data_uri(&png(&[[255, 0, 0, 51], [0, 0, 0, 204]])) },
            ]),
        )
        .with(
            "samplers",
            json!([{ "wrapS": 33071, "wrapT": 33648, "magFilter": 9728 }]),
        )
        .with(
            "textures",
            json!([{ "source": 0, "sampler": 0 }, { "source": 1 }]),
        );
    model_of(&open(&gltf)).materials[0].1.clone()
}

fn orange(metallic: f64, roughness: f64) -> Material {
    convert(json!({ "pbrMetallicRoughness": {
        "baseColorFactor": [1, 0.5, 0, 1], "metallicFactor": metallic, "roughnessFactor": roughness,
    }}))
}

#[test]
fn plastic_has_a_white_highlight_and_metal_a_coloured_one() {
    let (plastic, metal, rough) = (orange(0.0, 0.5), orange(1.0, 0.5), orange(1.0, 1.0));
    assert_near(plastic.diffuse, [1.0, 0.5, 0.0]);
    assert_near(plastic.specular, [0.1425; 3]);
    assert_eq!(plastic.shininess, 7.5);
    assert_near(metal.diffuse, [0.55, 0.275, 0.0]);
    assert_near(metal.specular, [1.0, 0.5, 0.0]);
    assert_near(rough.diffuse, [1.0, 0.5, 0.0]);
    assert_near(rough.specular, [0.0; 3]);
}

#[test]
fn a_metal_roughness_map_becomes_a_specular_map() {
    let material = convert(json!({ "pbrMetallicRoughness": {
        "baseColorFactor": [1, 0, 0, 1], "metallicRoughnessTexture": { "index": 0 },
    }}));
    // The first texel is a metal of roughness 0.2, so its alpha is 1 - 0.2^2.
    assert_eq!(
        material.specular_map.unwrap().image.rgba(),
        [255, 0, 0, 245, 0, 0, 0, 0]
    );
}

#[test]
fn alpha_modes_and_sides_carry_over() {
    let half = json!({ "baseColorFactor": [1, 1, 1, 0.5] });
    for (mode, alpha, opacity) in [
        ("OPAQUE", Alpha::Opaque, 1.0),
        ("MASK", Alpha::Cutout, 0.5),
        ("BLEND", Alpha::Blend, 0.5),
    ] {
        let material = convert(
            json!({ "pbrMetallicRoughness": half, "alphaMode": mode, "alphaCutoff": 0.25 }),
        );
        assert_eq!(
            (material.alpha, material.opacity, material.alpha_cutoff),
            (alpha, opacity, 0.25)
        );
        assert!(material.cull_back_faces);
    }
    let double = convert(json!({ "doubleSided": true }));
    assert_eq!(
        (double.cull_back_faces, double.two_sided),
        (false, Some(true))
    );
}

#[test]
fn a_texture_has_its_sampler_and_transform() {
    let layout = json!({ "offset": [0.5, 0], "rotation": FRAC_PI_2, "scale": [2, 3] });
    let usage = json!({ "index": 0, "extensions": { "KHR_texture_transform": layout } });
    let material = convert(json!({ "emissiveTexture": usage, "emissiveFactor": [1, 0.5, 0] }));
    assert_near(material.secondary_color, [1.0, 0.5, 0.0]);
    let map = material.secondary_map.unwrap();
    assert_eq!((map.wrap, map.nearest), ([Wrap::Clamp, Wrap::Mirror], true));
    assert_near(
        map.transform.transform_point2(DVec2::ONE).extend(0.0),
        [3.5, -2.0, 0.0],
    );
}

#[test]
fn unlit_ignores_the_lights() {
    let unlit = convert(json!({ "extensions": { "KHR_materials_unlit": {} } }));
    assert_near(unlit.emission, [1.0; 3]);
    assert_near(unlit.ambient + unlit.diffuse + unlit.specular, [0.0; 3]);
}

fn glass(metallic: f64, mut material: Value) -> Material {
    material["pbrMetallicRoughness"]["metallicFactor"] = json!(metallic);
    material["extensions"]["KHR_materials_transmission"]["transmissionFactor"] = json!(1);
    convert(material)
}

/// The opacity that is drawn at the left and at the right.
fn opacities(material: &Material) -> [f64; 2] {
    let map = material
        .opacity_map
        .as_ref()
        .or(material.diffuse_map.as_ref());
    [0, 1].map(|x| {
        let alpha = map.map_or(255, |map| map.image.pixel(x % map.image.width(), 0)[3]);
        (material.opacity * f64::from(alpha) / 2.55).round() / 100.0
    })
}

#[test]
fn only_what_is_not_metal_lets_light_through() {
    let clear = glass(0.0, json!({}));
    assert_eq!((clear.alpha, clear.opacity), (Alpha::Blend, 0.25));
    assert_eq!(glass(0.5, json!({})).opacity, 0.625);
    assert_eq!(glass(1.0, json!({})), convert(json!({})));
    let mapped = json!({ "pbrMetallicRoughness": { "metallicRoughnessTexture": { "index": 0 } } });
    assert_eq!(opacities(&glass(1.0, mapped)), [1.0, 0.25]);
}

#[test]
fn a_transmission_map_says_where_the_glass_is() {
    let map = json!({ "transmissionTexture": { "index": 1 } });
    let material = glass(
        0.0,
        json!({ "extensions": { "KHR_materials_transmission": map } }),
    );
    assert_eq!(opacities(&material), [0.25, 1.0]);
}

#[test]
fn transmission_leaves_the_alpha_mode_its_meaning() {
    for (mode, expected) in [
        ("OPAQUE", [0.25; 2]),
        ("MASK", [0.0, 0.25]),
        ("BLEND", [0.05, 0.2]),
    ] {
        let base = json!({ "baseColorTexture": { "index": 1 } });
        let material = glass(
            0.0,
            json!({ "pbrMetallicRoughness": base, "alphaMode": mode }),
        );
        assert_eq!(opacities(&material), expected, "{mode}");
    }
    let transmission = json!({ "KHR_materials_transmission": { "transmissionFactor": 1 } });
    let mut gltf = Gltf::painted(json!({ "extensions": transmission }));
    let colors = gltf.accessor(&[255, 255, 255, 0].repeat(4), Gltf::BYTE, "VEC4", 4);
    gltf.primitive()["attributes"]["COLOR_0"] = json!(colors);
    assert_eq!(crate::mesh("a.glb", gltf.glb()).colors[0].w, 1.0);
}

#[test]
fn a_model_that_is_all_unlit_gets_no_tone_map() {
    let tone_map = |material| open(&Gltf::painted(material)).scene.tone_map;
    assert_eq!(tone_map(json!({})), ToneMap::Neutral);
    assert_eq!(
        tone_map(json!({ "extensions": { "KHR_materials_unlit": {} } })),
        ToneMap::None
    );
}
