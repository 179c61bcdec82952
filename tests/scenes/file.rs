//! What the keys of a scene file mean, however the file was typed and saved.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use farol::glam::{DVec2, DVec3, Vec3, dvec3};
use farol::scene::*;
use farol::{Loader, Scene};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/version-1");
const FROZEN: &str = include_str!("../data/version-1/scene.toml");

fn frozen() -> Scene {
    let loaded = Loader::new(Path::new(FOLDER).join("scene.toml"))
        .load()
        .unwrap();
    assert_eq!(loaded.warnings, []);
    loaded.scene
}

fn parse(text: &str) -> Scene {
    Scene::from_toml(text, FOLDER).unwrap()
}

/// Asserts the values of some fields of a struct.
macro_rules! assert_fields {
    ($value:expr, { $($field:ident: $expected:expr),* $(,)? }) => {{
        let value = &$value;
        $(assert_eq!(value.$field, $expected, stringify!($field));)*
    }};
}

#[test]
fn version_1_keeps_its_settings() {
    let scene = frozen();
    assert_fields!(scene, {
        background: dvec3(1.0, 128.0 / 255.0, 0.0), shading: Shading::HiddenLine,
        color_space: ColorSpace::Linear,
    });
    assert_fields!(scene.camera.unwrap(), {
        position: dvec3(1.0, 2.0, 3.0), target: DVec3::Y * 0.5, up: DVec3::Z, fov_y: 30.0,
        ortho_height: Some(4.0), near: -2.0, far: 50.0,
    });
    assert_fields!(scene.lighting, {
        ambient: dvec3(0.1, 0.2, 0.3), specular: Specular::Blinn, local_viewer: false,
        two_sided: true, separate_specular: false, ambient_weight: Some(0.25), merge_distant: true,
    });
    assert_fields!(scene.fog.unwrap(), {
        mode: FogMode::Linear, color: DVec3::splat(0.5), density: 0.2, start: 1.0, end: 9.0,
        distance: FogDistance::Radial,
    });
    assert_eq!(scene.sky.unwrap().faces[5].pixel(0, 0), [200, 100, 50, 255]);
}

#[test]
fn version_1_keeps_its_materials() {
    let scene = frozen();
    assert_fields!(scene.materials["worn"], {
        diffuse: dvec3(0.7038, 0.27048, 0.0828), shininess: 5.0,
    });
    let material = &scene.materials["everything"];
    assert_fields!(material, {
        ambient: DVec3::X * 0.1, diffuse: DVec3::X * 0.2, specular: DVec3::X * 0.3,
        emission: DVec3::X, shininess: 12.5, opacity: 0.75, alpha: Alpha::Opaque,
        alpha_cutoff: 0.125, normal_scale: 2.0, texture_mode: TextureMode::Decal,
        texture_scale: 4.0, vertex_color: VertexColor::AmbientAndDiffuse,
        secondary_color: DVec3::X * 0.4, reflectivity: 0.3, transmission: 0.6, ior: 1.33,
        separate_specular: Some(true), two_sided: Some(false), cull_back_faces: true,
    });
    let name = |map: &Option<Texture>| map.as_ref().unwrap().image.name().to_owned();
    assert_eq!(name(&material.diffuse_map), "texel.png");
    assert_eq!(name(&material.normal_map), "bricks-normal");
    assert_eq!(name(&material.secondary_map), "checker");
    let map = material.specular_map.as_ref().unwrap();
    assert_fields!(map, { wrap: [Wrap::Clamp, Wrap::Mirror], nearest: true });
    // With v up, (1, 0) is scaled to (2, 0), turned to (0, 2) and moved to (0.5, 2.25).
    let moved = map.transform.transform_point2(DVec2::new(1.0, 1.0));
    assert!(
        moved.abs_diff_eq(DVec2::new(0.5, 1.0 - 2.25), 1e-12),
        "{moved}"
    );
}

#[test]
fn version_1_keeps_its_objects() {
    let Scene {
        objects,
        light_fields,
        ..
    } = frozen();
    assert_eq!(objects[0].model.triangle_count(), 18);
    assert_eq!(objects[0].model.parts[0].mesh.normals[0], Vec3::NEG_Y);
    assert_fields!(objects[1], {
        name: Some("café".into()), up: UpAxis::Z, material: Some("everything".into()),
        materials: [("default".into(), "worn".into())].into(), back_material: Some("gold".into()),
        position: dvec3(1.0, 2.0, 3.0), rotation: dvec3(10.0, 20.0, 30.0),
        scale: dvec3(1.0, -2.0, 3.0), parent: Some("base".into()), shading: Some(Shading::Flat),
        lights: Some(vec!["lamp".into()]), spin: DVec3::Y * 30.0, casts_shadows: false,
    });
    assert_fields!(objects[1].orbit, { radius: 3.0, speed: 40.0, phase: 50.0 });
    assert_eq!(objects[2].scale, DVec3::splat(2.0));

    // The four that were written are followed by three of the grid, three of the ring and one more.
    assert_fields!(objects[6], { position: dvec3(5.0, 0.0, 7.0), name: None });
    assert_eq!(
        (objects[9].orbit.phase, objects[9].rotation.y),
        (270.0, 270.0)
    );
    assert_eq!(objects[3].position, light_fields[0].light(0).position);
    assert_eq!(objects[10].position, light_fields[0].light(1).position);
    assert_eq!(
        objects[10].orbit.phase,
        light_fields[0].light(1).orbit.phase
    );
}

