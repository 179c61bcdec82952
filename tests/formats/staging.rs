//! `--global`: the stage that a model gets, and the light of its own glowing materials.

use farol::glam::DVec3;
use farol::scene::{Camera, ColorSpace, Image};
use farol::{Frame, Loader, Probe, Prober, Scene};
use serde_json::json;

use crate::program::Folder;
use crate::samples::Gltf;

/// A box that is open toward +X, with a lamp under its ceiling.
const ROOM: &str = "mtllib a.mtl
v -1 0 -1\nv 1 0 -1\nv 1 0 1\nv -1 0 1\nv -1 2 -1\nv 1 2 -1\nv 1 2 1\nv -1 2 1
v -.2 1.98 -.2\nv .2 1.98 -.2\nv .2 1.98 .2\nv -.2 1.98 .2\nvt .5 .5
usemtl wall\nf 4 3 2 1\nf 5 6 7 8\nf 1 2 6 5\nf 3 4 8 7\nf 4 1 5 8
usemtl lamp\nf 9/1 10/1 11/1 12/1\n";

fn staged(folder: &Folder, lamp: &str) -> Scene {
    folder.write("a.obj", ROOM);
    folder.write(
        "a.mtl",
        format!("newmtl wall\nKd .8 .8 .8\nnewmtl lamp\n{lamp}"),
    );
    let loaded = Loader::new(folder.path("a.obj")).global().load().unwrap();
    assert_eq!(loaded.warnings, []);
    assert!(loaded.scene.lighting.global && loaded.scene.color_space == ColorSpace::Linear);
    loaded.scene
}

fn middle(scene: &Scene) -> Probe {
    let prober = Prober::new(scene, &Frame::new(1, 1)).unwrap();
    prober.with_samples(256).probe(0, 0).unwrap()
}

#[test]
fn a_room_is_lit_by_its_own_lamp_and_exposed_for_it() {
    let folder = Folder::new();
    let map = Image::new("glow", 1, 1, vec![255, 0, 0, 255]).unwrap();
    map.save_png(folder.path("glow.png")).unwrap();
    for lamp in [
        "Ke 17 12 4",
        "Ke 1 1 1",
        "Ke 900 900 900",
        "map_Ke glow.png",
    ] {
        let scene = staged(&folder, lamp);
        assert_eq!(
            (scene.light_count(), scene.background),
            (0, DVec3::ZERO),
            "{lamp}"
        );
        let probe = middle(&scene);
        assert_eq!(
            probe.position().unwrap().x.round(),
            -1.0,
            "the far wall shows"
        );
        let (red, green) = (probe.bytes()[0], probe.light().y);
        assert!((150..250).contains(&red), "{lamp}: {red}");
        assert_eq!(green == 0.0, lamp.starts_with("map"), "{lamp}: {green}");
    }
}

#[test]
fn any_other_model_stands_on_a_ground_and_casts_a_soft_shadow() {
    let mut scene = staged(&Folder::new(), "");
    let [key] = &scene.lights[..] else {
        panic!("{:?}", scene.lights);
    };
    assert!(key.enabled && key.shadows && key.size > 0.0);
    let away = key.direction.with_y(0.0).normalize();
    let mut ground_at = |place: DVec3| {
        scene.camera = Some(Camera::looking_at(
            place + DVec3::new(0.0, 0.5, 0.01),
            place,
        ));
        let probe = middle(&scene);
        assert_eq!(probe.material(), Some("ground"));
        assert!(probe.position().unwrap().y.abs() < 1e-3);
        probe.light().x
    };
    let (shaded, far) = (ground_at(away * 1.8), ground_at(away * -12.0));
    assert!(shaded < 0.5 * far);
    assert!(
        (far / scene.background.x - 1.0).abs() < 0.02,
        "its edge would show"
    );
}

#[test]
fn a_ray_tracers_mirror_and_glass_are_not_black() {
    let folder = Folder::new();
    let pane = "v 0 .2 -.6\nv 0 1.6 -.6\nv 0 1.6 .6\nv 0 .2 .6\nusemtl pane\nf 13 14 15 16\n";
    folder.write("a.obj", [ROOM, pane].concat());
    let load = |pane: &str, is_global: bool| {
        let library =
            "newmtl wall\nKd .8 .8 .8\nnewmtl lamp\nKe 9 9 9\nnewmtl pane\nKd .01 .01 .01\n";
        folder.write("a.mtl", [library, pane].concat());
        let loader = Loader::new(folder.path("a.obj"));
        let loaded = if is_global { loader.global() } else { loader }
            .load()
            .unwrap();
        assert_eq!(loaded.warnings, [], "{pane}");
        loaded.scene
    };
    // From this side, the pane both mirrors a wall and has one behind it.
    let brightness = |mut scene: Scene| {
        scene.camera = Some(Camera::looking_at(DVec3::new(0.3, 1.0, 0.8), DVec3::Y));
        middle(&scene).bytes()[0]
    };
    for pane in [
        "Ks .95 .95 .95\nillum 5",
        "Ks .3 .3 .3\nNi 2.5\nillum 7",
        "Ni x\nillum 6",
    ] {
        assert!(brightness(load(pane, true)) > 120, "{pane}");
        assert_eq!(load(pane, false).lighting.reflections, 0);
    }
    for pane in [
        "Ks .95 .95 .95\nNs 900\nillum 2",
        "Tf 1 1 1\nillum 4",
        "illum 3",
    ] {
        assert!(brightness(load(pane, true)) < 30, "{pane}");
    }
}

#[test]
fn only_a_polished_grey_metal_becomes_a_mirror() {
    let folder = Folder::new();
    for (roughness, blue, is_mirror) in [(0.0, 0.9, true), (0.3, 0.9, false), (0.0, 0.3, false)] {
        let metal = json!({ "roughnessFactor": roughness, "baseColorFactor": [0.9, 0.9, blue, 1] });
        let gltf = Gltf::painted(json!({ "name": "steel", "pbrMetallicRoughness": metal }));
        folder.write("a.glb", gltf.glb());
        let loaded = Loader::new(folder.path("a.glb")).global().load().unwrap();
        assert_eq!(loaded.warnings, []);
        let mirrors = loaded.scene.materials.get("steel-traced");
        let weight = mirrors.map(|material| (material.reflectivity * 100.0).round());
        assert_eq!(weight, is_mirror.then_some(90.0));
        assert_eq!(loaded.scene.lighting.reflections > 0, is_mirror);
    }
}

#[test]
fn a_scene_must_be_in_linear_space() {
    let folder = Folder::new();
    folder
        .run("probe terms --global")
        .failed(1, &["--global", "--set color_space=linear"]);
    let run = folder.run("probe terms --global --set color_space=linear --spp 2 --json");
    assert!(run.succeeded().stdout.contains("\"light\""));
}
