//! The event loop: when to draw, and when to sleep.

use std::sync::Arc;

use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::window::WindowId;

use super::Settings;
use super::display;
use super::keys::Action;
use super::remote::{self, Order};
use super::session::Session;
use super::task::Waker;
use super::workbench::Workbench;
use crate::Result;

/// What other threads send to the event loop.
#[derive(Debug)]
pub enum Signal {
    /// Some work has finished, or a file has changed.
    Wake,
    Order(Order),
}

pub struct App {
    pub workbench: Workbench,
    pub outcome: Result<()>,
    settings: Settings,
    waker: Waker,
    session: Option<Session>,
}

impl App {
    pub fn new(settings: Settings, workbench: Workbench, waker: Waker) -> Self {
        Self {
            workbench,
            outcome: Ok(()),
            settings,
            waker,
            session: None,
        }
    }

    /// Lets `step` work on the open window, and ends the program if that fails or is done.
    fn run(
        &mut self,
        event_loop: &ActiveEventLoop,
        step: impl FnOnce(&mut Session, &mut Workbench) -> Result<()>,
    ) {
        let Some(session) = self.session.as_mut().filter(|_| !event_loop.exiting()) else {
            return;
        };
        let workbench = &mut self.workbench;
        let outcome = step(session, workbench).or_else(|error| session.recover(error, workbench));
        self.outcome = outcome;
        if self.outcome.is_err() || session.has_drawn_all() || workbench.has_quit {
            event_loop.exit();
        }
    }
}

impl ApplicationHandler<Signal> for App {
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
        self.user_event(event_loop, Signal::Wake);
    }

    fn user_event(&mut self, event_loop: &ActiveEventLoop, signal: Signal) {
        let order = match signal {
            Signal::Order(order) => order,
            Signal::Wake => {
                if let Err(error) = self.workbench.poll() {
                    self.outcome = Err(error);
                    event_loop.exit();
                }
                return self.run(event_loop, |session, _| {
                    session.pace.draw_now();
                    Ok(())
                });
            }
        };
        self.run(event_loop, |session, workbench| {
            match order {
                Order::Resize(size) => resize(session, size),
                Order::Drop(path) => on_event(session, workbench, &WindowEvent::DroppedFile(path))?,
                Order::Close => on_event(session, workbench, &WindowEvent::CloseRequested)?,
                Order::Report => {}
            }
            remote::report(workbench, session);
            Ok(())
        });
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.run(event_loop, |session, workbench| {
            on_event(session, workbench, &event)
        });
        if event == WindowEvent::Destroyed {
            event_loop.exit();
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let alarm = self
            .session
            .as_mut()
            .and_then(|session| session.pace.check_alarm());
        event_loop.set_control_flow(alarm.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    /// The surface must go while the connection to the display is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.session = None;
    }
}

fn on_event(session: &mut Session, workbench: &mut Workbench, event: &WindowEvent) -> Result<()> {
    match event {
        WindowEvent::RedrawRequested => return session.redraw(workbench),
        WindowEvent::CloseRequested => workbench.act(Action::Quit),
        WindowEvent::DroppedFile(path) => workbench.open(path.clone()),
        WindowEvent::Occluded(hidden) => session.is_hidden = *hidden,
        _ => {}
    }
    if session.gui.on_event(&session.window, event) {
        session.pace.draw_now();
    }
    Ok(())
}

/// On Wayland the new size holds at once, and no event tells of it.
fn resize(session: &mut Session, size: [u32; 2]) {
    if session
        .window
        .request_inner_size(PhysicalSize::<u32>::from(size))
        .is_some()
    {
        session.pace.draw_now();
    }
}
