//! The field of `--lights N`, and the overrides that reach it.
//!
//! It is fitted to the scene, so it is made after all the keys have been read, and its overrides wait
//! until then.

use super::locate::locate;
use super::overrides;
use crate::keys::tree::{Node, Place, Value};
use crate::keys::{KeyValue, Keys, require};
use crate::scene::LightField;
use crate::{Result, Scene};

/// Scatters `count` lights, and applies those of `sets` that name their field or all fields.
pub(super) fn scatter(scene: &mut Scene, count: usize, sets: &[String]) -> Result<()> {
    let plain = LightField {
        name: Some(Scene::SCATTERED.into()),
        range: Some(1.0),
        ..LightField::default()
    };
    // The other keys follow from the range, so a range that is given is known first.
    let (given, has_range) = overridden(plain, sets)?;
    scene.scatter_lights_of_range(count, given.range.filter(|_| has_range));
    let mut fields = scene.light_fields.iter_mut();
    if let Some(field) = fields.find(|field| field.is_scattered()) {
        *field = overridden(field.clone(), sets)?.0;
    }
    let checked = scene.validate_all_but_meshes();
    checked.map_err(|error| error.with_key(format!("--lights {count}")))
}

/// The field after its overrides, and whether any gave its range.
fn overridden(field: LightField, sets: &[String]) -> Result<(LightField, bool)> {
    let mut table = Node::new(field.write().unwrap_or(Value::Table(Vec::new())));
    for (index, assignment) in sets.iter().enumerate() {
        overrides::apply_to_scattered(&mut table, assignment, Place::Override(index))
            .map_err(|error| error.with_key(format!("--set {assignment}")))?;
    }
    let read = LightField::default().read_table(&table);
    let checked = read.and_then(|field| {
        let (problem, remedy) = (
            "scattered lights have no file",
            "Use --lights FILE instead.",
        );
        require(field.source.file.is_none(), "file", problem, remedy)?;
        field.check_keys().map(|()| field)
    });
    let has_range = (table.get("range")).is_some_and(|node| node.place != Place::New);
    let field = checked.map_err(|error| locate(error, &table, "", sets))?;
    Ok((field, has_range))
}
