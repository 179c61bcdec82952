//! An axis of a plot: its extent, and where its ticks stand.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use crate::cli::output::thousands;

#[derive(Clone, Debug)]
pub struct Axis {
    pub title: String,
    range: Range<f64>,
    is_logarithmic: bool,
    /// The value and the label of each.
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Where a logarithmic axis of counts puts 0, which is one step left of 1.
    pub const NONE: f64 = 0.1;

    /// It spans the powers of ten around `values`. If they are `counts`, [`Self::NONE`] is labelled 0.
    pub fn logarithmic(title: &str, values: impl Iterator<Item = f64>, counts: bool) -> Self {
        /// Keeps the ends of a line, and their labels, off the edges.
        const MARGIN: f64 = 1.5;
        /// A value this little past a power of ten, such as 1,003 lights, lies in the margin.
        const SLACK: f64 = 0.03;
        let (least, greatest) = span(values.map(|value| value.clamp(1e-30, 1e30).log10()));
        let low = (least + SLACK).floor() as i32;
        let high = ((greatest - SLACK).ceil() as i32).max(low + 1);
        let tick = |exponent: i32| {
            let value = 10_f64.powi(exponent);
            (value, label(value, if counts { 1.0 } else { value }))
        };
        let step = (high - low) as usize / 8 + 1;
        Self {
            title: title.to_owned(),
            range: 10_f64.powi(low) / MARGIN..10_f64.powi(high) * MARGIN,
            is_logarithmic: true,
            ticks: (low..=high).step_by(step).map(tick).collect(),
        }
    }

    /// Its ticks are 1, 2 or 5 times a power of ten apart.
    pub fn linear(title: &str, values: impl Iterator<Item = f64>) -> Self {
        let (least, greatest) = span(values.map(|value| value.clamp(-1e30, 1e30)));
        let length = match greatest - least {
            length if length > 1e-9 * greatest.abs() => length,
            _ => greatest.abs().max(1.0),
        };
        let power = 10_f64.powf((length / 8.0).log10().floor());
        let mut steps = [1.0, 2.0, 5.0].map(|factor| factor * power).into_iter();
        let step = steps
            .find(|step| length / step <= 8.0)
            .unwrap_or(10.0 * power);
        let range = least - 0.05 * length..least + 1.08 * length;
        let numbers = (range.start / step).ceil() as i64..=(range.end / step).floor() as i64;
        let tick = |number: i64| (number as f64 * step, label(number as f64 * step, step));
        Self {
            title: title.to_owned(),
            range,
            is_logarithmic: false,
            ticks: numbers.map(tick).collect(),
        }
    }

    /// For values that are not numbers. They stand at 0, 1, 2 and so on.
    pub fn of_words(title: &str, words: impl Iterator<Item = String>) -> Self {
        let ticks: Vec<_> = (0..).map(f64::from).zip(words).collect();
        Self {
            title: title.to_owned(),
            range: -0.5..ticks.len() as f64 - 0.5,
            is_logarithmic: false,
            ticks,
        }
    }

    pub fn label(&self, value: f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == value);
        tick.map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

pub fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

/// `value`, with as many decimals as tell apart ticks that are `step` apart.
fn label(value: f64, step: f64) -> String {
    match (-step.log10() - 1e-9).ceil().max(0.0) as usize {
        0 if value >= 0.0 => thousands(value.round() as usize),
        decimals => format!("{value:.decimals$}"),
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let Range { start, end } = self.range;
        let along = |value: f64| {
            if self.is_logarithmic {
                value.ln()
            } else {
                value
            }
        };
        let share = (along(value.clamp(start, end)) - along(start)) / (along(end) - along(start));
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> String {
        Vec::from_iter(axis.ticks.into_iter().map(|tick| tick.1)).join(" ")
    }

    #[test]
    fn ticks_stand_at_round_numbers() {
        let linear = |values: &[f64]| labels(Axis::linear("", values.iter().copied()));
        assert_eq!(linear(&[0.0, 0.29]), "0.00 0.05 0.10 0.15 0.20 0.25 0.30");
        assert_eq!(linear(&[-3.0, 9.0]), "-2 0 2 4 6 8");
        assert_eq!(linear(&[0.0]), "0.0 0.2 0.4 0.6 0.8 1.0");
        let logarithmic = |counts| labels(Axis::logarithmic("", [0.1, 1003.0].into_iter(), counts));
        assert_eq!(logarithmic(true), "0 1 10 100 1,000");
        assert_eq!(logarithmic(false), "0.1 1 10 100 1,000");
    }
}
