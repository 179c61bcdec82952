//! The last step of making a scene from its keys, which the viewer repeats after an edit.

use super::read;
use crate::{Result, Scene};

/// Checks a scene whose files have been loaded, and adds its objects' copies and its models' lights.
pub(super) fn copies_and_lights(scene: &mut Scene) -> Result<()> {
    scene.source.mark_made();
    (scene.materials.values_mut()).for_each(|material| material.source.mark_made());
    (scene.objects.iter_mut()).for_each(|object| object.source.mark_made());
    (scene.light_fields.iter_mut()).for_each(|field| field.source.mark_made());
    // An object's list of lights may name a model's own, so those are made before it is checked.
    scene.check_own_light_count()?;
    scene.place_own_lights();
    scene.validate()?;
    read::add_copies(scene)?;
    scene.check_own_light_count()?;
    scene.place_own_lights();
    Ok(())
}
