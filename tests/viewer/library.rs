//! `WindowRenderer`, in a window that has nothing to do with winit.

use std::ffi::{CString, c_char, c_int, c_uint, c_ulong, c_void};
use std::ptr::NonNull;
use std::sync::Arc;

use farol::{Frame, Options, PresentMode, Scene, WindowRenderer};
use libloading::Library;
use raw_window_handle as handles;

use crate::driver::wait_until;
use crate::{ROOM, Screen};

const SIZE: [u32; 2] = [121, 90];

/// A window opened with bare Xlib, and left to its server to close.
struct Plain {
    display: usize,
    window: c_ulong,
}

impl Plain {
    fn open(name: &str) -> Self {
        type Display = *mut c_void;
        type Create = extern "C" fn(
            Display,
            c_ulong,
            c_int,
            c_int,
            c_uint,
            c_uint,
            c_uint,
            c_ulong,
            c_ulong,
        ) -> c_ulong;
        // SAFETY: the types are those of Xlib.h, and the library is never unloaded.
        unsafe {
            let xlib = Box::leak(Box::new(Library::new("libX11.so.6").unwrap()));
            let open = xlib.get::<extern "C" fn(*const c_char) -> Display>(b"XOpenDisplay");
            let root = xlib.get::<extern "C" fn(Display) -> c_ulong>(b"XDefaultRootWindow");
            let create = xlib.get::<Create>(b"XCreateSimpleWindow");
            let map = xlib.get::<extern "C" fn(Display, c_ulong) -> c_int>(b"XMapWindow");
            let sync = xlib.get::<extern "C" fn(Display, c_int) -> c_int>(b"XSync");
            let display = open.unwrap()(CString::new(name).unwrap().as_ptr());
            assert!(!display.is_null());
            let window = create.unwrap()(
                display,
                root.unwrap()(display),
                0,
                0,
                SIZE[0],
                SIZE[1],
                0,
                0,
                0,
            );
            map.unwrap()(display, window);
            sync.unwrap()(display, 0);
            let display = display as usize;
            Self { display, window }
        }
    }
}

impl handles::HasDisplayHandle for Plain {
    fn display_handle(&self) -> Result<handles::DisplayHandle<'_>, handles::HandleError> {
        let raw = handles::XlibDisplayHandle::new(NonNull::new(self.display as *mut c_void), 0);
        // SAFETY: the connection is never closed.
        Ok(unsafe { handles::DisplayHandle::borrow_raw(raw.into()) })
    }
}

impl handles::HasWindowHandle for Plain {
    fn window_handle(&self) -> Result<handles::WindowHandle<'_>, handles::HandleError> {
        let raw = handles::XlibWindowHandle::new(self.window);
        // SAFETY: the window lasts as long as the server.
        Ok(unsafe { handles::WindowHandle::borrow_raw(raw.into()) })
    }
}

#[test]
fn the_callers_own_window_shows_the_renderers_picture() {
    let screen = Screen::x11();
    let window = Arc::new(Plain::open(screen.environment[0].1.to_str().unwrap()));
    let mut options = Options::default();
    options.validate = true;
    let mut target = WindowRenderer::new(window, &options).unwrap();
    target
        .renderer()
        .set_scene(&Scene::from_toml(ROOM, ".").unwrap())
        .unwrap();
    assert!(target.draw(&Frame::new(0, 0)).unwrap());
    // Sizes that the window does not have stand for a resize that the caller has yet to hear of.
    for (mode, [width, height]) in [
        (PresentMode::Immediate, [300, 20]),
        (PresentMode::Fifo, SIZE),
    ] {
        target.set_present_mode(mode);
        for _ in 0..4 {
            target.draw(&Frame::new(width, height)).unwrap();
        }
    }
    let picture = target.renderer().read_picture().unwrap();
    assert!(picture.pixel(60, 45)[0] > 100);
    wait_until("the picture", || {
        let shown = screen.picture(SIZE);
        (shown.enumerate_pixels()).all(|(x, y, pixel)| pixel.0 == picture.pixel(x, y)[..3])
    });
}
