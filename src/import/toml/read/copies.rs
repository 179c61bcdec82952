//! An object's `copies`, which make many objects from one table.

use crate::scene::Object;
use crate::{Error, Result, Scene, limits};

/// The copy of `original` that has the number `i`.
fn copy(original: &Object, i: usize) -> Object {
    let mut copy = original.clone();
    copy.name = copy.name.filter(|_| i == 0);
    if let Some(copies) = &original.source.copies {
        let offset = copies.offset(i);
        copy.position += offset.position;
        copy.rotation.y += offset.rotation;
        copy.orbit.phase += offset.phase;
        if !copy.keyframes.is_empty() {
            copy.copy_offset = (offset.position, offset.rotation);
        }
    }
    copy
}

/// The object as its table gives it. Only a scatter has moved the first copy from there.
#[cfg(feature = "viewer")]
pub(in crate::import::toml) fn original(first_copy: &Object) -> Object {
    let mut original = first_copy.clone();
    (original.copy_of, original.copy_offset) = Default::default();
    if let Some(copies) = &first_copy.source.made().copies {
        let offset = copies.offset(0);
        original.position -= offset.position;
        original.orbit.phase -= offset.phase;
    }
    original
}

/// Makes the objects' copies. Each first copy takes its original's place and the rest go at the end,
/// so that the objects that were written keep their numbers.
pub(in crate::import::toml) fn add_copies(scene: &mut Scene) -> Result<()> {
    let count = |(i, object): (usize, &Object)| Some((i, object.source.copies.as_ref()?.count()));
    let counts: Vec<_> = scene.objects.iter().enumerate().filter_map(count).collect();
    let (mut total, mut keyframes) = (scene.objects.len(), 0_usize);
    for &(index, count) in &counts {
        total = total.saturating_add(count - 1);
        let each = scene.objects[index].keyframes.len();
        keyframes = keyframes.saturating_add(each.saturating_mul(count - 1));
        let remedy = if total > limits::OBJECTS {
            format!("Keep to {} objects in all.", limits::OBJECTS)
        } else if keyframes > limits::COPIED_KEYFRAMES {
            let most = limits::COPIED_KEYFRAMES;
            format!("Keep to {most} keyframes in all, or give them to a `parent` of the copies.")
        } else {
            continue;
        };
        let key = format!("objects.{index}.copies");
        return Err(Error::input("there are too many copies", remedy).at_key(key));
    }
    let further = counts.iter().map(|&(index, count)| (index, count - 1));
    scene.check_instance_count(further)?;
    scene.objects.reserve(total - scene.objects.len());
    for &(index, count) in &counts {
        let mut original = scene.objects[index].clone();
        original.copy_of = Some(index);
        scene.objects[index] = copy(&original, 0);
        scene.objects.extend((1..count).map(|i| copy(&original, i)));
    }
    Ok(())
}
