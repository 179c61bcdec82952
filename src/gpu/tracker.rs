//! Tracks which resources the device may still be using, so that the host cannot race with it.
//!
//! Submissions are numbered in order. A resource remembers the last submission that used it, and
//! the device remembers the last one that is known to have finished. One number is enough for that,
//! because a fence is signalled only after all earlier submissions to its queue have finished.
//!
//! A resource's tracker also keeps the [`History`] that its barriers are derived from.

use std::sync::Mutex;

use super::Device;
use super::access::History;
use crate::error::lock;

#[derive(Default)]
pub(super) struct Tracker(Mutex<State>);

#[derive(Default)]
struct State {
    last_submission: u64,
    /// The number of live [`HostAccess`] guards.
    host_accesses: u32,
    /// The uses that have been submitted.
    history: History,
    /// The number of a recording, and the history with its uses added. A recording may be abandoned,
    /// so that counts only once it is submitted.
    draft: Option<(u64, History)>,
}

/// While this guard lives, no submission may use the resource.
pub(super) struct HostAccess<'a>(&'a Tracker);

impl Tracker {
    /// Whether the resource has been submitted, and its last submission has been waited for.
    pub(super) fn has_finished_a_submission(&self, device: &Device) -> bool {
        let last = lock(&self.0).last_submission;
        last > 0 && device.has_finished(last)
    }

    /// Whether a submission that uses the resource has yet to be waited for.
    pub(super) fn is_in_use(&self, device: &Device) -> bool {
        !device.has_finished(lock(&self.0).last_submission)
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

    /// Lets `change` add a use to the history, as the recording with this number sees it.
    pub(super) fn revise<T>(&self, recording: u64, change: impl FnOnce(&mut History) -> T) -> T {
        let state = &mut *lock(&self.0);
        state.draft.take_if(|(owner, _)| *owner != recording);
        change(&mut state.draft.get_or_insert((recording, state.history)).1)
    }

    /// Makes the uses of a recording part of the history, now that it is submitted.
    pub(super) fn keep_draft(&self, recording: u64) {
        let state = &mut *lock(&self.0);
        if let Some((_, history)) = state.draft.take_if(|(owner, _)| *owner == recording) {
            state.history = history;
        }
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
