//! Compares a run with a saved one.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use super::report::{Change, Report, rounded};
use crate::cli::output;
use crate::import::text;
use crate::{Error, Result};

/// Runs that are minutes or days apart differ by more than back-to-back repeats show, as clock
/// speeds and other programs change. So the noise is never taken to be less than this.
const LEAST_NOISE_PERCENT: f64 = 5.0;

/// Student's t for a two-sided confidence of 99%, with 1 to 10 degrees of freedom. With more, the
/// last value is slightly too cautious.
const STUDENT_T: [f64; 10] = [63.66, 9.92, 5.84, 4.60, 4.03, 3.71, 3.50, 3.36, 3.25, 3.17];

const REMEDY: &str = "Save one with `farol bench --runs 5 --json > old.json`.";

/// The runs in a file that `--json` printed.
pub(super) struct Baseline {
    path: PathBuf,
    runs: Vec<SavedRun>,
}

#[derive(Deserialize)]
struct SavedRun {
    lights: usize,
    frame_ms: SavedTimes,
    /// Absent from files that an earlier farol wrote.
    #[serde(default)]
    run_medians_ms: Vec<f64>,
    /// The other fields.
    #[serde(flatten)]
    rest: serde_json::Map<String, Value>,
}

#[derive(Deserialize)]
struct SavedTimes {
    median: f64,
    min: f64,
    max: f64,
    p25: Option<f64>,
    p75: Option<f64>,
}

impl Baseline {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, &cause))?;
        let text = text::decode(&bytes);
        let refuse = |why: &dyn fmt::Display| {
            Error::input(format!("this is not a saved benchmark: {why}"), REMEDY).in_file(path)
        };
        let runs = match text.trim_start().starts_with('[') {
            true => serde_json::from_str(&text),
            false => serde_json::from_str(&text).map(|run| vec![run]),
        };
        let runs: Vec<SavedRun> = runs.map_err(|cause| refuse(&cause))?;
        let times = runs.iter().flat_map(|run| &run.run_medians_ms);
        let mut times = times.chain(runs.iter().map(|run| &run.frame_ms.median));
        if runs.is_empty() || times.any(|&time| time <= 0.0) {
            return Err(refuse(&"it has no frame time"));
        }
        Ok(Self {
            path: path.to_owned(),
            runs,
        })
    }

    /// Pairs runs by their swept value or their number of lights, except that one run is always paired with one.
    pub(super) fn compare(&self, reports: &mut [Report]) {
        let one_with_one = self.runs.len() == 1 && reports.len() == 1;
        let mut warnings = Vec::new();
        let mut unpaired: Vec<_> = self.runs.iter().collect();
        for report in reports {
            let found = (unpaired.iter()).position(|run| one_with_one || run.is_step_of(report));
            // Several steps may have equally many lights. Those are paired in order.
            let again = || self.runs.iter().find(|run| run.is_step_of(report));
            match found.map(|index| unpaired.remove(index)).or_else(again) {
                Some(run) => {
                    warnings.extend(run.differences(report));
                    report.baseline = Some(run.frame_ms.change_to(&run.run_medians_ms, report));
                }
                None => warnings.push(match &report.sweep {
                    Some(step) => format!("it has no run with {}", step.assignment()),
                    None => format!("it has no run with {} lights", report.lights),
                }),
            }
        }
        warnings.sort();
        warnings.dedup();
        for warning in warnings {
            let warning = Error::new(crate::ErrorKind::Input, warning).in_file(&self.path);
            output::tell("warning", warning);
        }
    }
}

impl SavedRun {
    fn is_step_of(&self, report: &Report) -> bool {
        match (&report.sweep, self.rest.get("sweep")) {
            (Some(step), Some(saved)) => {
                saved["key"] == step.key && step.has_value(&saved["value"])
            }
            (Some(_), None) => false,
            (None, _) => self.lights == report.lights,
        }
    }

    /// What makes the two runs different work, and not the same work at another speed.
    fn differences(&self, report: &Report) -> Vec<String> {
        let now: [(&str, Value); 11] = [
            ("lights", report.lights.into()),
            ("scene", report.scene.as_str().into()),
            ("device", report.device.as_str().into()),
            ("width", report.width.into()),
            ("height", report.height.into()),
            ("msaa", report.msaa.into()),
            ("spp", report.spp.into()),
            ("pipelined", report.pipelined.into()),
            ("motion", report.motion.into()),
            ("time", report.time.into()),
            ("fps", report.fps.into()),
        ];
        let lights = Value::from(self.lights);
        now.into_iter()
            .filter_map(|(key, now)| {
                let then = if key == "lights" {
                    &lights
                } else {
                    self.rest.get(key)?
                };
                (*then != now)
                    .then(|| format!("{key} was {then} in the baseline, and is {now} now"))
            })
            .collect()
    }
}

