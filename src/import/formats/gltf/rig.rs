//! A glTF file's skins and animations, and the nodes that they move.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DAffine3;

use super::accessor::Accessor;
use super::container::Container;
use super::nodes;
use super::schema::{self, Document, Index};
use crate::Result;
use crate::import::defects::Defects;
use crate::import::errors::invalid;
use crate::import::model_file::{ModelFile, name_or_number};
use crate::scene::animation::{Animation, Channel, Interpolation, Property};
use crate::scene::rig::{Joint, RigNode};

/// Gives the model a rig, if anything in the file needs one. Returns the index in that rig of each
/// of the file's skins, which is `None` for a skin that has a defect.
pub fn add(
    file: &mut ModelFile,
    container: &Container,
    defects: &mut Defects,
) -> Vec<Option<usize>> {
    let document = &container.document;
    let has_targets = document.primitives().any(|p| !p.targets.is_empty());
    let hides = !document.nodes.iter().all(schema::Node::is_visible);
    if document.animations.is_empty() && document.skins.is_empty() && !has_targets && !hides {
        return Vec::new();
    }
    let nodes = rig_nodes(document);

    let (mut skins, mut indices) = (Vec::new(), Vec::new());
    for (index, skin) in document.skins.iter().enumerate() {
        let joints = joints(container, skin).map_err(|e| e.at_key(format!("skins.{index}")));
        let joints = defects.tolerate(joints, "the skin is ignored");
        indices.push(joints.is_some().then_some(skins.len()));
        skins.extend(joints);
    }

    let mut reader = ChannelReader {
        container,
        nodes: &nodes,
        lists: HashMap::new(),
    };
    let mut animations = Vec::new();
    for (index, animation) in document.animations.iter().enumerate() {
        let read = |(number, channel)| {
            let key = || format!("animations.{index}.channels.{number}");
            let read = reader.read(animation, channel).map_err(|e| e.at_key(key()));
            defects.tolerate(read, "the channel is ignored")?
        };
        let channels = animation
            .channels
            .iter()
            .enumerate()
            .filter_map(read)
            .collect();
        let name = name_or_number(animation.name.as_deref(), "animation", index);
        animations.push((name, Animation::new(channels)));
    }
    file.set_rig(nodes, skins, animations);
    indices
}

/// The hierarchy must have been checked already.
fn rig_nodes(document: &Document) -> Vec<(String, RigNode)> {
    let target_counts: Vec<_> = document
        .meshes
        .iter()
        .map(schema::Mesh::target_count)
        .collect();
    let convert = |(index, node): (usize, &schema::Node)| {
        let mut weights = Vec::new();
        if let Some(Index(mesh)) = node.mesh {
            let given = node
                .weights
                .as_ref()
                .unwrap_or(&document.meshes[mesh].weights);
            let padded = given
                .iter()
                .map(|w| w.clamp(-1e9, 1e9))
                .chain(std::iter::repeat(0.0));
            weights.extend(padded.take(target_counts[mesh]));
        }
        let converted = RigNode {
            parent: None,
            transform: nodes::local_transform(node),
            trs: nodes::local_trs(node),
            weights,
            is_visible: node.is_visible(),
            inherits_visibility: true,
        };
        (
            name_or_number(node.name.as_deref(), "node", index),
            converted,
        )
    };
    let mut nodes: Vec<_> = document.nodes.iter().enumerate().map(convert).collect();
    for (index, node) in document.nodes.iter().enumerate() {
        for child in &node.children {
            nodes[child.0].1.parent.get_or_insert(index);
        }
    }
    nodes
}

fn joints(container: &Container, skin: &schema::Skin) -> Result<Vec<Joint>> {
    if skin.joints.is_empty() {
        return Err(invalid("the skin has no joints"));
    }
    let open = |index| Accessor::open(container, index, 16..=16);
    let matrices = skin.inverse_bind_matrices.map(open).transpose()?;
    let joint = |(i, node): (usize, &Index)| {
        node.of(&container.document.nodes, "nodes")?;
        let inverse_bind = match &matrices {
            Some(matrices) => nodes::checked(nodes::affine(&matrices.element(i)?))?,
            None => DAffine3::IDENTITY,
        };
        Ok(Joint {
            node: node.0,
            inverse_bind,
        })
    };
    skin.joints.iter().enumerate().map(joint).collect()
}

/// The node and the property that a channel animates, if farol plays it. The number of weights is
/// left at 0, since that depends on the node's mesh.
pub fn target(channel: &schema::Channel) -> Option<(Index, Property)> {
    let (node, path) = channel.target.node_and_path()?;
    let property = match path {
        "translation" => Property::Translation,
        "rotation" => Property::Rotation,
        "scale" => Property::Scale,
        "weights" => Property::Weights { first: 0, count: 0 },
        "extensions/KHR_node_visibility/visible" => Property::Visibility,
        _ => return None,
    };
    Some((node, property))
}

struct ChannelReader<'a> {
    container: &'a Container<'a>,
    nodes: &'a [(String, RigNode)],
    /// The accessors that have been read. Most channels of an animation share their times.
    lists: HashMap<Index, Arc<[f32]>>,
}

impl ChannelReader<'_> {
    /// `None` for a channel that animates something other than a node.
    fn read(
        &mut self,
        animation: &schema::Animation,
        channel: &schema::Channel,
    ) -> Result<Option<Channel>> {
        let Some((node, mut property)) = target(channel) else {
            return Ok(None);
        };
        let targets = node.of(self.nodes, "nodes")?.1.weights.len();
        match &mut property {
            Property::Weights { .. } if targets == 0 => return Ok(None),
            Property::Weights { count, .. } => *count = targets,
            _ => {}
        }
        let sampler = channel.sampler.of(&animation.samplers, "samplers")?;
        let interpolation = match sampler
            .interpolation
            .as_deref()
            .map(str::to_uppercase)
            .as_deref()
        {
            // There is nothing between shown and hidden.
            None | Some("LINEAR") if property == Property::Visibility => Interpolation::Step,
            None | Some("LINEAR") => Interpolation::Linear,
            Some("STEP") => Interpolation::Step,
            Some("CUBICSPLINE") => Interpolation::CubicSpline,
            Some(other) => {
                return Err(invalid(format!(
                    "`{other}` is none of LINEAR, STEP and CUBICSPLINE"
                )));
            }
        };
        let (times, values) = (self.list(sampler.input)?, self.list(sampler.output)?);
        if times.is_empty() || !times.is_sorted() {
            return Err(invalid(
                "the times of the keyframes are missing or out of order",
            ));
        }
        let needed = times.len() * interpolation.values_per_key() * property.components();
        if values.len() != needed {
            return Err(invalid(format!(
                "the keyframes need {needed} numbers, and have {}",
                values.len()
            )));
        }
        Ok(Some(Channel {
            node: node.0,
            property,
            interpolation,
            times,
            values,
        }))
    }

    fn list(&mut self, index: Index) -> Result<Arc<[f32]>> {
        if let Some(known) = self.lists.get(&index) {
            return Ok(known.clone());
        }
        let list: Arc<[f32]> = Accessor::open(self.container, index, 1..=4)?
            .normalized()
            .numbers()
            .collect();
        if !list.iter().all(|number| number.is_finite()) {
            return Err(invalid("a keyframe is not a finite number"));
        }
        self.lists.insert(index, list.clone());
        Ok(list)
    }
}
