//! CSV and TSV tables of lights, as programs write them and as spreadsheets save them.

use csv::{Reader, ReaderBuilder, StringRecord};

use super::columns::{self, COLOR, Column, INTENSITY, NAMES, POSITION, PerColumn, RANGE};
use super::numbers::Numbers;
use super::rows::{self, Rows};
use crate::import::text::Lines;
use crate::scene::{LightField, LightTable};
use crate::spelling::{quoted, same_word};
use crate::{Error, Result};

const SEPARATORS: &[u8] = b",;\t|";

/// How many rows of titles and notes may come before the header.
const MOST_TITLE_ROWS: usize = 100;

/// The lights in `text`, and the warnings about them.
pub fn read(text: &str, field: &LightField) -> Result<(LightTable, Vec<Error>)> {
    let (sheet, mut reader) = Sheet::open(text)?;
    let (mut rows, mut numbers) = (
        Rows::new(field, &sheet.places),
        Numbers::new(sheet.separator),
    );
    let (mut row, mut warnings) = (StringRecord::new(), Vec::new());
    let mut first_empty = None;
    while next_row(&mut reader, &mut row) {
        let start = start_of(&row);
        let cell = |column: Column| Some(trimmed(row.get(sheet.places[column]?)?));
        if reader.position().byte() as usize == text.len() {
            check_quotes(&text[start..], &row).map_err(|error| sheet.in_row(error, start))?;
        }
        let first = trimmed(row.get(0).unwrap_or_default());
        let is_comment = first.starts_with("# ") && !cell(POSITION).is_some_and(is_number);
        if is_comment || row.iter().all(|cell| trimmed(cell).is_empty()) {
            continue;
        }
        if ["total", "totals", "sum"]
            .iter()
            .any(|word| same_word(word, first))
        {
            let problem = format!("a row that begins with {} is no light", quoted(first));
            let warning = Error::input(problem, "If it is one, give it another name.");
            // Finding a row's number takes a pass over the text, so only the first is reported.
            if warnings.is_empty() {
                warnings.push(sheet.in_row(warning.with_outcome("all such are left out"), start));
            }
            continue;
        }
        (sheet.check_width(&row)).map_err(|error| sheet.in_row(error, start))?;

        let mut cells = PerColumn::default();
        for (column, value) in cells.iter_mut().enumerate() {
            if let Some(cell) = cell(column).filter(|cell| !cell.is_empty()) {
                let number = numbers.read(cell, (start, column));
                *value = Some(number.map_err(|error| sheet.in_cell(error, start, column))?);
            }
        }
        rows::check_count(rows.count() + 1)?;
        (rows.push(&cells)).map_err(|(column, error)| sheet.in_cell(error, start, column))?;
        // A point among spots has empty cells on purpose, but these may be an oversight.
        let is_empty = |&column: &Column| sheet.places[column].is_some() && cells[column].is_none();
        let empty = [COLOR, INTENSITY, RANGE].into_iter().find(is_empty);
        first_empty = first_empty.or(empty.map(|column| (start, column)));
    }
    (numbers.finish()).map_err(|((start, column), error)| sheet.in_cell(error, start, column))?;
    warnings.extend(first_empty.map(|(start, column)| {
        let problem = "the cell is empty; each such cell takes the field's own value";
        let warning = Error::input(problem, "Fill it in, if the light is to have another.");
        sheet.in_cell(warning, start, column)
    }));
    let (table, others) = rows.finish();
    warnings.extend(others);
    Ok((table, warnings))
}

/// A table's text, and how it is laid out.
struct Sheet<'a> {
    text: &'a str,
    separator: u8,
    header: StringRecord,
    places: PerColumn<usize>,
}

