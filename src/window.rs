//! Presents rendered pictures in a window that the caller has opened.

use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use crate::gpu::{self, Access, Attachment, Commands, Device, Image, ImageView};
use crate::gpu::{Semaphore, Surface, Swapchain};
use crate::{Frame, Options, Renderer, Result};

/// How many frames the host may submit before it waits for the oldest one to finish.
pub(crate) const FRAMES_IN_FLIGHT: usize = 2;

/// About how long one frame of a window adds samples for.
const REFINING: Duration = Duration::from_millis(30);

/// When a window shows a finished picture. Where a mode is not offered, `Fifo` is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PresentMode {
    /// Vsync: every picture is shown, one for each refresh of the display, which limits the frame rate.
    #[default]
    Fifo,
    /// At each refresh the newest picture is shown, and older ones are dropped.
    Mailbox,
    /// A picture is shown as soon as it is finished, which can cause tearing.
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

    /// Draws `frame`, whose size is the window's in physical pixels, and waits only where
    /// [`Renderer::draw`] does. A size of zero, as a minimised window has, draws nothing.
    ///
    /// It returns false if the window needs another frame: because it changed under this one, or because a
    /// picture that [needs samples](Frame::needs_samples) is still being [refined](Renderer::refine).
    pub fn draw(&mut self, frame: &Frame) -> Result<bool> {
        let size = [frame.width, frame.height];
        if size.contains(&0) {
            return Ok(true);
        }
        let is_finished = self.renderer.refine(frame, REFINING)?;
        let picture = self.renderer.picture().map(|image| Picture {
            image,
            left_edge: 0,
            first_column: 0,
            magnification: 1,
        });
        let is_shown = (self.presenter).present(size, picture.as_slice(), |_, _| Ok(()))?;
        Ok(is_shown && is_finished)
    }
}

/// A picture to show, with its top at that of the window.
pub(crate) struct Picture<'a> {
    pub image: &'a Image,
    /// The column of the window at which the image begins.
    pub left_edge: u32,
    /// The first column of the window that it shows in. The part to the left of that is left out.
    pub first_column: u32,
    /// How many of the window's pixels each of its own spans, along each axis.
    pub magnification: u32,
}

impl Picture<'_> {
    /// The part of the image that shows in a window of `extent`, and the area that it covers there.
    fn areas(&self, extent: vk::Extent2D) -> Option<[vk::Rect2D; 2]> {
        let zoom = self.magnification;
        let left = (self.first_column - self.left_edge) / zoom;
        let room = extent.width.saturating_sub(self.left_edge) / zoom;
        let width = self.image.extent.width.min(room).saturating_sub(left);
        let height = self.image.extent.height.min(extent.height / zoom);
        let area = |edge: u32, zoom: u32| vk::Rect2D {
            offset: vk::Offset2D::default().x((edge + left * zoom) as i32),
            extent: vk::Extent2D::default()
                .width(width * zoom)
                .height(height * zoom),
        };
        (width > 0 && height > 0).then(|| [area(0, 1), area(self.left_edge, zoom)])
    }
}

/// The swapchain image, as a colour attachment for drawing an overlay on top of the picture.
#[cfg_attr(
    not(feature = "viewer"),
    expect(dead_code, reason = "only the viewer draws on it")
)]
pub(crate) struct OverlayTarget<'a> {
    pub view: &'a ImageView,
    pub extent: vk::Extent2D,
    /// The index of this frame in flight. The previous frame with the same index has finished, so
    /// the buffers that it used can be rewritten.
    pub frame_index: usize,
}

/// The objects that each frame in flight has its own copy of.
struct FrameInFlight {
    commands: Commands,
    /// Signalled when the swapchain image is ready, and waited for by `commands`. It can be reused
    /// once their fence has been signalled.
    acquired: Semaphore,
}

/// Copies pictures to a window's swapchain, and presents them.
pub(crate) struct Presenter {
    pub device: Arc<Device>,
    pub mode: PresentMode,
    pub swapchain: Swapchain,
    frames: Vec<FrameInFlight>,
    next_frame: usize,
}

impl Presenter {
    pub fn new(window: Arc<dyn gpu::Window>, options: &Options) -> Result<Self> {
        let device = Device::new(&options.for_device(), Some(&*window))?;
        let frame = |i| {
            Ok(FrameInFlight {
                commands: Commands::new(&device, &format!("window frame {i}"))?,
                acquired: Semaphore::new(&device, &format!("window frame {i} acquired"))?,
            })
        };
        Ok(Self {
            mode: PresentMode::default(),
            swapchain: Swapchain::new(&Surface::new(&device, window)?)?,
            frames: (0..FRAMES_IN_FLIGHT).map(frame).collect::<Result<_>>()?,
            next_frame: 0,
            device,
        })
    }

    /// Shows the `pictures` in a window of `size`, each over those before it, and under what
    /// `overlay` records. It returns false if the window needs another frame.
    pub fn present(
        &mut self,
        [width, height]: [u32; 2],
        pictures: &[Picture<'_>],
        overlay: impl FnOnce(&mut Commands, &OverlayTarget<'_>) -> Result<()>,
    ) -> Result<bool> {
        let frame_index = self.next_frame;
        let FrameInFlight { commands, acquired } = &mut self.frames[frame_index];
        // This waits for the frame that was submitted `FRAMES_IN_FLIGHT` frames ago.
        commands.begin()?;
        let size = vk::Extent2D { width, height };
        let Some(target) = self.swapchain.acquire(size, self.mode.raw(), acquired)? else {
            return Ok(false);
        };
        self.next_frame = (frame_index + 1) % FRAMES_IN_FLIGHT;

        let (image, view, extent) = (&target.image, &target.view, target.image.extent);
        let attached = Access::COLOR_ATTACHMENT;
        commands.label("picture to window", |commands| {
            // The first barrier's source stage is the stage that waits for `acquired`. That chains the
            // two, so the layout transition cannot start before the image has been acquired.
            let mut last = attached.discarded();
            let blits = pictures
                .iter()
                .filter_map(|p| Some((p.image, p.areas(extent)?)));
            if !blits
                .clone()
                .any(|(_, [_, covered])| covered == extent.into())
            {
                commands.image_barrier(image, last, attached);
                let black = Attachment::cleared(view, [0.0, 0.0, 0.0, 1.0]);
                commands.begin_rendering(extent, Some(black), None);
                commands.end_rendering();
                last = attached;
            }
            for (picture, [from, to]) in blits {
                commands.image_barrier(image, last, Access::TRANSFER_WRITE);
                // The renderer has declared this use of the picture already. Declaring it here would
                // be wrong, because another thread may be recording the next frame just now.
                commands.blit(picture, from, image, to);
                last = Access::TRANSFER_WRITE;
            }
            commands.image_barrier(image, last, attached);
        });
        overlay(
            commands,
            &OverlayTarget {
                view,
                extent,
                frame_index,
            },
        )?;
        commands.image_barrier(image, attached, Access::PRESENT);
        let render_finished = (&target.render_finished, Access::PRESENT.stage);
        commands.submit(&[(acquired, attached.stage)], &[render_finished])?;

        let suited = self.swapchain.present(target)?;
        self.device.check_validation()?;
        Ok(suited)
    }
}
