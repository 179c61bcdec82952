//! Overrides, models that are opened directly, scattered lights and the built-in scenes.

use std::fs;
use std::path::{Path, PathBuf};

use farol::glam::{DVec3, dvec3};
use farol::scene::*;
use farol::{Frame, Loader, Prober, Scene};

use crate::program::Folder;

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data/version-1")
        .join(name)
}

fn with(source: impl Into<PathBuf>, sets: &[&str]) -> farol::Result<Scene> {
    let loader = sets
        .iter()
        .fold(Loader::new(source), |loader, set| loader.set(*set));
    Ok(loader.load()?.scene)
}

#[test]
fn an_override_reaches_any_key() {
    let set = |set: &str| with(data("scene.toml"), &[set]).unwrap();
    let unchanged = Scene::load(data("scene.toml")).unwrap();
    assert_eq!(set("version=1"), unchanged);
    assert_eq!(set("fog.density=.7").fog.unwrap().density, 0.7);
    assert_eq!(set("FOG.Mode = exp").fog.unwrap().mode, FogMode::Exp);
    assert_eq!(set("fog=").fog, None);
    assert_eq!(set("background=#00ff00").background, DVec3::Y);
    assert_eq!(set("background=0,0,1").background, DVec3::Z);
    assert_eq!(set("background.g=0").background, DVec3::X);
    assert_eq!(
        set("lights.0.position.1=9").lights[0].position,
        dvec3(4.0, 9.0, 6.0)
    );
    assert_eq!(
        set("lights[0].position.z=9").lights[0].position,
        dvec3(4.0, 5.0, 9.0)
    );
    assert_eq!(
        set("lights.1.direction.0=1").lights[1].direction,
        dvec3(1.0, 0.0, -1.0)
    );
    assert!(set("lights.lamp.enabled=TRUE").lights[0].enabled);
    assert_eq!(set("lights.lamp.range=").lights[0].range, None);
    assert_eq!(
        set("lights.0.keyframes.1.time=5").lights[0].keyframes[1].time,
        5.0
    );
    assert_eq!(set("lights.2.type=spot").lights[2].kind, LightKind::Spot);
    assert_eq!(
        set("lights.1.orbit={ radius = 2 }").lights[1].orbit.radius,
        2.0
    );
    assert_eq!(
        set("objects.2.scale.y=5").objects[2].scale,
        dvec3(2.0, 5.0, 2.0)
    );
    assert_eq!(
        set("objects.base.lights=[lamp]").objects[0].lights,
        Some(vec!["lamp".into()])
    );
    assert_eq!(
        set("light_fields.0.seed=9223372036854775809").light_fields[0].seed,
        (1 << 63) + 1
    );
    let map = set("materials.everything.diffuse_map.nearest=true").materials["everything"]
        .diffuse_map
        .clone();
    assert!(map.unwrap().nearest);
    let gold = &set("materials.gold.shininess=3").materials["gold"];
    assert_eq!((gold.shininess, gold.diffuse.x), (3.0, 0.75164));
}

#[test]
fn overrides_make_tables_and_apply_in_order() {
    let sets = [
        "fog.end=2",
        "fog.end=3",
        "light_fields.0.min.x=1",
        "light_fields.0.min.z=2",
    ];
    let scene = with("terms", &sets).unwrap();
    assert_eq!(scene.fog.unwrap().end, 3.0);
    assert_eq!(scene.light_fields[0].min, dvec3(1.0, 0.0, 2.0));
}

#[test]
fn a_bad_override_is_named() {
    let cases = [
        ("fog.densty=1", "Did you mean \"density\"?"),
        ("fog.density=thick", "number"),
        ("fog.density", "key=value"),
        ("fog.densty=", "does not have"),
        ("shading.x.y=1", "has no keys"),
        ("lights.0.cutoff=120", "0 to 90"),
        ("lights.7.range=1", "Use 2 to add one"),
        ("lights.lmap.range=1", "Did you mean \"lamp\"?"),
        ("lights.0.position.3=1", "three numbers"),
        ("camera.target=[1,2,3]", "own target"),
    ];
    for (set, words) in cases {
        let message = with(data("scene.toml"), &[set]).unwrap_err().to_string();
        assert!(
            message.contains(&format!("--set {set}")) && message.contains(words),
            "{message}"
        );
    }
    let loaded = Loader::new("terms")
        .set("materials.smu.opacity=0")
        .load()
        .unwrap();
    assert!(loaded.warnings[0].to_string().contains("no object uses"));
}

#[test]
fn one_camera_key_starts_from_the_framing_view() {
    let model = data("triangle.obj");
    let mut framing = Scene::load(&model).unwrap().camera_or_framing(1.0);
    framing.fov_y = 20.0;
    assert_eq!(
        with(model, &["camera.fov_y=20"]).unwrap().camera,
        Some(framing)
    );
}

