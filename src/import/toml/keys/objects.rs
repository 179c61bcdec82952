//! The keys of `[[objects]]`.

use std::sync::Arc;

use glam::DVec3;

use super::Draft;
use crate::import::toml::table::Table;
use crate::import::toml::tree::Node;
use crate::import::toml::values::{self, Read};
use crate::import::toml::words::Word;
use crate::scene::{Model, Object, Shape, UpAxis};
use crate::{Error, Result, Scene, limits};

/// Where an object's model comes from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::import::toml) enum Geometry {
    /// The path, as it was written.
    Mesh(String),
    /// With its divisions.
    Shape(Shape, u32),
}

/// An object that is repeated on a grid.
pub(in crate::import::toml) struct Copies {
    object: usize,
    count: [usize; 3],
    step: DVec3,
}

pub(super) fn read_all(node: &Node, up: UpAxis, draft: &mut Draft) -> Result<()> {
    let blank = Object::new(Arc::new(Model::default()));
    draft.scene.objects = values::list(node, |node| read(node, &blank, up, draft))?;
    Ok(())
}

fn read(node: &Node, default: &Object, up: UpAxis, draft: &mut Draft) -> Result<Object> {
    let index = draft.geometry.len();
    let replacements = |node| values::named(node, "{ paint = \"gold\" }", |_, n| String::read(n));
    let (object, mesh, shape, divisions) = Table::read(node, |table| {
        let mesh: Option<String> = table.get("mesh")?;
        let (shape, divisions) = (table.get("shape")?, table.get("divisions")?);
        let object = Object {
            name: table.get("name")?,
            model: default.model.clone(),
            up: table.or("up", if mesh.is_some() { up } else { default.up })?,
            material: table.get("material")?,
            materials: table.with("materials", replacements)?.unwrap_or_default(),
            back_material: table.get("back_material")?,
            position: table.vector("position", default.position)?,
            rotation: table.vector("rotation", default.rotation)?,
            scale: table.amendable("scale", default.scale, values::scale)?,
            parent: table.get("parent")?,
            shading: table.get("shading")?,
            lights: table.get("lights")?,
            orbit: table.or("orbit", default.orbit)?,
            spin: table.vector("spin", default.spin)?,
            casts_shadows: table.or("casts_shadows", default.casts_shadows)?,
        };
        draft
            .copies
            .extend(table.with("copies", |node| read_copies(node, index))?);
        Ok((object, mesh, shape, divisions))
    })?;
    draft.geometry.push(geometry(mesh, shape, divisions)?);
    Ok(object)
}

fn geometry(
    mesh: Option<String>,
    shape: Option<Shape>,
    divisions: Option<u64>,
) -> Result<Geometry> {
    match (mesh, shape, divisions) {
        (Some(path), None, None) => Ok(Geometry::Mesh(path)),
        (None, Some(shape), _) => {
            let (least, usual) = shape.least_and_usual_divisions();
            let asked = divisions.unwrap_or(usual.into());
            let allowed = u32::try_from(asked)
                .ok()
                .filter(|n| (least..=limits::DIVISIONS).contains(n));
            allowed.map(|n| Geometry::Shape(shape, n)).ok_or_else(|| {
                Error::input(
                    format!("a {} cannot have {asked} divisions", shape.word()),
                    format!("Give from {least} to {}.", limits::DIVISIONS),
                )
                .at_key("divisions")
            })
        }
        (Some(_), None, Some(_)) => {
            Err(Error::input("only a shape can be divided", "Remove the key.").at_key("divisions"))
        }
        (Some(_), Some(_), _) => {
            Err(Error::input("the object has a `mesh` too", "Keep one of the two.").at_key("shape"))
        }
        (None, None, _) => Err(Error::input(
            "the object has nothing to draw",
            "Give it a mesh, as in mesh = \"car.obj\", or a shape, as in shape = \"sphere\".",
        )),
    }
}

fn read_copies(node: &Node, object: usize) -> Result<Copies> {
    Table::read(node, |table| {
        let counts = |node: &Node| {
            const EXPECTED: &str = "three whole numbers, each 1 or more, as in [10, 1, 10]";
            let count: [usize; 3] = values::array(node, EXPECTED)?;
            (!count.contains(&0))
                .then_some(count)
                .ok_or_else(|| node.mismatch(EXPECTED))
        };
        Ok(Copies {
            object,
            count: table.with("count", counts)?.unwrap_or([1; 3]),
            step: table.vector("step", DVec3::splat(3.0))?,
        })
    })
}

/// Adds the copies after all the objects that were written, which so keep their numbers.
pub(in crate::import::toml) fn add_copies(scene: &mut Scene, grids: &[Copies]) -> Result<()> {
    let mut total = scene.objects.len();
    for grid in grids {
        total = total.saturating_add(grid.count.into_iter().fold(1, usize::saturating_mul) - 1);
        if total > limits::OBJECTS {
            let remedy = format!("Keep to {} objects in all.", limits::OBJECTS);
            let key = format!("objects.{}.copies.count", grid.object);
            return Err(Error::input("there are too many copies", remedy).at_key(key));
        }
    }
    scene.objects.reserve(total - scene.objects.len());
    for &Copies {
        object,
        count: [x, y, z],
        step,
    } in grids
    {
        for i in 1..x * y * z {
            let cell = DVec3::from_array([i % x, i / x % y, i / (x * y)].map(|n| n as f64));
            let mut copy = scene.objects[object].clone();
            copy.name = None;
            copy.position += cell * step;
            scene.objects.push(copy);
        }
    }
    Ok(())
}
