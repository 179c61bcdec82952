//! Models: meshes that are placed and given materials.

pub(super) mod shapes;

use std::sync::Arc;

use glam::DAffine3;

use super::rig::{Binding, Rig, find_name_or_number};
use super::{Bounds, FileCamera, Light, Material, Mesh};
use crate::spelling::same_word;

/// One mesh of a [`Model`], with its transform and its material.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// Parts that share a mesh are drawn as instances of it.
    pub mesh: Arc<Mesh>,
    /// From the mesh's space to the model's.
    pub transform: DAffine3,
    /// An index into [`Model::materials`].
    pub material: Option<usize>,
    /// How it follows the model's rig, if it does. The rig then takes the place of `transform`.
    pub(crate) binding: Option<Binding>,
    /// The materials that it has in some of the model's variants.
    pub(crate) variants: Option<Arc<[VariantMaterial]>>,
}

/// A part's material in one variant of its model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct VariantMaterial {
    /// An index into [`Model::variants`].
    pub variant: usize,
    /// An index into [`Model::materials`].
    pub material: usize,
}

impl Part {
    /// The mesh as it is, with no material of its own.
    pub fn new(mesh: impl Into<Arc<Mesh>>) -> Self {
        Self {
            mesh: mesh.into(),
            transform: DAffine3::IDENTITY,
            material: None,
            binding: None,
            variants: None,
        }
    }

    /// Whether its transform shrinks it to nothing.
    pub(crate) fn is_hidden(&self) -> bool {
        self.mesh.is_hidden_by(&self.transform)
    }
}

/// The geometry of a model file or of a built-in shape.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// What it is called in messages and in RenderDoc.
    pub name: String,
    /// Its meshes.
    pub parts: Vec<Part>,
    /// Its own materials, each with a name that no other has.
    pub materials: Vec<(String, Material)>,
    /// The names of its variants, such as the colours in which a product is sold.
    pub(crate) variants: Vec<String>,
    /// Only a model that has animations has one.
    pub(crate) rig: Option<Arc<Rig>>,
    /// The lights of its file. Each is in the space of its `node`, or else in the model's.
    pub(crate) lights: Vec<Light>,
    /// The cameras of its file, each with a name that no other has.
    pub(crate) cameras: Vec<(String, FileCamera)>,
}

impl Model {
    /// A model of one mesh.
    pub fn new(name: impl Into<String>, mesh: Mesh) -> Self {
        Self {
            name: name.into(),
            parts: vec![Part::new(mesh)],
            ..Self::default()
        }
    }

    /// The number of triangles drawn, with instances counted.
    pub fn triangle_count(&self) -> usize {
        let counts = self.parts.iter().map(|part| part.mesh.triangles.len());
        counts.sum()
    }

    /// The number of line segments drawn, with instances counted.
    pub fn line_count(&self) -> usize {
        self.parts.iter().map(|part| part.mesh.lines.len()).sum()
    }

    /// The number of points drawn, with instances counted.
    pub fn point_count(&self) -> usize {
        self.parts.iter().map(|part| part.mesh.points.len()).sum()
    }

    /// The name of each of its animations, and its length in seconds.
    pub fn animations(&self) -> impl Iterator<Item = (&str, f64)> {
        let animations = self.rig.iter().flat_map(|rig| &rig.animations);
        animations.map(|(name, animation)| (name.as_str(), animation.duration))
    }

    /// The variant with that name, or else with that number.
    pub(crate) fn find_variant(&self, name: &str) -> Option<usize> {
        find_name_or_number(self.variants.iter(), name)
    }

    /// The camera with that name or number, or else the one on the node of that name.
    pub(crate) fn find_camera(&self, name: &str) -> Option<&FileCamera> {
        let mut cameras = self.cameras.iter().map(|(_, camera)| camera);
        match find_name_or_number(self.cameras.iter().map(|(name, _)| name), name) {
            Some(index) => cameras.nth(index),
            None => cameras.find(|own| own.alias.as_ref().is_some_and(|own| same_word(own, name))),
        }
    }

    /// A copy that has the materials of one variant. It shares its meshes and images with this one.
    pub(crate) fn in_variant(&self, variant: usize) -> Self {
        let mut model = self.clone();
        for part in &mut model.parts {
            let mut choices = part.variants.as_deref().unwrap_or_default().iter();
            let chosen = choices.find(|choice| choice.variant == variant);
            part.material = chosen.map(|choice| choice.material).or(part.material);
        }
        model
    }

    /// The parts that are not hidden. It ignores any rig.
    pub(crate) fn shown_parts(&self) -> impl Iterator<Item = &Part> + Clone {
        self.parts.iter().filter(|part| !part.is_hidden())
    }

    /// The box around all that is drawn, once moved by `transform`. It ignores any rig.
    pub(crate) fn bounds(&self, transform: &DAffine3) -> Option<Bounds> {
        let bounds = |part: &Part| part.mesh.bounds(&(*transform * part.transform));
        self.shown_parts().filter_map(bounds).reduce(Bounds::union)
    }
}
