//! The `file` of a light field: a table, or a point cloud.
//!
//! [`delimited`] reads CSV and TSV, and `formats::ply::points` reads PLY. Both find their
//! [`columns`], and hand each row's numbers to [`rows`], which makes the lights.

pub(in crate::import) mod columns;
mod delimited;
mod numbers;
pub(in crate::import) mod rows;

use std::path::Path;

use crate::import::context::Context;
use crate::import::formats::ply;
use crate::import::{paths, text};
use crate::scene::{LightField, LightTable};
use crate::{Error, Result, limits};

/// Reads the lights in the file at `path`. An empty cell takes its value from `field`.
pub(in crate::import) fn load(
    path: &Path,
    field: &LightField,
    context: &mut Context,
) -> Result<LightTable> {
    context.files.push(path.to_owned());
    let (mut table, warnings) = read(path, field, context).map_err(|error| error.in_file(path))?;
    (warnings.into_iter()).for_each(|warning| context.warn(warning.in_file(path)));
    table.path = Some(path.to_owned());
    Ok(table)
}

fn read(
    path: &Path,
    field: &LightField,
    context: &mut Context,
) -> Result<(LightTable, Vec<Error>)> {
    if paths::open(path)?.limit() > limits::LIGHT_FILE_BYTES {
        let most = limits::LIGHT_FILE_BYTES >> 30;
        return Err(Error::input(
            format!("a file of lights may have {most} GiB"),
            "Remove the columns that farol does not use, or save it as a binary PLY file.",
        ));
    }
    let start = paths::read_start(path, 64)?;
    // The signatures of a ZIP archive, as in .xlsx and .ods, and of the older .xls.
    if start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::input(
            "this is a workbook or an archive, which farol does not read",
            "Save the sheet as CSV, and name that file.",
        ));
    }
    let first_line = text::decode(&start).lines().next().map(str::to_lowercase);
    match paths::extension(path) == "ply" || first_line.as_deref() == Some("ply") {
        true => ply::points::read_lights(path, field, context),
        false => delimited::read(&text::decode(&paths::read(path)?), field),
    }
}
