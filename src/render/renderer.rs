//! The renderer, and the CPU's share of a frame.

use std::sync::Arc;
use std::time::Instant;

use ash::vk;
use glam::UVec2;

use super::draw_list::DrawList;
use super::features::{Output, SceneFeatures};
use super::lights::Lights;
use super::overdraw::{Cure, Work};
use super::passes::Recorder;
use super::pipelines::{Layouts, Pipelines};
use super::resources::Resources;
use super::shading::SurfaceShading;
use super::shadows::Shadows;
use super::slot::Slot;
use super::stage::{Batch, Stage};
use super::targets::{self, Formats, Targets};
use super::uniforms::FrameUniforms;
use super::{Options, Stats};
use crate::binning::View;
use crate::gpu::{self, Device, DeviceOptions};
use crate::scene::{Bounds, Camera, ColorSpace, Image, Scene};
use crate::{Error, Result, limits};
use crate::{Frame, Show};

/// Draws a [`Scene`] into a picture of its own, with no window needed.
///
/// After an error of the device, such as [`ErrorKind::DeviceLost`](crate::ErrorKind), drop it and
/// make another.
pub struct Renderer {
    pub(super) device: Arc<Device>,
    pub(super) targets: Option<Targets>,
    pub(super) stage: Stage,
    options: Options,
    layouts: Arc<Layouts>,
    pipelines: Pipelines,
    resources: Resources,
    list: DrawList,
    fragment_lights: Lights,
    vertex_lights: Lights,
    shadows: Shadows,
    /// The first belongs to the latest frame. The CPU fills one while the device reads the other.
    slots: [Slot; 2],
    /// Whether every frame has been waited for.
    idle: bool,
    stats: Stats,
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Renderer on {}", self.device_name())
    }
}

impl Renderer {
    /// Opens a device. The scene is empty until [`Self::set_scene`].
    pub fn new(options: &Options) -> Result<Self> {
        Self::on_device(Device::new(&options.for_device(), None)?, options)
    }

    pub(crate) fn on_device(device: Arc<Device>, options: &Options) -> Result<Self> {
        if ![1, 4].contains(&options.samples) {
            let problem = format!(
                "{} samples for each pixel are not supported",
                options.samples
            );
            return Err(Error::input(problem, "Use 1 or 4."));
        }
        let layouts = Arc::new(Layouts::new(&device)?);
        // The plain way keeps `pow`, so that the tests hold the quick way against it.
        let avoid_pow = device.capabilities.is_software && options.culling && !options.fallback;
        let mut resources = Resources::new(&device, &layouts.material, avoid_pow)?;
        let lights = |name| Lights::new(&device, &layouts.lights, name, options.culling);
        let mut renderer = Self {
            targets: None,
            stage: Stage::new(&Scene::default(), &mut resources)?,
            options: options.clone(),
            pipelines: Pipelines::new(&device, &layouts),
            list: DrawList::default(),
            fragment_lights: lights("lights"),
            vertex_lights: lights("lights for vertices"),
            shadows: Shadows::new(&device)?,
            slots: [Slot::new(&device, &layouts)?, Slot::new(&device, &layouts)?],
            idle: true,
            stats: Stats::default(),
            resources,
            layouts,
            device,
        };
        renderer.resources.finish()?;
        Ok(renderer)
    }

    /// Takes a copy of the scene, to draw from now on. Call it again after each edit: meshes and
    /// images that are still the same `Arc`s, and light fields that are still the same, are kept.
    ///
    /// If the scene is not valid, the one before it stays.
    pub fn set_scene(&mut self, scene: &Scene) -> Result<()> {
        scene.validate_all_but_meshes()?;
        self.shadows.check(scene)?;
        let stage = Stage::new(scene, &mut self.resources)?;
        self.resources.finish()?;
        self.shadows.set_stage(&stage);
        self.fragment_lights.set_stage(&stage, None);
        if stage.batches.iter().any(Batch::is_lit_at_vertices) {
            self.vertex_lights
                .set_stage(&stage, Some(&self.fragment_lights));
        } else {
            self.vertex_lights.release();
        }
        self.stats.lights = scene.light_count();
        self.stats.instances = stage.instances.len();
        self.stage = stage;
        self.list.forget();
        self.device.check_validation()
    }

    /// Draws a frame, and gives its pixels.
    pub fn render(&mut self, frame: &Frame) -> Result<Image> {
        self.draw(frame)?;
        self.read_picture()
    }

