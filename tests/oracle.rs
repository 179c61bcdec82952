//! Seeded random scenes, with all features combined, must look on the device as the CPU's
//! reference says. `FAROL_SEEDS=100..200 cargo test --test oracle` tries others.

mod common;

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use common::random::Random;
use common::reference::{agrees, agrees_on_average};
use farol::glam::{DVec3, Vec3};
use farol::scene::{
    Alpha, Attach, Camera, ColorSpace, Fog, FogDistance, FogMode, Image, Keyframe, Light,
    LightField, LightKind, Material, Mesh, Model, Object, Orbit, Shading, Shape, Sky, Specular,
    Texture, TextureMode, ToneMap, VertexColor, Wrap,
};
use farol::{Frame, Scene};

/// Most of a scene's time goes to compiling its pipelines.
const SEEDS: Range<u64> = 0..32;

/// 106 has a Gouraud metal with an occlusion map. 253 has glass whose normal map faces away from the eye.
const TRACED_SEEDS: [u64; 6] = [0, 1, 2, 3, 106, 253];

fn seeds_or(usual: impl IntoIterator<Item = u64>) -> impl Iterator<Item = u64> {
    let seeds = std::env::var("FAROL_SEEDS").map_or(Vec::from_iter(usual), |range| {
        let (first, end) = range.split_once("..").expect("a range, as in 0..100");
        (first.parse().unwrap()..end.parse().unwrap()).collect()
    });
    seeds.into_iter()
}

