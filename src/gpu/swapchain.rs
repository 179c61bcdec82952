//! The images that a window shows, made again whenever its size changes.

use std::sync::Arc;

use ash::{khr, vk};

use super::owned::{Shared, lock};
use super::result::During;
use super::{Image, ImageView, Semaphore, Surface};
use crate::{Error, ErrorKind, Result};

/// One of a window's images, between `acquire` and `present`.
#[derive(Clone)]
pub(crate) struct SwapchainImage {
    pub image: Image,
    pub view: ImageView,
    /// The commands that draw the image signal it, and presentation waits for it. Each image has
    /// its own, because only acquiring the image again shows that the wait is over.
    pub drawn: Semaphore,
    index: u32,
}

/// A window's images, which follow its size.
pub(crate) struct Swapchain {
    /// The images' format: UNORM where there is one, since pictures are already display-encoded.
    pub format: vk::SurfaceFormatKHR,
    pub present_modes: Vec<vk::PresentModeKHR>,
    surface: Arc<Surface>,
    images: Vec<SwapchainImage>,
    chain: Option<Arc<Chain>>,
    /// The size and mode that were asked of the chain, unless it is out of date.
    made_for: Option<(vk::Extent2D, vk::PresentModeKHR)>,
}

struct Chain {
    raw: vk::SwapchainKHR,
    calls: khr::swapchain::Device,
    _surface: Arc<Surface>,
}

impl Swapchain {
    /// The images are made by the first `acquire`.
    pub(crate) fn new(surface: &Arc<Surface>) -> Result<Self> {
        // The picture's bytes are already encoded, and a blit to an sRGB format would do it again.
        let rank = |offer: vk::SurfaceFormatKHR| {
            let by_format = match offer.format {
                vk::Format::B8G8R8A8_UNORM | vk::Format::R8G8B8A8_UNORM => 0,
                vk::Format::A2B10G10R10_UNORM_PACK32 | vk::Format::A2R10G10B10_UNORM_PACK32 => 1,
                vk::Format::R5G6B5_UNORM_PACK16 | vk::Format::B5G6R5_UNORM_PACK16 => 2,
                _ => return None,
            };
            Some((
                (
                    offer.color_space != vk::ColorSpaceKHR::SRGB_NONLINEAR,
                    by_format,
                ),
                offer,
            ))
        };
        let ranked = surface.formats()?.into_iter().filter_map(rank);
        let best = ranked.min_by_key(|&(rank, _)| rank);
        Ok(Self {
            format: best.ok_or_else(|| unfit("has no UNORM format"))?.1,
            present_modes: surface.present_modes()?,
            surface: surface.clone(),
            images: Vec::new(),
            chain: None,
            made_for: None,
        })
    }

