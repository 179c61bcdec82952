//! A point cloud as the lights of a field.

use std::path::Path;

use super::body::Body;
use super::header::Header;
use super::{color_reader, lines_of, read_bytes};
use crate::import::context::Context;
use crate::import::lights::table::columns::{self, COLOR, NAMES};
use crate::import::lights::table::rows::{self, Rows};
use crate::scene::{LightField, LightTable};
use crate::{Error, Result};

/// A light for each vertex of the file at `path`, and the warnings about them. The properties are
/// named as a table's columns are, but colours are read as a model's are.
pub(in crate::import) fn read_lights(
    path: &Path,
    field: &LightField,
    context: &mut Context,
) -> Result<(LightTable, Vec<Error>)> {
    let bytes = read_bytes(path)?;
    let mut lines = lines_of(&bytes);
    let header = Header::read(&mut lines, path, context)?;
    let mut body = Body::new(lines, header.encoding, context);
    let mut elements = header.elements.iter();
    let vertices = loop {
        match elements.next() {
            Some(element) if element.name == "vertex" => break element,
            Some(other) => body.read(other, |_| Ok(()))?,
            None => {
                let remedy = "Export the points as the element `vertex`.";
                return Err(Error::input("the file has no vertices", remedy));
            }
        }
    };
    rows::check_count(vertices.count)?;
    let names: Vec<_> = vertices.properties.iter().map(|own| &*own.name).collect();
    let mut places = columns::find(&names).map_err(|error| error.at_line(vertices.line))?;
    let color = color_reader(vertices);
    // The colours may be under other names, and are filled in below.
    places[COLOR..COLOR + 3].fill(color.as_ref().map(|_| 0));

    let mut rows = Rows::new(field, &places);
    body.read(vertices, |row| {
        let mut cells = places.map(|place| row.list(place?).first().copied());
        if let Some(color) = &color {
            let channels = color(row).truncate().as_dvec3().to_array();
            cells[COLOR..COLOR + 3].copy_from_slice(&channels.map(Some));
        }
        rows.push(&cells).map_err(|(column, error)| {
            let key = format!("vertex.{}.{}", rows.count(), NAMES[column][0]);
            (error.with_key(key), "")
        })
    })?;
    // A model can do without a bad vertex, but a light must not go missing.
    body.defects.refuse_any()?;
    Ok(rows.finish())
}
