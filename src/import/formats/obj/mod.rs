//! Wavefront OBJ files and their MTL material libraries.

mod chunk;
pub(in crate::import) mod embedded;
mod geometry;
mod libraries;
mod material;
mod mtl;
mod statements;

use std::collections::BTreeSet;
use std::path::Path;

use crate::import::context::Context;
use crate::import::materials::classic::MapKind;
use crate::import::model_file::ModelFile;
use crate::{Error, Result};
use geometry::{Geometry, Named};
use libraries::Libraries;

pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let mut geometry = Geometry::read(path, context)?;
    if let Some(Named { name, line }) = geometry.unknown.take() {
        let problem = format!("ignored {name}, which is not a keyword of OBJ");
        let warning = Error::input(problem, "Begin the line with `#` if it is a comment.");
        context.warn(warning.in_file(path).at_line(line));
    }
    if geometry.is_point_cloud {
        let problem = "the file has no faces, so its vertices are drawn as points";
        let remedy = "If it should have some, it was cut short: copy or export it again.";
        context.warn(Error::input(problem, remedy).in_file(path));
    }
    let libraries = Libraries::read(path, &geometry.libraries, context)?;
    let definitions = libraries.look_up(&mut geometry.materials, context);
    let firsts = geometry.merge_duplicate_materials();
    let definitions: Vec<_> = firsts.into_iter().map(|i| definitions[i]).collect();
    let materials = libraries.convert(&definitions, context)?;

    let mut file = ModelFile::default();
    file.model.parts = context.build(geometry.polygons, geometry.defects, path)?;
    for (used, material) in geometry.materials.into_iter().zip(materials) {
        // One that is not defined keeps its name, by which a scene can replace it.
        file.placeholder_materials
            .extend(material.is_none().then(|| used.name.clone()));
        file.model
            .materials
            .push((used.name, material.unwrap_or_default()));
    }

    let optics = |(index, definition): (usize, &Option<&mtl::Definition>)| {
        Some((index, (*definition)?.optics()?))
    };
    file.optics = definitions.iter().enumerate().filter_map(optics).collect();

    let mut left_out = BTreeSet::from_iter(
        geometry
            .has_curves
            .then_some("curves and free-form surfaces"),
    );
    for slot in definitions.iter().flatten().flat_map(|d| d.maps.keys()) {
        if let MapKind::Other(name) = slot {
            left_out.insert(name);
        }
    }
    context.warn_of_left_out(&Vec::from_iter(left_out), path);
    Ok(file)
}
