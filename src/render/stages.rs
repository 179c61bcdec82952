//! The CPU's share of a frame: culling, binning, planning, uploading and submitting.

use std::time::Instant;

use ash::vk;
use glam::UVec2;

use super::frame;
use super::lights::counts::LightCounts;
use super::lights::light_buffer::LightBuffer;
use super::lights::loops::LightLoops;
use super::memory::texel_buffer;
use super::passes::pass::{FrameData, FramePlan};
use super::passes::surface_draws::surfaces;
use super::pipelines::specialization::{DeviceConstants, Output, SceneConstants};
use super::pipelines::surface::SurfaceChoice;
use super::planning::draws::Wanted;
use super::planning::load::FrameLoad;
use super::planning::overdraw::OverdrawStrategy;
use super::planning::screen_split::ScreenSplit;
use super::planning::watchdog::Budget;
use super::renderer::{FrameInFlight, Renderer, Submitted};
use super::resources::a_buffer::ABufferPlan;
use super::resources::targets::{Formats, Targets};
use super::resources::uniforms::FrameUniforms;
use crate::binning::View;
use crate::binning::layout::Group;
use crate::scene::{Bounds, Camera};
use crate::{Error, ErrorKind, Frame, Result, Show, limits};

impl Renderer {
    /// The CPU's stages of a frame, in order. Each keeps its last result if nothing has moved.
    pub(super) fn submit(
        &mut self,
        frame: &Frame,
        output: Output,
        may_survey: bool,
    ) -> Result<Submitted> {
        let formats = self.resize_targets(frame, output)?;
        self.stats.stages.clear();
        (self.stats.spp, self.stats.noise) = (0, None);
        let mut clock = Instant::now();

        let camera = self.cull_objects(frame);
        self.stats.lap("cull objects", &mut clock);

        if self.tables.needs_grouping {
            self.group_lights(true)?;
            self.resources.uploader.submit()?;
        }
        self.cull_lights(frame, &camera);
        self.stats.lap("move and cull lights", &mut clock);

        self.shadows
            .update(&self.gpu_scene, camera.position, &self.setup);
        if self.shadows.are_on() {
            self.stats.lap("refit shadow casters", &mut clock);
        }

        // The buffers of the frame before last are about to be overwritten, so it must have
        // finished. Waiting this late lets the work above overlap with it.
        self.wait_for_buffers()?;
        clock = Instant::now();

        self.stats.uploaded_bytes = 0;
        for lights in self.lights.iter_mut().flatten() {
            self.stats.uploaded_bytes += lights.write(&self.setup, self.idle)?;
        }
        self.stats.lap("bin lights", &mut clock);

        let load = self.frame_load(frame);
        let overdraw = OverdrawStrategy::choose(&load, &self.setup.techniques);
        if overdraw == OverdrawStrategy::SortTriangles {
            (self.draws).sort_triangles(&self.gpu_scene, &camera, frame.aspect());
        }
        self.stats.lap("sort triangles", &mut clock);

        let is_survey = may_survey && self.needs_survey(&load);
        let extent = vk::Extent2D::default()
            .width(frame.width)
            .height(frame.height);
        let plan = FramePlan {
            surfaces: self.choose_surfaces(&camera, formats, output),
            transparent: frame.transparent && output != Output::Count,
            is_traced: frame.is_traced,
            depth_prepass: (overdraw == OverdrawStrategy::DepthPrepass).then(|| {
                match self.setup.techniques.always_depth_prepass {
                    true => usize::MAX,
                    false => load.affordable_triangles(),
                }
            }),
            split: self.split(extent, &load),
            a_buffer: match output.is_light() && !is_survey {
                true => self.plan_a_buffer(extent, &load)?,
                false => None,
            },
            heat_map_max: self.heat_map_max(),
            loop_limit: self.loop_limit,
        };
        self.write_buffers(frame, &camera, &plan)?;
        self.stats.lap("upload", &mut clock);

        (self.idle, self.latest) = (false, Some((*frame, output)));
        self.record_and_submit(&plan, is_survey)?;
        self.stats.lap("record and submit", &mut clock);

        self.stats.count_lights(&self.light_counts());
        self.stats.depth_prepass = plan.depth_prepass.is_some();
        self.stats.triangles_drawn = load.triangles;
        self.stats.instances_in_view = self.draws.count;
        Ok(if is_survey {
            Submitted::Survey
        } else {
            Submitted::Frame
        })
    }

