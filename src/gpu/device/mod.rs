//! From the loader to an open device, in this order: `loader`, `instance`, `adapter` and `logical`.

pub(super) mod adapter;
pub(super) mod allocator;
pub(super) mod instance;
pub(super) mod loader;
pub(super) mod logical;
pub(super) mod pipeline_cache;
pub(super) mod raw_surface;
pub(super) mod renderdoc;
pub(super) mod validation;
pub(super) mod window_system;
