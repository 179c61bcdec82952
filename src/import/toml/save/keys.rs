//! The keys that a scene's values are written to: the reverse of the loader's.

use std::sync::Arc;

use glam::DVec3;

use super::Draft;
use super::nodes::{Keys, Write, empty_table, entry, table};
use crate::import::toml::keys::{Layout, read_camera, read_draft};
use crate::import::toml::tree::{Node, Value};
use crate::import::toml::{VERSION, names};
use crate::scene::{Attach, Camera, Fog, Keyframe, Light, LightField, Lighting, Material};
use crate::scene::{Object, Orbit, UpAxis};
use crate::{Result, Scene};

/// The keys of some fields of a struct. A key has its field's name, unless another is given.
macro_rules! keys {
    ($value:ident: $($field:ident $(as $key:literal)?),* $(,)?) => {
        vec![$(([$($key,)? stringify!($field)][0], $value.$field.write())),*]
    };
}

fn scene_keys(scene: &Scene) -> Keys {
    keys!(scene: background, shading)
}

fn camera_keys(camera: &Camera) -> Keys {
    keys!(camera: position, target, up, fov_y, ortho_height, near, far)
}

fn lighting_keys(lighting: &Lighting) -> Keys {
    keys!(lighting:
        ambient, specular, local_viewer, two_sided, separate_specular, ambient_weight,
        merge_distant,
    )
}

fn fog_keys(fog: &Fog) -> Keys {
    keys!(fog: mode, color, density, start, end, distance)
}

fn material_keys(material: &Material) -> Keys {
    keys!(material:
        ambient, diffuse, specular, emission, shininess, opacity, alpha, alpha_cutoff, normal_scale,
        texture_mode, texture_scale, vertex_color, secondary_color, reflectivity, transmission, ior,
        separate_specular, two_sided, cull_back_faces,
    )
}

/// Objects cannot be moved in the viewer, so their places stay as they were written.
fn object_keys(object: &Object) -> Keys {
    keys!(object: up, material, materials, shading, lights)
}

fn light_keys(light: &Light) -> Keys {
    keys!(light:
        name, kind as "type", enabled, position, direction, ambient, diffuse, specular, intensity,
        attenuation, range, cutoff, inner_cutoff, exponent, attach, shadows, orbit, keyframes,
        repeat,
    )
}

fn field_keys(field: &LightField) -> Keys {
    let mut keys = keys!(field:
        name, seed, kind as "type", min, max, intensity, attenuation, range, orbit, direction,
        cutoff, inner_cutoff, exponent,
    );
    keys.insert(1, ("count", (field.count as u64).write()));
    keys
}

impl Write for Orbit {
    fn write(&self) -> Option<Value> {
        let mut keys = keys!(self: radius, speed);
        keys.push(("phase", self.phase.write().filter(|_| self.phase != 0.0)));
        table(keys).filter(|_| *self != Self::default())
    }
}

impl Write for Keyframe {
    fn write(&self) -> Option<Value> {
        table(keys!(self: time, position, direction, color, intensity))
    }
}

impl Write for Attach {
    fn write(&self) -> Option<Value> {
        match self {
            Self::World => None,
            Self::Camera => "camera".to_owned().write(),
            Self::Object(name) => name.write(),
        }
    }
}

/// Gives the tree a table for each thing that the scene has, and for no other. New ones are empty.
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
            root.put(key, wanted.then(|| empty_table().value));
        }
    }
    add_materials(root, scene);
    keep_items(root, "lights", &draft.kept_lights, scene.lights.len());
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

/// An override of one number of a vector has no form in a file, so the whole vector is written.
pub fn complete_vectors(root: &mut Node) -> Result<()> {
    let complete = |table: &mut Node, key: &str, vector: DVec3| {
        if let Some(Value::Amended(..)) = table.get(key).map(|node| &node.value) {
            table.put(key, vector.write());
        }
    };
    // The finished scene does not hold these as they were given, since `copies` moves objects.
    let given = read_draft(root, UpAxis::Y)?;
    let nodes = root.list_mut("objects");
    for (node, object) in nodes.iter_mut().zip(&given.scene.objects) {
        complete(node, "position", object.position);
        complete(node, "rotation", object.rotation);
        complete(node, "scale", object.scale);
        complete(node, "spin", object.spin);
    }
    for (index, layout) in &given.copies {
        match (nodes[*index].get_mut("copies"), layout) {
            (Some(node), Layout::Grid { step, .. }) => complete(node, "step", *step),
            (Some(node), Layout::Scatter(field)) => {
                complete(node, "min", field.min);
                complete(node, "max", field.max);
            }
            _ => {}
        }
    }
    drop_amendments(root);
    Ok(())
}

