//! The swapchain: the images that a window shows. It is recreated whenever the window is resized.

use std::sync::Arc;

use ash::{khr, vk};

use crate::gpu::error::During;
use crate::gpu::handle::Shared;
use crate::gpu::image::ImageInfo;
use crate::gpu::{Image, ImageView, Semaphore, Surface};
use crate::{Error, ErrorKind, Result};

/// One of a window's images, between `acquire` and `present`.
#[derive(Clone)]
pub(crate) struct SwapchainImage {
    pub image: Image,
    pub view: ImageView,
    /// Signalled by the commands that draw the image, and waited for by presentation. Each image has
    /// its own, because the only sign that the wait has ended is that the image is acquired again.
    pub render_finished: Semaphore,
}

const IMAGE_USAGE: vk::ImageUsageFlags = vk::ImageUsageFlags::from_raw(
    vk::ImageUsageFlags::COLOR_ATTACHMENT.as_raw() | vk::ImageUsageFlags::TRANSFER_DST.as_raw(),
);

/// A swapchain that follows its window's size.
pub(crate) struct Swapchain {
    format: vk::SurfaceFormatKHR,
    present_modes: Vec<vk::PresentModeKHR>,
    /// The image that has been acquired and not yet presented.
    acquired_image: Option<vk::Image>,
    surface: Arc<Surface>,
    images: Vec<SwapchainImage>,
    chain: Option<Arc<RawSwapchain>>,
    /// The size and present mode that `chain` was created for. `None` if it is out of date.
    created_for: Option<(vk::Extent2D, vk::PresentModeKHR)>,
}

struct RawSwapchain {
    raw: vk::SwapchainKHR,
    functions: khr::swapchain::Device,
    _surface: Arc<Surface>,
}

impl Swapchain {
    /// Chooses a format. The images are not created until the first `acquire`.
    pub(crate) fn new(surface: &Arc<Surface>) -> Result<Self> {
        // Only UNORM formats are accepted. The picture is already sRGB-encoded, and a blit to an sRGB
        // format would encode it a second time.
        let rank = |offer: vk::SurfaceFormatKHR| {
            let by_format = match offer.format {
                vk::Format::B8G8R8A8_UNORM | vk::Format::R8G8B8A8_UNORM => 0,
                vk::Format::A2B10G10R10_UNORM_PACK32 | vk::Format::A2R10G10B10_UNORM_PACK32 => 1,
                vk::Format::R5G6B5_UNORM_PACK16 | vk::Format::B5G6R5_UNORM_PACK16 => 2,
                _ => return None,
            };
            let is_other_space = offer.color_space != vk::ColorSpaceKHR::SRGB_NONLINEAR;
            Some(((is_other_space, by_format), offer))
        };
        let ranked = surface.formats()?.into_iter().filter_map(rank);
        let best = ranked.min_by_key(|&(rank, _)| rank);
        Ok(Self {
            format: best.ok_or_else(|| unsuitable("has no UNORM format"))?.1,
            present_modes: surface.present_modes()?,
            acquired_image: None,
            surface: surface.clone(),
            images: Vec::new(),
            chain: None,
            created_for: None,
        })
    }

    pub(crate) fn format(&self) -> vk::Format {
        self.format.format
    }

    pub(crate) fn present_modes(&self) -> &[vk::PresentModeKHR] {
        &self.present_modes
    }

