//! Reading scenes and models from files.

pub(crate) mod builtin;
mod generated;
pub(crate) mod images;
pub(crate) mod model;
mod obj;
mod paths;
mod polygons;
pub(crate) mod source;
mod stage;
mod text;
pub(crate) mod toml;