impl SavedTimes {
    /// The noise is the greatest of three estimates: from the spread between repeated runs, from the
    /// spread of the frames within each run, and [`LEAST_NOISE_PERCENT`].
    fn change_to(&self, run_medians: &[f64], report: &Report) -> Change {
        let new = report.frame_ms;
        let old_range = self.p75.unwrap_or(self.max) - self.p25.unwrap_or(self.min);
        let within_runs = 100.0 * (old_range / self.median + (new.p75 - new.p25) / new.median);
        let between_runs = noise_between_runs([run_medians, &report.run_medians_ms]);
        let noise = within_runs
            .max(between_runs.unwrap_or(0.0))
            .max(LEAST_NOISE_PERCENT);
        let ratio = new.median / self.median;
        let has_repeats = between_runs.is_some();
        Change {
            median_ms: self.median,
            change_percent: rounded(100.0 * (ratio - 1.0)),
            noise_percent: rounded(noise),
            // As a factor, so that twice as fast and twice as slow are judged alike.
            exceeds_noise: has_repeats && 100.0 * (ratio.max(1.0 / ratio) - 1.0) > noise,
            has_repeats,
        }
    }
}

/// The change, in percent, that chance explains between two sets of run times: the margin of a
/// two-sample t-test on their logarithms, with pooled variance. A side that has one run is thereby
/// taken to be as noisy as the other. Returns `None` if neither side has two runs.
fn noise_between_runs(sides: [&[f64]; 2]) -> Option<f64> {
    let counts = sides.map(|times| times.len().max(1));
    let freedom = counts[0] + counts[1] - 2;
    let t = STUDENT_T[freedom.checked_sub(1)?.min(STUDENT_T.len() - 1)];
    let squares = sides.map(|times| {
        let logs = || times.iter().map(|time| time.ln());
        let mean = logs().sum::<f64>() / times.len() as f64;
        logs().map(|log| (log - mean).powi(2)).sum::<f64>()
    });
    let variance = (squares[0] + squares[1]) / freedom as f64;
    let error = (variance * (1.0 / counts[0] as f64 + 1.0 / counts[1] as f64)).sqrt();
    Some(100.0 * (t * error).exp_m1())
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = match (self.exceeds_noise, self.change_percent > 0.0) {
            (false, _) => "within",
            (true, true) => "slower, beyond",
            (true, false) => "faster, beyond",
        };
        let (change, before, noise) = (self.change_percent, self.median_ms, self.noise_percent);
        if !self.has_repeats {
            let advice = "the noise is unknown without --runs";
            return write!(f, "{change:+.1}% from {before:.2} ms: {advice}");
        }
        write!(
            f,
            "{change:+.1}% from {before:.2} ms: {verdict} the noise of {noise:.0}%"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::super::report::Spread;
    use super::*;

    #[test]
    fn a_change_counts_only_beyond_the_spread_of_both_runs() {
        let old = SavedTimes {
            median: 100.0,
            min: 80.0,
            max: 300.0,
            p25: Some(95.0),
            p75: Some(105.0),
        };
        let change = |frames: &[f64]| {
            let report = Report {
                frame_ms: Spread::of(frames),
                run_medians_ms: vec![Spread::of(frames).median; 3],
                ..Report::default()
            };
            let change = old.change_to(&[], &report);
            (
                change.change_percent,
                change.noise_percent,
                change.exceeds_noise,
            )
        };
        assert_eq!(change(&[108.0]), (8.0, 10.0, false));
        assert_eq!(change(&[120.0]), (20.0, 10.0, true));
        assert_eq!(change(&[90.0, 120.0, 150.0]), (20.0, 35.0, false));
        assert_eq!(change(&[50.0]), (-50.0, 10.0, true));
    }

    #[test]
    fn steady_frames_do_not_make_a_change_count_if_whole_runs_vary() {
        let old = SavedTimes {
            median: 100.0,
            min: 100.0,
            max: 100.0,
            p25: None,
            p75: None,
        };
        let exceeds = |old_runs: &[f64], new_runs: &[f64]| {
            let report = Report {
                frame_ms: Spread::of(&[120.0]),
                run_medians_ms: new_runs.to_vec(),
                ..Report::default()
            };
            old.change_to(old_runs, &report).exceeds_noise
        };
        assert!(exceeds(&[99.0, 100.0, 101.0], &[119.0, 120.0, 122.0]));
        assert!(!exceeds(&[85.0, 100.0, 118.0], &[119.0, 120.0, 122.0]));
        assert!(!exceeds(&[], &[102.0, 120.0, 125.0]));
        assert!(!exceeds(&[100.0], &[120.0]));
        // Logarithms of -0.1, 0 and 0.1 on each side: t = 4.60, and the error is 0.1 * sqrt(2/3).
        let runs = [-0.1, 0.0, 0.1].map(f64::exp);
        assert!((noise_between_runs([&runs; 2].map(|r| &r[..])).unwrap() - 45.58).abs() < 0.01);
    }
}
