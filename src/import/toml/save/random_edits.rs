//! A property test of saving: random edits of a scene that was loaded with random overrides.

use std::sync::Arc;

use glam::DVec3;

use super::tests::{folder, open};
use super::*;
use crate::Loader;
use crate::scene::*;

struct Random(u64, u64);

impl Random {
    fn unit(&mut self) -> f64 {
        self.1 += 1;
        split_mix(self.0, self.1)
    }

    fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f64) as usize
    }

    fn color(&mut self) -> DVec3 {
        DVec3::new(self.unit(), self.below(2) as f64, self.unit() * 1e-7)
    }

    fn maybe<T>(&mut self, value: T) -> Option<T> {
        (self.unit() < 0.5).then_some(value)
    }

    fn light(&mut self, light: &mut Light) {
        let (color, number) = (self.color(), 1.0 + self.unit());
        match self.below(10) {
            0 => (light.diffuse, light.specular) = (color, color),
            1 => light.diffuse = color,
            2 => light.specular = color,
            3 => light.range = self.maybe(number),
            4 => light.orbit = self.maybe(Orbit::new(number, -20.0)).unwrap_or_default(),
            5 => (light.enabled, light.shadows) = (!light.enabled, !light.shadows),
            6 => (light.kind, light.inner_cutoff) = (LightKind::Spot, self.maybe(number)),
            7 => light.keyframes.clear(),
            8 => light
                .keyframes
                .iter_mut()
                .for_each(|key| key.position = Some(color)),
            _ => (light.position, light.intensity) = (color * -1e9, number),
        }
    }

    fn edit(&mut self, draft: &mut Draft) {
        let (color, number, scene) = (self.color(), self.unit(), &mut draft.scene);
        let (lights, fields) = (scene.lights.len(), scene.light_fields.len());
        match self.below(14) {
            0 if lights > 0 => draft.remove_light(self.below(lights)),
            1 if fields > 0 => draft.remove_field(self.below(fields)),
            2 if fields > 0 => scene.light_fields[self.below(fields)].seed = u64::MAX - self.1,
            3 => scene.lights.push(Light::spot(color, DVec3::NEG_Y, 30.0)),
            4 => draft.scatter_lights(self.below(2) * 300),
            5 => {
                scene.fog = self.maybe(Fog {
                    density: number,
                    ..Fog::default()
                })
            }
            6 => {
                (scene.lighting.ambient_weight, scene.shading) = (self.maybe(number), Shading::Flat)
            }
            7 => {
                let ortho_height = self.maybe(3.0);
                scene.camera = Some(Camera {
                    ortho_height,
                    ..Camera::looking_at(color, DVec3::Z)
                });
            }
            8 => scene.materials.values_mut().for_each(|material| {
                (material.diffuse, material.alpha_cutoff) = (color, number);
                material.separate_specular = self.maybe(true);
            }),
            9 => {
                let (model, name) = (
                    Arc::clone(&scene.objects[0].model),
                    format!("new {}.x", self.1),
                );
                let index = self.below(2);
                let own = model.materials[index].0.clone();
                let material = scene.objects[0].copy_of_material(index).unwrap();
                scene.materials.insert(
                    name.clone(),
                    Material {
                        shininess: number,
                        ..material
                    },
                );
                scene.objects[0].materials.insert(own, name);
            }
            10 => scene.objects[0].material = self.maybe("gold".into()),
            _ if lights > 0 => {
                let index = self.below(lights);
                self.light(&mut scene.lights[index]);
            }
            _ => scene.background = color,
        }
    }

    fn loader(&mut self, folder: &Path) -> Loader {
        let name = ["scene.toml", "inline.toml", "crate.obj"][self.below(3)];
        let sets = [
            "camera.fov_y=30",
            "fog.color.g=0.5",
            "lights.0.color.r=0.25",
            "lights.1.intensity=2",
            "lights.1.range=4",
            "objects.0.scale.y=2",
            "objects.0.back_material=brass",
            "background=#ff8000",
            "light_fields.0.count=9",
        ];
        let chosen = sets.into_iter().filter(|_| self.below(4) == 0);
        let mut loader = chosen.fold(Loader::new(folder.join(name)), Loader::set);
        match self.below(5) {
            0 => loader = loader.up(UpAxis::Z),
            1 => loader = loader.scatter(200),
            2 if name == "scene.toml" => loader = loader.set("objects.1.copies.step.x=5"),
            3 => {
                loader = loader
                    .set("materials.gold.normal_map=maps/wood.png")
                    .set("objects.0.material=gold")
            }
            _ => {}
        }
        loader
    }
}

#[test]
fn any_edits_saved_anywhere_load_as_the_same_scene() {
    for seed in 0..150 {
        let (folder, mut random) = (folder(), Random(seed, 0));
        let (document, mut draft) = open(random.loader(folder.path()));
        let mut home = Home::of(&document);
        for name in ["first.toml", "elsewhere/second.toml"] {
            for _ in 0..random.below(8) {
                random.edit(&mut draft);
            }
            let path = random
                .maybe(home.clone())
                .flatten()
                .map_or(folder.path().join(name), |home| home.path);
            let saved = save(&document, &draft, &path, home.as_ref());
            let saved = saved.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            let (_, again) = open(Loader::new(&path));
            assert_eq!(again.scene, draft.scene, "seed {seed}:\n{}", saved.text);
            for comment in [
                "# A study",
                "# night",
                "# eye level",
                "# ---- Lights",
                "# The end.",
            ] {
                assert_eq!(
                    saved.text.contains(comment),
                    document.text.contains(comment),
                    "seed {seed}"
                );
            }
            home = Some(saved);
        }
    }
}
