//! The keys of `[[objects]]`.

use std::sync::Arc;

use crate::keys::rule::ANY;
use crate::keys::{KeyValue, Keys, Node, value};
use crate::scene::{Model, Object, UpAxis};
use crate::{Error, Result};

/// Reads the list at `node`. The objects' models are still empty. `up` is the default for those that
/// have a `mesh`.
pub(super) fn read(node: &Node, up: UpAxis) -> Result<Vec<Object>> {
    let pivot = Object::new(Arc::new(Model::default()));
    let mut recent = Default::default();
    value::list(node, |node| {
        let mut object = pivot.clone();
        if node.get("mesh").is_some() {
            object.up = up;
        }
        let mut object = object.read_table(node)?;
        object.source.share(&mut recent);
        object.source.check()?;
        (object.source.copies.check(ANY)).map_err(|error| error.under("copies"))?;
        check_purpose(&object).map(|()| object)
    })
}

/// A pivot is useless without a name, since nothing could refer to it.
pub(in crate::import::toml) fn check_purpose(object: &Object) -> Result<()> {
    if object.source.mesh.is_some() || object.source.shape.is_some() || object.name.is_some() {
        return Ok(());
    }
    Err(Error::input(
        "the object has nothing to draw",
        "Give it a mesh, as in mesh = \"car.obj\", or a shape, as in shape = \"sphere\". \
         A pivot for other objects or for lights needs only a `name`.",
    ))
}
