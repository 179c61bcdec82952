//! The keys of `[[objects]]`.

use std::sync::Arc;

use super::copies::{self, CopyLayout};
use crate::keys::{Keys, Word};
use crate::keys::{Node, TableReader, value};
use crate::scene::{Model, Object, Shape, UpAxis};
use crate::{Error, Result, limits};

/// Where an object's model comes from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::import::toml) enum ModelSource {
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

/// The `[[objects]]` of a scene. Their models are still empty.
#[derive(Default)]
pub(super) struct Objects {
    pub objects: Vec<Object>,
    /// One for each object.
    pub models: Vec<ModelSource>,
    /// Each with the index of its object.
    pub copies: Vec<(usize, CopyLayout)>,
}

/// Reads the list at `node`. `up` is the default for objects that have a `mesh`.
pub(super) fn read(node: &Node, up: UpAxis) -> Result<Objects> {
    let default = Object::new(Arc::new(Model::default()));
    let mut all = Objects::default();
    value::list(node, |node| all.add(node, default.clone(), up))?;
    Ok(all)
}

impl Objects {
    fn add(&mut self, node: &Node, mut object: Object, up: UpAxis) -> Result<()> {
        let (model, layout) = TableReader::read(node, |table| {
            let model = read_model_source(table)?;
            if let Some(ModelSource::Mesh(_)) = model {
                object.up = up;
            }
            object.read_keys(table)?;
            Ok((model, table.with("copies", copies::read)?))
        })?;
        // A pivot is useless without a name, since nothing could refer to it. This is checked after
        // unknown keys are, so that a mistyped `mesh` is reported as a mistyped key.
        let model = model.or(object.name.is_some().then_some(ModelSource::Pivot));
        self.models.push(model.ok_or_else(|| {
            Error::input(
                "the object has nothing to draw",
                "Give it a mesh, as in mesh = \"car.obj\", or a shape, as in shape = \"sphere\". \
                 A pivot for other objects or for lights needs only a `name`.",
            )
        })?);
        self.copies
            .extend(layout.map(|layout| (self.objects.len(), layout)));
        self.objects.push(object);
        Ok(())
    }
}

fn read_model_source(table: &mut TableReader) -> Result<Option<ModelSource>> {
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
        (Some(path), None) => Ok(Some(ModelSource::Mesh(path))),
        (None, Some(shape)) => Ok(Some(ModelSource::Shape {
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
