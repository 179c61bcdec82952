//! Compares a run with a saved one.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::report::{Report, rounded};
use crate::cli::output;
use crate::import::text;
use crate::{Error, Result};

/// Runs differ by more than their own frames show, as clock speeds and other programs change.
const LEAST_NOISE_PERCENT: f64 = 5.0;

const REMEDY: &str = "Save one with `farol bench --json > old.json`.";

/// The runs in a file that `--json` printed.
pub(super) struct Baseline {
    path: PathBuf,
    runs: Vec<SavedRun>,
}

#[derive(Deserialize)]
struct SavedRun {
    lights: usize,
    frame_ms: SavedTimes,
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

/// How the median frame has changed. Slower is positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Change {
    pub median_ms: f64,
    pub change_percent: f64,
    pub noise_percent: f64,
    pub exceeds_noise: bool,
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
        if runs.is_empty() || runs.iter().any(|run| run.frame_ms.median <= 0.0) {
            return Err(refuse(&"it has no frame time"));
        }
        Ok(Self {
            path: path.to_owned(),
            runs,
        })
    }

    /// Pairs runs by their number of lights, except that one run is always paired with one.
    pub(super) fn compare(&self, reports: &mut [Report]) {
        let one_with_one = self.runs.len() == 1 && reports.len() == 1;
        let mut warnings = Vec::new();
        for report in reports {
            let mut runs = self.runs.iter();
            match runs.find(|run| one_with_one || run.lights == report.lights) {
                Some(run) => {
                    warnings.extend(run.differences(report));
                    report.baseline = Some(run.frame_ms.change_to(report));
                }
                None => warnings.push(format!("it has no run with {} lights", report.lights)),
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
    /// What makes the two runs different work, and not the same work at another speed.
    fn differences(&self, report: &Report) -> Vec<String> {
        let now: [(&str, Value); 7] = [
            ("lights", report.lights.into()),
            ("scene", report.scene.as_str().into()),
            ("device", report.device.as_str().into()),
            ("width", report.width.into()),
            ("height", report.height.into()),
            ("msaa", report.msaa.into()),
            ("pipelined", report.pipelined.into()),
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
    /// The noise is the sum of the two runs' interquartile ranges, each as a share of its median.
    fn change_to(&self, report: &Report) -> Change {
        let new = report.frame_ms;
        let old_range = self.p75.unwrap_or(self.max) - self.p25.unwrap_or(self.min);
        let noise = 100.0 * (old_range / self.median + (new.p75 - new.p25) / new.median);
        let noise = noise.max(LEAST_NOISE_PERCENT);
        let ratio = new.median / self.median;
        Change {
            median_ms: self.median,
            change_percent: rounded(100.0 * (ratio - 1.0)),
            noise_percent: rounded(noise),
            // As a factor, so that twice as fast and twice as slow are judged alike.
            exceeds_noise: 100.0 * (ratio.max(1.0 / ratio) - 1.0) > noise,
        }
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = match (self.exceeds_noise, self.change_percent > 0.0) {
            (false, _) => "within",
            (true, true) => "slower, beyond",
            (true, false) => "faster, beyond",
        };
        let (change, before, noise) = (self.change_percent, self.median_ms, self.noise_percent);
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
                ..Report::default()
            };
            let change = old.change_to(&report);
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
}
