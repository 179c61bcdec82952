//! The viewer's Vulkan objects. After a lost device or surface they are all dropped and created
//! again.

use std::sync::Arc;

use winit::window::Window;

use super::editor::Request;
use super::gui::UiFrame;
use super::painter::Painter;
use super::task::{Task, Waker};
use super::view::DeviceInfo;
use crate::import::toml::save::Draft;
use crate::window::Presenter;
use crate::{Frame, Options, PresentMode, Renderer, Result, gpu};

pub struct Graphics {
    /// Absent while it is lent to `upload`.
    renderer: Option<Renderer>,
    /// New meshes and images go to the device on another thread, since that can take seconds.
    upload: Option<Task<(Renderer, Result<()>)>>,
    /// What the renderer has yet to be given.
    pending: Option<Request>,
    has_scene: bool,
    /// The last picture. It is shown again as long as only the interface changes.
    picture: Option<gpu::Image>,
    /// What it is a picture of, unless the scene has changed since.
    drawn: Option<Frame>,
    painter: Painter,
    presenter: Presenter,
    window: Arc<Window>,
}

impl Graphics {
    pub fn new(window: Arc<Window>, options: &Options, device_losses: u32) -> Result<Self> {
        let presenter = Presenter::new(window.clone(), options)?;
        let mut renderer = Renderer::on_device(presenter.device.clone(), options)?;
        renderer.split_frames_further(8_usize.pow(device_losses));
        Ok(Self {
            renderer: Some(renderer),
            upload: None,
            pending: None,
            has_scene: false,
            picture: None,
            drawn: None,
            painter: Painter::new(&presenter.device, presenter.swapchain.format())?,
            presenter,
            window,
        })
    }

    pub fn device_info(&self) -> DeviceInfo {
        let modes = [
            PresentMode::Fifo,
            PresentMode::Mailbox,
            PresentMode::Immediate,
        ];
        let offered = self.presenter.swapchain.present_modes();
        DeviceInfo {
            name: self.presenter.device.capabilities.name.clone(),
            present_modes: modes
                .into_iter()
                .filter(|mode| offered.contains(&mode.raw()))
                .collect(),
        }
    }

    /// Remembers a request that says that the scene has changed.
    pub fn note_scene_change(&mut self, request: Request) {
        match request {
            Request::Upload => self.pending = Some(request),
            Request::Update => _ = self.pending.get_or_insert(request),
            _ => {}
        }
    }

    pub fn is_uploading(&self) -> bool {
        self.upload.is_some() || self.pending == Some(Request::Upload)
    }

    /// The renderer, if it holds the current scene.
    pub fn renderer(&mut self) -> Option<&mut Renderer> {
        self.renderer
            .as_mut()
            .filter(|_| self.has_scene && self.pending.is_none())
    }

    /// Takes the renderer back if its upload has finished.
    pub fn poll(&mut self) -> Result<()> {
        if let Some(finished) = Task::finished(&mut self.upload) {
            let (renderer, outcome) = finished?;
            (self.renderer, self.has_scene) = (Some(renderer), outcome.is_ok());
            outcome?;
        }
        Ok(())
    }

    /// Gives the renderer the scene, if it has changed.
    pub fn set_scene(&mut self, draft: Arc<Draft>, waker: &Waker) -> Result<()> {
        let Some(mut renderer) = self.renderer.take_if(|_| self.pending.is_some()) else {
            return Ok(());
        };
        (self.has_scene, self.drawn) = (false, None);
        if self.pending.take() == Some(Request::Upload) {
            let work = move || {
                let outcome = renderer.set_scene(&draft.scene);
                Ok((renderer, outcome))
            };
            self.upload = Some(Task::spawn(waker, work));
            return Ok(());
        }
        self.renderer.insert(renderer).set_scene(&draft.scene)?;
        self.has_scene = true;
        Ok(())
    }

    /// Draws `frame` unless it is the picture already, and tells whether it did.
    pub fn draw(&mut self, frame: &Frame, even_if_drawn: bool) -> Result<bool> {
        let is_needed = even_if_drawn || self.drawn.as_ref() != Some(frame);
        let Some(renderer) = self.renderer().filter(|_| is_needed) else {
            return Ok(false);
        };
        renderer.draw(frame)?;
        (self.picture, self.drawn) = (renderer.picture().cloned(), Some(*frame));
        Ok(true)
    }

    /// Shows the picture under the interface. It returns false if the window needs another frame.
    pub fn present(&mut self, mode: PresentMode, ui_frame: &UiFrame) -> Result<bool> {
        self.presenter.mode = mode;
        if mode == PresentMode::Fifo {
            // Wayland then asks for no more frames while the window is hidden, where FIFO would block.
            self.window.pre_present_notify();
        }
        (self.presenter).present(ui_frame.size, self.picture.as_ref(), |commands, target| {
            commands.label("interface", |commands| {
                self.painter.paint(commands, target, ui_frame)
            })
        })
    }
}

impl Drop for Graphics {
    /// A device must not be left to another thread, which the program's exit would cut short.
    fn drop(&mut self) {
        drop(self.upload.take().map(Task::wait));
    }
}
