//! Connecting to the window system, and opening the window.

use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::Window;

use super::event::UserEvent;
use crate::gpu::RenderDoc;
use crate::{Error, ErrorKind, Result};

/// The default window size, in logical pixels (points).
const DEFAULT_SIZE: LogicalSize<f64> = LogicalSize::new(1280.0, 720.0);

/// Connects to Wayland if it is there, and otherwise to X11.
pub fn connect() -> Result<EventLoop<UserEvent>> {
    let mut builder = EventLoop::with_user_event();
    // RenderDoc cannot capture a Wayland window. A Wayland desktop nearly always has X11 too.
    #[cfg(all(unix, not(target_vendor = "apple")))]
    if RenderDoc::running().is_some() {
        if std::env::var_os("DISPLAY").is_none_or(|name| name.is_empty()) {
            return Err(Error::new(
                ErrorKind::Unavailable,
                "RenderDoc needs an X11 display, and there is none",
            )
            .with_remedy("Start Xwayland and set DISPLAY, or use `farol render --capture`."));
        }
        winit::platform::x11::EventLoopBuilderExtX11::with_x11(&mut builder);
    }
    builder
        .build()
        .map_err(|cause| unavailable("cannot connect to a display", &cause))
}

pub fn unavailable(problem: &str, cause: &dyn std::fmt::Display) -> Error {
    // winit starts its messages with the line of its own source that they come from.
    let cause = cause.to_string();
    let place = cause
        .strip_prefix("os error at ")
        .and_then(|rest| rest.split_once(": "));
    let cause = place
        .map_or(cause.as_str(), |(_, cause)| cause)
        .trim_end_matches('.');
    Error::new(ErrorKind::Unavailable, format!("{problem}: {cause}")).with_remedy(
        "Run it on a desktop, where DISPLAY or WAYLAND_DISPLAY is set. With no display, \
         `farol render -o out.png` writes a picture.",
    )
}

pub fn check_capturable(window: &Window) -> Result<()> {
    match window.window_handle().map(|handle| handle.as_raw()) {
        Ok(RawWindowHandle::Wayland(_)) => Err(Error::new(
            ErrorKind::Unavailable,
            "RenderDoc cannot capture a Wayland window",
        )
        .with_remedy("Start farol again with --capture frame.rdc, which uses X11.")),
        _ => Ok(()),
    }
}

/// Opens the window. `size` is in physical pixels. Without it, the window gets the default size, or
/// that of the screen if the screen is smaller.
pub fn open(event_loop: &ActiveEventLoop, size: Option<[u32; 2]>) -> Result<Window> {
    let usual = || {
        let monitor = event_loop
            .primary_monitor()
            .or_else(|| event_loop.available_monitors().next());
        let room = monitor.map(|monitor| monitor.size().to_logical::<f64>(monitor.scale_factor()));
        let room = room
            .filter(|room| room.width.min(room.height) > 0.0)
            .unwrap_or(DEFAULT_SIZE);
        LogicalSize::new(
            DEFAULT_SIZE.width.min(room.width),
            DEFAULT_SIZE.height.min(room.height),
        )
        .into()
    };
    let size: Size = size.map_or_else(usual, |size| PhysicalSize::<u32>::from(size).into());
    let attributes = Window::default_attributes()
        .with_title("farol")
        .with_inner_size(size);
    #[cfg(all(unix, not(target_vendor = "apple")))]
    let attributes =
        winit::platform::x11::WindowAttributesExtX11::with_name(attributes, "farol", "farol");
    (event_loop.create_window(attributes))
        .map_err(|cause| unavailable("cannot open a window", &cause))
}

/// Takes the keyboard focus on an X server that has no window manager to hand it out, such as a
/// bare Xvfb. Anywhere else it does nothing and returns `None`.
#[cfg(all(unix, not(target_vendor = "apple")))]
pub fn take_unmanaged_focus(window: &Window) -> Option<()> {
    use x11rb::connection::Connection;
    use x11rb::protocol::xproto::{ConnectionExt, EventMask, InputFocus};

    let RawWindowHandle::Xlib(handle) = window.window_handle().ok()?.as_raw() else {
        return None;
    };
    let (server, screen) = x11rb::connect(None).ok()?;
    let root = server.get_window_attributes(server.setup().roots[screen].root);
    // A window manager can be recognised by the `SubstructureRedirect` event mask, which it sets on
    // the root window.
    let masks = root.ok()?.reply().ok()?.all_event_masks;
    if masks.contains(EventMask::SUBSTRUCTURE_REDIRECT) {
        return None;
    }
    let window = handle.window as u32;
    let request = server.set_input_focus(InputFocus::POINTER_ROOT, window, x11rb::CURRENT_TIME);
    request.ok()?.check().ok()
}
