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

/// The error for something whose decoder was left out of this build.
#[allow(dead_code, reason = "a build that has every decoder does not need it")]
pub(super) fn needs_feature(what: &str, feature: &str) -> Error {
    Error::input(
        format!("this farol was built without its decoder for {what}"),
        format!("Build it with the cargo feature `{feature}`, which is on by default."),
    )
}
