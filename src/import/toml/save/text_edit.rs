//! Applying the changes of a tree to its text, while keeping the user's comments and layout.

use toml_edit::{Array, ArrayOfTables, Decor, DocumentMut, Item, RawString, Table, TableLike};

use crate::keys::tree::{Node, Value, entry};
use crate::{Error, Result};

/// `text`, which parses as `before`, changed to parse as `after`.
pub fn apply(text: &str, before: &Node, after: &Node) -> Result<String> {
    let parsed = text.parse::<DocumentMut>();
    let mut document =
        parsed.map_err(|cause| Error::input(cause.message(), "Correct the file."))?;
    let mut stray_comments = String::new();
    edit_table(
        document.as_table_mut(),
        before,
        after,
        Some(0),
        &mut stray_comments,
    );
    if !stray_comments.is_empty() {
        let trailing = stray_comments + raw(Some(document.trailing()));
        document.set_trailing(trailing);
    }
    let edited = document.to_string();
    Ok(match text.ends_with('\n') {
        true => edited,
        false => edited.strip_suffix('\n').unwrap_or(&edited).to_owned(),
    })
}

/// Edits a table from `before` to `after`. `depth` is its level of nesting, or `None` if new tables
/// in it must be written inline. Comments above removed keys that have nowhere else to go are added
/// to `stray_comments`.
fn edit_table(
    table: &mut dyn TableLike,
    before: &Node,
    after: &Node,
    depth: Option<usize>,
    stray_comments: &mut String,
) {
    for (key, _) in before.entries() {
        if entry(after.entries(), key).is_none() {
            remove_key(table, key, stray_comments);
        }
    }
    for (key, new) in after.entries() {
        match (table.get_mut(key), entry(before.entries(), key)) {
            (Some(item), Some(old)) => edit_item(item, old, new, depth, stray_comments),
            _ => _ = table.insert(key, new_item(key, new, depth)),
        }
    }
}

fn edit_item(
    item: &mut Item,
    before: &Node,
    after: &Node,
    depth: Option<usize>,
    stray_comments: &mut String,
) {
    match (item, &before.value, &after.value) {
        (_, old, new) if old == new => {}
        (Item::Table(table), _, Value::Table(_)) => {
            let depth = depth.filter(|_| !table.is_dotted()).map(|depth| depth + 1);
            edit_table(table, before, after, depth, stray_comments);
        }
        (Item::ArrayOfTables(tables), Value::List(old), Value::List(new)) if !new.is_empty() => {
            edit_tables(tables, old, new, stray_comments);
        }
        (Item::Value(value), ..) => edit_value(value, before, after),
        (item, ..) => {
            *stray_comments += &loose_comments_of(item);
            *item = Item::Value(new_value(after));
        }
    }
}

/// For each of the `old` items, whether it is kept. The kept ones correspond to the first of the
/// `new` items, in order. Tables are matched by their places in the text, and other values by their
/// positions in the list.
fn kept_items(old: &[Node], new: &[Node]) -> Vec<bool> {
    let mut next = new.iter().peekable();
    let stays: Vec<_> = old
        .iter()
        .map(|old| next.next_if(|new| new.place == old.place).is_some())
        .collect();
    let has_tables = old.iter().any(|item| matches!(item.value, Value::Table(_)));
    match has_tables && stays.contains(&true) {
        true => stays,
        false => (0..old.len()).map(|i| i < new.len()).collect(),
    }
}

fn edit_tables(
    tables: &mut ArrayOfTables,
    old: &[Node],
    new: &[Node],
    stray_comments: &mut String,
) {
    let stays = kept_items(old, new);
    let (mut new, mut loose) = (new.iter(), String::new());
    for ((mut table, old), stays) in std::mem::take(tables).into_iter().zip(old).zip(stays) {
        let Some(new) = stays.then(|| new.next()).flatten() else {
            loose += loose_comments(table.decor());
            continue;
        };
        prepend(table.decor_mut(), &std::mem::take(&mut loose));
        if old.value != new.value {
            edit_table(&mut table, old, new, None, stray_comments);
        }
        tables.push(table);
    }
    tables.extend(new.map(new_table));
    *stray_comments += &loose;
}

fn edit_value(value: &mut toml_edit::Value, before: &Node, after: &Node) {
    match (value, &before.value, &after.value) {
        (_, old, new) if old == new => {}
        (toml_edit::Value::InlineTable(table), _, Value::Table(_)) => {
            edit_table(table, before, after, None, &mut String::new());
            let spelled = |(key, _): &(String, Node)| key.clone();
            if !before
                .entries()
                .iter()
                .map(spelled)
                .eq(after.entries().iter().map(spelled))
                && !table.to_string().trim().contains('\n')
            {
                // The space before the closing brace is stored with the entry that was last, so
                // reformat the table when its entries change.
                table.fmt();
            }
        }
        (toml_edit::Value::Array(array), Value::List(old), Value::List(new)) => {
            edit_array(array, old, new)
        }
        (value, ..) => {
            let decor = value.decor().clone();
            *value = new_value(after);
            *value.decor_mut() = decor;
        }
    }
}

