//! Finding the key of a lesson's control, which is written as in an override.

use std::collections::BTreeSet;

use super::table::Table;
use crate::import::toml::overrides::{EVERY, split_key};
use crate::keys::{Kind, Setting};
use crate::scene::Material;
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result, Scene};

/// The tables at the top of a file that are not the value of one of `Scene`'s keys.
const TABLES: [&str; 7] = [
    "camera",
    "lighting",
    "fog",
    "materials",
    "objects",
    "lights",
    "light_fields",
];

/// A warning for each of the lesson's controls that has no key to change.
pub(crate) fn warnings(scene: &Scene) -> impl Iterator<Item = Error> {
    const MOST_CHECKED: usize = 100;
    let controls = scene.lesson.iter().flat_map(|lesson| &lesson.controls);
    (controls.take(MOST_CHECKED).enumerate()).filter_map(|(i, control)| {
        let error = find(scene, &control.key).err()?;
        Some(error.at_key(format!("lesson.controls.{i}.key")))
    })
}

/// The tables that a key such as `lights.*.attenuation.2` leads to, of which there is at least one,
/// and its path within each.
pub(crate) fn find(scene: &Scene, key: &str) -> Result<(Vec<Table>, Vec<String>)> {
    let steps = split_key(key.trim());
    let (tables, rest) = find_tables(scene, &steps)?;
    let whole = Kind::Table(tables[0].settings(scene));
    let mut setting = Setting::new("", crate::keys::rule::ANY, whole, None);
    let mut path = Vec::new();
    // A table alone is no key, and the empty step has the keys that it lacks listed.
    for step in rest.iter().chain(rest.is_empty().then_some(&String::new())) {
        let Some(child) = setting.child(step) else {
            let remedy = match &setting.kind {
                Kind::Table(keys) => {
                    let tables = TABLES
                        .iter()
                        .filter(|_| path.is_empty() && tables[0] == Table::Top);
                    let names = keys.iter().map(|key| &*key.name).chain(tables.copied());
                    suggest(step, "keys here", names)
                }
                Kind::Array(length, _) => format!("Give a number from 0 to {}.", length - 1),
                Kind::List(_) => format!("The list has {} items, from 0.", setting.items().len()),
                _ => format!("End the key at {}.", quoted(&setting.name)),
            };
            let problem = format!("the scene has no key {}", quoted(key));
            return Err(Error::input(problem, remedy));
        };
        path.push(child.name.clone());
        setting = child;
    }
    Ok((tables, path))
}

/// The tables that the first steps name, and the steps that are left.
fn find_tables<'a>(scene: &Scene, steps: &'a [String]) -> Result<(Vec<Table>, &'a [String])> {
    let Some((first, rest)) = steps.split_first() else {
        return Ok((vec![Table::Top], steps));
    };
    let list = TABLES.into_iter().find(|name| same_word(name, first));
    let items: Vec<(Table, Option<&str>)> = match list {
        None => return Ok((vec![Table::Top], steps)),
        Some("camera") => return Ok((vec![Table::Camera], rest)),
        Some("lighting") => return Ok((vec![Table::Lighting], rest)),
        Some("fog") => return Ok((vec![Table::Fog], rest)),
        Some("materials") => {
            let used = scene.object_tables().iter().flat_map(|object| {
                let sides = object.material.iter().chain(&object.back_material);
                sides.chain(object.materials.values())
            });
            let presets = used.filter(|name| Material::preset(name).is_some());
            let names: BTreeSet<_> = scene.materials.keys().chain(presets).collect();
            (names
                .into_iter()
                .map(|name| (Table::Material(name.clone()), Some(&**name))))
            .collect()
        }
        Some("objects") => numbered(scene.object_tables(), Table::Object, |it| &it.name),
        Some("lights") => numbered(scene.light_tables(), Table::Light, |it| &it.name),
        Some(_) => numbered(&scene.light_fields, Table::Field, |it| &it.name),
    };
    // A name may itself have dots.
    for length in 1..=rest.len().min(8) {
        let item = rest[..length].join(".");
        let number = item.parse().ok().filter(|_| list != Some("materials"));
        let is_meant = |(i, (_, name)): &(usize, &(Table, Option<&str>))| {
            item == EVERY || number == Some(*i) || name.is_some_and(|name| same_word(name, &item))
        };
        let meant = items.iter().enumerate().filter(is_meant);
        let tables: Vec<_> = meant.map(|(_, (table, _))| table.clone()).collect();
        if !tables.is_empty() {
            return Ok((tables, &rest[length..]));
        }
    }
    let item = rest.first().map_or("", String::as_str);
    let names: Vec<_> = items.iter().filter_map(|item| item.1).collect();
    Err(Error::input(
        format!("`{first}` has no item {}", quoted(item)),
        match (items.len(), names.len()) {
            (0, _) => "Add one to the scene, or remove the control.".into(),
            (count, 0) => format!("Give a number from 0 to {}, or * for all.", count - 1),
            _ => suggest(item, "names", names),
        },
    ))
}

fn numbered<T>(
    items: &[T],
    table: fn(usize) -> Table,
    name: fn(&T) -> &Option<String>,
) -> Vec<(Table, Option<&str>)> {
    let items = items.iter().enumerate();
    (items.map(|(i, item)| (table(i), name(item).as_deref()))).collect()
}
