//! The CPU's share of a frame: culling, binning, uploading, recording and submitting.

use std::time::Instant;

use ash::vk;
use glam::UVec2;

use super::Renderer;
use crate::binning::View;
use crate::binning::layout::Group;
use crate::render::fragment_lists::ListPlan;
use crate::render::frame_in_flight::FrameInFlight;
use crate::render::light_buffer::LightBuffer;
use crate::render::light_loops::LightLoops;
use crate::render::overdraw::{FrameLoad, OverdrawStrategy};
use crate::render::passes::{FrameRecorder, barriers};
use crate::render::pipeline_choice::PipelineChoice;
use crate::render::screen_split::ScreenSplit;
use crate::render::specialization::{DeviceConstants, Output, OutputConstants, SceneConstants};
use crate::render::targets::{Formats, Targets};
use crate::render::texel_buffer;
use crate::render::uniforms::FrameUniforms;
use crate::render::watchdog::Budget;
use crate::scene::{Bounds, Camera, ColorSpace, ToneMap};
use crate::{Error, Frame, Result, limits};

impl Renderer {
    /// The CPU's stages of a frame, in order.
    pub(in crate::render) fn draw_output(&mut self, frame: &Frame, output: Output) -> Result<()> {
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
        let budget = Budget(self.budget().0.min(Budget::GPU.0));
        if self.fragment_lights.is_unmeasured() && !budget.covers(&self.frame_load(frame)) {
            self.survey_lights()?;
            clock = Instant::now();
        }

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
        self.record(&camera, output, prepass, &load)?;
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

    pub(super) fn read_back_lights(&mut self) {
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
        load: &FrameLoad,
    ) -> Result<()> {
        let heat_map_max = self.heat_map_max();
        let targets = self.targets.as_ref().expect("the targets were created");
        let split = ScreenSplit::new(
            targets.extent,
            self.submissions(load),
            self.techniques.split_alignment,
        );
        let fragment_lists = self.plan_fragment_lists(&split, load, output)?;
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

    /// Makes room for the blended fragments, if any are in view.
    fn plan_fragment_lists(
        &mut self,
        split: &ScreenSplit,
        load: &FrameLoad,
        output: Output,
    ) -> Result<Option<ListPlan>> {
        let area = self.list.blended_area(&self.gpu_scene, split.area.extent);
        let Some(area) = area.filter(|_| output.is_light() && self.techniques.fragment_lists)
        else {
            return Ok(None);
        };
        let pixels = area.extent.width as usize * area.extent.height as usize;
        let most_pixels = self.budget().blended_pixels(load, pixels);
        let plan = (self.fragment_lists).plan(area, self.options.samples > 1, most_pixels)?;
        self.in_flight[0].bind_fragment_lists(&plan.buffer, &self.gpu_scene.sky);
        Ok(Some(plan))
    }

    /// The most that one submission should cost.
    fn budget(&self) -> Budget {
        let step = self.progress.as_ref().map(|_| Budget::PROGRESS_STEP);
        Budget(step.unwrap_or(self.techniques.budget).0 / self.split_factor as f64)
    }

    /// Bins the lights in a submission of its own, and waits to learn how long the lists are.
    fn survey_lights(&mut self) -> Result<()> {
        let commands = &mut self.in_flight[0].commands;
        commands.begin()?;
        self.fragment_lights.record_binning(commands);
        commands.submit(&[], &[])?;
        commands.wait()?;
        self.fragment_lights.bin_again()
    }

    /// How many submissions the lighting of the frame's fragments should be split into.
    fn submissions(&self, load: &FrameLoad) -> usize {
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
        self.budget().opaque_parts(load).min(most)
    }

    pub(super) fn frame_load(&self, frame: &Frame) -> FrameLoad {
        let loops = self.fragment_lights.longest_loops();
        FrameLoad {
            pixels: frame.width as usize * frame.height as usize,
            lights: loops.iter().sum(),
            shadowed_lights: loops[Group::Shadowed as usize],
            ray_cost: self.shadows.ray_cost.into(),
            cutout_fragments: self.list.cutout_fragments,
            blended_fragments: self.list.blended_fragments,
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