/// The colours of a small picture, wherever it shows an object.
fn surface_colors(scene: &Scene) -> Vec<DVec3> {
    let prober = Prober::new(scene, &Frame::new(24, 24)).unwrap();
    let probes = (0..24 * 24).map(|i| prober.probe(i % 24, i / 24).unwrap());
    probes
        .filter(|probe| probe.object().is_some())
        .map(|probe| probe.color())
        .collect()
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

#[test]
fn a_model_opens_framed_and_lit_from_either_side() {
    let mut scene = Scene::load(data("triangle.obj")).unwrap();
    for turn in [0.0, 180.0] {
        scene.objects[0].rotation.y = turn;
        let colors = surface_colors(&scene);
        assert!(colors.len() > 50);
        assert!(
            colors
                .iter()
                .all(|c| c.min_element() > 0.4 && c.max_element() < 1.0)
        );
    }
    let upright = Loader::new(data("triangle.obj"))
        .up(UpAxis::Z)
        .load()
        .unwrap();
    assert_eq!(upright.scene.bounds().unwrap().min, DVec3::NEG_Z);
}

#[test]
fn scattered_lights_replace_the_stand_ins_and_each_other() {
    let loader = Loader::new(data("triangle.obj"));
    let mut scene = loader.clone().scatter(500).load().unwrap().scene;
    assert_eq!(scene.light_count(), 500);
    assert!(scene.is_animated());
    scene.scatter_lights(20);
    assert_eq!(scene.light_count(), 20);
    scene.scatter_lights(0);
    assert_eq!(scene.light_fields, []);
    assert!(loader.scatter(usize::MAX).load().is_err());
}

#[test]
fn scattered_lights_suit_any_shape_scale_and_count() {
    let layouts = [
        (Shape::Plane, 0.0, 1.0),
        (Shape::Plane, 90.0, 1e-4),
        (Shape::Sphere, 0.0, 1e5),
        (Shape::Torus, 30.0, 1.0),
    ];
    for (shape, tilt, scale) in layouts {
        let mut object = Object::new(Model::divided_shape(shape, 12));
        (object.rotation.x, object.scale) = (tilt, DVec3::splat(scale));
        object.position = DVec3::X * scale * 1000.0;
        let mesh = object.model.parts[0].mesh.clone();
        let mut scene = Scene::default();
        scene.objects.push(object);
        for count in [1, 5, 200, 5000] {
            let case = format!("{shape:?} at scale {scale} with {count} lights");
            scene.scatter_lights(count);
            scene.validate().unwrap();
            let colors = surface_colors(&scene);
            let brightness = mean(colors.iter().map(|c| c.element_sum() / 3.0));
            let saturation = mean(
                colors
                    .iter()
                    .map(|c| 1.0 - c.min_element() / c.max_element()),
            );
            assert!((0.25..0.7).contains(&brightness), "{case}: {brightness}");
            assert!(saturation > 0.3, "{case}: {saturation}");
            if count >= 200 && tilt == 0.0 {
                let field = &scene.light_fields[0];
                let lights: Vec<_> = (0..count).map(|i| field.light(i).position).collect();
                let overlap = mean(mesh.positions.iter().map(|p| {
                    let p = (p.as_dvec3() + DVec3::X * 1000.0) * scale;
                    lights
                        .iter()
                        .filter(|l| l.distance(p) < field.range.unwrap())
                        .count() as f64
                }));
                assert!((9.0..16.0).contains(&overlap), "{case}: {overlap}");
            }
        }
    }
}

#[test]
fn every_scene_of_the_project_is_built_in_and_can_be_written_out() {
    let folder = Folder::new();
    let listing = folder.run("scenes").succeeded().stdout;
    let gallery = include_str!("../../docs/gallery.md");
    for place in ["scenes", "benches/scenes"] {
        for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(place)).unwrap() {
            let file = file.unwrap().file_name().into_string().unwrap();
            let Some(name) = file.strip_suffix(".toml") else {
                continue;
            };
            assert!(listing.contains(&format!("  {name} ")), "{name}");
            assert!(
                place != "scenes" || gallery.contains(&format!("images/{name}.png")),
                "{name}"
            );
            let builtin = Loader::new(name).load().unwrap();
            assert_eq!(builtin.warnings, []);

            folder.run(&format!("scenes {name}")).succeeded();
            let written = Loader::new(folder.path(&file)).load().unwrap();
            assert_eq!(written.warnings, []);
            let [a, b] = [&written, &builtin].map(|loaded| &loaded.scene.objects);
            assert_eq!(a.len(), b.len(), "{name}");
            assert!(
                a[0].model.parts[0].mesh == b[0].model.parts[0].mesh,
                "{name}"
            );
            assert_eq!(written.scene.light_count(), builtin.scene.light_count());
        }
    }
}

