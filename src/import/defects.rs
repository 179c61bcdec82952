//! Small defects of a model file. Each costs one face, line or value, and gives a warning.

use crate::{Error, Result};

/// The defects that were found in one file. Only the first few are listed one by one.
#[derive(Default)]
pub(super) struct Defects {
    /// Each with what was done about it.
    listed: Vec<(Error, &'static str)>,
    count: usize,
}

impl Defects {
    pub const MOST_LISTED: usize = 5;

    /// Records a defect. `outcome` completes its message, as in "the face is left out".
    pub fn add(&mut self, error: Error, outcome: &'static str) {
        self.count += 1;
        if self.listed.len() < Self::MOST_LISTED {
            self.listed.push((error, outcome));
        }
    }

    /// The value of `result`. A failure is recorded as a defect instead.
    pub fn tolerate<T>(&mut self, result: Result<T>, outcome: &'static str) -> Option<T> {
        result.map_err(|error| self.add(error, outcome)).ok()
    }

    pub fn append(&mut self, other: Self) {
        self.count += other.count;
        self.listed.extend(other.listed);
        self.listed.truncate(Self::MOST_LISTED);
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Fails with the first defect if the damage is not small: if the defects cost all of the
    /// model's faces, or most of many.
    pub fn check_damage(&self, lost: usize, kept: usize) -> Result<()> {
        match self.listed.first() {
            Some((first, _)) if kept == 0 || lost > kept.max(100) => Err(first.clone()),
            _ => Ok(()),
        }
    }

    /// Fails with the first defect, if there is one.
    pub fn refuse_any(&self) -> Result<()> {
        (self.listed.first()).map_or(Ok(()), |(first, _)| Err(first.clone()))
    }

    /// A warning for each of the first defects, and one for all the rest.
    pub fn into_warnings(self) -> impl Iterator<Item = Error> {
        let rest = self.count - self.listed.len();
        let summary = (rest > 0).then(|| {
            let problem = format!("the file has {rest} more such defects");
            Error::input(problem, "Export the model again.")
        });
        let explain = |(error, outcome): (Error, _)| error.with_outcome(outcome);
        self.listed.into_iter().map(explain).chain(summary)
    }
}
