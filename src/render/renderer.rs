//! The renderer: what it owns, and how a program gives it a scene and asks for frames.

use std::sync::Arc;
use std::time::Instant;

use super::lights::binner::LightInputs;
use super::lights::light_buffer::LightBuffer;
use super::lights::tables::LightTables;
use super::loop_limit::fit::LoopLimit;
use super::loop_limit::watch::{self, LoopWatch};
use super::memory::double_buffer::DoubleBuffered;
use super::passes::pass::Pass;
use super::passes::surface_ids::SurfaceIds;
use super::pipelines::specialization::Output;
use super::planning::draws::Draws;
use super::resources::a_buffer::ABuffer;
use super::resources::frame_buffers::FrameBuffers;
use super::resources::gpu_scene::GpuScene;
use super::resources::layouts::Layouts;
use super::resources::poses::Poses;
use super::resources::store::Resources;
use super::resources::targets::Targets;
use super::resources::work_counters::WorkCounters;
use super::setup::Setup;
use super::shadows::hierarchy::Shadows;
use super::stats::UpdateCost;
use super::tracing::tracer::Tracer;
use super::tuning::Techniques;
use super::{Binning, Options, Rays, Stats, Tuning};
use crate::gpu::{self, Commands, Device};
use crate::scene::{Image, Scene};
use crate::{Error, ErrorKind, Frame, Result, Show};

/// Draws a [`Scene`] into a picture of its own, with no window needed.
///
/// After an error of the device, such as [`ErrorKind::DeviceLost`](crate::ErrorKind), drop it and
/// make another.
pub struct Renderer {
    pub(super) setup: Setup,
    pub(super) samples: u32,
    pub(super) passes: Vec<Box<dyn Pass>>,

    // These follow the scene.
    pub(super) resources: Resources,
    pub(super) gpu_scene: GpuScene,
    /// For lighting fragments, and for lighting vertices if the scene does that.
    pub(super) lights: [Option<LightBuffer>; 2],
    pub(super) tables: LightTables,
    pub(super) shadows: Shadows,
    pub(super) loop_limit: LoopLimit,
    /// Once a frame has needed it.
    pub(super) tracer: Option<Tracer>,

    // These follow the frame.
    pub(super) poses: Poses,
    pub(super) draws: Draws,
    pub(super) targets: Option<Targets>,
    pub(super) a_buffer: ABuffer,
    /// Two frames can be in flight: the CPU fills one while the device reads the other.
    pub(super) in_flight: DoubleBuffered<FrameInFlight>,
    /// Whether every frame has been waited for.
    pub(super) idle: bool,
    /// The latest frame, in case it must be drawn again.
    pub(super) latest: Option<(Frame, Output)>,
    /// Whether the picture has a transparent background.
    pub(super) was_transparent: bool,
    /// While a frame is drawn to count its work, the counters.
    pub(super) counters: Option<WorkCounters>,
    /// For picking and for reading depths, which are no part of a frame.
    pub(super) surface_ids: SurfaceIds,
    pub(super) stats: Stats,
    /// For the next frame's `stats`.
    updates: Option<UpdateCost>,

    /// See [`Self::split_frames_further`] and [`Self::on_progress`].
    pub(super) split_factor: usize,
    pub(super) progress: Option<Box<dyn Fn(usize, usize) + Send + Sync>>,
}