#[test]
fn version_1_keeps_its_lights() {
    let Scene {
        lights,
        light_fields,
        ..
    } = frozen();
    assert_fields!(lights[0], {
        name: Some("lamp".into()), kind: LightKind::Spot, enabled: false, ambient: DVec3::Z * 0.1,
        diffuse: DVec3::Y, specular: DVec3::Z * 0.3, intensity: 2.0, position: dvec3(4.0, 5.0, 6.0),
        direction: DVec3::NEG_Y, attenuation: dvec3(0.5, 0.25, 0.125), range: Some(10.0),
        cutoff: 60.0, exponent: 8.0, inner_cutoff: Some(30.0), shadows: true, repeat: true,
        attach: Attach::Object("café".into()), orbit: Orbit::new(5.0, -40.0),
    });
    assert_fields!(lights[0].keyframes[0], { intensity: Some(0.0), position: None });
    assert_fields!(lights[0].keyframes[1], {
        time: 2.0, position: Some(dvec3(7.0, 8.0, 9.0)), direction: Some(DVec3::X),
        color: Some(DVec3::Z),
    });
    assert_fields!(lights[1], {
        kind: LightKind::Directional, diffuse: DVec3::X * 0.5, specular: DVec3::ONE,
        attach: Attach::Camera,
    });
    assert_fields!(light_fields[0], {
        name: Some("swarm".into()), count: 12, seed: u64::MAX, min: dvec3(-1.0, -2.0, -3.0),
        max: dvec3(4.0, 5.0, 6.0), intensity: 0.5, attenuation: dvec3(1.0, 0.0, 2.0),
        range: Some(3.0), orbit: Orbit::new(1.0, 60.0), kind: LightKind::Spot,
        direction: DVec3::NEG_Y, cutoff: 20.0, exponent: 2.0, inner_cutoff: Some(10.0),
    });
}

#[test]
fn empty_tables_have_the_defaults() {
    let scene = parse("[camera]\n[lighting]\n[fog]\n[materials.a]\n[[lights]]\n[[light_fields]]");
    assert_fields!(scene, {
        camera: Some(Camera::default()), lighting: Lighting::default(), fog: Some(Fog::default()),
        materials: [("a".into(), Material::default())].into(), lights: [Light::default()],
        light_fields: [LightField::default()],
    });
    assert_eq!(parse("version = 1"), Scene::default());
}

#[test]
fn a_cutoff_alone_makes_a_cutout() {
    let scene = parse("materials.leaf.alpha_cutoff = 0.3");
    assert_eq!(scene.materials["leaf"].alpha, Alpha::Cutout);
}

#[test]
fn each_file_and_shape_is_made_once() {
    let scene = frozen();
    assert!(Arc::ptr_eq(
        &scene.objects[1].model,
        &scene.objects[2].model
    ));
    let map = scene.materials["everything"].diffuse_map.as_ref().unwrap();
    assert!(Arc::ptr_eq(
        &map.image,
        &scene.sky.as_ref().unwrap().faces[0]
    ));
    let painted = |scene: &Scene| {
        scene.materials["everything"]
            .normal_map
            .clone()
            .unwrap()
            .image
    };
    assert!(Arc::ptr_eq(&painted(&scene), &painted(&frozen())));
    let cubes = parse("objects = [{ shape = 'cube' }, { shape = 'CUBE', divisions = 1 }]").objects;
    assert!(Arc::ptr_eq(&cubes[0].model, &cubes[1].model));
}

