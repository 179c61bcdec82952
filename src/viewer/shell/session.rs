//! The open window, and one frame of it from start to end.

use std::sync::Arc;
use std::time::{Duration, Instant};

use winit::event::WindowEvent;
use winit::window::{Fullscreen, Window};

use super::display;
use super::frame_pacer::FramePacer;
use super::graphics::Graphics;
use super::gui::{Gui, UiFrame};
use crate::gpu::RenderDoc;
use crate::viewer::Settings;
use crate::viewer::editor::Editor;
use crate::viewer::keys::{Action, Request, is_under_renderdoc};
use crate::viewer::task::Waker;
use crate::{Error, ErrorKind, Result};

/// How many times in a row the viewer recovers from a lost device or surface before it gives up.
const MAX_LOSSES: u32 = 5;
/// The count of losses starts again after this long without one.
const LOSS_WINDOW: Duration = Duration::from_secs(60);

/// How long the window's thread waits for a picture before it goes on with the previous one.
const PATIENCE: Duration = Duration::from_millis(250);

/// Running totals, for `--frames` and for the tests.
#[derive(Default)]
pub struct Counts {
    /// The number of times that the scene was rendered.
    pub pictures: u64,
    /// The number of frames presented, including those in which only the interface changed.
    pub presents: u64,
    pub devices: u64,
}

pub struct Session {
    pub window: Arc<Window>,
    gui: Gui,
    pub pacer: FramePacer,
    pub counts: Counts,
    /// The interface, as it was last shown.
    pub ui_frame: Option<UiFrame>,
    is_hidden: bool,
    graphics: Option<Graphics>,
    settings: Settings,
    waker: Waker,
    title: String,
    /// Whether to capture the next picture.
    captures: bool,
    /// The number of recent losses, and the time of the last.
    losses: (u32, Instant),
    /// How many of all the losses were of the device, and not only of the surface.
    device_losses: u32,
}

impl Session {
    pub fn new(window: Arc<Window>, settings: &Settings, waker: &Waker) -> Self {
        #[cfg(all(unix, not(target_vendor = "apple")))]
        display::take_unmanaged_focus(&window);
        Self {
            gui: Gui::new(&window),
            pacer: FramePacer::new(window.clone()),
            window,
            counts: Counts::default(),
            ui_frame: None,
            is_hidden: false,
            graphics: None,
            settings: settings.clone(),
            waker: waker.clone(),
            title: String::new(),
            captures: false,
            losses: (0, Instant::now()),
            device_losses: 0,
        }
    }

    pub fn has_drawn_all(&self) -> bool {
        (self.settings.frames).is_some_and(|frames| self.counts.pictures >= frames)
    }

    /// Whether no frame is due, and none is being rendered.
    pub fn is_idle(&self) -> bool {
        let graphics = self.graphics.as_ref();
        self.pacer.is_idle() && graphics.and_then(Graphics::busy_for).is_none()
    }

    pub fn on_event(&mut self, event: &WindowEvent, editor: &mut Editor) -> Result<()> {
        match event {
            WindowEvent::RedrawRequested => return self.redraw(editor),
            WindowEvent::CloseRequested => editor.act(Action::Quit),
            WindowEvent::DroppedFile(path) => editor.open(path.clone()),
            WindowEvent::Occluded(hidden) => self.is_hidden = *hidden,
            _ => {}
        }
        if self.gui.on_event(&self.window, event) {
            self.pacer.draw_now();
        }
        Ok(())
    }

