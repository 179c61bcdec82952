//! From a scene as people type and save it to strict TOML with the same meaning.
//!
//! Lines keep their numbers, and whatever is already right keeps its spelling, comments and
//! layout. So errors can point into the user's file, and saving can edit the repaired text.

use crate::spelling::{same_word, whole_number};

/// Mends line endings, odd spaces, the case of headers and of `true` and `false`, the spelling of
/// numbers, and single backslashes in paths. Anything else is left for the parser to report.
pub(crate) fn repair(text: &str) -> String {
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches(['\0', '\u{1a}']);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut repairer = Repairer::default();
    repairer.output.reserve(text.len());
    let mut rest = text.as_str();
    while let Some(first) = rest.chars().next() {
        let (token, after) = rest.split_at(token_length(rest, first));
        repairer.push(token, first);
        rest = after;
    }
    repairer.output
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || matches!(c, '#' | '"' | '\'' | '=' | ',' | '[' | ']' | '{' | '}')
}

/// The length of the comment, string, word or single character that starts `text`.
fn token_length(text: &str, first: char) -> usize {
    match first {
        '#' => text.find('\n').unwrap_or(text.len()),
        '"' | '\'' => string_length(text.as_bytes()),
        _ if ends_word(first) => first.len_utf8(),
        _ => text.find(ends_word).unwrap_or(text.len()),
    }
}

fn string_length(text: &[u8]) -> usize {
    let quote = text[0];
    let multiline = text.starts_with(&[quote; 3]);
    let closing = &text[..if multiline { 3 } else { 1 }];
    let mut i = closing.len();
    while i < text.len() && (multiline || text[i] != b'\n') {
        if text[i..].starts_with(closing) {
            return i + closing.len();
        }
        let escapes = quote == b'"' && matches!(text[i..], [b'\\', b'\\' | b'"', ..]);
        i += if escapes { 2 } else { 1 };
    }
    i
}

#[derive(Default)]
struct Repairer {
    output: String,
    /// The brackets and braces of the values that are open.
    open: Vec<char>,
    in_value: bool,
    /// Whether the next word is the first of a `[header]`.
    starts_header: bool,
    /// Whether the value belongs to a key that names a file.
    names_file: bool,
}

impl Repairer {
    fn push(&mut self, token: &str, first: char) {
        match first {
            '"' if self.in_value && self.names_file && has_single_backslash(token) => {
                return self.output.push_str(&token.replace('\\', "\\\\"));
            }
            '=' => self.in_value = true,
            '\n' if self.open.is_empty() => self.in_value = false,
            '[' if !self.in_value => self.starts_header = true,
            '[' | '{' => {
                self.open.push(first);
                self.in_value = first == '[';
            }
            ']' | '}' => {
                self.in_value = self.open.pop().is_some();
                self.starts_header = false;
            }
            ',' => self.in_value = self.open.last() != Some(&'{'),
            '"' | '\'' if !self.in_value => {
                self.names_file = is_file_key(token.trim_matches(first));
                self.starts_header = false;
            }
            // Web pages and word processors leave spaces that TOML does not know.
            _ if first.is_whitespace() && !matches!(first, '\n' | '\t') => {
                return self.output.push(' ');
            }
            _ if ends_word(first) => {}
            _ if self.in_value => return self.push_value(token),
            _ => return self.push_key(token),
        }
        self.output.push_str(token);
    }

    /// Copies a key. The first part of a header is put in lower case, so that `[[Lights]]` and
    /// `[[lights]]` add to one list. Its later parts may be the user's own names, and keep their
    /// case.
    fn push_key(&mut self, dotted: &str) {
        self.names_file = dotted.rsplit('.').next().is_some_and(is_file_key);
        let start = self.output.len();
        self.output.push_str(dotted);
        if std::mem::take(&mut self.starts_header) {
            let end = start + dotted.find('.').unwrap_or(dotted.len());
            self.output[start..end].make_ascii_lowercase();
        }
    }

    fn push_value(&mut self, word: &str) {
        let boolean = ["true", "false"].into_iter().find(|b| same_word(b, word));
        let number = respell_number(word);
        self.output
            .push_str(boolean.or(number.as_deref()).unwrap_or(word));
    }
}

