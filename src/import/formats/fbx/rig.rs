//! The nodes, skins and animations of an FBX file.

use std::collections::HashMap;
use std::sync::Arc;

use super::blend_shapes::blend_channels;
use super::convert::{affine, bounded, index, property, vector};
use crate::import::defects::Defects;
use crate::import::errors::invalid;
use crate::import::model_file::{ModelFile, name_or_number};
use crate::scene::animation::{Animation, Channel, Interpolation, Property, unit_quaternion};
use crate::scene::rig::{Joint, RigNode, Trs};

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
    let deforms = !skins.is_empty() || !scene.blend_deformers.is_empty();
    if !animations.is_empty() || deforms || !scene.nodes.into_iter().all(is_visible) {
        file.set_rig(
            scene.nodes.into_iter().map(rig_node).collect(),
            skins,
            animations,
        );
    }
    indices
}

/// 3ds Max fades a node with values between 0 and 1, which `ufbx` rounds down to hidden.
fn is_visible(node: &ufbx::Node) -> bool {
    property(&node.element, "Visibility").is_none_or(|value| value > 0.0)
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
        is_visible: is_visible(node),
        inherits_visibility: property(&node.element, "Visibility Inheritance") != Some(0.0),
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
    let keys_of = |element: &ufbx::Element, name: &str| {
        let mut properties = elements.get(&element.element_id)?.iter();
        let keys = &properties.find(|property| property.name == name)?.keys;
        Some(keys.iter().map(|key| (key.time, [key.value.x])))
    };
    for node in &scene.nodes {
        let id = index(&node.element);
        let blends = node.mesh.iter().flat_map(|mesh| blend_channels(mesh));
        for (first, blend) in blends.enumerate() {
            if let Some(percents) = keys_of(&blend.element, "DeformPercent") {
                let keys = percents.map(|(time, [percent])| (time, [percent / 100.0]));
                channels.extend(channel(id, Property::Weights { first, count: 1 }, keys));
            }
        }
        // Exporters key the visibility of every node that moves, mostly with the value that it has.
        let differs = |(_, [value]): (f64, [f64; 1])| (value > 0.0) != is_visible(node);
        if let Some(keys) = keys_of(&node.element, "Visibility")
            && keys.clone().any(differs)
        {
            // The last value holds to the end of the take. If the loop ended at that key, the
            // change that it makes would never be seen.
            let last = keys.clone().next_back();
            let held = last.map(|(time, value)| (time.max(baked.playback_duration), value));
            channels.extend(channel(id, Property::Visibility, keys.chain(held)));
        }
    }
    let changes = |channel: &Channel| {
        let mut values = channel.values.chunks(channel.property.components());
        channel.property == Property::Visibility
            || values.any(|value| !channel.values.starts_with(value))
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
