//! Captures, through RenderDoc's in-application API.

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

/// RenderDoc hooks the whole process, so there is one, and it is never unloaded.
static RUNNING: OnceLock<RenderDoc> = OnceLock::new();

/// RenderDoc, inside this process.
pub(crate) struct RenderDoc {
    /// Whether it started the program. F12 is then its capture key.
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
    /// RenderDoc, if it started the program or has been loaded.
    pub(crate) fn running() -> Option<&'static Self> {
        RUNNING.get().or_else(|| {
            let connected = Self::connect(injected_library()?, true)?;
            Some(RUNNING.get_or_init(|| connected))
        })
    }

    /// Loads RenderDoc, unless it is running. It sees only devices that are made afterwards.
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
        // SAFETY: the types are those of RenderDoc's header. Every version of its API is a prefix
        // of one table, which lives as long as the library, and only members of `VERSION` are read.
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
                // The window and the keys stay farol's own.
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

    /// Captures all that `frame` submits, and writes it to `path`. A RenderDoc that started the
    /// program keeps a copy of its own, and needs no path.
    pub(crate) fn capture<T>(
        &self,
        path: Option<&Path>,
        frame: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        // RenderDoc adds a frame number to any name, so it writes to a scratch folder.
        let scratch = tempfile::tempdir()
            .map_err(|cause| Error::io("write", &std::env::temp_dir(), &cause))?;
        let draft = scratch.path().join("farol").into_os_string();
        let draft = CString::new(draft.into_encoded_bytes()).unwrap_or_default();

        // SAFETY: the strings are copied, and null handles mean the only device and window.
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
        // SAFETY: the first call gives the path's length with its terminator, and the second has
        // that much room.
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
    // SAFETY: with RTLD_NOLOAD, nothing is loaded and so nothing runs.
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
