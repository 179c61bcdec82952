//! Semaphores.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;

use crate::Result;
use crate::gpu::Device;
use crate::gpu::error::During;
use crate::gpu::handle::{Owned, Shared};
use crate::gpu::tracker::Tracker;

/// A binary semaphore, which synchronizes the queue with the presentation engine.
#[derive(Clone)]
pub(crate) struct Semaphore {
    pub(in crate::gpu) handle: Shared<vk::Semaphore>,
    pub(in crate::gpu) tracker: Arc<Tracker>,
    /// Whether a signal has been queued that nothing waits for yet.
    signalled: Arc<AtomicBool>,
}

impl Semaphore {
    pub(crate) fn new(device: &Arc<Device>, name: &str) -> Result<Self> {
        // SAFETY: the default description is valid.
        let semaphore = unsafe {
            let semaphore = device.raw.create_semaphore(&Default::default(), None);
            Owned::new(device, name, semaphore.during("vkCreateSemaphore")?)
        };
        Ok(Self {
            handle: semaphore.share(()),
            tracker: Arc::default(),
            signalled: Arc::default(),
        })
    }

    /// Records that a signal (`true`) or a wait (`false`) is about to be queued.
    ///
    /// # Panics
    /// Unless signals and waits alternate, as they must for a binary semaphore.
    #[track_caller]
    pub(in crate::gpu) fn set_signalled(&self, signalled: bool) {
        assert!(
            self.signalled.swap(signalled, Ordering::SeqCst) != signalled,
            "a semaphore's signals and waits must alternate"
        );
    }
}
