//! Finding the line and column of an error in a scene file, from its key.

use crate::Error;
use crate::keys::tree::{Node, Place, Value};
use crate::spelling::same_word;

/// Adds to an error the line and column of the byte at `offset` in `text`.
pub(super) fn at_offset(error: Error, text: &str, offset: usize) -> Error {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1;
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    error.at_line(line).at_column(column)
}

/// Adds to an error the line of its key, or the override that gave it. A key that was left out is
/// blamed on its table. An error about another file is left alone.
pub(super) fn locate(error: Error, root: &Node, text: &str, sets: &[String]) -> Error {
    let Some(key) = error.key().filter(|_| error.file().is_none()) else {
        return error;
    };
    let (mut table, mut node, mut rest) = (root, root, key);
    while let Some((child, after)) = descend(node, rest) {
        (node, rest) = (child, after);
        if matches!(node.value, Value::Table(_)) {
            table = node;
        }
    }
    match node.place {
        Place::Override(index) => error.with_key(format!("--set {}", sets[index])),
        Place::Text(offset) => {
            // The fault may be a conflict between two keys of one table, so mention any override
            // that changed that table.
            let beside = table
                .entries()
                .iter()
                .filter(|_| !std::ptr::eq(table, root));
            let mut overrides = beside.filter_map(|(_, node)| match node.place {
                Place::Override(index) => Some(format!("{key} (with --set {})", sets[index])),
                _ => None,
            });
            let key = overrides.next_back().unwrap_or_else(|| key.to_owned());
            at_offset(error.with_key(key), text, offset)
        }
        Place::New => error,
    }
}

/// The child of `parent` that a dotted `path` starts with, and the rest of the path. A name may
/// itself contain dots, so the longest matching name is taken, and among equals the one in the
/// same case.
fn descend<'n, 'p>(parent: &'n Node, path: &'p str) -> Option<(&'n Node, &'p str)> {
    if let Value::List(items) = &parent.value {
        let (index, rest) = path.split_once('.').unwrap_or((path, ""));
        return Some((items.get(index.parse::<usize>().ok()?)?, rest));
    }
    let fit = |key: &str| {
        let (start, rest) = path.split_at_checked(key.len())?;
        let rest = rest.strip_prefix('.').or(rest.is_empty().then_some(rest))?;
        same_word(start, key).then_some(((key.len(), start == key), rest))
    };
    let fits = parent
        .entries()
        .iter()
        .filter_map(|(key, node)| Some((fit(key)?, node)));
    let ((_, rest), node) = fits.max_by_key(|((score, _), _)| *score)?;
    Some((node, rest))
}
