//! From strict TOML to a tree.
//!
//! `toml_edit` holds about 70 bytes for each byte of a list of lights. So a long file is cut into
//! pieces, which are parsed on all cores and kept only as the much smaller tree.

use std::collections::HashSet;
use std::ops::Range;

use rayon::prelude::*;
use toml_edit::{Item, TableLike};

use super::locate::at_offset;
use crate::keys::tree::{Node, Place, Value};
use crate::{Error, Result};

/// The limit on nested tables and lists. No real key is nested half as deep.
pub(super) const MAX_DEPTH: usize = 16;

const PIECE_BYTES: usize = 64 * 1024;

pub(in crate::import) fn parse(text: &str) -> Result<Node> {
    let pieces = cut(text, PIECE_BYTES).into_par_iter();
    let trees: Vec<_> = pieces.map(|piece| parse_piece(text, piece)).collect();
    let root = match join(trees.into_iter().collect::<Result<_>>()?) {
        Some(root) => root,
        None => parse_piece(text, 0..text.len())?,
    };
    if root.entries().is_empty() {
        let remedy = "Start from a built-in scene: `farol scenes` lists them.";
        return Err(Error::input("the scene file is empty", remedy));
    }
    Ok(root)
}

/// Pieces of about `length` bytes. Each but the first starts with a light or an object.
fn cut(text: &str, length: usize) -> Vec<Range<usize>> {
    // A line that starts with `[[` is always a header, unless it is inside a multi-line string. So
    // a file that has such strings is not cut.
    let may_cut = !text.contains("\"\"\"") && !text.contains("'''");
    let mut starts = vec![0];
    for (newline, _) in text.match_indices("\n[[").filter(|_| may_cut) {
        let is_item = ["[[lights]]", "[[objects]]"]
            .iter()
            .any(|header| text[newline + 1..].starts_with(header));
        if is_item && starts.last().is_some_and(|last| newline >= last + length) {
            starts.push(newline + 1);
        }
    }
    starts.push(text.len());
    starts.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

/// Joins the trees of the pieces. Returns `None` if two pieces define the same key. The file is
/// then parsed in one piece, which tells whether that is an error.
fn join(pieces: Vec<Node>) -> Option<Node> {
    let mut root: Vec<(String, Node)> = Vec::new();
    for piece in pieces {
        let Value::Table(entries) = piece.value else {
            return None;
        };
        let earlier = root.len();
        for (key, node) in entries {
            // A real scene has few top-level keys. Searching only the first 64 keeps the time
            // linear for a file with very many.
            let known = root[..earlier]
                .iter_mut()
                .take(64)
                .find(|(known, _)| *known == key);
            match (known.map(|(_, known)| &mut known.value), node.value) {
                (Some(Value::List(items)), Value::List(more)) => items.extend(more),
                (Some(Value::Table(named)), Value::Table(more)) if key == "materials" => {
                    named.extend(more)
                }
                (Some(_), _) => return None,
                (None, value) => root.push((key, Node { value, ..node })),
            }
        }
    }
    let (place, value) = (Place::Text(0), Value::Table(root));
    let root = Node { place, value };
    let mut names = HashSet::new();
    let materials = root.get("materials").map_or(&[][..], Node::entries);
    let are_distinct = materials.iter().all(|(name, _)| names.insert(name));
    are_distinct.then_some(root)
}

fn parse_piece(text: &str, piece: Range<usize>) -> Result<Node> {
    let converter = Converter {
        text,
        base: piece.start,
    };
    let document = toml_edit::Document::parse(&text[piece]).map_err(|error| {
        syntax_error(
            text,
            converter.start(error.span(), converter.base),
            error.message(),
        )
    })?;
    converter.item(document.as_item(), converter.base, 0)
}

/// Converts the result of `toml_edit` to nodes, for a piece that starts at the byte `base` of
/// `text`.
struct Converter<'a> {
    text: &'a str,
    base: usize,
}

