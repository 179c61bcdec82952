//! Seeded property tests that need no device. They read the light buffer as the shaders do, and
//! compare it with the scene in double precision.

use bytemuck::{cast, cast_slice, pod_read_unaligned};
use glam::{DVec2, DVec3, UVec2};

use super::layout::*;
use super::{Binner, FrameState, LightLists, View};
use crate::random::Random;
use crate::scene::{Bounds, Camera, Light, LightField, LightKind, Orbit, Pose, Scene};

/// A scene, and the light buffer for one view of it.
struct Case {
    scene: Scene,
    camera: Camera,
    size: UVec2,
    time: f64,
    /// Every surface lies in this box.
    bounds: Bounds,
    binner: Binner,
    texels: Vec<Texel>,
}

fn random_light(random: &mut Random, center: DVec3, scale: f64) -> Light {
    let mut light = Light::point(center + random.vector([-12.0; 3], [12.0; 3]) * scale);
    light.range = Some(random.scale(0.2, 30.0) * scale);
    light.shadows = random.chance(0.2);
    light.orbit = Orbit::new(random.between(0.0, 2.0) * scale, 40.0);
    if random.chance(0.5) {
        light.kind = LightKind::Spot;
        light.direction = random.vector([-1.0; 3], [1.0; 3]);
        light.cutoff = random.pick(&[1.0, 4.0, 20.0, 44.0, 46.0, 89.0, 90.0]);
        light.range = light.range.filter(|_| random.chance(0.7));
    }
    light
}

impl Case {
    /// Scenes are from millimetres to kilometres wide, and some lie far from the origin.
    fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let scale = random.scale(1e-3, 1e2);
        let center = DVec3::new(3.0, 1.0, -2.0) * random.pick(&[0.0, 1e6]) * scale;
        let bounds = Bounds {
            min: center - DVec3::new(10.0, 3.0, 10.0) * scale,
            max: center + DVec3::new(10.0, 3.0, 10.0) * scale,
        };
        let field = |random: &mut Random, kind| LightField {
            count: random.scale(10.0, 2500.0) as usize,
            seed: random.bits(),
            min: bounds.min,
            max: bounds.max,
            range: Some(random.scale(0.3, 6.0) * scale),
            orbit: Orbit::new(scale, 50.0),
            kind,
            direction: random.vector([-1.0; 3], [1.0; 3]),
            cutoff: random.scale(2.0, 90.0),
            ..LightField::default()
        };
        let scene = Scene {
            light_fields: [LightKind::Point, LightKind::Spot]
                .map(|kind| field(random, kind))
                .into(),
            lights: (0..60)
                .map(|_| random_light(random, center, scale))
                .collect(),
            ..Scene::default()
        };

        let eye = center + random.vector([-15.0; 3], [15.0; 3]) * scale;
        let mut camera = Camera::looking_at(eye, random.vector(bounds.min, bounds.max));
        camera.fov_y = random.scale(10.0, 150.0);
        (camera.near, camera.far) = (random.scale(1e-3, 1.0) * scale, 1e3 * scale);
        if random.chance(0.3) {
            camera.ortho_height = Some(random.scale(4.0, 40.0) * scale);
            camera.near = random.pick(&[-50.0, 0.0]) * scale;
        }
        let size = UVec2::from([0; 2].map(|_| random.scale(1.0, 2000.0) as u32));
        let time = random.between(0.0, 100.0);