/// Without its key, a vector differs from the scene's, and is written like any other edit.
fn drop_amendments(tree: &mut Node) {
    if let Value::Table(entries) = &mut tree.value {
        entries.retain(|entry| !matches!(entry.1.value, Value::Amended(..)));
        entries
            .iter_mut()
            .for_each(|entry| drop_amendments(&mut entry.1));
    }
    tree.items_mut().iter_mut().for_each(drop_amendments);
}

fn add_materials(root: &mut Node, scene: &Scene) {
    let written = root.get("materials").map_or(&[][..], Node::entries);
    let new = scene
        .materials
        .iter()
        .filter(|(name, _)| entry(written, name).is_none());
    let new = new.map(|(name, material)| {
        let mut node = empty_table();
        node.put("maps_from", maps_from(root, scene, material));
        (name.clone(), node)
    });
    let new: Vec<_> = new.collect();
    if let Some(Value::Table(entries)) = root.get_mut("materials").map(|node| &mut node.value) {
        entries.extend(new);
    }
}

/// A new material has maps only if it was copied from a model's, and they may have no files.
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
            table(vec![
                ("mesh", Some(node.get("mesh")?.value.clone())),
                ("material", name.write()),
            ])
        })
}

/// Leaves the list at `key` with the items numbered in `kept`, and then new ones up to `length`.
fn keep_items(root: &mut Node, key: &str, kept: &[usize], length: usize) {
    let written = root.list_mut(key);
    let taken = |&i: &usize| {
        written
            .get_mut(i)
            .map(|item| std::mem::replace(item, empty_table()))
    };
    let mut items: Vec<Node> = kept.iter().filter_map(taken).collect();
    items.resize_with(length, empty_table);
    if length > 0 || !written.is_empty() {
        root.put(key, (length > 0).then_some(Value::List(items)));
    }
}

/// Writes each value of `scene` that the tree would not load as, and tells whether there was any.
pub fn write_differences(root: &mut Node, scene: &Scene) -> Result<bool> {
    let mut old = read_draft(root, UpAxis::Y)?.scene;
    for (old, new) in old.objects.iter_mut().zip(&scene.objects) {
        old.model = Arc::clone(&new.model);
    }
    names::match_cases(&mut old);
    let camera = root
        .get("camera")
        .map(|node| read_camera(node, Camera::default()));
    let camera = camera.transpose()?;

    let mut changed = root.update(scene_keys(&old), scene_keys(scene));
    changed |= update_table(root, "camera", camera, scene.camera, camera_keys);
    changed |= update_table(
        root,
        "lighting",
        Some(old.lighting),
        Some(scene.lighting),
        lighting_keys,
    );
    changed |= update_table(root, "fog", old.fog, scene.fog, fog_keys);
    for (name, node) in root
        .get_mut("materials")
        .map_or(&mut [][..], Node::entries_mut)
    {
        if let Some((old, new)) = old.materials.get(name).zip(scene.materials.get(name)) {
            changed |= node.update(material_keys(old), material_keys(new));
        }
    }
    changed |= write_colors(root.list_mut("lights"), &mut old.lights, &scene.lights);
    changed |= update_list(root, "objects", &old.objects, &scene.objects, object_keys);
    changed |= update_list(root, "lights", &old.lights, &scene.lights, light_keys);
    changed |= update_list(
        root,
        "light_fields",
        &old.light_fields,
        &scene.light_fields,
        field_keys,
    );
    Ok(changed)
}

/// A light of one colour gets the one key `color`, unless the user wrote two.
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

fn update_table<T>(
    root: &mut Node,
    key: &str,
    old: Option<T>,
    new: Option<T>,
    keys: fn(&T) -> Keys,
) -> bool {
    match (root.get_mut(key), old, new) {
        (Some(node), Some(old), Some(new)) => node.update(keys(&old), keys(&new)),
        (_, old, new) => old.is_some() != new.is_some(),
    }
}

fn update_list<T>(root: &mut Node, key: &str, old: &[T], new: &[T], keys: fn(&T) -> Keys) -> bool {
    let items = root.list_mut(key).iter_mut().zip(old.iter().zip(new));
    items.fold(false, |changed, (node, (old, new))| {
        node.update(keys(old), keys(new)) | changed
    })
}
