//! The keys of `[[light_fields]]`.

use crate::Result;
use crate::keys::{Keys, Node, TableReader, value};
use crate::scene::LightField;

/// Reads the list at `node`. Each field comes with its `file`, whose table is still to be loaded.
pub(super) fn read(node: &Node) -> Result<Vec<(LightField, Option<String>)>> {
    value::list(node, |node| {
        TableReader::read(node, |table| {
            let mut field = LightField::default();
            field.read_keys(table)?;
            Ok((field, table.get("file")?))
        })
    })
}