#[test]
fn the_street_has_as_many_glowing_triangles_as_it_says() {
    let glowing = |loader: Loader| -> usize {
        let scene = loader.load().unwrap().scene;
        assert_eq!((scene.light_count(), scene.background), (0, DVec3::ZERO));
        let glows = |object: &&Object| {
            let material = object
                .material
                .as_ref()
                .and_then(|name| scene.material(name));
            material.is_some_and(|own| own.emission + own.secondary_color != DVec3::ZERO)
        };
        let objects = scene.objects.iter().filter(glows);
        objects.map(|object| object.model.triangle_count()).sum()
    };
    let street = Loader::new("street-100k");
    assert_eq!(glowing(street.clone()), 100_000);
    let few = street
        .set("materials.bulb.emission=0")
        .set("materials.window.secondary_color=0");
    assert_eq!(glowing(few), 100);
}

#[test]
fn writing_out_replaces_nothing_unless_forced() {
    let folder = Folder::new();
    folder.write("plaza-0.toml", "mine");
    folder
        .run("scenes plaza-0")
        .failed(1, &["plaza-0.toml", "--force"]);
    assert_eq!(folder.text("plaza-0.toml"), "mine");
    assert!(!folder.path("plaza.obj").exists());
    folder.run("scenes plaza-0 --force").succeeded();
    Scene::load(folder.path("plaza-0.toml")).unwrap();
}

#[test]
fn a_scene_can_be_written_to_a_new_folder_or_printed() {
    let folder = Folder::new();
    folder.run("scenes plaza-0 -o new/").succeeded();
    Scene::load(folder.path("new/plaza-0.toml")).unwrap();
    let printed = folder.run("scenes plaza-0 -o -").succeeded().stdout;
    Scene::from_toml(&printed, folder.path("")).unwrap();
}

#[test]
fn a_real_file_wins_over_a_built_in_name() {
    let folder = Folder::new();
    folder.write("cube", "version = 7");
    folder
        .run("probe cube --pixel 0,0")
        .failed(1, &["version 7"]);
    folder
        .run("probe showcse --pixel 0,0")
        .failed(1, &["Did you mean \"showcase\"?"]);
}

#[test]
fn scattered_lights_can_have_shadows_and_keep_them() {
    let loader = Loader::new("presets").scatter(300);
    assert!(!loader.load().unwrap().scene.light_fields[0].shadows);
    let mut scene = loader.scatter_shadows().load().unwrap().scene;
    scene.scatter_lights(400);
    assert!(scene.light_fields[0].light(399).shadows);
}

#[test]
fn the_probe_shadows_the_lights_of_a_field() {
    let brightness = |shadows: bool| {
        let text = format!(
            "lighting.ambient = 0\n\
             objects = [{{ shape = 'cube' }}, {{ shape = 'cube', position = [0, 0, 9] }}]\n\
             camera = {{}}\n\
             light_fields = [{{ count = 3, min = [0, 0, 20], max = [0, 0, 30], shadows = {shadows} }}]"
        );
        let scene = Scene::from_toml(&text, "").unwrap();
        let probe = farol::probe(&scene, &farol::Frame::new(9, 9), 4, 4);
        probe.unwrap().color().max_element()
    };
    assert!(brightness(false) > 0.5 && brightness(true) == 0.0);
}

#[test]
fn an_override_reaches_every_item_and_the_scattered_field() {
    let folder = Folder::new();
    let text = "materials = { a = {}, b = {} }
        objects = [{ shape = 'plane', material = 'a' }, { shape = 'cube', material = 'b' }]
        lights = [{ position = [1, 2, 3] }, { name = 'second' }]
        light_fields = [{ count = 5 }]";
    folder.write("all.toml", text);
    let load = |sets: &[&str]| {
        let loader = Loader::new(folder.path("all.toml")).scatter(300);
        let loader = sets.iter().fold(loader, |loader, set| loader.set(*set));
        loader.load().map(|loaded| loaded.scene)
    };
    let scene = load(&[
        "materials.*.shininess=7",
        "lights.*.position.y=9",
        "light_fields.*.range=0.5",
        "light_fields.Scattered.orbit.speed=0",
    ]);
    let scene = scene.unwrap();
    assert!(scene.materials.values().all(|m| m.shininess == 7.0));
    let positions = scene.lights.iter().map(|light| light.position.to_array());
    assert!(positions.eq([[1.0, 9.0, 3.0], [0.0, 9.0, 0.0]]));
    let [own, scattered] = &scene.light_fields[..] else {
        panic!("there are two fields")
    };
    assert_eq!([own.range, scattered.range], [Some(0.5); 2]);
    assert_eq!((scattered.count, scattered.orbit.speed), (300, 0.0));
    assert_eq!(scattered.attenuation.z, 20.0, "it is fitted to that range");

    assert!(load(&["lights.*="]).unwrap().lights.is_empty());
    let renamed = load(&["light_fields.scattered.name=mine"]).unwrap();
    assert_eq!(renamed.light_fields[1].name.as_deref(), Some("mine"));
    let endless = load(&["light_fields.scattered.range="]).unwrap();
    assert_eq!(endless.light_fields[1].range, None);
    for wrong in [
        "light_fields.scattered.rang=2",
        "light_fields.scattered.range=0",
        "light.*.range=1",
    ] {
        let error = load(&[wrong]).unwrap_err();
        assert_eq!(error.key(), Some(&*format!("--set {wrong}")));
    }
}
