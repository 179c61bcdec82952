//! Drawing a frame by tracing: how many samples it gets, and in what order.

use std::time::{Duration, Instant};

use glam::Vec2;

use super::film::PREVIEW_SPACING;
use super::job::TraceJob;
use super::noise;
use super::traced_scene::{Moment, SceneInputs};
use super::tracer::{Picture, Tracer};
use crate::render::{Rays, Renderer};
use crate::{Error, ErrorKind, Frame, Result, limits};

/// The noise at which a picture is finished, in 255ths. One that refines while it is shown can afford less.
const LOW_NOISE: f64 = 2.0;
const FAINT_NOISE: f64 = 0.75;

/// Fewer samples than this may not have found the noise yet. With more, it has been given up on.
const FEWEST_SAMPLES: u32 = 16;
pub const MOST_SAMPLES: u32 = 4096;

/// The lights of one part, at first. That leaves each of their rays some 250 of lavapipe's iterations.
const PART_SIZE: usize = 256;

/// Vulkan's standard places for one sample and for four.
const SAMPLE_PLACES: [&[[f32; 2]]; 2] = [
    &[[0.5, 0.5]],
    &[
        [0.375, 0.125],
        [0.875, 0.375],
        [0.125, 0.625],
        [0.625, 0.875],
    ],
];

impl Renderer {
    /// Draws a frame a little better than it was last drawn, taking about `time`, and returns whether it is
    /// finished. It is for a window, which shows the picture after each call.
    ///
    /// If the frame [needs samples](Frame::needs_samples), each call adds some, until there are
    /// [`Frame::spp`] or the noise is faint. It starts again whenever the frame or the scene has changed, with
    /// a coarse picture if a whole sample would take too long. Any other frame is simply [drawn](Self::draw).
    pub fn refine(&mut self, frame: &Frame, time: Duration) -> Result<bool> {
        if !self.is_sampled(frame) {
            return self.draw(frame).map(|()| true);
        }
        let deadline = Instant::now().checked_add(time);
        let is_new = self.start_picture(frame, true, None)?;
        let paths = f64::from(frame.width) * f64::from(frame.height);
        let is_finished = match is_new && !self.tracer().pace.can_trace(paths, time) {
            true => self.trace_preview().map(|()| false)?,
            false => self.take_samples(frame.spp, FAINT_NOISE, deadline, is_new)?,
        };
        self.draw_film(frame).map(|()| is_finished)
    }

    /// [`Frame::needs_samples`], without going over the scene.
    pub(in crate::render) fn is_sampled(&self, frame: &Frame) -> bool {
        frame.show.needs_samples(self.gpu_scene.needs_samples)
    }

    /// Whether the last frame's picture came from the path tracer.
    pub(crate) fn was_traced(&self) -> bool {
        self.latest.is_some_and(|(frame, _)| frame.is_traced)
    }

    /// Draws a frame that needs samples, with all of them.
    pub(in crate::render) fn draw_traced(&mut self, frame: &Frame) -> Result<()> {
        self.start_picture(frame, false, None)?;
        self.take_samples(frame.spp, LOW_NOISE, None, true)?;
        self.draw_film(frame)
    }

    /// Draws a frame of the local model with every light summed, a part of them at a time: see
    /// `shaders/tracing/parts.glsl`. If a part is still too much, it starts again with smaller ones.
    pub(in crate::render) fn draw_in_parts(&mut self, frame: &Frame) -> Result<()> {
        for part_size in [PART_SIZE, PART_SIZE / 8, 1] {
            self.start_picture(frame, false, Some(part_size))?;
            if self.sum_parts()? {
                return self.draw_film(frame);
            }
        }
        Err(too_long())
    }

    fn tracer(&mut self) -> &mut Tracer {
        self.tracer.as_mut().expect("a picture was started")
    }

    fn traced_picture(&mut self) -> &mut Picture {
        self.tracer()
            .picture
            .as_mut()
            .expect("a picture was started")
    }

