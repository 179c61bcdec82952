//! The passes of a frame. Nothing here knows about windows.
//!
//! farol is a forward renderer: each surface is lit as it is drawn, by the lights that have been binned
//! for its part of the screen. To follow one frame, read `Renderer::submit` in `stages.rs` for the
//! CPU's work, and then `passes` in `frame.rs` for the device's.

mod frame;
mod lights;
mod loop_limit;
mod memory;
mod options;
mod passes;
mod picking;
mod pipelines;
mod planning;
mod readback;
mod renderer;
mod resources;
mod setup;
#[cfg(test)]
mod shader_interface_tests;
mod shadows;
mod stages;
mod stats;
mod tracing;
mod tuning;
mod updates;

pub use options::{Binning, Options, Rays, Tuning};
pub use picking::Hit;
pub use readback::MergeError;
pub use readback::work::Work;
pub use renderer::Renderer;
pub use stats::Stats;
