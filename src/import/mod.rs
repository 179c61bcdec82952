//! Reading scenes and models from files.
//!
//! Start at [`loader`]. It reads a scene file with [`toml`], and a model with [`formats`], which has
//! a reader for each format. Those readers share [`polygons`] to make meshes, [`materials`] to
//! convert materials, and [`images`] to decode textures. A model that is opened directly is shown in
//! the [`studio`].

pub(crate) mod builtin;
pub(crate) mod context;
#[cfg(feature = "viewer")]
pub(crate) mod course;
mod defects;
mod errors;
pub(crate) mod formats;
mod images;
mod lights;
pub(crate) mod loader;
mod materials;
mod model_file;
pub(crate) mod panics;
mod paths;
mod polygons;
mod procedural;
mod scalar;
mod studio;
pub(crate) mod text;
pub(crate) mod toml;
