//! The winit event loop. It passes events to the session, and sleeps when no frame is needed.

use std::sync::Arc;

use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::window::WindowId;

use super::display;
use super::event::{RemoteCommand, UserEvent};
use super::remote;
use super::session::Session;
use crate::Result;
use crate::viewer::Settings;
use crate::viewer::editor::Editor;
use crate::viewer::keys::Action;
use crate::viewer::task::Waker;

pub struct App {
    pub editor: Editor,
    pub outcome: Result<()>,
    settings: Settings,
    waker: Waker,
    session: Option<Session>,
}

impl App {
    pub fn new(settings: Settings, editor: Editor, waker: Waker) -> Self {
        Self {
            editor,
            outcome: Ok(()),
            settings,
            waker,
            session: None,
        }
    }

    /// Runs `step` if the window is open. The loop exits after an error that the session cannot
    /// recover from, after the last frame of `--frames`, or when the user quits.
    fn run(
        &mut self,
        event_loop: &ActiveEventLoop,
        step: impl FnOnce(&mut Session, &mut Editor) -> Result<()>,
    ) {
        let Some(session) = self.session.as_mut().filter(|_| !event_loop.exiting()) else {
            return;
        };
        let editor = &mut self.editor;
        let outcome = step(session, editor).or_else(|error| session.recover(error, editor));
        self.outcome = outcome;
        if self.outcome.is_err() || session.has_drawn_all() || editor.has_quit {
            event_loop.exit();
        }
    }
}

impl ApplicationHandler<UserEvent> for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        if self.session.is_some() {
            return;
        }
        match display::open(event_loop, self.settings.size) {
            Ok(window) => {
                self.session = Some(Session::new(Arc::new(window), &self.settings, &self.waker))
            }
            Err(error) => {
                self.outcome = Err(error);
                event_loop.exit();
            }
        }
        self.user_event(event_loop, UserEvent::Wake);
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, signal: UserEvent) {
        let order = match signal {
            UserEvent::RemoteCommand(order) => order,
            UserEvent::Wake => {
                if let Err(error) = self.editor.poll() {
                    self.outcome = Err(error);
                    event_loop.exit();
                }
                return self.run(event_loop, |session, _| {
                    session.pacer.draw_now();
                    Ok(())
                });
            }
        };
        self.run(event_loop, |session, editor| {
            match order {
                RemoteCommand::Resize(size) => resize(session, size),
                RemoteCommand::Drop(path) => {
                    on_event(session, editor, &WindowEvent::DroppedFile(path))?
                }
                RemoteCommand::Close => on_event(session, editor, &WindowEvent::CloseRequested)?,
                RemoteCommand::Report => {}
            }
            remote::report(editor, session);
            Ok(())
        });
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.run(event_loop, |session, editor| {
            on_event(session, editor, &event)
        });
        if event == WindowEvent::Destroyed {
            event_loop.exit();
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let alarm = self
            .session
            .as_mut()
            .and_then(|session| session.pacer.check_alarm());
        event_loop.set_control_flow(alarm.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The Vulkan surface must be destroyed while the connection to the display is still open.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.session = None;
    }
}

fn on_event(session: &mut Session, editor: &mut Editor, event: &WindowEvent) -> Result<()> {
    match event {
        WindowEvent::RedrawRequested => return session.redraw(editor),
        WindowEvent::CloseRequested => editor.act(Action::Quit),
        WindowEvent::DroppedFile(path) => editor.open(path.clone()),
        WindowEvent::Occluded(hidden) => session.is_hidden = *hidden,
        _ => {}
    }
    if session.gui.on_event(&session.window, event) {
        session.pacer.draw_now();
    }
    Ok(())
}

/// On Wayland the new size applies immediately and no `Resized` event follows, so this asks for the
/// frame itself.
fn resize(session: &mut Session, size: [u32; 2]) {
    if session
        .window
        .request_inner_size(PhysicalSize::<u32>::from(size))
        .is_some()
    {
        session.pacer.draw_now();
    }
}
