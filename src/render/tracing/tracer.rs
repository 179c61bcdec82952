//! The path tracer: it starts a picture, and adds samples to it a submission at a time.

use std::time::{Duration, Instant};

use ash::vk;
use glam::{DMat3, UVec2, Vec3, Vec4};

use super::film::Film;
use super::job::{Backdrop, TraceConstants, TraceJob, TracePipeline};
use super::materials::TEXTURE_MODE_SUBTRACT;
use super::pace::Pace;
use super::traced_scene::{Moment, SceneInputs, TracedScene};
use crate::gpu::{Access, Commands, Descriptor, DescriptorSet};
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::Uploader;
use crate::render::pipelines::specialization::{Output, SceneConstants};
use crate::render::pipelines::variants::Variants;
use crate::render::resources::uniforms::FrameUniforms;
use crate::render::setup::Setup;
use crate::scene::ColorSpace;
use crate::{Frame, Result, Show};

/// A workgroup is a square of this many pixels a side, and a strip is one row of workgroups.
const STRIP: u32 = 8;

/// How many estimates are averaged before a colour is clamped: of a few lights' shadows, and of lights that
/// are picked from trees. `shaders/tracing/shading.glsl` says when they are needed.
const ROUNDS: [u32; 2] = [32, 16];

pub struct Tracer {
    scene: Option<TracedScene>,
    pub picture: Option<Picture>,
    pub pace: Pace,
    pipelines: Variants<TracePipeline>,
    commands: Commands,
    /// The CPU's time for starting the picture.
    pub preparation: Duration,
    /// The device's time for the submissions since this was last taken.
    pub time: Duration,
}

/// One picture in the making. A sweep is one dispatch's job, done for every pixel.
pub struct Picture {
    pub film: Film,
    made_for: (Frame, Moment),
    set: DescriptorSet,
    pipeline: TracePipeline,
    /// What all its sweeps share.
    pub job: TraceJob,
    /// The number of parts of the lights, and the length of each part's table of lists.
    pub parts: (u32, u32),
    pub has_vertex_lighting: bool,
    is_blank: bool,
    /// How many sweeps are finished, and how many strips of the next.
    pub sweeps: u32,
    strips: u32,
    /// The noise at the last power of 2 of samples, in levels, and what the picture then was.
    pub noise: Option<f64>,
    pub earlier: Option<(u32, Vec<Vec3>)>,
}

impl Tracer {
    pub fn new(setup: &Setup) -> Result<Self> {
        Ok(Self {
            scene: None,
            picture: None,
            pace: Pace::default(),
            pipelines: Variants::default(),
            commands: Commands::new(&setup.device, "trace paths")?,
            preparation: Duration::ZERO,
            time: Duration::ZERO,
        })
    }

    /// Notes that the scene's meshes, materials or lights have changed.
    pub fn forget_scene(&mut self) {
        self.scene.iter_mut().for_each(|scene| scene.moment = None);
    }

    /// Whether the picture in the making is this one.
    pub fn is_making(&self, frame: &Frame, moment: Moment) -> bool {
        let is_current = (self.scene.as_ref()).is_some_and(|scene| scene.moment.is_some());
        is_current && (self.picture.as_ref()).is_some_and(|own| own.made_for == (*frame, moment))
    }

    /// Starts a picture with no samples.
    pub fn start(
        &mut self,
        setup: &Setup,
        inputs: &SceneInputs,
        (frame, moment): (&Frame, Moment),
        uploader: &mut Uploader,
    ) -> Result<()> {
        let old = self.picture.take().map(|picture| picture.film);
        let traced = TracedScene::new(self.scene.take(), inputs, moment, uploader)?;
        let traced = self.scene.insert(traced);
        let set = scene_set(setup, inputs, frame, traced, uploader)?;
        uploader.finish()?;

        let mut constants = constants(inputs, frame, traced);
        constants.in_parts = moment.part_size.is_some().into();
        let size = UVec2::new(frame.width, frame.height);
        let has_sums = constants.in_parts | constants.clamps_means != 0;
        let film = match old.filter(|film| (film.size, film.has_sums) == (size, has_sums)) {
            Some(film) => film,
            None => Film::new(setup, size, has_sums)?,
        };
        let buffers = [
            &traced.geometry.buffer,
            &traced.sources,
            &traced.images.buffer,
            &film.buffer,
        ];
        let longest = buffers
            .iter()
            .map(|buffer| buffer.size())
            .fold(0, usize::max);
        let is_preferred = setup.techniques.prefer_texel_buffer;
        constants.shared.device.texel_fetch =
            texel_buffer::use_texel_fetch(&setup.device, is_preferred, longest).into();
        constants.shared.device.branches_skip = setup.techniques.branches_skip.into();
        let pipeline = TracePipeline {
            constants,
            has_queries: inputs.has_queries,
        };
        self.pipelines.get(setup, pipeline)?;
        self.pace.start_again();
        self.picture = Some(Picture {
            film,
            made_for: (*frame, moment),
            set,
            pipeline,
            job: job(inputs, frame, moment, traced),
            parts: (traced.lamps.parts, traced.lamps.list_count),
            has_vertex_lighting: traced.geometry.features.per_vertex != 0,
            is_blank: true,
            sweeps: 0,
            strips: 0,
            noise: None,
            earlier: None,
        });
        Ok(())
    }