    /// The next image for a window of `size` pixels, to use once `acquired` is signalled. It is
    /// `None` if the window has no area or has just changed again: try at the next redraw.
    pub(crate) fn acquire(
        &mut self,
        size: vk::Extent2D,
        mode: vk::PresentModeKHR,
        acquired: &Semaphore,
    ) -> Result<Option<SwapchainImage>> {
        // Wayland never reports a chain out of date, so the size is compared too.
        if self.made_for != Some((size, mode)) {
            self.rebuild(size, mode)?;
        }
        let (Some(Chain { raw, calls, .. }), Some(_)) = (self.chain.as_deref(), self.made_for)
        else {
            return Ok(None);
        };
        // SAFETY: the chain is the surface's current one, and `&mut self` gives it to this thread.
        let next =
            unsafe { calls.acquire_next_image(*raw, u64::MAX, acquired.0.raw, vk::Fence::null()) };
        if matches!(next, Ok((_, true)) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR)) {
            self.made_for = None;
        }
        if next == Err(vk::Result::ERROR_OUT_OF_DATE_KHR) {
            return Ok(None);
        }
        let (index, _) = next.during("vkAcquireNextImageKHR")?;
        Ok(Some(self.images[index as usize].clone()))
    }

    /// Shows the image that was last acquired, once its `drawn` is signalled. It is false if the
    /// image no longer suited the window, which then needs another frame.
    pub(crate) fn present(&mut self, image: SwapchainImage) -> Result<bool> {
        let Some(chain) = &self.chain else {
            return Ok(false);
        };
        let (waits, chains, indices) = ([image.drawn.0.raw], [chain.raw], [image.index]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&waits)
            .swapchains(&chains)
            .image_indices(&indices);
        // SAFETY: the queue is locked, and the image was acquired from this chain.
        match unsafe { (chain.calls).queue_present(*lock(&self.surface.device.queue), &info) } {
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.made_for = None,
            other => _ = other.during("vkQueuePresentKHR")?,
        }
        Ok(self.made_for.is_some())
    }

    fn rebuild(&mut self, size: vk::Extent2D, mode: vk::PresentModeKHR) -> Result<()> {
        self.made_for = None;
        let offer = self.surface.capabilities()?;
        let extent = extent(&offer, size);
        if [size.width, size.height, extent.width, extent.height].contains(&0) {
            return Ok(());
        }
        let device = &self.surface.device;
        // Presentation has no fence, so only an idle queue shows that the semaphores are free.
        device.settle();
        self.images.clear();
        // Creation retires the old chain even if it fails.
        let old = self.chain.take();
        let chain = self.new_chain(&offer, extent, mode, old.as_deref())?;
        // SAFETY: the chain is alive.
        let images = unsafe { chain.calls.get_swapchain_images(chain.raw) };
        self.chain = Some(chain.clone());
        for (index, raw) in (0..).zip(images.during("vkGetSwapchainImagesKHR")?) {
            let name = format!("window image {index}");
            device.name(raw, &name);
            let keep = chain.clone();
            let image = Image {
                format: self.format.format,
                extent,
                mip_levels: 1,
                layers: 1,
                handle: Shared { raw, keep },
                device: device.clone(),
            };
            self.images.push(SwapchainImage {
                view: ImageView::of(&image, &name)?,
                drawn: Semaphore::new(device, &format!("{name} drawn"))?,
                image,
                index,
            });
        }
        self.made_for = Some((size, mode));
        Ok(())
    }

    fn new_chain(
        &self,
        offer: &vk::SurfaceCapabilitiesKHR,
        extent: vk::Extent2D,
        mut mode: vk::PresentModeKHR,
        old: Option<&Chain>,
    ) -> Result<Arc<Chain>> {
        if !self.present_modes.contains(&mode) {
            mode = vk::PresentModeKHR::FIFO;
        }
        // One image more than the least lets a frame be drawn while another waits to be shown.
        let image_count = match offer.max_image_count {
            0 => offer.min_image_count + 1,
            most => most.min(offer.min_image_count + 1),
        };
        // The lowest bit is OPAQUE, wherever that is offered.
        let alpha = 1 << offer.supported_composite_alpha.as_raw().trailing_zeros();
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_DST;
        if !offer.supported_usage_flags.contains(usage) {
            return Err(unfit("cannot be copied to"));
        }
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface.handle.raw)
            .min_image_count(image_count)
            .image_format(self.format.format)
            .image_color_space(self.format.color_space)
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(usage)
            .pre_transform(offer.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(alpha))
            .present_mode(mode)
            .clipped(true)
            .old_swapchain(old.map_or(vk::SwapchainKHR::null(), |old| old.raw));
        let device = &self.surface.device;
        let calls = khr::swapchain::Device::new(&device.instance.raw, &device.raw);
        // SAFETY: every choice is one that the surface offered, and the chain keeps the surface.
        let raw = unsafe { calls.create_swapchain(&info, None) }.during("vkCreateSwapchainKHR")?;
        device.name(raw, "window");
        Ok(Arc::new(Chain {
            raw,
            calls,
            _surface: self.surface.clone(),
        }))
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.surface.device.settle();
    }
}

impl Drop for Chain {
    fn drop(&mut self) {
        // SAFETY: its images keep it alive, so no view or command refers to them.
        unsafe { self.calls.destroy_swapchain(self.raw, None) };
    }
}

/// The images' size. On Wayland the surface has none of its own, and takes the one it is given.
fn extent(offer: &vk::SurfaceCapabilitiesKHR, wanted: vk::Extent2D) -> vk::Extent2D {
    if offer.current_extent.width != u32::MAX {
        return offer.current_extent;
    }
    let (least, most) = (offer.min_image_extent, offer.max_image_extent);
    vk::Extent2D {
        width: wanted.width.max(least.width).min(most.width),
        height: wanted.height.max(least.height).min(most.height),
    }
}

fn unfit(why: &str) -> Error {
    Error::new(
        ErrorKind::Unavailable,
        format!("the window's surface {why}"),
    )
    .with_remedy("Try another device, or draw a picture with `farol render`.")
}
