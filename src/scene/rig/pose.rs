//! A rig at one moment, and where that puts the parts of its model.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::{Joint, Rig, Trs};
use crate::scene::animation::{Property, unit_quaternion};
use crate::scene::{Bounds, Model, Part};

/// A rig at one moment of one of its animations. Changing the moment allocates nothing.
#[derive(Clone, Debug)]
pub(crate) struct RigPose {
    rig: Arc<Rig>,
    animation: Option<usize>,
    /// For each node that the animation moves, its transform to its parent's space.
    animated: Vec<Option<Trs>>,
    weights: Vec<Vec<f64>>,
    /// Each node's own visibility.
    is_visible: Vec<bool>,
    to_model: Vec<DAffine3>,
    /// Whether each node is hidden, by itself or with an ancestor.
    is_hidden: Vec<bool>,
}

impl RigPose {
    /// The rig at the start of an animation, or at rest without one.
    pub fn new(rig: &Arc<Rig>, animation: Option<usize>) -> Self {
        let mut pose = Self {
            rig: rig.clone(),
            animation,
            animated: vec![None; rig.nodes.len()],
            weights: rig.nodes.iter().map(|(_, n)| n.weights.clone()).collect(),
            is_visible: rig.nodes.iter().map(|(_, n)| n.is_visible).collect(),
            to_model: vec![DAffine3::IDENTITY; rig.nodes.len()],
            is_hidden: vec![false; rig.nodes.len()],
        };
        pose.set_time(0.0);
        pose
    }

    /// The length of the animation's loop, which is 0 if nothing moves.
    pub fn duration(&self) -> f64 {
        (self.animation).map_or(0.0, |index| self.rig.animations[index].1.duration)
    }

    pub fn set_time(&mut self, time: f64) {
        let rig = &*self.rig;
        if let Some(index) = self.animation {
            let animation = &rig.animations[index].1;
            let time = animation.looped(time);
            for channel in &animation.channels {
                if let Property::Weights { first, count } = channel.property {
                    channel.sample(time, &mut self.weights[channel.node][first..first + count]);
                    continue;
                }
                let mut value = [0.0; 4];
                channel.sample(time, &mut value[..channel.property.components()]);
                if channel.property == Property::Visibility {
                    self.is_visible[channel.node] = value[0] > 0.0;
                    continue;
                }
                let trs = self.animated[channel.node].get_or_insert(rig.nodes[channel.node].1.trs);
                match channel.property {
                    Property::Rotation => trs.rotation = unit_quaternion(value),
                    Property::Scale => trs.scale = DVec3::from_slice(&value),
                    _ => trs.translation = DVec3::from_slice(&value),
                }
            }
        }
        for &i in &rig.order {
            let node = &rig.nodes[i].1;
            let local = self.animated[i].map_or(node.transform, |trs| trs.matrix());
            let to_model = node.parent.map_or(local, |p| self.to_model[p] * local);
            // A node whose numbers overflow is hidden, as if it had a scale of 0.
            let fits = to_model.as_affine3().is_finite();
            self.to_model[i] = if fits { to_model } else { DAffine3::ZERO };
            self.is_hidden[i] =
                !self.is_visible[i] || node.hiding_parent().is_some_and(|p| self.is_hidden[p]);
        }
    }

    pub fn hides(&self, node: usize) -> bool {
        self.is_hidden.get(node) == Some(&true)
    }

    pub fn node_to_model(&self, node: usize) -> DAffine3 {
        self.to_model
            .get(node)
            .copied()
            .unwrap_or(DAffine3::IDENTITY)
    }

    fn skin(&self, part: &Part) -> Option<&[Joint]> {
        Some(self.rig.skins.get(part.binding?.skin?)?)
    }

    /// From the space of a part's mesh, once that is deformed, to the model's space. A hidden part
    /// shrinks to a point, so that whatever draws or measures parts needs no other test for it.
    pub fn part_to_model(&self, part: &Part) -> DAffine3 {
        let mut to_model = self.placement(part);
        if part.binding.is_some_and(|binding| self.hides(binding.node)) {
            to_model.matrix3 = DMat3::ZERO;
        }
        to_model
    }