#[test]
fn files_as_people_save_them_give_the_clean_scene() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["texel.png", "triangle.obj"] {
        fs::copy(Path::new(FOLDER).join(name), folder.path().join(name)).unwrap();
    }
    let marked = format!("\u{feff}{FROZEN}");
    let edited = |edits: &[(&str, &str)]| {
        let edit = |text: String, (from, to): &(&str, &str)| {
            assert!(text.contains(from), "{from}");
            text.replace(from, to)
        };
        edits.iter().fold(FROZEN.to_owned(), edit).into_bytes()
    };
    let upper_keys = FROZEN.lines().map(|line| match line.split_once('=') {
        Some((key, value)) => format!("{}={value}\n", key.to_uppercase()),
        None => format!("{line}\n"),
    });
    let variants: [(&str, Vec<u8>); 13] = [
        ("mark", marked.clone().into_bytes()),
        (
            "UTF-16LE",
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ),
        (
            "UTF-16BE",
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ),
        ("Windows-1252", FROZEN.chars().map(|c| c as u8).collect()),
        ("CRLF", edited(&[("\n", "\r\n")])),
        ("CR", edited(&[("\n", "\r")])),
        (
            "spaces",
            edited(&[(" = ", "\t=\u{a0}"), ("\n", " # \"note\\\n")]),
        ),
        ("keys", upper_keys.collect::<String>().into_bytes()),
        (
            "headers",
            edited(&[("[[lights]]\nname", "[[Lights]]\nname"), ("[fog]", "[FOG]")]),
        ),
        (
            "values",
            edited(&[
                ("true", "True"),
                ("spot", "SPOT"),
                ("hidden-line", "Hidden_Line"),
                ("\"camera", "\"Camera"),
            ]),
        ),
        (
            "names",
            edited(&[
                ("attach = \"café", "attach = \"CAFÉ"),
                ("[\"lamp", "[\"Lamp"),
                ("gold", "Gold"),
                ("default = \"worn", "Default = \"WORN"),
            ]),
        ),
        (
            "numbers",
            edited(&[
                ("= 0.5", "= .5"),
                ("= 30", "= 30."),
                ("= 4\n", "= +04\n"),
                ("= 12\n", "= 1.2E1\n"),
                ("= 1844", "= 01844"),
            ]),
        ),
        (
            "paths",
            edited(&[
                ("\"./triangle", "\"C:\\Users\\new\\Triangle"),
                ("map = \"texel", "map = \".\\texel"),
            ]),
        ),
    ];
    let clean = frozen();
    for (name, bytes) in variants {
        let path = folder.path().join("scene.toml");
        fs::write(&path, bytes).unwrap();
        let scene = Scene::load(&path).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert!(scene == clean, "{name}");
    }
}

#[test]
fn names_that_differ_only_in_case_stay_apart() {
    let materials = "[materials.Red]\n[materials.RED]\n";
    let object =
        |name: &str| format!("{materials}[[objects]]\nshape = 'cube'\nmaterial = '{name}'");
    assert_eq!(
        parse(&object("RED")).objects[0].material.as_deref(),
        Some("RED")
    );
    assert_eq!(
        Scene::from_toml(&object("red"), "").unwrap_err().line(),
        Some(5)
    );
}

#[test]
fn a_cross_gives_the_faces_whichever_way_it_lies() {
    let folder = tempfile::tempdir().unwrap();
    for (width, height, back) in [(8, 6, [6, 2]), (6, 8, [3, 7])] {
        // Each texel holds its own place in the cross.
        let texels = (0..height).flat_map(|y| (0..width).flat_map(move |x| [x, y, 0, 255]));
        let cross = Image::new("cross", width.into(), height.into(), texels.collect()).unwrap();
        cross.save_png(folder.path().join("cross.png")).unwrap();
        let scene = Scene::from_toml("sky.cross = 'cross.png'", folder.path()).unwrap();
        let faces = scene.sky.unwrap().faces;
        assert!(
            faces
                .iter()
                .all(|face| (face.width(), face.height()) == (2, 2))
        );
        let top_left = faces.map(|face| [face.pixel(0, 0)[0], face.pixel(0, 0)[1]]);
        assert_eq!(top_left, [[4, 2], [0, 2], [2, 0], [2, 4], [2, 2], back]);
    }
}

/// The keys of each table, as the error for an unknown one lists them.
#[test]
fn the_manuals_example_loads() {
    let manual = include_str!("../../docs/scenes.md");
    let example = manual
        .split("```")
        .nth(1)
        .unwrap()
        .strip_prefix("toml")
        .unwrap();
    assert_eq!(parse(example).light_count(), 1);
}

#[test]
fn a_named_object_with_nothing_to_draw_is_a_pivot() {
    let scene = parse(
        "[[objects]]\nname = 'arm'\nposition = [0, 5, 0]\n\
         [[objects]]\nshape = 'cube'\nparent = 'arm'\n[[lights]]\nattach = 'arm'",
    );
    assert_eq!(scene.objects[0].model.triangle_count(), 0);
    assert_eq!(scene.bounds().unwrap().min, dvec3(-1.0, 4.0, -1.0));
}

#[test]
fn keys_that_a_light_ignores_need_not_make_sense() {
    let scene = parse(
        "lights = [{ type = 'directional', attenuation = [0, 0, 0] }, { inner_cutoff = 50 }]\n\
         light_fields = [{ count = 1, inner_cutoff = 50 }]",
    );
    assert_eq!(scene.light_count(), 3);
}
