//! An exact and fast Vulkan renderer for the classic Phong lighting model.

mod binning;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod files;
mod gpu;
mod import;
pub mod limits;
mod png;
mod reference;
mod render;
pub mod scene;
mod spelling;
mod srgb;
#[cfg(feature = "viewer")]
mod viewer;
mod window;

pub use error::{Error, ErrorKind, Result, Warning};
pub use glam;
pub use import::source::{Loaded, Loader};
pub use reference::{Probe, Prober, probe};
pub use render::{Frame, MergeError, Options, Renderer, Show, Stats};
pub use scene::Scene;
pub use window::{PresentMode, WindowRenderer};
