//! Recording and submitting commands. `recording` has the life cycle, and the rest have the commands.

pub(super) mod barrier;
pub(super) mod bound_state;
pub(super) mod build;
pub(super) mod compute;
pub(super) mod draw;
pub(super) mod readback;
pub(super) mod recording;
pub(super) mod semaphore;
pub(super) mod timestamps;
pub(super) mod transfer;
