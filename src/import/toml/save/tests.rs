use std::sync::Arc;

use glam::DVec3;
use tempfile::TempDir;

use super::*;
use crate::import::builtin::GALLERY;
use crate::import::toml::controls::Table;
use crate::keys::KeyValue;
use crate::scene::*;
use crate::{Loaded, Loader};

const SCENE: &str = r##"# A study in three lights.
version = 1
background = "#102030"   # night
lighting.ambient = 0.1

[camera]
position = [0.0, 2.50, 8.0]  # eye level

[materials.Wood]
preset = "copper"
Diffuse = [1, 0.5, 0.25]
diffuse_map = { image = "maps/wood.png", scale = 2 }

[[objects]]
name = "crate"
mesh = "crate.obj"
lights = ["key", "fill"]

# ---- Lights ----

# The key.
[[lights]]
name = "key"
color = [1, 0.9, 0.8]
# Far enough.
range = 10
orbit = { radius = 2, speed = 30 }

[[objects]]
shape = "plane"
material = "wood"
copies = { grid = [2, 1, 2] }

# The fill.
[[lights]]
name = "fill"
type = "spot"
attach = "Crate"
keyframes = [
  { time = 0, position = [0, 1, 0] },  # start
  { time = 2, position = [1, 1, 0] },
]

[[light_fields]]
count = 5
seed = 7

# The end.
"##;

/// The same kinds of things in TOML's other forms.
const INLINE: &str = r#"fog.density = 0.2
materials = { red = { diffuse = [1, 0, 0], alpha_cutoff = 0.3 } }
objects = [{ mesh = "crate.obj" }, { shape = "cube", material = "red", copies.scatter = 3 }]
lights = [
    { name = "a", diffuse = [1, 0, 0] },
    { type = "directional", orbit.radius = 1 },
]
[sky]
cube = ["maps/wood.png", "maps/wood.png", "maps/wood.png", "maps/wood.png", "maps/wood.png", "maps/wood.png"]"#;

#[test]
fn objects_with_copies_and_children_are_moved_added_and_removed() {
    let text = "
        objects = [
            { name = 'car', shape = 'cube' },
            { shape = 'cone', parent = 'car', copies.ring = 3 },
            { shape = 'plane', position = [0.1, 0, 0], copies.scatter = 3 }, # kept
        ]
        lights = [{ attach = 'car' }, { name = 'sun' }]";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.toml"), text).unwrap();
    let loaded = Loader::new(folder.path().join("a.toml")).load().unwrap();
    let mut draft = Draft::new(loaded.scene);
    draft.add_shape(Shape::Torus, Object::new(Model::shape(Shape::Torus)));
    let mut scattered = draft.scene.objects[2].clone();
    scattered.position += DVec3::splat(0.3);
    draft.set_object(2, scattered);
    draft.remove_object(0);

    let text = edited_text(&loaded.document, &draft, folder.path()).unwrap();
    let again = Scene::from_toml(&text, ".").unwrap();
    assert_eq!((again.objects.len(), again.lights.len()), (4, 1), "{text}");
    for (saved, edited) in again.objects.iter().zip(&draft.scene.objects) {
        assert!(saved.model == edited.model && saved.position.distance(edited.position) < 1e-9);
    }
}

/// A folder with the scenes above, and the model and the texture that they use.
pub(super) fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    for name in ["maps", "elsewhere"] {
        fs::create_dir(folder.path().join(name)).unwrap();
    }
    let wood = Image::new("wood", 1, 1, vec![200, 100, 50, 255]).unwrap();
    wood.save_png(folder.path().join("maps/wood.png")).unwrap();
    write(
        "crate.mtl",
        "newmtl planks\nKd 1 1 1\nmap_Kd maps/wood.png\nnewmtl nails\nKs 1 1 1\n",
    );
    let faces = "usemtl planks\nf 1/1 2/1 3/1\nusemtl nails\nf 3/1 2/1 1/1\n";
    write(
        "crate.obj",
        &format!("mtllib crate.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 1\nvt 0 0\n{faces}"),
    );
    write("scene.toml", SCENE);
    write("inline.toml", INLINE);
    folder
}

pub(super) fn open(loader: Loader) -> (Document, Draft) {
    let Loaded {
        scene,
        document,
        warnings,
        ..
    } = loader.load().unwrap();
    // Random edits may well give a key no effect, but they must not lose a file.
    let is_lost = |warning: &crate::Warning| warning.problem().contains("cannot find");
    assert!(!warnings.iter().any(is_lost), "{warnings:?}");
    (document, Draft::new(scene))
}

