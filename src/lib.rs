//! An exact and fast Vulkan renderer for the classic Phong lighting model.

// The program and its viewer use more of the crate's insides than the library does. The default
// build has them all, and is the one that finds dead code.
#![cfg_attr(not(feature = "viewer"), allow(dead_code, unused_imports))]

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
