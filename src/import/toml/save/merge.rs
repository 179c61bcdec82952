//! A three-way merge of scenes, key by key.
//!
//! The `base` is the scene as the file last held it. `ours` has the viewer's unsaved edits, and
//! `theirs` is what a text editor has since saved. As in version control, a change that only one
//! side made is kept, and a key that both changed differently is a conflict.

use std::collections::{BTreeSet, HashMap};

use super::draft::Draft;
use crate::keys::Keys;
use crate::scene::{Light, LightField, Object};

/// The side whose value a conflicting key gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Winner {
    Ours,
    Theirs,
}

/// Applies our edits to `theirs`, and lists the conflicting keys. Returns `None` if the two sets of
/// changes do not make a valid scene together, as when one removes a light that the other refers to.
pub(crate) fn merge(
    base: &Draft,
    ours: &Draft,
    theirs: &Draft,
    winner: Winner,
) -> Option<(Draft, Vec<String>)> {
    let mut merger = Merger {
        winner,
        conflicts: Vec::new(),
    };
    let mut merged = theirs.clone();
    merged.work = if ours.work == base.work {
        theirs.work
    } else {
        ours.work
    };
    let (old, own, scene) = (&base.scene, &ours.scene, &mut merged.scene);
    merger.keys("", old, own, scene);
    merger.keys(
        "lighting.",
        &old.lighting,
        &own.lighting,
        &mut scene.lighting,
    );
    merger.table(
        "camera",
        old.camera.as_ref(),
        own.camera.as_ref(),
        &mut scene.camera,
    );
    let paths = [old, own].map(|scene| &scene.camera_path);
    merger.keys("camera.", paths[0], paths[1], &mut scene.camera_path);
    merger.table("fog", old.fog.as_ref(), own.fog.as_ref(), &mut scene.fog);
    for name in BTreeSet::from_iter(old.materials.keys().chain(own.materials.keys())) {
        let mut material = scene.materials.remove(name);
        let [old, own] = [old, own].map(|scene| scene.materials.get(name));
        merger.table(&format!("materials.{name}"), old, own, &mut material);
        scene
            .materials
            .extend(material.map(|material| (name.clone(), material)));
    }

    let mut objects = theirs.object_tables().to_vec();
    let edits = merger.list(base.object_tables(), ours.object_tables(), &mut objects);
    for (index, object) in objects.into_iter().enumerate() {
        merged.set_object(index, object);
    }
    edits
        .removed
        .iter()
        .rev()
        .for_each(|&i| merged.remove_object_table(i));
    for i in edits.added {
        merged.add_object(own.objects[i].clone());
    }

    let tables = merged.scene.light_tables().len();
    let lights = &mut merged.scene.lights[..tables];
    let edits = merger.list(old.light_tables(), own.light_tables(), lights);
    edits
        .removed
        .iter()
        .rev()
        .for_each(|&i| merged.remove_light(i));
    for i in edits.added {
        merged.add_light(own.lights[i].clone());
    }

    let edits = merger.list(
        &old.light_fields,
        &own.light_fields,
        &mut merged.scene.light_fields,
    );
    edits
        .removed
        .iter()
        .rev()
        .for_each(|&i| merged.remove_field(i));
    (merged.scene.light_fields).extend(edits.added.iter().map(|&i| own.light_fields[i].clone()));

    merged.scene.validate_all_but_meshes().ok()?;
    Some((merged, merger.conflicts))
}

struct Merger {
    winner: Winner,
    conflicts: Vec<String>,
}

/// The items that a merged list must lose and gain.
#[derive(Default)]
struct ListEdits {
    /// Indices into their list, in ascending order.
    removed: Vec<usize>,
    /// Indices into our list.
    added: Vec<usize>,
}

/// An item of one of the scene's lists.
trait Item: Keys {
    const LIST: &str;
    fn name(&self) -> Option<&str>;

    /// The number of keys in which two items differ.
    fn distance(&self, other: &Self) -> usize {
        self.changes_from(other).len()
    }
}

