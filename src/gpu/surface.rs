//! A window, as Vulkan sees it.

use std::sync::Arc;

use ash::{khr, vk};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};

use super::Device;
use super::instance::Instance;
use super::result::During;
use crate::{Error, ErrorKind, Result};

/// Any window that gives its native handles, such as winit's.
pub(crate) trait Window: Send + Sync {
    fn handles(&self) -> Result<(RawDisplayHandle, RawWindowHandle)>;
}

impl<W: HasDisplayHandle + HasWindowHandle + Send + Sync> Window for W {
    fn handles(&self) -> Result<(RawDisplayHandle, RawWindowHandle)> {
        let handles = (self.display_handle())
            .and_then(|display| Ok((display.as_raw(), self.window_handle()?.as_raw())));
        handles.map_err(|cause| {
            let problem = format!("the window cannot be drawn to: {cause}");
            Error::new(ErrorKind::Unavailable, problem).with_remedy("Open the window first.")
        })
    }
}

/// A surface that keeps neither its window nor its instance alive.
pub(super) struct RawSurface {
    pub raw: vk::SurfaceKHR,
    pub calls: khr::surface::Instance,
}

impl RawSurface {
    /// # Safety
    /// The instance and the window outlive the surface.
    pub(super) unsafe fn new(instance: &Instance, window: &dyn Window) -> Result<Self> {
        let (display, window) = window.handles()?;
        let (entry, instance) = (&instance.entry, &instance.raw);
        // SAFETY: the caller keeps the handles valid.
        let raw = unsafe { ash_window::create_surface(entry, instance, display, window, None) };
        Ok(Self {
            raw: raw.during("vkCreateSurfaceKHR")?,
            calls: khr::surface::Instance::new(entry, instance),
        })
    }

    /// Whether a queue family can present here.
    pub(super) fn accepts(&self, device: vk::PhysicalDevice, family: u32) -> Result<bool> {
        // SAFETY: the device is from the surface's instance, and has the family.
        unsafe { (self.calls).get_physical_device_surface_support(device, family, self.raw) }
            .during("vkGetPhysicalDeviceSurfaceSupportKHR")
    }
}

impl Drop for RawSurface {
    fn drop(&mut self) {
        // SAFETY: swapchains keep their surface alive, so none is left.
        unsafe { self.calls.destroy_surface(self.raw, None) };
    }
}

/// A window's surface. It keeps the window open. A window has at most one at a time.
pub(crate) struct Surface {
    // Fields are dropped in this order: the surface before what it was made from.
    pub(super) handle: RawSurface,
    pub(super) device: Arc<Device>,
    _window: Arc<dyn Window>,
}

impl Surface {
    /// `device` was made for this window, or for another of its kind.
    pub(crate) fn new(device: &Arc<Device>, window: Arc<dyn Window>) -> Result<Arc<Self>> {
        // SAFETY: the surface is stored with both, and is dropped first.
        let handle = unsafe { RawSurface::new(&device.instance, &*window) }?;
        if !handle.accepts(device.physical, device.queue_family)? {
            let problem = format!("{} cannot draw to this window", device.capabilities.name);
            return Err(Error::new(ErrorKind::Unavailable, problem)
                .with_remedy("Try another device from `farol devices`."));
        }
        Ok(Arc::new(Self {
            handle,
            device: device.clone(),
            _window: window,
        }))
    }

    pub(super) fn capabilities(&self) -> Result<vk::SurfaceCapabilitiesKHR> {
        let RawSurface { raw, calls } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { calls.get_physical_device_surface_capabilities(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfaceCapabilitiesKHR")
    }

    pub(super) fn formats(&self) -> Result<Vec<vk::SurfaceFormatKHR>> {
        let RawSurface { raw, calls } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { calls.get_physical_device_surface_formats(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfaceFormatsKHR")
    }

    /// The ways that it can present. `FIFO` is always one.
    pub(super) fn present_modes(&self) -> Result<Vec<vk::PresentModeKHR>> {
        let RawSurface { raw, calls } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { calls.get_physical_device_surface_present_modes(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfacePresentModesKHR")
    }
}
