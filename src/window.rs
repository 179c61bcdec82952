//! Showing pictures in a window that the caller has opened.

use std::sync::Arc;

use ash::vk;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use crate::gpu::{self, Access, Attachment, Commands, Device, Image, ImageView};
use crate::gpu::{Semaphore, Surface, Swapchain};
use crate::{Frame, Options, Renderer, Result};

/// Frames that may be recorded before the oldest has finished.
pub(crate) const FRAMES_IN_FLIGHT: usize = 2;

/// When a window shows a finished picture. Where a mode is not offered, `Fifo` is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PresentMode {
    /// Each in turn, at a refresh of the display, which so limits the frame rate.
    #[default]
    Fifo,
    /// The newest, at each refresh.
    Mailbox,
    /// At once, even in the middle of a refresh.
    Immediate,
}

impl PresentMode {
    pub(crate) fn raw(self) -> vk::PresentModeKHR {
        match self {
            Self::Fifo => vk::PresentModeKHR::FIFO,
            Self::Mailbox => vk::PresentModeKHR::MAILBOX,
            Self::Immediate => vk::PresentModeKHR::IMMEDIATE,
        }
    }
}

/// A [`Renderer`] that draws into your own window, from winit or any other library that gives
/// `raw-window-handle` 0.6 handles. `examples/window.rs` is a whole program.
///
/// After an error of kind [`DeviceLost`](crate::ErrorKind::DeviceLost) or
/// [`SurfaceLost`](crate::ErrorKind::SurfaceLost), drop it, make another and set the scene again.
pub struct WindowRenderer {
    presenter: Presenter,
    renderer: Renderer,
}

impl WindowRenderer {
    /// Opens a device that can draw to `window`, which it keeps open.
    pub fn new<W>(window: Arc<W>, options: &Options) -> Result<Self>
    where
        W: HasWindowHandle + HasDisplayHandle + Send + Sync + 'static,
    {
        let presenter = Presenter::new(window, options)?;
        Ok(Self {
            renderer: Renderer::on_device(presenter.device.clone(), options)?,
            presenter,
        })
    }

    /// The renderer, to give it a scene, or to read its picture or its times.
    pub fn renderer(&mut self) -> &mut Renderer {
        &mut self.renderer
    }

    /// Takes effect at the next frame.
    pub fn set_present_mode(&mut self, mode: PresentMode) {
        self.presenter.mode = mode;
    }

    /// Draws `frame`, whose size is the window's in physical pixels, without waiting for the device
    /// to finish it. A size of zero, as a minimised window has, draws nothing.
    ///
    /// It returns false if the window changed under the frame, and so needs another.
    pub fn draw(&mut self, frame: &Frame) -> Result<bool> {
        let size = [frame.width, frame.height];
        if size.contains(&0) {
            return Ok(true);
        }
        self.renderer.draw(frame)?;
        (self.presenter).present(size, self.renderer.picture(), |_, _| Ok(()))
    }
}

/// The window's image while something is drawn over the picture. It is a colour attachment.
#[cfg_attr(
    not(feature = "viewer"),
    expect(dead_code, reason = "only the viewer draws on it")
)]
pub(crate) struct Canvas<'a> {
    pub view: &'a ImageView,
    pub extent: vk::Extent2D,
    /// Under [`FRAMES_IN_FLIGHT`]. The last frame with this number has finished.
    pub slot: usize,
}

/// What one frame in flight needs for itself.
struct Slot {
    commands: Commands,
    /// The window system signals it, and the commands wait for it. Their fence shows it free again.
    acquired: Semaphore,
}

/// Copies pictures to a window.
pub(crate) struct Presenter {
    pub device: Arc<Device>,
    pub mode: PresentMode,
    pub swapchain: Swapchain,
    slots: Vec<Slot>,
    next_slot: usize,
}

impl Presenter {
    pub fn new(window: Arc<dyn gpu::Window>, options: &Options) -> Result<Self> {
        let device = Device::new(&options.for_device(), Some(&*window))?;
        let slot = |i| {
            Ok(Slot {
                commands: Commands::new(&device, &format!("window frame {i}"))?,
                acquired: Semaphore::new(&device, &format!("window frame {i} acquired"))?,
            })
        };
        Ok(Self {
            mode: PresentMode::default(),
            swapchain: Swapchain::new(&Surface::new(&device, window)?)?,
            slots: (0..FRAMES_IN_FLIGHT).map(slot).collect::<Result<_>>()?,
            next_slot: 0,
            device,
        })
    }

    /// Shows `picture` in the top left corner of a window of `size`, pixel for pixel, under what
    /// `overlay` records. It returns false if the window needs another frame.
    pub fn present(
        &mut self,
        [width, height]: [u32; 2],
        picture: Option<&Image>,
        overlay: impl FnOnce(&mut Commands, &Canvas<'_>) -> Result<()>,
    ) -> Result<bool> {
        let slot = self.next_slot;
        let Slot { commands, acquired } = &mut self.slots[slot];
        // The only wait, for the frame before the last.
        commands.begin()?;
        let size = vk::Extent2D { width, height };
        let Some(target) = self.swapchain.acquire(size, self.mode.raw(), acquired)? else {
            return Ok(false);
        };
        self.next_slot = (slot + 1) % FRAMES_IN_FLIGHT;

        let (image, view, extent) = (&target.image, &target.view, target.image.extent);
        let attached = Access::COLOR_ATTACHMENT;
        commands.label("picture to window", |commands| {
            // The first barrier starts from the stage that waits for `acquired`, and so follows it.
            let mut last = attached.discarded();
            let covers =
                |p: &Image| p.extent.width >= extent.width && p.extent.height >= extent.height;
            if !picture.is_some_and(covers) {
                commands.image_barrier(image, last, attached);
                let black = Attachment::cleared(view, [0.0, 0.0, 0.0, 1.0]);
                commands.begin_rendering(extent, Some(black), None);
                commands.end_rendering();
                last = attached;
            }
            if let Some(picture) = picture {
                commands.image_barrier(image, last, Access::TRANSFER_WRITE);
                commands.blit_unscaled(picture, image);
                last = Access::TRANSFER_WRITE;
            }
            commands.image_barrier(image, last, attached);
        });
        overlay(commands, &Canvas { view, extent, slot })?;
        commands.image_barrier(image, attached, Access::PRESENT);
        let drawn = (&target.drawn, Access::PRESENT.stage);
        commands.submit(&[(acquired, attached.stage)], &[drawn])?;

        let suited = self.swapchain.present(target)?;
        self.device.check_validation()?;
        Ok(suited)
    }
}
