//! What the reader of any model format returns.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::polygons;
use crate::Result;
use crate::scene::animation::Animation;
use crate::scene::rig::{Joint, Rig, RigNode, RigPose};
use crate::scene::{Bounds, Camera, Color, ColorSpace, Light, Material, Model, VertexColor};

/// All that a model file holds.
#[derive(Clone, Debug, Default)]
pub(crate) struct ModelFile {
    pub model: Model,
    /// In the model's space with the model at rest, and at a sensible exposure. One on an animated
    /// node has that node's name.
    pub lights: Vec<Light>,
    /// The space of the colours: the one asked for, or else the format's own.
    pub color_space: ColorSpace,
    /// The names in `model.materials` of the placeholders, which farol made for parts that have no
    /// material in the file. Each is the default material, except that it shows vertex colours.
    pub placeholder_materials: Vec<String>,
    /// The name of an image beside the model that seems to be the texture of those parts.
    pub guessed_texture: Option<String>,
    /// The indices in `model.materials` of those that are mirrors or glass to a ray tracer. Without
    /// `reflections` they would be holes, so the materials themselves say nothing of it.
    pub optics: Vec<(usize, Optics)>,
}

/// The fields of a [`Material`] that have the same names, in linear space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Optics {
    pub diffuse: Color,
    pub reflectivity: f64,
    pub transmission: f64,
    pub ior: f64,
}

impl Optics {
    /// The most that the two weights add up to. A little is kept back, to carry the highlight.
    pub const MOST: f64 = 0.98;
}

impl ModelFile {
    /// Gives the model its rig, and makes the names in that distinct.
    pub(super) fn set_rig(
        &mut self,
        mut nodes: Vec<(String, RigNode)>,
        skins: Vec<Vec<Joint>>,
        mut animations: Vec<(String, Animation)>,
    ) {
        animations.retain(|(_, animation)| !animation.channels.is_empty());
        make_names_unique(&mut nodes);
        make_names_unique(&mut animations);
        self.model.rig = Some(Arc::new(Rig::new(nodes, skins, animations)));
    }

    /// The name of a node of the rig, if some animation moves it.
    pub(super) fn moving_node(&self, node: usize) -> Option<String> {
        self.model.rig.as_ref()?.name_if_moving(node)
    }

    /// Whether a node is hidden at rest and in every animation.
    pub(super) fn always_hides(&self, node: usize) -> bool {
        (self.model.rig.as_ref()).is_some_and(|rig| rig.always_hides(node))
    }

    /// Without animations, visibility, skins and morph weights never change. They are then applied once, here,
    /// and the model is drawn like any other.
    pub(super) fn freeze_if_still(&mut self) {
        if self.model.rig.is_some() && self.model.animations().next().is_none() {
            self.model = self.model.at_rest().into_owned();
        }
    }

    /// Gives the model the file's lights. One on an animated node is put in that node's space.
    pub(super) fn give_model_its_lights(&mut self) {
        let at_rest = (self.model.rig.as_ref()).map(|rig| (rig, RigPose::new(rig, None)));
        let carried = |light: &Light| {
            let (rig, pose) = at_rest.as_ref()?;
            let to_model = pose.node_to_model(rig.find_node(light.node.as_ref()?)?);
            let to_node = Some(to_model.inverse()).filter(|m| m.as_affine3().is_finite());
            let direction = to_node.unwrap_or_default().matrix3 * light.direction;
            Some(Light {
                position: DVec3::ZERO,
                direction: direction.normalize_or(DVec3::NEG_Z),
                ..light.clone()
            })
        };
        let lights = (self.lights.iter()).map(|own| carried(own).unwrap_or_else(|| own.clone()));
        self.model.lights = lights.collect();
    }

    /// Fails if the file has no mesh, and no light or camera either.
    pub(super) fn check_not_empty(&self) -> Result<()> {
        let model = &self.model;
        match model.parts.is_empty() && self.lights.is_empty() && model.cameras.is_empty() {
            true => Err(polygons::nothing_to_draw()),
            false => Ok(()),
        }
    }

    /// Lines and points that have no normals cannot be lit. This gives them a material that emits
    /// its colour instead, as glTF asks.
    pub(super) fn add_unlit_materials(&mut self) {
        let Model {
            parts, materials, ..
        } = &mut self.model;
        let undefined: HashSet<_> = self.placeholder_materials.iter().collect();
        let mut made = HashMap::new();
        for part in parts.iter_mut().filter(|part| part.mesh.normals.is_empty()) {
            let has_colors = !part.mesh.colors.is_empty();
            let mut unlit = |material: Option<usize>| {
                let own = material.filter(|&i| !undefined.contains(&materials[i].0));
                let add = || {
                    let (name, lit) = match own {
                        Some(index) => materials[index].clone(),
                        None if has_colors => (
                            "colors".into(),
                            Material {
                                diffuse: Color::ONE,
                                ..Material::default()
                            },
                        ),
                        None => ("default".into(), Material::default()),
                    };
                    let unlit = Material {
                        emission: lit.emission + lit.diffuse,
                        ambient: Color::ZERO,
                        diffuse: Color::ZERO,
                        specular: Color::ZERO,
                        vertex_color: VertexColor::Multiply,
                        ..lit
                    };
                    materials.push((format!("{name}-unlit"), unlit));
                    materials.len() - 1
                };
                *made.entry(own.ok_or(has_colors)).or_insert_with(add)
            };
            part.material = Some(unlit(part.material));
            for choice in part.variants.iter_mut().flat_map(Arc::make_mut) {
                choice.material = unlit(Some(choice.material));
            }
        }
        make_names_unique(materials);
    }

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

/// A camera that looks along the -Z axis of `transform`, unless that has a scale of 0. Its target
/// is as deep as the centre of the `model`, for a viewer to orbit, and `near` and `far` suit that.
pub(super) fn camera_along(transform: &DAffine3, model: Option<Bounds>) -> Option<Camera> {
    // A file may hold a camera and nothing to look at.
    let model = model.or(Bounds::around([DVec3::splat(-5.0), DVec3::splat(5.0)]))?;
    let forward = (transform.matrix3 * DVec3::NEG_Z).try_normalize()?;
    let position = transform.translation;
    let (to_center, size) = (model.center() - position, model.size().length());
    let distance = to_center.dot(forward).max(size / 10.0);
    Some(Camera {
        up: (transform.matrix3 * DVec3::Y).try_normalize()?,
        near: distance / 1000.0,
        far: 100.0 * (to_center.length() + size),
        ..Camera::looking_at(position, position + forward * distance)
    })
}

/// An item's own name or, if it has none, its `kind` and its number.
pub(super) fn name_or_number(name: Option<&str>, kind: &str, index: usize) -> String {
    let name = name.filter(|name| !name.is_empty());
    name.map_or_else(|| format!("{kind}-{index}"), str::to_owned)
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
