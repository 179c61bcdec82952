//! Updating the tree of a scene file until it describes an edited scene.

use std::sync::Arc;

use glam::DVec3;

use super::draft::Draft;
use crate::import::toml::names;
use crate::import::toml::read::{CopyLayout, VERSION, read_camera, read_scene_keys};
use crate::keys::tree::{Node, Value, entry};
use crate::keys::{KeyValue, Keys};
use crate::scene::{Camera, Light, Lighting, Material, Object, UpAxis};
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
    let kept = draft.kept_objects.len();
    keep_items(
        root,
        "objects",
        &draft.kept_objects,
        kept + draft.new_shapes.len(),
    );
    for (node, shape) in root
        .list_mut("objects")
        .iter_mut()
        .skip(kept)
        .zip(&draft.new_shapes)
    {
        node.put("shape", shape.write());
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
    // A merge can bring back a field that the file has lost, and that needs its `file` again.
    let fields = root.list_mut("light_fields").iter_mut();
    for (node, field) in fields
        .zip(&scene.light_fields)
        .skip(draft.kept_fields.len())
    {
        let path = field.file().and_then(|path| std::path::absolute(path).ok());
        node.put(
            "file",
            path.map(|path| Value::Text(path.to_string_lossy().into())),
        );
    }
    if root.entries().is_empty() {
        root.put("version", VERSION.write());
    }
}

/// Replaces each partial vector, which an override such as `position.y=2` leaves, by the whole
/// vector. A file has no way to write one component alone.
pub fn complete_vectors(root: &mut Node) -> Result<()> {
    let is_partial = |table: &Node, key: &str| {
        matches!(
            table.get(key).map(|node| &node.value),
            Some(Value::PartialVector(..))
        )
    };
    let complete = |table: &mut Node, key: &str, vector: DVec3| {
        if is_partial(table, key) {
            table.put(key, vector.write());
        }
    };
    // Take the values of objects from the keys, and not from the loaded scene, in which `copies`
    // has moved them.
    let given = read_scene_keys(root, UpAxis::Y)?;
    let nodes = root.list_mut("objects");
    for (node, object) in nodes.iter_mut().zip(&given.scene.objects) {
        for key in Object::KEYS {
            if is_partial(node, key.name) {
                node.put(key.name, (key.field)(object).to_value());
            }
        }
    }
    for (index, layout) in &given.copies {
        match (nodes[*index].get_mut("copies"), layout) {
            (Some(node), CopyLayout::Grid { step, .. }) => complete(node, "step", *step),
            (Some(node), CopyLayout::Scatter(field)) => {
                complete(node, "min", field.min);
                complete(node, "max", field.max);
            }
            _ => {}
        }
    }
    drop_partial_vectors(root);
    Ok(())
}

/// Removes the remaining partial vectors. The tree then differs from the scene there, so the whole
/// vectors are written like any other edit.
fn drop_partial_vectors(tree: &mut Node) {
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
    let new = scene
        .materials
        .iter()
        .filter(|(name, _)| entry(written, name).is_none());
    let new = new.map(|(name, material)| {
        let mut node = Node::empty_table();
        node.put("maps_from", maps_from(root, scene, material));
        (name.clone(), node)
    });
    let new: Vec<_> = new.collect();
    if let Some(Value::Table(entries)) = root.get_mut("materials").map(|node| &mut node.value) {
        entries.extend(new);
    }
}

/// The `maps_from` key of a new material. Such a material has maps only if it was copied from a
/// model's material. Their images may be embedded in the model, so the key refers to that material
/// and not to image files.
fn maps_from(root: &Node, scene: &Scene, material: &Material) -> Option<Value> {
    material.maps().into_iter().flatten().next()?;
    let Value::List(written) = &root.get("objects")?.value else {
        return None;
    };
    scene
        .objects
        .iter()
        .zip(written)
        .find_map(|(object, node)| {
            let (name, _) =
                (object.model.materials.iter()).find(|own| own.1.maps() == material.maps())?;
            let mut source = Node::empty_table();
            source.put("mesh", Some(node.get("mesh")?.value.clone()));
            source.put("material", name.write());
            Some(source.value)
        })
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

/// Loads the tree as a scene, and writes into it each value in which `scene` differs from that.
/// Returns whether there was any.
pub fn write_differences(root: &mut Node, scene: &Scene) -> Result<bool> {
    let pending = read_scene_keys(root, UpAxis::Y)?;
    let mut old = pending.scene;
    for (old, new) in old.objects.iter_mut().zip(&scene.objects) {
        old.model = Arc::clone(&new.model);
    }
    // In a loaded scene, an object that has `copies` is replaced by the first of them.
    let mut objects = scene.objects[..old.objects.len().min(scene.objects.len())].to_vec();
    for (index, layout) in &pending.copies {
        let written = old.objects[*index].position;
        old.objects[*index] = layout.copy(&old.objects[*index], 0);
        // A scattered copy lies at an offset from the written position, so a move is saved as the
        // same step from there. Adding the offset again cannot give back exactly the same number.
        let first = old.objects[*index].position;
        if let Some(new) = objects.get_mut(*index).filter(|_| first != written) {
            let step = new.position - first;
            old.objects[*index].position = written;
            let has_moved = step.length() > 1e-12 * (first.length() + written.length());
            new.position = if has_moved { written + step } else { written };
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
