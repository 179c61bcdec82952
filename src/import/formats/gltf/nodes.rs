//! The hierarchy of nodes: checking it, and finding where each node is.

use glam::{DAffine3, DMat4, DVec3, DVec4};

use super::accessor::Accessor;
use super::container::Container;
use super::schema::{Document, Index, Node};
use crate::import::errors::invalid;
use crate::import::polygons;
use crate::scene::animation::unit_quaternion;
use crate::scene::rig::Trs;
use crate::{Error, Result, limits};

/// How much a node and all below it add to the model.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    /// Nodes and parts.
    pub instances: u64,
    pub triangles: u64,
}

impl Counts {
    pub fn plus(self, other: Self, times: u64) -> Self {
        let add = |a: u64, b: u64| a.saturating_add(b.saturating_mul(times));
        Self {
            instances: add(self.instances, other.instances),
            triangles: add(self.triangles, other.triangles),
        }
    }
}

/// A node where the scene uses it. One that has several parents is placed several times.
pub struct NodeInstance<'a> {
    pub index: usize,
    pub node: &'a Node,
    pub transform: DAffine3,
    /// Whether this is the first place of that node.
    pub is_first: bool,
}

/// Every node of the default scene, in the file's order. `meshes` has the size of each mesh.
/// The document must have no dangling references.
pub fn place<'a>(document: &'a Document, meshes: &[Counts]) -> Result<Vec<NodeInstance<'a>>> {
    let sizes = measure(document, meshes)?;
    let roots = roots(document);
    // If each node lists the next one twice, a few dozen nodes make billions of instances. So they
    // are counted before any is made.
    let mut total = Counts::default();
    for root in &roots {
        total = total.plus(sizes[root.0], 1);
    }
    polygons::check_triangle_count(total.triangles)?;
    let (count, limit) = (total.instances, limits::INSTANCES);
    if count > limit as u64 {
        return Err(Error::input(
            format!("the model has at least {count} nodes and parts, and the limit is {limit}"),
            "Join some of its meshes, or split the model.",
        ));
    }

    let (mut placed, mut seen) = (Vec::new(), vec![false; document.nodes.len()]);
    let mut waiting: Vec<_> = roots
        .iter()
        .rev()
        .map(|i| (i.0, DAffine3::IDENTITY))
        .collect();
    while let Some((index, parent)) = waiting.pop() {
        let node = &document.nodes[index];
        let transform = checked(parent * local_transform(node)).map_err(|e| at(e, index))?;
        waiting.extend(node.children.iter().rev().map(|child| (child.0, transform)));
        placed.push(NodeInstance {
            index,
            node,
            transform,
            is_first: !std::mem::replace(&mut seen[index], true),
        });
    }
    Ok(placed)
}

/// Names the node as the place of an error.
pub fn at(error: Error, node: usize) -> Error {
    error.at_key(format!("nodes.{node}"))
}

/// The nodes of the default scene or, in a file without scenes, those that have no parent.
fn roots(document: &Document) -> Vec<Index> {
    if let Some(scene) = document.scenes.get(document.scene.unwrap_or_default().0) {
        return scene.nodes.clone();
    }
    let mut is_root = vec![true; document.nodes.len()];
    for child in document.nodes.iter().flat_map(|node| &node.children) {
        is_root[child.0] = false;
    }
    (0..is_root.len())
        .filter(|&i| is_root[i])
        .map(Index)
        .collect()
}

