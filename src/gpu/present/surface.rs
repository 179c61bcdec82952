//! Surfaces, which connect Vulkan to a native window.

use std::sync::Arc;

use ash::vk;

use crate::gpu::device::raw_surface::RawSurface;
use crate::gpu::error::During;
use crate::gpu::{Device, Window};
use crate::{Error, ErrorKind, Result};

/// A window's surface. It keeps the window open. Vulkan allows one swapchain for each window.
pub(crate) struct Surface {
    // Fields are dropped in the order of declaration, so the surface goes before its window.
    pub(in crate::gpu) handle: RawSurface,
    pub(in crate::gpu) device: Arc<Device>,
    _window: Arc<dyn Window>,
}

impl Surface {
    /// Fails unless `device` was created for this window, or for another of the same window system.
    pub(crate) fn new(device: &Arc<Device>, window: Arc<dyn Window>) -> Result<Arc<Self>> {
        // SAFETY: the surface is stored together with the device and the window, and is dropped first.
        let handle = unsafe { RawSurface::new(&device.instance, &*window) }?;
        // SAFETY: the surface was created from the device's instance.
        if !unsafe { handle.is_supported_by(device.physical, device.queue_family) }? {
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

    pub(in crate::gpu) fn capabilities(&self) -> Result<vk::SurfaceCapabilitiesKHR> {
        let RawSurface { raw, functions } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { functions.get_physical_device_surface_capabilities(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfaceCapabilitiesKHR")
    }

    pub(in crate::gpu) fn formats(&self) -> Result<Vec<vk::SurfaceFormatKHR>> {
        let RawSurface { raw, functions } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { functions.get_physical_device_surface_formats(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfaceFormatsKHR")
    }

    /// The supported present modes, which always include `FIFO`.
    pub(in crate::gpu) fn present_modes(&self) -> Result<Vec<vk::PresentModeKHR>> {
        let RawSurface { raw, functions } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { functions.get_physical_device_surface_present_modes(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfacePresentModesKHR")
    }
}
