//! Light that must not pass through walls, or under them.

use super::*;

/// The right picture is black, so this rests on neither the probe nor the device.
#[test]
fn no_light_enters_a_sealed_room() {
    let mut renderers = [
        renderer(|_| {}),
        renderer(|options| options.samples = 4),
        renderer(|options| options.tuning = Some(Tuning::Gpu)),
    ];
    let frame = Frame::new(64, 48);
    for seed in 0..48 {
        let random = &mut Random::new(seed);
        let mut scene = scene(
            "camera = { position = [0, 0.3, 3] }\nlighting = { ambient = 0, two_sided = true }",
        );
        // The walls are flat or smooth, and face either way.
        let mut room = mesh_of(Shape::Cube, 1);
        let (is_smooth, faces_inward) = (random.chance(0.5), random.chance(0.5));
        for (position, normal) in room.positions.iter_mut().zip(&mut room.normals) {
            *normal = if is_smooth {
                position.normalize()
            } else {
                *normal
            };
            *normal *= if faces_inward { -1.0 } else { 1.0 };
            *position *= Vec3::new(1.3, 1.3, 4.0);
        }
        if faces_inward {
            room.triangles
                .iter_mut()
                .for_each(|corners| corners.reverse());
        }
        add_meshes(&mut scene, [random_lump(random), room], seed % 2 == 0);
        let mirror = random.pick(&[1.0, -1.0]);
        scene
            .objects
            .iter_mut()
            .for_each(|object| object.scale.x = mirror);
        let outside = 6.0
            * random
                .vector([-1.0, -1.0, -0.3], [1.0, 1.0, 0.3])
                .normalize();
        let mut light = random.pick(&[Light::point(outside), Light::directional(-outside)]);
        light.intensity = 20.0;
        scene.lights = vec![light];

        let renderer = &mut renderers[seed as usize % 3];
        assert!(
            brightness(&draw(renderer, &scene, &frame)) > 5.0,
            "seed {seed} has no light to keep out"
        );
        scene.lights[0].shadows = true;
        assert_eq!(
            brightness(&draw(renderer, &scene, &frame)),
            0.0,
            "seed {seed}"
        );
        assert_eq!(
            brightness(&expected(&scene, &frame)),
            0.0,
            "seed {seed}, in the probe"
        );
    }
}

/// Normals shade a surface, but do not move the shadows on it.
#[test]
fn a_shadow_on_a_smooth_slab_starts_at_the_foot_of_its_caster() {
    let mut renderer = renderer(|_| {});
    for as_one in [false, true] {
        let [flat, smooth] = [0.0, 0.5].map(|lean| {
            let mut scene = scene(
                "camera = { position = [1, 4, 3], target = [1.5, 0, 0] }
                lighting.ambient = 0
                lights = [{ type = 'directional', direction = [-1, -0.3, 0], intensity = 99, shadows = true }]",
            );
            let (mut slab, mut block) = (mesh_of(Shape::Plane, 1), mesh_of(Shape::Cube, 1));
            for (position, normal) in slab.positions.iter_mut().zip(&mut slab.normals) {
                *normal = (*normal + lean * (*position + Vec3::X)).normalize();
                *position *= 4.0;
            }
            for position in &mut block.positions {
                *position = *position * Vec3::new(0.15, 0.3, 0.8) + Vec3::new(2.4, 0.3, 0.0);
            }
            add_meshes(&mut scene, [slab, block], as_one);
            let frame = Frame::new(120, 90);
            [draw(&mut renderer, &scene, &frame), expected(&scene, &frame)]
        });
        for (flat, smooth) in flat.iter().zip(&smooth) {
            assert!((100.0..250.0).contains(&brightness(flat)));
            assert_eq!(changed(flat, smooth), 0);
        }
    }
}

/// The floor runs on under the wall, and the sun is on the other side of it.
#[test]
fn no_light_leaks_at_the_foot_of_a_thin_wall() {
    let walled = scene(
        r#"
        camera = { position = [0.4, 1, 3], target = [0, 0, 0] }
        lighting = { ambient = 0 }
        objects = [
            { shape = "plane", scale = 60 },
            { shape = "cube", position = [0, 20, 0], scale = [50, 20, 0.0005], rotation = [0, 17, 0] },
        ]
        lights = [{ type = "directional", direction = [0.1, -1, 1], shadows = true }]"#,
    );
    for (samples, fallback) in [(1, false), (4, false), (4, true)] {
        let mut renderer =
            renderer(|options| (options.samples, options.fallback) = (samples, fallback));
        for scale in [1e-3, 1.0, 1e3] {
            let picture = draw(
                &mut renderer,
                &moved(walled.clone(), scale, DVec3::ZERO),
                &frame(),
            );
            let lit = picture
                .rgba()
                .chunks(4)
                .filter(|pixel| pixel[0] > 0)
                .count();
            assert_eq!(lit, 0, "with {samples} samples, at a scale of {scale}");
        }
    }
}
