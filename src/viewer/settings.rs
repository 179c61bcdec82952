//! What the command line tells the viewer.

use std::path::PathBuf;

use crate::{Loader, Options, PresentMode, Scene, Show};

/// How the viewer starts.
#[derive(Clone)]
pub(crate) struct Settings {
    pub loader: Loader,
    pub options: Options,
    /// The folder of `--shaders`. The viewer compiles it itself, to show any error in the window.
    pub shader_folder: Option<PathBuf>,
    /// The size of the window in pixels.
    pub size: Option<[u32; 2]>,
    pub present_mode: PresentMode,
    pub show: Show,
    pub spp: Option<u32>,
    pub time: f64,
    pub paused: bool,
    /// If set, the viewer renders this many frames continuously, and then exits.
    pub frames: Option<u64>,
    /// Where RenderDoc's captures go.
    pub capture: Option<PathBuf>,
    /// See [`remote`](super::shell::remote).
    pub remote: bool,
    /// Called with each scene that is opened.
    pub on_open: fn(&Scene),
}
