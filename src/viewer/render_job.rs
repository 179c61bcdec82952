//! Renders the scene on another thread.
//!
//! A frame can take seconds if it uploads a model or compiles pipelines. The window's thread waits
//! only briefly for it. If it takes longer, the interface carries on over the previous picture.
//!
//! A picture that needs samples is refined by one short job after another, until it is finished or stale.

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
        let more = if self.is_finished {
            ""
        } else {
            ", refining…"
        };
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
    /// Whether the job only adds to that picture, so that nobody need wait for it.
    is_refining: bool,
    /// The latest request. One that failed is not tried again.
    request: Option<RenderRequest>,
    /// Whether another file has been opened since that request.
    is_superseded: bool,
    /// `None` while a job has it.
    worker: Option<Worker>,
    job: Option<Task<(Worker, Result<Progress>)>>,
    /// The job's own waker. It is connected to the event loop only if the job outlasts the wait.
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
            is_refining: false,
            request: None,
            is_superseded: false,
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

    /// Starts a job, unless one is running or this picture has been finished already.
    pub fn start(&mut self, request: RenderRequest, even_if_drawn: bool) {
        self.is_superseded = (self.request.iter()).any(|old| old.opening != request.opening);
        self.picture.take_if(|_| self.is_superseded);
        let is_new = even_if_drawn || !self.is_for(&request);
        let Some(mut worker) = self
            .worker
            .take_if(|_| is_new || !self.progress.is_finished)
        else {
            return;
        };
        self.is_refining = !is_new;
        (self.request, self.is_superseded) = (Some(request.clone()), false);
        (self.job_waker, self.started) = (Waker::default(), Instant::now());
        self.job = Some(Task::spawn(&self.job_waker, move || {
            let outcome = worker.render(&request);
            Ok((worker, outcome))
        }));
    }

    /// Waits until the job has finished or has run for `patience`. Returns true if it has produced
    /// a picture. If it is still running, `waker` is woken when it ends.
    pub fn finish(&mut self, patience: Duration, waker: &Waker) -> Result<bool> {
        let left = match self.is_refining && patience != Duration::MAX {
            true => Duration::ZERO,
            false => patience.saturating_sub(self.started.elapsed()),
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
        self.progress = outcome.inspect_err(|_| self.progress = Progress::FINISHED)?;
        self.picture = self
            .renderer()
            .and_then(|renderer| renderer.picture().cloned());
        self.picture.take_if(|_| self.is_superseded);
        Ok(true)
    }
}

impl Drop for BackgroundRenderer {
    /// Waits for the job, because the program must not exit while another thread uses the device.
    fn drop(&mut self) {
        drop(self.job.take().map(Task::wait));
    }
}