    /// Starts a picture, unless it `may_go_on` with the last. Returns whether it did.
    fn start_picture(
        &mut self,
        frame: &Frame,
        may_go_on: bool,
        part_size: Option<usize>,
    ) -> Result<bool> {
        self.check_frame(frame)?;
        if let Some(spp) = frame.spp.filter(|spp| !(1..=limits::SAMPLES).contains(spp)) {
            let problem = format!("{spp} samples for each pixel cannot be taken");
            return Err(Error::input(
                problem,
                format!("Give from 1 to {}.", limits::SAMPLES),
            ));
        }
        let started = Instant::now();
        self.complete_updates()?;
        let camera = self.camera_of(frame);
        let moment = Moment::new(&self.gpu_scene, &self.tables, &camera, part_size);
        // The moment says whether the time matters, and more samples are still the same picture.
        let same = Frame {
            time: 0.0,
            camera: Some(camera),
            spp: None,
            ..*frame
        };
        let tracer = match &mut self.tracer {
            Some(tracer) => tracer,
            None => self.tracer.insert(Tracer::new(&self.setup)?),
        };
        let has_too_many = |picture: &Picture| frame.spp.is_some_and(|spp| picture.sweeps > spp);
        let is_new = !may_go_on
            || !tracer.is_making(&same, moment)
            || tracer.picture.as_ref().is_some_and(has_too_many);
        if is_new {
            let inputs = SceneInputs {
                gpu_scene: &self.gpu_scene,
                tables: &self.tables,
                camera: &camera,
                has_queries: self.setup.techniques.rays == Rays::Queries,
            };
            tracer.start(
                &self.setup,
                &inputs,
                (&same, moment),
                &mut self.resources.uploader,
            )?;
        }
        tracer.preparation = started.elapsed();
        Ok(is_new)
    }

    /// One submission toward `goal` sweeps. Returns false if its loops ran out.
    fn advance(&mut self, goal: u32, job_of: impl Fn(u32) -> TraceJob) -> Result<bool> {
        let tracer = self.tracer.as_mut().expect("a picture was started");
        tracer.advance(&self.setup, goal, job_of)?;
        let spoiled = tracer
            .picture
            .take_if(|picture| picture.film.flags().has_run_out);
        Ok(spoiled.is_none())
    }

    fn trace_preview(&mut self) -> Result<()> {
        let job = TraceJob {
            spacing: PREVIEW_SPACING,
            ..self.traced_picture().job
        };
        while self.traced_picture().sweeps == 0 {
            self.advance(1, |_| job)?
                .then_some(())
                .ok_or_else(too_long)?;
        }
        self.traced_picture().sweeps = 0;
        Ok(())
    }

    /// Takes samples until there are `spp`, or else until the noise is `low`, and returns true. It returns false
    /// at the `deadline` instead, though never before a picture that `is_blank` has one whole sample.
    fn take_samples(
        &mut self,
        spp: Option<u32>,
        low: f64,
        deadline: Option<Instant>,
        is_blank: bool,
    ) -> Result<bool> {
        let job = self.traced_picture().job;
        let mut is_late = false;
        loop {
            if spp.is_none() {
                self.measure_noise()?;
            }
            let &mut Picture { sweeps, noise, .. } = self.traced_picture();
            // The noise is measured at each power of 2. It falls about as the square root of the samples rises.
            let next = (sweeps + 1).next_power_of_two().max(FEWEST_SAMPLES / 2);
            let is_clean = noise.is_some_and(|noise| noise <= low) || sweeps >= MOST_SAMPLES;
            let doublings = noise.map_or(1.0, |noise| (noise / low).powi(2).log2().ceil());
            let expected = ((f64::from(next / 2) * doublings.exp2()) as u32)
                .max(next)
                .min(MOST_SAMPLES);
            let is_finished = spp.map_or(is_clean, |spp| sweeps >= spp);
            let total = if is_finished {
                sweeps
            } else {
                spp.unwrap_or(expected)
            };
            self.report_progress(sweeps as usize, total as usize);
            if is_finished || (is_late && (sweeps > 0 || !is_blank)) {
                return Ok(is_finished);
            }
            let job_of = |sample_number| TraceJob {
                sample_number,
                ..job
            };
            self.advance(spp.unwrap_or(next), job_of)?
                .then_some(())
                .ok_or_else(too_long)?;
            is_late = deadline.is_some_and(|deadline| Instant::now() >= deadline);
        }
    }