fn edit_array(array: &mut Array, old: &[Node], new: &[Node]) {
    let stays = kept_items(old, new);
    let prefix = |array: &Array, i| {
        array
            .get(i)
            .map(|item| raw(item.decor().prefix()).to_owned())
    };
    let first = prefix(array, 0).unwrap_or_default();
    // In a list of one item a line, a new item gets a line too.
    let indent = first.rfind('\n').map(|start| &first[start..]);
    let mut flags = stays.iter();
    array.retain(|_| flags.next() == Some(&true));
    let kept = old.iter().zip(&stays).filter(|pair| *pair.1);
    for ((value, (old, _)), new) in array.iter_mut().zip(kept).zip(new) {
        edit_value(value, old, new);
    }
    for item in &new[array.len()..] {
        array.push_formatted(new_value(item).decorated(indent.unwrap_or(" "), ""));
    }
    if let Some(item) = array.get_mut(0).filter(|_| indent.is_none()) {
        item.decor_mut().set_prefix(&first);
    }
}

/// Removes a key. The comments above it are kept, above the next key.
fn remove_key(table: &mut dyn TableLike, key: &str, stray_comments: &mut String) {
    let above = table
        .key(key)
        .map(|key| raw(key.leaf_decor().prefix()).to_owned());
    let above = above
        .filter(|above| above.contains('#'))
        .unwrap_or_default();
    let above = above.trim_end_matches([' ', '\t']);
    let mut later = table.iter().skip_while(|entry| entry.0 != key).skip(1);
    let next = later
        .find(|entry| entry.1.is_value())
        .map(|entry| entry.0.to_owned());
    drop(later);
    match next.and_then(|next| table.key_mut(&next)) {
        Some(mut next) => prepend(next.leaf_decor_mut(), above),
        None => *stray_comments += above,
    }
    if let Some(item) = table.remove(key) {
        *stray_comments += &loose_comments_of(&item);
    }
}

/// The comments above a header that are separated from it by a blank line. These are kept when its
/// table is removed. Comments directly above the header describe the table, and are removed with
/// it.
fn loose_comments(decor: &Decor) -> &str {
    let above = raw(decor.prefix());
    let loose = above.rfind("\n\n").map_or("", |end| &above[..=end]);
    if loose.contains('#') { loose } else { "" }
}

fn loose_comments_of(item: &Item) -> String {
    let tables = item
        .as_array_of_tables()
        .into_iter()
        .flatten()
        .chain(item.as_table());
    tables.map(|table| loose_comments(table.decor())).collect()
}

fn prepend(decor: &mut Decor, comments: &str) {
    if !comments.is_empty() {
        decor.set_prefix(format!("{comments}{}", raw(decor.prefix())));
    }
}

fn raw(text: Option<&RawString>) -> &str {
    text.and_then(RawString::as_str).unwrap_or_default()
}

/// A new key, in the style of the manual: top-level tables and materials get headers, and anything
/// deeper is inline.
fn new_item(key: &str, node: &Node, depth: Option<usize>) -> Item {
    match (&node.value, depth) {
        (Value::Table(entries), Some(0)) if key == "materials" => {
            let mut materials: Table = entries
                .iter()
                .map(|(name, node)| (name, new_table(node)))
                .collect();
            materials.set_implicit(true);
            materials.into()
        }
        (Value::Table(_), Some(0 | 1)) => new_table(node).into(),
        (Value::List(items), Some(0))
            if matches!(items.first().map(|item| &item.value), Some(Value::Table(_))) =>
        {
            items
                .iter()
                .map(new_table)
                .collect::<ArrayOfTables>()
                .into()
        }
        _ => new_value(node).into(),
    }
}

fn new_table(node: &Node) -> Table {
    let entries = node.entries().iter();
    entries.map(|(key, node)| (key, new_value(node))).collect()
}

fn new_value(node: &Node) -> toml_edit::Value {
    match &node.value {
        Value::Boolean(value) => (*value).into(),
        Value::Integer(value) => (*value).into(),
        Value::Float(value) => (*value).into(),
        Value::Text(value) => value.into(),
        // Tables, such as keyframes or a lesson's controls, get a line each.
        Value::List(items) if items.len() > 1 && !items[0].entries().is_empty() => {
            let lines = items
                .iter()
                .map(|item| new_value(item).decorated("\n    ", ""));
            let mut array = Array::new();
            lines.for_each(|line| array.push_formatted(line));
            array.set_trailing_comma(true);
            array.set_trailing("\n");
            array.into()
        }
        Value::List(items) => items.iter().map(new_value).collect(),
        Value::Table(_) | Value::PartialVector(..) => new_table(node).into_inline_table().into(),
    }
}
