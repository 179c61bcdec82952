//! Where the local model holds, the path tracer must draw what the forward pass draws.

use farol::glam::Vec3;
use farol::scene::CompactLight;
use farol::{Renderer, Scene, Show};

use crate::common::{draw, renderer, scene};
use crate::{percent_off, sampled};

/// These scenes mirror nothing, so their direct light is all of it.
#[track_caller]
fn assert_agrees(renderer: &mut Renderer, time: f64, transparent: bool, what: &str) {
    let mut frame = sampled(96, 72, 64).at(time);
    frame.transparent = transparent;
    let forward = renderer.render(&frame).unwrap();
    frame.show = Show::Direct;
    let traced = renderer.render(&frame).unwrap();
    let off = percent_off(&forward, &traced, 4, 8.0);
    assert!(off <= 1.0, "{what}: {off}% of the squares differ");
}

#[test]
fn the_conformance_scenes_are_drawn_alike() {
    let mut renderer = renderer(|options| options.samples = 4);
    let names = "attached-light blending flat fog-exp2 gouraud light-lists many-ortho normal-map specular-map \
                 texture-decal two-sided vertex-color";
    for name in names.split(' ') {
        let scene = Scene::load(format!("tests/conformance/{name}.toml")).unwrap();
        renderer.set_scene(&scene).unwrap();
        assert_agrees(&mut renderer, 0.7, false, name);
    }
}

/// The spheres have too many triangles to be baked, so each keeps its own space, which is mirrored and uneven.
#[test]
fn instances_move_and_cast_their_shadows() {
    let crowd = scene(
        "camera = { position = [0, 5, 7], target = [0, 0, 0] }
        lighting.two_sided = true
        materials.ball = { diffuse = [0.9, 0.5, 0.2], specular = 0.5, shininess = 20 }
        materials.inside.emission = [0, 0, 1]
        lights = [{ position = [3, 6, 1], shadows = true }]
        [[objects]]
        shape = 'plane'
        scale = 6
        [[objects]]
        shape = 'sphere'
        material = 'ball'
        back_material = 'inside'
        position = [-3, 0.7, -2]
        scale = [-0.8, 0.3, 0.5]
        spin = [20, 30, 0]
        copies = { grid = [4, 1, 3], step = [2, 0, 2] }",
    );
    let mut renderer = renderer(|options| options.samples = 4);
    renderer.set_scene(&crowd).unwrap();
    for time in [0.0, 2.0] {
        assert_agrees(&mut renderer, time, false, "the crowd");
    }
}

#[test]
fn lines_are_drawn_over_what_is_traced_and_hidden_by_it() {
    let mixed = scene(
        "camera = { position = [0, 1, 6] }
        materials.wire.emission = 1
        lights = [{ position = [3, 6, 4] }]
        objects = [
            { shape = 'cube', scale = 0.8, rotation = [0, 30, 0] },
            { shape = 'cube', scale = [2, 0.4, 0.4], shading = 'wireframe', material = 'wire' },
            { shape = 'cube', scale = 0.4, position = [0.5, -0.5, 2], shading = 'hidden-line', material = 'wire' },
        ]",
    );
    let mut renderer = renderer(|options| options.samples = 4);
    renderer.set_scene(&mixed).unwrap();
    for transparent in [false, true] {
        assert_agrees(&mut renderer, 0.0, transparent, "the lines");
    }
}

#[test]
fn a_programs_own_lights_are_picked_from() {
    let floor = scene(
        "camera = { position = [0, 6, 3] }
        objects = [{ shape = 'plane', scale = 9 }]
        light_fields = [{ count = 0, attenuation = [1, 0, 1], inner_cutoff = 20 }]",
    );
    let mut renderer = renderer(|options| options.samples = 4);
    draw(&mut renderer, &floor, &sampled(8, 8, 1));
    for shift in [0.0, 0.4] {
        let light = |i: u16| {
            let place = Vec3::new(f32::from(i % 8) - 4.0 + shift, 0.8, f32::from(i / 8) - 3.0);
            match i % 3 {
                0 => CompactLight::spot(place, Vec3::X, 3.0, Vec3::NEG_Y, 40.0),
                _ => CompactLight::point(place, Vec3::new(0.0, 0.3, 0.1), 1.5),
            }
        };
        renderer
            .set_lights(0, &Vec::from_iter((0..48).map(light)))
            .unwrap();
        assert_agrees(&mut renderer, 0.0, false, "the table");
    }
}

/// Single estimates of these lights are often far beyond white, where their mean is not.
#[test]
fn lights_that_are_picked_from_are_summed_before_they_are_clamped() {
    let plaza = scene(
        "camera = { position = [0, 8, 8] }
        objects = [{ shape = 'plane', scale = 30 }]
        light_fields = [{ count = 300, min = [-10, 0.5, -10], max = [10, 2, 10], attenuation = [0, 0, 1], intensity = 0.45 }]",
    );
    let (mut renderer, mut frame) = (renderer(|_| {}), sampled(64, 48, 1024));
    let forward = draw(&mut renderer, &plaza, &frame);
    frame.show = Show::Direct;
    let off = percent_off(&forward, &renderer.render(&frame).unwrap(), 4, 4.0);
    assert!(off <= 1.0, "{off}% of the squares differ");
}

/// Each of the nine squares has another pair of kinds of alpha, and the camera sees first their fronts, then their backs.
#[test]
fn each_side_keeps_its_own_kind_of_alpha() {
    const KINDS: [&str; 3] = ["opaque", "cutout", "blend"];
    let mut text = "lighting.two_sided = true\nbackground = [0, 0, 1]\n".to_owned();
    for kind in KINDS {
        text += &format!(
            "materials.{kind} = {{ emission = [1, 0, 0], opacity = 0.3, alpha = '{kind}' }}
            materials.{kind}-back = {{ emission = [0, 1, 0], opacity = 0.6, alpha = '{kind}' }}\n"
        );
    }
    for (x, front) in KINDS.iter().enumerate() {
        for (z, back) in KINDS.iter().enumerate() {
            text += &format!(
                "[[objects]]\nshape = 'plane'\nscale = 0.4\nposition = [{x}, 0, {z}]
                material = '{front}'\nback_material = '{back}-back'\n"
            );
        }
    }
    let mut renderer = renderer(|options| options.samples = 4);
    for height in [4, -4] {
        let camera = format!(
            "camera = {{ position = [1, {height}, 1], target = [1, 0, 1], up = [0, 0, 1] }}"
        );
        renderer
            .set_scene(&scene(&format!("{camera}\n{text}")))
            .unwrap();
        assert_agrees(&mut renderer, 0.0, false, &camera);
    }
}

/// A sample lights one corner, whose colour and highlight together are far beyond white.
#[test]
fn gouraud_shading_is_interpolated_before_its_highlight_is_clamped() {
    let square = scene(
        "shading = 'gouraud'
        camera = { position = [0, 3, 0], target = [0, 0, 0], up = [0, 0, 1] }
        materials.glossy = { diffuse = 1, specular = 1, shininess = 2 }
        objects = [{ shape = 'plane', divisions = 1, material = 'glossy' }]
        lights = [{ position = [1, 0.5, 1] }]",
    );
    let mut renderer = renderer(|options| options.samples = 4);
    renderer.set_scene(&square).unwrap();
    assert_agrees(&mut renderer, 0.0, false, "the square");
}
