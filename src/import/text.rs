//! Text as people save it: in any common encoding, with any line ending and spelling of numbers.

use std::borrow::Cow;

use encoding_rs::{CoderResult, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use glam::DVec3;

use crate::{Error, Result, spelling};

pub(super) const UTF_8_BOM: &[u8] = b"\xef\xbb\xbf";

/// Decodes UTF-8, UTF-16 or, failing those, Windows-1252, and drops a byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(encoding) = utf_16(bytes) {
        return Cow::Owned(decode_utf_16(encoding, bytes));
    }
    let bytes = bytes.strip_prefix(UTF_8_BOM).unwrap_or(bytes);
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    // A file that two editors have touched may have some of each.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Cow::Owned(text)
}

/// `Encoding::decode` would make room for the worst case, which is three times what ASCII needs.
fn decode_utf_16(encoding: &'static Encoding, mut bytes: &[u8]) -> String {
    let (mut decoder, mut text) = (encoding.new_decoder(), String::new());
    loop {
        text.reserve_exact(bytes.len() / 2 + 16);
        match decoder.decode_to_string(bytes, &mut text, true) {
            (CoderResult::InputEmpty, ..) => return text,
            (CoderResult::OutputFull, read, _) => bytes = &bytes[read..],
        }
    }
}

/// The kind of UTF-16 that `bytes` begin in, if any. Every format here begins with ASCII
/// characters, so without a byte-order mark it is recognised by every other byte being zero.
pub(super) fn utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Replaces no-break spaces, which come with text that is copied from a web page.
pub(super) fn with_plain_spaces(text: &[u8]) -> Cow<'_, [u8]> {
    match memchr::memmem::find(text, "\u{a0}".as_bytes()) {
        Some(_) => decode(text).replace('\u{a0}', " ").into_bytes().into(),
        None => text.into(),
    }
}

/// A word of a file, short enough for a message.
pub(super) fn quoted(word: &[u8]) -> String {
    spelling::quoted(&decode(word))
}

/// The lines of a text, ended by LF, CRLF or CR.
pub(super) struct Lines<'a> {
    rest: &'a [u8],
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self {
            rest: text,
            number: 0,
        }
    }

    /// The number of the last line given, counted from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// All that follows the last line given.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        if self.rest.is_empty() {
            return None;
        }
        let end = memchr::memchr2(b'\n', b'\r', self.rest).unwrap_or(self.rest.len());
        let (line, rest) = self.rest.split_at(end);
        self.rest = match rest {
            [b'\r', b'\n', rest @ ..] | [_, rest @ ..] => rest,
            [] => rest,
        };
        self.number += 1;
        Some(line)
    }
}

/// The words of one line, up to a `#` comment.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    line: &'a [u8],
    /// The end of `line` that has not been taken yet.
    rest: &'a [u8],
}

/// Control characters count as spaces, because old programs leave NULs or a Ctrl-Z at the end of a
/// file.
fn is_space(byte: u8) -> bool {
    byte <= b' '
}

fn ends_word(byte: u8) -> bool {
    is_space(byte) || byte == b'#'
}

impl<'a> Words<'a> {
    pub fn new(line: &'a [u8]) -> Self {
        Self { line, rest: line }
    }

    fn skip_spaces(&mut self) {
        while let [first, rest @ ..] = self.rest
            && is_space(*first)
        {
            self.rest = rest;
        }
    }

    /// All that follows the last word taken.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Takes everything before `rest`, which is the end of [`Self::rest`].
    pub fn skip_to(&mut self, rest: &'a [u8]) {
        self.rest = rest;
    }

    /// The first word of the line, whichever words have been taken.
    pub fn first_word(&self) -> &'a [u8] {
        Self::new(self.line).next().unwrap_or_default()
    }

    /// Adds to an error the column of the next word.
    pub fn at_next(mut self, error: Error) -> Error {
        self.skip_spaces();
        let before = &self.line[..self.line.len() - self.rest.len()];
        error.at_column(decode(before).chars().count() + 1)
    }

    /// Whether no word is left.
    pub fn at_end(&mut self) -> bool {
        self.skip_spaces();
        matches!(self.rest, [] | [b'#', ..])
    }

    /// Takes the next word if it is `word` in any case, and says whether it was.
    pub fn skip_word(&mut self, word: &str) -> bool {
        let mut ahead = *self;
        let is_next = (ahead.next()).is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()));
        if is_next {
            *self = ahead;
        }
        is_next
    }

    /// The next word as a number that a mesh can hold.
    pub fn number(&mut self) -> Result<f64> {
        self.skip_spaces();
        // Nearly every number is plain, and is read without first looking for its end.
        if let Ok((value, length)) = fast_float2::parse_partial::<f64, _>(self.rest)
            && self.rest.get(length).is_none_or(|&byte| ends_word(byte))
            && is_in_range(value)
        {
            self.rest = &self.rest[length..];
            return Ok(value);
        }
        let start = *self;
        let word = self.next().ok_or_else(|| {
            start.at_next(Error::input(
                "the line ends where a number should be",
                "Add the number. If the file was cut short, copy or export it again.",
            ))
        })?;
        let value = number(word).filter(|&value| is_in_range(value));
        value.ok_or_else(|| start.at_next(not_a_number(word)))
    }

    /// The next three numbers.
    pub fn vector(&mut self) -> Result<DVec3> {
        Ok(DVec3::new(self.number()?, self.number()?, self.number()?))
    }

    /// The rest of the line as a name or a path, which may hold spaces.
    pub fn name(mut self) -> String {
        self.skip_spaces();
        // A `#` inside a word or before a digit belongs to the name: 3ds Max writes `Material #25`.
        let starts_comment = |&i: &usize| {
            (i == 0 || is_space(self.rest[i - 1]))
                && !self.rest.get(i + 1).is_some_and(u8::is_ascii_digit)
                && !(i == 0 && self.rest.get(1).is_some_and(|&byte| !is_space(byte)))
        };
        let comment = memchr::memchr_iter(b'#', self.rest).find(starts_comment);
        let name = decode(&self.rest[..comment.unwrap_or(self.rest.len())]);
        bare(&name).replace('\t', " ")
    }
}

