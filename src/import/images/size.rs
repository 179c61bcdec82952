//! The limits on an image's size, which are checked before any memory is allocated for it.

use crate::{Error, ErrorKind, Result, limits};

/// The key of an error about an image's size.
pub const KEY: &str = "size";

/// The most texels that a file of `file_length` bytes may hold, in a format whose compression has
/// no limit of its own. An image of one colour takes only a few bytes there. So 4096 x 4096 texels
/// are always allowed, and beyond that as many for each byte as PNG can pack.
pub fn generous_capacity(file_length: usize) -> u64 {
    (file_length as u64 * 8 * 1032).max(4096 * 4096)
}

/// Refuses an image that is too large, or that has more texels than the `capacity` of its file.
pub fn check(width: u32, height: u32, capacity: u64) -> Result<()> {
    let side = limits::TEXTURE_SIDE;
    let error = if width.max(height) > side {
        Error::input(
            format!("the image is {width}x{height}, and the limit is {side} along a side"),
            "Scale it down.",
        )
    } else if u64::from(width) * u64::from(height) > capacity {
        Error::input(
            format!("the image claims {width}x{height} texels, and its file is too short for them"),
            "It is damaged or was cut short: copy or export it again.",
        )
    } else {
        return Ok(());
    };
    Err(error.at_key(KEY))
}

/// Refuses an image if the machine cannot give `bytes_per_texel` to decode it. A decoder that fails
/// to allocate ends the process, so the memory is asked for here first, and given back untouched.
pub fn check_memory(width: u32, height: u32, bytes_per_texel: u64) -> Result<()> {
    let bytes = u64::from(width) * u64::from(height) * bytes_per_texel;
    let mut trial = Vec::<u8>::new();
    let reserved = trial.try_reserve_exact(bytes.try_into().unwrap_or(usize::MAX));
    // The compiler may remove an allocation that nothing uses.
    std::hint::black_box(&trial);
    reserved.map_err(|_| {
        let problem = format!(
            "the image is {width}x{height}, and there are not {} MiB of memory to decode it",
            bytes >> 20
        );
        let error = Error::new(ErrorKind::OutOfMemory, problem);
        error.with_remedy("Scale it down.").at_key(KEY)
    })
}