#[test]
fn random_scenes_agree_with_the_reference() {
    let mut renderer = common::renderer(|_| {});
    let disagreement = |seed: u64| {
        let mut random = Random::new(seed);
        let scene = random.scene();
        let frame = Frame::new(160, 120).at(random.between(0.0, 3.0));
        agrees(&mut renderer, &format!("seed-{seed}"), &scene, &frame, 0.2).err()
    };
    let failures: Vec<String> = seeds_or(SEEDS).filter_map(disagreement).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn random_traced_scenes_agree_with_the_reference_on_average() {
    let mut renderer = common::renderer(|_| {});
    let disagreement = |seed: u64| {
        let mut random = Random::new(seed);
        let scene = random.traced_scene(seed.is_multiple_of(2));
        let time = random.between(0.0, 3.0);
        agrees_on_average(&mut renderer, &format!("traced-seed-{seed}"), &scene, time).err()
    };
    let failures: Vec<String> = seeds_or(TRACED_SEEDS).filter_map(disagreement).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

impl Random {
    /// A scene with soft shadows, mirrors, glass and an instance. It has no lines, which would cover less
    /// of the reference's finer picture.
    fn traced_scene(&mut self, global: bool) -> Scene {
        let mut scene = self.scene();
        scene.lighting.global = global;
        scene.lighting.bounces = self.pick(&[0, 1, 2, 5]);
        scene.lighting.reflections = self.pick(&[0, 1, 2, 4]);
        if global {
            scene.color_space = ColorSpace::Linear;
        }
        for light in &mut scene.lights {
            let unit = if light.kind == LightKind::Directional {
                15.0
            } else {
                1.0
            };
            (light.shadows, light.size) = (self.chance(0.8), self.pick(&[0.0, 0.5, 2.0]) * unit);
        }
        (scene.lights[0].enabled, scene.lights[0].shadows) = (true, true);
        scene.lights[0].size += 0.5;
        for field in &mut scene.light_fields {
            (field.count, field.intensity) = (field.count / 10, field.intensity * 3.0);
            (field.shadows, field.size) = (self.chance(0.5), 0.3);
        }
        for material in scene.materials.values_mut() {
            let weights = [(0.0, 0.0), (0.0, 0.0), (0.6, 0.0), (0.0, 0.8), (0.3, 0.5)];
            (material.reflectivity, material.transmission) = self.pick(&weights);
            material.emission *= self.pick(&[1.0, 8.0]);
        }
        for object in &mut scene.objects {
            object
                .shading
                .take_if(|own| matches!(own, Shading::Wireframe | Shading::HiddenLine));
        }
        let mut instance = scene.objects[1].clone();
        (instance.name, instance.position) = (None, DVec3::Y * 1.5);
        instance.scale *= 0.6;
        scene.objects.push(instance);
        scene
    }

    fn scene(&mut self) -> Scene {
        let mut scene = Scene::default();
        scene.background = self.color(0.4);
        scene.color_space = self.pick(&[ColorSpace::Display, ColorSpace::Linear]);
        scene.camera = Some(self.camera());
        scene.lighting.ambient = self.color(0.3);
        scene.lighting.specular = self.pick(&[Specular::Phong, Specular::Blinn]);
        scene.lighting.local_viewer = self.chance(0.7);
        scene.lighting.two_sided = self.chance(0.5);
        scene.lighting.separate_specular = self.chance(0.6);
        scene.lighting.ambient_weight = self.maybe(0.2, |random| random.between(0.1, 0.6));
        scene.fog = self.maybe(0.4, Self::fog);
        scene.sky = self.maybe(0.4, Self::sky);

        let shadows = self.chance(0.4);
        let lights = 0..self.pick(&[1, 2, 3, 5]);
        scene.lights = lights.map(|index| self.light(index, shadows)).collect();
        scene.light_fields.extend(self.maybe(0.5, Self::field));

        for index in 0..4 {
            let mut object = self.object(index);
            let front = self.material(object.shading);
            let back = self.maybe(0.3, |random| {
                Material::preset(random.pick(&["brass", "pewter"]))
            });

            for (key, side, material) in [
                (&mut object.material, "front", Some(front)),
                (&mut object.back_material, "back", back.flatten().cloned()),
            ] {
                *key = material.is_some().then(|| format!("{side} {index}"));
                scene.materials.extend(key.clone().zip(material));
            }
            scene.objects.push(object);
        }

        if scene.color_space == ColorSpace::Linear && self.chance(0.4) {
            (scene.exposure, scene.tone_map) = (self.between(-1.0, 2.0), ToneMap::Neutral);
        }
        scene.dither = self.chance(0.2);
        for material in scene.materials.values_mut() {
            material.opacity_map = self.maybe(0.1, Self::texture);
            material.occlusion_map = self.maybe(0.2, Self::texture);
            material.metal_reflectivity = self.pick(&[0.0, 0.0, 0.0, 0.7]);
        }
        scene
    }

    fn camera(&mut self) -> Camera {
        let (sin, cos) = self.between(0.0, TAU).sin_cos();
        let position = DVec3::new(sin, self.between(0.4, 1.2), cos) * self.between(4.0, 6.0);
        let mut camera = Camera::looking_at(position, self.offset(0.4));
        camera.up += self.offset(0.3);
        camera.fov_y = self.between(35.0, 70.0);
        camera.ortho_height = self.maybe(0.25, |random| random.between(5.0, 7.0));
        if self.chance(0.2) {
            (camera.near, camera.far) = (position.length() - 2.0, position.length() + 2.0);
        }
        camera
    }

    fn fog(&mut self) -> Fog {
        let mut fog = Fog::default();
        fog.mode = self.pick(&[FogMode::Linear, FogMode::Exp, FogMode::Exp2]);
        fog.distance = self.pick(&[FogDistance::Depth, FogDistance::Radial]);
        fog.color = self.color(1.0);
        fog.density = self.between(0.02, 0.12);
        (fog.start, fog.end) = (self.between(0.0, 6.0), self.between(9.0, 20.0));
        fog
    }

    fn sky(&mut self) -> Sky {
        Sky::new(std::array::from_fn(|_| self.image(2, false)))
    }

    fn light(&mut self, index: usize, shadows: bool) -> Light {
        let mut light = Light::point(self.offset(3.0) + DVec3::Y * 4.0);
        light.name = Some(format!("light {index}"));
        light.kind = self.pick(&[LightKind::Point, LightKind::Directional, LightKind::Spot]);
        light.enabled = self.chance(0.9);
        light.direction = self.offset(1.0) - light.position;
        light.ambient = self
            .maybe(0.3, |random| random.color(0.3))
            .unwrap_or_default();
        light.diffuse = self.color(1.0);
        light.specular = self
            .maybe(0.5, |random| random.color(1.0))
            .unwrap_or(light.diffuse);
        light.intensity = self.between(0.4, 1.5);
        if self.chance(0.6) {
            light.attenuation = self.color(1.0) * DVec3::new(1.0, 0.2, 0.05) + DVec3::X * 0.2;
        }
        light.range = self.maybe(0.4, |random| random.between(5.0, 12.0));
        light.cutoff = self.pick(&[20.0, 45.0, 75.0, 90.0, 180.0]);
        light.exponent = self.pick(&[0.0, 1.0, 6.5]);
        light.inner_cutoff = self.chance(0.4).then_some(light.cutoff.min(90.0) / 2.0);
        light.shadows = shadows && index < 2;
        light.orbit = self.orbit(1.0);
        match self.pick(&[0, 1, 2, 3, 4]) {
            0 => light.attach = Attach::Camera,
            1 => light.attach = Attach::Object("object 1".into()),
            2 => light.keyframes = [0.0, 2.0].map(|time| self.keyframe(time)).into(),
            _ => {}
        }
        light
    }

    fn keyframe(&mut self, time: f64) -> Keyframe {
        let mut keyframe = Keyframe::default();
        keyframe.time = time;
        keyframe.position = Some(self.offset(3.0) + DVec3::Y * 4.0);
        keyframe.direction = Some(self.offset(0.6) - DVec3::Y);
        keyframe.color = self.maybe(0.5, |random| random.color(1.0));
        keyframe.intensity = self.maybe(0.5, |random| random.between(0.3, 1.5));
        keyframe
    }

    fn field(&mut self) -> LightField {
        let mut field = LightField::default();
        field.seed = self.bits();
        (field.min, field.max) = (DVec3::new(-5.0, -1.0, -5.0), DVec3::new(5.0, 2.0, 5.0));
        field.range = self.maybe(0.7, |random| random.between(0.8, 2.0));
        (field.count, field.intensity) = if field.range.is_some() {
            (400, 0.3)
        } else {
            (30, 0.1)
        };
        field.attenuation = DVec3::new(1.0, self.pick(&[0.0, 0.5]), 0.5);
        field.kind = self.pick(&[LightKind::Point, LightKind::Point, LightKind::Spot]);
        field.direction = DVec3::NEG_Y;
        field.inner_cutoff = Some(20.0);
        field.orbit = self.orbit(0.5);
        field
    }

    /// The ground, and then objects in a ring that keeps them apart.
    fn object(&mut self, index: usize) -> Object {
        use Shading::{Flat, Gouraud, HiddenLine, Phong, Wireframe};
        use Shape::{Cone, Cube, Cylinder, Plane, Sphere, Torus};
        let shape = self.pick(&[Sphere, Cube, Plane, Torus, Cylinder, Cone]);
        let divisions = if matches!(shape, Cube | Plane) {
            2
        } else {
            self.pick(&[8, 20])
        };
        let mut object = Object::new(self.painted(shape, divisions));
        object.name = Some(format!("object {index}"));
        object.shading = Some(self.pick(&[
            Phong, Phong, Phong, Phong, Gouraud, Gouraud, Flat, Wireframe, HiddenLine,
        ]));
        object.lights = self.chance(0.15).then(|| vec!["light 0".into()]);
        object.casts_shadows = self.chance(0.9);
        if index == 0 {
            object.model = self.painted(Plane, 5);
            object.position.y = -1.6;
            object.scale = DVec3::splat(4.0);
        } else {
            let (sin, cos) = (index as f64 * TAU / 3.0).sin_cos();
            object.position = DVec3::new(sin, 0.0, cos) * 1.9;
            object.rotation = self.offset(180.0);
            object.scale = (self.color(0.4) + 0.6) * self.offset(1.0).signum();
            object.spin = self
                .maybe(0.3, |random| random.offset(40.0))
                .unwrap_or_default();
            object.orbit = self.orbit(0.2);
        }
        object
    }

    /// A shape with vertex colours.
    fn painted(&mut self, shape: Shape, divisions: u32) -> Arc<Model> {
        let mut mesh = Mesh::clone(&Model::divided_shape(shape, divisions).parts[0].mesh);
        let phase = self.offset(3.0).as_vec3();
        let paint = |p: &Vec3| {
            (*p * 2.0 + phase)
                .map(|x| 0.5 + 0.5 * x.sin())
                .extend(0.85 + 0.1 * p.x)
        };
        mesh.colors = mesh.positions.iter().map(paint).collect();
        Arc::new(Model::new("painted", mesh))
    }

    fn material(&mut self, shading: Option<Shading>) -> Material {
        use TextureMode::{Add, Decal, Modulate, Replace, Subtract};
        use VertexColor as Paint;
        let mut material = Material::default();
        material.ambient = self.color(0.8);
        material.diffuse = self.color(1.0);
        material.specular = self
            .maybe(0.8, |random| random.color(1.0))
            .unwrap_or_default();
        material.emission = self
            .maybe(0.3, |random| random.color(0.3))
            .unwrap_or_default();
        material.shininess = self.pick(&[0.0, 0.6, 1.0, 8.0, 12.8, 51.2, 128.0]);
        // Lines cross each other, so they could not be blended in order.
        let is_lines = matches!(shading, Some(Shading::Wireframe | Shading::HiddenLine));
        material.alpha = self.pick(&[Alpha::Opaque, Alpha::Opaque, Alpha::Cutout, Alpha::Blend]);
        if is_lines {
            material.alpha = Alpha::Opaque;
        }
        material.opacity = self.pick(&[1.0, 0.8]);
        material.diffuse_map = self.maybe(0.5, Self::texture);
        material.specular_map = self.maybe(0.25, Self::texture);
        material.secondary_map = self.maybe(0.2, Self::texture);
        material.normal_map = self.maybe(0.25, |random| Texture::new(random.image(4, true)));
        material.normal_scale = self.between(0.3, 1.0);
        material.texture_mode = self.pick(&[Modulate, Modulate, Replace, Decal, Add, Subtract]);
        material.texture_scale = self.pick(&[1.0, 0.5, 1.5]);
        let paints = [
            Paint::Ambient,
            Paint::Diffuse,
            Paint::AmbientAndDiffuse,
            Paint::Specular,
            Paint::Emission,
            Paint::Multiply,
        ];
        material.vertex_color = self
            .maybe(0.4, |random| random.pick(&paints))
            .unwrap_or_default();
        material.secondary_color = self
            .maybe(0.3, |random| random.color(0.3))
            .unwrap_or_default();
        material.reflectivity = self.pick(&[0.0, 0.0, 0.0, 0.4]);
        material.transmission = self.pick(&[0.0, 0.0, 0.0, 0.5]);
        material.ior = self.pick(&[1.0, 1.5, 0.8]);
        material.separate_specular = self.maybe(0.2, |random| random.chance(0.5));
        material.two_sided = self.maybe(0.2, |random| random.chance(0.5));
        material.cull_back_faces = self.chance(0.15);
        material
    }

    fn texture(&mut self) -> Texture {
        let mut texture = Texture::new(self.image(4, false));
        texture.wrap = [(); 2].map(|()| self.pick(&[Wrap::Repeat, Wrap::Mirror, Wrap::Clamp]));
        texture
    }

    /// So few texels that they are nearly always magnified, which all devices do alike.
    fn image(&mut self, side: u32, normals: bool) -> Arc<Image> {
        let texel = |_| {
            let color = self.color(255.0).extend(self.between(60.0, 400.0));
            let color = if normals { color.with_z(230.0) } else { color };
            color.to_array().map(|channel| channel as u8)
        };
        let rgba = (0..side * side).flat_map(texel).collect();
        Arc::new(Image::new("noise", side, side, rgba).unwrap())
    }

    fn orbit(&mut self, radius: f64) -> Orbit {
        self.maybe(0.3, |random| {
            Orbit::new(radius, random.between(-90.0, 90.0))
        })
        .unwrap_or_default()
    }

    fn color(&mut self, brightest: f64) -> DVec3 {
        self.vector([0.0; 3], [brightest; 3])
    }

    fn offset(&mut self, longest: f64) -> DVec3 {
        self.vector([-longest; 3], [longest; 3])
    }

    fn maybe<T>(&mut self, chance: f64, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.chance(chance).then(|| make(self))
    }
}
