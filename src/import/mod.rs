//! Reading scenes and models from files.
//!
//! Start at [`loader`]. It reads a scene file with [`toml`], and a model with [`format`], which
//! chooses the reader for the file's format. Those readers share [`polygons`] to make meshes, and
//! [`images`] to decode textures.

mod auto_camera;
pub(crate) mod builtin;
mod classic_material;
mod color_space;
pub(crate) mod context;
mod conversion;
mod defects;
mod errors;
#[cfg(feature = "fbx")]
mod fbx;
pub(crate) mod format;
mod gltf;
mod images;
mod light_meter;
pub(crate) mod loader;
mod metal_roughness;
mod model_file;
mod model_scene;
mod obj;
mod paths;
mod ply;
mod polygons;
mod procedural;
mod scalar;
mod stl;
pub(crate) mod text;
mod texture_baking;
mod texture_guess;
pub(crate) mod toml;