impl Item for Light {
    const LIST: &str = "lights";
    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

impl Item for LightField {
    const LIST: &str = "light_fields";
    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Another file counts as much as another mesh does for an object.
    fn distance(&self, other: &Self) -> usize {
        self.changes_from(other).len() + 3 * usize::from(self.source.file != other.source.file)
    }
}

impl Item for Object {
    const LIST: &str = "objects";
    fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Another mesh or shape is stronger evidence of another object than a few changed keys are.
    fn distance(&self, other: &Self) -> usize {
        self.changes_from(other).len() + 3 * usize::from(self.model.name != other.model.name)
    }
}

impl Merger {
    /// Records a conflict, and returns true if our side wins it.
    fn conflict(&mut self, key: String) -> bool {
        self.conflicts.push(key);
        self.winner == Winner::Ours
    }

    /// Copies into `theirs` each key that `ours` has changed. `prefix` is the table's path.
    fn keys<T: Keys>(&mut self, prefix: &str, base: &T, ours: &T, theirs: &mut T) {
        for key in T::KEYS {
            let [old, own, their] = [base, ours, theirs].map(|t| (key.field)(t).to_value());
            let is_ours_new = own != old && own != their;
            if is_ours_new && (their == old || self.conflict(format!("{prefix}{}", key.name))) {
                (key.copy)(theirs, ours);
            }
        }
    }

    /// Merges a table that either side may have added or removed.
    fn table<T: Keys + Clone>(
        &mut self,
        path: &str,
        base: Option<&T>,
        ours: Option<&T>,
        theirs: &mut Option<T>,
    ) {
        if let (Some(base), Some(ours), Some(theirs)) = (base, ours, theirs.as_mut()) {
            return self.keys(&format!("{path}."), base, ours, theirs);
        }
        let same = |a: Option<&T>, b: Option<&T>| match (a, b) {
            (Some(a), Some(b)) => a.changes_from(b).is_empty(),
            _ => a.is_none() && b.is_none(),
        };
        let is_ours_new = !same(ours, base) && !same(ours, theirs.as_ref());
        if is_ours_new && (same(theirs.as_ref(), base) || self.conflict(path.to_owned())) {
            *theirs = ours.cloned();
        }
    }