    /// Sets the device drawing a frame, and does not wait for it. Two frames can overlap.
    pub fn draw(&mut self, frame: &Frame) -> Result<()> {
        match frame.show {
            Show::MergeError => self.draw_merge_error(frame),
            show => self.draw_output(frame, show.into()),
        }
    }

    /// Waits until the device has finished every frame.
    pub fn wait(&mut self) -> Result<()> {
        for slot in &mut self.slots {
            slot.commands.wait()?;
        }
        self.idle = true;
        self.slots[0].commands.pass_times(&mut self.stats.passes)?;
        self.device.check_validation()
    }

    /// What the last frame cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The name of the device in use.
    pub fn device_name(&self) -> &str {
        &self.device.capabilities.name
    }

    /// The name and version of its driver.
    pub fn driver_name(&self) -> &str {
        &self.device.capabilities.driver
    }

    /// The last frame, as display-encoded bytes, ready to be the source of a copy or a blit that is
    /// submitted after it.
    pub(crate) fn picture(&self) -> Option<&gpu::Image> {
        let targets = self.targets.as_ref().filter(|targets| targets.drawn)?;
        Some(&targets.picture.image)
    }

    /// Makes the next frame do again all that could be kept from earlier ones, for a capture.
    pub(crate) fn forget_cached_work(&mut self) {
        self.fragment_lights.forget();
        self.vertex_lights.forget();
        self.shadows.forget();
    }

    /// The CPU's stages of a frame, in order.
    pub(super) fn draw_output(&mut self, frame: &Frame, output: Output) -> Result<()> {
        let camera = self.camera_for(frame)?;
        self.fit_targets(frame, output)?;
        self.stats.stages.clear();
        let mut clock = Instant::now();

        self.stage.set_time(frame.time);
        self.list.update(&self.stage, &camera, frame.aspect());
        self.stats.lap("cull objects", &mut clock);

        // Lights without cones do not care where objects go, and need not be binned again for it.
        let has_cones = self.fragment_lights.binner.has_cones();
        let room = if has_cones {
            self.stage.room
        } else {
            Bounds::default()
        };
        let view = View::of_picture(&camera, &room, UVec2::new(frame.width, frame.height));
        self.fragment_lights.cull(&self.stage, &view);
        if let Some(bounds) = &self.list.vertex_lit {
            let view = View::of_box(&camera, &room, bounds, self.list.lit_vertices);
            self.vertex_lights.cull(&self.stage, &view);
        } else {
            self.vertex_lights.forget();
        }
        self.stats.lap("move and cull lights", &mut clock);

        self.fragment_lights.bin();
        self.vertex_lights.bin();
        self.stats.lap("bin lights", &mut clock);

        let cure = self.overdraw_cure(frame);
        if cure == Cure::SortTriangles {
            self.list
                .sort_triangles(&self.stage, &camera, frame.aspect());
        }
        self.stats.lap("sort triangles", &mut clock);

        self.shadows.update(&self.stage, &camera, frame)?;
        if self.shadows.are_on() {
            self.stats.lap("fit shadow maps", &mut clock);
        }

        // Only now is the slot of the frame before last needed, so the wait for it is short.
        if !self.idle {
            self.slots.swap(0, 1);
            self.slots[0].commands.wait()?;
            self.slots[0].commands.pass_times(&mut self.stats.passes)?;
        }
        clock = Instant::now();

        let uniforms =
            FrameUniforms::new(&self.stage.scene, &camera, frame.aspect(), self.heat_top());
        self.stats.uploaded_bytes = self.slots[0].write(&uniforms, &self.list, &self.stage.sky)?
            + self.slots[0].write_shadows(&self.shadows)?
            + self.fragment_lights.upload(self.idle)?
            + self.vertex_lights.upload(self.idle)?;
        self.stats.lap("upload", &mut clock);

        self.idle = false;
        self.record(&camera, output, cure == Cure::DepthPass)?;
        self.slots[0].commands.submit(&[], &[])?;
        self.targets
            .iter_mut()
            .for_each(|targets| targets.drawn = true);
        self.stats.lap("record and submit", &mut clock);

        self.stats.lights_in_view = self.fragment_lights.binner.in_view();
        self.stats.instances_in_view = self.list.instances.len();
        self.device.check_validation()
    }