    /// Moves the objects to the frame's time, finds those in its view, and returns its camera.
    pub(super) fn cull_objects(&mut self, frame: &Frame) -> Camera {
        let camera = self.camera_of(frame);
        self.poses.update(&self.gpu_scene);
        // Rays meet no lines, so those are all that a traced frame has left to draw. They give no indirect light.
        let wanted = match (frame.is_traced, frame.show) {
            (false, _) => Wanted::All,
            (true, Show::Indirect) => Wanted::Nothing,
            (true, _) => Wanted::Lines,
        };
        self.draws
            .update(&self.gpu_scene, &camera, frame.aspect(), wanted);
        camera
    }

    /// Moves the objects to the frame's time, and returns its camera.
    pub(super) fn camera_of(&mut self, frame: &Frame) -> Camera {
        self.gpu_scene.set_time(frame.time);
        (frame.camera).unwrap_or_else(|| self.gpu_scene.camera(frame.aspect()))
    }

    fn cull_lights(&mut self, frame: &Frame, camera: &Camera) {
        // Only spots are clipped to the box around the objects in view. Leaving the box out
        // otherwise means that moving objects do not make the lights be binned again.
        let has_cones = self
            .lights
            .iter()
            .flatten()
            .any(|buffer| buffer.lights.has_cones());
        let objects = if has_cones {
            self.draws.world_bounds.unwrap_or_default()
        } else {
            Bounds::default()
        };
        let picture = View::of_picture(camera, &objects, UVec2::new(frame.width, frame.height));
        let around_vertices =
            |bounds| View::of_box(camera, &objects, &bounds, self.draws.lit_vertices);
        let views = [Some(picture), self.draws.vertex_lit.map(around_vertices)];
        for (lights, view) in self.lights.iter_mut().flatten().zip(views) {
            lights.cull(&self.gpu_scene, &self.tables, view);
        }
    }

    fn wait_for_buffers(&mut self) -> Result<()> {
        self.in_flight.advance(self.idle);
        if !self.idle {
            self.in_flight.commands.wait()?;
            self.in_flight.loop_watch.check(&mut self.loop_limit)?;
            self.in_flight.commands.pass_times(&mut self.stats.passes)?;
        }
        Ok(())
    }

    /// Writes all that drawing the objects needs, apart from lights and shadows. Returns the number of bytes.
    pub(super) fn write_objects(
        &mut self,
        frame: &Frame,
        camera: &Camera,
        heat_map_max: f32,
    ) -> Result<usize> {
        let (gpu_scene, buffers) = (&mut self.gpu_scene, &mut self.in_flight.buffers);
        let lens = self.draws.fitted_lens(camera, frame.aspect());
        let uniforms = FrameUniforms::new(
            &gpu_scene.scene,
            camera,
            &lens,
            heat_map_max,
            &gpu_scene.scene_bounds,
            self.shadows.axes(),
        );
        let bytes = buffers.write(&uniforms, gpu_scene, &self.draws, &self.poses)?;
        let device = &self.setup.device;
        Ok(bytes + buffers.write_patches(device, gpu_scene, &self.draws, camera.position)?)
    }

    fn write_buffers(&mut self, frame: &Frame, camera: &Camera, plan: &FramePlan) -> Result<()> {
        self.stats.uploaded_bytes += self.write_objects(frame, camera, plan.heat_map_max)?;
        let buffers = &mut self.in_flight.buffers;
        self.stats.uploaded_bytes += self
            .shadows
            .stage(&mut buffers.caster_staging, &self.setup)?;
        if let Some(a_buffer) = &plan.a_buffer {
            buffers.bind_a_buffer(&self.setup.device, &a_buffer.buffer)?;
        }
        Ok(())
    }

