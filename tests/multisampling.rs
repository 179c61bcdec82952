//! Four samples give the right picture on every driver and with each tuning.

mod common;

use farol::{Frame, Tuning};

#[test]
fn a_linear_colour_is_encoded_once() {
    let scene = common::scene("color_space = 'linear'\nbackground = 0.2");
    let mut renderer = common::renderer(|options| options.samples = 4);
    let picture = common::draw(&mut renderer, &scene, &Frame::new(8, 8));
    assert_eq!(picture.pixel(4, 4), [124, 124, 124, 255]);
}

/// Many lights call for a cure for overdraw. These add no light, so the picture must stay the same.
#[test]
fn avoiding_overdraw_leaves_the_edges_between_surfaces_alone() {
    let spheres = "
        lights = [{ position = [3, 5, 6] }]
        [[objects]]
        shape = 'sphere'
        material = 'gold'
        divisions = 12
        copies = { grid = [2, 2, 2], step = [1.3, 1.2, -1.5] }";
    let dark_lights = "light_fields = [{ count = 300, intensity = 1e-12 }]";
    let [few, many] = ["", dark_lights].map(|more| common::scene(&format!("{more}{spheres}")));
    for tuning in [Tuning::Gpu, Tuning::Software] {
        let mut renderer =
            common::renderer(|options| (options.samples, options.tuning) = (4, Some(tuning)));
        let [few, many] =
            [&few, &many].map(|scene| common::draw(&mut renderer, scene, &Frame::new(160, 160)));
        let mut bytes = few.rgba().iter().zip(many.rgba());
        assert!(bytes.all(|(a, &b)| a.abs_diff(b) <= 1), "{tuning:?}");
    }
}

/// A pixel on the floor's edge is lit at its covered samples, and must find the spots that reach those.
#[test]
fn culling_loses_no_light_at_the_edge_of_a_triangle() {
    let scene = common::scene(
        "camera.position = [0, 2, 12]
        lighting.ambient = 0
        objects = [{ shape = 'plane', scale = 3 }]
        [[light_fields]]
        count = 300
        type = 'spot'
        direction = [0, -1, 0]
        cutoff = 30
        min = [-5, 0.8, -5]
        max = [5, 1.2, 5]
        intensity = 0.5",
    );
    for tuning in [Tuning::Gpu, Tuning::Software] {
        let [culled, all] = [true, false].map(|culling| {
            let mut renderer = common::renderer(|options| {
                (options.samples, options.tuning, options.culling) = (4, Some(tuning), culling);
            });
            common::draw(&mut renderer, &scene, &Frame::new(160, 90))
        });
        assert!(common::pictures::brightness(&all) > 1.0);
        let differences = common::pictures::differences(&culled, &all);
        assert!(differences.iter().all(|&levels| levels <= 1), "{tuning:?}");
    }
}
