//! A surface that can exist before the device does, to find out which devices can present to it.

use std::ffi::CStr;

use ash::{khr, vk};

use super::instance::Instance;
use super::window_system::{Window, native_handles, required_extensions};
use crate::Result;
use crate::gpu::error::During;

/// A surface that does not keep its window or its instance alive.
pub(in crate::gpu) struct RawSurface {
    pub raw: vk::SurfaceKHR,
    pub functions: khr::surface::Instance,
}

impl RawSurface {
    /// # Safety
    /// The instance and the window outlive the surface.
    pub(in crate::gpu) unsafe fn new(instance: &Instance, window: &dyn Window) -> Result<Self> {
        let is_enabled = |name: &CStr| instance.surface_extensions.contains(&name);
        let (display, window) = native_handles(window, is_enabled)?;
        required_extensions(display, is_enabled)?;
        let (entry, instance) = (&instance.entry, &instance.raw);
        // SAFETY: the extensions are enabled, and the caller keeps the handles valid.
        let raw = unsafe { ash_window::create_surface(entry, instance, display, window, None) };
        Ok(Self {
            raw: raw.during("vkCreateSurfaceKHR")?,
            functions: khr::surface::Instance::new(entry, instance),
        })
    }

    /// Whether a queue family can present to this surface.
    ///
    /// # Safety
    /// The device belongs to the surface's instance, and has the family.
    pub(in crate::gpu) unsafe fn is_supported_by(
        &self,
        device: vk::PhysicalDevice,
        family: u32,
    ) -> Result<bool> {
        // SAFETY: the caller guarantees what the call requires.
        unsafe { (self.functions).get_physical_device_surface_support(device, family, self.raw) }
            .during("vkGetPhysicalDeviceSurfaceSupportKHR")
    }
}

impl Drop for RawSurface {
    fn drop(&mut self) {
        // SAFETY: swapchains keep their surface alive, so none is left.
        unsafe { self.functions.destroy_surface(self.raw, None) };
    }
}
