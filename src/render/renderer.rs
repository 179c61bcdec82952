//! The renderer, and the CPU's share of a frame.

use std::sync::Arc;
use std::time::Instant;

use ash::vk;
use glam::UVec2;

use super::draw_list::DrawList;
use super::fragment_lists::{FragmentLists, ListPlan};
use super::frame_in_flight::FrameInFlight;
use super::gpu_scene::{Batch, GpuScene};
use super::light_buffer::LightBuffer;
use super::light_loops::LightLoops;
use super::loop_watch;
use super::overdraw::{FrameLoad, OverdrawStrategy};
use super::passes::{FrameRecorder, barriers};
use super::pipeline_choice::PipelineChoice;
use super::pipelines::{Layouts, Pipelines};
use super::resources::Resources;
use super::screen_split::ScreenSplit;
use super::shadows::Shadows;
use super::skinning::Skinning;
use super::specialization::{DeviceConstants, Output, OutputConstants, SceneConstants};
use super::targets::{Formats, Targets};
use super::texel_buffer;
use super::tuning::{Binning, Techniques, Tuning};
use super::uniforms::FrameUniforms;
use super::{Options, Stats};
use crate::binning::View;
use crate::binning::layout::Group;
use crate::gpu::{self, Device, DeviceOptions};
use crate::scene::{Bounds, Camera, ColorSpace, Image, Scene, ToneMap};
use crate::{Error, Result, limits};
use crate::{Frame, Show};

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

    /// Splits every frame into `factor` times as many submissions as its estimated cost calls for.
    /// It is for starting again after a lost device, which suggests that the estimate was too low.
    pub(crate) fn split_frames_further(&mut self, factor: usize) {
        self.split_factor = factor;
    }

    /// Makes [`Self::draw`] split a long frame and wait for each part. After each, `listener` is
    /// told how many parts have finished and how many there are.
    pub(crate) fn on_progress(&mut self, listener: impl Fn(usize, usize) + Send + Sync + 'static) {
        self.progress = Some(Box::new(listener));
    }

    /// The CPU's stages of a frame, in order.
    pub(super) fn draw_output(&mut self, frame: &Frame, output: Output) -> Result<()> {
        self.check_frame(frame)?;
        self.resize_targets(frame, output)?;
        self.stats.stages.clear();
        let mut clock = Instant::now();

        self.gpu_scene.set_time(frame.time);
        let camera = frame
            .camera
            .unwrap_or_else(|| self.gpu_scene.camera(frame.aspect()));
        self.skinning.update(&self.gpu_scene);
        self.list.update(&self.gpu_scene, &camera, frame.aspect());
        self.stats.lap("cull objects", &mut clock);

        // Only spots are clipped to the box around the objects. Leaving the box out of the view
        // otherwise means that moving objects do not make the lights be binned again.
        let has_cones = self.fragment_lights.binner.has_cones();
        let scene_bounds = if has_cones {
            self.gpu_scene.scene_bounds
        } else {
            Bounds::default()
        };
        let view = View::of_picture(
            &camera,
            &scene_bounds,
            UVec2::new(frame.width, frame.height),
        );
        self.fragment_lights.cull(&self.gpu_scene, &view);
        if let Some(bounds) = &self.list.vertex_lit {
            let view = View::of_box(&camera, &scene_bounds, bounds, self.list.lit_vertices);
            self.vertex_lights.cull(&self.gpu_scene, &view);
        } else {
            self.vertex_lights.invalidate();
        }
        self.stats.lap("move and cull lights", &mut clock);

        self.shadows.update(&self.gpu_scene, camera.position);
        if self.shadows.are_on() {
            self.stats.lap("refit shadow casters", &mut clock);
        }

        // The buffers of the frame before last are about to be overwritten, so it must have
        // finished. Waiting this late lets the work above overlap with it.
        if !self.idle {
            self.in_flight.swap(0, 1);
            self.in_flight[0].commands.wait()?;
            self.unroll_loops |= self.in_flight[0].loop_watch.take()?;
            self.in_flight[0]
                .commands
                .pass_times(&mut self.stats.passes)?;
        }
        clock = Instant::now();

        let light_bytes =
            self.fragment_lights.bin(self.idle)? + self.vertex_lights.bin(self.idle)?;
        self.stats.lap("bin lights", &mut clock);

        let load = self.frame_load(frame);
        let strategy = OverdrawStrategy::choose(&load, &self.techniques);
        if strategy == OverdrawStrategy::SortTriangles {
            self.list
                .sort_triangles(&self.gpu_scene, &camera, frame.aspect());
        }
        self.stats.lap("sort triangles", &mut clock);

        let uniforms = FrameUniforms::new(
            &self.gpu_scene.scene,
            &camera,
            &self.list.fitted_lens(&camera, frame.aspect()),
            self.heat_map_max(),
            &self.gpu_scene.scene_bounds,
        );
        self.stats.uploaded_bytes =
            self.in_flight[0].write(&uniforms, &self.list, &self.gpu_scene.sky, &self.shadows)?
                + self.in_flight[0].write_poses(&self.skinning)?
                + light_bytes;
        self.stats.lap("upload", &mut clock);

        (self.idle, self.latest) = (false, Some((*frame, output)));
        self.in_flight[0].loop_watch.unrolled = self.unroll_loops;
        self.in_flight[0].commands.begin()?;
        self.record_uploads();
        for lights in [&mut self.fragment_lights, &mut self.vertex_lights] {
            lights.record_binning(&mut self.in_flight[0].commands);
        }
        self.record_skinning()?;
        self.transparent = frame.transparent && output != Output::Count;
        let prepass =
            (strategy == OverdrawStrategy::DepthPrepass).then(|| load.affordable_triangles());
        self.record(&camera, output, prepass, self.submissions(&load))?;
        match &self.progress {
            Some(progress) => self.in_flight[0].commands.submit_with_progress(progress)?,
            None => self.in_flight[0].commands.submit(&[], &[])?,
        }
        self.targets
            .iter_mut()
            .for_each(|targets| targets.drawn = true);
        self.stats.lap("record and submit", &mut clock);

        self.read_back_lights();
        self.stats.instances_in_view = self.list.instances.len();
        self.device.check_validation()
    }

    fn read_back_lights(&mut self) {
        self.fragment_lights.read_back();
        self.vertex_lights.read_back();
        self.stats.lights_in_view = self.fragment_lights.in_view();
    }

    /// Poses the deformed meshes, and their copies among the shadow casters.
    fn record_skinning(&mut self) -> Result<()> {
        if !self.skinning.is_due() {
            return Ok(());
        }
        let FrameInFlight {
            commands, pose_set, ..
        } = &mut self.in_flight[0];
        barriers::before_skinning(commands);
        commands.pass("skinning", |commands| {
            self.skinning.record(commands, &self.gpu_scene, pose_set)?;
            self.shadows.record_refit(commands)
        })?;
        barriers::after_skinning(commands);
        Ok(())
    }

    /// Copies this frame's data from mapped memory to device memory.
    fn record_uploads(&mut self) {
        if !self.techniques.stage_uploads && !self.shadows.needs_upload() {
            return;
        }
        let frame = &mut self.in_flight[0];
        barriers::before_uploads(&mut frame.commands);
        frame.record_upload(&mut self.shadows);
        self.fragment_lights.record_upload(&mut frame.commands);
        self.vertex_lights.record_upload(&mut frame.commands);
        barriers::after_uploads(&mut frame.commands);
    }

    fn record(
        &mut self,
        camera: &Camera,
        output: Output,
        depth_prepass: Option<usize>,
        submissions: usize,
    ) -> Result<()> {
        let heat_map_max = self.heat_map_max();
        let targets = self.targets.as_mut().expect("the targets were created");
        if depth_prepass.is_some() || self.list.has_hidden_lines(&self.gpu_scene) {
            targets.keep_between_passes(&self.device)?;
        }
        let split = ScreenSplit::new(targets.extent, submissions, self.techniques.split_alignment);
        let fragment_lists = self.plan_fragment_lists(&split, output)?;
        let targets = self.targets.as_ref().expect("the targets were created");
        let techniques = &self.techniques;
        let light_buffers = [&self.fragment_lights, &self.vertex_lights];
        let lengths = light_buffers.map(LightBuffer::longest_bytes);
        let longest = lengths.into_iter().fold(self.shadows.bytes(), usize::max);
        let texel_fetch = texel_buffer::use_texel_fetch(&self.device, techniques, longest);
        let [fragment_lights, vertex_lights] = light_buffers.map(|lights| {
            let loops = LightLoops::new(lights, techniques, texel_fetch, self.unroll_loops);
            lights.set().map(|set| (set, loops))
        });
        self.may_overrun = fragment_lights
            .iter()
            .chain(&vertex_lights)
            .any(|(_, loops)| loops.may_overrun);
        let (scene, multisampled) = (&self.gpu_scene.scene, targets.formats.is_multisampled());
        let unroll = if self.unroll_loops { 8 } else { 1 };
        let list_bytes = fragment_lists
            .as_ref()
            .map_or(0, |lists| lists.buffer.size());
        let frame_in_flight = &mut self.in_flight[0];
        let mut recorder = FrameRecorder {
            gpu_scene: &self.gpu_scene,
            list: &self.list,
            targets,
            layouts: &self.layouts,
            pipelines: &mut self.pipelines,
            frame_set: &frame_in_flight.set,
            blending_set: &frame_in_flight.blending_set,
            fragment_lists: fragment_lists.as_ref(),
            output_constants: OutputConstants {
                linear_space: (scene.color_space == ColorSpace::Linear).into(),
                tone_map: (scene.tone_map == ToneMap::Neutral).into(),
                dither: scene.dither.into(),
                texel_fetch: texel_buffer::use_texel_fetch(&self.device, techniques, list_bytes)
                    .into(),
                unroll,
            },
            instances: frame_in_flight.instances.buffer(),
            sorted_triangles: frame_in_flight.sorted_triangles.buffer(),
            caster_set: self.shadows.set(),
            heat_map_max,
            pipeline_choice: PipelineChoice {
                scene: SceneConstants::new(
                    scene,
                    camera.ortho_height.is_none(),
                    multisampled,
                    output,
                ),
                shadows: self.shadows.constants(multisampled, unroll),
                device: DeviceConstants {
                    texel_fetch: texel_fetch.into(),
                    sampler_anisotropy: techniques.sampler_anisotropy.is_some().into(),
                    fast_equation: techniques.fast_equation.into(),
                    paired_quads: techniques.paired_quads.into(),
                    encodes_srgb: targets.formats.shaders_encode.into(),
                    branches_skip: techniques.branches_skip.into(),
                },
                output,
                formats: targets.formats,
                limits_loops: techniques.loop_limit.is_some(),
                orders_blending: techniques.fragment_lists,
                fragment_lights,
                vertex_lights,
            },
            depth_prepass,
            split,
            transparent: self.transparent,
            draws: 0,
        };
        recorder.record(&mut frame_in_flight.commands)?;
        self.stats.draws = recorder.draws;
        Ok(())
    }

    /// Makes room for the blended fragments, if any are in view. Their regions are no larger than the
    /// parts of `split`.
    fn plan_fragment_lists(
        &mut self,
        split: &ScreenSplit,
        output: Output,
    ) -> Result<Option<ListPlan>> {
        let area = self.list.blended_area(&self.gpu_scene, split.area.extent);
        let Some(area) = area.filter(|_| output.is_light() && self.techniques.fragment_lists)
        else {
            return Ok(None);
        };
        let plan =
            (self.fragment_lists).plan(area, self.options.samples > 1, split.part_pixels())?;
        self.in_flight[0].bind_fragment_lists(&plan.buffer, &self.gpu_scene.sky);
        Ok(Some(plan))
    }

    /// How many submissions the lighting of the frame's fragments should be split into.
    fn submissions(&self, load: &FrameLoad) -> usize {
        /// A software device gets through this many light tests in a few seconds.
        const PER_PROGRESS_STEP: usize = 1 << 29;
        let step = self.progress.as_ref().map(|_| PER_PROGRESS_STEP);
        let budget = step.or(self.techniques.light_tests_per_submission);
        let tests = load.pixels.saturating_mul(load.cost_in_lights());
        let parts = budget.map_or(1, |budget| tests.div_ceil(budget).max(1));
        // Each part lights the vertices of Gouraud and flat surfaces again, so more parts than this
        // would add more work than the fragments have.
        let most = match self
            .list
            .draws
            .iter()
            .all(|draw| self.gpu_scene.batches[draw.batch].is_lit_at_vertices())
        {
            true => 1,
            false => load.pixels / self.list.lit_vertices.max(1),
        };
        parts.saturating_mul(self.split_factor).min(most)
    }

    fn frame_load(&self, frame: &Frame) -> FrameLoad {
        let loops = self.fragment_lights.longest_loops();
        FrameLoad {
            pixels: frame.width as usize * frame.height as usize,
            lights: loops.iter().sum(),
            shadowed_lights: loops[Group::Shadowed as usize],
            triangles: self.list.triangles,
            instanced: self.list.instances.len() > self.list.draws.len(),
        }
    }

    /// The number of lights at the hot end of the heat map: a power of 4 that does not change as
    /// lights or the camera move.
    fn heat_map_max(&self) -> f32 {
        let usual = self
            .stats
            .lights
            .min(256)
            .max(self.fragment_lights.binner.global_lights());
        (usual.max(4) as f32).log(4.0).ceil().exp2().powi(2)
    }

    fn check_frame(&self, frame: &Frame) -> Result<()> {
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
        frame.camera.map_or(Ok(()), |camera| camera.validate())
    }

    fn resize_targets(&mut self, frame: &Frame, output: Output) -> Result<()> {
        let (scene, blends) = (&self.gpu_scene.scene, self.gpu_scene.blends());
        let formats = Formats::choose(
            &self.device,
            &self.techniques,
            scene,
            blends,
            output,
            self.options.samples,
        );
        let (width, height) = (frame.width, frame.height);
        let extent = vk::Extent2D { width, height };
        self.targets
            .take_if(|old| (old.extent, old.formats) != (extent, formats));
        if self.targets.is_none() {
            self.targets = Some(Targets::new(
                &self.device,
                extent,
                formats,
                &self.layouts.opaque_samples,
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
