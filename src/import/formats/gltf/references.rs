//! Removing the indices that lead nowhere from the hierarchy and the textures, so that each costs
//! only itself. The other indices are checked where they are followed.

use super::schema::{Document, Index};
use crate::import::defects::Defects;

pub fn remove_dangling(document: &mut Document, defects: &mut Defects) {
    let nodes = (document.nodes.len(), "nodes");
    let mut exists = |index: Index, (length, list), key: &dyn Fn() -> String, outcome| {
        let checked = index.check(length, list).map_err(|e| e.at_key(key()));
        defects.tolerate(checked, outcome).is_some()
    };
    // A file with no scenes shows all its nodes, whatever `scene` says.
    let scenes = (document.scenes.len(), "scenes");
    let key = || "scene".to_owned();
    (document.scene).take_if(|i| scenes.0 > 0 && !exists(*i, scenes, &key, "the first is shown"));
    for (number, scene) in document.scenes.iter_mut().enumerate() {
        let key = || format!("scenes.{number}");
        (scene.nodes).retain(|&i| exists(i, nodes, &key, "the node is left out"));
    }
    let meshes = (document.meshes.len(), "meshes");
    for (number, node) in document.nodes.iter_mut().enumerate() {
        let key = || format!("nodes.{number}");
        (node.children).retain(|&i| exists(i, nodes, &key, "the child is left out"));
        (node.mesh).take_if(|i| !exists(*i, meshes, &key, "the mesh is left out"));
    }
    let samplers = (document.samplers.len(), "samplers");
    for (number, texture) in document.textures.iter_mut().enumerate() {
        let key = || format!("textures.{number}");
        (texture.sampler).take_if(|i| !exists(*i, samplers, &key, "the default one is used"));
    }
}
