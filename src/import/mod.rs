//! Reading scenes and models from files.

pub(crate) mod images;
pub(crate) mod model;
mod obj;
mod paths;
mod polygons;
mod text;