    /// One frame: the interface, then the picture if it has changed, then both to the window.
    fn redraw(&mut self, editor: &mut Editor) -> Result<()> {
        self.pacer.start_frame();
        // Under RenderDoc the viewer draws continuously, because a capture needs a next frame.
        let is_continuous = self.settings.frames.is_some() || is_under_renderdoc();
        let size = self.window.inner_size();
        if size.width == 0 || size.height == 0 || (self.is_hidden && !is_continuous) {
            return Ok(());
        }
        // X11 sends no event when a window is minimised or restored, so an animated scene polls.
        if editor.view.clock.is_running()
            && !is_continuous
            && self.window.is_minimized() == Some(true)
        {
            self.pacer.draw_within(Duration::from_millis(250));
            return Ok(());
        }
        let mut graphics = match self.graphics.take() {
            Some(graphics) => graphics,
            None => self.open_device(editor)?,
        };
        let finished = graphics.finish(Duration::ZERO, &self.waker);
        let finished_earlier = self.show_if_recoverable(finished, editor)?;
        if self.pacer.take_idle()
            && let Some(renderer) = graphics.renderer()
        {
            renderer.wait()?;
            editor.view.graph.amend(renderer.stats());
        }

        // While a picture refines, this is the only moment at which no job has its renderer.
        if finished_earlier {
            let read = editor.read_probed_pixel(true, |request, at| graphics.pixel(request, at));
            self.show_if_recoverable(read, editor)?;
        }
        let progress = graphics.progress();
        editor.progress = progress;
        editor.start_frame(graphics.busy_for(), self.counts.pictures > 0);
        let ui_frame = self.gui.run(&self.window, |ui| editor.show(ui));
        self.pacer.draw_within(ui_frame.delay);
        let requests = std::mem::take(&mut editor.requests);
        let drawn = self.draw(&mut graphics, editor, &ui_frame, is_continuous);
        let is_fresh = self.show_if_recoverable(drawn, editor)?;
        let drew = is_fresh || finished_earlier;
        let moves = is_continuous || editor.view.clock.is_running();
        let time = self.pacer.end_frame(drew, moves);
        // The count of samples was laid out before a fresh picture came.
        let is_count_old = is_fresh && progress.or(graphics.progress()).is_some();
        match graphics.busy_for() {
            // The job wakes the event loop when it ends. Until then, the status line is updated.
            Some(_) => self.pacer.draw_within(PATIENCE * 2),
            None if is_count_old || editor.view.clock.is_running() => self.pacer.draw_now(),
            None => {}
        }
        if let Some((time, renderer)) = time.zip(graphics.renderer()) {
            editor.view.graph.record(time, renderer.stats());
        }
        if drew && self.counts.pictures == 0 {
            // The clock starts in the frame after the first picture.
            self.pacer.draw_now();
        }
        self.counts.pictures += u64::from(drew);
        self.counts.presents += 1;
        let read = editor.read_probed_pixel(drew, |request, at| graphics.pixel(request, at));
        (self.ui_frame, self.graphics) = (Some(ui_frame), Some(graphics));
        if self.show_if_recoverable(read, editor)? {
            self.pacer.draw_now();
        }

        self.show_title(editor.title());
        for request in requests {
            let served = self.serve(request, editor);
            self.show_if_recoverable(served, editor)?;
        }
        // More samples would hold up the next step of a drag, and take cores from a load or a probe.
        let is_free = !(is_fresh || moves || editor.is_busy() || self.captures);
        if let Some(graphics) = self.graphics.as_mut().filter(|_| is_free) {
            graphics.refine(&self.waker);
        }
        Ok(())
    }

    fn open_device(&mut self, editor: &mut Editor) -> Result<Graphics> {
        let (window, options) = (self.window.clone(), &self.settings.options);
        let graphics = Graphics::new(window, options, self.device_losses)?;
        self.counts.devices += 1;
        editor.on_new_device(graphics.device_info());
        Ok(graphics)
    }

    /// Submits the frame, inside a RenderDoc capture if one was requested. Returns true if the
    /// scene was rendered.
    fn draw(
        &mut self,
        graphics: &mut Graphics,
        editor: &mut Editor,
        ui_frame: &UiFrame,
        always: bool,
    ) -> Result<bool> {
        let is_last = self.settings.frames == Some(self.counts.pictures + 1);
        self.captures |= is_last && self.settings.capture.is_some();
        let requests = editor.render_requests();
        let is_ready = !requests.is_empty() && graphics.busy_for().is_none();
        let capture = match RenderDoc::running() {
            Some(renderdoc) if is_ready && std::mem::take(&mut self.captures) => {
                if let Some(renderer) = graphics.renderer() {
                    renderer.forget_cached_work();
                }
                let unused = || editor.document.output_path("rdc");
                Some((
                    renderdoc,
                    self.settings.capture.clone().unwrap_or_else(unused),
                ))
            }
            _ => None,
        };
        // A capture must hold the whole frame, and `--frames` must count each one.
        let must_wait = capture.is_some() || self.settings.frames.is_some();
        let patience = if must_wait { Duration::MAX } else { PATIENCE };
        let view = &editor.view;
        let submit = || {
            graphics.start(requests, always || capture.is_some());
            let drawn = graphics.finish(patience, &self.waker);
            // If only the scene failed to render, present anyway, so that the interface can show the
            // error.
            if !drawn.as_ref().is_err_and(|error| !is_recoverable(error))
                && !graphics.present(view, ui_frame)?
            {
                self.pacer.draw_now();
            }
            drawn
        };
        let Some((renderdoc, path)) = &capture else {
            return submit();
        };
        let drew = renderdoc.capture(Some(path), submit)?;
        editor
            .notices
            .done(format_args!("Captured {}", path.display()));
        self.pacer.draw_now();
        Ok(drew)
    }

