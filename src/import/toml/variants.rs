//! Choosing among the variants of a model, each of which gives its parts other materials.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::spelling::{quoted, suggest};
use crate::{Error, Result, Scene};

/// Gives the variant `name` to the objects that have it, unless they have chosen their own.
pub(super) fn choose(scene: &mut Scene, name: &str) -> Result<()> {
    let mut is_known = false;
    for object in &mut scene.objects {
        if object.model.find_variant(name).is_some() {
            object.source.variant.get_or_insert_with(|| name.to_owned());
            is_known = true;
        }
    }
    let all = scene.objects.iter().flat_map(|o| &o.model.variants);
    match is_known {
        true => Ok(()),
        false => Err(unknown(name, all)),
    }
}

/// Replaces each object's model by the variant of it that the object names.
pub(super) fn apply(scene: &mut Scene) -> Result<()> {
    // Each entry keeps its original alive, so that no other model can get that address.
    let mut made = HashMap::new();
    for (index, object) in scene.objects.iter_mut().enumerate() {
        let (Some(name), model) = (&object.source.variant, &object.model) else {
            continue;
        };
        let variant = model.find_variant(name).ok_or_else(|| {
            unknown(name, model.variants.iter()).at_key(format!("objects.{index}.variant"))
        })?;
        let make = || (model.clone(), Arc::new(model.in_variant(variant)));
        let (_, chosen) = made
            .entry((Arc::as_ptr(model), variant))
            .or_insert_with(make);
        object.model = chosen.clone();
    }
    Ok(())
}

fn unknown<'a>(name: &str, known: impl Iterator<Item = &'a String>) -> Error {
    let known: BTreeSet<_> = known.map(String::as_str).collect();
    Error::input(
        format!("no variant is named {}", quoted(name)),
        match known.is_empty() {
            true => "There are no variants to choose among, so leave this out.".into(),
            false => suggest(name, "variants", known),
        },
    )
}
