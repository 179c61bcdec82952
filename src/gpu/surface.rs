//! Surfaces, which connect Vulkan to a native window.

use std::ffi::{CStr, c_void};
use std::num::NonZeroU32;
use std::ptr::NonNull;
use std::sync::{Arc, LazyLock};

use ash::{khr, vk};
use libloading::Library;
use raw_window_handle::{
    HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle, XcbDisplayHandle,
    XcbWindowHandle,
};

use super::Device;
use super::error::{During, driver_unavailable};
use super::instance::{Instance, offers};
use crate::{Error, ErrorKind, Result};

/// Any window that provides its native handles, such as winit's.
///
/// # Safety
/// The handles stay valid for as long as the window lives.
pub(crate) unsafe trait Window: Send + Sync {
    fn handles(&self) -> Result<(RawDisplayHandle, RawWindowHandle)>;
}

// SAFETY: `raw-window-handle` requires the same of the types that implement its traits.
unsafe impl<W: HasDisplayHandle + HasWindowHandle + Send + Sync> Window for W {
    fn handles(&self) -> Result<(RawDisplayHandle, RawWindowHandle)> {
        let handles = (self.display_handle())
            .and_then(|display| Ok((display.as_raw(), self.window_handle()?.as_raw())));
        handles.map_err(|cause| {
            let problem = format!("the window cannot be drawn to: {cause}");
            Error::new(ErrorKind::Unavailable, problem).with_remedy("Open the window first.")
        })
    }
}

/// The instance extensions that a surface for `window` needs. Fails if they are not `offered`.
pub(super) fn surface_extensions(
    window: &dyn Window,
    offered: &[vk::ExtensionProperties],
) -> Result<Vec<&'static CStr>> {
    let (display, _) = native_handles(window, |name| offers(offered, name))?;
    required_extensions(display, |name| offers(offered, name))
}

fn required_extensions(
    display: RawDisplayHandle,
    is_available: impl Fn(&CStr) -> bool,
) -> Result<Vec<&'static CStr>> {
    let names = ash_window::enumerate_required_extensions(display)
        .during("the search for this window system's extensions")?;
    // SAFETY: ash-window returns pointers to static C strings.
    let names = names.iter().map(|&name| unsafe { CStr::from_ptr(name) });
    names
        .map(|name| match is_available(name) {
            true => Ok(name),
            false => Err(driver_unavailable(format!(
                "no Vulkan driver can draw to a window: {} is missing",
                name.to_string_lossy()
            ))),
        })
        .collect()
}

/// The window's handles, in a form that one of the available extensions accepts.
///
/// X11 has two client libraries, Xlib and XCB, and Vulkan has an extension for each. winit gives Xlib
/// handles, but some drivers, such as SwiftShader, support only XCB. Xlib is built on XCB, so the
/// same window can be reached through the XCB connection that lies under the Xlib display.
fn native_handles(
    window: &dyn Window,
    is_available: impl Fn(&CStr) -> bool,
) -> Result<(RawDisplayHandle, RawWindowHandle)> {
    type GetXcbConnection = unsafe extern "C" fn(NonNull<c_void>) -> Option<NonNull<c_void>>;
    // SAFETY: this is X.Org's library, which every Xlib program that uses XCB loads.
    static XLIB_XCB: LazyLock<Option<Library>> =
        LazyLock::new(|| unsafe { Library::new("libX11-xcb.so.1") }.ok());

    let handles = window.handles()?;
    if let (RawDisplayHandle::Xlib(xlib), RawWindowHandle::Xlib(window)) = handles
        && !is_available(khr::xlib_surface::NAME)
        && let (Some(display), Some(id)) = (xlib.display, x11_id(window.window))
        && let Some(library) = &*XLIB_XCB
        // SAFETY: this is the function's signature in X11/Xlib-xcb.h.
        && let Ok(get_connection) = unsafe { library.get::<GetXcbConnection>(b"XGetXCBConnection") }
        // SAFETY: the display is valid while the window lives.
        && let Some(connection) = unsafe { get_connection(display) }
    {
        let display = XcbDisplayHandle::new(Some(connection), xlib.screen);
        return Ok((display.into(), XcbWindowHandle::new(id).into()));
    }
    Ok(handles)
}

/// Xlib holds a 32-bit ID in a C `long`, whose width depends on the system.
fn x11_id(id: impl TryInto<u32>) -> Option<NonZeroU32> {
    NonZeroU32::new(id.try_into().ok()?)
}

/// A surface that does not keep its window or its instance alive.
pub(super) struct RawSurface {
    pub raw: vk::SurfaceKHR,
    pub functions: khr::surface::Instance,
}

impl RawSurface {
    /// # Safety
    /// The instance and the window outlive the surface.
    pub(super) unsafe fn new(instance: &Instance, window: &dyn Window) -> Result<Self> {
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
    pub(super) unsafe fn is_supported_by(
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

/// A window's surface. It keeps the window open. Vulkan allows one swapchain for each window.
pub(crate) struct Surface {
    // Fields are dropped in the order of declaration, so the surface goes before its window.
    pub(super) handle: RawSurface,
    pub(super) device: Arc<Device>,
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

    pub(super) fn capabilities(&self) -> Result<vk::SurfaceCapabilitiesKHR> {
        let RawSurface { raw, functions } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { functions.get_physical_device_surface_capabilities(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfaceCapabilitiesKHR")
    }

    pub(super) fn formats(&self) -> Result<Vec<vk::SurfaceFormatKHR>> {
        let RawSurface { raw, functions } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { functions.get_physical_device_surface_formats(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfaceFormatsKHR")
    }

    /// The supported present modes, which always include `FIFO`.
    pub(super) fn present_modes(&self) -> Result<Vec<vk::PresentModeKHR>> {
        let RawSurface { raw, functions } = &self.handle;
        // SAFETY: `new` found that the device supports the surface.
        unsafe { functions.get_physical_device_surface_present_modes(self.device.physical, *raw) }
            .during("vkGetPhysicalDeviceSurfacePresentModesKHR")
    }
}