    fn serve(&mut self, request: Request, editor: &mut Editor) -> Result<()> {
        match request {
            Request::Fullscreen => {
                let is_windowed = self.window.fullscreen().is_none();
                (self.window).set_fullscreen(is_windowed.then_some(Fullscreen::Borderless(None)));
            }
            Request::Screenshot | Request::Slide => {
                let Some(graphics) = &mut self.graphics else {
                    return Ok(());
                };
                // A job that was still running may have been for an earlier state of the scene.
                graphics.finish(Duration::MAX, &self.waker)?;
                graphics.start(editor.render_requests(), false);
                graphics.finish(Duration::MAX, &self.waker)?;
                if let Some(mut picture) = graphics.screenshot(&editor.view)? {
                    if request == Request::Slide {
                        let shapes = editor.slide.clone();
                        let annotations = self.gui.excerpt(shapes, editor.view.reduction);
                        picture = graphics.annotate(&picture, &annotations)?;
                    }
                    let path = editor.document.output_path("png");
                    picture.save_png(&path)?;
                    editor
                        .notices
                        .done(format_args!("Wrote {}", path.display()));
                }
            }
            Request::Capture => {
                if RenderDoc::running().is_none() {
                    display::check_capturable(&self.window)?;
                    RenderDoc::load()?;
                    // RenderDoc sees only the devices that are opened after it.
                    self.graphics = None;
                }
                self.captures = true;
            }
        }
        self.pacer.draw_now();
        Ok(())
    }

    fn show_title(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    /// Shows an error in the window instead of returning it, if the device is still usable and the
    /// user has an earlier picture to carry on with.
    fn show_if_recoverable<T: Default>(
        &mut self,
        outcome: Result<T>,
        editor: &mut Editor,
    ) -> Result<T> {
        match outcome {
            Err(error)
                if is_recoverable(&error)
                    && self.counts.pictures > 0
                    && self.settings.frames.is_none() =>
            {
                if editor.notices.error(&error) {
                    self.pacer.draw_now();
                }
                Ok(T::default())
            }
            outcome => outcome,
        }
    }

    /// After a lost device or surface, drops the Vulkan objects so that the next frame creates new
    /// ones. Any other error is returned.
    pub fn recover(&mut self, error: Error, editor: &mut Editor) -> Result<()> {
        self.graphics = None;
        let is_recent = self.losses.1.elapsed() < LOSS_WINDOW;
        let earlier = if is_recent { self.losses.0 } else { 0 };
        if !matches!(error.kind(), ErrorKind::DeviceLost | ErrorKind::SurfaceLost)
            || earlier == MAX_LOSSES
        {
            return Err(error);
        }
        self.losses = (earlier + 1, Instant::now());
        if error.kind() == ErrorKind::DeviceLost {
            self.device_losses += 1;
            // Smaller submissions did not help the last time, so shrink the picture too.
            if earlier > 0 && self.device_losses > 1 {
                editor.view.reduction = (editor.view.reduction * 2).min(8);
            }
        }
        let problem = error.to_string();
        let problem = problem.lines().next().unwrap_or_default();
        editor
            .notices
            .done(format_args!("Starting again, with your edits: {problem}"));
        self.pacer.draw_now();
        Ok(())
    }
}

fn is_recoverable(error: &Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::Input | ErrorKind::Io | ErrorKind::Unavailable
    )
}
