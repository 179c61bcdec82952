//! What is shown over the picture or in it, and is no part of the scene.

pub mod gizmo;
pub mod grid;
pub mod help;
pub mod inspector;
pub mod labels;
pub mod markers;
pub mod notices;
pub mod outline;
pub mod projector;
pub mod sight;
