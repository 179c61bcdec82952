//! The names by which one part of a scene refers to another.

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

use super::each::check_each;
use crate::keys::require;
use crate::scene::{Attach, Material, Object, Scene};
use crate::spelling::{quoted, same_word, suggest};
use crate::{Error, Result, limits};

pub(super) fn check(scene: &Scene) -> Result<()> {
    let objects = ObjectNames::new(scene);
    let light_names = || scene.lights.iter().filter_map(|l| l.name.as_deref());
    let lights: HashSet<&str> = light_names().collect();
    let mut parents = Vec::with_capacity(scene.objects.len());
    check_each("objects", &scene.objects, |object| {
        check_materials(scene, object)?;
        check_animation(object).map_err(|e| e.under("animation"))?;
        let parent = object.parent.as_deref().map(|name| objects.find(name));
        parents.push(parent.transpose().map_err(|e| e.under("parent"))?);
        let listed = object.lights.as_deref().unwrap_or_default();
        check_each("lights", listed, |name| match lights.contains(&**name) {
            true => Ok(()),
            false if is_field(scene, name) => Err(Error::input(
                format!(
                    "{} is a light field, and only single lights can be listed",
                    quoted(name)
                ),
                "List names from [[lights]], or remove `lights` so that every light reaches it.",
            )),
            false => Err(unknown("light", name, light_names())),
        })
    })?;
    check_each("lights", &scene.lights, |light| match &light.attach {
        Attach::Object(name) => objects.check_carrier("attach", name, &light.node),
        Attach::Model(object) => require(
            *object < scene.objects.len(),
            "attach",
            "the light came with the model of an object that the scene no longer has",
            "Remove the light too.",
        ),
        _ => require(
            light.node.is_none(),
            "node",
            "the light is attached to no object that could have this node",
            "Add `attach` with the name of an object, or remove `node`.",
        ),
    })?;
    if let Some(mount) = &scene.camera_mount {
        let checked = objects.check_carrier("object", &mount.object, &mount.node);
        checked.map_err(|e| e.under("camera_mount"))?;
    }
    check_ancestry(scene, &parents)
}

fn is_field(scene: &Scene, name: &str) -> bool {
    let mut names = scene.light_fields.iter().filter_map(|f| f.name.as_deref());
    names.any(|field| same_word(field, name))
}

fn unknown<'a>(what: &str, name: &str, names: impl Iterator<Item = &'a str>) -> Error {
    Error::input(
        format!("no {what} is named {}", quoted(name)),
        suggest(name, &format!("named {what}s"), names),
    )
}

/// Finds objects by name. Two objects may share a name, which is an error only if something refers
/// to it.
struct ObjectNames<'a> {
    objects: &'a [Object],
    /// `None` for a name that several have.
    indices: HashMap<&'a str, Option<usize>>,
}

impl<'a> ObjectNames<'a> {
    fn new(scene: &'a Scene) -> Self {
        let mut indices = HashMap::new();
        for (i, object) in scene.objects.iter().enumerate() {
            if let Some(name) = object.name.as_deref() {
                let entry = indices.entry(name).and_modify(|index| *index = None);
                entry.or_insert(Some(i));
            }
        }
        let objects = &scene.objects;
        Self { objects, indices }
    }

    /// Checks that there is an object of the `name` that `key` gives, and that it has the `node`.
    fn check_carrier(&self, key: &str, name: &str, node: &Option<String>) -> Result<()> {
        let object = &self.objects[self.find(name).map_err(|e| e.under(key))?];
        let error = match (node, &object.model.rig) {
            (Some(node), Some(rig)) if rig.find_node(node).is_none() => unknown(
                "node",
                node,
                rig.nodes.iter().map(|(name, _)| name.as_str()),
            ),
            (Some(_), None) => Error::input(
                "the object's model has no animation, so none of its nodes moves",
                "Remove `node`, and give a position in the object's own space.",
            ),
            _ => return Ok(()),
        };
        Err(error.under("node"))
    }

    fn find(&self, name: &str) -> Result<usize> {
        let names = self.objects.iter().filter_map(|o| o.name.as_deref());
        match self.indices.get(name) {
            Some(&Some(index)) => Ok(index),
            Some(None) => Err(Error::input(
                format!("several objects are named {}", quoted(name)),
                "Give each a name of its own.",
            )),
            None => Err(unknown("object", name, names)),
        }
    }
}

fn check_animation(object: &Object) -> Result<()> {
    let name = object.animation.as_deref();
    let Some(name) = name.filter(|name| !same_word(name, Object::NO_ANIMATION)) else {
        return Ok(());
    };
    match (object.chosen_animation(), &object.model.rig) {
        (Some(_), _) => Ok(()),
        (None, Some(_)) => Err(unknown(
            "animation",
            name,
            object.model.animations().map(|a| a.0),
        )),
        (None, None) => Err(Error::input(
            "the object's model has no animation",
            "Export the model with its animations, or choose none.",
        )),
    }
}

fn check_materials(scene: &Scene, object: &Object) -> Result<()> {
    let check = |name: &String| match scene.material(name) {
        Some(_) => Ok(()),
        None => {
            let mut names: Vec<&str> = Material::preset_names().collect();
            names.splice(0..0, scene.materials.keys().map(String::as_str));
            Err(unknown("material", name, names.into_iter()))
        }
    };
    (object.material.iter().try_for_each(check)).map_err(|e| e.under("material"))?;
    (object.back_material.iter().try_for_each(check)).map_err(|e| e.under("back_material"))?;
    let own_names = || object.model.materials.iter().map(|(name, _)| name.as_str());
    let known = LazyCell::new(|| own_names().collect::<HashSet<_>>());
    for (own, replacement) in &object.materials {
        let checked = match known.contains(own.as_str()) {
            true => check(replacement),
            false => Err(unknown("model material", own, own_names())),
        };
        checked.map_err(|e| e.under(own).under("materials"))?;
    }
    Ok(())
}

/// Refuses a cycle of parents, and a chain that is too long. From each object it walks up only as
/// far as an ancestor whose depth is already known, so it takes linear time.
fn check_ancestry(scene: &Scene, parents: &[Option<usize>]) -> Result<()> {
    let at = |i: usize, error: Error| error.at_key(format!("objects.{i}.parent"));
    let mut depths: Vec<Option<usize>> = vec![None; parents.len()];
    let mut seen = vec![false; parents.len()];
    let mut chain = Vec::new();
    for first in 0..parents.len() {
        let mut next = Some(first);
        while let Some(i) = next.filter(|&i| depths[i].is_none()) {
            if std::mem::replace(&mut seen[i], true) {
                let name = quoted(scene.objects[i].name.as_deref().unwrap_or_default());
                let problem = format!("the parents form a cycle: {name} is its own ancestor");
                return Err(at(
                    i,
                    Error::input(problem, "Remove one `parent` of the cycle."),
                ));
            }
            chain.push(i);
            next = parents[i];
        }
        while let Some(i) = chain.pop() {
            let depth = parents[i].and_then(|p| depths[p]).map_or(0, |d| d + 1);
            if depth > limits::NESTING {
                let remedy = format!("Nest objects at most {} deep.", limits::NESTING);
                return Err(at(
                    i,
                    Error::input("the chain of parents is too long", remedy),
                ));
            }
            depths[i] = Some(depth);
        }
    }
    Ok(())
}
