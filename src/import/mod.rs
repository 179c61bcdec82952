//! Reading scenes and models from files.

pub(crate) mod builtin;
mod color;
mod format;
mod generated;
mod gltf;
pub(crate) mod images;
mod loose_texture;
mod maps;
pub(crate) mod model;
mod obj;
mod paths;
mod ply;
mod polygons;
mod scalar;
pub(crate) mod source;
mod stage;
mod stl;
pub(crate) mod text;
pub(crate) mod toml;
mod viewpoint;
