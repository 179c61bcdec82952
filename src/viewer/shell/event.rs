//! The viewer's own events, beside those of the window system.

use std::path::PathBuf;

/// What other threads send to the event loop.
#[derive(Debug)]
pub enum UserEvent {
    /// Some work has finished, or a file has changed.
    Wake,
    RemoteCommand(RemoteCommand),
}

/// A line of the input of `--remote`.
#[derive(Debug)]
pub enum RemoteCommand {
    /// Asks the window system for a size in pixels.
    Resize([u32; 2]),
    /// As if the file had been dropped on the window.
    Drop(PathBuf),
    /// As if the window's close button had been pressed.
    Close,
    Report,
}