/// `name` without the spaces and the quotes around it.
fn bare(name: &str) -> &str {
    let name = name.trim_matches(|c: char| c.is_whitespace() || c.is_control());
    let unquoted = name.strip_prefix('"').and_then(|n| n.strip_suffix('"'));
    unquoted
        .filter(|inner| !inner.contains('"'))
        .unwrap_or(name)
}

/// The names that the result of [`Words::name`] may stand for, longest first. A `#` in it may be
/// part of the name or begin a comment, and only looking the name up can tell which.
pub(super) fn name_candidates(name: &str) -> impl Iterator<Item = &str> {
    const MOST_CUTS: usize = 8;
    let marks = name.match_indices('#').take(MOST_CUTS);
    let cuts: Vec<_> = marks.map(|(at, _)| bare(&name[..at])).collect();
    let cuts = cuts.into_iter().rev().filter(|cut| !cut.is_empty());
    std::iter::once(name).chain(cuts)
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        if self.at_end() {
            return None;
        }
        let end = self.rest.iter().position(|&byte| ends_word(byte));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        Some(word)
    }
}

pub(super) fn not_a_number(word: &[u8]) -> Error {
    Error::input(
        format!("{} is not a finite number", quoted(word)),
        "Write a number such as 0.5 or -1e3, or export the model again.",
    )
}

/// Whether single precision can hold `value`. NaN is out of range.
pub(super) fn is_in_range(value: f64) -> bool {
    value.abs() <= f64::from(f32::MAX)
}

/// A number in any spelling: also with a decimal comma, a typeset minus, C's `f` or Fortran's `D`.
pub(super) fn number(word: &[u8]) -> Option<f64> {
    // A table may have millions of decimal commas, so those are read without allocating.
    let with_comma = || {
        let mut copy = [0; 32];
        let copy = copy.get_mut(..word.len())?;
        copy.copy_from_slice(word);
        *copy.iter_mut().find(|byte| **byte == b',')? = b'.';
        fast_float2::parse(copy).ok()
    };
    (fast_float2::parse(word).ok().or_else(with_comma)).or_else(|| {
        let plain = decode(word)
            .trim_end_matches([',', 'f', 'F'])
            .replace(',', ".")
            .replace('\u{2212}', "-")
            .replace(['d', 'D'], "e");
        plain.parse().ok()
    })
}

/// A whole number in any spelling.
pub(super) fn integer(word: &[u8]) -> Option<i64> {
    let digit = |sum: i64, byte: &u8| {
        let digit = byte.is_ascii_digit().then(|| i64::from(byte - b'0'))?;
        Some(sum * 10 + digit)
    };
    // Eighteen digits cannot overflow.
    if (1..=18).contains(&word.len())
        && let Some(plain) = word.iter().try_fold(0, digit)
    {
        return Some(plain);
    }
    let value = number(word).filter(|value| value.fract() == 0.0)?;
    Some(value as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "v café €";
        let wide = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            let text = format!("{mark}{text}");
            text.encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            text.as_bytes().to_vec(),
            [UTF_8_BOM, text.as_bytes()].concat(),
            b"v caf\xe9 \x80".to_vec(),
            b"v caf\xc3\xa9 \x80".to_vec(),
            wide("\u{feff}", u16::to_le_bytes),
            wide("\u{feff}", u16::to_be_bytes),
            wide("", u16::to_le_bytes),
            wide("", u16::to_be_bytes),
        ] {
            assert_eq!(decode(&bytes), text);
        }
    }

    #[test]
    fn utf_16_may_grow_as_it_is_decoded() {
        let text = "灯".repeat(1000);
        let marked = format!("\u{feff}{text}");
        let bytes: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(decode(&bytes), text);
    }

    #[test]
    fn numbers_have_many_spellings() {
        for word in ["-.5", "-0.50", "-5E-1", "-0,5", "−0.5", "-0.5f", "-5D-01"] {
            assert_eq!(Words::new(word.as_bytes()).number(), Ok(-0.5), "{word}");
        }
        for word in ["nan", "-inf", "1e39", "1.2.3", "1,000.5", "f", ""] {
            assert!(Words::new(word.as_bytes()).number().is_err(), "{word}");
        }
    }

    #[test]
    fn a_name_keeps_its_spaces_and_loses_its_comment() {
        let name = |line: &str| Words::new(line.as_bytes()).name();
        assert_eq!(name(" old oak\t# the table"), "old oak");
        assert_eq!(name(" Material #25 #shiny"), "Material #25");
        assert_eq!(name(" #ff0000"), "#ff0000");
        assert_eq!(name(" \"a b.png\" "), "a b.png");
    }
}
