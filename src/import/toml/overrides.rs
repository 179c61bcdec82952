//! Overrides such as `fog.density=0.2`, which edit the tree before it is read.

use std::collections::BTreeSet;

use super::parse::{MAX_DEPTH, parse};
use super::repair::repair;
use crate::keys::tree::{Node, Place, Value};
use crate::keys::{KeyValue, axis};
use crate::scene::{Material, Object};
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result, Scene};

/// In place of a name or a number, it stands for all of them.
pub(super) const EVERY: &str = "*";

/// Applies one `key=value`, making the tables that it needs. An empty value removes the key. If the
/// loader `scatters` lights, their field is left to [`apply_to_scattered`].
pub(super) fn apply(root: &mut Node, assignment: &str, place: Place, scatters: bool) -> Result<()> {
    let (path, text) = split_assignment(assignment)?;
    let reaches_scattered = scatters && path_in_scattered(&path).is_some();
    if reaches_scattered && path[1] != EVERY {
        return Ok(());
    }
    let paths = expand(Some(root), &path);
    if paths.is_empty() && !reaches_scattered {
        let list = path.split(|step| step == EVERY).next().unwrap_or_default();
        return Err(Error::input(
            format!(
                "* stands for nothing, since the scene has no {}",
                quoted(&list.join("."))
            ),
            "Check the key's spelling, or name one item to add it.",
        ));
    }
    // From the last, so that removing an item does not renumber those that are still to come.
    (paths.iter().rev()).try_for_each(|path| apply_at(root, path, text, place))
}

/// Applies `assignment` to `table`, which is the scattered field's, if it is meant for that.
pub(super) fn apply_to_scattered(table: &mut Node, assignment: &str, place: Place) -> Result<()> {
    let (path, text) = split_assignment(assignment)?;
    let paths = path_in_scattered(&path).map_or_else(Vec::new, |path| expand(Some(table), path));
    (paths.iter().rev()).try_for_each(|path| apply_at(table, path, text, place))
}

fn path_in_scattered(path: &[String]) -> Option<&[String]> {
    let [list, item, rest @ ..] = path else {
        return None;
    };
    let is_meant = same_word(list, "light_fields") && is_one_of(&[EVERY, Scene::SCATTERED], item);
    Some(rest).filter(|rest| is_meant && !rest.is_empty())
}

/// The steps of the key, of which there is at least one, and the text of the value.
fn split_assignment(assignment: &str) -> Result<(Vec<String>, &str)> {
    let split = assignment.split_once('=');
    let split = split.map(|(key, text)| (split_key(key.trim()), text));
    let is_whole = |path: &[String]| {
        (1..=MAX_DEPTH).contains(&path.len()) && !path.iter().any(String::is_empty)
    };
    (split.filter(|(path, _)| is_whole(path)))
        .ok_or_else(|| Error::input("this is not key=value", "Write it as in fog.density=0.2."))
}

/// The paths that `path` stands for below `node`, with each `*` replaced by each item that is there.
fn expand(node: Option<&Node>, path: &[String]) -> Vec<Vec<String>> {
    let Some((step, rest)) = path
        .split_first()
        .filter(|_| path.iter().any(|step| step == EVERY))
    else {
        return vec![path.to_vec()];
    };
    let children: Vec<(String, Option<&Node>)> = match node.map(|node| &node.value) {
        Some(Value::List(items)) if step == EVERY => (items
            .iter()
            .enumerate()
            .map(|(i, item)| (i.to_string(), Some(item))))
        .collect(),
        Some(Value::Table(entries)) if step == EVERY => {
            (entries.iter().map(|(key, item)| (key.clone(), Some(item)))).collect()
        }
        _ if step == EVERY => Vec::new(),
        Some(Value::List(items)) => {
            vec![(
                step.clone(),
                list_index(items, step).ok().and_then(|i| items.get(i)),
            )]
        }
        _ => vec![(step.clone(), node.and_then(|node| node.get(step)))],
    };
    let below = |(step, child): (String, Option<&Node>)| {
        let paths = expand(child, rest).into_iter();
        paths
            .map(move |path| [vec![step.clone()], path].concat())
            .collect::<Vec<_>>()
    };
    children.into_iter().flat_map(below).collect()
}

