//! The renderer: what it owns, and how a program gives it a scene and asks for frames.

mod stages;

use std::sync::Arc;

use super::draw_list::DrawList;
use super::fragment_lists::FragmentLists;
use super::frame_in_flight::FrameInFlight;
use super::gpu_scene::{Batch, GpuScene};
use super::light_buffer::LightBuffer;
use super::loop_watch;
use super::pipelines::{Layouts, Pipelines};
use super::resources::Resources;
use super::shadows::Shadows;
use super::skinning::Skinning;
use super::specialization::Output;
use super::targets::Targets;
use super::tuning::{Binning, Techniques, Tuning};
use super::{Options, Stats};
use crate::gpu::{self, Device, DeviceOptions};
use crate::scene::{Image, Scene};
use crate::{Error, Frame, Result, Show};

/// Draws a [`Scene`] into a picture of its own, with no window needed.
///
/// After an error of the device, such as [`ErrorKind::DeviceLost`](crate::ErrorKind), drop it and
/// make another.
pub struct Renderer {
    pub(super) device: Arc<Device>,
    pub(super) targets: Option<Targets>,
    pub(super) gpu_scene: GpuScene,
    options: Options,
    pub(super) techniques: Techniques,
    layouts: Arc<Layouts>,
    pipelines: Pipelines,
    resources: Resources,
    list: DrawList,
    fragment_lights: LightBuffer,
    vertex_lights: LightBuffer,
    shadows: Shadows,
    skinning: Skinning,
    fragment_lists: FragmentLists,
    /// Two frames in flight: the CPU fills one while the device reads the other. The first is the
    /// latest.
    in_flight: [FrameInFlight; 2],
    /// Whether every frame has been waited for.
    idle: bool,
    /// Whether the last frame had a transparent background.
    pub(super) transparent: bool,
    /// See [`Self::split_frames_further`].
    split_factor: usize,
    progress: Option<Box<dyn Fn(usize, usize) + Send + Sync>>,
    /// The latest frame, in case it must be drawn again, and whether an earlier frame of this scene
    /// has run out of loop iterations: see `loop_watch`.
    pub(super) latest: Option<(Frame, Output)>,
    unroll_loops: bool,
    /// Whether the latest frame's light loops might run out of iterations.
    may_overrun: bool,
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
        device.override_shaders(&options.shaders);
        let layouts = Arc::new(Layouts::new(&device)?);
        let techniques = Techniques::choose(&device.capabilities, options);
        let mut resources = Resources::new(&device, &layouts.material, &techniques)?;
        let lights =
            |name| LightBuffer::new(&device, &layouts.lights, name, options.culling, techniques);
        let skinning = Skinning::new(&device, &resources.posed_layout)?;
        let mut renderer = Self {
            targets: None,
            gpu_scene: GpuScene::new(&Scene::default(), &mut resources)?,
            options: options.clone(),
            techniques,
            pipelines: Pipelines::new(&device, &layouts, &techniques),
            list: DrawList::default(),
            fragment_lights: lights("lights"),
            vertex_lights: lights("lights for vertices"),
            shadows: Shadows::new(
                &layouts.casters,
                &resources.posed_layout,
                &mut resources.uploader,
            )?,
            in_flight: [
                FrameInFlight::new(&device, &layouts, &skinning, &techniques)?,
                FrameInFlight::new(&device, &layouts, &skinning, &techniques)?,
            ],
            skinning,
            fragment_lists: FragmentLists::new(&device, &layouts.fragment_lists),
            idle: true,
            transparent: false,
            split_factor: 1,
            progress: None,
            latest: None,
            unroll_loops: false,
            may_overrun: false,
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
        let gpu_scene = GpuScene::new(scene, &mut self.resources)?;
        let uploader = &mut self.resources.uploader;
        (self.shadows).set_scene(&gpu_scene, &self.layouts.casters, uploader)?;
        (self.latest, self.unroll_loops) = (None, false);
        self.stats.shadow_bytes = self.shadows.bytes();
        self.fragment_lights.set_scene(&gpu_scene, None, uploader)?;
        if gpu_scene.batches.iter().any(Batch::is_lit_at_vertices) {
            self.vertex_lights
                .set_scene(&gpu_scene, Some(&self.fragment_lights), uploader)?;
        } else {
            self.vertex_lights.release();
        }
        self.resources.finish()?;
        self.stats.lights = scene.light_count();
        self.stats.instances = gpu_scene.instances.len();
        if !gpu_scene.blends() {
            self.fragment_lists.release();
        }
        self.gpu_scene = gpu_scene;
        self.list.invalidate();
        self.skinning.invalidate();
        self.device.check_validation()
    }

