//! A small helper that the whole layer uses.

use std::ffi::CStr;

/// Calls `borrower` with `name` as a C string, truncated to 255 bytes. It does not allocate.
pub(super) fn with_c_name(name: &str, borrower: impl FnOnce(&CStr)) {
    let mut bytes = [0; 256];
    let length = name.floor_char_boundary(bytes.len() - 1);
    bytes[..length].copy_from_slice(&name.as_bytes()[..length]);
    borrower(CStr::from_bytes_until_nul(&bytes).unwrap_or_default());
}
