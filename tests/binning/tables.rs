//! Lights from a table or from `set_lights`, against the same lights written out one by one.

use std::sync::Arc;

use farol::glam::{DVec3, Vec3};
use farol::scene::{
    Camera, CompactLight, Image, Light, LightField, LightKind, LightTable, Orbit, Shading,
};
use farol::{Binning, Frame, Renderer, Scene, Tuning};

use crate::common::pictures::{brightness, differences};
use crate::common::random::Random;
use crate::common::{self, draw, renderer};
use crate::device::{HALL, binning, both};

fn frame() -> Frame {
    Frame::new(96, 64).at(3.7)
}

/// The hall, with fields that are all empty.
fn hall(fields: usize) -> Scene {
    let mut scene = common::scene(HALL);
    let mut field = LightField::default();
    field.count = 0;
    scene.light_fields = vec![field; fields];
    scene
}

/// Points of one range.
fn points(random: &mut Random, count: usize, range: f32, brightness: f64) -> Vec<CompactLight> {
    let point = |_| {
        let position = random.vector([-10.0, 0.05, -10.0], [10.0, 1.0, 10.0]);
        let color = random.vector([0.0; 3], [brightness; 3]);
        CompactLight::point(position.as_vec3(), color.as_vec3(), range)
    };
    (0..count).map(point).collect()
}

/// Points and spots of all sizes, some of which have no range or darken.
fn mixture(random: &mut Random, count: usize) -> Vec<CompactLight> {
    let mut lights = points(random, count, 1.0, (30.0 / count as f64).min(0.5));
    for (i, light) in lights.iter_mut().enumerate() {
        light.range = random.scale(0.05, 12.0) as f32;
        if random.chance(0.4) {
            light.direction = random.vector([-3.0; 3], [3.0, 1.0, 3.0]).as_vec3();
            light.cutoff = random.pick(&[0.0, 3.0, 20.0, 24.95, 25.0, 44.0, 46.0, 90.0]);
        }
        if i % 30 == 0 {
            light.range = f32::INFINITY;
            light.color *= if i % 90 == 30 { -0.1 } else { 0.1 };
        }
    }
    lights
}

/// The scene with `lights` in place of its fields' own, as single lights.
fn written_out(scene: &Scene, lights: &[Vec<CompactLight>]) -> Scene {
    let mut twin = scene.clone();
    for (field, lights) in twin.light_fields.drain(..lights.len()).zip(lights) {
        twin.lights.extend(lights.iter().map(|compact| {
            let mut light = Light::point(compact.position.as_dvec3());
            (light.diffuse, light.specular) = (compact.color.into(), compact.color.into());
            light.range = compact.range.is_finite().then_some(compact.range.into());
            (light.intensity, light.attenuation) = (field.intensity, field.attenuation);
            (light.orbit, light.shadows) = (field.orbit, field.shadows);
            if compact.cutoff <= 90.0 {
                (light.kind, light.direction) = (LightKind::Spot, compact.direction.into());
                (light.cutoff, light.exponent) = (compact.cutoff.into(), field.exponent);
                light.inner_cutoff = field.inner_cutoff.map(|inner| inner.min(light.cutoff));
            }
            light
        }));
    }
    twin
}

/// Rounding can move the hard edge of a cone or a shadow across a pixel's centre, so two may differ.
fn assert_same(picture: &Image, expected: &Image, case: &str) {
    let differences = differences(picture, expected);
    let off = differences.iter().filter(|&&levels| levels > 1).count();
    assert!(off <= 2, "{case}: {off} pixels differ");
}

/// It culls nothing, and knows nothing of tables.
fn plain_renderer() -> Renderer {
    renderer(|options| options.culling = false)
}

#[test]
fn every_update_gives_the_picture_of_the_same_lights_one_by_one() {
    let mut scene = hall(3);
    let [soft, shadowed, scattered] = &mut scene.light_fields[..] else {
        unreachable!()
    };
    (soft.intensity, soft.attenuation) = (3.0, DVec3::new(2.0, 0.1, 0.2));
    (soft.exponent, soft.inner_cutoff) = (1.5, Some(22.0));
    (soft.orbit, shadowed.shadows) = (Orbit::new(1.5, 40.0), true);
    (scattered.count, scattered.range) = (50, Some(1.0));

    let mut renderers = [
        binning(Binning::Device, Tuning::Gpu),
        binning(Binning::Host, Tuning::Software),
    ];
    let (random, mut plain) = (&mut Random::new(1), plain_renderer());
    (renderers.iter_mut()).for_each(|renderer| renderer.set_scene(&scene).unwrap());
    for count in [1200, 1100, 1300, 0, 40, 2500] {
        let lights = [mixture(random, count), points(random, count / 99, 5.0, 0.2)];
        let expected = draw(&mut plain, &written_out(&scene, &lights), &frame());
        assert!(count == 0 || brightness(&expected) > 5.0);
        for renderer in &mut renderers {
            // Frames of other lights are still in flight when the right ones are set.
            for _ in 0..2 {
                let mut others = lights[0].clone();
                (others.iter_mut()).for_each(|light| light.position.x *= -1.0);
                renderer.set_lights(0, &others).unwrap();
                renderer.draw(&frame()).unwrap();
            }
            renderer.set_lights(0, &lights[0]).unwrap();
            renderer.set_lights(1, &lights[1]).unwrap();
            let case = format!("{count} on the {:?}", renderer.binning());
            assert_same(&renderer.render(&frame()).unwrap(), &expected, &case);
            assert_eq!(renderer.stats().lights, count + count / 99 + 50);
        }
    }
    assert_eq!(renderers[0].binning(), Binning::Device);
}

