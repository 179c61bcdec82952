//! The passes of a frame. Nothing here knows about windows.
//!
//! farol is a forward renderer: each surface is lit as it is drawn, by the lights that
//! `crate::binning` has listed for its part of the screen. To follow one frame, read
//! `Renderer::draw_output` in `renderer/stages.rs` for the CPU's work, and then
//! `FrameRecorder::record` in `passes` for the device's.

mod cache;
mod device_binning;
mod draw_list;
mod fragment_lists;
mod frame_in_flight;
mod gpu_scene;
mod light_buffer;
mod light_loops;
mod loop_watch;
mod meshes;
mod options;
mod overdraw;
mod passes;
mod pipeline_choice;
mod pipelines;
mod posed_mesh;
mod readback;
mod renderer;
mod resources;
mod screen_split;
#[cfg(test)]
mod shader_interface_tests;
mod shadows;
mod skinning;
mod specialization;
mod specular_power;
mod stats;
mod targets;
mod texel_buffer;
mod textures;
mod triangle_sort;
mod tuning;
mod uniforms;
mod upload;
mod watchdog;

pub use options::Options;
pub use readback::MergeError;
pub use renderer::Renderer;
pub use stats::Stats;
pub use tuning::{Binning, Tuning};