fn apply_at(root: &mut Node, path: &[String], text: &str, place: Place) -> Result<()> {
    let Some((last, tables)) = path.split_last() else {
        return Ok(());
    };
    let value = Some(text.trim()).filter(|text| !text.is_empty());
    let value = value.map(|text| parse_value(last, text, place));

    let mut node = root;
    for (depth, step) in tables.iter().enumerate() {
        let value = new_container(&path[..depth], step, place);
        node = child(node, step, Node { place, value })?;
        // A map that is only a path is short for a table with that `image`.
        if is_one_of(&Material::MAP_KEYS, step) && matches!(node.value, Value::Text(_)) {
            node.value = Value::Table(vec![("image".to_owned(), node.clone())]);
        }
    }
    // Mark the list as changed by this override, so that an error about its length points to the
    // override and not to the file.
    if matches!(node.value, Value::List(_)) {
        node.place = place;
    }
    match value {
        Some(value) => assign(node, last, value),
        None => remove(node, last),
    }
}

/// Adds the field of `--lights FILE`. It goes into the tree, so that overrides can reach it.
pub(super) fn add_light_file(root: &mut Node, file: &str) {
    if root.get("light_fields").is_none() {
        root.put("light_fields", Some(Value::List(Vec::new())));
    }
    if let Some(Value::List(fields)) = root.get_mut("light_fields").map(|node| &mut node.value) {
        let mut field = Node::empty_table();
        field.put("name", Some(Value::Text(Scene::LISTED.into())));
        field.put("file", Some(Value::Text(file.into())));
        fields.push(field);
    }
}

fn is_one_of(keys: &[&str], step: &str) -> bool {
    keys.iter().any(|key| same_word(key, step))
}

/// The empty list or table to create for `step`, if the table at the path `parents` does not have
/// that key yet.
fn new_container(parents: &[String], step: &str, place: Place) -> Value {
    let is_material = matches!(parents, [only] if same_word(only, "materials"));
    if is_material && Material::preset_names().any(|name| same_word(name, step)) {
        // A new material that is named like a preset starts from it, so that changing one key keeps
        // the preset's others.
        Value::Table(vec![("preset".to_owned(), text_node(step, place))])
    } else if !is_material && is_one_of(&["objects", "lights", "light_fields", "keyframes"], step) {
        Value::List(Vec::new())
    } else {
        Value::Table(Vec::new())
    }
}

/// The steps of a dotted key, in which a name may be quoted and an index may be in brackets.
pub(super) fn split_key(key: &str) -> Vec<String> {
    match toml_edit::Key::parse(key) {
        Ok(keys) => keys.iter().map(|key| key.get().to_owned()).collect(),
        Err(_) => key
            .replace(']', "")
            .split(['.', '['])
            .map(String::from)
            .collect(),
    }
}

fn text_node(text: &str, place: Place) -> Node {
    let value = Value::Text(text.to_owned());
    Node { place, value }
}

/// Parses the value of an override. It is written as in a file, but a shell removes quotes, so
/// anything that is not valid TOML is taken as text. The items of a list need no quotes, and a list
/// of numbers needs no brackets.
fn parse_value(key: &str, text: &str, place: Place) -> Node {
    let as_toml = |text: &str| {
        let root = parse(&repair(&format!("{} = {text}", toml_edit::Key::new(key)))).ok()?;
        match root.entries() {
            [(_, node)] => Some(node.clone()),
            _ => None,
        }
    };
    let bare_list = || {
        let items = text
            .strip_prefix('[')?
            .strip_suffix(']')?
            .split(',')
            .map(str::trim);
        let items = items.map(|item| as_toml(item).unwrap_or_else(|| text_node(item, place)));
        let value = Value::List(items.collect());
        Some(Node { place, value })
    };
    let node = as_toml(text)
        .or_else(bare_list)
        .or_else(|| as_toml(&format!("[{text}]")));
    let mut node = node.unwrap_or_else(|| text_node(text, place));
    move_to(&mut node, place);
    node
}

fn move_to(node: &mut Node, place: Place) {
    node.place = place;
    match &mut node.value {
        Value::List(items) => items.iter_mut().for_each(|item| move_to(item, place)),
        Value::Table(entries) => entries
            .iter_mut()
            .for_each(|(_, item)| move_to(item, place)),
        _ => {}
    }
}

/// The child at `step`. If there is none, `absent` is added as that child.
fn child<'n>(node: &'n mut Node, step: &str, absent: Node) -> Result<&'n mut Node> {
    match &mut node.value {
        Value::Table(entries) => {
            let index = find(entries.iter().map(|(key, _)| Some(&**key)), step);
            let index = index.unwrap_or_else(|| {
                entries.push((step.to_owned(), absent));
                entries.len() - 1
            });
            Ok(&mut entries[index].1)
        }
        Value::List(items) => {
            let index = list_index(items, step)?;
            if index == items.len() {
                items.push(absent);
            }
            Ok(&mut items[index])
        }
        _ => Err(Error::input(
            format!("the value before {} has no keys", quoted(step)),
            "Set that value as a whole.",
        )),
    }
}

