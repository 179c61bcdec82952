//! STL, as text or binary.
//!
//! The facets' own normals are not used: they are often zero or wrong, and say nothing of curves.

use std::path::Path;

use glam::{DVec3, Vec3, Vec4};

use crate::import::context::Context;
use crate::import::defects::Defects;
use crate::import::model_file::ModelFile;
use crate::import::polygons::{self, ABSENT, Corner, Polygons, Smoothing};
use crate::import::scalar::Scalar;
use crate::import::text::{self, Lines, Words};
use crate::import::{errors, paths};
use crate::scene::Topology;
use crate::{Error, Result};

/// Eighty bytes of any text, and the number of facets.
const HEADER_BYTES: usize = 84;

/// A normal, three corners, and two bytes that may hold a colour.
const FACET_BYTES: usize = 50;

pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    let (mut polygons, mut defects) = (Polygons::default(), Defects::default());
    polygons.is_cad_part = true;
    read(&paths::read(path)?, &mut polygons, &mut defects, context)?;
    let mut file = ModelFile::default();
    file.model.parts = context.build(polygons, defects, path)?;
    Ok(file)
}

/// Tells text from binary, and reads either. Many binary files begin with `solid`, as text files
/// do, so this goes by the file's length and by control characters instead.
fn read(
    bytes: &[u8],
    polygons: &mut Polygons,
    defects: &mut Defects,
    context: &Context,
) -> Result<()> {
    let count = bytes
        .get(80..HEADER_BYTES)
        .map(|count| Scalar::U32.read(count) as u64);
    let length = count.map(|count| HEADER_BYTES as u64 + count * FACET_BYTES as u64);
    // In a binary file, the highest byte of any count within the triangle limit is a control
    // character.
    let start = text::decode(&bytes[..bytes.len().min(HEADER_BYTES + FACET_BYTES)]);
    let is_text = !start.contains(|c: char| c < '\t');
    if is_text && length != Some(bytes.len() as u64) {
        return read_text(text::decode(bytes).as_bytes(), polygons, defects, context);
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
    // Some writers never go back to fill in the count. Others pad the file, which adds no facets.
    let surplus = &bytes[length as usize..];
    let mut facets = &bytes[HEADER_BYTES..length as usize];
    if surplus.len().is_multiple_of(FACET_BYTES) && surplus.iter().any(|&byte| byte != surplus[0]) {
        facets = &bytes[HEADER_BYTES..];
        let held = facets.len() / FACET_BYTES;
        let problem = format!("the file claims {count} triangles, and holds {held}");
        defects.add(errors::invalid(problem), "all of them are drawn");
    }
    polygons::check_triangle_count((facets.len() / FACET_BYTES) as u64)?;
    read_binary(facets, polygons, defects, context)?;
    polygons.colors = facet_colors(&bytes[..80], facets);
    Ok(())
}

fn read_binary(
    facets: &[u8],
    polygons: &mut Polygons,
    defects: &mut Defects,
    context: &Context,
) -> Result<()> {
    for (index, facet) in facets.chunks_exact(FACET_BYTES).enumerate() {
        context.report_reading(index, facets.len() / FACET_BYTES);
        let first = polygons.positions.len();
        let position =
            |corner: &[u8]| DVec3::from([0, 4, 8].map(|at| Scalar::F32.read(&corner[at..])));
        polygons
            .positions
            .extend(facet[12..].chunks_exact(12).map(position));
        if !polygons.positions[first..].iter().all(|p| p.is_finite()) {
            let problem = format!("a corner of triangle {} is not a finite number", index + 1);
            defects.add(errors::invalid(problem), "the triangle is left out");
        }
        add_facet(polygons, first)?;
    }
    Ok(())
}

/// The colour of each corner of the `facets`, or none if the file has no colours.
///
/// Two conventions keep five bits for each channel in a facet's last two bytes. Materialise Magics
/// writes `COLOR=` and a default colour in the header. It has red in the low bits, and clears the
/// top bit of a facet that has a colour of its own. VisCAM and SolidView have blue in the low bits,
/// and set the top bit.
fn facet_colors(header: &[u8], facets: &[u8]) -> Vec<Vec4> {
    const TOP_BIT: u16 = 1 << 15;
    let codes = facets
        .chunks_exact(FACET_BYTES)
        .map(|f| u16::from_le_bytes([f[48], f[49]]));
    let default = memchr::memmem::find(header, b"COLOR=").and_then(|at| header.get(at + 6..at + 9));
    let default = default.map(|rgb| Vec3::from([0, 1, 2].map(|i| f32::from(rgb[i]))) / 255.0);
    let unpack =
        |code: u16, shifts: [u16; 3]| Vec3::from(shifts.map(|s| f32::from(code >> s & 31))) / 31.0;
    // Writers that know nothing of facet colours leave these bytes all 0, or all 255.
    let is_unused = [0, u16::MAX]
        .iter()
        .any(|&filler| codes.clone().all(|code| code == filler));
    if default.is_none() && (is_unused || codes.clone().all(|code| code < TOP_BIT)) {
        return Vec::new();
    }
    let color = |code: u16| match default {
        Some(default) if is_unused || code >= TOP_BIT => default,
        Some(_) => unpack(code, [0, 5, 10]),
        None if code >= TOP_BIT => unpack(code, [10, 5, 0]),
        None => Vec3::splat(0.7),
    };
    let mut colors = codes
        .flat_map(|code| [color(code).extend(1.0); 3])
        .collect();
    polygons::normalize_colors(&mut colors);
    colors
}

fn read_text(
    text: &[u8],
    polygons: &mut Polygons,
    defects: &mut Defects,
    context: &Context,
) -> Result<()> {
    let text = text::with_plain_spaces(text);
    let mut lines = Lines::new(&text);
    let (mut first, mut has_ended, mut has_begun) = (0, false, false);
    let mut follows_facet = false;
    while let Some(line) = lines.next() {
        context.report_reading(text.len() - lines.rest().len(), text.len());
        let here = |error: Error| error.at_line(lines.number());
        let mut words = Words::new(line);
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
            let ends = is("endsolid") || (is("end") && words.skip_word("solid"));
            follows_facet = is("endfacet");
            if is("vertex") {
                let position =
                    defects.tolerate(words.vector().map_err(here), "the facet is left out");
                polygons.positions.push(position.unwrap_or(DVec3::NAN));
                if position.is_none() {
                    break;
                }
            } else if is("endloop") {
                let count = polygons.positions.len() - first;
                let checked = polygons::check_corner_count(Topology::Triangles, count);
                if defects
                    .tolerate(checked.map_err(here), "the facet is left out")
                    .is_some()
                {
                    add_facet(polygons, first)?;
                }
                first = polygons.positions.len();
            } else if is("normal") || is("color") {
                words.nth(2);
            } else if is("solid") || ends {
                (has_begun, has_ended) = (true, ends);
                // The rest is a name.
                break;
            } else if ["facet", "outer", "loop", "endfacet"].into_iter().any(is) {
                (has_begun, has_ended) = (true, false);
            } else {
                let error = here(Error::input(
                    format!("{} is not a keyword of STL", text::quoted(word)),
                    "Check that the file is whole, and is what its name says.",
                ));
                if !has_begun {
                    return Err(error);
                }
                defects.add(error, "the line is ignored");
                break;
            }
        }
    }
    if first < polygons.positions.len() || !(has_ended || follows_facet) {
        let problem = "the file ends without `endsolid`, and not after a whole facet";
        return Err(errors::cut_short(problem).at_line(lines.number()));
    }
    if !has_ended {
        // Some writers never close the solid, and that looks like a file cut between two facets.
        let error = Error::input(
            "the file ends without `endsolid`",
            "If part of the model is missing, it was cut short: copy or export it again.",
        );
        defects.add(error.at_line(lines.number()), "its facets are drawn");
    }
    Ok(())
}

/// Adds a face whose corners are the positions from `first` on.
fn add_facet(polygons: &mut Polygons, first: usize) -> Result<()> {
    let corners = (first..polygons.positions.len()).map(|index| Corner {
        uv: ABSENT,
        ..Corner::at(index as u32)
    });
    polygons.add_face(corners, ABSENT, Smoothing::ByAngle)
}
