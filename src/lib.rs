//! An exact and fast Vulkan renderer for the classic Phong lighting model.

mod error;
mod files;
mod gpu;
mod import;
pub mod limits;
mod render;
pub mod scene;

pub use error::{Error, ErrorKind, Result, Warning};
pub use glam;
pub use render::{Frame, Options, Show, Stats};
pub use scene::Scene;