    /// Does nothing unless the picture has just reached a power of 2 of samples.
    fn measure_noise(&mut self) -> Result<()> {
        let picture = self.traced_picture();
        let samples = picture.sweeps;
        let is_known = picture
            .earlier
            .as_ref()
            .is_some_and(|earlier| earlier.0 == samples);
        if is_known || !samples.is_power_of_two() || samples < FEWEST_SAMPLES / 2 {
            return Ok(());
        }
        let means = self
            .tracer
            .as_mut()
            .expect("it has a picture")
            .read(&self.setup)?;
        let now = noise::levels(means, self.scene());
        let picture = self.traced_picture();
        let half = picture
            .earlier
            .as_ref()
            .filter(|earlier| 2 * earlier.0 == samples);
        picture.noise = half.map(|(_, half)| noise::between(half, &now));
        picture.earlier = Some((samples, now));
        Ok(())
    }

    /// Returns false if a part's loops ran out.
    fn sum_parts(&mut self) -> Result<bool> {
        let &mut Picture {
            job,
            parts: (parts, lists),
            has_vertex_lighting,
            ..
        } = self.traced_picture();
        let corners = if has_vertex_lighting { 3 } else { 1 };
        let (places, sweeps) = (
            SAMPLE_PLACES[usize::from(self.samples > 1)],
            corners * parts,
        );
        for (number, &place) in (0..).zip(places) {
            let (mut layer, mut has_more) = (0, true);
            while std::mem::take(&mut has_more) {
                let job_of = |sweep: u32| TraceJob {
                    within_pixel: Vec2::from(place),
                    layer,
                    corner: sweep / parts,
                    lists: job.lists + sweep % parts * lists,
                    is_last_part: (sweep % parts == parts - 1).into(),
                    ..job
                };
                self.traced_picture().sweeps = 0;
                while self.traced_picture().sweeps < sweeps {
                    if !self.advance(sweeps, job_of)? {
                        return Ok(false);
                    }
                    let picture = self.traced_picture();
                    has_more |= picture.film.flags().has_layers;
                    let done = number * sweeps + picture.sweeps;
                    self.report_progress(done as usize, places.len() * sweeps as usize);
                }
                layer += 1;
            }
        }
        self.traced_picture().sweeps = 0;
        Ok(true)
    }

    fn report_progress(&self, done: usize, total: usize) {
        self.progress
            .iter()
            .for_each(|listener| listener(done, total));
    }

    /// Puts the film's mean through the forward pass, which adds the lines and makes the picture.
    fn draw_film(&mut self, frame: &Frame) -> Result<()> {
        let frame = Frame {
            is_traced: true,
            ..*frame
        };
        self.draw_output(&frame, frame.show.into())?;
        self.wait()?;
        let &mut Picture { sweeps, noise, .. } = self.traced_picture();
        (self.stats.spp, self.stats.noise) = (sweeps, noise);
        let tracer = self.tracer.as_mut().expect("it has a picture");
        self.stats
            .stages
            .push(("prepare paths", tracer.preparation));
        self.stats
            .passes
            .insert(0, ("trace paths", std::mem::take(&mut tracer.time)));
        Ok(())
    }
}

fn too_long() -> Error {
    let problem = "a path takes more steps than this driver allows: lavapipe ends a shader's loops after \
                   65,535 iterations";
    Error::new(ErrorKind::Unavailable, problem)
        .with_remedy("Use fewer `bounces`, `reflections` or blended layers, or use another device.")
}