impl<'a> Sheet<'a> {
    /// Finds the header, which is the first row to name x, y and z with any of the separators.
    /// Failing that, a row that names two of them gives the most helpful error. The reader is left
    /// just after it.
    fn open(text: &'a str) -> Result<(Self, Reader<&'a [u8]>)> {
        // Excel takes the separator from a first line such as `sep=;`.
        let hint = text
            .strip_prefix("sep=")
            .and_then(|rest| rest.bytes().next());
        let separators =
            || (hint.filter(u8::is_ascii).into_iter()).chain(SEPARATORS.iter().copied());
        let find = |axes: usize, separator: u8| {
            let mut reader = ReaderBuilder::new()
                .has_headers(false)
                .flexible(true)
                .delimiter(separator)
                .from_reader(text.as_bytes());
            let mut row = StringRecord::new();
            let found = (0..=MOST_TITLE_ROWS).any(|_| {
                next_row(&mut reader, &mut row) && columns::count_axes(row.iter()) >= axes
            });
            found.then_some((separator, row, reader))
        };
        let found = ([3, 2].into_iter())
            .find_map(|axes| separators().find_map(|separator| find(axes, separator)));
        let (separator, header, reader) = found.ok_or_else(|| {
            Error::input(
                match trimmed(text).is_empty() {
                    true => "the file is empty",
                    false => "no row at the top names the columns x, y and z",
                },
                "Begin with a header such as x,y,z,r,g,b,range, with commas, semicolons or tabs \
                 between the cells. A PLY point cloud will also do.",
            )
        })?;
        let names: Vec<_> = header.iter().collect();
        let at_header = |error: Error| error.at_line(line_at(text, start_of(&header)).0);
        let places = columns::find(&names).map_err(at_header)?;
        let sheet = Self {
            text,
            separator,
            header,
            places,
        };
        Ok((sheet, reader))
    }

    /// A row with cells beyond the header has slipped, so its numbers are under the wrong names.
    fn check_width(&self, row: &StringRecord) -> Result<()> {
        let (cells, names) = (row.len(), self.header.len());
        match (names..cells).all(|place| trimmed(&row[place]).is_empty()) {
            true => Ok(()),
            false => Err(Error::input(
                format!("the row has {cells} cells, and the header has {names}"),
                "Name every column, and put quotes around a cell that holds the separator, such \
                 as a number with a decimal comma.",
            )),
        }
    }

    /// Names in an error the row that begins at the byte `start`.
    fn in_row(&self, error: Error, start: usize) -> Error {
        let (number, _) = line_at(self.text, start);
        error.at_line(number).with_key(format!("row {number}"))
    }

    /// Names in an error one cell of that row.
    fn in_cell(&self, error: Error, start: usize, column: Column) -> Error {
        let ((number, line), place) = (line_at(self.text, start), self.places[column]);
        let name = quoted(place.map_or(NAMES[column][0], |place| trimmed(&self.header[place])));
        let (mut passed, mut is_quoted) = (0, false);
        let before = line.chars().take_while(|&c| {
            let is_before = passed < place.unwrap_or(0);
            is_quoted ^= c == '"';
            passed += usize::from(!is_quoted && c == char::from(self.separator));
            is_before
        });
        (error.at_line(number).at_column(before.count() + 1))
            .with_key(format!("row {number}, column {name}"))
    }
}

/// Reads the next row, if there is one. The reader cannot fail, since its text is valid, is all in
/// memory, and may have rows of any length.
fn next_row(reader: &mut Reader<&[u8]>, row: &mut StringRecord) -> bool {
    reader.read_record(row).unwrap_or(false)
}

/// The byte at which the reader began to look for `row`. Line endings may come first.
fn start_of(row: &StringRecord) -> usize {
    row.position().map_or(0, |start| start.byte() as usize)
}

/// The number of the first line from the byte `start` on that is not empty, and that line. The
/// reader's own count misses the lines that end in a lone CR.
fn line_at(text: &str, start: usize) -> (usize, &str) {
    let rest = text[start..].trim_start_matches(['\r', '\n']);
    let before = Lines::new(&text.as_bytes()[..text.len() - rest.len()]).count();
    (before + 1, rest.split(['\r', '\n']).next().unwrap_or(rest))
}

/// Control characters go too, because old programs leave NULs or a Ctrl-Z at the end of a file.
fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| c <= ' ' || c.is_whitespace())
}

fn is_number(cell: &str) -> bool {
    crate::import::text::number(cell.as_bytes()).is_some()
}

/// A quote that is never closed makes one cell of the rest of the file, and so would hide its rows.
/// `written` is the text of the `last` row.
fn check_quotes(written: &str, last: &StringRecord) -> Result<()> {
    let spans_lines = |cell: &str| trimmed(cell).contains(['\r', '\n']);
    match last.iter().next_back().is_some_and(spans_lines) && written.matches('"').count() % 2 == 1
    {
        true => Err(Error::input(
            "a quote opens here, and is never closed",
            "Close it, or remove it.",
        )),
        false => Ok(()),
    }
}