    fn record_and_submit(&mut self, plan: &FramePlan, is_survey: bool) -> Result<()> {
        let FrameInFlight {
            commands,
            buffers,
            loop_watch,
        } = &mut *self.in_flight;
        let targets = self.targets.as_mut().expect("the targets were created");
        let data = FrameData {
            setup: &self.setup,
            gpu_scene: &self.gpu_scene,
            poses: &self.poses,
            draws: &self.draws,
            lights: &self.lights,
            tables: &self.tables,
            shadows: &self.shadows,
            buffers,
            targets,
            film: (self.tracer.as_ref().filter(|_| plan.is_traced))
                .and_then(|tracer| Some(&tracer.picture.as_ref()?.film)),
            plan,
        };
        let passes = &mut self.passes;
        commands.begin()?;
        (self.counters.iter()).for_each(|counters| counters.begin(commands, &buffers.set));
        loop_watch.watch(self.loop_limit, commands, |commands| {
            frame::record(passes, commands, &data, is_survey)
        })?;
        (self.counters.iter()).for_each(|counters| counters.end(commands));
        match &self.progress {
            Some(progress) => commands.submit_with_progress(progress)?,
            None => commands.submit(&[], &[])?,
        }
        let regions = (plan.a_buffer.as_ref()).map_or(0, |a_buffer| a_buffer.regions.count());
        let calls = |blended| -> usize {
            let runs = surfaces(&data, blended).map(|(call, ..)| self.draws.runs_of(call).len());
            runs.sum()
        };
        self.stats.draws = calls(false) * plan.split.count() + calls(true) * regions;
        (targets.drawn, self.was_transparent) = (!is_survey, plan.transparent);
        Ok(())
    }

    pub(super) fn choose_surfaces(
        &self,
        camera: &Camera,
        formats: Formats,
        output: Output,
    ) -> SurfaceChoice {
        let (techniques, multisampled) = (&self.setup.techniques, formats.is_multisampled());
        let lengths = self.lights.iter().flatten().map(LightBuffer::longest_bytes);
        let longest = lengths.fold(self.shadows.bytes(), usize::max);
        let by_texels = |is_preferred, bytes| {
            texel_buffer::use_texel_fetch(&self.setup.device, is_preferred, bytes)
        };
        let texel_fetch = by_texels(techniques.prefer_texel_buffer, longest);
        let materials = self.gpu_scene.materials.buffer.size();
        let loops = |lights| LightLoops::new(lights, techniques, texel_fetch, self.loop_limit);
        SurfaceChoice {
            scene: SceneConstants::new(
                &self.gpu_scene.scene,
                camera.ortho_height.is_none(),
                multisampled,
                output,
            ),
            shadows: self.shadows.constants(multisampled),
            device: DeviceConstants {
                texel_fetch: texel_fetch.into(),
                sampler_anisotropy: techniques.sampler_anisotropy.is_some().into(),
                fast_equation: techniques.fast_equation.into(),
                paired_quads: techniques.paired_quads.into(),
                encodes_srgb: formats.shaders_encode.into(),
                branches_skip: techniques.branches_skip.into(),
                materials_by_texels: by_texels(techniques.prefer_material_texels, materials).into(),
            },
            output,
            formats,
            ray_queries: self.shadows.are_queried(),
            counts_work: self.counters.is_some(),
            loops: self
                .lights
                .each_ref()
                .map(|lights| lights.as_ref().map(loops)),
        }
    }

    /// The most that one submission should cost.
    fn budget(&self) -> Budget {
        let step = self.progress.as_ref().map(|_| Budget::PROGRESS_STEP);
        let most = step
            .unwrap_or(Budget::UNLIMITED)
            .0
            .min(self.setup.techniques.budget.0);
        Budget(most / self.split_factor as f64)
    }

    /// Whether the device must first bin the lights and report, because nothing is known of them and
    /// the worst case would be costly.
    fn needs_survey(&self, load: &FrameLoad) -> bool {
        self.light_counts().is_unmeasured
            && !Budget(self.budget().0.min(Budget::GPU.0)).covers(load)
    }

