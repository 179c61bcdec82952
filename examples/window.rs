//! Draws a moving scene into a window that the program has opened itself, here with winit.
//!
//! `cargo run --example window -- FILE`; without FILE, the built-in `cube` scene.

use std::error::Error;
use std::sync::Arc;
use std::time::Instant;

use farol::{Frame, Options, Scene, WindowRenderer};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct App {
    scene: Scene,
    start: Instant,
    open: Option<(Arc<Window>, WindowRenderer)>,
    outcome: Result<()>,
}

impl App {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let attributes = Window::default_attributes().with_title("My own window");
        let window = Arc::new(event_loop.create_window(attributes)?);
        let mut target = WindowRenderer::new(window.clone(), &Options::default())?;
        target.renderer().set_scene(&self.scene)?;
        self.open = Some((window, target));
        Ok(())
    }

    fn draw(&mut self) -> Result<()> {
        if let Some((window, target)) = &mut self.open {
            let size = window.inner_size();
            let time = self.start.elapsed().as_secs_f64();
            target.draw(&Frame::new(size.width, size.height).at(time))?;
            window.request_redraw();
        }
        Ok(())
    }

    fn stop_if_failed(&mut self, event_loop: &ActiveEventLoop, outcome: Result<()>) {
        if outcome.is_err() {
            (self.outcome, self.open) = (outcome, None);
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let outcome = self.open(event_loop);
        self.stop_if_failed(event_loop, outcome);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::RedrawRequested => {
                let outcome = self.draw();
                self.stop_if_failed(event_loop, outcome);
            }
            _ => {}
        }
    }

    /// The renderer goes while the connection to the display is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.open = None;
    }
}

fn main() -> Result<()> {
    let mut app = App {
        scene: Scene::load(std::env::args_os().nth(1).unwrap_or("cube".into()))?,
        start: Instant::now(),
        open: None,
        outcome: Ok(()),
    };
    EventLoop::new()?.run_app(&mut app)?;
    app.outcome
}
