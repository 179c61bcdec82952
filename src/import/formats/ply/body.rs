//! The rows of a PLY file, in any of its encodings.

use super::header::{Element, Encoding};
use crate::import::context::Context;
use crate::import::defects::Defects;
use crate::import::errors;
use crate::import::scalar::Scalar;
use crate::import::text::{self, Lines, Words};
use crate::{Error, Result};

/// The values of one row.
#[derive(Default)]
pub struct Row {
    values: Vec<f64>,
    /// Where each property's values start, and where the last one's end.
    starts: Vec<usize>,
}

impl Row {
    /// Completes a row that could be read only in part, with NaN for each remaining property.
    fn fill_with_nan(&mut self, element: &Element) {
        self.values.push(f64::NAN);
        while self.starts.len() < element.properties.len() {
            self.starts.push(self.values.len());
            self.values.push(f64::NAN);
        }
        self.starts.push(self.values.len());
    }
    /// The values of the property at `place`.
    pub fn list(&self, place: usize) -> &[f64] {
        &self.values[self.starts[place]..self.starts[place + 1]]
    }

    /// The value of each of the properties at `places`.
    pub fn numbers<const N: usize>(&self, places: [usize; N]) -> [f64; N] {
        places.map(|place| self.list(place).first().copied().unwrap_or_default())
    }
}

/// Fails unless all `numbers` are finite. Call it only for values that are used, since scanners
/// leave NaN in properties such as `quality`.
pub fn check_finite(numbers: &[f64]) -> Result<()> {
    match numbers.iter().find(|&&number| !text::is_in_range(number)) {
        None => Ok(()),
        Some(number) => Err(Error::input(
            format!("{number:e} is not a finite number"),
            "Correct it, or export the model again.",
        )),
    }
}

/// Reads the rows that follow the header.
pub struct Body<'a> {
    encoding: Encoding,
    lines: Lines<'a>,
    /// The rest of the row, if the file is text.
    words: Words<'a>,
    /// The rest of the file, if it is binary.
    bytes: &'a [u8],
    context: &'a Context,
    pub defects: Defects,
}

impl<'a> Body<'a> {
    /// `lines` is just past the last line of the header.
    pub fn new(lines: Lines<'a>, encoding: Encoding, context: &'a Context) -> Self {
        Self {
            encoding,
            words: Words::new(&[]),
            bytes: lines.rest(),
            lines,
            context,
            defects: Defects::default(),
        }
    }

    /// Calls `take` with each row of `element`, which must be the next in the file. An error that
    /// it returns is a defect of that row alone, and comes with what was done about it.
    pub fn read(
        &mut self,
        element: &Element,
        mut take: impl FnMut(&Row) -> Result<(), (Error, &'static str)>,
    ) -> Result<()> {
        let mut row = Row::default();
        // Rows without properties take no bytes, so the file's length does not limit their count.
        // Skip them, or a huge count would loop for hours.
        let count = if element.properties.is_empty() {
            0
        } else {
            element.count
        };
        for index in 0..count {
            self.context.report_reading(index, count);
            let read = self.read_row(element, &mut row);
            let here = |error: Error| {
                let error = error.at_key(format!("{}.{index}", element.name));
                match self.encoding {
                    Encoding::Ascii => error.at_line(self.lines.number()),
                    _ => error,
                }
            };
            let defect = match read {
                Ok(()) => take(&row).err(),
                // In a text, the next row starts on the next line whatever is wrong with this one.
                // A fault on the last line, though, means that the file was cut short.
                Err(error)
                    if self.encoding == Encoding::Ascii
                        && !self.lines.rest().trim_ascii().is_empty() =>
                {
                    row.fill_with_nan(element);
                    take(&row).err().map(|(_, outcome)| (error, outcome))
                }
                Err(error) => return Err(here(error)),
            };
            if let Some((error, outcome)) = defect {
                self.defects.add(here(error), outcome);
            }
        }
        Ok(())
    }

    fn read_row(&mut self, element: &Element, row: &mut Row) -> Result<()> {
        if self.encoding == Encoding::Ascii {
            let line = self.lines.find(|line| !Words::new(line).at_end());
            self.words = Words::new(line.unwrap_or_default());
        }
        row.values.clear();
        row.starts.clear();
        for property in &element.properties {
            row.starts.push(row.values.len());
            let length = property
                .length
                .map_or(Ok(1.0), |scalar| self.value(scalar))?;
            for _ in 0..length as usize {
                row.values.push(self.value(property.scalar)?);
            }
        }
        row.starts.push(row.values.len());
        Ok(())
    }

    fn value(&mut self, scalar: Scalar) -> Result<f64> {
        let too_short = || errors::cut_short("the row has fewer values than the header says");
        if self.encoding == Encoding::Ascii {
            let start = self.words;
            let word = self
                .words
                .next()
                .ok_or_else(|| start.at_next(too_short()))?;
            return text::number(word).ok_or_else(|| start.at_next(text::not_a_number(word)));
        }
        let stored = self
            .bytes
            .split_off(..scalar.size())
            .ok_or_else(too_short)?;
        if self.encoding == Encoding::LittleEndian {
            return Ok(scalar.read(stored));
        }
        let mut reversed = [0; 8];
        (reversed.iter_mut().zip(stored.iter().rev())).for_each(|(to, from)| *to = *from);
        Ok(scalar.read(&reversed))
    }
}