    /// The rectangles that the opaque surfaces are drawn in.
    fn split(&self, extent: vk::Extent2D, load: &FrameLoad) -> ScreenSplit {
        // Each part lights the vertices of Gouraud and flat surfaces again, so more parts than this
        // would add more work than the fragments have.
        let mut batches = (self.draws.calls.iter()).map(|call| &self.gpu_scene.batches[call.batch]);
        let most = match batches.all(|batch| batch.is_lit_at_vertices()) {
            true => 1,
            false => load.pixels / self.draws.lit_vertices.max(1),
        };
        let parts = self
            .budget()
            .opaque_parts(load)
            .max(self.split_factor)
            .min(most);
        ScreenSplit::new(extent, parts, self.setup.techniques.split_alignment)
    }

    /// Makes room for the blended fragments, if any are in view.
    fn plan_a_buffer(
        &mut self,
        extent: vk::Extent2D,
        load: &FrameLoad,
    ) -> Result<Option<ABufferPlan>> {
        let Some(area) = self.draws.blended_area(&self.gpu_scene, extent) else {
            return Ok(None);
        };
        let pixels = area.extent.width as usize * area.extent.height as usize;
        let most_pixels = self.budget().blended_pixels(load, pixels);
        self.a_buffer
            .plan(area, self.samples > 1, most_pixels)
            .map(Some)
    }

    /// Those of the lights for fragments.
    pub(super) fn light_counts(&self) -> LightCounts {
        (self.lights[0].as_ref()).map_or_else(LightCounts::default, |lights| lights.counts)
    }

    fn frame_load(&self, frame: &Frame) -> FrameLoad {
        let counts = self.light_counts();
        FrameLoad {
            pixels: frame.width as usize * frame.height as usize,
            lights: counts.most(),
            shadowed_lights: counts.longest[Group::Shadowed as usize],
            mean_lights: counts.mean.iter().sum(),
            mean_shadowed_lights: counts.mean[Group::Shadowed as usize],
            ray_cost: self.shadows.ray_cost().into(),
            cutout_fragments: self.draws.cutout_fragments,
            blended_fragments: self.draws.blended_fragments,
            triangles: self.draws.triangles,
            instanced: self.draws.has_copies,
        }
    }

    /// The number of lights at the hot end of the heat map: a power of 4 that does not change as
    /// lights or the camera move.
    fn heat_map_max(&self) -> f32 {
        let global = (self.lights[0].as_ref()).map_or(0, |buffer| buffer.lights.global_lights());
        let usual = self.stats.lights.min(256).max(global);
        (usual.max(4) as f32).log(4.0).ceil().exp2().powi(2)
    }

    pub(super) fn check_frame(&self, frame: &Frame) -> Result<()> {
        if self.lights[0].is_none() {
            let problem = "the scene's lights could not be loaded";
            return Err(
                Error::new(ErrorKind::Unavailable, problem).with_remedy("Set a scene again.")
            );
        }
        let device = &self.setup.device.capabilities.limits;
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

    fn resize_targets(&mut self, frame: &Frame, output: Output) -> Result<Formats> {
        let (setup, gpu_scene) = (&self.setup, &self.gpu_scene);
        // The film is already blended and antialiased.
        let is_film_alone = frame.is_traced
            && !gpu_scene
                .batches
                .iter()
                .any(|batch| batch.shading.draws_lines());
        let formats = Formats::choose(
            &setup.device,
            &setup.techniques,
            &gpu_scene.scene,
            !is_film_alone && gpu_scene.blends(),
            output,
            if is_film_alone { 1 } else { self.samples },
        );
        let formats = if frame.floats {
            formats.with_floats(output)
        } else {
            formats
        };
        let extent = vk::Extent2D::default()
            .width(frame.width)
            .height(frame.height);
        (self.targets).take_if(|old| (old.extent, old.formats) != (extent, formats));
        if self.targets.is_none() {
            self.targets = Some(Targets::new(
                &setup.device,
                extent,
                formats,
                &setup.layouts.opaque_samples,
            )?);
        }
        Ok(formats)
    }
}
