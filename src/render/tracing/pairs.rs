//! Pairing a mesh's triangles. Most meshes were made of quads, and two triangles that share an edge have
//! only four corners. A BVH of pairs has half the leaves, and a ray tests both for little more than one.

use crate::scene::Mesh;

/// The least cosine between the normals of a pair. A ray can then hardly cross both, and only one is reported.
const NEARLY_FLAT: f32 = 0.98;

/// The vertices of the triangles (a, b, c) and, unless the first is alone, (a, c, d).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pair {
    /// The number of the first in its mesh. The second comes next.
    pub number: usize,
    pub first: [u32; 3],
    pub second: Option<[u32; 3]>,
}

/// Every triangle, in order, with the next if it can be. One that `is_mirrored` is wound the other way.
pub fn of(mesh: &Mesh, is_mirrored: bool) -> Vec<Pair> {
    let wound = |&[a, b, c]: &[u32; 3]| if is_mirrored { [a, c, b] } else { [a, b, c] };
    let mut triangles = mesh.triangles.iter().map(wound).enumerate().peekable();
    let mut pairs = Vec::with_capacity(mesh.triangles.len() / 2 + 1);
    while let Some((number, first)) = triangles.next() {
        let joined = triangles
            .peek()
            .and_then(|&(_, next)| join(mesh, first, next));
        triangles.next_if(|_| joined.is_some());
        pairs.push(Pair {
            number,
            first: joined.map_or(first, |[first, _]| first),
            second: joined.map(|[_, second]| second),
        });
    }
    pairs
}

/// The two triangles, each begun at the corner that makes them a pair.
fn join(mesh: &Mesh, first: [u32; 3], second: [u32; 3]) -> Option<[[u32; 3]; 2]> {
    let corners = |vertices: [u32; 3]| vertices.map(|vertex| mesh.positions[vertex as usize]);
    let turns = |[a, b, c]: [u32; 3]| [[a, b, c], [b, c, a], [c, a, b]];
    let normal = |[a, b, c]: [glam::Vec3; 3]| (b - a).cross(c - a).normalize_or_zero();
    let is_flat = normal(corners(first)).dot(normal(corners(second))) > NEARLY_FLAT;
    let mut ways =
        (turns(first).into_iter()).flat_map(|first| turns(second).map(|second| [first, second]));
    ways.find(|way| {
        let [[a, _, c], [start, next, _]] = way.map(corners);
        is_flat && (a, c) == (start, next)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Model, Shape};

    #[test]
    fn pairs_keep_every_triangle_and_its_winding() {
        for (shape, most) in [(Shape::Cube, 0.5), (Shape::Sphere, 0.6), (Shape::Cone, 0.6)] {
            let model = Model::shape(shape);
            let mesh = &model.parts[0].mesh;
            let pairs = of(mesh, false);
            assert!(pairs.len() as f64 <= most * mesh.triangles.len() as f64);
            let triangles = pairs
                .iter()
                .flat_map(|pair| [Some(pair.first), pair.second]);
            let triangles = Vec::from_iter(triangles.flatten());
            assert_eq!(triangles.len(), mesh.triangles.len());
            for ([a, b, c], own) in triangles.into_iter().zip(&mesh.triangles) {
                assert!([[a, b, c], [b, c, a], [c, a, b]].contains(own));
            }
        }
    }
}