    /// Acquires the next image for a window of `size` pixels. It may be used once `acquired` has been
    /// signalled. Returns `None` if the window has no area or is being resized: try again later.
    pub(crate) fn acquire(
        &mut self,
        size: vk::Extent2D,
        mode: vk::PresentModeKHR,
        acquired: &Semaphore,
    ) -> Result<Option<SwapchainImage>> {
        if self.acquired_image.is_some() {
            // The caller's last frame failed halfway. Another acquire might now block forever.
            let error = Error::new(ErrorKind::SurfaceLost, "the last frame was never presented");
            return Err(error.with_remedy("Open the window again."));
        }
        // Wayland never reports that a swapchain is out of date, so the size is compared as well.
        if self.created_for != Some((size, mode)) {
            self.recreate(size, mode)?;
        }
        let (Some(RawSwapchain { raw, functions, .. }), Some(_)) =
            (self.chain.as_deref(), self.created_for)
        else {
            return Ok(None);
        };
        let device = &self.surface.device;
        let _access = acquired.tracker.host_access(device, "the semaphore");
        let semaphore = acquired.handle.raw_on(device);
        acquired.set_signalled(true);
        // SAFETY: the swapchain is current, no other image is acquired, and the semaphore is
        // unsignalled with no pending wait.
        let next =
            unsafe { functions.acquire_next_image(*raw, u64::MAX, semaphore, vk::Fence::null()) };
        if next.is_err() {
            acquired.set_signalled(false);
        }
        if matches!(next, Ok((_, true)) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR)) {
            self.created_for = None;
        }
        if next == Err(vk::Result::ERROR_OUT_OF_DATE_KHR) {
            return Ok(None);
        }
        let (index, _) = next.during("vkAcquireNextImageKHR")?;
        let image = self.images[index as usize].clone();
        self.acquired_image = Some(image.image.handle.raw);
        Ok(Some(image))
    }

    /// Presents the acquired image once its `render_finished` has been signalled. Returns false if the
    /// swapchain turned out to be out of date, in which case the window needs another frame.
    pub(crate) fn present(&mut self, image: SwapchainImage) -> Result<bool> {
        assert!(
            self.acquired_image.take() == Some(image.image.handle.raw),
            "only the image that was last acquired can be presented"
        );
        let chain = self.chain.as_ref().expect("an image was acquired");
        let own =
            (self.images.iter()).position(|own| own.image.handle.raw == image.image.handle.raw);
        let index = own.expect("the image is one of this swapchain's");
        let render_finished = &self.images[index].render_finished;
        render_finished.set_signalled(false);
        let (waits, chains, indices) = ([render_finished.handle.raw], [chain.raw], [index as u32]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&waits)
            .swapchains(&chains)
            .image_indices(&indices);
        let queue = self.surface.device.lock_queue();
        // SAFETY: the queue is locked, the image is acquired, and the semaphore's signal is queued.
        match unsafe { (chain.functions).queue_present(queue.raw, &info) } {
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.created_for = None,
            other => _ = other.during("vkQueuePresentKHR")?,
        }
        Ok(self.created_for.is_some())
    }

    fn recreate(&mut self, size: vk::Extent2D, mode: vk::PresentModeKHR) -> Result<()> {
        self.created_for = None;
        let capabilities = self.surface.capabilities()?;
        let extent = extent(&capabilities, size);
        if [size.width, size.height, extent.width, extent.height].contains(&0) {
            return Ok(());
        }
        let device = &self.surface.device;
        // Presentation has no fence, so waiting for the queue is the only way to know that the old
        // images' semaphores are no longer in use.
        device.wait_idle();
        self.images.clear();
        // Vulkan retires the old swapchain even if creating the new one fails.
        let old = self.chain.take();
        let chain = self.create(&capabilities, extent, mode, old.as_deref())?;
        // SAFETY: the swapchain is alive.
        let images = unsafe { chain.functions.get_swapchain_images(chain.raw) };
        self.chain = Some(chain.clone());
        for (index, raw) in (0..).zip(images.during("vkGetSwapchainImagesKHR")?) {
            let name = format!("window image {index}");
            // SAFETY: the image belongs to the new swapchain, which no other thread has seen.
            unsafe { device.set_debug_name(raw, &name) };
            let image = Image {
                tracker: Arc::default(),
                info: ImageInfo {
                    format: self.format.format,
                    extent,
                    mip_levels: 1,
                    layers: 1,
                    samples: vk::SampleCountFlags::TYPE_1,
                    usage: IMAGE_USAGE,
                    cube: false,
                    also_viewed_as: None,
                },
                handle: Shared {
                    raw,
                    device: device.raw.handle(),
                    keep_alive: chain.clone(),
                },
                device: device.clone(),
            };
            self.images.push(SwapchainImage {
                view: ImageView::of(&image, &name)?,
                render_finished: Semaphore::new(device, &format!("{name} render finished"))?,
                image,
            });
        }
        self.created_for = Some((size, mode));
        Ok(())
    }

    fn create(
        &self,
        capabilities: &vk::SurfaceCapabilitiesKHR,
        extent: vk::Extent2D,
        mut mode: vk::PresentModeKHR,
        old: Option<&RawSwapchain>,
    ) -> Result<Arc<RawSwapchain>> {
        if !self.present_modes.contains(&mode) {
            mode = vk::PresentModeKHR::FIFO;
        }
        // One image more than the minimum lets a frame be drawn while another waits to be shown.
        let image_count = match capabilities.max_image_count {
            0 => capabilities.min_image_count + 1,
            most => most.min(capabilities.min_image_count + 1),
        };
        // Take the lowest supported bit, which is OPAQUE if the surface supports that.
        let alpha = 1
            << capabilities
                .supported_composite_alpha
                .as_raw()
                .trailing_zeros();
        if !capabilities.supported_usage_flags.contains(IMAGE_USAGE) {
            return Err(unsuitable("cannot be copied to"));
        }
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface.handle.raw)
            .min_image_count(image_count)
            .image_format(self.format.format)
            .image_color_space(self.format.color_space)
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(IMAGE_USAGE)
            .pre_transform(capabilities.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(alpha))
            .present_mode(mode)
            .clipped(true)
            .old_swapchain(old.map_or(vk::SwapchainKHR::null(), |old| old.raw));
        let device = &self.surface.device;
        let functions = khr::swapchain::Device::new(&device.instance.raw, &device.raw);
        // SAFETY: the surface supports every value in `info`, and the swapchain keeps it alive.
        let raw =
            unsafe { functions.create_swapchain(&info, None) }.during("vkCreateSwapchainKHR")?;
        // SAFETY: the swapchain has just been created on this device.
        unsafe { device.set_debug_name(raw, "window") };
        Ok(Arc::new(RawSwapchain {
            raw,
            functions,
            _surface: self.surface.clone(),
        }))
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.surface.device.wait_idle();
    }
}

impl Drop for RawSwapchain {
    fn drop(&mut self) {
        // SAFETY: the images keep the swapchain alive, so no view or command uses them any more.
        unsafe { self.functions.destroy_swapchain(self.raw, None) };
    }
}

/// The size for the swapchain's images. A Wayland surface has no size of its own: it reports
/// `u32::MAX`, and takes the size of the swapchain.
fn extent(capabilities: &vk::SurfaceCapabilitiesKHR, wanted: vk::Extent2D) -> vk::Extent2D {
    if capabilities.current_extent.width != u32::MAX {
        return capabilities.current_extent;
    }
    let (least, most) = (capabilities.min_image_extent, capabilities.max_image_extent);
    vk::Extent2D {
        width: wanted.width.max(least.width).min(most.width),
        height: wanted.height.max(least.height).min(most.height),
    }
}

fn unsuitable(why: &str) -> Error {
    Error::new(
        ErrorKind::Unavailable,
        format!("the window's surface {why}"),
    )
    .with_remedy("Try another device, or draw a picture with `farol render`.")
}
