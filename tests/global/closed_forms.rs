//! Scenes whose light can be worked out by hand.

use std::f32::consts::PI;

use farol::glam::Vec3;
use farol::scene::{Mesh, Model, Object, Shape};
use farol::{Frame, Scene};

use crate::common::{renderer, scene};
use crate::{light, mean, sampled};

#[track_caller]
fn assert_near(found: Vec3, right: Vec3, share: f32, what: &str) {
    let error = (found - right).abs().max_element();
    assert!(
        error <= share * right.max_element(),
        "{what}: {found}, and not {right}"
    );
}

/// In a closed room whose walls all glow by E and reflect the share k, each bounce adds a term to E + Ek + Ek^2...
#[test]
fn a_furnace_sums_its_geometric_series() {
    let mut renderer = renderer(|_| {});
    let k = Vec3::new(0.2, 0.5, 0.9);
    for (shape, bounces) in [("cube", 0), ("cube", 1), ("cube", 12), ("sphere", 3)] {
        let room = scene(&format!(
            "color_space = 'linear'
            camera = {{ position = [0.1, 0.2, 0.3], target = [1, 1, -1], fov_y = 90, near = 0.01 }}
            lighting = {{ global = true, bounces = {bounces}, two_sided = true, ambient = 5 }}
            materials.wall = {{ emission = 0.25, diffuse = [0.2, 0.5, 0.9] }}
            objects = [{{ shape = '{shape}', material = 'wall', scale = [1, 2, 1.5] }}]"
        ));
        let right = (0..bounces + 2).map(|n| 0.25 * k.powf(n as f32)).sum();
        let found = mean(&light(&mut renderer, &room, &sampled(16, 16, 256)));
        assert_near(
            found,
            right,
            0.005,
            &format!("{shape} with {bounces} bounces"),
        );
    }
}

#[test]
fn a_glowing_patch_amounts_to_a_spot_and_has_its_highlight() {
    const FLOOR: &str = "
        color_space = 'linear'
        camera = { position = [0, 1, 3], target = [0, 0, 0.8], fov_y = 20 }
        materials.floor = { diffuse = [0.5, 0.3, 0.1], specular = 0.6, shininess = 30 }
        materials.patch = { diffuse = 0, emission = [4000, 1000, 0], secondary_color = [0, 1000, 3000] }
        [[objects]]
        shape = 'plane'
        material = 'floor'
        scale = 5
        ";
    let patch = scene(&format!(
        "lighting = {{ global = true, bounces = 0 }} {FLOOR} [[objects]]
        shape = 'plane'
        material = 'patch'
        position = [0.2, 1, -1]
        rotation = [135, 0, 0]
        scale = [0.01, 1, 0.02]"
    ));
    let color = Vec3::new(4000.0, 2000.0, 3000.0) * (0.02 * 0.04) / PI;
    let spot = scene(&format!(
        "lighting.ambient = 0 {FLOOR} [[lights]]
        type = 'spot'
        position = [0.2, 1, -1]
        direction = [0, -1, 1]
        color = {color}
        cutoff = 90
        exponent = 1
        attenuation = [0, 0, 1]"
    ));
    let mut renderer = renderer(|_| {});
    let found = light(&mut renderer, &patch, &sampled(48, 48, 16));
    let right = light(&mut renderer, &spot, &Frame::new(48, 48));
    for (found, right) in found.into_iter().zip(right) {
        assert_near(found, right, 0.01, "a pixel");
    }
}

/// A wall's edge hides half of the lamp. The brighter lamp still gives more than white, which the mean of clamped
/// samples would not.
#[test]
fn half_a_disc_gives_half_the_light_before_it_is_clamped() {
    let mut renderer = renderer(|_| {});
    for (intensity, right) in [(0.8, 102), (1.6, 204), (3.0, 255)] {
        let edge = scene(&format!(
            "camera = {{ position = [0, 0.5, 0], target = [0, 0, 0], up = [0, 0, 1], ortho_height = 1e-4 }}
            lighting.ambient = 0
            materials.white.diffuse = 1
            objects = [{{ shape = 'plane', material = 'white' }}, {{ shape = 'plane', position = [1, 1, 0] }}]
            lights = [{{ position = [0, 2, 0], size = 0.5, shadows = true, intensity = {intensity} }}]"
        ));
        let picture = crate::common::draw(&mut renderer, &edge, &sampled(4, 4, 256));
        for [red, ..] in picture.rgba().as_chunks::<4>().0 {
            assert!(
                red.abs_diff(right) <= 2,
                "{red} at an intensity of {intensity}"
            );
        }
    }
}

