//! What OBJ and MTL files have in common: a keyword and its words, on a line that may be continued.

use crate::Error;
use crate::import::text::{self, Lines, Words};

/// Calls `read` with the line number, the lower-case keyword and the other words of each
/// statement. Returns the number of lines.
pub(super) fn for_each(text: &[u8], mut read: impl FnMut(usize, &[u8], Words)) -> usize {
    let text = text::with_plain_spaces(text);
    let mut lines = Lines::new(&text);
    let (mut joined, mut lower_case) = (Vec::new(), Vec::new());
    let has_backslash = memchr::memchr(b'\\', &text).is_some();
    while let Some(mut line) = lines.next() {
        let number = lines.number();
        if has_backslash && continued(line).is_some() {
            joined.clear();
            while let Some(start) = continued(line) {
                joined.extend(start);
                joined.push(b' ');
                line = lines.next().unwrap_or_default();
            }
            joined.extend(line);
            line = &joined;
        }
        // Files that were joined together have a byte-order mark at the start of each.
        let mut words = Words::new(line.strip_prefix(text::UTF_8_BOM).unwrap_or(line));
        if let Some(keyword) = words.next() {
            lower_case.clear();
            lower_case.extend(keyword.iter().map(u8::to_ascii_lowercase));
            read(number, &lower_case, words);
        }
    }
    lines.number()
}

/// Names the keyword of the statement that has these `words` as the key of an error.
pub(super) fn at_keyword(error: Error, words: Words) -> Error {
    error.at_key(text::decode(words.first_word()))
}

/// If a line ends in a continuation backslash, with at most a comment after it, returns the text
/// before the backslash.
fn continued(line: &[u8]) -> Option<&[u8]> {
    let code = &line[..memchr::memchr(b'#', line).unwrap_or(line.len())];
    let start = code.trim_ascii_end().strip_suffix(b"\\")?;
    // In a path such as `maps\#1.png`, the backslash separates folders, and the `#` begins no
    // comment.
    let is_in_path = line[start.len()..].starts_with(b"\\#")
        && start.last().is_some_and(|byte| !byte.is_ascii_whitespace());
    (!is_in_path).then_some(start)
}

/// The length of the complete statements at the start of `text`, which may be cut off anywhere. The
/// search for the last line end goes back no further than `from`.
pub(super) fn whole_length(text: &[u8], from: usize) -> Option<usize> {
    // A CR at the very end may be half of a CRLF.
    let mut text = text.strip_suffix(b"\r").unwrap_or(text);
    loop {
        let end = from + memchr::memrchr2(b'\n', b'\r', text.get(from..)?)?;
        text = text[..end].trim_ascii_end();
        let start = memchr::memrchr2(b'\n', b'\r', text).map_or(0, |at| at + 1);
        if continued(&text::with_plain_spaces(&text[start..])).is_none() {
            return Some(end + 1);
        }
    }
}