pub(super) struct FrameInFlight {
    pub commands: Commands,
    pub buffers: FrameBuffers,
    pub loop_watch: LoopWatch,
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
        if let Some(size) = options
            .tile_size
            .filter(|&size| !Options::is_tile_size(size))
        {
            let problem = format!("tiles of {size} pixels are not supported");
            return Err(Error::input(
                problem,
                format!("Leave it out, or {}.", Options::TILE_SIZES),
            ));
        }
        if options.rays == Some(Rays::Queries) && !device.capabilities.ray_queries {
            let problem = format!(
                "{} has no ray queries, or they are turned off",
                device.capabilities.name
            );
            return Err(Error::new(ErrorKind::Unavailable, problem)
                .with_remedy("Use `--rays bvh`, or a device for which `farol devices` lists them, without `--fallback`."));
        }
        let setup = Setup {
            layouts: Layouts::new(&device)?,
            techniques: Techniques::choose(&device.capabilities, options),
            shaders: options.shaders.clone(),
            device,
        };
        let device = &setup.device;
        let mut resources = Resources::new(device, &setup.layouts, &setup.techniques)?;
        let frame_in_flight = || -> Result<FrameInFlight> {
            let buffers = FrameBuffers::new(&setup)?;
            Ok(FrameInFlight {
                commands: Commands::new(device, "frame")?,
                loop_watch: LoopWatch::new(device, &buffers.set)?,
                buffers,
            })
        };
        let mut renderer = Self {
            samples: options.samples,
            passes: super::frame::passes(),
            gpu_scene: GpuScene::new(&Scene::default(), &mut resources)?,
            lights: [None, None],
            tables: LightTables::default(),
            shadows: Shadows::new(&setup, &mut resources.uploader)?,
            loop_limit: LoopLimit::new(&device.capabilities),
            tracer: None,
            poses: Poses::default(),
            draws: Draws::new(setup.techniques.occlusion_culling),
            targets: None,
            a_buffer: ABuffer::new(device),
            in_flight: DoubleBuffered::new(frame_in_flight)?,
            idle: true,
            latest: None,
            counters: None,
            was_transparent: false,
            surface_ids: SurfaceIds::default(),
            stats: Stats::default(),
            updates: None,
            split_factor: 1,
            progress: None,
            resources,
            setup,
        };
        renderer.group_lights(false)?;
        renderer.resources.uploader.finish()?;
        renderer.resources.sweep();
        Ok(renderer)
    }

    /// Takes a copy of the scene, to draw from now on. Call it again after each edit: meshes and
    /// images that are still the same `Arc`s, and light fields that are still the same, are kept. If
    /// only the camera and the objects' placements and visibility differ, all else is kept too.
    ///
    /// If the scene is not valid, the one before it stays.
    pub fn set_scene(&mut self, scene: &Scene) -> Result<()> {
        let started = Instant::now();
        if !self.rearrange(scene) {
            scene.validate_all_but_meshes()?;
            let loaded = self.load(scene);
            // Even after an error, what has been uploaded may be used, and must come before the next frame.
            let uploaded = self.resources.uploader.finish();
            loaded.and(uploaded)?;
            self.resources.sweep();
        }
        (self.latest, self.loop_limit) = (None, LoopLimit::new(&self.setup.device.capabilities));
        self.record_update(started, 0);
        self.setup.device.check_validation()
    }

    /// Charges the next frame with an update that began at `started` and has just ended. `bytes` are
    /// those that it wrote for the device itself, and not those that it left for the frame to write.
    pub(super) fn record_update(&mut self, started: Instant, bytes: usize) {
        let cost = self.updates.get_or_insert_default();
        cost.time += started.elapsed();
        cost.bytes += bytes;
    }

    fn load(&mut self, scene: &Scene) -> Result<()> {
        let staged = self.resources.uploader.staged_bytes;
        let gpu_scene = GpuScene::new(scene, &mut self.resources)?;
        (self.shadows).set_scene(&gpu_scene, &self.setup, &mut self.resources.uploader)?;
        // The lights count their own bytes, and `set_scene` the time.
        self.updates.get_or_insert_default().bytes += self.resources.uploader.staged_bytes - staged;
        (self.gpu_scene, self.latest) = (gpu_scene, None);
        self.tracer.iter_mut().for_each(Tracer::forget_scene);
        self.stats.lights = scene.light_count();
        self.follow_batches();
        (self.tables.set_scene(&self.setup, scene)).inspect_err(|_| self.lights = [None, None])?;
        self.group_lights(false)
    }

    /// Forgets what was made for the batches before the present ones.
    pub(super) fn follow_batches(&mut self) {
        if !self.gpu_scene.blends() {
            self.a_buffer.release();
        }
        self.stats.instances = self.gpu_scene.instances.len();
        self.stats.shadow_bytes = self.shadows.bytes();
        self.draws.forget();
        self.poses.made_for.forget();
    }

    /// Makes the light buffers for the scene. After an error there are none.
    pub(super) fn group_lights(&mut self, only_tables_changed: bool) -> Result<()> {
        self.tables.needs_grouping = false;
        let [fragments, vertices] = std::mem::take(&mut self.lights);
        let inputs = &LightInputs {
            gpu_scene: &self.gpu_scene,
            tables: &self.tables.all(),
            only_tables_changed,
        };
        let (setup, uploader) = (&self.setup, &mut self.resources.uploader);
        let fragments = LightBuffer::new(setup, "lights", inputs, fragments, None, uploader)?;
        let name = "lights for vertices";
        let vertices = self
            .gpu_scene
            .lights_vertices()
            .then(|| LightBuffer::new(setup, name, inputs, vertices, Some(&fragments), uploader));
        self.lights = [Some(fragments), vertices.transpose()?];
        Ok(())
    }

    /// Draws a frame, and gives its pixels.
    pub fn render(&mut self, frame: &Frame) -> Result<Image> {
        self.draw(frame)?;
        self.read_picture()
    }

    /// Submits a frame to the device. Two frames can usually overlap. One is waited for if blended
    /// surfaces are in view, to be sure that all its layers found room, or if it has hundreds of shadow
    /// rays at a point on lavapipe. A first frame of very many lights also waits for them to be binned.
    ///
    /// A frame that [needs samples](Frame::needs_samples) is waited for, with all of them. That can take
    /// minutes, so a window uses [`Self::refine`].
    pub fn draw(&mut self, frame: &Frame) -> Result<()> {
        match frame.show {
            _ if self.is_sampled(frame) => self.draw_traced(frame),
            show if self.loop_limit.needs_parts && show.needs_samples(true) => {
                self.draw_in_parts(frame)
            }
            Show::MergeError => self.draw_merge_error(frame),
            show => self.draw_output(frame, show.into()),
        }?;
        let is_at_risk = |lights: &LightBuffer| self.loop_limit.is_at_risk(&lights.counts);
        if self.a_buffer.is_unchecked() || self.lights.iter().flatten().any(is_at_risk) {
            self.wait()?;
        }
        Ok(())
    }

    /// Submits a frame that puts out `output`.
    pub(super) fn draw_output(&mut self, frame: &Frame, output: Output) -> Result<()> {
        self.check_frame(frame)?;
        self.complete_updates()?;
        let submitted = self
            .submit(frame, output, true)
            .and_then(|first| match first {
                Submitted::Frame => Ok(first),
                // That only binned the lights, to learn how costly the frame itself will be.
                Submitted::Survey => {
                    self.wait_for_device()?;
                    self.forget_forward_work();
                    self.submit(frame, output, false)
                }
            });
        submitted.inspect_err(|_| self.forget_failed_frame())?;
        self.gpu_scene.moved.clear();
        if let Some(updates) = self.updates.take() {
            self.stats.include(updates);
        }
        self.setup.device.check_validation()
    }

    /// Waits until the device has finished every frame.
    pub fn wait(&mut self) -> Result<()> {
        self.wait_for_device()?;
        let frames = self.in_flight.both().each_mut();
        let [ran_out, earlier] = frames.map(|frame| frame.loop_watch.check(&mut self.loop_limit));
        let ran_out = earlier.and(ran_out);
        if let (Err(_), Some((frame, output))) = (&ran_out, self.latest)
            && (output.is_light() && !frame.is_traced && self.counters.is_none())
            && LoopLimit::has_many_rays(&self.light_counts())
        {
            self.loop_limit.needs_parts = true;
            return self.draw_in_parts(&frame);
        }
        if self.a_buffer.has_overflowed() | ran_out? {
            let (frame, output) = self.latest.ok_or_else(watch::too_many_iterations)?;
            self.draw_output(&frame, output)?;
            return self.wait();
        }
        self.in_flight.commands.pass_times(&mut self.stats.passes)?;
        self.setup.device.check_validation()
    }

    fn wait_for_device(&mut self) -> Result<()> {
        for frame in self.in_flight.both() {
            frame.commands.wait()?;
        }
        self.idle = true;
        self.lights
            .iter_mut()
            .flatten()
            .for_each(LightBuffer::count);
        self.stats.count_lights(&self.light_counts());
        Ok(())
    }

    /// What the last frame cost.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The name of the device in use.
    pub fn device_name(&self) -> &str {
        &self.setup.device.capabilities.name
    }

    /// The name and version of its driver.
    pub fn driver_name(&self) -> &str {
        &self.setup.device.capabilities.driver
    }

    /// The kind of device that the renderer is tuned for.
    pub fn tuning(&self) -> Tuning {
        self.setup.techniques.tuning
    }

    /// Where the current scene's lights are binned. That is the host, whatever was asked for, if
    /// there are hardly any or if they are too many for the device's storage buffers.
    pub fn binning(&self) -> Binning {
        match self.lights[0].as_ref().and_then(LightBuffer::on_device) {
            Some(_) => Binning::Device,
            None => Binning::Host,
        }
    }

    /// How the shadow rays of fragments are traced. That is through the BVH, whatever was asked for, if
    /// the casters are too many for ray queries, or one of them is scaled flat.
    pub fn rays(&self) -> Rays {
        match self.shadows.are_on() && !self.shadows.are_queried() {
            true => Rays::Bvh,
            false => self.setup.techniques.rays,
        }
    }

    /// The last frame, as display-encoded bytes, for a copy or a blit that is submitted after it.
    pub(crate) fn picture(&self) -> Option<&gpu::Image> {
        let targets = self
            .targets
            .as_ref()
            .filter(|targets| targets.drawn && !targets.formats.has_floats())?;
        Some(&targets.picture.image)
    }

    /// Makes the next frame repeat the work that it could have kept, so that a capture holds all of
    /// it, or because the last frame did not finish it.
    pub(crate) fn forget_cached_work(&mut self) {
        (self.tracer.iter_mut()).for_each(|tracer| tracer.picture = None);
        self.forget_forward_work();
    }

    fn forget_forward_work(&mut self) {
        (self.lights.iter_mut().flatten()).for_each(LightBuffer::forget);
        (self.in_flight.both().iter_mut()).for_each(|frame| frame.buffers.draws.forget());
        self.shadows.forget();
        self.poses.made_for.forget();
    }

    /// The same, and the next frame also sends what a frame that failed may not have.
    pub(super) fn forget_failed_frame(&mut self) {
        self.forget_cached_work();
        self.shadows.forget_failed_frame();
        self.gpu_scene.clusters.stale.insert_all();
        self.gpu_scene.materials.stale.insert_all();
    }

    /// Divides the cost that one submission may have by `factor`, and makes at least so many.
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

/// What a call of `submit` gave the device.
pub(super) enum Submitted {
    Frame,
    Survey,
}
