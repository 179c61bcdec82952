//! The viewer: a window with the picture, and a panel that edits the scene.
//!
//! [`editor`] holds the state that the user sees and changes, and draws the interface with egui.
//! [`session`] runs it once for each frame of the window, and then has [`graphics`] render the
//! scene and paint the interface on top. [`app`] is the winit event loop around them. Anything that
//! may be slow runs as a [`task`] on another thread.

mod app;
mod browser;
mod comparison;
mod dialogs;
mod display;
mod document;
mod editor;
mod frame_pacer;
mod gizmo;
mod graph;
mod graphics;
mod grid;
mod gui;
mod help;
mod history;
mod inspector;
mod keys;
mod lesson;
mod markers;
mod navigation;
mod notices;
mod painter;
mod panel;
mod remote;
mod render_job;
mod rescue;
mod session;
mod shader_watch;
mod task;
mod view;
mod viewport;
mod watch;

use std::path::PathBuf;

use crate::gpu::RenderDoc;
use crate::{Loader, Options, PresentMode, Result, Scene, Show};
use app::{App, UserEvent};
use editor::Editor;
use task::Waker;

/// How the viewer starts.
#[derive(Clone)]
pub(crate) struct Settings {
    pub loader: Loader,
    pub options: Options,
    /// The folder that the shaders in `options` came from, which is watched for changes.
    pub shader_folder: Option<PathBuf>,
    /// The size of the window in pixels.
    pub size: Option<[u32; 2]>,
    pub present_mode: PresentMode,
    pub show: Show,
    pub time: f64,
    pub paused: bool,
    /// If set, the viewer renders this many frames continuously, and then exits.
    pub frames: Option<u64>,
    /// Where RenderDoc's captures go.
    pub capture: Option<PathBuf>,
    /// See [`remote`].
    pub remote: bool,
    /// Called with each scene that is opened.
    pub on_open: fn(&Scene),
}

/// Runs the viewer until its window is closed.
pub(crate) fn run(settings: Settings) -> Result<()> {
    if settings.capture.is_some() {
        RenderDoc::load()?;
    }
    // The scene loads while the window and the device open.
    let waker = Waker::default();
    let editor = Editor::new(&settings, &waker);
    let event_loop = match display::connect() {
        Ok(event_loop) => event_loop,
        // If the file is broken too, report that first: the user would meet it with any command.
        Err(error) => return editor.document.check_load().and(Err(error)),
    };
    let proxy = event_loop.create_proxy();
    if settings.remote {
        remote::listen(proxy.clone());
    }
    editor.rescue.clone().save_on_signal();
    waker.connect(move || _ = proxy.send_event(UserEvent::Wake));

    let mut app = App::new(settings, editor, waker);
    let ran = event_loop.run_app(&mut app);
    let outcome =
        (app.outcome).and(ran.map_err(|cause| display::unavailable("the display failed", &cause)));
    // If the viewer stops for any reason but the user's choice, save their edits to a new file.
    if !app.editor.has_quit {
        app.editor.rescue.update(app.editor.document.unsaved());
        app.editor.rescue.save();
    }
    outcome
}
