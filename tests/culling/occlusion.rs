//! Occlusion culling, against drawing everything.

use farol::scene::Camera;
use farol::{Frame, Scene};

use crate::common::pictures::differences;
use crate::common::random::Random;
use crate::common::{self, draw, renderer};

/// Walls of every kind at random, before spheres that have enough triangles to be worth culling.
fn walled_scene(random: &mut Random) -> Scene {
    let mut text = String::from(
        "lights = [{ type = 'directional', direction = [-1, -2, -3] }]
        lighting = { ambient = 1 }
        materials.one_sided = { cull_back_faces = true }
        materials.glass = { opacity = 0.5 }
        materials.lattice = { diffuse_map = 'builtin:lattice', alpha = 'cutout' }
        [[objects]]
        shape = 'sphere'
        material = 'copper'
        divisions = 24
        scale = 0.3
        copies = { scatter = 200, min = [-7, -4, -12], max = [7, 4, 0] }
        ",
    );
    for _ in 0..7 {
        let shape = random.pick(&["plane", "plane", "cube", "cone"]);
        let material = random.pick(&["gold", "gold", "one_sided", "one_sided", "glass", "lattice"]);
        let position = random.vector([-7.0, -4.0, -6.0], [7.0, 4.0, 9.0]);
        let rotation = random.vector([45.0, 0.0, -30.0], [135.0, 360.0, 30.0]);
        let (width, height) = (
            random.pick(&[-4.0, 1.0, 3.0, 40.0]),
            random.between(1.0, 4.0),
        );
        text += &format!(
            "[[objects]]\nshape = '{shape}'\nmaterial = '{material}'\ndivisions = 3\n\
             position = {position}\nrotation = {rotation}\nscale = [{width}, 0.5, {height}]\n"
        );
    }
    common::scene(&text)
}

#[test]
fn occlusion_culling_leaves_out_much_and_changes_no_depth() {
    let mut renderers = [true, false].map(|culling| renderer(|options| options.culling = culling));
    let mut triangles = [0; 2];
    for seed in 0..24 {
        let random = &mut Random::new(seed);
        let mut scene = walled_scene(random);
        let mut camera =
            Camera::looking_at(random.vector([-4.0, -2.0, 8.0], [4.0, 2.0, 14.0]), [0.0; 3]);
        camera.near = random.pick(&[0.01, 0.5, 6.0]);
        camera.ortho_height = random.chance(0.3).then_some(10.0);
        scene.camera = Some(camera);
        let frame = Frame::new(random.pick(&[9, 160, 400]), 90);
        let [culled, plain] = [0, 1].map(|i| {
            let picture = draw(&mut renderers[i], &scene, &frame);
            triangles[i] += renderers[i].stats().triangles_drawn;
            (picture, renderers[i].read_depth(&frame).unwrap())
        });
        assert!(culled.1 == plain.1, "seed {seed}");
        assert!(
            differences(&culled.0, &plain.0)
                .iter()
                .all(|&levels| levels <= 1),
            "seed {seed}"
        );
    }
    assert!(5 * triangles[0] < 4 * triangles[1], "{triangles:?}");
}
