//! Animated meshes, points, lines and second texture coordinates, drawn and held against the probe.

use farol::{Frame, Scene, Show};
use serde_json::json;

use crate::common::pictures::percent_off;
use crate::common::reference::agrees;
use crate::samples::{Gltf, floats, png, rigged_gltf};
use crate::{Folder, common};

/// A scene of `gltf` in front of a wall, lit by a lamp that has shadows. `keys` are the object's.
fn on_stage(gltf: &Gltf, keys: &str) -> Scene {
    let folder = Folder::new();
    folder.write("a.glb", gltf.glb());
    let text = format!(
        "camera = {{ position = [3, 2, 5], target = [0.5, 1, 0] }}\n\
         materials.bumpy = {{ normal_map = 'builtin:bricks-normal', texture_scale = 0.2 }}\n\
         lights = [{{ position = [2, 1, 3], shadows = true }}]\n\
         [[objects]]\nshape = 'plane'\nscale = 9\nrotation = [90, 0, 0]\nposition = [0, 0, -1]\n\
         [[objects]]\nmesh = 'a.glb'\n{keys}"
    );
    Scene::from_toml(&text, folder.path("")).unwrap()
}

/// A strip of 200 triangles, whose top bends forward with a joint while a morph target widens it.
fn bending_strip() -> Gltf {
    let mut gltf = rigged_gltf();
    let rows = || (0..202).map(|i| ((i % 2) as f32, (i / 2) as f32 / 100.0));
    let mut add = |shape: &str, vertex: &dyn Fn(f32, f32) -> Vec<f32>| {
        let values: Vec<_> = rows().flat_map(|(x, y)| vertex(x, y)).collect();
        gltf.accessor(&floats(&values), Gltf::FLOAT, shape, 202)
    };
    let attributes = json!({
        "POSITION": add("VEC3", &|x, y| vec![x, y, 0.0]),
        "NORMAL": add("VEC3", &|_, _| vec![0.0, 0.0, 1.0]),
        "TANGENT": add("VEC4", &|_, _| vec![1.0, 0.0, 0.0, 1.0]),
        "TEXCOORD_0": add("VEC2", &|x, y| vec![x, 1.0 - y]),
        "JOINTS_0": add("VEC4", &|_, _| vec![0.0, 1.0, 0.0, 0.0]),
        "WEIGHTS_0": add("VEC4", &|_, y| vec![1.0 - y, y, 0.0, 0.0]),
    });
    let targets = json!([{ "POSITION": add("VEC3", &|x, y| vec![x * y, 0.0, y * y]) }]);
    *gltf.primitive() = json!({ "attributes": attributes, "targets": targets, "mode": 5 });
    gltf.animate(
        "Bend",
        2,
        "rotation",
        "LINEAR",
        &[0.0, 2.0],
        &[0., 0., 0., 1., 0.6, 0., 0., 0.8],
    );
    gltf
}

#[test]
fn posed_meshes_are_lit_and_shadowed_as_the_probe_has_them() {
    let mut renderer = common::renderer(|_| {});
    for keys in [
        "",
        "shading = 'flat'",
        "shading = 'gouraud'",
        "material = 'bumpy'",
        "scale = [-1, 1, 1]",
    ] {
        for gltf in [rigged_gltf(), bending_strip()] {
            let scene = on_stage(&gltf, keys);
            agrees(
                &mut renderer,
                "posed",
                &scene,
                &Frame::new(96, 72).at(1.5),
                0.5,
            )
            .expect(keys);
        }
    }
}

#[test]
fn a_new_time_gives_a_new_pose_and_the_same_time_keeps_it() {
    let (scene, mut renderer) = (on_stage(&bending_strip(), ""), common::renderer(|_| {}));
    renderer.set_scene(&scene).unwrap();
    let mut at = |time| renderer.render(&Frame::new(96, 72).at(time)).unwrap();
    let [first, later, again] = [0.0, 1.5, 1.5].map(&mut at);
    let fresh = common::draw(
        &mut common::renderer(|_| {}),
        &scene,
        &Frame::new(96, 72).at(1.5),
    );
    assert!(first != later && later == again && later == fresh);
}

/// The forward pass poses a mesh on the device, and the path tracer on the CPU.
#[test]
fn the_path_tracer_sees_the_same_pose_and_the_same_shadow() {
    let mut renderer = common::renderer(|options| options.samples = 4);
    for keys in ["material = 'bumpy'", "scale = [-1, 1, 1]"] {
        let scene = on_stage(&bending_strip(), keys);
        renderer.set_scene(&scene).unwrap();
        let [rest, bent] = [0.0, 1.5].map(|time| {
            let mut frame = Frame::new(96, 72).at(time);
            let forward = renderer.render(&frame).unwrap();
            (frame.show, frame.spp) = (Show::Direct, Some(64));
            let traced = renderer.render(&frame).unwrap();
            let off = percent_off(&forward, &traced, 4, 8.0);
            assert!(off <= 1.0, "{keys} at {time}: {off}% of the squares differ");
            traced
        });
        assert!(percent_off(&rest, &bent, 4, 8.0) > 3.0);
    }
}