/// The text of `SCENE` after `edit`.
fn edited(edit: impl FnOnce(&mut Draft)) -> String {
    let folder = folder();
    let (document, mut draft) = open(Loader::new(folder.path().join("scene.toml")));
    edit(&mut draft);
    edited_text(&document, &draft, folder.path()).unwrap()
}

#[test]
fn an_untouched_scene_is_saved_as_it_was_written() {
    let folder = folder();
    let files = ["scene.toml", "inline.toml"].map(|name| folder.path().join(name));
    for path in files
        .into_iter()
        .chain(GALLERY.iter().map(|builtin| builtin.name.into()))
    {
        let (document, draft) = open(Loader::new(path));
        assert_eq!(
            edited_text(&document, &draft, &document.folder).unwrap(),
            document.text
        );
    }
}

#[test]
fn a_file_of_lights_is_kept_wherever_the_scene_is_saved() {
    let folder = folder();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("lamps.csv"), "x,y,z\n1,2,3\n").unwrap();
    fs::write(path("a.toml"), "[[light_fields]]\nfile = 'lamps.csv'\n").unwrap();
    let listed = Loader::new(path("crate.obj")).lights_from(path("lamps.csv"));
    for loader in [Loader::new(path("a.toml")), listed] {
        let (document, mut draft) = open(loader);
        draft.scene.light_fields[0].range = Some(7.0);
        let text = edited_text(&document, &draft, &path("elsewhere")).unwrap();
        assert!(text.contains("../lamps.csv"), "{text}");
        let again = Scene::from_toml(&text, path("elsewhere")).unwrap();
        assert_eq!(again.light_fields, draft.scene.light_fields);
    }
}

#[test]
fn a_models_own_lights_follow_the_edits_and_are_not_written_out() {
    const LAMP: &str = r#"{
        "asset": { "version": "2.0" },
        "extensions": { "KHR_lights_punctual": { "lights": [{ "type": "point" }] } },
        "nodes": [{ "extensions": { "KHR_lights_punctual": { "light": 0 } } }]
    }"#;
    let folder = folder();
    let path = |name: &str| folder.path().join(name);
    let lamps = "{ mesh = 'lamp.gltf', own_lights = true, copies.ring = 3 }";
    fs::write(path("lamp.gltf"), LAMP).unwrap();
    fs::write(
        path("a.toml"),
        format!("objects = [{{ shape = 'cube' }}, {lamps}]"),
    )
    .unwrap();
    let (document, mut draft) = open(Loader::new(path("a.toml")).shadows());
    draft.add_shape(Shape::Torus, Object::new(Model::shape(Shape::Torus)));
    draft.add_light(crate::scene::Light::point(DVec3::Y));
    draft.remove_object(0);
    let mut lamp = draft.scene.objects[0].clone();
    lamp.own_intensity = 2.0;
    draft.set_object(0, lamp);

    let text = edited_text(&document, &draft, folder.path()).unwrap();
    let again = Scene::from_toml(&text, folder.path()).unwrap();
    assert_eq!(
        (again.lights.len(), again.light_tables().len()),
        (4, 1),
        "{text}"
    );
    assert_eq!(again.lights, draft.scene.lights);
}

#[test]
fn a_light_of_another_type_is_saved_without_the_keys_that_now_do_nothing() {
    let text = edited(|draft| draft.scene.lights[0].kind = LightKind::Directional);
    assert!(!text.contains("range") && !text.contains("orbit"), "{text}");
}

#[test]
fn references_follow_a_new_name_and_a_new_map_keeps_the_meshes() {
    let folder = folder();
    let (document, mut draft) = open(Loader::new(folder.path().join("scene.toml")));
    draft.original = Some(Arc::new(document));
    draft.add_control("lights.key.range".into());
    for (table, key, text) in [
        (Table::Light(0), "name", "main"),
        (Table::Object(0), "name", "box"),
        (
            Table::Material("Wood".into()),
            "normal_map",
            "builtin:tiles-normal",
        ),
    ] {
        draft
            .set(&table, &[key.into()], text.to_owned().write())
            .unwrap();
    }
    let (scene, old) = (draft.remade().unwrap().0.scene, &draft.scene);
    assert_eq!(scene.lights[1].attach, Attach::Object("box".into()));
    assert_eq!(
        scene.lesson.as_ref().unwrap().controls[0].key,
        "lights.main.range"
    );
    assert!(Arc::ptr_eq(&scene.objects[0].model, &old.objects[0].model));
    let [new, old] = [&scene, old].map(|scene| scene.materials["Wood"].maps());
    assert!(new[2].is_some() && Arc::ptr_eq(&new[0].unwrap().image, &old[0].unwrap().image));
}

