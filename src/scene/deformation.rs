//! The data by which a mesh is deformed: its morph targets, and the joints that move each vertex.

use glam::{DAffine3, Vec3};

use super::Bounds;

/// How strongly one joint of a skin moves one vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Influence {
    pub joint: u32,
    pub weight: f32,
}

/// A morph target, or blend shape: an offset for each vertex. A list that is empty adds nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MorphTarget {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub tangents: Vec<Vec3>,
}

/// The data by which the vertices of a mesh follow a skin and morph targets.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Deformation {
    pub vertex_count: usize,
    /// Equally many for each vertex, or none without a skin. A vertex's weights add up to 1.
    pub influences: Vec<Influence>,
    pub targets: Vec<MorphTarget>,
    /// For each joint, the box around the vertices that it moves. Without a skin, there is one box
    /// around them all.
    joint_bounds: Vec<Option<Bounds>>,
    /// For each morph target, the box around its offsets.
    target_bounds: Vec<Bounds>,
}

impl Deformation {
    /// This normalizes the weights. A vertex that has none follows the first of its joints.
    pub fn new(
        positions: &[Vec3],
        mut influences: Vec<Influence>,
        targets: Vec<MorphTarget>,
    ) -> Self {
        let around = |points: &[Vec3]| Bounds::around(points.iter().map(|p| p.as_dvec3()));
        let per_vertex = influences.len() / positions.len().max(1);
        let mut joint_bounds = Vec::from_iter((per_vertex == 0).then(|| around(positions)));
        for (own, position) in influences.chunks_mut(per_vertex.max(1)).zip(positions) {
            normalize_weights(own);
            let point = around(&[*position]);
            for influence in own.iter().filter(|influence| influence.weight > 0.0) {
                let joint = influence.joint as usize;
                joint_bounds.resize(joint_bounds.len().max(joint + 1), None);
                let bounds = joint_bounds[joint].into_iter().chain(point);
                joint_bounds[joint] = bounds.reduce(Bounds::union);
            }
        }
        let offsets = |target: &MorphTarget| around(&target.positions).unwrap_or_default();
        Self {
            vertex_count: positions.len(),
            target_bounds: targets.iter().map(offsets).collect(),
            influences,
            targets,
            joint_bounds,
        }
    }

    /// The deformation of copies of the vertices `sources`, which lie at `positions`.
    pub fn with_vertices(&self, sources: &[u32], positions: &[Vec3]) -> Self {
        let target = |own: &MorphTarget| MorphTarget {
            positions: gather(&own.positions, 1, sources),
            normals: gather(&own.normals, 1, sources),
            tangents: gather(&own.tangents, 1, sources),
        };
        let influences = gather(&self.influences, self.influences_per_vertex(), sources);
        Self::new(
            positions,
            influences,
            self.targets.iter().map(target).collect(),
        )
    }

    pub fn influences_per_vertex(&self) -> usize {
        self.influences.len() / self.vertex_count.max(1)
    }

    /// How many joint matrices it needs. Without a skin that is one, the identity.
    pub fn joint_count(&self) -> usize {
        self.joint_bounds.len()
    }

    /// A box that is sure to hold the deformed mesh, found without reading any vertex.
    ///
    /// A skinned vertex is a weighted mean of the places to which its joints would each move it. So
    /// it lies within the box around all those joints' moved boxes.
    pub fn bounds(&self, joints: impl Iterator<Item = DAffine3>, weights: &[f64]) -> Bounds {
        let mut offsets = Bounds::default();
        for (target, weight) in self.target_bounds.iter().zip(weights) {
            let (a, b) = (target.min * weight, target.max * weight);
            (offsets.min, offsets.max) = (offsets.min + a.min(b), offsets.max + a.max(b));
        }
        let moved = |(bounds, joint): (&Option<Bounds>, DAffine3)| {
            let Bounds { min, max } = (*bounds)?;
            let (min, max) = (min + offsets.min, max + offsets.max);
            Some(Bounds { min, max }.transformed(&joint))
        };
        let boxes = self.joint_bounds.iter().zip(joints).filter_map(moved);
        boxes.reduce(Bounds::union).unwrap_or_default()
    }
}

/// Scales the weights so that they add up to 1. Files may name any joint beside a weight of 0, so
/// such joints become number 0, which always exists.
fn normalize_weights(influences: &mut [Influence]) {
    let usable = |weight: f32| {
        if weight.is_finite() {
            weight.max(0.0)
        } else {
            0.0
        }
    };
    let total: f64 = influences.iter().map(|i| f64::from(usable(i.weight))).sum();
    for (index, influence) in influences.iter_mut().enumerate() {
        influence.weight = match total > 0.0 {
            true => (f64::from(usable(influence.weight)) / total) as f32,
            false => f32::from(index == 0),
        };
        if influence.weight == 0.0 {
            influence.joint = 0;
        }
    }
}

/// The values of the vertices `sources`, from a list that has `each` for a vertex, or is empty.
pub(super) fn gather<T: Copy>(list: &[T], each: usize, sources: &[u32]) -> Vec<T> {
    let values = |&vertex: &u32| list.get(vertex as usize * each..(vertex as usize + 1) * each);
    sources
        .iter()
        .filter_map(values)
        .flatten()
        .copied()
        .collect()
}
