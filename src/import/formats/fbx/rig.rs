//! The skins, blend shapes and animations of an FBX file.

use std::collections::HashMap;
use std::sync::Arc;

use super::convert::{affine, bounded, index, vector};
use crate::import::defects::Defects;
use crate::import::errors::invalid;
use crate::import::model_file::{ModelFile, name_or_number};
use crate::scene::animation::{Animation, Channel, Interpolation, Property, unit_quaternion};
use crate::scene::rig::{Joint, RigNode, Trs};

/// The channels of a mesh's blend shapes, each of which is one morph target.
pub fn blend_channels(mesh: &ufbx::Mesh) -> impl Iterator<Item = &ufbx::BlendChannel> {
    mesh.blend_deformers
        .into_iter()
        .flat_map(|deformer| &deformer.channels)
}

/// Gives the model a rig, if anything in the file needs one. Returns the index of the skin of each
/// node that has one, by the index of that node.
pub fn add(
    file: &mut ModelFile,
    scene: &ufbx::Scene,
    defects: &mut Defects,
) -> HashMap<usize, usize> {
    let animations: Vec<_> = (scene.anim_stacks.into_iter())
        .filter_map(|stack| {
            let name = name_or_number(
                Some(&stack.element.name),
                "animation",
                index(&stack.element),
            );
            let options = ufbx::BakeOpts {
                trim_start_time: true,
                ..Default::default()
            };
            let baked = ufbx::bake_anim(scene, &stack.anim, options).map_err(|cause| {
                invalid(format!(
                    "`{name}` cannot be evaluated: {}",
                    cause.description
                ))
            });
            let baked = defects.tolerate(baked, "the animation is left out")?;
            Some((name, animation(scene, &baked)?))
        })
        .collect();
    let (mut skins, mut indices) = (Vec::new(), HashMap::new());
    for node in &scene.nodes {
        if let Some(skin) = node
            .mesh
            .as_ref()
            .and_then(|mesh| mesh.skin_deformers.first())
        {
            indices.insert(index(&node.element), skins.len());
            skins.push(joints(node, skin));
        }
    }
    if !animations.is_empty() || !skins.is_empty() || !scene.blend_deformers.is_empty() {
        file.set_rig(
            scene.nodes.into_iter().map(rig_node).collect(),
            skins,
            animations,
        );
    }
    indices
}

fn rig_node(node: &ufbx::Node) -> (String, RigNode) {
    let ufbx::Transform {
        translation,
        rotation: q,
        scale,
    } = node.local_transform;
    let channels = node.mesh.iter().flat_map(|mesh| blend_channels(mesh));
    let converted = RigNode {
        parent: node.parent.as_ref().map(|parent| index(&parent.element)),
        transform: affine(&node.node_to_parent),
        trs: Trs {
            translation: vector(translation),
            rotation: unit_quaternion([q.x, q.y, q.z, q.w]),
            scale: vector(scale),
        },
        weights: channels
            .map(|channel| bounded(channel.weight, -1e9, 1e9))
            .collect(),
    };
    (
        name_or_number(Some(&node.element.name), "node", index(&node.element)),
        converted,
    )
}

/// One joint for each of the skin's clusters. After those comes the mesh's own node, which moves
/// the vertices that no cluster does.
fn joints(node: &ufbx::Node, skin: &ufbx::SkinDeformer) -> Vec<Joint> {
    let own = Joint {
        node: index(&node.element),
        inverse_bind: affine(&node.geometry_to_node),
    };
    let joint = |cluster: &ufbx::SkinCluster| match &cluster.bone_node {
        Some(bone) => Joint {
            node: index(&bone.element),
            inverse_bind: affine(&cluster.geometry_to_bone),
        },
        None => own,
    };
    skin.clusters.into_iter().map(joint).chain([own]).collect()
}

/// The animation that `ufbx` has baked from curves and layers into linear keyframes. It is `None`
/// if nothing in it changes, as in the empty take that most exporters write.
fn animation(scene: &ufbx::Scene, baked: &ufbx::BakedAnim) -> Option<Animation> {
    let mut channels = Vec::new();
    for node in &baked.nodes {
        let id = node.typed_id as usize;
        let triple = |key: &ufbx::BakedVec3| (key.time, vector(key.value).to_array());
        let quaternion = |key: &ufbx::BakedQuat| {
            (
                key.time,
                [key.value.x, key.value.y, key.value.z, key.value.w],
            )
        };
        channels.extend(channel(
            id,
            Property::Translation,
            node.translation_keys.iter().map(triple),
        ));
        channels.extend(channel(
            id,
            Property::Rotation,
            node.rotation_keys.iter().map(quaternion),
        ));
        channels.extend(channel(
            id,
            Property::Scale,
            node.scale_keys.iter().map(triple),
        ));
    }
    let elements: HashMap<_, _> = baked
        .elements
        .iter()
        .map(|e| (e.element_id, &e.props))
        .collect();
    for node in &scene.nodes {
        for (first, blend) in node
            .mesh
            .iter()
            .flat_map(|mesh| blend_channels(mesh))
            .enumerate()
        {
            let properties = elements
                .get(&blend.element.element_id)
                .into_iter()
                .copied()
                .flatten();
            for percent in properties.filter(|property| property.name == "DeformPercent") {
                let keys = percent
                    .keys
                    .iter()
                    .map(|key| (key.time, [key.value.x / 100.0]));
                channels.extend(channel(
                    index(&node.element),
                    Property::Weights { first, count: 1 },
                    keys,
                ));
            }
        }
    }
    let changes = |channel: &Channel| {
        let mut values = channel.values.chunks(channel.property.components());
        values.any(|value| !channel.values.starts_with(value))
    };
    channels
        .iter()
        .any(changes)
        .then(|| Animation::new(channels))
}

/// `None` if there are no keyframes, or they are not usable.
fn channel<const N: usize>(
    node: usize,
    property: Property,
    keys: impl Iterator<Item = (f64, [f64; N])> + Clone,
) -> Option<Channel> {
    let times: Arc<[f32]> = keys.clone().map(|(time, _)| time as f32).collect();
    let values: Arc<[f32]> = keys
        .flat_map(|(_, value)| value.map(|x| x as f32))
        .collect();
    let is_finite = times.iter().chain(&*values).all(|x| x.is_finite());
    let interpolation = Interpolation::Linear;
    (is_finite && !times.is_empty() && times.is_sorted()).then_some(Channel {
        node,
        property,
        interpolation,
        times,
        values,
    })
}