/// Whether the values of `key` are paths.
pub(super) fn is_file_key(key: &str) -> bool {
    let last_word = key.rsplit(['_', '-']).next().unwrap_or(key);
    let words = ["mesh", "map", "image", "cube", "cross", "panorama", "file"];
    words.iter().any(|word| same_word(word, last_word))
}

/// Whether a path in double quotes has a backslash that was not meant as an escape. No file's name
/// holds a tab or a line feed, so the `\t` and `\n` of `"art\tiles\new.png"` are not.
fn has_single_backslash(string: &str) -> bool {
    let mut rest = string;
    while let Some((_, after)) = rest.split_once('\\') {
        let is_code = |digits: usize| {
            let code = after
                .get(1..=digits)
                .and_then(|hex| u32::from_str_radix(hex, 16).ok());
            code.and_then(char::from_u32).is_some()
        };
        match after.as_bytes().first() {
            Some(b'\\' | b'"' | b'\n') => {}
            Some(b'u') if is_code(4) => {}
            Some(b'U') if is_code(8) => {}
            _ => return true,
        }
        rest = &after[1..];
    }
    false
}

/// If `word` is a number in a spelling that TOML does not allow, returns TOML's spelling of it.
fn respell_number(word: &str) -> Option<String> {
    if let Some(size) = word
        .strip_prefix('\u{2212}')
        .filter(|s| !s.starts_with('\u{2212}'))
    {
        let word = format!("-{size}");
        return respell_number(&word).or(Some(word));
    }
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    let padded = matches!(unsigned.as_bytes(), [b'0', b'0'..=b'9', ..]);
    if let Some(whole) = whole_number(word) {
        return match i64::try_from(whole) {
            Ok(_) => (padded || word.contains('X')).then(|| whole.to_string()),
            // TOML's integers end at 2^63, and a seed's do not. A string keeps every digit.
            Err(_) => Some(format!("\"{whole}\"")),
        };
    }
    // Numbers that are pasted from C or GLSL may end in `f`.
    let bare = word
        .strip_suffix(['f', 'F'])
        .filter(|_| unsigned.starts_with(|c: char| !c.is_alphabetic()));
    let number: f64 = bare.unwrap_or(word).parse().ok()?;
    let is_digit = |c: char| c.is_ascii_digit();
    let point_is_inside = (word.split_once('.')).map_or(word.contains(['e', 'E']), |(a, b)| {
        a.ends_with(is_digit) && b.starts_with(is_digit)
    });
    let is_strict = number.is_finite() && point_is_inside && !padded && bare.is_none();
    (!is_strict).then(|| format!("{number:?}").to_lowercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strict_toml_is_left_as_it_is() {
        let text = "# .5 TRUE \"a\\b\n[materials.Red]\na = [1_000, -0.50, +1, 1E3, 0xff] # 01\n\
                    01 = { mesh = \"a\\\\b\\u00e9.obj\", name = \"a\\tb\", image = 'c\\d' }\n";
        assert_eq!(repair(text), text);
    }

    #[test]
    fn each_fault_is_mended_on_its_own_line() {
        let cases = [
            (
                "a = [.5, 5., -.5e1, 01, 00.5]",
                "a = [0.5, 5.0, -5.0, 1, 0.5]",
            ),
            (
                "a = [1.e2, 0.5f, \u{2212}2, 0XF]",
                "a = [100.0, 0.5, -2, 15]",
            ),
            (
                "a = [NaN, -Infinity, 1e999, inf]",
                "a = [nan, -inf, inf, inf]",
            ),
            (
                "a = { b = TRUE, c = [False] }",
                "a = { b = true, c = [false] }",
            ),
            ("a = 18446744073709551615", "a = \"18446744073709551615\""),
            ("\u{feff}[[Lights]]\r\na\u{a0}= 1\r", "[[lights]]\na = 1\n"),
            ("[MATERIALS.Red]", "[materials.Red]"),
            (
                r#"Normal_Map = "art\new.png""#,
                r#"Normal_Map = "art\\new.png""#,
            ),
            (
                r#"cube = ["C:\Users\a.png"]"#,
                r#"cube = ["C:\\Users\\a.png"]"#,
            ),
        ];
        for (typed, strict) in cases {
            assert_eq!(repair(typed), strict);
        }
    }
}
