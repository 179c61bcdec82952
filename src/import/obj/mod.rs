//! Wavefront OBJ files and their MTL material libraries.

mod chunk;
pub(super) mod embedded;
mod geometry;
mod statements;

use std::path::Path;

use super::model::{Context, ModelFile};
use crate::Result;
use geometry::Geometry;

pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let geometry = Geometry::read(path, context)?;
    let mut file = ModelFile::default();
    file.model.parts = geometry.polygons.into_parts();
    for part in &mut file.model.parts {
        part.material = None;
    }
    Ok(file)
}
