//! What the reader of any model format returns.

use std::collections::HashSet;

use crate::scene::{Camera, ColorSpace, Light, Material, Model, VertexColor};

/// All that a model file holds.
#[derive(Clone, Debug, Default)]
pub(crate) struct ModelFile {
    pub model: Model,
    /// In the model's space, at a sensible exposure.
    pub lights: Vec<Light>,
    /// In the model's space, with their names.
    pub cameras: Vec<(String, Camera)>,
    /// The space of the colours: the one asked for, or else the format's own.
    pub color_space: ColorSpace,
    /// The names in `model.materials` of the placeholders, which farol made for parts that have no
    /// material in the file. Each is the default material, except that it shows vertex colours.
    pub placeholder_materials: Vec<String>,
    /// The name of an image beside the model that seems to be the texture of those parts.
    pub guessed_texture: Option<String>,
}

impl ModelFile {
    /// Gives every part that has no material a placeholder. Call it after converting the colour
    /// space, because the default material has the same numbers in both spaces.
    pub(super) fn add_placeholder_materials(&mut self) {
        let Model {
            parts, materials, ..
        } = &mut self.model;
        let placeholder = Material {
            vertex_color: VertexColor::AmbientAndDiffuse,
            ..Material::default()
        };
        let undefined: HashSet<_> = self.placeholder_materials.iter().collect();
        for (_, material) in materials
            .iter_mut()
            .filter(|(name, _)| undefined.contains(name))
        {
            *material = placeholder.clone();
        }
        let bare = parts.iter_mut().filter(|part| part.material.is_none());
        let bare: Vec<_> = bare.map(|part| &mut part.material).collect();
        if !bare.is_empty() {
            bare.into_iter()
                .for_each(|material| *material = Some(materials.len()));
            materials.push(("default".to_owned(), placeholder));
            make_names_unique(materials);
            self.placeholder_materials
                .extend(materials.last().map(|(name, _)| name.clone()));
        }
    }
}

/// Appends an item's index to its name if an earlier item has the same name.
pub(super) fn make_names_unique<T>(items: &mut [(String, T)]) {
    let mut taken = HashSet::new();
    for (index, (name, _)) in items.iter_mut().enumerate() {
        while !taken.insert(name.clone()) {
            *name = format!("{name}-{index}");
        }
    }
}
