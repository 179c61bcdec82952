//! Frame captures, through RenderDoc's in-application API.

use std::ffi::{CStr, CString, c_char, c_void};
use std::fs;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::sync::OnceLock;

use libloading::Library;
use renderdoc_sys::{RENDERDOC_API_1_6_0 as Api, eRENDERDOC_API_Version_1_1_2 as VERSION};

use crate::files::write_atomically;
use crate::{Error, ErrorKind, Result};

const LIBRARY: &str = match cfg!(windows) {
    true => "renderdoc.dll",
    false => "librenderdoc.so",
};

/// RenderDoc hooks the whole process, so it is loaded once and never unloaded.
static RUNNING: OnceLock<RenderDoc> = OnceLock::new();

/// A connection to the RenderDoc library inside this process.
pub(crate) struct RenderDoc {
    /// Whether the program was launched from RenderDoc, which then handles the F12 key itself.
    pub launched_us: bool,
    start: unsafe extern "C" fn(*mut c_void, *mut c_void),
    end: unsafe extern "C" fn(*mut c_void, *mut c_void) -> u32,
    count: unsafe extern "C" fn() -> u32,
    describe: unsafe extern "C" fn(u32, *mut c_char, *mut u32, *mut u64) -> u32,
    template: unsafe extern "C" fn() -> *const c_char,
    set_template: unsafe extern "C" fn(*const c_char),
    _library: Library,
}

impl RenderDoc {
    /// Returns the connection if RenderDoc launched the program or has already been loaded.
    pub(crate) fn running() -> Option<&'static Self> {
        RUNNING.get().or_else(|| {
            let connected = Self::connect(injected_library()?, true)?;
            Some(RUNNING.get_or_init(|| connected))
        })
    }

    /// Loads RenderDoc if it is not running yet. It can capture only devices that are created later.
    pub(crate) fn load() -> Result<&'static Self> {
        if let Some(running) = Self::running() {
            return Ok(running);
        }
        let connected = candidates()
            // SAFETY: RenderDoc is made to be loaded into any program. It then enables its layer.
            .find_map(|path| Self::connect(unsafe { Library::new(path) }.ok()?, false))
            .ok_or_else(|| {
                let problem = format!("a capture needs RenderDoc, and {LIBRARY} was not found");
                Error::new(ErrorKind::Unavailable, problem).with_remedy(
                    "Install it from renderdoc.org, or on Debian 12 with \
                     `sudo apt install renderdoccmd`. If it is installed, start farol from it.",
                )
            })?;
        Ok(RUNNING.get_or_init(|| connected))
    }

    fn connect(library: Library, launched_us: bool) -> Option<Self> {
        // SAFETY: the types come from RenderDoc's header. Later versions of the API only append to
        // its table of functions, and only functions of `VERSION` are read. The library owns the table.
        unsafe {
            let get_api = *library
                .get::<renderdoc_sys::pRENDERDOC_GetAPI>(b"RENDERDOC_GetAPI")
                .ok()?;
            let mut api = null_mut();
            if get_api?(VERSION, &mut api) != 1 {
                return None;
            }
            let api = api.cast::<Api>();
            if !launched_us {
                // Turn off RenderDoc's shortcuts and overlay, which would interfere with the viewer.
                (*api).SetCaptureKeys?(null_mut(), 0);
                (*api).SetFocusToggleKeys?(null_mut(), 0);
                (*api).MaskOverlayBits?(0, 0);
            }
            Some(Self {
                launched_us,
                start: (*api).StartFrameCapture?,
                end: (*api).EndFrameCapture?,
                count: (*api).GetNumCaptures?,
                describe: (*api).GetCapture?,
                template: (*api).__bindgen_anon_3.GetCaptureFilePathTemplate?,
                set_template: (*api).__bindgen_anon_2.SetCaptureFilePathTemplate?,
                _library: library,
            })
        }
    }

    /// Captures everything that `frame` submits, and writes it to `path`. The path is optional if
    /// RenderDoc launched the program, because RenderDoc then keeps the capture itself.
    pub(crate) fn capture<T>(
        &self,
        path: Option<&Path>,
        frame: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        // RenderDoc appends a frame number to the file name, so it writes to a temporary folder, and
        // the capture is copied to `path` from there.
        let scratch = tempfile::tempdir()
            .map_err(|cause| Error::io("write", &std::env::temp_dir(), &cause))?;
        let draft = scratch.path().join("farol").into_os_string();
        let draft = CString::new(draft.into_encoded_bytes()).unwrap_or_default();

        // SAFETY: RenderDoc copies the strings. Null handles select the only device and window.
        let (outcome, captured) = unsafe {
            let template = CStr::from_ptr((self.template)()).to_owned();
            if !self.launched_us {
                (self.set_template)(draft.as_ptr());
            }
            (self.start)(null_mut(), null_mut());
            let outcome = frame();
            let captured = (self.end)(null_mut(), null_mut()) == 1;
            (self.set_template)(template.as_ptr());
            (outcome?, captured)
        };
        let written = captured.then(|| self.last_capture()).flatten();
        let written = written.ok_or_else(|| {
            Error::new(ErrorKind::Unavailable, "RenderDoc captured nothing")
                .with_remedy("Register its Vulkan layer: `renderdoccmd vulkanlayer --explain`.")
        })?;
        if let Some(path) = path {
            let bytes = fs::read(&written).map_err(|cause| Error::io("read", &written, &cause))?;
            write_atomically(path, &bytes)?;
        }
        Ok(outcome)
    }

    fn last_capture(&self) -> Option<PathBuf> {
        // SAFETY: the first call returns the path's length, including its terminator, and the second
        // call is given a buffer of that length.
        let path = unsafe {
            let index = (self.count)().checked_sub(1)?;
            let mut length = 0;
            (self.describe)(index, null_mut(), &mut length, null_mut());
            let mut path = vec![0_u8; length as usize];
            (self.describe)(index, path.as_mut_ptr().cast(), &mut length, null_mut());
            path
        };
        Some(
            CStr::from_bytes_until_nul(&path)
                .ok()?
                .to_str()
                .ok()?
                .into(),
        )
    }
}

/// Where the library may be: on the search path, or where a package or an installer puts it.
fn candidates() -> impl Iterator<Item = PathBuf> {
    let folders = [
        "",
        "/usr/lib/x86_64-linux-gnu/renderdoc",
        "/usr/lib64/renderdoc",
        r"C:\Program Files\RenderDoc",
    ];
    let folders = folders.into_iter().map(Path::new);
    folders
        .filter(|folder| folder.is_absolute() || folder.as_os_str().is_empty())
        .map(|folder| folder.join(LIBRARY))
}

#[cfg(target_os = "linux")]
fn injected_library() -> Option<Library> {
    use libloading::os::unix;
    const RTLD_NOLOAD: std::ffi::c_int = 4;
    // SAFETY: RTLD_NOLOAD only finds a library that is already loaded, so no new code runs.
    let library = unsafe { unix::Library::open(Some(LIBRARY), unix::RTLD_NOW | RTLD_NOLOAD) };
    library.ok().map(Library::from)
}

#[cfg(windows)]
fn injected_library() -> Option<Library> {
    let library = libloading::os::windows::Library::open_already_loaded(LIBRARY);
    library.ok().map(Library::from)
}

#[cfg(not(any(target_os = "linux", windows)))]
fn injected_library() -> Option<Library> {
    None
}
