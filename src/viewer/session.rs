//! The open window, and one frame of it from start to end.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use winit::window::{Fullscreen, Window};

use super::graphics::Graphics;
use super::gui::{Drawing, Gui};
use super::pace::Pace;
use super::task::Waker;
use super::workbench::{Request, Workbench};
use super::{Settings, display};
use crate::gpu::RenderDoc;
use crate::{Error, ErrorKind, Result};

/// Losses of the device or the surface, with no rest between them, that the viewer recovers from.
const LOSSES: u32 = 5;
/// A device that has lasted this long was not lost for the same reason as the last.
const REST: Duration = Duration::from_secs(60);

/// What has been done so far.
#[derive(Default)]
pub struct Counts {
    /// Frames of the scene.
    pub pictures: u64,
    /// Frames of the window.
    pub presents: u64,
    pub devices: u64,
}

pub struct Session {
    pub window: Arc<Window>,
    pub gui: Gui,
    pub pace: Pace,
    pub counts: Counts,
    /// The interface, as it was last shown.
    pub drawing: Option<Drawing>,
    pub is_hidden: bool,
    graphics: Option<Graphics>,
    settings: Settings,
    waker: Waker,
    title: String,
    /// Whether to capture the next picture.
    captures: bool,
    /// How many there have been of late, and when the last was.
    losses: (u32, Instant),
}

impl Session {
    pub fn new(window: Arc<Window>, settings: &Settings, waker: &Waker) -> Self {
        #[cfg(all(unix, not(target_vendor = "apple")))]
        display::take_unmanaged_focus(&window);
        Self {
            gui: Gui::new(&window),
            pace: Pace::new(window.clone()),
            window,
            counts: Counts::default(),
            drawing: None,
            is_hidden: false,
            graphics: None,
            settings: settings.clone(),
            waker: waker.clone(),
            title: String::new(),
            captures: false,
            losses: (0, Instant::now()),
        }
    }

    pub fn has_drawn_all(&self) -> bool {
        (self.settings.frames).is_some_and(|frames| self.counts.pictures >= frames)
    }

    /// One frame: the interface, then the picture if it has changed, then both to the window.
    pub fn redraw(&mut self, workbench: &mut Workbench) -> Result<()> {
        self.pace.start_frame();
        // RenderDoc can capture only a program that draws.
        let never_rests = self.settings.frames.is_some() || is_under_renderdoc();
        let size = self.window.inner_size();
        if size.width == 0 || size.height == 0 || (self.is_hidden && !never_rests) {
            return Ok(());
        }
        // X11 sends no event when a window is minimised, so a moving scene asks.
        if workbench.view.clock.is_running()
            && !never_rests
            && self.window.is_minimized() == Some(true)
        {
            self.pace.draw_within(Duration::from_millis(250));
            return Ok(());
        }
        let mut graphics = match self.graphics.take() {
            Some(graphics) => graphics,
            None => self.open_device(workbench)?,
        };
        self.tolerate(graphics.poll(), workbench)?;
        if self.pace.take_lull()
            && let Some(renderer) = graphics.renderer()
        {
            renderer.wait()?;
            workbench.view.graph.amend(renderer.stats());
        }

        workbench.start_frame(graphics.is_uploading());
        let drawing = self.gui.run(&self.window, |ui| workbench.show(ui));
        self.pace.draw_within(drawing.delay);
        let requests = std::mem::take(&mut workbench.requests);
        requests
            .iter()
            .for_each(|&request| graphics.take_note(request));
        let given = graphics.set_scene(workbench.document.history.snapshot(), &self.waker);
        self.tolerate(given, workbench)?;

        let drawn = self.draw(&mut graphics, workbench, &drawing, never_rests);
        let drew = self.tolerate(drawn, workbench)?;
        let time = self
            .pace
            .end_frame(drew, never_rests || workbench.view.clock.is_running());
        if let Some((time, renderer)) = time.zip(graphics.renderer()) {
            workbench.view.graph.record(time, renderer.stats());
        }
        self.counts.pictures += u64::from(drew);
        self.counts.presents += 1;
        (self.drawing, self.graphics) = (Some(drawing), Some(graphics));

        self.show_title(workbench.title());
        for request in requests {
            let served = self.serve(request, workbench);
            self.tolerate(served, workbench)?;
        }
        Ok(())
    }