    fn record(&mut self, camera: &Camera, output: Output, depth_first: bool) -> Result<()> {
        let heat_top = self.heat_top();
        let targets = self.targets.as_ref().expect("the targets were fitted");
        let slot = &mut self.slots[0];
        let mut recorder = Recorder {
            stage: &self.stage,
            list: &self.list,
            targets,
            layouts: &self.layouts,
            pipelines: &mut self.pipelines,
            frame_set: &slot.set,
            instances: &slot.instances.buffer,
            sorted_triangles: &slot.sorted_triangles.buffer,
            shadows: &mut self.shadows,
            shadow_casters: &slot.shadow_casters.buffer,
            heat_top,
            shading: SurfaceShading {
                scene: &self.stage.scene,
                features: SceneFeatures::new(
                    &self.stage.scene,
                    camera.ortho_height.is_none(),
                    output,
                ),
                output,
                formats: targets.formats,
                fragment_lights: self.fragment_lights.reader(),
                vertex_lights: self.vertex_lights.reader(),
            },
            depth_first,
            draws: 0,
            shadow_maps_drawn: 0,
        };
        slot.commands.begin()?;
        recorder.record(&mut slot.commands)?;
        self.stats.draws = recorder.draws;
        self.stats.shadow_maps_drawn = recorder.shadow_maps_drawn;
        Ok(())
    }

    /// How this frame is to avoid lighting fragments that others hide.
    fn overdraw_cure(&self, frame: &Frame) -> Cure {
        let loops = self.fragment_lights.binner.longest_loops();
        let work = Work {
            pixels: frame.width as usize * frame.height as usize,
            lights: loops.iter().sum(),
            shadows: self.shadows.are_on(),
            triangles: self.list.triangles,
            instanced: self.list.instances.len() > self.list.runs.len(),
        };
        Cure::choose(&work, self.device.capabilities.is_software)
    }

    /// The number of lights at the hot end of the heat map: a power of 4 that does not change as
    /// lights or the camera move.
    fn heat_top(&self) -> f32 {
        let usual = self
            .stats
            .lights
            .min(256)
            .max(self.fragment_lights.binner.everywhere());
        (usual.max(4) as f32).log(4.0).ceil().exp2().powi(2)
    }

    fn camera_for(&mut self, frame: &Frame) -> Result<Camera> {
        let device = &self.device.capabilities.limits;
        let largest = limits::PICTURE_SIDE.min(device.max_image_dimension2_d).min(
            device
                .max_framebuffer_width
                .min(device.max_framebuffer_height),
        );
        let (width, height) = (frame.width, frame.height);
        if width.min(height) == 0 || width.max(height) > largest {
            let problem = format!("a picture of {width}x{height} cannot be drawn");
            return Err(Error::input(
                problem,
                format!("Use from 1 to {largest} pixels along each side."),
            ));
        }
        if !frame.time.is_finite() {
            return Err(Error::input(
                format!("the time is {}", frame.time),
                "Give a number of seconds.",
            ));
        }
        match frame.camera {
            Some(camera) => camera.validate().map(|()| camera),
            None => Ok(self.stage.camera(frame.aspect())),
        }
    }

    fn fit_targets(&mut self, frame: &Frame, output: Output) -> Result<()> {
        let linear = self.stage.scene.color_space == ColorSpace::Linear && output.is_light();
        let formats = Formats {
            color: match linear {
                true if self.stage.blends() => targets::UNCLAMPED,
                true => targets::LINEAR,
                false => targets::DISPLAY,
            },
            depth: targets::depth_format(&self.device),
            // The mean of several counts' bytes would be no count.
            samples: vk::SampleCountFlags::from_raw(if output == Output::Count {
                1
            } else {
                self.options.samples
            }),
        };
        let (width, height) = (frame.width, frame.height);
        let extent = vk::Extent2D { width, height };
        self.targets
            .take_if(|old| (old.extent, old.formats) != (extent, formats));
        if self.targets.is_none() {
            self.targets = Some(Targets::new(
                &self.device,
                extent,
                formats,
                &self.layouts.encode_set,
            )?);
        }
        Ok(())
    }
}

impl Options {
    pub(crate) fn for_device(&self) -> DeviceOptions {
        DeviceOptions {
            choice: self.device.clone(),
            validate: self.validate,
            fallback: self.fallback,
        }
    }
}
