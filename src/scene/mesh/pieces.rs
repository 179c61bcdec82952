//! The connected components of a mesh, by union-find. A shadow ray may pass under the piece that it
//! starts from, and under no other: see `shaders/shadows/visibility.glsl`.

use rayon::prelude::*;

use super::Mesh;

impl Mesh {
    /// For each vertex, the number of its piece, from 1. They are floats, as the shaders read them.
    ///
    /// Vertices at one position are joined, so a seam or a crease does not divide a piece. Pieces
    /// are numbered in the order of their first triangles, so splitting vertices changes no number.
    pub(crate) fn pieces(&self) -> Vec<f32> {
        let mut sets = DisjointSets((0..self.positions.len() as u32).collect());
        // Adding 0 turns -0 into 0.
        let bits = |vertex: u32| {
            (self.positions[vertex as usize] + 0.0)
                .to_array()
                .map(f32::to_bits)
        };
        let mut by_position: Vec<_> = sets
            .0
            .iter()
            .map(|&vertex| (bits(vertex), vertex))
            .collect();
        by_position.par_sort_unstable();
        for pair in by_position.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            sets.join(pair[0].1, pair[1].1);
        }
        for &[a, b, c] in &self.triangles {
            sets.join(a, b);
            sets.join(a, c);
        }

        let (mut of_root, mut count) = (vec![0.0; self.positions.len()], 0.0);
        for triangle in &self.triangles {
            let number = &mut of_root[sets.root(triangle[0])];
            if *number == 0.0 {
                count += 1.0;
                *number = count;
            }
        }
        let vertices = 0..self.positions.len() as u32;
        vertices.map(|vertex| of_root[sets.root(vertex)]).collect()
    }
}

/// The parent of each element. A set is named by its root, which is its own parent.
struct DisjointSets(Vec<u32>);

impl DisjointSets {
    /// It halves the path as it goes, which keeps the trees shallow.
    fn root(&mut self, element: u32) -> usize {
        let mut at = element as usize;
        while self.0[at] as usize != at {
            self.0[at] = self.0[self.0[at] as usize];
            at = self.0[at] as usize;
        }
        at
    }

    fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }
}
