//! How much tracing one submission is given.
//!
//! An operating system resets a GPU that spends two seconds on one submission, and nobody can tell a path's
//! cost in advance. So the first is small, each is waited for, and its time sets the size of the next. Every
//! pixel gets the same samples in the same order however the work is divided, so the picture does not change.

use std::time::Duration;

/// That leaves a wide margin, and lets a window that shares the queue keep up.
const SUBMISSION: Duration = Duration::from_millis(40);

/// The paths of a first submission.
const CAUTIOUS: f64 = 16_384.0;

#[derive(Clone, Copy)]
pub struct Pace {
    /// How many paths the next submission may have.
    pub paths: f64,
    /// As the last submission went.
    seconds_per_path: Option<f64>,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            paths: CAUTIOUS,
            seconds_per_path: None,
        }
    }
}

impl Pace {
    /// For a new picture, which may cost far more than the last.
    pub fn start_again(&mut self) {
        self.paths = self.paths.min(4.0 * CAUTIOUS);
    }

    /// Learns that so many `paths` took some `time`.
    pub fn record(&mut self, paths: f64, time: Duration) {
        let each = time.as_secs_f64() / paths;
        self.paths = (SUBMISSION.as_secs_f64() / each).min(4.0 * self.paths.max(paths));
        self.seconds_per_path = Some(each);
    }

    /// Whether so many `paths` are known to take less than some `time`.
    pub fn can_trace(&self, paths: f64, time: Duration) -> bool {
        (self.seconds_per_path).is_some_and(|each| each * paths < time.as_secs_f64())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn submissions_settle_at_their_time_on_any_device() {
        for each in [1e-10, 1e-7, 1e-4] {
            let mut pace = Pace::default();
            for _ in 0..12 {
                pace.record(pace.paths, Duration::from_secs_f64(each * pace.paths));
                assert!(each * pace.paths < 1.01 * SUBMISSION.as_secs_f64());
            }
            assert!(each * pace.paths > 0.99 * SUBMISSION.as_secs_f64());
        }
    }
}
