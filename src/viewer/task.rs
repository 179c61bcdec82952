//! Background tasks: slow work runs on another thread, so that the window stays responsive.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use crate::{Error, ErrorKind, Result};

/// Wakes the event loop from any thread. Work may start before there is a loop to wake.
#[derive(Clone, Default)]
pub struct Waker(Arc<OnceLock<Box<dyn Fn() + Send + Sync>>>);

impl Waker {
    /// Sets the function that wakes the loop. Later calls are ignored.
    pub fn connect(&self, wake: impl Fn() + Send + Sync + 'static) {
        self.0.get_or_init(|| Box::new(wake));
    }

    pub fn wake(&self) {
        if let Some(wake) = self.0.get() {
            wake();
        }
    }
}

/// The future result of a background thread. Dropping it discards the result, but does not stop the
/// thread.
pub struct Task<T>(Receiver<Result<T>>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(waker: &Waker, work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel();
        let waker = waker.clone();
        thread::spawn(move || {
            if sender.send(work()).is_ok() {
                waker.wake();
            }
        });
        Self(receiver)
    }

    /// If the task in `slot` has finished, removes it and returns its result.
    pub fn finished(slot: &mut Option<Self>) -> Option<Result<T>> {
        Self::finished_within(slot, Duration::ZERO)
    }

    /// Like [`Self::finished`], but waits up to `timeout` for it.
    pub fn finished_within(slot: &mut Option<Self>, timeout: Duration) -> Option<Result<T>> {
        let result = match slot.as_ref()?.0.recv_timeout(timeout) {
            Ok(result) => result,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => Err(died()),
        };
        *slot = None;
        Some(result)
    }

    pub fn wait(self) -> Result<T> {
        self.0.recv().unwrap_or_else(|_| Err(died()))
    }
}

fn died() -> Error {
    Error::new(ErrorKind::Unavailable, "a background thread stopped")
        .with_remedy("This is a fault in farol: please report it, with the terminal's output.")
}
