//! Overdraw is the lighting of fragments that a nearer surface later hides. A depth prepass avoids
//! it, and so does drawing from front to back. Both cost time for each triangle, so they are used
//! only when there are enough lights to repay that. Neither changes the picture.

use super::tuning::Techniques;

/// The amount of work in a frame.
pub struct FrameLoad {
    pub pixels: usize,
    /// The most lights that one fragment can be given to test.
    pub lights: usize,
    /// How many of those have shadows.
    pub shadowed_lights: usize,
    /// What a shadow ray costs where the casters are densest, in lights.
    pub ray_cost: f64,
    /// How many pictures' worth of fragments the cut-outs have, and the blended surfaces.
    pub cutout_fragments: f64,
    pub blended_fragments: f64,
    /// The triangles of all the instances in view.
    pub triangles: usize,
    /// Whether any draw has several instances. They share one index buffer, so their triangles
    /// cannot be sorted for each.
    pub instanced: bool,
}

impl FrameLoad {
    /// In most scenes a shadow ray is as much work as about this many lights.
    pub const USUAL_RAY_COST: usize = 20;

    /// What the fragment with the most lights usually costs.
    fn cost_in_lights(&self) -> usize {
        self.lights + Self::USUAL_RAY_COST * self.shadowed_lights
    }

    /// The most triangles that are worth sorting or drawing twice, if they cover the whole picture.
    pub fn affordable_triangles(&self) -> usize {
        /// Drawing one more triangle costs about as much as this many light tests, once the share of
        /// fragments that are hidden is allowed for.
        const TESTS_PER_TRIANGLE: usize = 2000;
        self.pixels * self.cost_in_lights() / TESTS_PER_TRIANGLE
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverdrawStrategy {
    /// Objects are drawn from front to back, and nothing more is done.
    None,
    /// The CPU also sorts the triangles within each object. That leaves a little overdraw, but on a
    /// software device it takes a tenth of the time of a depth prepass.
    SortTriangles,
    /// A first pass finds the nearest surface of each pixel.
    DepthPrepass,
}

impl OverdrawStrategy {
    /// Fewer lights than this cost less than the rest of a fragment.
    const SOME_LIGHTS: usize = 8;
    /// With this many, the overdraw that sorting leaves costs more than a depth prepass.
    const MANY_LIGHTS: usize = 8000;

    pub fn choose(load: &FrameLoad, techniques: &Techniques) -> Self {
        let lights = load.cost_in_lights();
        let pays = load.triangles < load.affordable_triangles();
        let can_sort = techniques.sort_triangles && !load.instanced;
        if lights < Self::SOME_LIGHTS || !pays {
            Self::None
        } else if techniques.depth_prepass && (!can_sort || lights >= Self::MANY_LIGHTS) {
            Self::DepthPrepass
        } else if can_sort {
            Self::SortTriangles
        } else {
            Self::None
        }
    }
}
