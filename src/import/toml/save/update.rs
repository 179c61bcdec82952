//! Updating the tree of a scene file until it describes an edited scene.

use std::borrow::Cow;
use std::sync::Arc;

use super::draft::Draft;
use crate::import::toml::advice::idle_keys;
use crate::import::toml::names;
use crate::import::toml::read::{VERSION, original, read_camera, read_scene_keys};
use crate::keys::tree::{Node, Place, Value, entry};
use crate::keys::{KeyValue, Keys};
use crate::scene::{Camera, Light, LightKind, Lighting, UpAxis};
use crate::{Result, Scene};

/// Adds an empty table for each light, field, material or setting that the scene has gained, and
/// removes the tables of those that it has lost.
pub fn add_and_remove(root: &mut Node, draft: &Draft) {
    let scene = &draft.scene;
    let tables = [
        ("camera", scene.camera.is_some()),
        (
            "lighting",
            root.get("lighting").is_some() || scene.lighting != Lighting::default(),
        ),
        ("fog", scene.fog.is_some()),
        (
            "materials",
            root.get("materials").is_some() || !scene.materials.is_empty(),
        ),
    ];
    for (key, wanted) in tables {
        if wanted != root.get(key).is_some() {
            root.put(key, wanted.then(|| Node::empty_table().value));
        }
    }
    let objects = scene.object_tables();
    keep_items(root, "objects", &draft.kept_objects, objects.len());
    // An object's table cannot be read until it says what the object is.
    let tables = root.list_mut("objects").iter_mut().zip(objects);
    for (node, object) in tables.skip(draft.kept_objects.len()) {
        node.put("name", object.name.write());
        node.put("mesh", object.source.mesh.write());
        node.put("shape", object.source.shape.write());
    }
    add_materials(root, scene);
    keep_items(
        root,
        "lights",
        &draft.kept_lights,
        scene.light_tables().len(),
    );
    keep_items(
        root,
        "light_fields",
        &draft.kept_fields,
        scene.light_fields.len(),
    );
    if root.entries().is_empty() {
        root.put("version", VERSION.write());
    }
}

/// Removes each partial vector, which an override such as `position.y=2` leaves, and which a file has no
/// way to write. The tree then differs from the scene there, so the whole vector is written like any
/// other edit.
pub fn drop_partial_vectors(tree: &mut Node) {
    if let Value::Table(entries) = &mut tree.value {
        entries.retain(|entry| !matches!(entry.1.value, Value::PartialVector(..)));
        entries
            .iter_mut()
            .for_each(|entry| drop_partial_vectors(&mut entry.1));
    }
    tree.items_mut().iter_mut().for_each(drop_partial_vectors);
}

fn add_materials(root: &mut Node, scene: &Scene) {
    let written = root.get("materials").map_or(&[][..], Node::entries);
    let new = (scene.materials.keys()).filter(|name| entry(written, name).is_none());
    let new = new.map(|name| (name.clone(), Node::empty_table()));
    let new: Vec<_> = new.collect();
    if let Some(Value::Table(entries)) = root.get_mut("materials").map(|node| &mut node.value) {
        entries.extend(new);
    }
}

/// Leaves the list at `key` with the items numbered in `kept`, and then new ones up to `length`.
fn keep_items(root: &mut Node, key: &str, kept: &[usize], length: usize) {
    let written = root.list_mut(key);
    let taken = |&i: &usize| {
        written
            .get_mut(i)
            .map(|item| std::mem::replace(item, Node::empty_table()))
    };
    let mut items: Vec<Node> = kept.iter().filter_map(taken).collect();
    items.resize_with(length, Node::empty_table);
    if length > 0 || !written.is_empty() {
        root.put(key, (length > 0).then_some(Value::List(items)));
    }
}

/// The scene to save, in which a light that has become another type has lost the keys that now do
/// nothing. Those are taken out of the tree too, since the loader would warn of each.
pub fn drop_idle_keys<'a>(root: &mut Node, draft: &'a Draft) -> Cow<'a, Scene> {
    fn dropped<T: Keys + Default + Clone>(
        node: &mut Node,
        light: &T,
        kind: LightKind,
    ) -> Option<T> {
        let written = node.get("type").and_then(|node| LightKind::read(node).ok());
        if written.unwrap_or_default() == kind && node.place != Place::New {
            return None;
        }
        let mut light = light.clone();
        for key in T::KEYS
            .iter()
            .filter(|key| idle_keys(kind).any(|idle| idle.0 == key.name))
        {
            node.put(key.name, None);
            (key.copy)(&mut light, &T::default());
        }
        Some(light)
    }
    let mut scene = Cow::Borrowed(&draft.scene);
    let lights = root.list_mut("lights").iter_mut().zip(&draft.scene.lights);
    for (i, (node, light)) in lights.enumerate() {
        if let Some(light) = dropped(node, light, light.kind) {
            scene.to_mut().lights[i] = light;
        }
    }
    let fields = root
        .list_mut("light_fields")
        .iter_mut()
        .zip(&draft.scene.light_fields);
    for (i, (node, field)) in fields.enumerate().filter(|(_, (_, it))| it.table.is_none()) {
        if let Some(field) = dropped(node, field, field.kind) {
            scene.to_mut().light_fields[i] = field;
        }
    }
    scene
}

