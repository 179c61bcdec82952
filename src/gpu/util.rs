//! Two small helpers that the whole layer uses.

use std::ffi::CStr;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex and ignores poisoning, so that destructors still run after a panic elsewhere.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Calls `borrower` with `name` as a C string, truncated to 255 bytes. It does not allocate.
pub(super) fn with_c_name(name: &str, borrower: impl FnOnce(&CStr)) {
    let mut bytes = [0; 256];
    let length = name.floor_char_boundary(bytes.len() - 1);
    bytes[..length].copy_from_slice(&name.as_bytes()[..length]);
    borrower(CStr::from_bytes_until_nul(&bytes).unwrap_or_default());
}
