//! STL, as text or binary.
//!
//! The facets' own normals are not used: they are often zero or wrong, and say nothing of curves.

use std::path::Path;

use glam::DVec3;

use super::context::Context;
use super::model_file::ModelFile;
use super::polygons::{self, ABSENT, Corner, Polygons, Smoothing};
use super::scalar::Scalar;
use super::text::{self, Lines, Words};
use super::{errors, paths};
use crate::{Error, Result};

/// Eighty bytes of any text, and the number of facets.
const HEADER_BYTES: usize = 84;

/// A normal, three corners and two spare bytes.
const FACET_BYTES: usize = 50;

pub(super) fn load(path: &Path, context: &Context) -> Result<ModelFile> {
    let mut polygons = Polygons::default();
    polygons.is_cad_part = true;
    read(&paths::read(path)?, &mut polygons, context)?;
    if !polygons.has_faces() {
        return Err(polygons::no_triangles(false));
    }
    let mut file = ModelFile::default();
    file.model.parts = context.build(polygons);
    Ok(file)
}

/// Tells text from binary, and reads either. Many binary files begin with `solid`, as text files
/// do, so this goes by the file's length and by control characters instead.
fn read(bytes: &[u8], polygons: &mut Polygons, context: &Context) -> Result<()> {
    let count = bytes
        .get(80..HEADER_BYTES)
        .map(|count| Scalar::U32.read(count) as u64);
    let length = count.map(|count| HEADER_BYTES as u64 + count * FACET_BYTES as u64);
    // In a binary file, the highest byte of any count within the triangle limit is a control
    // character.
    let start = text::decode(&bytes[..bytes.len().min(HEADER_BYTES + FACET_BYTES)]);
    let is_text = !start.contains(|c: char| c < '\t');
    if is_text && length != Some(bytes.len() as u64) {
        return read_text(text::decode(bytes).as_bytes(), polygons, context);
    }
    let (Some(count), Some(length)) = (count, length) else {
        return Err(errors::cut_short("the file ends within its header"));
    };
    if length > bytes.len() as u64 {
        let held = (bytes.len() - HEADER_BYTES) / FACET_BYTES;
        return Err(errors::cut_short(format!(
            "the file claims {count} triangles, and holds {held}"
        )));
    }
    polygons::check_triangle_count(count)?;
    read_binary(&bytes[HEADER_BYTES..length as usize], polygons, context)
}

fn read_binary(facets: &[u8], polygons: &mut Polygons, context: &Context) -> Result<()> {
    for (index, facet) in facets.chunks_exact(FACET_BYTES).enumerate() {
        context.report_reading(index, facets.len() / FACET_BYTES);
        let first = polygons.positions.len();
        for corner in facet[12..].chunks_exact(12) {
            let position = DVec3::from([0, 4, 8].map(|at| Scalar::F32.read(&corner[at..])));
            if !position.is_finite() {
                return Err(Error::input(
                    format!("a corner of triangle {} is not a finite number", index + 1),
                    "Export the model again.",
                ));
            }
            polygons.positions.push(position);
        }
        add_facet(polygons, first)?;
    }
    Ok(())
}

fn read_text(text: &[u8], polygons: &mut Polygons, context: &Context) -> Result<()> {
    let text = text::with_plain_spaces(text);
    let mut lines = Lines::new(&text);
    let (mut first, mut has_ended) = (0, false);
    let mut read_line = |mut words: Words| {
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
            has_ended = is("endsolid") || (is("end") && words.skip_word("solid"));
            if is("vertex") {
                polygons.positions.push(words.vector()?);
            } else if is("endloop") {
                add_facet(polygons, first)?;
                first = polygons.positions.len();
            } else if is("normal") || is("color") {
                words.nth(2);
            } else if is("solid") || has_ended {
                // The rest is a name.
                break;
            } else if !["facet", "outer", "loop", "endfacet"].into_iter().any(is) {
                return Err(Error::input(
                    format!("{} is not a keyword of STL", text::quoted(word)),
                    "Check that the file is whole, and is what its name says.",
                ));
            }
        }
        Ok(())
    };
    while let Some(line) = lines.next() {
        context.report_reading(text.len() - lines.rest().len(), text.len());
        read_line(Words::new(line)).map_err(|error| error.at_line(lines.number()))?;
    }
    match has_ended && first == polygons.positions.len() {
        true => Ok(()),
        false => Err(errors::cut_short("the file ends without `endsolid`").at_line(lines.number())),
    }
}

/// Adds a face whose corners are the positions from `first` on.
fn add_facet(polygons: &mut Polygons, first: usize) -> Result<()> {
    let corners = (first..polygons.positions.len()).map(|index| Corner {
        uv: ABSENT,
        ..Corner::at(index as u32)
    });
    polygons.add_face(corners, ABSENT, Smoothing::ByAngle)
}