        let mut binner = Binner::new(true, random.pick(&[0.004, 0.08, 3.0]));
        let (view, pose) = (
            View::of_picture(&camera, &bounds, size),
            Pose::at(&scene, time),
        );
        binner.set_scene(&scene, &[], &LightLists::new(&scene), &bounds, None);
        binner.cull(&FrameState {
            scene: &scene,
            pose: &pose,
            view: &view,
            tables: &[],
        });
        binner.plan(&view);
        let mut texels = vec![[u32::MAX; 4]; binner.texels()];
        if !binner.bin(&view, &mut texels) {
            texels = vec![[u32::MAX; 4]; binner.texels()];
            assert!(binner.bin(&view, &mut texels));
        }
        // The first length was an estimate, and the renderer uploads only this much.
        texels.truncate(binner.texels());
        Self {
            scene,
            camera,
            size,
            time,
            bounds,
            binner,
            texels,
        }
    }

    /// Every light of the scene, where it is at the case's time.
    fn placed_lights(&self) -> Vec<Light> {
        let fields = self.scene.light_fields.iter();
        let lights = fields.flat_map(|field| (0..field.count).map(|i| field.light(i)));
        let place = |light: Light| Light {
            position: light.position + light.orbit.offset(self.time),
            ..light
        };
        lights.chain(self.scene.lights.clone()).map(place).collect()
    }

    /// The pixel and the eye-space position of a point, if it is in view.
    fn project(&self, point: DVec3) -> Option<(DVec2, DVec3)> {
        let size = self.size.as_dvec2();
        let eye = self.camera.world_to_eye().transform_point3(point);
        let clip = self.camera.lens(size.x / size.y).projection() * eye.extend(1.0);
        let inside = clip.x.abs().max(clip.y.abs()) < clip.w && (0.0..clip.w).contains(&clip.z);
        inside.then(|| {
            (
                (DVec2::new(clip.x, clip.y) / clip.w + 1.0) / 2.0 * size,
                eye,
            )
        })
    }

    /// The lights that the shaders would give to a point, by the rules of `tiled_forward.glsl`.
    fn lights_at(&self, pixel: DVec2, eye: DVec3) -> Vec<LightRecord> {
        let header: Header = pod_read_unaligned(cast_slice(&self.texels[..HEADER_TEXELS]));
        let mut found = Vec::new();
        for group in Group::ALL {
            let (place, stride) = (
                header.groups[group as usize],
                self.binner.terms()[group as usize].texels(),
            );
            let record = |light: u32| {
                let address = place.records as usize + light as usize * stride;
                LightRecord::read(&self.texels[address..][..stride])
            };
            found.extend((0..place.count).map(record));
            let Some(grids) = header.grids.get(group as usize) else {
                continue;
            };
            for grid in &grids[..self.binner.grids()[group as usize]] {
                let cell = (pixel.as_vec2() * grid.tiles_per_pixel).as_uvec2();
                let tile: Tile =
                    cast(self.texels[(grid.tiles + cell.y * grid.columns + cell.x) as usize]);
                let slice = (-eye.z as f32 - tile.first_depth) * tile.bins_per_depth;
                let bins: &[ZBin] = cast_slice(&self.texels[tile.bins as usize..]);
                let bin = bins[(slice as u32).min(tile.last_bin) as usize];
                for entry in bin.first..bin.end {
                    let address = tile.bins + tile.last_bin / 2 + 1 + entry;
                    let entry: TileEntry = cast(self.texels[address as usize]);
                    let radius = grid.radius_bits.decode(entry.light_and_radius & 255);
                    if entry.center.distance(eye.as_vec3()) < radius {
                        found.push(record(entry.light_and_radius >> 8));
                    }
                }
            }
        }
        found
    }
}

/// Whether a light gives a point anything, by more than a float's rounding.
fn reaches(light: &Light, point: DVec3) -> bool {
    let ray = point - light.position;
    let in_cone = || ray.angle_between(light.direction).to_degrees() < 0.999 * light.cutoff;
    light.range.is_none_or(|range| ray.length() < 0.999 * range) && (!light.has_cone() || in_cone())
}

/// Calls `check` with a case, the lights that reach a point in view, and those listed for it.
fn for_random_points(mut check: impl FnMut(u64, &Case, &[&Light], &[LightRecord])) {
    for seed in 0..60 {
        let (case, random) = (Case::new(seed), &mut Random::new(!seed));
        let lights = case.placed_lights();
        for _ in 0..300 {
            // Half the points are aimed at the volume of one light, which may be very thin.
            let light = &lights[lights.len() - 1 - random.below(70)];
            let along = light.range.unwrap_or(case.bounds.size().x) * random.between(0.0, 1.0);
            let point = match random.chance(0.5) {
                true => light.position + light.direction.normalize() * along,
                false => random.vector(case.bounds.min, case.bounds.max),
            };
            let point = point.clamp(case.bounds.min, case.bounds.max);
            if let Some((pixel, eye)) = case.project(point) {
                let reaching: Vec<_> = lights
                    .iter()
                    .filter(|light| reaches(light, point))
                    .collect();
                check(seed, &case, &reaching, &case.lights_at(pixel, eye));
            }
        }
    }
}

#[test]
fn every_light_that_reaches_a_point_is_in_its_list_once() {
    let mut checked = 0;
    for_random_points(|seed, case, reaching, listed| {
        let tolerance = 2e-5 * case.bounds.size().x;
        for light in reaching {
            let position = case.camera.world_to_eye().transform_point3(light.position);
            let is_it =
                |record: &&LightRecord| record.position.as_dvec3().distance(position) < tolerance;
            assert_eq!(
                listed.iter().filter(is_it).count(),
                1,
                "seed {seed}: {light:?}"
            );
            checked += 1;
        }
    });
    assert!(checked > 20_000, "only {checked} lights reached a point");
}

#[test]
fn a_list_holds_few_lights_that_do_not_reach_its_point() {
    let (mut needed, mut given) = (0, 0);
    for_random_points(|_, _, reaching, listed| {
        needed += reaching.len();
        given += listed.len();
    });
    assert!(given < 3 * needed, "{given} were listed, for {needed}");
}

#[test]
fn the_whole_buffer_is_written_and_each_list_is_the_same_in_every_run() {
    for seed in 0..10 {
        let [first, second] = [seed; 2].map(Case::new);
        assert!(!first.texels.contains(&[u32::MAX; 4]), "seed {seed}");
        // The rows' lists may lie in any order, so they are compared through the tiles.
        let random = &mut Random::new(seed);
        for _ in 0..2000 {
            let point = random.vector(first.bounds.min, first.bounds.max);
            if let Some((pixel, eye)) = first.project(point) {
                assert!(
                    first.lights_at(pixel, eye) == second.lights_at(pixel, eye),
                    "seed {seed}"
                );
            }
        }
        assert_eq!(first.texels.len(), second.texels.len(), "seed {seed}");
    }
}
