//! The viewer's own events, beside those of the window system.

/// What other threads send to the event loop.
#[derive(Debug)]
pub enum UserEvent {
    /// Some work has finished, or a file has changed.
    Wake,
    /// A line of the input of `--remote`.
    Remote(String),
}
