//! Path tracing, for a scene that goes beyond the local model: lamps with a size, mirrors that show objects,
//! and surfaces that light each other. `shaders/tracing` is the other half, and `docs/global.md` has the model.
//!
//! One compute shader follows a path from each pixel, and adds what it finds to a film. The forward pass then
//! draws the film's mean in place of the scene's surfaces. Nothing here is made for any other scene.
//!
//! | The shader reads | Which holds | From |
//! |---|---|---|
//! | The geometry buffer | Materials, instances and triangles, with their BVH | `geometry`, `materials`, `bvh`, `structures` |
//! | The source buffer | Lights and glowing triangles, in trees | `sources`, `glow`, `light_tree` |
//! | The image buffer | The maps, and the sky's table | `images`, `sky` |
//!
//! `refinement` is the way in. It asks `tracer` for samples until `noise` says that there are enough.

mod attributes;
pub(super) mod bvh;
pub(super) mod film;
mod geometry;
mod glow;
mod images;
pub(super) mod job;
mod light_tree;
pub(super) mod materials;
mod noise;
mod pace;
mod pairs;
pub(super) mod placements;
mod refinement;
mod sky;
mod sources;
mod structures;
mod traced_scene;
pub(super) mod tracer;
