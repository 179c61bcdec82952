//! Turning a panic in another crate's decoder into an error about the file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use super::errors::cut_short;
use crate::Result;

thread_local! {
    /// Whether this thread is within [`catch`].
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `decode`, which decodes `what`. Whatever it was making is dropped if it panics, so nothing
/// that is half made can be seen afterwards.
pub(super) fn catch<T>(what: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    let was_catching = IS_CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_CATCHING.set(was_catching);
    outcome.unwrap_or_else(|payload| {
        let cause = (payload.downcast_ref::<String>().map(String::as_str))
            .or(payload.downcast_ref::<&str>().copied())
            .unwrap_or("the decoder gave up");
        Err(cut_short(format!("the {what} cannot be decoded: {cause}")))
    })
}

/// Keeps the panics that [`catch`] turns into errors off the terminal. The hook belongs to the
/// whole process, so only the program calls this, and never the library.
#[cfg(feature = "cli")]
pub(crate) fn silence_caught() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !IS_CATCHING.get() {
            report(panic);
        }
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_with_its_cause_and_a_remedy() {
        let error = catch::<()>("image", || panic!("row {} is missing", 3)).unwrap_err();
        assert_eq!(
            error.problem(),
            "the image cannot be decoded: row 3 is missing"
        );
        assert!(error.remedy().is_some() && !IS_CATCHING.get());
    }
}
