//! Showing images in a window.

pub(super) mod surface;
pub(super) mod swapchain;