/// The sun is a fifty-thousandth of the sky, so that 64 gathering rays would hardly ever find it.
#[test]
fn a_small_sun_in_a_panorama_lights_without_noise() {
    let (width, height, sun_rows) = (1024, 512, 127..130);
    let mut file =
        format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n").into_bytes();
    let mut irradiance = 0.125 * PI;
    for (row, column) in (0..height).flat_map(|row| (0..width).map(move |column| (row, column))) {
        let is_sun = sun_rows.contains(&row) && (700..703).contains(&column);
        // These are 2^14 and 2^-3.
        file.extend([128, 128, 128, if is_sun { 143 } else { 126 }]);
        let (sine, cosine) = (PI * (row as f32 + 0.5) / height as f32).sin_cos();
        irradiance += f32::from(is_sun) * 16_384.0 * cosine * sine * (PI / height as f32).powi(2);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sky.hdr"), file).unwrap();
    let text = "
        color_space = 'linear'
        camera = { position = [0, 1, 0], target = [0, 0, 0], up = [0, 0, 1] }
        lighting.global = true
        sky.panorama = 'sky.hdr'
        objects = [{ shape = 'plane' }]";
    let ground = Scene::from_toml(text, folder.path()).unwrap();
    let pixels = light(&mut renderer(|_| {}), &ground, &sampled(8, 8, 64));
    assert_near(
        mean(&pixels),
        Vec3::splat(0.8 * irradiance / PI),
        0.03,
        "the mean",
    );
    for &pixel in &pixels {
        assert_near(pixel, mean(&pixels), 0.15, "a pixel");
    }
}

/// A box has no thickness at all, and a ball's normals face light that its facets do not.
#[test]
fn no_light_leaks_into_a_closed_room_at_any_scale() {
    let mut renderer = renderer(|_| {});
    let places = [(1e-5, 0.0), (1.0, 0.0), (1e6, 0.0), (1.0, 3e7)];
    for (shape, (size, x)) in ["cube", "sphere"]
        .into_iter()
        .flat_map(|s| places.map(|p| (s, p)))
    {
        let room = scene(&format!(
            "color_space = 'linear'
            background = 100
            camera = {{ position = [{x}, 0, 0], target = [{x}, 0, {size}], fov_y = 140, near = {}, far = {} }}
            lighting.global = true
            materials.lamp.emission = 100
            objects = [
                {{ shape = '{shape}', scale = {size}, position = [{x}, 0, 0], rotation = [10, 20, 30] }},
                {{ shape = 'plane', material = 'lamp', scale = {}, position = [{x}, {}, 0] }},
            ]
            lights = [{{ type = 'directional', direction = [1, -2, 3], intensity = 100, shadows = true, size = 5 }}]",
            0.01 * size,
            100.0 * size,
            10.0 * size,
            -2.0 * size,
        ));
        let found = mean(&light(&mut renderer, &room, &sampled(32, 32, 16)));
        assert_eq!(found, Vec3::ZERO, "{shape} of size {size} at {x}");
    }
}

/// With nothing to shadow it, a surface that shadows itself anywhere is darker than Kd times its light.
#[test]
fn a_tilted_plane_does_not_shadow_itself_at_any_scale() {
    let mut renderer = renderer(|_| {});
    for (size, x) in [(1e-5, 0.0), (1.0, 0.0), (1e6, 0.0), (1.0, 3e7)] {
        let slope = scene(&format!(
            "color_space = 'linear'
            background = 0.5
            camera = {{ position = [{x}, {size}, 0], target = [{x}, 0, 0], up = [0, 0, 1], near = {}, far = {} }}
            lighting.global = true
            objects = [{{ shape = 'plane', scale = {}, position = [{x}, 0, 0], rotation = [30, 50, 0] }}]
            lights = [{{ type = 'directional', direction = [0, -1, 0], shadows = true }}]",
            0.01 * size,
            100.0 * size,
            300.0 * size,
        ));
        let right = Vec3::splat(0.8 * (0.5 + 0.75_f32.sqrt()));
        for pixel in light(&mut renderer, &slope, &sampled(16, 16, 16)) {
            assert_near(pixel, right, 0.001, &format!("size {size} at {x}"));
        }
    }
}

#[test]
fn no_light_leaks_through_a_thick_smooth_wall_or_under_a_hut_on_a_vast_ground() {
    const OUTSIDE: &str = "
        color_space = 'linear'
        background = 3
        camera = { position = [0.3, 0.5, 0.4], target = [-1, 0, -1], fov_y = 90, near = 0.01 }
        lighting.global = true
        lights = [{ type = 'directional', direction = [1, -1, 1], shadows = true }]";
    let hut = scene(&format!(
        "{OUTSIDE}
        objects = [{{ shape = 'plane', scale = 1e5 }}, {{ shape = 'cube', position = [0, 0.5, 0] }}]"
    ));

    // Both sides of the wall are one mesh.
    let ball = Model::divided_shape(Shape::Sphere, 8);
    let mut shell = Mesh::clone(&ball.parts[0].mesh);
    let (outer, count) = (shell.clone(), shell.positions.len() as u32);
    (shell.positions).extend(outer.positions.iter().map(|position| 0.9 * *position));
    (shell.normals).extend(outer.normals.iter().map(|normal| -*normal));
    (shell.triangles).extend(
        outer
            .triangles
            .iter()
            .map(|&[a, b, c]| [a, c, b].map(|i| i + count)),
    );
    shell.uvs.clear();
    shell.tangents.clear();
    let mut hollow = scene(OUTSIDE);
    hollow.objects.push(Object::new(Model::new("shell", shell)));

    let mut renderer = renderer(|_| {});
    for room in [hut, hollow] {
        assert_eq!(
            mean(&light(&mut renderer, &room, &sampled(32, 32, 16))),
            Vec3::ZERO
        );
    }
}

/// Under an even sky, a floor gets Kd times the sky. A light that takes more than that away leaves it black,
/// though some of its samples are not.
#[test]
fn a_negative_light_is_summed_before_the_colour_is_clamped() {
    let mut renderer = renderer(|_| {});
    for (taken, right) in [(0.3, 0.2), (0.6, 0.0)] {
        // The roof hides half of the sky.
        let floor = scene(&format!(
            "color_space = 'linear'
            background = 1
            camera = {{ position = [0, 0.5, 0], target = [0, 0, 0], up = [0, 0, 1], ortho_height = 1e-3 }}
            lighting = {{ global = true, bounces = 0 }}
            materials.white.diffuse = 1
            objects = [{{ shape = 'plane', material = 'white' }}, {{ shape = 'plane', position = [500, 1, 0], scale = 500 }}]
            lights = [{{ type = 'directional', direction = [0, -1, 0], intensity = -{taken} }}]"
        ));
        let found = mean(&light(&mut renderer, &floor, &sampled(8, 8, 1024)));
        assert!(
            found.abs_diff_eq(Vec3::splat(right), 0.005),
            "{found} with {taken} taken"
        );
    }
}

/// Culling hides a face from the eye, and not from the floor, which has only the back of a wide roof above it.
#[test]
fn a_culled_back_face_still_glows_if_it_is_two_sided() {
    let mut renderer = renderer(|_| {});
    for (two_sided, right) in [(true, Vec3::new(0.1, 0.2, 0.4)), (false, Vec3::ZERO)] {
        let floor = scene(&format!(
            "color_space = 'linear'
            camera = {{ position = [0, 0.5, 0], target = [0, 0, 0], up = [0, 0, 1], ortho_height = 1e-3 }}
            lighting = {{ global = true, bounces = 0, two_sided = {two_sided} }}
            materials.floor.diffuse = 0.5
            materials.front = {{ emission = 1, cull_back_faces = true }}
            materials.back.emission = [0.2, 0.4, 0.8]
            objects = [
                {{ shape = 'plane', material = 'floor' }},
                {{ shape = 'plane', material = 'front', back_material = 'back', position = [0, 1, 0], scale = 100 }},
            ]"
        ));
        let frame = sampled(8, 8, 256);
        let drawn = mean(&light(&mut renderer, &floor, &frame));
        assert_near(drawn, right, 0.01, "the picture");
        let probe = farol::probe(&floor, &frame, 4, 4).unwrap();
        assert_near(probe.light().as_vec3(), right, 0.05, "the probe");
    }
}

/// A sample follows only one of the pane's two rays, and the refracted one sees twice white.
#[test]
fn what_is_mirrored_and_refracted_is_summed_before_it_is_clamped() {
    let pane = scene(
        "camera = { position = [0, 3, 0], target = [0, 0, 0], up = [0, 0, 1], fov_y = 10 }
        background = 0
        lighting = { reflections = 1, ambient = 0 }
        materials.glass = { reflectivity = 0.6, transmission = 0.4 }
        materials.bright = { emission = 1, secondary_color = 1 }
        objects = [{ shape = 'plane', material = 'bright' }, { shape = 'plane', material = 'glass', position = [0, 1, 0] }]",
    );
    let picture = crate::common::draw(&mut renderer(|_| {}), &pane, &sampled(4, 4, 256));
    for [red, ..] in picture.rgba().as_chunks::<4>().0 {
        assert!(red.abs_diff(204) <= 2, "{red}");
    }
}