    /// [`Self::part_to_model`] as it is while the part shows.
    fn placement(&self, part: &Part) -> DAffine3 {
        let Some(binding) = part.binding else {
            return part.transform;
        };
        let Some(&[first, ..]) = self.skin(part) else {
            return self.node_to_model(binding.node) * binding.offset;
        };
        // Only the joints place a skinned mesh, so its deformed vertices could be in any space. One
        // that follows the first joint keeps them small enough for single precision, however far
        // the figure walks. It also takes over any mirroring, so that front faces stay in front.
        let joint = self.node_to_model(first.node);
        let mirrors = (joint * first.inverse_bind).matrix3.determinant() < 0.0;
        let scale = DVec3::new(if mirrors { -1.0 } else { 1.0 }, 1.0, 1.0);
        DAffine3::from_scale_rotation_translation(scale, DQuat::IDENTITY, joint.translation)
    }

    /// The joint matrices of a part, which lead to the space that [`Self::part_to_model`] starts
    /// from. They go on without end, with identities after the last joint.
    pub fn joint_matrices(&self, part: &Part) -> impl Iterator<Item = DAffine3> {
        let joints = self.skin(part).unwrap_or_default();
        let offset = part.binding.map_or(DAffine3::IDENTITY, |b| b.offset);
        let from_model = self.placement(part).inverse();
        let matrix =
            move |j: &Joint| from_model * self.node_to_model(j.node) * j.inverse_bind * offset;
        (joints.iter().map(matrix)).chain(std::iter::repeat(DAffine3::IDENTITY))
    }

    /// The weights of a part's morph targets.
    pub fn morph_weights(&self, part: &Part) -> &[f64] {
        let weights = part.binding.and_then(|b| self.weights.get(b.node));
        weights.map_or(&[], Vec::as_slice)
    }

    /// A box that holds the deformed mesh of a part, in its own space. `None` if the mesh is rigid.
    pub fn deformed_bounds(&self, part: &Part) -> Option<Bounds> {
        let deformation = part.mesh.deformation.as_ref()?;
        Some(deformation.bounds(self.joint_matrices(part), self.morph_weights(part)))
    }

    /// A copy of `model` that stands still in this pose, and has no rig.
    pub fn freeze(&self, model: &Model) -> Model {
        // Instances of a mesh that have the same skin and weights can share the result.
        let mut deformed = HashMap::new();
        let mut freeze = |part: &Part| {
            let mut mesh = part.mesh.clone();
            if let Some(deformation) = &part.mesh.deformation {
                let weights = self.morph_weights(part);
                let bits: Vec<_> = weights.iter().map(|weight| weight.to_bits()).collect();
                let key = (Arc::as_ptr(&mesh), part.binding.and_then(|b| b.skin), bits);
                let deform = || {
                    let joints = self.joint_matrices(part).take(deformation.joint_count());
                    Arc::new(deformation.apply(&part.mesh, &Vec::from_iter(joints), weights))
                };
                mesh = deformed.entry(key).or_insert_with(deform).clone();
            }
            Part {
                mesh,
                transform: self.part_to_model(part),
                binding: None,
                ..part.clone()
            }
        };
        Model {
            name: model.name.clone(),
            parts: model.parts.iter().map(&mut freeze).collect(),
            materials: model.materials.clone(),
            variants: model.variants.clone(),
            rig: None,
            lights: model.lights.clone(),
            cameras: model.cameras.clone(),
        }
    }

    /// The box that `model` stays in all through the animation, estimated from 48 moments.
    pub fn reach(mut self, model: &Model) -> Option<Bounds> {
        const MOMENTS: u32 = 48;
        let mut rigid = HashMap::new();
        let mut boxes = Vec::new();
        for moment in 0..MOMENTS {
            self.set_time(self.duration() * f64::from(moment) / f64::from(MOMENTS));
            let mut of_part = |part: &Part| {
                let at_rest = || part.mesh.bounds(&DAffine3::IDENTITY);
                let own = (self.deformed_bounds(part))
                    .or_else(|| *rigid.entry(Arc::as_ptr(&part.mesh)).or_insert_with(at_rest))?;
                let to_model = self.part_to_model(part);
                (!part.mesh.is_hidden_by(&to_model)).then(|| own.transformed(&to_model))
            };
            boxes.extend(
                model
                    .parts
                    .iter()
                    .filter_map(&mut of_part)
                    .reduce(Bounds::union),
            );
        }
        boxes.into_iter().reduce(Bounds::union)
    }
}

impl Model {
    /// The model as it stands when no animation plays, with its meshes deformed to match.
    pub(crate) fn at_rest(&self) -> Cow<'_, Self> {
        match &self.rig {
            Some(rig) => Cow::Owned(RigPose::new(rig, None).freeze(self)),
            None => Cow::Borrowed(self),
        }
    }
}
