//! Tracks which resources the device may still be using, so that the host cannot race with it.
//!
//! Submissions are numbered in order. A resource remembers the last submission that used it, and
//! the device remembers the last one that is known to have finished. One number is enough for that,
//! because a fence is signalled only after all earlier submissions to its queue have finished.

use std::sync::Mutex;

use super::Device;
use super::handle::lock;

#[derive(Default)]
pub(super) struct Tracker(Mutex<State>);

#[derive(Default)]
struct State {
    last_submission: u64,
    /// The number of live [`HostAccess`] guards.
    host_accesses: u32,
}

/// While this guard lives, no submission may use the resource.
pub(super) struct HostAccess<'a>(&'a Tracker);

impl Tracker {
    /// Whether the resource has been submitted, and its last submission has been waited for.
    pub(super) fn has_finished_a_submission(&self, device: &Device) -> bool {
        let last = lock(&self.0).last_submission;
        last > 0 && device.has_finished(last)
    }

    /// Starts an access by the host. `resource` names it in the panic message.
    ///
    /// # Panics
    /// If a submission that uses the resource has not been waited for.
    #[track_caller]
    pub(super) fn host_access(&self, device: &Device, resource: &str) -> HostAccess<'_> {
        let mut state = lock(&self.0);
        assert!(
            device.has_finished(state.last_submission),
            "{resource} is in use by a submission that has not been waited for"
        );
        state.host_accesses += 1;
        HostAccess(self)
    }

    /// Records that a submission uses the resource.
    ///
    /// # Panics
    /// If the host is accessing the resource.
    pub(super) fn mark_submitted(&self, submission: u64) {
        let mut state = lock(&self.0);
        assert!(
            state.host_accesses == 0,
            "a submission uses a buffer that is still mapped"
        );
        state.last_submission = submission;
    }
}

impl Drop for HostAccess<'_> {
    fn drop(&mut self) {
        lock(&self.0.0).host_accesses -= 1;
    }
}
