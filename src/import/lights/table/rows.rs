//! Making a table's lights from the numbers in its rows, whatever kind of file they came from.

use glam::{DVec3, Vec3};

use super::columns::{COLOR, CUTOFF, Column, DIRECTION, INTENSITY, POSITION, PerColumn, RANGE};
use crate::keys::KeyValue;
use crate::keys::rule::ANY;
use crate::scene::{Color, Columns, CompactLight, LightField, LightKind, LightTable};
use crate::{Error, Result, limits};

/// What is wrong with a row, and the column to blame.
pub type Fault = (Column, Error);

/// The rows that have been read so far.
pub struct Rows<'a> {
    field: &'a LightField,
    columns: Columns,
    /// These stay doubles until the table's origin has been chosen.
    positions: Vec<DVec3>,
    lights: Vec<CompactLight>,
    /// The brightest channel so far, as long as all are whole numbers from 0 to 255.
    brightest_byte: Option<f64>,
}

/// Refuses a file with `count` lights, if that is too many.
pub fn check_count(count: usize) -> Result<()> {
    match count <= limits::LIGHTS {
        true => Ok(()),
        false => Err(Error::input(
            format!("the file has more than {} lights", limits::LIGHTS),
            "Thin it out to that many or fewer.",
        )),
    }
}

impl<'a> Rows<'a> {
    /// For a table of `field` that has a column wherever `places` has one.
    pub fn new(field: &'a LightField, places: &PerColumn<usize>) -> Self {
        let has = |column: Column| places[column].is_some();
        Self {
            field,
            columns: Columns {
                color: has(COLOR),
                intensity: has(INTENSITY),
                range: has(RANGE),
                direction: has(DIRECTION),
                cutoff: has(CUTOFF),
            },
            positions: Vec::new(),
            lights: Vec::new(),
            brightest_byte: Some(0.0),
        }
    }

    pub fn count(&self) -> usize {
        self.lights.len()
    }

    /// Adds the light of one row. The field's keys stand in for its empty cells.
    pub fn push(&mut self, cells: &PerColumn<f64>) -> Result<(), Fault> {
        for (column, cell) in cells.iter().enumerate() {
            if !(column == RANGE && *cell == Some(f64::INFINITY)) {
                cell.check(ANY).map_err(|error| (column, error))?;
            }
        }
        let field = self.field;
        let position = vector(cells, POSITION)?.ok_or_else(|| empty(POSITION))?;
        let (color, direction) = (vector(cells, COLOR)?, vector(cells, DIRECTION)?);
        if let Some(color) = color {
            let is_bytes = color == color.round().clamp(Color::ZERO, Color::splat(255.0));
            let brightest = self.brightest_byte.filter(|_| is_bytes);
            self.brightest_byte = brightest.map(|most| most.max(color.max_element()));
        }
        // Where a whole column is absent, the field's key is applied later, and so can be edited.
        let color = color.or(field.color.filter(|_| self.columns.color));
        let intensity = cells[INTENSITY].or(self.columns.intensity.then_some(field.intensity));
        let range = cells[RANGE].or(field.range.filter(|_| self.columns.range));
        let has_cones = self.columns.direction || self.columns.cutoff;
        let is_spot = direction.is_some() || (has_cones && field.kind == LightKind::Spot);
        let direction = direction.or(self.columns.direction.then_some(field.direction));
        let cutoff = cells[CUTOFF].or(is_spot.then_some(field.cutoff));
        // A point among spots can only be told from them by its cutoff.
        self.columns.cutoff |= self.columns.direction && cutoff.is_none();

        let light = CompactLight {
            position: Vec3::ZERO,
            range: range.map_or(f32::INFINITY, |range| range as f32),
            color: (color.unwrap_or(Color::ONE) * intensity.unwrap_or(1.0)).as_vec3(),
            cutoff: cutoff.map_or(CompactLight::NO_CONE, |cutoff| cutoff as f32),
            direction: (direction.unwrap_or(DVec3::NEG_Z).normalize_or_zero()).as_vec3(),
        };
        if !light.is_valid() {
            light.check().map_err(blame)?;
        }
        self.positions.push(position);
        self.lights.push(light);
        Ok(())
    }

    /// The table, and the warnings about it.
    pub fn finish(mut self) -> (LightTable, Vec<Error>) {
        let mut warnings = Vec::new();
        if self.lights.is_empty() {
            let problem = "the file has no rows, so the field has no lights";
            warnings.push(Error::input(problem, "Add a row for each light."));
        }
        if self.brightest_byte.is_some_and(|most| most >= 64.0) {
            warnings.push(Error::input(
                "the colours seem to run from 0 to 255, but white is 1",
                "Divide them by 255, or scale the intensity by 0.0039.",
            ));
        }
        let origin = origin_among(&self.positions);
        for (light, position) in self.lights.iter_mut().zip(self.positions) {
            light.position = (position - origin).as_vec3();
        }
        self.lights.shrink_to_fit();
        let mut table = LightTable::with_columns(self.lights, self.columns);
        table.origin = origin;
        (table, warnings)
    }
}

/// The three cells from `first` on, which must all be filled or all be empty.
fn vector(cells: &PerColumn<f64>, first: Column) -> Result<Option<DVec3>, Fault> {
    match [cells[first], cells[first + 1], cells[first + 2]] {
        [Some(x), Some(y), Some(z)] => Ok(Some(DVec3::new(x, y, z))),
        [None, None, None] => Ok(None),
        three => Err(empty(
            first + three.iter().take_while(|cell| cell.is_some()).count(),
        )),
    }
}

fn empty(column: Column) -> Fault {
    let remedy = "Give a number, or remove the row.";
    (column, Error::input("the cell is empty", remedy))
}

/// Finds the column of the value that an error of [`CompactLight::check`] names.
fn blame(error: Error) -> Fault {
    let column = match error.key() {
        Some("range") => RANGE,
        Some("cutoff") => CUTOFF,
        Some("direction") => DIRECTION,
        // The colour and the intensity are each finite, but their product is not.
        _ => INTENSITY,
    };
    (column, error)
}

/// The point to measure `positions` from. A float cannot hold a survey's coordinates to better than
/// half a metre, but it can hold their distances from a typical one.
fn origin_among(positions: &[DVec3]) -> DVec3 {
    const SAMPLES: usize = 1000;
    /// Up to here a float is exact to 1/65,536 of a unit.
    const NEAR: f64 = 256.0;
    // One stray row would drag the mean away from all the others, but not the median.
    let median = |axis: usize| {
        let sample = positions.iter().step_by(positions.len() / SAMPLES + 1);
        let mut values: Vec<f64> = sample.map(|position| position[axis]).collect();
        values.sort_by(f64::total_cmp);
        let middle = values.get(values.len() / 2).filter(|x| x.abs() > NEAR);
        middle.map_or(0.0, |x| x.round())
    };
    DVec3::from([0, 1, 2].map(median))
}
