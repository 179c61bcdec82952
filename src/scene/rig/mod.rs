//! The rig of an animated model: its hierarchy of nodes, its skins and its animations.

mod pose;

use glam::{DAffine3, DQuat, DVec3};

pub(crate) use pose::RigPose;

use super::animation::{Animation, Property};

/// A transform as translation, rotation and scale, which are animated separately.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trs {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
}

impl Trs {
    pub fn matrix(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }
}

/// One node of the hierarchy, as it is at rest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RigNode {
    pub parent: Option<usize>,
    /// The transform to the parent's space. Unlike [`Self::trs`], it may also shear.
    pub transform: DAffine3,
    pub trs: Trs,
    /// The weights of the morph targets of the node's mesh.
    pub weights: Vec<f64>,
    /// Whether its mesh and its light show. A hidden node still moves its children and its skin.
    pub is_visible: bool,
    /// Whether it is hidden whenever its parent is.
    pub inherits_visibility: bool,
}

impl RigNode {
    /// The parent that can hide it.
    fn hiding_parent(&self) -> Option<usize> {
        self.parent.filter(|_| self.inherits_visibility)
    }
}

/// One joint, or bone, of a skin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Joint {
    pub node: usize,
    /// The inverse bind matrix: from the space of the mesh to that of the joint.
    pub inverse_bind: DAffine3,
}

/// How a part of a model follows the model's rig.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Binding {
    /// The node that holds the part's morph weights. It also carries a part that has no skin.
    pub node: usize,
    pub skin: Option<usize>,
    /// From the space of the part's mesh to that of the node or, with a skin, to the bind space.
    pub offset: DAffine3,
}

/// Everything that moves within a model. The names in each list are distinct.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rig {
    pub nodes: Vec<(String, RigNode)>,
    /// Each has at least one joint.
    pub skins: Vec<Vec<Joint>>,
    pub animations: Vec<(String, Animation)>,
    /// The nodes, with each parent before its children.
    order: Vec<usize>,
    /// Whether some animation moves, shows or hides each node, or one of its ancestors.
    moves: Vec<bool>,
    /// Whether each node shows at rest, or may in some animation.
    may_show: Vec<bool>,
}

impl Rig {
    /// The parents of `nodes` must form no cycle.
    pub fn new(
        nodes: Vec<(String, RigNode)>,
        skins: Vec<Vec<Joint>>,
        animations: Vec<(String, Animation)>,
    ) -> Self {
        let mut moves = vec![false; nodes.len()];
        let mut may_show: Vec<_> = nodes.iter().map(|(_, node)| node.is_visible).collect();
        for channel in animations.iter().flat_map(|(_, a)| &a.channels) {
            moves[channel.node] |= !matches!(channel.property, Property::Weights { .. });
            may_show[channel.node] |= channel.property == Property::Visibility
                && channel.values.iter().any(|&value| value > 0.0);
        }
        let (mut order, mut seen) = (Vec::new(), vec![false; nodes.len()]);
        for first in 0..nodes.len() {
            let start = order.len();
            let ancestry = std::iter::successors(Some(first), |&i| nodes[i].1.parent);
            order.extend(ancestry.take_while(|&i| !std::mem::replace(&mut seen[i], true)));
            order[start..].reverse();
        }
        for &i in &order {
            moves[i] |= nodes[i].1.parent.is_some_and(|parent| moves[parent]);
            may_show[i] &= nodes[i].1.hiding_parent().is_none_or(|p| may_show[p]);
        }
        Self {
            nodes,
            skins,
            animations,
            order,
            moves,
            may_show,
        }
    }

    /// Whether the rig moves or hides a node, so that its parts need a [`Binding`].
    pub fn controls(&self, node: usize) -> bool {
        self.moves[node] || !self.may_show[node]
    }

    /// Whether a node is hidden at rest and in every animation.
    pub fn always_hides(&self, node: usize) -> bool {
        !self.may_show[node]
    }

    /// The name of a node, if it moves.
    pub fn name_if_moving(&self, node: usize) -> Option<String> {
        self.moves[node].then(|| self.nodes[node].0.clone())
    }

    pub fn find_node(&self, name: &str) -> Option<usize> {
        find_name(self.nodes.iter().map(|(own, _)| own), name)
    }

    /// The animation with that name, or else with that number.
    pub fn find_animation(&self, name: &str) -> Option<usize> {
        find_name_or_number(self.animations.iter().map(|(own, _)| own), name)
    }
}

/// The index of `name` among `names`: exactly, or else in another letter case.
fn find_name<'a>(mut names: impl Iterator<Item = &'a String> + Clone, name: &str) -> Option<usize> {
    (names.clone().position(|own| own == name))
        .or_else(|| names.position(|own| own.to_lowercase() == name.to_lowercase()))
}

/// The same, or else the index that `name` spells.
pub(super) fn find_name_or_number<'a>(
    names: impl ExactSizeIterator<Item = &'a String> + Clone,
    name: &str,
) -> Option<usize> {
    let numbered = name.parse().ok().filter(|&index| index < names.len());
    find_name(names, name).or(numbered)
}
