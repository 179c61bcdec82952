//! What is known of a frame's lights, whichever binner has them.

use crate::binning::layout::{Group, MAX_GRIDS};

#[derive(Clone, Copy, Debug, Default)]
pub struct LightCounts {
    /// How many lights reach into the view.
    pub in_view: usize,
    /// For each group, the most lights that one point can be given.
    pub longest: [usize; Group::COUNT],
    /// The same, as the mean over the tiles.
    pub mean: [usize; Group::COUNT],
    /// The side of each grid's tiles, and then zeros.
    pub tile_sizes: [u32; MAX_GRIDS],
    /// The most steps that one point's walk of the light trees can take.
    pub tree_steps: usize,
    /// How many lights the CPU does not know the places of. Their share of the counts above comes from
    /// an earlier frame.
    pub estimated: usize,
    /// Whether no earlier frame was like this one, so that `longest` is only an upper limit.
    pub is_unmeasured: bool,
}

impl LightCounts {
    /// The most lights that one point can be given.
    pub fn most(&self) -> usize {
        self.longest.iter().sum()
    }
}