impl Converter<'_> {
    /// The offset of a value in the whole text. A table that is only implied by a dotted key has no
    /// span, and gets the offset `near`.
    fn start(&self, span: Option<Range<usize>>, near: usize) -> usize {
        span.map_or(near, |span| self.base + span.start)
    }

    fn item(&self, item: &Item, near: usize, depth: usize) -> Result<Node> {
        let offset = self.start(item.span(), near);
        match item {
            Item::Value(value) => self.value(value, offset, depth),
            Item::Table(table) => self.table(table, offset, depth),
            Item::ArrayOfTables(tables) => {
                let table =
                    |t: &toml_edit::Table| self.table(t, self.start(t.span(), offset), depth + 1);
                Ok(node(
                    offset,
                    Value::List(tables.iter().map(table).collect::<Result<_>>()?),
                ))
            }
            Item::None => Ok(node(offset, Value::Table(Vec::new()))),
        }
    }

    fn table(&self, table: &dyn TableLike, offset: usize, depth: usize) -> Result<Node> {
        self.check_depth(offset, depth)?;
        let entries = table.iter().map(|(key, item)| {
            let near = self.start(table.key(key).and_then(|key| key.span()), offset);
            Ok((key.to_owned(), self.item(item, near, depth + 1)?))
        });
        Ok(node(offset, Value::Table(entries.collect::<Result<_>>()?)))
    }

    fn value(&self, value: &toml_edit::Value, near: usize, depth: usize) -> Result<Node> {
        use toml_edit::Value as Toml;
        let offset = self.start(value.span(), near);
        let value = match value {
            Toml::Boolean(value) => Value::Boolean(*value.value()),
            Toml::Integer(value) => Value::Integer(*value.value()),
            Toml::Float(value) => Value::Float(*value.value()),
            Toml::String(value) => Value::Text(value.value().clone()),
            Toml::Datetime(value) => Value::Text(value.value().to_string()),
            Toml::InlineTable(table) => return self.table(table, offset, depth),
            Toml::Array(items) => {
                self.check_depth(offset, depth)?;
                let items = items.iter().map(|item| self.value(item, offset, depth + 1));
                Value::List(items.collect::<Result<_>>()?)
            }
        };
        Ok(node(offset, value))
    }

    fn check_depth(&self, offset: usize, depth: usize) -> Result<()> {
        if depth <= MAX_DEPTH {
            return Ok(());
        }
        let remedy = format!("Nest tables and lists at most {MAX_DEPTH} deep.");
        let error = Error::input("the values are nested too deeply", remedy);
        Err(at_offset(error, self.text, offset))
    }
}

fn node(offset: usize, value: Value) -> Node {
    let place = Place::Text(offset);
    Node { place, value }
}

/// The parser's `message`, with the remedy that the line suggests.
fn syntax_error(text: &str, offset: usize, message: &str) -> Error {
    let offset = text.floor_char_boundary(offset);
    let line_start = text[..offset].rfind('\n').map_or(0, |i| i + 1);
    let line = text[line_start..].lines().next().unwrap_or_default();
    let (key, value) = line.split_once('=').unwrap_or_default();
    let (key, value) = (key.trim(), value.trim());
    let remedy = if line.contains(['\0', '\u{fffd}']) {
        "This is not text. If it is a model, give it the extension of its format."
    } else if message.contains("duplicate") {
        "Give each key and each [table] once. Objects and lights take double brackets: [[lights]]."
    } else if message.contains("recursion") || message.contains("recurse") {
        "The values are nested too deeply. No key needs more than a list of tables of lists."
    } else if value.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
        "Use straight quotes (\"), not curly ones."
    } else if value.starts_with(|c: char| c.is_ascii_digit() || c == '-') && value.contains(',') {
        "Write a fraction with a point, as in 0.5, and a list in brackets, as in [1, 2, 3]."
    } else {
        "Write `key = value` or `[table]` on each line, with text in quotes and lists in brackets."
    };
    let error = Error::input(format!("this is not valid TOML: {message}"), remedy);
    let is_key =
        (1..40).contains(&key.len()) && key.chars().all(|c| c.is_alphanumeric() || c == '_');
    let error = if is_key { error.at_key(key) } else { error };
    at_offset(error, text, offset)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_pieces(text: &str) -> Option<Node> {
        let pieces = cut(text, 1).into_iter();
        join(
            pieces
                .map(|piece| parse_piece(text, piece).unwrap())
                .collect(),
        )
    }

    #[test]
    fn pieces_give_the_tree_of_the_whole() {
        let text = "version = 1\n[materials.a]\n[[lights]]\nrange = 1\n[lights.orbit]\nspeed = 2\n\
                    [[objects]]\n[materials.b]\n[[lights]]\nrange = 3\n[fog]\n";
        assert_eq!(cut(text, 1).len(), 4);
        let whole = parse_piece(text, 0..text.len()).unwrap();
        assert_eq!(
            format!("{:?}", in_pieces(text).unwrap()),
            format!("{whole:?}")
        );
    }

    #[test]
    fn pieces_that_disagree_are_not_joined() {
        for header in ["[fog]", "[materials.a]"] {
            assert!(in_pieces(&format!("{header}\n[[lights]]\n{header}")).is_none());
        }
        assert!(in_pieces("[[lights]]\n[[objects]]\n[lights.orbit]").is_none());
    }
}
