//! Checks of models and meshes, for anything that would make the device read out of bounds or
//! compute with NaN.

use std::collections::HashSet;
use std::sync::Arc;

use super::each::check_each;
use crate::keys::{Keys, require};
use crate::scene::{Mesh, Model, Scene};
use crate::{Error, Result};

/// Runs `check` once for each model, however many objects share it.
fn check_distinct(scene: &Scene, mut check: impl FnMut(&Model) -> Result<()>) -> Result<()> {
    let mut seen = HashSet::new();
    check_each("objects", &scene.objects, |object| {
        match seen.insert(Arc::as_ptr(&object.model)) {
            true => check(&object.model).map_err(|e| e.under("mesh")),
            false => Ok(()),
        }
    })
}

pub(super) fn check_models(scene: &Scene) -> Result<()> {
    check_distinct(scene, |model| {
        for (name, material) in &model.materials {
            material
                .check_keys()
                .map_err(|e| e.under(name).under("materials"))?;
        }
        check_each("parts", &model.parts, |part| {
            require(
                part.transform.as_affine3().is_finite(),
                "transform",
                "it holds a number that is not finite in 32 bits",
                "Give a finite transform.",
            )?;
            require(
                part.material.is_none_or(|i| i < model.materials.len()),
                "material",
                "the model has no material with that index",
                "Give an index into the model's materials, or none.",
            )
        })
    })
}

pub(super) fn check_meshes(scene: &Scene) -> Result<()> {
    let mut seen = HashSet::new();
    check_distinct(scene, |model| {
        check_each("parts", &model.parts, |part| {
            match seen.insert(Arc::as_ptr(&part.mesh)) {
                true => part.mesh.validate(),
                false => Ok(()),
            }
        })
    })
}

impl Mesh {
    /// Checks the lengths of the lists, that their numbers are finite, and every index.
    pub(crate) fn validate(&self) -> Result<()> {
        use bytemuck::cast_slice as floats;
        let vertices = self.positions.len();
        let lists: [(&str, usize, &[f32], bool); 6] = [
            ("positions", vertices, floats(&self.positions), false),
            (
                "normals",
                self.normals.len(),
                floats(&self.normals),
                self.triangles.is_empty(),
            ),
            (
                "second_uvs",
                self.second_uvs.len(),
                floats(&self.second_uvs),
                true,
            ),
            ("uvs", self.uvs.len(), floats(&self.uvs), true),
            ("colors", self.colors.len(), floats(&self.colors), true),
            (
                "tangents",
                self.tangents.len(),
                floats(&self.tangents),
                true,
            ),
        ];
        for (key, length, numbers, optional) in lists {
            if length != vertices && !(optional && length == 0) {
                let problem = format!("there are {length}, for {vertices} vertices");
                return Err(Error::input(problem, "Give one for each vertex.").at_key(key));
            }
            require(
                numbers.iter().all(|x| x.is_finite()),
                key,
                "one of them is not finite",
                "Replace each NaN and infinity.",
            )?;
        }
        let counts = [self.triangles.len(), self.lines.len(), self.points.len()];
        require(
            counts.iter().filter(|&&count| count > 0).count() <= 1,
            "lines",
            "the mesh mixes triangles, lines and points",
            "Put each kind in a mesh of its own.",
        )?;
        require(
            (self.deformation.as_ref()).is_none_or(|own| own.vertex_count == vertices),
            "positions",
            "the mesh is animated, and its number of vertices has been changed",
            "Keep the vertices of an animated mesh, or build a new mesh.",
        )?;
        match self.indices().iter().max() {
            Some(&index) if index as usize >= vertices => Err(Error::input(
                format!("index {index} is out of range for {vertices} vertices"),
                "Count vertices from 0.",
            )
            .at_key(["points", "lines", "triangles"][self.topology() as usize])),
            _ => Ok(()),
        }
    }
}
