//! Writing text with the encoding and the line endings that its file had.

use encoding_rs::{UTF_16BE, WINDOWS_1252};

use crate::import::text::{UTF_8_BOM, decode, utf_16};

/// `text`, whose lines end in LF, with the ending that most lines of `old` have.
pub fn with_line_endings_of(old: &str, text: String) -> String {
    let both = old.matches("\r\n").count();
    let [returns, feeds] = ['\r', '\n'].map(|end| old.matches(end).count() - both);
    match both.max(returns) {
        most if most <= feeds => text,
        most if most == both => text.replace('\n', "\r\n"),
        _ => text.replace('\n', "\r"),
    }
}

/// `text` in the encoding of `old`, or in UTF-8 if that cannot hold it.
pub fn like(old: &[u8], text: &str) -> Vec<u8> {
    let bytes = if let Some(encoding) = utf_16(old) {
        let mark = matches!(old, [0xfe | 0xff, ..]).then_some(0xfeff);
        let units = mark.into_iter().chain(text.encode_utf16());
        match encoding == UTF_16BE {
            true => units.flat_map(u16::to_be_bytes).collect(),
            false => units.flat_map(u16::to_le_bytes).collect(),
        }
    } else if old.starts_with(UTF_8_BOM) {
        [UTF_8_BOM, text.as_bytes()].concat()
    } else if str::from_utf8(old).is_err() {
        WINDOWS_1252.encode(text).0.into_owned()
    } else {
        return text.into();
    };
    if decode(&bytes) == text {
        bytes
    } else {
        text.into()
    }
}
