//! Taking from a PNG file what its texels need, before a decoder sees it.

/// The most bytes that one byte of a deflate stream can stand for.
const BEST_RATIO: u64 = 1032;

/// The file without the chunks that farol has no use for, and the most texels that it can hold.
///
/// A decoder unpacks a colour profile whether or not anything reads it, and a small one can unpack
/// to gigabytes. Such chunks also add to the file's length without adding room for texels.
pub fn essentials(file: &[u8]) -> (Vec<u8>, u64) {
    let (signature, mut rest) = file.split_at(file.len().min(8));
    let (mut kept, mut compressed, mut bits_per_texel) = (signature.to_vec(), 0, 1);
    // A chunk has its length, its type, its data and a checksum. The last may be cut short.
    while let Some((length, after)) = rest.split_first_chunk() {
        let length = (u32::from_be_bytes(*length) as usize).saturating_add(12);
        let chunk;
        (chunk, rest) = rest.split_at(length.min(rest.len()));
        match (after.first_chunk(), chunk.get(16..18)) {
            (Some(b"IHDR"), Some(&[depth, color_type])) => {
                bits_per_texel = u64::from(depth).max(1) * channels(color_type);
            }
            (Some(b"IDAT"), _) => compressed += chunk.len() as u64,
            (Some(b"PLTE" | b"tRNS"), _) => {}
            (Some(b"IEND"), _) => rest = &[],
            _ => continue,
        }
        kept.extend_from_slice(chunk);
    }
    // A file with no texels at all is left to the decoder, which reports it as cut short.
    let capacity = compressed * 8 * BEST_RATIO / bits_per_texel;
    (kept, if compressed == 0 { u64::MAX } else { capacity })
}

fn channels(color_type: u8) -> u64 {
    match color_type {
        2 => 3,
        4 => 2,
        6 => 4,
        _ => 1,
    }
}
