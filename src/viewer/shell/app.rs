//! The winit event loop. It passes events to the session, and sleeps when no frame is needed.

use std::sync::Arc;

use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::window::WindowId;

use super::display;
use super::event::UserEvent;
use super::remote;
use super::session::Session;
use crate::Result;
use crate::viewer::Settings;
use crate::viewer::editor::Editor;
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

    fn user_event(&mut self, event_loop: &ActiveEventLoop, event: UserEvent) {
        if let UserEvent::Remote(line) = event {
            self.run(event_loop, |session, editor| {
                remote::obey(&line, session, editor)
            });
        } else if let Err(error) = self.editor.poll() {
            self.outcome = Err(error);
            event_loop.exit();
        } else if let Some(session) = &mut self.session {
            session.pacer.draw_now();
        }
        // A save that has just ended may have been all that quitting waited for.
        if self.editor.has_quit {
            event_loop.exit();
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.run(event_loop, |session, editor| {
            session.on_event(&event, editor)
        });
        if event == WindowEvent::Destroyed {
            event_loop.exit();
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let alarm = self.session.as_mut().and_then(|it| it.pacer.check_alarm());
        event_loop.set_control_flow(alarm.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The Vulkan surface must be destroyed while the connection to the display is still open.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.session = None;
    }
}
