//! A setting of the C library's allocator, which the driver shares with the program.

/// Stops glibc from giving small amounts of freed memory back to the system at once.
///
/// lavapipe allocates and frees its vertex buffers in every draw. By default their pages are then
/// unmapped and faulted in again, which takes a quarter of an unlit frame. The setting holds for the
/// whole process, so the program makes it and the library does not.
pub(crate) fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use std::ffi::c_int;
        const M_TRIM_THRESHOLD: c_int = -1;
        const M_MMAP_THRESHOLD: c_int = -3;
        // SAFETY: this is the signature in malloc.h, and any arguments are allowed.
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        mallopt(M_MMAP_THRESHOLD, 2 << 20);
        // The plaza alone frees a little over 4 MiB in each frame.
        mallopt(M_TRIM_THRESHOLD, 16 << 20);
    }
}
