//! The viewer: a window with the picture, and a panel that edits the scene.
//!
//! [`editor`] holds what the user sees and changes, which is the [`document`] and the [`view`] of
//! it, and draws the [`panel`] and the [`overlays`] with egui. Their widgets answer through the
//! [`mailbox`]. [`shell`] is the window around it all. Anything that may be slow runs as a [`task`] on
//! another thread.

mod document;
mod editor;
mod keys;
mod mailbox;
mod overlays;
mod panel;
mod render_job;
mod settings;
mod shell;
mod task;
mod view;
mod watch;
mod widgets;

pub(crate) use settings::Settings;

use crate::Result;
use crate::gpu::RenderDoc;
use editor::Editor;
use shell::app::App;
use shell::event::UserEvent;
use shell::{display, remote};
use task::Waker;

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
