//! The passes of a frame. Nothing here knows of a window.
//!
//! To follow one frame, read `Renderer::draw_output` in `renderer` for the CPU's share, then
//! `Recorder::record` in `passes` for the device's.

mod blending;
mod cache;
mod draw_list;
mod features;
mod highlight;
mod legend;
mod lights;
mod measure;
mod meshes;
mod mipmaps;
mod options;
mod overdraw;
mod passes;
mod pipelines;
mod renderer;
mod resources;
mod shading;
mod shadows;
mod slot;
mod sorting;
mod stage;
mod stats;
mod targets;
mod textures;
mod uniforms;
mod upload;

pub use measure::MergeError;
pub use options::Options;
pub use renderer::Renderer;
pub use stats::Stats;
