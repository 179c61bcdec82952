//! The columns of a table of lights, and finding them among the names in its header.

use crate::spelling::quoted;
use crate::{Error, Result};

/// A value that a row may give. It is an index into [`NAMES`], and into each [`PerColumn`].
pub type Column = usize;

/// Something for each column that the table has.
pub type PerColumn<T> = [Option<T>; NAMES.len()];

/// The first of three columns, for each vector.
pub const POSITION: Column = 0;
pub const COLOR: Column = 3;
pub const DIRECTION: Column = 6;
pub const INTENSITY: Column = 9;
pub const RANGE: Column = 10;
pub const CUTOFF: Column = 11;

/// The names that each column may have.
pub const NAMES: [&[&str]; 12] = [
    &["x"],
    &["y"],
    &["z"],
    &["r", "red"],
    &["g", "green"],
    &["b", "blue"],
    &["dx"],
    &["dy"],
    &["dz"],
    &["intensity"],
    &["range"],
    &["cutoff"],
];

/// The column that a header's cell names. NumPy and CloudCompare write a header as a comment, and
/// people add a unit in brackets.
fn named(cell: &str) -> Option<Column> {
    let name = cell.split(['(', '[', '（']).next().unwrap_or(cell);
    let name = name.trim_matches(|c: char| c.is_whitespace() || "#/\"".contains(c));
    (NAMES.iter()).position(|names| names.iter().any(|own| own.eq_ignore_ascii_case(name)))
}

/// How many of x, y and z a row names.
pub fn count_axes<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    let found: Vec<_> = cells.filter_map(named).collect();
    (POSITION..POSITION + 3)
        .filter(|axis| found.contains(axis))
        .count()
}

/// The place of each column among the cells of a `header`.
pub fn find(header: &[&str]) -> Result<PerColumn<usize>> {
    let mut places = PerColumn::default();
    for (place, cell) in header.iter().enumerate() {
        if let Some(earlier) = named(cell).and_then(|column| places[column].replace(place)) {
            let [earlier, later] = [header[earlier], cell].map(|name| quoted(name.trim()));
            return Err(Error::input(
                format!("the columns {earlier} and {later} give the same value"),
                "Remove or rename one of them.",
            ));
        }
    }
    for first in [POSITION, COLOR, DIRECTION] {
        let three = first..first + 3;
        let is_needed = first == POSITION || places[three.clone()].iter().any(Option::is_some);
        if let Some(missing) = three
            .into_iter()
            .find(|&i| is_needed && places[i].is_none())
        {
            let [a, b, c] = [0, 1, 2].map(|i| NAMES[first + i][0]);
            return Err(Error::input(
                format!("there is no column {}", quoted(NAMES[missing][0])),
                match first {
                    POSITION => "Give each light's position in the columns x, y and z.".into(),
                    _ => format!("Give all of the columns {a}, {b} and {c}, or none of them."),
                },
            ));
        }
    }
    Ok(places)
}
