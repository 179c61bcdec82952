//! An object's `copies`, which make many objects from one table.

use glam::DVec3;

use crate::keys::rule::ANY;
use crate::keys::{KeyValue, Node, TableReader, value};
use crate::scene::{LightField, Object};
use crate::{Error, Result, Scene, limits};

/// Where the copies of an object stand.
pub(in crate::import::toml) enum CopyLayout {
    Grid {
        counts: [usize; 3],
        step: DVec3,
    },
    /// This many copies, evenly spaced around the object's orbit.
    Ring(usize),
    /// At the positions that this field would give its lights.
    Scatter(Box<LightField>),
}

pub(super) fn read(node: &Node) -> Result<CopyLayout> {
    let field = LightField::default();
    let layouts = TableReader::read(node, |table| {
        let counts = |node| value::array(node, "three whole numbers, as in [10, 1, 10]");
        let counts = table.with("grid", counts)?;
        let step = table.vector("step", ANY, DVec3::splat(3.0))?;
        let ring = table.get("ring")?;
        let count = table.with("scatter", usize::read)?;
        let field = LightField {
            seed: table.or("seed", field.seed)?,
            min: table.vector("min", ANY, field.min)?,
            max: table.vector("max", ANY, field.max)?,
            ..field
        };
        Ok([
            counts.map(|counts| CopyLayout::Grid { counts, step }),
            ring.map(CopyLayout::Ring),
            count.map(|count| CopyLayout::Scatter(Box::new(LightField { count, ..field }))),
        ])
    })?;
    let layout = value::exactly_one(layouts, "`grid`, `ring` and `scatter`")?;
    match layout.count() {
        0 => Err(Error::input(
            "there are no copies",
            "Give counts of 1 or more.",
        )),
        _ => Ok(layout),
    }
}

impl CopyLayout {
    fn count(&self) -> usize {
        match self {
            Self::Grid { counts, .. } => counts.iter().fold(1, |all, &n| n.saturating_mul(all)),
            Self::Ring(count) => *count,
            Self::Scatter(field) => field.count,
        }
    }

    /// The copy of `original` that has the number `i`.
    pub fn copy(&self, original: &Object, i: usize) -> Object {
        let mut copy = original.clone();
        copy.name = copy.name.filter(|_| i == 0);
        let (mut shift, mut degrees) = (DVec3::ZERO, 0.0);
        match self {
            Self::Grid {
                counts: [x, y, _],
                step,
            } => {
                let cell = [i % x, i / x % y, i / (x * y)].map(|n| n as f64);
                shift = DVec3::from_array(cell) * step;
            }
            Self::Ring(count) => {
                degrees = 360.0 * i as f64 / *count as f64;
                copy.orbit.phase += degrees;
            }
            Self::Scatter(field) => {
                let light = field.light(i);
                shift = light.position;
                copy.orbit.phase += light.orbit.phase;
            }
        }
        copy.position += shift;
        copy.rotation.y += degrees;
        if !copy.keyframes.is_empty() {
            copy.copy_offset = (shift, degrees);
        }
        copy
    }
}

/// Makes the copies of the objects with these indices. Each first copy takes its original's place
/// and the rest go at the end, so that the objects that were written keep their numbers.
pub(in crate::import::toml) fn add_copies(
    scene: &mut Scene,
    layouts: &[(usize, CopyLayout)],
) -> Result<()> {
    let (mut total, mut keyframes) = (scene.objects.len(), 0_usize);
    for (index, layout) in layouts {
        total = total.saturating_add(layout.count() - 1);
        let each = scene.objects[*index].keyframes.len();
        keyframes = keyframes.saturating_add(each.saturating_mul(layout.count() - 1));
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
    let further = layouts
        .iter()
        .map(|(index, layout)| (*index, layout.count() - 1));
    scene.check_instance_count(further)?;
    scene.objects.reserve(total - scene.objects.len());
    for (index, layout) in layouts {
        let mut original = scene.objects[*index].clone();
        original.copy_of = Some(*index);
        scene.objects[*index] = layout.copy(&original, 0);
        scene
            .objects
            .extend((1..layout.count()).map(|i| layout.copy(&original, i)));
    }
    Ok(())
}
