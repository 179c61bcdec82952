//! Shadow maps. `docs/lighting.md` says what they promise, and `shaders/shadow.glsl` reads them.
//!
//! The CPU decides in double precision, and with no Vulkan, what each map looks at (`fit`) and
//! which have changed (`plan`). This file draws those into the layers of one image.

mod bodies;
mod clip;
mod face;
mod fit;
mod layers;
mod plan;
mod sight;
mod table;

use std::sync::Arc;

use glam::{DMat4, Mat4};

use super::gpu_scene::GpuScene;
use super::meshes::INSTANCE_BINDING;
use super::pipelines::{Layouts, PipelineKey, Pipelines};
use super::specialization::Specialization;
use crate::Frame;
use crate::gpu::{Buffer, Commands, Descriptor, Device};
use crate::scene::{Camera, Scene};
use crate::{Error, ErrorKind, Result};
use layers::Layers;
use plan::Plan;
use table::LightEntry;

/// The maps of a scene's lights. Without shadows, it is one texel for the shaders' binding to hold.
pub struct Shadows {
    /// For the shaders: an entry for each light.
    pub table: Vec<LightEntry>,
    /// For this frame's maps: from each caster's mesh to clip space, in the order of the draws.
    pub transforms: Vec<Mat4>,
    device: Arc<Device>,
    plan: Plan,
    layers: Layers,
}

impl Shadows {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        Ok(Self {
            table: Vec::new(),
            transforms: Vec::new(),
            device: device.clone(),
            plan: Plan::default(),
            layers: Layers::new(device, 1, 1)?,
        })
    }

    /// Fails if the device has too few layers for the scene's lights.
    pub fn check(&self, scene: &Scene) -> Result<()> {
        let needed = Plan::layers_for(scene);
        let most = self.device.capabilities.limits.max_image_array_layers;
        if needed > most as usize {
            let problem = format!(
                "the lights with shadows need {needed} maps, and this device allows {most}"
            );
            let error = Error::new(ErrorKind::Unavailable, problem);
            return Err(
                error.with_remedy("Turn `shadows` off for some lights, or use another device.")
            );
        }
        Ok(())
    }

    pub fn set_scene(&mut self, gpu_scene: &GpuScene) {
        self.plan.set_scene(gpu_scene);
    }

    /// Makes the next frame draw every map.
    pub fn invalidate(&mut self) {
        self.plan.invalidate();
    }

    /// Whether any light has shadows.
    pub fn are_on(&self) -> bool {
        !self.plan.lights.is_empty()
    }

    /// Fits the maps to a frame, and fills [`Self::table`] and [`Self::transforms`].
    pub fn update(&mut self, gpu_scene: &GpuScene, camera: &Camera, frame: &Frame) -> Result<()> {
        let plan = &mut self.plan;
        plan.update(gpu_scene, camera, frame);
        let (side, count) = (plan.side, plan.layer_count().max(1) as u32);
        if (self.layers.image.extent.width, self.layers.image.layers) != (side, count) {
            self.layers = Layers::new(&self.device, side, count)?;
        }

        let eye_to_world = camera.eye_to_world();
        self.table.clear();
        self.transforms.clear();
        for light in &plan.lights {
            self.table.push(LightEntry::new(light, side, &eye_to_world));
            for (map, _, _) in light.maps().filter(|&(_, _, stale)| stale) {
                let to_world = |&i: &usize| DMat4::from(plan.bodies.all()[i].to_world);
                let casters = light.casters(map).iter().map(to_world);
                self.transforms
                    .extend(casters.map(|to_world| (map.projection * to_world).as_mat4()));
            }
        }
        Ok(())
    }

    pub fn descriptor(&self) -> Descriptor<'_> {
        self.layers.descriptor()
    }

    /// Draws the maps that have changed, and says how many that was. `transforms` holds
    /// [`Self::transforms`].
    pub fn record(
        &mut self,
        commands: &mut Commands,
        gpu_scene: &GpuScene,
        pipelines: &mut Pipelines,
        layouts: &Layouts,
        transforms: &Buffer,
    ) -> Result<usize> {
        self.layers.prepare(commands);
        if self.transforms.is_empty() {
            return Ok(0);
        }
        let bodies = self.plan.bodies.all();
        let mut next_transform = 0;
        let mut draw_casters = |commands: &mut Commands, casters: &[usize]| -> Result<()> {
            for run in casters.chunk_by(|&a, &b| bodies[a].batch == bodies[b].batch) {
                let body = &bodies[run[0]];
                let batch = &gpu_scene.batches[body.batch];
                let holes = body
                    .holes
                    .as_ref()
                    .map(|_| Specialization::for_alpha_test(&batch.front().constants));
                commands.bind_pipeline(
                    pipelines.get(PipelineKey::Shadow(self.layers.image.format, holes))?,
                );
                commands.bind_set(&layouts.surfaces, 2, &batch.front().material);
                batch.mesh.bind(commands);
                let instances = next_transform..next_transform + run.len() as u32;
                next_transform = instances.end;
                commands.draw_indexed(batch.mesh.triangles.clone(), 0, instances);
            }
            Ok(())
        };
        let mut drawn = 0;
        commands.pass("shadow maps", |commands| -> Result<()> {
            commands.bind_vertex_buffer(INSTANCE_BINDING, transforms, 0);
            for light in &self.plan.lights {
                for (map, layer, _) in light.maps().filter(|&(_, _, stale)| stale) {
                    let draw = |commands: &mut Commands| draw_casters(commands, light.casters(map));
                    commands.label(&light.label, |commands| {
                        self.layers.redraw(commands, layer as u32, draw)
                    })?;
                    drawn += 1;
                }
            }
            Ok(())
        })?;
        self.plan.mark_drawn();
        Ok(drawn)
    }
}
