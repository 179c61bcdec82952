//! Carrying the changes of a tree over to its text, around the user's comments and layout.

use toml_edit::{Array, ArrayOfTables, Decor, DocumentMut, Item, RawString, Table, TableLike};

use super::nodes::{entry, same};
use crate::import::toml::tree::{Node, Value};
use crate::{Error, Result};

/// `text`, which parses as `before`, changed to parse as `after`.
pub fn apply(text: &str, before: &Node, after: &Node) -> Result<String> {
    let parsed = text.parse::<DocumentMut>();
    let mut document =
        parsed.map_err(|cause| Error::input(cause.message(), "Correct the file."))?;
    let mut orphans = String::new();
    edit_table(
        document.as_table_mut(),
        before,
        after,
        Some(0),
        &mut orphans,
    );
    if !orphans.is_empty() {
        let trailing = orphans + raw(Some(document.trailing()));
        document.set_trailing(trailing);
    }
    let edited = document.to_string();
    Ok(match text.ends_with('\n') {
        true => edited,
        false => edited.strip_suffix('\n').unwrap_or(&edited).to_owned(),
    })
}

/// `depth` counts the headers above, unless the table is of a kind that can have none below it.
/// Comments that lose their place are added to `orphans`.
fn edit_table(
    table: &mut dyn TableLike,
    before: &Node,
    after: &Node,
    depth: Option<usize>,
    orphans: &mut String,
) {
    for (key, _) in before.entries() {
        if entry(after.entries(), key).is_none() {
            remove_key(table, key, orphans);
        }
    }
    for (key, new) in after.entries() {
        match (table.get_mut(key), entry(before.entries(), key)) {
            (Some(item), Some(old)) => edit_item(item, old, new, depth, orphans),
            _ => _ = table.insert(key, new_item(key, new, depth)),
        }
    }
}

fn edit_item(
    item: &mut Item,
    before: &Node,
    after: &Node,
    depth: Option<usize>,
    orphans: &mut String,
) {
    match (item, &before.value, &after.value) {
        (_, old, new) if same(old, new) => {}
        (Item::Table(table), _, Value::Table(_)) => {
            let depth = depth.filter(|_| !table.is_dotted()).map(|depth| depth + 1);
            edit_table(table, before, after, depth, orphans);
        }
        (Item::ArrayOfTables(tables), Value::List(old), Value::List(new)) if !new.is_empty() => {
            edit_tables(tables, old, new, orphans);
        }
        (Item::Value(value), ..) => edit_value(value, before, after),
        (item, ..) => {
            *orphans += &loose_comments_of(item);
            *item = Item::Value(new_value(after));
        }
    }
}

/// Which of the `old` items stay, to become the first of the `new`. Tables are known by their places
/// in the text. Of other values, and of a list that was replaced whole, the first ones stay.
fn survivors(old: &[Node], new: &[Node]) -> Vec<bool> {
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

fn edit_tables(tables: &mut ArrayOfTables, old: &[Node], new: &[Node], orphans: &mut String) {
    let stays = survivors(old, new);
    let (mut new, mut loose) = (new.iter(), String::new());
    for ((mut table, old), stays) in std::mem::take(tables).into_iter().zip(old).zip(stays) {
        let Some(new) = stays.then(|| new.next()).flatten() else {
            loose += loose_comments(table.decor());
            continue;
        };
        prepend(table.decor_mut(), &std::mem::take(&mut loose));
        if !same(&old.value, &new.value) {
            edit_table(&mut table, old, new, None, orphans);
        }
        tables.push(table);
    }
    tables.extend(new.map(new_table));
    *orphans += &loose;
}

fn edit_value(value: &mut toml_edit::Value, before: &Node, after: &Node) {
    match (value, &before.value, &after.value) {
        (_, old, new) if same(old, new) => {}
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
                // The space before the closing brace belonged to the entry that was last.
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
    let stays = survivors(old, new);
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

/// The comments above a key stay, above the next.
fn remove_key(table: &mut dyn TableLike, key: &str, orphans: &mut String) {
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
        None => *orphans += above,
    }
    if let Some(item) = table.remove(key) {
        *orphans += &loose_comments_of(&item);
    }
}

/// The comments above a header that a blank line keeps from it. Those that touch it describe its
/// table, and go when that does.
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

/// In the style of the manual: headers for what lies at the top and for each material.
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
        Value::List(items) => items.iter().map(new_value).collect(),
        Value::Table(_) | Value::Amended(..) => new_table(node).into_inline_table().into(),
    }
}