#[test]
fn a_mesh_that_its_joints_carry_into_view_is_not_culled() {
    let scene = on_stage(&rigged_gltf(), "position = [0, -19, 0]\nscale = [1, 8, 1]");
    let mut renderer = common::renderer(|_| {});
    agrees(
        &mut renderer,
        "carried",
        &scene,
        &Frame::new(96, 72).at(1.9),
        0.5,
    )
    .unwrap();
    assert_eq!(renderer.stats().instances_in_view, 2);
    renderer.render(&Frame::new(96, 72)).unwrap();
    assert_eq!(renderer.stats().instances_in_view, 1);
}

/// Some devices allow a storage block only 128 MiB, and each pose has a BVH of its own.
#[test]
fn a_posed_crowd_has_shadows_though_its_casters_outgrow_a_storage_block() {
    let mut gltf = bending_strip();
    let strip = (0..40_000)
        .map(|i: u16| (i % 202) as u8)
        .collect::<Vec<_>>();
    gltf.primitive()["indices"] = json!(gltf.accessor(&strip, Gltf::BYTE, "SCALAR", strip.len()));
    let mut scene = on_stage(&gltf, "copies = { grid = [70, 1, 1], step = [90, 0, 0] }");
    for (i, object) in scene.objects.iter_mut().enumerate().skip(1) {
        object.animation_offset = i as f64 / 100.0;
    }
    // The last figure, whose BVH lies at the end of the buffer, is the one on the stage.
    let last = scene.objects.len() - 1;
    scene.objects[1].position = scene.objects[last].position;
    scene.objects[last].position = Default::default();
    let (mut renderer, frame) = (common::renderer(|_| {}), Frame::new(48, 36).at(0.8));
    let crowd = common::draw(&mut renderer, &scene, &frame);
    assert!(renderer.stats().shadow_bytes > 128 << 20);
    scene.objects.drain(1..last);
    assert!(crowd == common::draw(&mut renderer, &scene, &frame));
}

#[test]
fn a_crowd_uploads_joints_and_no_vertices() {
    let mut scene = on_stage(&bending_strip(), "copies.grid = [10, 1, 10]");
    let mut renderer = common::renderer(|_| {});
    let mut frame_cost = |scene: &Scene| {
        renderer.set_scene(scene).unwrap();
        for time in [0.0, 0.5] {
            renderer.render(&Frame::new(32, 24).at(time)).unwrap();
        }
        (renderer.stats().uploaded_bytes, renderer.stats().draws)
    };
    // Figures that are in step share one pose, and so one draw.
    assert_eq!(frame_cost(&scene).1, 2);
    for (i, object) in scene.objects.iter_mut().enumerate() {
        object.animation_offset = i as f64 / 100.0;
    }
    let (bytes, positions) = (frame_cost(&scene).0, 100 * 202 * 12);
    assert!(bytes < positions / 4, "{bytes}");
}

#[test]
fn points_and_lines_are_drawn_as_the_probe_has_them() {
    let mut renderer = common::renderer(|_| {});
    for (mode, has_normals) in [(0, false), (0, true), (2, false), (3, true)] {
        let mut gltf = Gltf::new();
        gltf.primitive()["mode"] = json!(mode);
        if has_normals {
            let normals =
                gltf.accessor(&floats(&[0.0, 0.6, 0.8].repeat(4)), Gltf::FLOAT, "VEC3", 4);
            gltf.primitive()["attributes"]["NORMAL"] = json!(normals);
        }
        let mut scene = on_stage(&gltf, "shading = 'flat'");
        scene.objects.remove(0);
        let frame = Frame::new(96, 72);
        agrees(&mut renderer, "loose", &scene, &frame, 0.1).unwrap();
        let picture = common::draw(&mut renderer, &scene, &frame);
        let shown = picture
            .rgba()
            .chunks(4)
            .filter(|pixel| pixel[0] > 0)
            .count();
        assert!(
            if mode == 0 {
                shown == 4 * 9
            } else {
                shown > 30
            },
            "{shown}"
        );
    }
}

#[test]
fn each_map_uses_its_own_texture_coordinates() {
    let mut gltf = Gltf::painted(json!({
        "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, 1], "baseColorTexture": { "index": 0 }, "roughnessFactor": 1 },
        "emissiveTexture": { "index": 0, "texCoord": 1 },
        "emissiveFactor": [1, 1, 1],
    }));
    for (name, u) in [("TEXCOORD_0", 0.25), ("TEXCOORD_1", 0.75)] {
        let uvs = gltf.accessor(&floats(&[u, 0.5].repeat(4)), Gltf::FLOAT, "VEC2", 4);
        gltf.primitive()["attributes"][name] = json!(uvs);
    }
    let image = gltf.view(&png(&[[255, 0, 0, 255], [0, 255, 0, 255]]));
    let gltf = gltf
        .with("images", json!([{ "bufferView": image }]))
        .with("textures", json!([{ "source": 0 }]));
    let (mut scene, frame) = (crate::gltf::open(&gltf).scene, Frame::new(16, 16));
    scene.tone_map = farol::scene::ToneMap::None;
    let drawn = common::draw(&mut common::renderer(|_| {}), &scene, &frame).pixel(8, 8);
    let probed = farol::probe(&scene, &frame, 8, 8).unwrap().bytes();
    assert!(
        drawn[0] < 5 && drawn[1] > 235 && drawn[1].abs_diff(probed[1]) < 3,
        "{drawn:?} {probed:?}"
    );
}