/// Loads the tree as a scene, and writes into it each value in which `scene` differs from that.
/// Returns whether there was any.
pub fn write_differences(root: &mut Node, scene: &Scene) -> Result<bool> {
    let mut old = read_scene_keys(root, UpAxis::Y)?;
    for (old, new) in old.objects.iter_mut().zip(&scene.objects) {
        old.model = Arc::clone(&new.model);
    }
    let mut objects: Vec<_> = scene.object_tables().iter().map(original).collect();
    for (new, old) in objects.iter_mut().zip(&old.objects) {
        // Adding a copy's offset and taking it away again cannot give back exactly the same number.
        if let Some(offset) = new.source.made().copies.as_ref().map(|it| it.offset(0)) {
            if (new.position).abs_diff_eq(old.position, 1e-12 * offset.position.length()) {
                new.position = old.position;
            }
            if (new.orbit.phase - old.orbit.phase).abs() <= 1e-12 * offset.phase {
                new.orbit.phase = old.orbit.phase;
            }
        }
    }
    names::match_cases(&mut old);
    if let Some(node) = root.get("camera") {
        let (camera, path) = read_camera(node, Camera::default())?;
        (old.camera, old.camera_path) = (Some(camera), path);
    }

    let mut changed = update(root, &old, scene);
    changed |= update_table(root, "camera", old.camera, scene.camera);
    if let Some(table) = root.get_mut("camera") {
        changed |= update(table, &old.camera_path, &scene.camera_path);
    }
    changed |= update_table(root, "lighting", Some(old.lighting), Some(scene.lighting));
    changed |= update_table(root, "fog", old.fog, scene.fog);
    for (name, node) in root
        .get_mut("materials")
        .map_or(&mut [][..], Node::entries_mut)
    {
        if let Some((old, new)) = old.materials.get(name).zip(scene.materials.get(name)) {
            changed |= update(node, old, new);
        }
    }
    changed |= write_colors(root.list_mut("lights"), &mut old.lights, &scene.lights);
    changed |= update_list(root, "objects", &old.objects, &objects);
    changed |= update_list(root, "lights", &old.lights, &scene.lights);
    changed |= update_list(root, "light_fields", &old.light_fields, &scene.light_fields);
    Ok(changed)
}

/// Writes the single key `color` for a light whose diffuse and specular colours are equal, unless
/// the file already has one of those two keys.
fn write_colors(nodes: &mut [Node], old: &mut [Light], new: &[Light]) -> bool {
    let mut changed = false;
    for ((node, old), new) in nodes.iter_mut().zip(old).zip(new) {
        let has_two = node.get("diffuse").or(node.get("specular")).is_some();
        if old.diffuse != new.diffuse && new.diffuse == new.specular && !has_two {
            node.put("color", new.diffuse.write());
            (old.diffuse, old.specular) = (new.diffuse, new.specular);
            changed = true;
        }
    }
    changed
}

/// Writes into `table` the keys in which `new` differs from `old`, and tells whether there were any.
fn update<T: Keys>(table: &mut Node, old: &T, new: &T) -> bool {
    let changes = new.changes_from(old);
    let changed = !changes.is_empty();
    for (key, value) in changes {
        table.put(key, value);
    }
    changed
}

fn update_table<T: Keys>(root: &mut Node, key: &str, old: Option<T>, new: Option<T>) -> bool {
    match (root.get_mut(key), old, new) {
        (Some(table), Some(old), Some(new)) => update(table, &old, &new),
        (_, old, new) => old.is_some() != new.is_some(),
    }
}

fn update_list<T: Keys>(root: &mut Node, key: &str, old: &[T], new: &[T]) -> bool {
    let items = root.list_mut(key).iter_mut().zip(old.iter().zip(new));
    items.fold(false, |changed, (table, (old, new))| {
        update(table, old, new) | changed
    })
}
