//! The keys of `[[objects]]`.

use std::sync::Arc;

use super::{Draft, copies};
use crate::import::toml::table::Table;
use crate::import::toml::tree::Node;
use crate::import::toml::values::{self, Read};
use crate::import::toml::words::Word;
use crate::scene::{Model, Object, Shape, UpAxis};
use crate::{Error, Result, limits};

/// Where an object's model comes from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::import::toml) enum Geometry {
    /// The object only carries children or lights.
    Pivot,
    /// The path, as it was written.
    Mesh(String),
    Shape {
        shape: Shape,
        divisions: u32,
        inside_out: bool,
    },
}

pub(super) fn read_all(node: &Node, up: UpAxis, draft: &mut Draft) -> Result<()> {
    let blank = Object::new(Arc::new(Model::default()));
    draft.scene.objects = values::list(node, |node| read(node, &blank, up, draft))?;
    Ok(())
}

fn read(node: &Node, default: &Object, up: UpAxis, draft: &mut Draft) -> Result<Object> {
    let index = draft.geometry.len();
    let replacements = |node| values::named(node, "{ paint = \"gold\" }", |_, n| String::read(n));
    let (object, geometry) = Table::read(node, |table| {
        let geometry = read_geometry(table)?;
        let is_mesh = matches!(geometry, Some(Geometry::Mesh(_)));
        let object = Object {
            name: table.get("name")?,
            model: default.model.clone(),
            up: table.or("up", if is_mesh { up } else { default.up })?,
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
            copy_of: None,
        };
        let layout = table.with("copies", copies::read)?;
        draft.copies.extend(layout.map(|layout| (index, layout)));
        Ok((object, geometry))
    })?;
    // Nothing can refer to a pivot that has no name.
    let geometry = geometry.or(object.name.is_some().then_some(Geometry::Pivot));
    // Only now, so that a mistyped `mesh` is reported as that.
    draft.geometry.push(geometry.ok_or_else(|| {
        Error::input(
            "the object has nothing to draw",
            "Give it a mesh, as in mesh = \"car.obj\", or a shape, as in shape = \"sphere\". \
             A pivot for other objects or for lights needs only a `name`.",
        )
    })?);
    Ok(object)
}

fn read_geometry(table: &mut Table) -> Result<Option<Geometry>> {
    let mesh: Option<String> = table.get("mesh")?;
    let shape: Option<Shape> = table.get("shape")?;
    let divisions: Option<u64> = table.get("divisions")?;
    let inside_out: Option<bool> = table.get("inside_out")?;
    let clash = |key: &str| {
        let remedy = "Remove this key, or `mesh`.";
        Err(Error::input("this is for a shape, and the object has a `mesh`", remedy).at_key(key))
    };
    match (mesh, shape) {
        (None, None) => Ok(None),
        (Some(_), Some(_)) => clash("shape"),
        (Some(_), None) if divisions.is_some() => clash("divisions"),
        (Some(_), None) if inside_out.is_some() => clash("inside_out"),
        (Some(path), None) => Ok(Some(Geometry::Mesh(path))),
        (None, Some(shape)) => Ok(Some(Geometry::Shape {
            shape,
            divisions: divisions_of(shape, divisions)?,
            inside_out: inside_out.unwrap_or(false),
        })),
    }
}

fn divisions_of(shape: Shape, asked: Option<u64>) -> Result<u32> {
    let (least, usual) = shape.least_and_usual_divisions();
    let asked = asked.unwrap_or(usual.into());
    match u32::try_from(asked) {
        Ok(divisions) if (least..=limits::DIVISIONS).contains(&divisions) => Ok(divisions),
        _ => Err(Error::input(
            format!("a {} cannot have {asked} divisions", shape.word()),
            format!("Give from {least} to {}.", limits::DIVISIONS),
        )
        .at_key("divisions")),
    }
}
