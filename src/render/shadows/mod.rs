//! Ray-traced shadows: the geometry that `shaders/shadows` traces its rays against.
//!
//! It is a two-level bounding volume hierarchy (BVH), as in Vulkan's own ray tracing, but it lies in
//! an ordinary buffer and so needs no extension. The bottom level is a BVH of triangles for each
//! mesh, which is built once. The top level is a BVH of instances, which is refitted above those
//! that move. Nothing here depends on the lights, so a shadow costs memory and CPU time neither for each
//! light nor when a light moves.
//!
//! A device that has ray queries also gets the same geometry as `structures` of its own.

pub(super) mod alpha_mask;
mod buffer;
pub(super) mod bvh;
mod casters;
pub(super) mod centering;
pub(super) mod hierarchy;
pub(super) mod layout;
mod mesh_bvh;
mod orientation;
pub(super) mod refit;
pub(super) mod structures;
mod top_level;