/// The position of `wanted`: as it is written, or else in another case.
fn find<'a>(
    mut names: impl Iterator<Item = Option<&'a str>> + Clone,
    wanted: &str,
) -> Option<usize> {
    let exact = names.clone().position(|name| name == Some(wanted));
    exact.or_else(|| names.position(|name| name.is_some_and(|name| same_word(name, wanted))))
}

/// The item of that number or `name`. One past the last is allowed, to add an item.
fn list_index(items: &[Node], step: &str) -> Result<usize> {
    let names = items.iter().map(|item| match &item.get("name")?.value {
        Value::Text(name) => Some(name.as_str()),
        _ => None,
    });
    let count = items.len();
    let index = step.parse().ok().or_else(|| find(names.clone(), step));
    match index.or_else(|| axis(step).filter(|_| items.iter().all(|i| f64::read(i).is_ok()))) {
        Some(index) if index <= count => Ok(index),
        Some(index) => Err(Error::input(
            format!("there is no item {index} in a list of {count}"),
            format!("Items count from 0. Use {count} to add one."),
        )),
        None => Err(Error::input(
            format!("no item of the list is named {}", quoted(step)),
            match names.clone().flatten().next() {
                Some(_) => suggest(step, "names", names.flatten()),
                None => "Give its number, counted from 0, as in lights.0.intensity=2.".into(),
            },
        )),
    }
}

fn assign(node: &mut Node, step: &str, value: Node) -> Result<()> {
    let has_children = matches!(node.value, Value::List(_)) || !node.entries().is_empty();
    let (false, Some(axis), Ok(number)) = (has_children, axis(step), f64::read(&value)) else {
        return child(node, step, value.clone()).map(|slot| *slot = value);
    };
    let (written, mut numbers) = match node.value.clone() {
        Value::PartialVector(written, numbers) => (written, numbers),
        // An empty table was made just now, for a vector that the file leaves out.
        Value::Table(_) => (None, Box::default()),
        _ => (Some(Box::new(node.clone())), Box::default()),
    };
    numbers[axis] = Some(number);
    (node.place, node.value) = (value.place, Value::PartialVector(written, numbers));
    Ok(())
}

fn remove(node: &mut Node, step: &str) -> Result<()> {
    let removed = match &mut node.value {
        Value::Table(entries) => find(entries.iter().map(|(key, _)| Some(&**key)), step)
            .map(|index| entries.remove(index).1),
        Value::List(items) => Some(list_index(items, step)?)
            .filter(|&index| index < items.len())
            .map(|index| items.remove(index)),
        _ => None,
    };
    removed.map(drop).ok_or_else(|| {
        Error::input(
            "an empty value removes a key, and the scene does not have this one",
            "Put a value after the = sign.",
        )
    })
}

/// Makes the objects that have the animation `name` play it, unless they have chosen their own.
pub(super) fn choose_animation(scene: &mut Scene, name: &str) -> Result<()> {
    let mut is_known = same_word(name, Object::NO_ANIMATION);
    for object in &mut scene.objects {
        let Some(rig) = &object.model.rig else {
            continue;
        };
        if rig.find_animation(name).is_some() || same_word(name, Object::NO_ANIMATION) {
            object.animation.get_or_insert_with(|| name.to_owned());
            is_known = true;
        }
    }
    if is_known {
        return Ok(());
    }
    let all = scene.objects.iter().flat_map(|o| o.model.animations());
    let names: BTreeSet<_> = all.map(|(name, _)| name).collect();
    Err(Error::input(
        format!("no animation is named {}", quoted(name)),
        match names.is_empty() {
            true => "No model here has any animation, so leave this out.".into(),
            false => suggest(name, "animations", names),
        },
    ))
}

/// A warning for each material that an override created and no object uses, which usually means
/// that its name was mistyped.
pub(super) fn unused_material_warnings(root: &Node, scene: &Scene) -> Vec<Error> {
    let used = || {
        let objects = scene.objects.iter();
        objects.flat_map(|o| {
            o.material
                .iter()
                .chain(&o.back_material)
                .chain(o.materials.values())
        })
    };
    let materials = root.get("materials").map_or(&[][..], Node::entries).iter();
    let made = materials.filter(|(_, node)| matches!(node.place, Place::Override(_)));
    let idle = made.filter(|(name, _)| !used().any(|used| used == name));
    let warn = |(name, _): &(String, Node)| {
        Error::input(
            format!("no object uses the material {}", quoted(name)),
            format!("Check its spelling, or add --set objects.0.material={name}."),
        )
        .at_key(format!("materials.{name}"))
    };
    idle.map(warn).collect()
}
