//! The numbers in a table's cells, which may have a decimal point or a decimal comma.
//!
//! Each mark also groups thousands somewhere in the world, so `1,234` alone could be either. The
//! rest of the table must settle that, because a wrong guess would be off by a factor of 1,000.

use crate::import::text;
use crate::spelling::quoted;
use crate::{Error, Result};

const UNGROUPED: &str =
    "Write all numbers with the same decimal mark, and without any mark between thousands.";

/// Reads the cells of one table, and remembers how they were written.
pub struct Numbers<Place> {
    has_points: bool,
    has_commas: bool,
    /// Whether something has shown that the commas are decimal marks.
    has_decimal_commas: bool,
    /// Until then, the first number with a comma.
    doubtful: Option<(Place, String)>,
}

impl<Place> Numbers<Place> {
    /// For a table with this `separator`. Spreadsheets use semicolons where the comma is taken as
    /// the decimal mark.
    pub fn new(separator: u8) -> Self {
        Self {
            has_points: false,
            has_commas: false,
            has_decimal_commas: separator == b';',
            doubtful: None,
        }
    }

    /// The number in the `cell` at `place`.
    pub fn read(&mut self, cell: &str, place: Place) -> Result<f64> {
        let (has_point, has_comma) = (cell.contains('.'), cell.contains(','));
        let number = text::number(cell.as_bytes()).filter(|number| !number.is_nan());
        let number = number.ok_or_else(|| {
            let remedy = match has_point && has_comma {
                true => UNGROUPED,
                false => "Write a plain number, such as 0.5 or -1e3.",
            };
            Error::input(format!("{} is not a number", quoted(cell)), remedy)
        })?;
        self.has_points |= has_point;
        self.has_commas |= has_comma;
        if self.has_points && self.has_commas {
            let (own, other) = match has_comma {
                true => ("comma", "point"),
                false => ("point", "comma"),
            };
            let cell = quoted(cell);
            let problem = format!("{cell} has a {own}, and an earlier number has a {other}");
            return Err(Error::input(problem, UNGROUPED));
        }
        if has_comma && !self.has_decimal_commas {
            self.has_decimal_commas = !could_be_grouped(cell);
            self.doubtful.get_or_insert_with(|| (place, cell.into()));
        }
        Ok(number)
    }

    /// Fails if the whole table has left it open what its commas mean.
    pub fn finish(self) -> Result<(), (Place, Error)> {
        let Some((place, cell)) = self.doubtful.filter(|_| !self.has_decimal_commas) else {
            return Ok(());
        };
        let problem = format!(
            "the comma in {} could mark decimals or thousands",
            quoted(&cell)
        );
        let remedy = "Write decimals with a point, and put no mark between thousands.";
        Err((place, Error::input(problem, remedy)))
    }
}

/// Whether the comma in a number stands where one between thousands would.
fn could_be_grouped(number: &str) -> bool {
    let digits = number.trim_start_matches(['+', '-', '\u{2212}']);
    digits.split_once(',').is_some_and(|(before, after)| {
        (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3
    })
}
