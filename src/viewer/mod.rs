//! The viewer: a window with the picture, and a panel that edits the scene.
//!
//! [`workbench`] is all that the user sees and changes, drawn with egui. [`session`] runs it for
//! each frame of the window, and has [`graphics`] draw the picture and paint the interface over it.
//! [`app`] is the event loop around them. Whatever may be slow is a [`task`] on another thread.

mod app;
mod dialogs;
mod display;
mod document;
mod graph;
mod graphics;
mod gui;
mod help;
mod history;
mod inspector;
mod keys;
mod markers;
mod navigation;
mod notices;
mod pace;
mod painter;
mod panel;
mod remote;
mod session;
mod task;
mod view;
mod viewport;
mod watch;
mod workbench;

use std::path::PathBuf;

use crate::error::Printable;
use crate::gpu::RenderDoc;
use crate::{Loader, Options, PresentMode, Result, Scene, Show};
use app::{App, Signal};
use task::Waker;
use workbench::Workbench;

/// How the viewer starts.
#[derive(Clone)]
pub(crate) struct Settings {
    pub loader: Loader,
    pub options: Options,
    /// The window's, in pixels.
    pub size: Option<[u32; 2]>,
    pub present_mode: PresentMode,
    pub show: Show,
    pub time: f64,
    pub paused: bool,
    /// Draws so many frames of the scene without a rest, and then exits.
    pub frames: Option<u64>,
    /// Where RenderDoc's captures go.
    pub capture: Option<PathBuf>,
    /// See [`remote`].
    pub remote: bool,
    /// Hears of each scene that is opened.
    pub on_open: fn(&Scene),
}

/// Runs the viewer until its window is closed.
pub(crate) fn run(settings: Settings) -> Result<()> {
    if settings.capture.is_some() {
        RenderDoc::load()?;
    }
    // The scene loads while the window and the device open.
    let waker = Waker::default();
    let workbench = Workbench::new(&settings, &waker);
    let event_loop = match display::connect() {
        Ok(event_loop) => event_loop,
        // A fault in the file is the one that the user would meet anywhere.
        Err(error) => return workbench.document.check_load().and(Err(error)),
    };
    let proxy = event_loop.create_proxy();
    if settings.remote {
        remote::listen(proxy.clone());
    }
    waker.connect(move || _ = proxy.send_event(Signal::Wake));

    let mut app = App::new(settings, workbench, waker);
    let ran = event_loop.run_app(&mut app);
    let outcome =
        (app.outcome).and(ran.map_err(|cause| display::unavailable("the display failed", &cause)));
    // An end that the user did not choose must not lose their edits.
    if !app.workbench.has_quit {
        match app.workbench.document.rescue() {
            Some(Ok(path)) => {
                let path = Printable(&path.to_string_lossy()).to_string();
                notices::tell("note", format_args!("Your unsaved edits are in {path}"));
            }
            Some(Err(error)) => notices::tell("error", error),
            None => {}
        }
    }
    outcome
}