    /// Merges the items that both sides still have, and returns what else must change.
    fn list<T: Item>(&mut self, base: &[T], ours: &[T], theirs: &mut [T]) -> ListEdits {
        let (in_ours, in_theirs) = (align(base, ours), align(base, theirs));
        let mut edits = ListEdits::default();
        let mut is_new = vec![true; ours.len()];
        for (index, old) in base.iter().enumerate() {
            let name = old.name().map_or_else(|| index.to_string(), str::to_owned);
            let path = format!("{}.{name}", T::LIST);
            in_ours[index].inspect(|&own| is_new[own] = false);
            match (in_ours[index], in_theirs[index]) {
                (Some(own), Some(their)) => {
                    self.keys(&format!("{path}."), old, &ours[own], &mut theirs[their]);
                }
                (None, Some(their))
                    if theirs[their].distance(old) == 0 || self.conflict(path.clone()) =>
                {
                    edits.removed.push(their);
                }
                (Some(own), None) if ours[own].distance(old) > 0 && self.conflict(path) => {
                    edits.added.push(own);
                }
                _ => {}
            }
        }
        edits.added.extend((0..ours.len()).filter(|&i| is_new[i]));
        edits.removed.sort_unstable();
        edits
    }
}

/// For each item of `old`, its index in `new` if it is still there.
///
/// Items have no identity in a file, so this infers it: first from equal items at the two ends of
/// the lists, then from names, and then by pairing the most similar of those that are left.
fn align<T: Item>(old: &[T], new: &[T]) -> Vec<Option<usize>> {
    /// With more candidate pairs than this, the items that are left are paired in order.
    const MAX_PAIRS: usize = 100_000;
    let is_equal = |(a, b): &(&T, &T)| a.distance(b) == 0;
    let head = old.iter().zip(new).take_while(is_equal).count();
    let from_the_end = old[head..].iter().rev().zip(new[head..].iter().rev());
    let tail = from_the_end.take_while(is_equal).count();
    let (old_rest, new_rest) = (head..old.len() - tail, head..new.len() - tail);

    let mut matches = vec![None; old.len()];
    let mut is_taken = vec![false; new.len()];
    let mut pair = |matches: &mut [Option<usize>], i: usize, j: usize| {
        if matches[i].is_none() && !std::mem::replace(&mut is_taken[j], true) {
            matches[i] = Some(j);
        }
    };
    (0..head).for_each(|i| pair(&mut matches, i, i));
    (1..=tail).for_each(|i| pair(&mut matches, old.len() - i, new.len() - i));
    let named = new_rest.clone().filter_map(|j| Some((new[j].name()?, j)));
    let named: HashMap<_, _> = named.collect();
    for i in old_rest.clone() {
        if let Some(&j) = old[i].name().and_then(|name| named.get(name)) {
            pair(&mut matches, i, j);
        }
    }
    let mut candidates: Vec<(usize, usize)> = match old_rest.len().saturating_mul(new_rest.len()) {
        ..=MAX_PAIRS => (old_rest.flat_map(|i| new_rest.clone().map(move |j| (i, j)))).collect(),
        _ => old_rest.zip(new_rest).collect(),
    };
    // Items with different names are the same one only if nothing but the name has changed.
    candidates.retain(|&(i, j)| old[i].name() == new[j].name() || old[i].distance(&new[j]) <= 1);
    candidates.sort_by_cached_key(|&(i, j)| (old[i].distance(&new[j]), i.abs_diff(j)));
    candidates
        .into_iter()
        .for_each(|(i, j)| pair(&mut matches, i, j));
    matches
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::Scene;
    use crate::scene::{Model, Shape};

    const BASE: &str = "
        objects = [{ shape = 'cube', copies.grid = [2, 1, 1] }, { shape = 'cone' }]
        lights = [{ name = 'key' }, { position = [1, 0, 0] }, { position = [2, 0, 0], range = 3 }]
        materials.red.diffuse = [1, 0, 0]";

    fn draft(text: &str) -> Draft {
        Draft::new(Scene::from_toml(text, ".").unwrap())
    }

    fn merged(edit: fn(&mut Draft), theirs: &str, winner: Winner) -> Option<(Draft, Vec<String>)> {
        let mut ours = draft(BASE);
        edit(&mut ours);
        merge(&draft(BASE), &ours, &draft(theirs), winner)
    }

    #[test]
    fn edits_follow_their_items_when_the_file_inserts_and_removes_others() {
        let edit = |ours: &mut Draft| {
            ours.scene.lights[2].intensity = 5.0;
            ours.remove_light(1);
            ours.scene.materials.get_mut("red").unwrap().shininess = 9.0;
            let mut cubes = ours.scene.objects[0].clone();
            cubes.position.y = 4.0;
            ours.set_object(0, cubes);
            ours.add_shape(Shape::Torus, Object::new(Model::shape(Shape::Torus)));
        };
        let theirs = "
            fog.density = 0.5
            objects = [{ shape = 'sphere' }, { shape = 'cube', copies.grid = [3, 1, 1] }]
            lights = [{ type = 'spot' }, { position = [1, 0, 0] }, { position = [2, 0, 0], range = 8 }]
            materials.red.diffuse = [0, 1, 0]";
        let expected = "
            fog.density = 0.5
            objects = [
                { shape = 'sphere' },
                { shape = 'cube', position = [0, 4, 0], copies.grid = [3, 1, 1] },
                { shape = 'torus' },
            ]
            lights = [{ type = 'spot' }, { position = [2, 0, 0], range = 8, intensity = 5 }]
            materials.red = { diffuse = [0, 1, 0], shininess = 9 }";
        let (merged, conflicts) = merged(edit, theirs, Winner::Ours).unwrap();
        assert_eq!(conflicts, [""; 0]);
        assert!(merged.scene == draft(expected).scene);
    }

    #[test]
    fn the_winner_decides_only_the_conflicts() {
        let edit = |ours: &mut Draft| {
            ours.scene.lights[0].intensity = 2.0;
            ours.scene.background = DVec3::ONE;
        };
        let theirs = BASE.replace("name = 'key'", "name = 'key', intensity = 3, exponent = 7");
        for (winner, intensity) in [(Winner::Ours, 2.0), (Winner::Theirs, 3.0)] {
            let (merged, conflicts) = merged(edit, &theirs, winner).unwrap();
            assert_eq!(conflicts, ["lights.key.intensity"]);
            let key = &merged.scene.lights[0];
            assert_eq!((key.intensity, key.exponent), (intensity, 7.0));
            assert_eq!(merged.scene.background, DVec3::ONE);
        }
    }

    #[test]
    fn changes_that_are_invalid_together_are_not_merged() {
        let theirs = BASE.replace("materials.red.diffuse = [1, 0, 0]", "");
        let edit = |ours: &mut Draft| ours.scene.objects[1].material = Some("red".into());
        assert!(merged(edit, &theirs, Winner::Ours).is_none());
    }
}