#[test]
fn a_table_lights_vertices_and_needs_no_culling() {
    let (mut scene, lights) = (hall(1), [mixture(&mut Random::new(2), 300)]);
    scene.objects[0].shading = Some(Shading::Gouraud);
    let mut plain = plain_renderer();
    let expected = draw(&mut plain, &written_out(&scene, &lights), &frame());
    scene.light_fields[0].table = Some(Arc::new(LightTable::new(lights[0].clone())));
    for mut renderer in [plain, binning(Binning::Device, Tuning::Gpu)] {
        assert_same(&draw(&mut renderer, &scene, &frame()), &expected, "table");
    }
}

/// There are more lights than one core packs at a time, and they lie where a float's step is 1/16.
#[test]
fn many_lights_far_from_the_origin_are_sent_only_when_they_change() {
    let (mut scene, far) = (hall(1), DVec3::new(1e6, 0.0, -1e6));
    (scene.objects.iter_mut()).for_each(|object| object.position += far);
    scene.camera = Some(Camera::looking_at(far + DVec3::new(2.03, 7.0, 14.03), far));
    let mut lights = [points(&mut Random::new(3), 40_000, 0.4, 0.3)];
    for (i, light) in lights[0].iter_mut().enumerate() {
        light.position += far.as_vec3();
        light.range = if i % 1000 == 999 { 3.0 } else { light.range };
    }
    let [mut device, mut host] = both(Tuning::Gpu);
    let expected = draw(&mut host, &written_out(&scene, &lights), &frame());
    assert!(brightness(&expected) > 5.0);
    for renderer in [&mut device, &mut host] {
        renderer.set_scene(&scene).unwrap();
        renderer.set_lights(0, &lights[0]).unwrap();
        assert_same(&renderer.render(&frame()).unwrap(), &expected, "far");
    }
    assert!((1_280_000..1_300_000).contains(&device.stats().uploaded_bytes));
    device.render(&Frame::new(90, 60)).unwrap();
    assert!(device.stats().uploaded_bytes < 4096);
}

#[test]
fn merged_lights_are_built_into_trees_again_only_when_they_change() {
    let mut scene = hall(1);
    scene.lighting.merge_distant = true;
    scene.light_fields[0].attenuation = DVec3::new(1.0, 0.0, 1.0);
    let mut moving = Light::point([0.0, 1.0, 0.0]);
    (moving.range, moving.orbit) = (Some(3.0), Orbit::new(2.0, 50.0));
    scene.lights.push(moving);
    let mut renderers = both(Tuning::Gpu);
    (renderers.iter_mut()).for_each(|renderer| renderer.set_scene(&scene).unwrap());
    let mut fresh = binning(Binning::Host, Tuning::Gpu);
    for seed in 0..2 {
        let lights = [points(&mut Random::new(seed), 500, f32::INFINITY, 0.03)];
        let expected = draw(&mut fresh, &written_out(&scene, &lights), &frame());
        for renderer in &mut renderers {
            renderer.set_lights(0, &lights[0]).unwrap();
            renderer.render(&frame().at(0.0)).unwrap();
            assert_same(&renderer.render(&frame()).unwrap(), &expected, "merged");
        }
        assert!(renderers[0].stats().uploaded_bytes < 4096);
    }
    // Measuring the error keeps the program's lights.
    let before = renderers[1].render(&frame()).unwrap();
    assert!(renderers[1].merge_error(&frame()).unwrap().mean > 0.0);
    assert_same(&renderers[1].render(&frame()).unwrap(), &before, "after");
}

#[test]
fn a_fault_changes_nothing_and_set_scene_brings_back_the_scenes_own_lights() {
    let mut scene = hall(1);
    (scene.light_fields[0].count, scene.light_fields[0].range) = (40, Some(3.0));
    let mut renderer = binning(Binning::Host, Tuning::Software);
    let own = draw(&mut renderer, &scene, &frame());
    let mut lights = points(&mut Random::new(4), 30, 3.0, 1.0);
    renderer.set_lights(0, &lights).unwrap();
    let replaced = renderer.render(&frame()).unwrap();
    assert!(replaced != own);

    let error = renderer.set_lights(1, &lights).unwrap_err();
    assert!(error.problem().contains("no light field number 1"));
    lights[0].position.x += 1.0;
    lights[17].position = Vec3::NAN;
    let error = renderer.set_lights(0, &lights).unwrap_err();
    assert_eq!(error.key(), Some("lights.17.position"));
    assert!(renderer.render(&frame().at(0.0)).is_ok());
    assert!(renderer.render(&frame()).unwrap() == replaced);
    assert_same(&draw(&mut renderer, &scene, &frame()), &own, "own");
}

#[test]
fn a_field_of_one_colour_is_its_lights_one_by_one() {
    let mut scene = hall(1);
    let field = &mut scene.light_fields[0];
    (field.count, field.range) = (200, Some(2.0));
    let mut renderers = both(Tuning::Gpu);
    for color in [None, Some(DVec3::new(0.6, 0.0, 0.1))] {
        scene.light_fields[0].color = color;
        let mut twin = hall(0);
        (twin.lights).extend((0..200).map(|i| scene.light_fields[0].light(i)));
        let expected = draw(&mut renderers[1], &twin, &frame());
        assert_eq!(
            color.is_some(),
            expected.rgba().chunks(4).all(|p| p[1] == 0)
        );
        for renderer in &mut renderers {
            assert_same(&draw(renderer, &scene, &frame()), &expected, "colour");
        }
    }
}