#[test]
fn choosing_display_space_takes_away_the_keys_that_need_linear() {
    let text = "color_space = 'linear'\nexposure = 1\ntone_map = 'neutral'\nlighting.global = true";
    let mut draft = Draft::new(Scene::from_toml(text, ".").unwrap());
    let display = ColorSpace::Display.write();
    draft
        .set(&Table::Top, &["color_space".into()], display)
        .unwrap();
    assert_eq!(draft.remade().unwrap().0.scene, Scene::default());
}

#[test]
fn a_pivot_is_saved_like_any_object() {
    let folder = folder();
    let path = folder.path().join("pivot.toml");
    std::fs::write(&path, "[[objects]]\nname = 'arm'\n").unwrap();
    let (document, mut draft) = open(Loader::new(path));
    draft.scene.objects[0].material = Some("gold".into());
    let text = edited_text(&document, &draft, folder.path()).unwrap();
    assert_eq!(text, "[[objects]]\nname = 'arm'\nmaterial = \"gold\"\n");
}

#[test]
fn an_edit_changes_only_its_own_value() {
    let text = edited(|Draft { scene, .. }| {
        scene.background.z = 1.0;
        scene.camera.as_mut().unwrap().position.z = 9.5;
        scene.materials.get_mut("Wood").unwrap().diffuse.x = 0.75;
        (scene.lights[0].diffuse, scene.lights[0].specular) = (Color::X, Color::X);
        scene.lights[0].range = None;
        scene.lights[0].orbit.speed = 45.0;
        scene.lights[1].keyframes[0].position = Some(DVec3::Y * 3.0);
        scene.light_fields[0].intensity = 0.5;
    });
    let expected = SCENE
        .replace(
            "\"#102030\"",
            &format!("[{}, {}, 1]", 16.0 / 255.0, 32.0 / 255.0),
        )
        .replace("2.50, 8.0]", "2.50, 9.5]")
        .replace("Diffuse = [1,", "Diffuse = [0.75,")
        .replace("[1, 0.9, 0.8]", "[1, 0, 0]")
        .replace("range = 10\n", "")
        .replace("speed = 30", "speed = 45")
        .replace("[0, 1, 0] },  # start", "[0, 3, 0] },  # start")
        .replace("seed = 7\n", "seed = 7\nintensity = 0.5\n");
    assert_eq!(text, expected);
}

#[test]
fn a_removed_light_takes_its_own_comments_and_no_others() {
    let text = edited(|draft| {
        draft.remove_light(0);
        draft.scene.lights.push(Light::point([1.0, 2.0, 3.0]));
    });
    assert!(
        !text.contains("The key") && !text.contains("\"key\""),
        "{text}"
    );
    assert!(
        text.contains("# ---- Lights ----\n\n# The fill.\n[[lights]]\nname = \"fill\""),
        "{text}"
    );
    assert!(
        text.contains("]\n\n[[lights]]\nposition = [1, 2, 3]\n\n[[light_fields]]"),
        "{text}"
    );
    assert!(
        text.contains("lights = [\"fill\"]\n") && text.ends_with("# The end.\n"),
        "{text}"
    );
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_endings() {
    let folder = folder();
    let path = folder.path().join("scene.toml");
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let text = SCENE.replace("night", "début");
    for encode in encodings {
        fs::write(&path, encode(&text)).unwrap();
        let (document, mut draft) = open(Loader::new(&path));
        draft.scene.light_fields[0].count = 6;
        let home = save(&document, &draft, &path, Home::of(&document).as_ref()).unwrap();
        assert_eq!(
            fs::read(&path).unwrap(),
            encode(&text.replace("count = 5", "count = 6"))
        );
        assert!(home.is_unchanged());
    }
}

#[test]
fn it_never_overwrites_a_model_another_scene_or_a_newer_edit() {
    let folder = folder();
    let [scene, other, model] =
        ["scene.toml", "inline.toml", "crate.obj"].map(|name| folder.path().join(name));
    let (document, draft) = open(Loader::new(&scene));
    let home = Home::of(&document);
    fs::write(&scene, SCENE.replace("night", "newer")).unwrap();
    for path in [
        &scene,
        &other,
        &model,
        &folder.path().join("maps/../scene.toml"),
    ] {
        let bytes = fs::read(path).unwrap();
        let error = save(&document, &draft, path, home.as_ref()).unwrap_err();
        assert_eq!(error.file(), Some(path.as_path()));
        assert_eq!(fs::read(path).unwrap(), bytes);
    }
    assert_eq!(Home::of(&open(Loader::new(&model)).0), None);
}
