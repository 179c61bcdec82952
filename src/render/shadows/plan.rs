//! Which map lies in which layer, and which of them must be drawn again. No Vulkan here.

use std::ops::Range;

use rayon::prelude::*;

use super::bodies::Bodies;
use super::face::Emitter;
use super::fit::{self, Fit, Map, Subject};
use super::sight::Sight;
use crate::Frame;
use crate::render::gpu_scene::GpuScene;
use crate::scene::{Camera, Light, Scene};

/// Texels in all the maps together, at four bytes each. More lights get smaller maps.
const TEXEL_BUDGET: u32 = 1 << 26;

/// One light that has shadows, and the layers that are its own.
#[derive(Debug, Default)]
pub(super) struct ShadowedLight {
    /// For RenderDoc.
    pub label: String,
    /// Its index in the scene.
    index: usize,
    face_count: usize,
    layers: Range<usize>,
    /// What `fit` was made for.
    fitted_to: Option<(Emitter, u64, Option<Sight>, u32)>,
    pub fit: Fit,
    /// For each of its maps, the layer and whether that must be drawn.
    placed: Vec<(usize, bool)>,
}

impl ShadowedLight {
    /// Each map with its layer, and whether the layer holds something else.
    pub fn maps(&self) -> impl Iterator<Item = (&Map, usize, bool)> {
        let maps = self.fit.maps.iter().zip(&self.placed);
        maps.map(|(map, &(layer, stale))| (map, layer, stale))
    }

    /// The indices of the bodies in one of its maps.
    pub fn casters(&self, map: &Map) -> &[usize] {
        &self.fit.casters[map.casters.clone()]
    }

    /// Leaves each map in the layer that already has it, and gives the others the rest.
    fn place(&mut self, contents: &[Option<u64>]) {
        let holding =
            |map: &Map| (self.layers.clone()).find(|&i| contents[i] == Some(map.fingerprint));
        let is_wanted = |layer: usize| self.fit.maps.iter().any(|map| holding(map) == Some(layer));
        // Empty layers go first, so a cascade that the camera returns to may still be there.
        let empty = self.layers.clone().filter(|&i| contents[i].is_none());
        let unwanted = (self.layers.clone()).filter(|&i| contents[i].is_some() && !is_wanted(i));
        let mut free = empty.chain(unwanted).map(|layer| (layer, true));
        let places = (self.fit.maps.iter()).map_while(|map| {
            holding(map)
                .map(|layer| (layer, false))
                .or_else(|| free.next())
        });
        self.placed.clear();
        self.placed.extend(places);
    }
}

/// The shadow maps of a scene, from frame to frame.
#[derive(Default)]
pub(super) struct Plan {
    pub bodies: Bodies,
    /// In the scene's order, which is also that of the light buffer's `shadow` numbers.
    pub lights: Vec<ShadowedLight>,
    /// The fingerprint of the map in each layer.
    contents: Vec<Option<u64>>,
    /// Texels along a map's side.
    pub side: u32,
}

impl Plan {
    /// The layers that a scene's lights need.
    pub fn layers_for(scene: &Scene) -> usize {
        let lights = scene
            .shadowed_lights()
            .map(|(_, light)| Emitter::face_count(light));
        lights.map(fit::most_maps).sum()
    }

    /// Maps that the edit has not touched are kept.
    pub fn set_scene(&mut self, gpu_scene: &GpuScene) {
        let mut end = 0;
        let plan_light = |(index, light): (usize, &Light)| {
            let (face_count, start) = (Emitter::face_count(light), end);
            end += fit::most_maps(face_count);
            ShadowedLight {
                label: light
                    .name
                    .clone()
                    .unwrap_or_else(|| format!("lights.{index}")),
                index,
                face_count,
                layers: start..end,
                ..ShadowedLight::default()
            }
        };
        self.lights = gpu_scene.scene.shadowed_lights().map(plan_light).collect();
        if end != self.contents.len() {
            self.contents = vec![None; end];
        }
        if !self.lights.is_empty() {
            self.bodies.set_scene(gpu_scene);
        } else {
            // `contents` is empty too, so no map remembers the serials that start again.
            self.bodies = Bodies::default();
        }
    }

    pub fn layer_count(&self) -> usize {
        self.contents.len()
    }

    /// Fits the maps to a frame, and gives each its layer.
    pub fn update(&mut self, gpu_scene: &GpuScene, camera: &Camera, frame: &Frame) {
        let side = side_for(frame.width.max(frame.height), self.layer_count());
        if side != self.side {
            self.side = side;
            self.invalidate();
        }
        let (scene, pose) = (&gpu_scene.scene, &gpu_scene.pose);
        self.bodies.follow(gpu_scene);
        let sight = Sight::new(
            camera,
            camera.lens(frame.aspect()),
            frame.height,
            self.bodies.all(),
        );
        self.lights.par_iter_mut().for_each(|light| {
            let placed = pose.light(scene, light.index, camera);
            let emitter = Emitter::new(&scene.lights[light.index], &placed);
            let fitted_to = Some((emitter, self.bodies.version(), sight, side));
            if light.fitted_to != fitted_to {
                light.fitted_to = fitted_to;
                light.fit.update(&Subject {
                    emitter,
                    face_count: light.face_count,
                    bodies: &self.bodies,
                    sight: sight.as_ref(),
                    side,
                });
            }
            light.place(&self.contents);
        });
    }

    /// Notes that the stale maps have been drawn.
    pub fn mark_drawn(&mut self) {
        for (map, layer, _) in self.lights.iter().flat_map(ShadowedLight::maps) {
            self.contents[layer] = Some(map.fingerprint);
        }
    }

    /// Makes every map stale.
    pub fn invalidate(&mut self) {
        self.contents.fill(None);
    }
}

/// Texels along a map's side: about as many as the picture has pixels, if the budget allows.
fn side_for(picture_side: u32, layers: usize) -> u32 {
    let Some(share) = TEXEL_BUDGET.checked_div(layers as u32) else {
        return 1;
    };
    let wanted = picture_side.next_multiple_of(512).clamp(1024, 2048);
    // Windows move by an eighth of their size, which must be whole texels.
    wanted.min(share.isqrt() / 8 * 8)
}
