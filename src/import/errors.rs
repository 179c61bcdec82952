//! Errors that the readers of all formats share.

use crate::Error;

/// The error for a file that holds less data than it should.
pub(super) fn cut_short(problem: impl Into<String>) -> Error {
    Error::input(
        problem,
        "It was cut short or is damaged: copy, download or export it again.",
    )
}

/// The error for a file that breaks the rules of its format.
pub(super) fn invalid(problem: impl Into<String>) -> Error {
    Error::input(problem, "Correct the file, or export the model again.")
}