/// The counts of each node's subtree. Nodes are visited in topological order, children first
/// (Kahn's algorithm), so any that are never reached lie on or above a cycle.
fn measure(document: &Document, meshes: &[Counts]) -> Result<Vec<Counts>> {
    let nodes = &document.nodes;
    let mut parents = vec![Vec::new(); nodes.len()];
    let mut sizes = Vec::new();
    for (index, node) in nodes.iter().enumerate() {
        for child in &node.children {
            parents[child.0].push(index);
        }
        sizes.push(own_size(document, node, meshes));
    }
    let mut unmeasured: Vec<_> = nodes.iter().map(|node| node.children.len()).collect();
    let mut depths = vec![0; nodes.len()];
    let mut ready: Vec<_> = (0..nodes.len()).filter(|&i| unmeasured[i] == 0).collect();
    while let Some(child) = ready.pop() {
        if depths[child] > limits::NESTING {
            let problem = format!("nodes are nested more than {} deep", limits::NESTING);
            return Err(at(Error::input(problem, "Flatten the hierarchy."), child));
        }
        for &parent in &parents[child] {
            sizes[parent] = sizes[parent].plus(sizes[child], 1);
            depths[parent] = depths[parent].max(depths[child] + 1);
            unmeasured[parent] -= 1;
            if unmeasured[parent] == 0 {
                ready.push(parent);
            }
        }
    }
    match unmeasured.iter().position(|&children| children > 0) {
        None => Ok(sizes),
        Some(index) => {
            let problem = "the node's children lead round in a cycle";
            Err(at(
                Error::input(problem, "Remove a child, so that no node contains itself."),
                index,
            ))
        }
    }
}

fn own_size(document: &Document, node: &Node, meshes: &[Counts]) -> Counts {
    let itself = Counts {
        instances: 1,
        triangles: 0,
    };
    match node.mesh {
        Some(mesh) => itself.plus(meshes[mesh.0], copy_count(document, node) as u64),
        None => itself,
    }
}

/// The accessors of the translations, rotations and scales of EXT_mesh_gpu_instancing.
fn copy_accessors(node: &Node) -> [Option<Index>; 3] {
    let attributes = node.extensions.instancing.as_ref().map(|i| &i.attributes);
    attributes.map_or([None; 3], |a| [a.translation, a.rotation, a.scale])
}

/// An accessor that does not exist gives no copies. It is reported when they are read.
fn copy_count(document: &Document, node: &Node) -> usize {
    match copy_accessors(node).into_iter().flatten().next() {
        Some(index) => (document.accessors.get(index.0)).map_or(0, |accessor| accessor.count.0),
        None => 1,
    }
}

impl NodeInstance<'_> {
    /// Where each copy of the node's mesh is, in the node's space.
    pub fn copies(&self, container: &Container) -> Result<Vec<DAffine3>> {
        let open = |index: Option<Index>, n| index.map(|i| Accessor::open(container, i, n..=n));
        let [translations, rotations, scales] = copy_accessors(self.node);
        let translations = open(translations, 3).transpose()?;
        let rotations = open(rotations, 4).transpose()?;
        let scales = open(scales, 3).transpose()?;
        let copy = |i| {
            let get = |list: &Option<Accessor>, or| list.as_ref().map_or(Ok(or), |a| a.get(i));
            let translation = get(&translations, DVec4::ZERO)?.truncate();
            let scale = get(&scales, DVec4::ONE)?.truncate();
            let rotation = unit_quaternion(get(&rotations, DVec4::W)?.to_array());
            checked(
                Trs {
                    translation,
                    rotation,
                    scale,
                }
                .matrix(),
            )
        };
        (0..copy_count(&container.document, self.node))
            .map(copy)
            .collect()
    }
}

/// The transform from a node's space to its parent's.
pub fn local_transform(node: &Node) -> DAffine3 {
    node.matrix
        .as_ref()
        .map_or_else(|| local_trs(node).matrix(), affine)
}

/// The same as translation, rotation and scale.
pub fn local_trs(node: &Node) -> Trs {
    let (scale, rotation, translation) = match &node.matrix {
        Some(matrix) => affine(matrix).to_scale_rotation_translation(),
        None => (
            node.scale.map_or(DVec3::ONE, DVec3::from),
            unit_quaternion(node.rotation.unwrap_or_default()),
            node.translation.into(),
        ),
    };
    Trs {
        translation,
        rotation,
        scale,
    }
}

/// A 4 x 4 matrix in column-major order, without its last row.
pub fn affine(matrix: &[f64; 16]) -> DAffine3 {
    let matrix = DMat4::from_cols_array(matrix);
    let [x, y, z, w] = [0, 1, 2, 3].map(|column| matrix.col(column).truncate());
    DAffine3::from_cols(x, y, z, w)
}

pub fn checked(transform: DAffine3) -> Result<DAffine3> {
    match transform.as_affine3().is_finite() {
        true => Ok(transform),
        false => Err(invalid("the transform is too large to compute with")),
    }
}
