//! What lives on the device: a scene's meshes, textures and materials, and what a frame is drawn from and into.

pub(super) mod a_buffer;
pub(super) mod batches;
pub(super) mod clusters;
pub(super) mod frame_buffers;
pub(super) mod gpu_scene;
pub(super) mod instance;
pub(super) mod layouts;
pub(super) mod materials;
pub(super) mod mesh_variant;
pub(super) mod meshes;
pub(super) mod posed_mesh;
pub(super) mod poses;
pub(super) mod store;
pub(super) mod targets;
pub(super) mod textures;
pub(super) mod uniforms;
pub(super) mod work_counters;
