//! The passes of a frame.

mod options;
mod stats;

pub use options::{Frame, Options, Show};
pub use stats::Stats;
