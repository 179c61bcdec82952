//! SPIR-V modules, and what is read from them or changed before a driver sees them.

pub(super) mod dead_code;
pub(super) mod for_renderdoc;
pub(super) mod for_swiftshader;
pub(super) mod module;
pub(super) mod reflection;