    /// Draws a frame, and gives its pixels.
    pub fn render(&mut self, frame: &Frame) -> Result<Image> {
        self.draw(frame)?;
        self.read_picture()
    }

    /// Submits a frame to the device. Two frames can overlap, unless blended surfaces are in view:
    /// such a frame is waited for, to be sure that all its layers found room.
    pub fn draw(&mut self, frame: &Frame) -> Result<()> {
        match frame.show {
            Show::MergeError => self.draw_merge_error(frame),
            show => self.draw_output(frame, show.into()),
        }?;
        // A frame with this many rays may run out of loop iterations, and only waiting for it tells.
        // It is so slow that overlapping it with the next would gain nothing.
        let rays = self.frame_load(frame).shadowed_lights;
        let may_overrun = self.techniques.loop_limit.is_some() && (rays > 250 || self.may_overrun);
        if may_overrun || self.fragment_lists.is_unchecked() {
            self.wait()?;
        }
        Ok(())
    }

    /// Waits until the device has finished every frame.
    pub fn wait(&mut self) -> Result<()> {
        for frame_in_flight in &mut self.in_flight {
            frame_in_flight.commands.wait()?;
        }
        self.idle = true;
        self.read_back_lights();
        let [latest, earlier] = self
            .in_flight
            .each_mut()
            .map(|frame| frame.loop_watch.take());
        let lists = self.fragment_lists.outcome();
        if lists.exhausted_loops && self.unroll_loops {
            return Err(loop_watch::too_many_iterations());
        }
        let exhausted = latest? || lists.exhausted_loops;
        self.unroll_loops |= earlier? || exhausted;
        if exhausted || lists.overflowed {
            let (frame, output) = self.latest.ok_or_else(loop_watch::too_many_iterations)?;
            self.draw_output(&frame, output)?;
            return self.wait();
        }
        self.in_flight[0]
            .commands
            .pass_times(&mut self.stats.passes)?;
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

    /// The kind of device that the renderer is tuned for.
    pub fn tuning(&self) -> Tuning {
        self.techniques.tuning
    }

    /// Where the current scene's lights are binned. That is the host, whatever was asked for, if
    /// there are hardly any or if they are too many for the device's storage buffers.
    pub fn binning(&self) -> Binning {
        self.fragment_lights.binning()
    }

    /// The last frame, as display-encoded bytes, ready to be the source of a copy or a blit that is
    /// submitted after it.
    pub(crate) fn picture(&self) -> Option<&gpu::Image> {
        let targets = self.targets.as_ref().filter(|targets| targets.drawn)?;
        Some(&targets.picture.image)
    }

    /// Makes the next frame repeat the work that it could have kept, so that a capture holds all of
    /// it.
    pub(crate) fn forget_cached_work(&mut self) {
        self.fragment_lights.invalidate();
        self.vertex_lights.invalidate();
        self.shadows.invalidate();
        self.skinning.invalidate();
    }

    /// Divides the cost that one submission may have by `factor`.
    /// It is for starting again after a lost device, which suggests that the estimate was too low.
    pub(crate) fn split_frames_further(&mut self, factor: usize) {
        self.split_factor = factor;
    }

    /// Makes [`Self::draw`] split a long frame and wait for each part. After each, `listener` is
    /// told how many parts have finished and how many there are.
    pub(crate) fn on_progress(&mut self, listener: impl Fn(usize, usize) + Send + Sync + 'static) {
        self.progress = Some(Box::new(listener));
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