    /// Goes on toward `goal` sweeps, by one submission, and waits for that. `job_of` gives each sweep's job.
    pub fn advance(
        &mut self,
        setup: &Setup,
        goal: u32,
        job_of: impl Fn(u32) -> TraceJob,
    ) -> Result<()> {
        // After an error the film may hold part of a submission, so the picture is given up.
        let Some(mut picture) = self.picture.take() else {
            return Ok(());
        };
        let (pipeline, commands) = (
            self.pipelines.get(setup, picture.pipeline)?,
            &mut self.commands,
        );
        commands.begin()?;
        picture
            .film
            .clear(commands, std::mem::take(&mut picture.is_blank));
        let mut paths = 0.0;
        commands.pass("trace paths", |commands| {
            commands.bind_pipeline(pipeline);
            commands.bind_set(&pipeline.layout, 0, &picture.set);
            commands.bind_set(&pipeline.layout, 1, &picture.film.set);
            // Each dispatch costs a little even if it is tiny, so one submission has only so many.
            for _ in 0..256 {
                let mut job = job_of(picture.sweeps);
                let UVec2 {
                    x: columns,
                    y: strips,
                } = job.size.map(|side| side.div_ceil(STRIP * job.spacing));
                let strip_paths = f64::from(columns * STRIP * STRIP);
                let affordable = ((self.pace.paths - paths) / strip_paths) as u32;
                let count = affordable.clamp(1, strips - picture.strips);
                (job.first_strip, job.strips, job.strip_step) =
                    (picture.strips, strips, golden_step(strips));
                commands.uses(&picture.film.buffer, Access::COMPUTE_WRITE);
                commands.push_constants(&pipeline.layout, &job);
                commands.dispatch([columns, count, 1]);

                paths += f64::from(count) * strip_paths;
                picture.strips = (picture.strips + count) % strips;
                picture.sweeps += u32::from(picture.strips == 0);
                if picture.sweeps >= goal || paths + strip_paths > self.pace.paths {
                    break;
                }
            }
        });
        picture.film.copy_flags(commands);
        let started = Instant::now();
        commands.submit(&[], &[])?;
        commands.wait()?;
        self.pace.record(paths, started.elapsed());
        self.time += started.elapsed();
        self.picture = Some(picture);
        Ok(())
    }

    /// The mean of each pixel of the picture in the making.
    pub fn read(&mut self, setup: &Setup) -> Result<Vec<Vec4>> {
        let read = |picture: &Picture| picture.film.read(setup, &mut self.commands);
        self.picture.as_ref().map_or(Ok(Vec::new()), read)
    }
}

/// A step that visits each of so many strips once, in an order that is evenly spread all along.
fn golden_step(strips: u32) -> u32 {
    let shares_factor =
        |step: &u32| (2..=*step).any(|n| step.is_multiple_of(n) && strips.is_multiple_of(n));
    let steps = (f64::from(strips) * 0.618) as u32 + 1..;
    steps
        .into_iter()
        .find(|step| !shares_factor(step))
        .unwrap_or(1)
}

