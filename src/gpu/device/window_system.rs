//! A native window's handles, and the instance extensions that they need.

use std::ffi::{CStr, c_void};
use std::num::NonZeroU32;
use std::ptr::NonNull;
use std::sync::LazyLock;

use ash::khr;
use libloading::Library;
use raw_window_handle::{
    HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle, XcbDisplayHandle,
    XcbWindowHandle,
};

use crate::gpu::error::{During, driver_unavailable};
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

/// The instance extensions that a surface for `window` needs. Fails if they are not offered.
pub(in crate::gpu) fn surface_extensions(
    window: &dyn Window,
    is_offered: impl Fn(&CStr) -> bool,
) -> Result<Vec<&'static CStr>> {
    let (display, _) = native_handles(window, &is_offered)?;
    required_extensions(display, &is_offered)
}

pub(in crate::gpu) fn required_extensions(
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
pub(in crate::gpu) fn native_handles(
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
