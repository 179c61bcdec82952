//! Renders the scene on another thread.
//!
//! A frame can take seconds if it uploads a model or compiles pipelines. The window's thread waits
//! only briefly for it. If it takes longer, the interface carries on over the previous picture.
//!
//! A picture that needs samples is refined by one short job after another, until it is finished or stale.
//! Each starts at the end of a frame, so that the window has the renderer in between.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::task::{Task, Waker};
use crate::gpu::{self, Device};
use crate::viewer::view::comparison::ShownScene;
use crate::{Frame, Options, Renderer, Result};

/// About how long one job adds samples for. A change waits for that job to end.
const REFINING: Duration = Duration::from_millis(100);

/// How far a picture has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// The samples in each pixel. A picture that needs none has 0, and so has a preview.
    pub spp: u32,
    pub is_finished: bool,
}

impl Progress {
    const FINISHED: Self = Self {
        spp: 0,
        is_finished: true,
    };

    /// For the status line.
    pub fn describe(self) -> String {
        let more = [", refining…", ""][usize::from(self.is_finished)];
        match self.spp {
            0 => format!("Preview{more}"),
            1 => format!("1 sample{more}"),
            spp => format!("{spp} samples{more}"),
        }
    }
}

/// Everything that a picture depends on.
#[derive(Clone, PartialEq)]
pub struct RenderRequest {
    pub scene: ShownScene,
    pub frame: Frame,
    pub options: Arc<Options>,
    /// Counts the files that were opened. One's picture is never shown with another's caption.
    pub opening: usize,
}

/// A renderer, which is lent to another thread for each frame, and its latest picture.
pub struct BackgroundRenderer {
    /// It is shown again for as long as only the interface changes.
    pub picture: Option<gpu::Image>,
    pub progress: Progress,
    /// The latest request, unless that was abandoned. One that failed is not tried again.
    request: Option<RenderRequest>,
    /// `None` while a job has it.
    worker: Option<Worker>,
    job: Option<Task<(Worker, Result<Progress>)>>,
    /// That of a job which is waited for is connected to the event loop only if it outlasts the wait.
    job_waker: Waker,
    started: Instant,
}

struct Worker {
    device: Arc<Device>,
    split_factor: usize,
    /// With the options that it was created for.
    renderer: Option<(Renderer, Arc<Options>)>,
    /// The scene that the renderer holds.
    scene: Option<ShownScene>,
}

impl Worker {
    fn render(&mut self, request: &RenderRequest) -> Result<Progress> {
        self.renderer
            .take_if(|(_, options)| *options != request.options);
        let (renderer, _) = match &mut self.renderer {
            Some(renderer) => renderer,
            None => {
                self.scene = None;
                let mut renderer = Renderer::on_device(self.device.clone(), &request.options)?;
                renderer.split_frames_further(self.split_factor);
                self.renderer.insert((renderer, request.options.clone()))
            }
        };
        if self.scene.as_ref() != Some(&request.scene) {
            self.scene = None;
            renderer.set_scene(&request.scene.build())?;
            self.scene = Some(request.scene.clone());
        }
        Ok(Progress {
            is_finished: renderer.refine(&request.frame, REFINING)?,
            spp: renderer.stats().spp,
        })
    }
}

impl BackgroundRenderer {
    /// `split_factor` is for [`Renderer::split_frames_further`].
    pub fn new(device: &Arc<Device>, split_factor: usize) -> Self {
        Self {
            picture: None,
            progress: Progress::FINISHED,
            request: None,
            worker: Some(Worker {
                device: device.clone(),
                split_factor,
                renderer: None,
                scene: None,
            }),
            job: None,
            job_waker: Waker::default(),
            started: Instant::now(),
        }
    }

    /// The renderer, unless a job has it or no picture has been requested yet.
    pub fn renderer(&mut self) -> Option<&mut Renderer> {
        Some(&mut self.worker.as_mut()?.renderer.as_mut()?.0)
    }

    /// Whether this was the latest request.
    pub fn is_for(&self, request: &RenderRequest) -> bool {
        self.request.as_ref() == Some(request)
    }

    /// How long the current job has been running, if there is one.
    pub fn busy_for(&self) -> Option<Duration> {
        self.job.as_ref().map(|_| self.started.elapsed())
    }

    /// Starts a job, unless one is running or this picture has been drawn already.
    pub fn start(&mut self, request: RenderRequest, even_if_drawn: bool) {
        if (self.request.iter()).any(|old| old.opening != request.opening) {
            self.abandon();
        }
        if self.job.is_none() && (even_if_drawn || !self.is_for(&request)) {
            (self.request, self.progress) = (Some(request.clone()), Progress::FINISHED);
            self.spawn(request, Waker::default());
        }
    }

    /// Starts a job that adds samples, unless one is running or the picture needs no more.
    pub fn refine(&mut self, waker: &Waker) {
        if let Some(request) = self.request.clone().filter(|_| !self.progress.is_finished) {
            self.spawn(request, waker.clone());
        }
    }

    /// Forgets the picture, and the one that a running job will give.
    pub fn abandon(&mut self) {
        (self.request, self.picture, self.progress) = (None, None, Progress::FINISHED);
    }

    fn spawn(&mut self, request: RenderRequest, waker: Waker) {
        let Some(mut worker) = self.worker.take() else {
            return;
        };
        (self.job_waker, self.started) = (waker, Instant::now());
        self.job = Some(Task::spawn(&self.job_waker, move || {
            let outcome = worker.render(&request);
            Ok((worker, outcome))
        }));
    }

    /// Waits until the job has finished or has run for `patience`. Returns true if it has produced
    /// a picture. If it is still running, `waker` is woken when it ends.
    pub fn finish(&mut self, patience: Duration, waker: &Waker) -> Result<bool> {
        // A job that only adds samples is not waited for, unless its picture is to be written.
        let left = match self.progress.is_finished || patience == Duration::MAX {
            true => patience.saturating_sub(self.started.elapsed()),
            false => Duration::ZERO,
        };
        let finished = Task::finished_within(&mut self.job, left).or_else(|| {
            let waker = waker.clone();
            self.job_waker.connect(move || waker.wake());
            // The job may have ended just before the waker was connected.
            Task::finished(&mut self.job)
        });
        let Some((worker, outcome)) = finished.transpose()? else {
            return Ok(false);
        };
        self.worker = Some(worker);
        let progress = outcome.inspect_err(|_| self.progress = Progress::FINISHED)?;
        if self.request.is_some() {
            self.picture = self.renderer().and_then(|it| it.picture().cloned());
            self.progress = progress;
        }
        Ok(true)
    }
}

impl Drop for BackgroundRenderer {
    /// Waits for the job, because the program must not exit while another thread uses the device.
    fn drop(&mut self) {
        drop(self.job.take().map(Task::wait));
    }
}