fn scene_set(
    setup: &Setup,
    inputs: &SceneInputs,
    frame: &Frame,
    traced: &TracedScene,
    uploader: &mut Uploader,
) -> Result<DescriptorSet> {
    let (name, gpu_scene, camera) = ("traced scene", inputs.gpu_scene, inputs.camera);
    let (lens, bounds) = (camera.lens(frame.aspect()), &gpu_scene.scene_bounds);
    let uniforms = FrameUniforms::new(
        &gpu_scene.scene,
        camera,
        &lens,
        0.0,
        bounds,
        DMat3::IDENTITY,
    );
    let (bytes, usage) = (
        bytemuck::bytes_of(&uniforms),
        vk::BufferUsageFlags::UNIFORM_BUFFER,
    );
    let uniforms = uploader.buffer(name, &[bytes], usage, Access::COMPUTE_READ)?;

    let set = DescriptorSet::new(&setup.layouts.traced_scene, name)?;
    set.write(0, Descriptor::Uniform(&uniforms));
    set.write(1, gpu_scene.sky.descriptor());
    let buffers = [
        &traced.geometry.buffer,
        &traced.sources,
        &traced.images.buffer,
    ];
    for (binding, buffer) in [2, 4, 6].into_iter().zip(buffers) {
        texel_buffer::bind(&setup.device, buffer, name, &set, binding)?;
    }
    if let Some(structure) = &traced.geometry.structure {
        set.write(8, Descriptor::Structure(structure));
    }
    Ok(set)
}

fn constants(inputs: &SceneInputs, frame: &Frame, traced: &TracedScene) -> TraceConstants {
    let (scene, lamps, geometry) = (&inputs.gpu_scene.scene, traced.lamps, &traced.geometry);
    let perspective = inputs.camera.ortho_height.is_none();
    let may_clamp = scene.color_space == ColorSpace::Display
        || lamps.darkens
        || geometry.features.texture_mode == TEXTURE_MODE_SUBTRACT;
    let mut constants = TraceConstants {
        global: scene.lighting.global.into(),
        shows_direct: (frame.show != Show::Indirect).into(),
        shows_indirect: (frame.show != Show::Direct).into(),
        instanced: geometry.is_instanced.into(),
        has_lamps: (lamps.count > 0).into(),
        has_glow: geometry.glow.is_some().into(),
        aims_at_sky: (traced.images.sky_side > 0).into(),
        has_trees: (lamps.has_trees || geometry.glow.is_some()).into(),
        has_ranges: lamps.has_ranges.into(),
        rounds: if may_clamp && lamps.is_noisy {
            ROUNDS[usize::from(lamps.has_trees)]
        } else {
            1
        },
        clamps_means: (may_clamp && (lamps.has_trees || scene.lighting.global)).into(),
        ..TraceConstants::default()
    };
    constants.shared.scene = SceneConstants {
        exposed: 0,
        ..SceneConstants::new(scene, perspective, false, Output::from(frame.show))
    };
    constants.shared.surface = geometry.features;
    constants.shared.lights.light_list = lamps.has_lists.into();
    constants
}

fn job(inputs: &SceneInputs, frame: &Frame, moment: Moment, traced: &TracedScene) -> TraceJob {
    let (scene, lens) = (&inputs.gpu_scene.scene, inputs.camera.lens(frame.aspect()));
    // An orthographic camera may have its near plane very far off, where a ray's origin would be coarse.
    let in_eye_space = inputs
        .gpu_scene
        .scene_bounds
        .transformed(&inputs.camera.world_to_eye());
    let ahead = -in_eye_space.max.z - 0.01 * in_eye_space.size().length();
    let near = if lens.perspective {
        lens.near
    } else {
        lens.near.max(ahead)
    };
    TraceJob {
        eye: (inputs.camera.position - moment.origin).as_vec3(),
        near: near as f32,
        far: lens.far.min(1e30) as f32,
        half_size: lens.half_size.as_vec2(),
        size: UVec2::new(frame.width, frame.height),
        spacing: 1,
        bounces: if frame.show == Show::Direct {
            0
        } else {
            scene.lighting.bounces
        },
        reflections: scene.lighting.reflections,
        backdrop: match &scene.sky {
            _ if frame.transparent => Backdrop::Clear,
            Some(sky) if sky.visible => Backdrop::Sky,
            _ => Backdrop::Color,
        } as u32,
        root: traced.geometry.root,
        lists: traced.lamps.lists,
        sky_cells: traced.images.list.end() as u32,
        sky_side: traced.images.sky_side,
        ..TraceJob::default()
    }
}
