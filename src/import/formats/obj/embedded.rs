//! OBJ files that are built into farol.

use std::path::Path;

use super::geometry::Geometry;
use crate::Result;
use crate::import::context::Context;
use crate::scene::Model;

/// The model in `text`, which names no materials.
pub(in crate::import) fn load(name: &str, text: &str) -> Result<Model> {
    let (length, context) = (text.len() as u64, Context::default());
    let geometry = Geometry::read_from(text.as_bytes(), length, Path::new(name), &context)?;
    Ok(Model {
        name: name.to_owned(),
        parts: geometry.polygons.into_parts(),
        ..Model::default()
    })
}
