//! The viewer's Vulkan objects. After a lost device or surface they are all dropped and created
//! again.

use std::sync::Arc;
use std::time::Duration;

use winit::window::Window;

use super::gui::UiFrame;
use super::painter::Painter;
use crate::scene::Image;
use crate::viewer::render_job::{BackgroundRenderer, Progress, RenderRequest};
use crate::viewer::task::Waker;
use crate::viewer::view::comparison::Half;
use crate::viewer::view::{DeviceInfo, View};
use crate::window::{Picture, Presenter};
use crate::{Options, PresentMode, Renderer, Result};

pub struct Graphics {
    /// One renderer, or one for each half of a split view.
    halves: Vec<BackgroundRenderer>,
    split_factor: usize,
    painter: Painter,
    presenter: Presenter,
    window: Arc<Window>,
}

impl Graphics {
    /// Each of the recent `device_losses` makes the submissions eight times smaller, in case it was
    /// the watchdog that reset the device.
    pub fn new(window: Arc<Window>, options: &Options, device_losses: u32) -> Result<Self> {
        let presenter = Presenter::new(window.clone(), options)?;
        Ok(Self {
            halves: Vec::new(),
            split_factor: 8_usize.pow(device_losses.min(3)),
            painter: Painter::new(&presenter.device, presenter.swapchain.format())?,
            presenter,
            window,
        })
    }

    pub fn device_info(&self) -> DeviceInfo {
        use PresentMode::{Fifo, Immediate, Mailbox};
        let mut present_modes = vec![Fifo, Mailbox, Immediate];
        let offered = self.presenter.swapchain.present_modes();
        present_modes.retain(|mode| offered.contains(&mode.raw()));
        DeviceInfo {
            name: self.presenter.device.capabilities.name.clone(),
            present_modes,
        }
    }

    /// The renderer of the picture, or of its right half, unless it is at work.
    pub fn renderer(&mut self) -> Option<&mut Renderer> {
        self.halves.last_mut()?.renderer()
    }

    /// How long the oldest unfinished picture has been in the making.
    pub fn busy_for(&self) -> Option<Duration> {
        self.halves
            .iter()
            .filter_map(BackgroundRenderer::busy_for)
            .max()
    }

    /// That of the half that needs samples, or of the one that has the fewest.
    pub fn progress(&self) -> Option<Progress> {
        let sampled = self.halves.iter().map(|half| half.progress);
        let sampled = sampled.filter(|progress| progress.spp > 0 || !progress.is_finished);
        sampled.min_by_key(|progress| (progress.is_finished, progress.spp))
    }

    /// Starts rendering each half whose picture is out of date.
    pub fn start(&mut self, requests: Vec<RenderRequest>, even_if_drawn: bool) {
        let new = || BackgroundRenderer::new(&self.presenter.device, self.split_factor);
        let count = requests.len();
        self.halves.resize_with(count.max(self.halves.len()), new);
        // To drop a half that is at work would wait for it.
        if let Some(spare) = self.halves.get_mut(count) {
            spare.abandon();
            self.halves.pop_if(|spare| spare.busy_for().is_none());
        }
        for (half, request) in self.halves.iter_mut().zip(requests) {
            half.start(request, even_if_drawn);
        }
    }

    /// See [`BackgroundRenderer::refine`].
    pub fn refine(&mut self, waker: &Waker) {
        self.halves.iter_mut().for_each(|half| half.refine(waker));
    }

    /// See [`BackgroundRenderer::finish`].
    pub fn finish(&mut self, patience: Duration, waker: &Waker) -> Result<bool> {
        let halves = self.halves.iter_mut();
        let outcomes: Vec<_> = halves.map(|half| half.finish(patience, waker)).collect();
        outcomes
            .into_iter()
            .try_fold(false, |any, drew| Ok(any | drew?))
    }

    /// Shows the picture under the interface. It returns false if the window needs another frame.
    pub fn present(&mut self, view: &View, ui_frame: &UiFrame) -> Result<bool> {
        self.presenter.mode = view.present_mode;
        if view.present_mode == PresentMode::Fifo {
            // Wayland then asks for no more frames while the window is hidden, where FIFO would block.
            self.window.pre_present_notify();
        }
        let halves = self.halves.iter().zip([Half::Left, Half::Right]);
        let pictures = halves.filter_map(|(half, side)| {
            Some(Picture {
                image: half.picture.as_ref()?,
                left_edge: view.left_edge(side),
                first_column: [0, view.divider_column()][side as usize],
                magnification: view.reduction,
            })
        });
        let pictures: Vec<_> = pictures.collect();
        (self.presenter).present(ui_frame.size, &pictures, |commands, target| {
            commands.label("interface", |commands| {
                self.painter.paint(commands, target, ui_frame)
            })
        })
    }

    /// Reads the picture back. The halves of a split view are joined at the divider.
    pub fn screenshot(&mut self, view: &View) -> Result<Option<Image>> {
        let renderers = (self.halves.iter_mut()).filter_map(BackgroundRenderer::renderer);
        let halves: Result<Vec<_>> = renderers.map(Renderer::read_picture).collect();
        let mut halves = halves?;
        let [left, right] = &halves[..] else {
            return Ok(halves.pop());
        };
        let [width, divider] =
            [view.size[0], view.divider_column()].map(|x| x.div_ceil(view.reduction));
        let shift = view.left_edge(Half::Right).div_ceil(view.reduction);
        let pixel = |x: u32, y: u32| {
            let (half, x) = match x < divider {
                true => (left, x),
                false => (right, x - shift),
            };
            // A half whose last frame failed may have another size.
            half.pixel(x.min(half.width() - 1), y.min(half.height() - 1))
        };
        let rows = (0..left.height()).flat_map(|y| (0..width).flat_map(move |x| pixel(x, y)));
        Image::new("picture", width, left.height(), rows.collect::<Vec<_>>()).map(Some)
    }

    /// `picture` with some of the interface painted over it.
    pub fn annotate(&self, picture: &Image, annotations: &UiFrame) -> Result<Image> {
        Painter::paint_over(&self.presenter.device, picture, annotations)
    }

    /// The colour of one pixel of what `request` asks for, if that is a picture that has been drawn.
    pub fn pixel(&mut self, request: &RenderRequest, [x, y]: [u32; 2]) -> Result<Option<[u8; 3]>> {
        let half = self.halves.iter_mut().find(|half| half.is_for(request));
        let renderer = half.and_then(BackgroundRenderer::renderer);
        let Some(renderer) = renderer.filter(|renderer| renderer.picture().is_some()) else {
            return Ok(None);
        };
        // A frame that failed has left an older picture, which may be of another size.
        let picture = renderer.read_picture()?;
        let is_inside = x < picture.width() && y < picture.height();
        let pixel = is_inside.then(|| picture.pixel(x, y));
        Ok(pixel.map(|[r, g, b, _]| [r, g, b]))
    }
}
