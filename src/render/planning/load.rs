//! The amount of work in a frame, by which it is planned.

pub struct FrameLoad {
    pub pixels: usize,
    /// The most lights that one fragment can be given to test.
    pub lights: usize,
    /// How many of those have shadows.
    pub shadowed_lights: usize,
    /// The same two, as means over the picture.
    pub mean_lights: usize,
    pub mean_shadowed_lights: usize,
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
    pub fn cost_in_lights(&self) -> usize {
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