    fn open_device(&mut self, workbench: &mut Workbench) -> Result<Graphics> {
        let graphics = Graphics::new(self.window.clone(), &self.settings.options)?;
        self.counts.devices += 1;
        workbench.on_new_device(graphics.facts());
        Ok(graphics)
    }

    /// Submits the frame, within a capture if one is due. It tells whether it drew the scene.
    fn draw(
        &mut self,
        graphics: &mut Graphics,
        workbench: &mut Workbench,
        drawing: &Drawing,
        always: bool,
    ) -> Result<bool> {
        let is_last = self.settings.frames == Some(self.counts.pictures + 1);
        self.captures |= is_last && self.settings.capture.is_some();
        let capture = match (RenderDoc::running(), graphics.renderer()) {
            (Some(renderdoc), Some(renderer)) if std::mem::take(&mut self.captures) => {
                renderer.forget_cached_work();
                Some((renderdoc, self.capture_path(workbench)))
            }
            _ => None,
        };
        let view = &workbench.view;
        let mut submit = || {
            // A picture that is refused must not keep the interface from saying so.
            let drawn = graphics.draw(&view.frame(), always || capture.is_some());
            if !drawn.as_ref().is_err_and(|error| !is_harmless(error))
                && !graphics.present(view.present_mode, drawing)?
            {
                self.pace.draw_now();
            }
            drawn
        };
        let Some((renderdoc, path)) = &capture else {
            return submit();
        };
        let drew = renderdoc.capture(Some(path), submit)?;
        workbench
            .notices
            .done(format_args!("Captured {}", path.display()));
        self.pace.draw_now();
        Ok(drew)
    }

    fn capture_path(&self, workbench: &Workbench) -> PathBuf {
        (self.settings.capture.clone()).unwrap_or_else(|| workbench.document.output_path("rdc"))
    }

    fn serve(&mut self, request: Request, workbench: &mut Workbench) -> Result<()> {
        match request {
            Request::Update | Request::Upload => return Ok(()),
            Request::Fullscreen => {
                let is_windowed = self.window.fullscreen().is_none();
                (self.window).set_fullscreen(is_windowed.then_some(Fullscreen::Borderless(None)));
            }
            Request::Screenshot => {
                let renderer = self.graphics.as_mut().and_then(Graphics::renderer);
                if let Some(renderer) = renderer {
                    let path = workbench.document.output_path("png");
                    renderer.read_picture()?.save_png(&path)?;
                    workbench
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
        self.pace.draw_now();
        Ok(())
    }

    fn show_title(&mut self, title: String) {
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    /// Shows an error that leaves the device sound, if a user has a picture to go on with.
    fn tolerate<T: Default>(&mut self, outcome: Result<T>, workbench: &mut Workbench) -> Result<T> {
        match outcome {
            Err(error)
                if is_harmless(&error)
                    && self.counts.pictures > 0
                    && self.settings.frames.is_none() =>
            {
                if workbench.notices.error(&error) {
                    self.pace.draw_now();
                }
                Ok(T::default())
            }
            outcome => outcome,
        }
    }

    /// Starts again on a new device if that may put `error` right.
    pub fn recover(&mut self, error: Error, workbench: &mut Workbench) -> Result<()> {
        self.graphics = None;
        let earlier = if self.losses.1.elapsed() < REST {
            self.losses.0
        } else {
            0
        };
        if !matches!(error.kind(), ErrorKind::DeviceLost | ErrorKind::SurfaceLost)
            || earlier == LOSSES
        {
            return Err(error);
        }
        self.losses = (earlier + 1, Instant::now());
        let problem = error.to_string();
        let problem = problem.lines().next().unwrap_or_default();
        workbench
            .notices
            .done(format_args!("Starting again, with your edits: {problem}"));
        self.pace.draw_now();
        Ok(())
    }
}

fn is_harmless(error: &Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::Input | ErrorKind::Io | ErrorKind::Unavailable
    )
}

/// Whether RenderDoc started the program, and so has F12 for itself.
pub fn is_under_renderdoc() -> bool {
    RenderDoc::running().is_some_and(|renderdoc| renderdoc.launched_us)
}
